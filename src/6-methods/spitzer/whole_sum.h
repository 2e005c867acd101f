// The whole-sum estimator. By Spitzer's identity the mean wait of customer m +
// 1 is the sum over k up to m of E[(T_k - Y_k)^+] / k, where T_k is the sum of
// k services and Y_k that of k gaps.
//
// Neighbouring summands are nearly equal, so one k, drawn at random, stands for
// a whole range of them: a stratum. The strata widen with k. A gamma sum costs
// one draw, so each stratum draws it afresh, and their errors tend to cancel.
#pragma once

#include "6-methods/spitzer/controls.h"
#include "6-methods/spitzer/term.h"

namespace queuegrad::QUEUEGRAD_ISA {

class WholeSum final : public Estimator {
 public:
  explicit WholeSum(const Model& model)
      : model_(model),
        term_(model.stages().front(), model.order()),
        controls_(model),
        is_controlled_(!model.option("walk").empty()) {
    if (ScaledSumTerm::applies(model.stages().front())) {
      scaled_.emplace(model.stages().front(), model.order());
    }
    if (model.sums_readings()) {
      weigh_terms();
    }
    cut_strata();
  }

  int outputs() const override { return model_.readings() * width(); }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    const Stage& stage = model_.stages().front();
    const Series<Real> zero(0.0, model_.order());
    Sum services = {0.0, 0.0, zero};
    Sum gaps = services;
    Series<Real> total = zero;
    // All strata share one offset, so that every lane needs about as many draws
    // to get from one to the next.
    const Real offset = streams.arrival.uniform();
    Real previous = 0.0;
    Terms<WholeSumControls::Values> controls;
    std::fill_n(controls.begin(), zero.order() + 1,
                WholeSumControls::Values{0.0, 0.0, 0.0, offset - 0.5});
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      const Stratum& stratum = strata_[i];
      if (is_set(stop)) {
        return;
      }
      const Real k =
          stratum.first + min(floor(offset * stratum.size), stratum.size - 1);
      extend(stage.service(), streams.service, previous, k, stratum, services);
      extend(stage.arrival(), streams.arrival, previous, k, stratum, gaps);
      previous = k;
      const Real weight =
          (weights_.empty() ? 1.0 : gather(weights_.data(), k)) * stratum.size;
      if (scaled_) {
        scaled_->add(k, services, gaps, weight / k, total);
      } else {
        total = total + term_(k, services, gaps) * (weight / k);
      }
      if (is_controlled_) {
        controls_.add(k, services, gaps, weight, control_weights_[i], controls);
      }
      if (i + 1 == strata_.size() ||
          strata_[i + 1].reading != stratum.reading) {
        write(total, controls,
              out + static_cast<std::ptrdiff_t>(stratum.reading) * width());
      }
    }
  }

 private:
  // A stratum's width is about this share of its first k.
  static constexpr double kGrowth = 0.6;
  // This limit on the width keeps the time between looks at the stop flag
  // short.
  static constexpr int kWidest = 1 << 20;

  struct Stratum {
    double first, size;
    // The most draws that a lane can need to get here from the last stratum.
    int most_draws;
    // The first reading that includes it.
    int reading;
  };

  int width() const {
    return (model_.order() + 1) *
           (is_controlled_ ? 1 + WholeSumControls::kCount : 1);
  }

  void write(const Series<Real>& total,
             const Terms<WholeSumControls::Values>& controls, Real* out) const {
    for (int m = 0; m <= total.order(); ++m) {
      *out++ = total[m];
      for (int j = 0; is_controlled_ && j < WholeSumControls::kCount; ++j) {
        *out++ = controls[m][j];
      }
    }
  }

  // Takes a sum of `previous` draws to one of k.
  void extend(const Input& input, Stream& stream, Real previous, Real k,
              const Stratum& stratum, Sum& sum) const {
    const Family& family = input.family();
    const bool with_path = term_.needs_path(input);
    if (family.leaps() && !with_path) {
      sum.value = 0.0;
      const auto last = static_cast<int>(stratum.first + stratum.size - 1);
      family.extend(stream, k, last, false, sum);
    } else {
      family.extend(stream, k - previous, stratum.most_draws, with_path, sum);
    }
  }

  // In a weighted sum of waits, summand k counts for every customer after k.
  void weigh_terms() {
    const std::vector<int>& customers = model_.customers();
    std::size_t counted = customers.size();
    double later = 0;
    weights_.resize(model_.steps() + 1);
    for (int k = model_.steps(); k >= 1; --k) {
      for (; counted > 0 && customers[counted - 1] > k; --counted) {
        later += model_.weight(counted - 1);
      }
      weights_[k] = later;
    }
  }

  // A stratum must end wherever a reading's sum does.
  void cut_strata() {
    const std::vector<int>& customers = model_.customers();
    int first = 1;
    int last_size = 1;
    for (int reading = 0; reading < model_.readings(); ++reading) {
      const int end =
          model_.sums_readings() ? customers.back() : customers[reading];
      while (first < end) {
        const int size = std::min(
            {1 + static_cast<int>(first * kGrowth), end - first, kWidest});
        strata_.push_back({static_cast<double>(first),
                           static_cast<double>(size), std::max(size, last_size),
                           reading});
        if (is_controlled_) {
          control_weights_.push_back(
              controls_.weights(first + (size - 1) / 2.0));
        }
        first += size;
        last_size = size;
      }
    }
  }

  const Model& model_;
  WholeSumTerm term_;
  std::optional<ScaledSumTerm> scaled_;
  WholeSumControls controls_;
  std::vector<double> weights_;
  std::vector<Stratum> strata_;
  std::vector<WholeSumControls::Weights> control_weights_;
  bool is_controlled_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
