// A finite difference on common random numbers: a queue for each point of the
// stencil, all fed the same quantiles.
#pragma once

#include "6-methods/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

class FiniteDifference {
 public:
  explicit FiniteDifference(const Model& model)
      : stencil_(model.plan().coefficients), waits_(stencil_.size()) {}

  static int width() { return 1; }

  void start(Streams& /*streams*/) {
    std::fill(waits_.begin(), waits_.end(), Real(0.0));
  }

  void step(const Stage& stage, const Times& times) {
    for (std::size_t point = 0; point < waits_.size(); ++point) {
      const Times moved = {move(stage.services(), point, times.service),
                           move(stage.arrivals(), point, times.gap)};
      waits_[point] = stage.next_wait(waits_[point], moved);
    }
  }

  // The stencil sums to zero. Differences make equal waits give exactly zero.
  void read(Real weight, Real* out) const {
    Real sum = 0.0;
    for (std::size_t point = 1; point < waits_.size(); ++point) {
      sum += (waits_[point] - waits_[0]) * stencil_[point];
    }
    out[0] += weight * sum;
  }

  bool is_spent() const {
    for (std::size_t point = 1; point < waits_.size(); ++point) {
      if (any(waits_[point] != waits_[0])) {
        return false;
      }
    }
    return true;
  }

 private:
  static Real move(const std::vector<Input>& inputs, std::size_t point,
                   Real x) {
    if (!inputs.front().moves()) {
      return x;
    }
    Terms<Real> moved;
    inputs[point].path(x, 0, 0, moved);
    return moved[0];
  }

  const std::vector<double>& stencil_;
  std::vector<Real> waits_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
