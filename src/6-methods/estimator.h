// What every estimator is given, and what it must do.
#pragma once

#include "4-queues/stage.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A plan with its distributions set up. Inputs point into the plan, so a model
// stays where it was made.
class Model {
 public:
  explicit Model(Plan plan) : plan_(std::move(plan)) {
    const std::size_t count = plan_.stages.size();
    stages_.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
      const int last = i + 1 < count ? plan_.stages[i + 1].first - 1
                                     : std::numeric_limits<int>::max();
      stages_.emplace_back(plan_.stages[i], last, plan_.order, plan_.tie);
      if (stages_.back().moves()) {
        first_moved_ = std::min(first_moved_, stages_.back().first());
        last_moved_ = std::min(last, steps());
      }
    }
  }
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  ~Model() = default;

  const Plan& plan() const { return plan_; }
  const std::vector<Stage>& stages() const { return stages_; }
  int order() const { return plan_.order; }
  // The number of customers whose times affect a wait that is read.
  int steps() const { return plan_.customers.back() - 1; }
  // Those of them whom the parameter moves; none if last is before first.
  int first_moved() const { return first_moved_; }
  int last_moved() const { return last_moved_; }

  bool sums_readings() const { return !plan_.weights.empty(); }
  int readings() const {
    return sums_readings() ? 1 : static_cast<int>(plan_.customers.size());
  }
  // The weight of the i-th customer who is read.
  double weight(std::size_t i) const {
    return sums_readings() ? plan_.weights[i] : 1;
  }

  const Stage& stage_of(int customer) const {
    return *std::partition_point(
        stages_.begin(), stages_.end(),
        [customer](const Stage& stage) { return stage.last() < customer; });
  }

  // Uses up the inputs that the plan says to skip.
  void skip_inputs(Streams& streams) const {
    Chunk unused;
    for (int done = 0; done < plan_.skip; done += kChunk) {
      const int size = std::min(kChunk, plan_.skip - done);
      stages_.back().service().draw(streams.service, size, unused.data());
      stages_.back().arrival().draw(streams.arrival, size, unused.data());
    }
  }

 private:
  Plan plan_;
  std::vector<Stage> stages_;
  int first_moved_ = std::numeric_limits<int>::max();
  int last_moved_ = 0;
};

class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual int outputs() const = 0;

  // Runs one replication in each lane and adds its outputs to `out`, which
  // starts at zero. Gives up soon after `stop` is set.
  virtual void replicate(Streams& streams, const std::atomic<bool>& stop,
                         Real* out) = 0;

  virtual std::vector<double> trace(const Log& /*log*/,
                                    const std::function<void()>& /*poll*/) {
    throw std::logic_error("the method cannot follow an observed path");
  }
};

inline bool is_set(const std::atomic<bool>& flag) {
  return flag.load(std::memory_order_relaxed);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
