// The time before service.
#pragma once

#include "5-measures/measure.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Wait : public Measure {
 public:
  Wait() : Measure(true) {}
  Real value(int /*i*/, Real wait) const override { return wait; }
  Real slope(int /*i*/, Real /*wait*/) const override { return 1.0; }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
