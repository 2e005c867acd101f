// The outputs of a function that the user wrote. In place of a wait, it is
// given the number of a run by 4-queues/transcribed.h.
#pragma once

#include "5-measures/measure.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Custom final : public MeasureOf<Custom> {
 public:
  explicit Custom(const Exchange& exchange) : exchange_(exchange) {}

  int size() const override { return exchange_.outputs; }

  Real value(int i, Real run) const override {
    Real values = 0.0;
    for (int lane = 0; lane < kLanes && !exchange_.is_collecting(); ++lane) {
      values.v[lane] =
          exchange_.value(static_cast<std::size_t>(run.v[0]), lane, i);
    }
    return values;
  }

  Real slope(int /*i*/, Real /*run*/) const override {
    throw std::logic_error("a user's function has no pathwise slope");
  }

 private:
  const Exchange& exchange_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
