// The likelihood ratio method: the path holds still and its likelihood moves.
// Each wait is weighted only by the inputs that come before it.
#pragma once

#include "6-methods/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The ratio's derivatives have mean zero, so each serves as a control for its
// order. Its multiple is the baseline.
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
    out[0] += wait_ * weight;
    for (int k = 1; k <= order_; ++k) {
      out += 2;
      out[0] += wait_ * ratio[k];
      out[1] += ratio[k];
    }
  }

  static bool is_spent() { return false; }

 private:
  Real wait_ = 0.0;
  Series<Real> log_likelihood_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
