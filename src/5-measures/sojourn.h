// The wait and the service together. In a simulation R adds the exact mean
// service time; a log has the observed one.
#pragma once

#include "5-measures/wait.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Sojourn final : public Wait {
 public:
  bool adds_service() const override { return true; }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
