// The likelihood ratio method: the path holds still and its likelihood moves.
// Each wait is weighted only by the inputs that come before it.
#pragma once

#include "estimators/path_estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A reading is the series of wait times ratio, then that of the ratio alone.
class LikelihoodRatio {
 public:
  explicit LikelihoodRatio(const Model& model) : order_(model.order()) {}

  int width() const { return 2 * (order_ + 1); }

  void start(Streams& /*streams*/) {
    wait_ = 0.0;
    log_likelihood_ = Series<Real>(0.0, order_);
  }

  void step(const Stage& stage, const Times& times) {
    if (stage.moves()) {
      log_likelihood_ =
          log_likelihood_ + (stage.service().moves()
                                 ? stage.service().log_likelihood(times.service)
                                 : stage.arrival().log_likelihood(times.gap));
    }
    wait_ = stage.next_wait(wait_, times);
  }

  void read(Real weight, Real* out) const {
    const Series<Real> ratio = exp_from(log_likelihood_, weight);
    for (int k = 0; k <= order_; ++k) {
      out[k] += wait_ * ratio[k];
      out[order_ + 1 + k] += ratio[k];
    }
  }

  static bool is_spent() { return false; }

 private:
  Real wait_ = 0.0;
  Series<Real> log_likelihood_;
  int order_;
};

// The ratio's derivatives have mean zero, so any multiple of them, a baseline,
// can be taken off. Given no baselines this is a pilot run: it returns two
// outputs for each, whose means divide to give the one of least variance.
class Score final : public Estimator {
 public:
  explicit Score(const Model& model)
      : paths_(model),
        baselines_(model.plan().coefficients),
        raw_(paths_.outputs()),
        width_(model.order() + 1) {}

  int outputs() const override {
    return paths_.outputs() / (baselines_.empty() ? 1 : 2);
  }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    std::fill(raw_.begin(), raw_.end(), Real(0.0));
    paths_.replicate(streams, stop, raw_.data());
    for (std::size_t i = 0; i < raw_.size() / 2; ++i) {
      const std::size_t position = i + i / width_ * width_;
      const Real weighted = raw_[position];
      const Real ratio = raw_[position + width_];
      if (baselines_.empty()) {
        out[2 * i] = weighted * ratio;
        out[2 * i + 1] = ratio * ratio;
      } else {
        out[i] = weighted - ratio * baselines_.at(i);
      }
    }
  }

 private:
  PathEstimator<LikelihoodRatio> paths_;
  const std::vector<double>& baselines_;
  std::vector<Real> raw_;
  std::size_t width_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
