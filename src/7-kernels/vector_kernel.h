// Puts the estimators behind the Kernel interface, and sums their outputs.
#pragma once

#include "6-methods/common/record.h"
#include "6-methods/registry.h"

namespace queuegrad::QUEUEGRAD_ISA {

class VectorWorker final : public Worker {
 public:
  explicit VectorWorker(const Model& model)
      : estimator_(make_estimator(model)),
        seed_(model.plan().seed),
        keeps_values_(model.plan().keeps_values),
        values_(estimator_->outputs()),
        powers_(4 * values_.size()),
        covaried_(std::min<std::size_t>(model.plan().covaried, values_.size())),
        products_(covaried_ * covaried_ * model.plan().covaried_runs) {
    require(covaried_ * model.plan().covaried_runs <= values_.size(),
            "an output for each covariance");
  }

  void run(std::uint64_t first, int count, const std::atomic<bool>& stop,
           BlockSums& sums) override {
    std::fill(powers_.begin(), powers_.end(), Real(0.0));
    std::fill(products_.begin(), products_.end(), Real(0.0));
    sums.count = count;
    sums.covaried = covaried_;
    sums.origin.resize(values_.size());
    sums.values.clear();
    for (int done = 0; done < count && !is_set(stop); done += kLanes) {
      Streams streams(seed_, first + done);
      std::fill(values_.begin(), values_.end(), Real(0.0));
      estimator_->replicate(streams, stop, values_.data());
      if (done == 0) {
        for (std::size_t i = 0; i < values_.size(); ++i) {
          sums.origin[i] = values_[i].v[0];
        }
      }
      if (keeps_values_) keep(std::min(kLanes, count - done), sums.values);
      add(sums.origin, lane_numbers() < static_cast<double>(count - done));
    }
    sum_lanes(powers_, sums.powers);
    sum_lanes(products_, sums.products);
  }

 private:
  void keep(int lanes, std::vector<double>& kept) const {
    for (int lane = 0; lane < lanes; ++lane) {
      for (const Real& value : values_) kept.push_back(value.v[lane]);
    }
  }

  void add(const std::vector<double>& origin, Mask wanted) {
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const Real value = where(wanted, values_[i] - origin[i]);
      const Real square = value * value;
      values_[i] = value;
      powers_[4 * i] += value;
      powers_[4 * i + 1] += square;
      powers_[4 * i + 2] += square * value;
      powers_[4 * i + 3] += square * square;
    }
    for (std::size_t i = 0; i * covaried_ < products_.size(); ++i) {
      const Real* const run = &values_[i - i % covaried_];
      for (std::size_t j = 0; j < covaried_; ++j) {
        products_[i * covaried_ + j] += values_[i] * run[j];
      }
    }
  }

  static void sum_lanes(const std::vector<Real>& lanes,
                        std::vector<double>& sums) {
    sums.resize(lanes.size());
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      sums[i] = lane_sum(lanes[i]);
    }
  }

  std::unique_ptr<Estimator> estimator_;
  std::uint64_t seed_;
  bool keeps_values_;
  std::vector<Real> values_, powers_;
  std::size_t covaried_;
  std::vector<Real> products_;
};

class VectorKernel final : public Kernel {
 public:
  explicit VectorKernel(const Plan& plan) : model_(plan) {}

  std::unique_ptr<Worker> make_worker() const override {
    return std::make_unique<VectorWorker>(model_);
  }

  std::vector<double> trace(const Log& log,
                            const std::function<void()>& poll) const override {
    check_log(log);
    return make_estimator(model_)->trace(log, poll);
  }

  Record record(std::uint64_t first, const std::vector<int>& sizes,
                const std::function<void()>& poll) const override {
    if (model_.is_desk() || model_.servers() >= kManyServers) {
      return record_days<Desk>(model_, first, sizes, poll);
    }
    return model_.servers() == 1
               ? record_days<OneServer>(model_, first, sizes, poll)
               : record_days<Servers>(model_, first, sizes, poll);
  }

  std::vector<double> sample(int count, int summands) const override {
    const Input& input = model_.stages().front().service();
    const double size = summands;
    std::vector<double> times;
    for (int done = 0; done < count; done += kLanes) {
      Streams streams(model_.plan().seed, done);
      Real time = 0.0;
      if (summands == 1) {
        input.draw(streams.service, 1, &time);
      } else {
        Sum sum = {0.0, 0.0, {}};
        input.family().extend(streams.service, size, summands, false, sum);
        time = sum.value * input.law().scale + size * input.law().location;
      }
      for (int lane = 0; lane < std::min(kLanes, count - done); ++lane) {
        times.push_back(time.v[lane]);
      }
    }
    return times;
  }

 private:
  Model model_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
