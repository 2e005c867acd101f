// The second- and third-order recursions exactly as Fu (2026) prints them. They
// carry each boundary term for as long as the observed queue stays busy, which
// biases them from the third customer on.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Fu2026 {
 public:
  Fu2026(const Model& model, const Measure& measure)
      : measure_(measure), order_(model.order()) {}

  int width() const { return order_ + 1; }

  void start(Streams& /*streams*/) { derivative_.fill(0.0); }

  void step(const Stage& stage, const Times& times) {
    Terms<Real> service;
    service[3] = 0.0;
    stage.service().path(times.service, 1, order_, service);
    const Real first = derivative_[1] + service[1];
    const Real second = derivative_[2] + 2.0 * service[2];
    const Real third = derivative_[3] + 6.0 * service[3];

    Table slopes;
    slopes[1][0] = 0.0;
    stage.arrival().slopes(derivative_[0] + times.work(), order_ - 2, slopes);
    const Real density = slopes[0][0];

    derivative_[0] = next_wait(stage, derivative_[0], times);
    const Mask busy = derivative_[0] > 0.0;
    derivative_[1] = where(busy, first);
    derivative_[2] = where(busy, second) + first * first * density;
    derivative_[3] = where(busy, third) + 3.0 * first * second * density +
                     first * first * first * slopes[1][0];
  }

  void read(Real weight, Real* out) const {
    const Terms<Real> wait = {derivative_[0], derivative_[1],
                              derivative_[2] / 2.0, derivative_[3] / 6.0};
    measure_.add(wait, order_, weight, out);
  }

  bool is_spent() const {
    return all((derivative_[1] == 0.0) & (derivative_[2] == 0.0) &
               (derivative_[3] == 0.0));
  }

 private:
  // The wait and its estimated derivatives, as in the paper: not divided by k!.
  std::array<Real, 4> derivative_;
  const Measure& measure_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
