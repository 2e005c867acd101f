// The wait and the service together. In a simulation R adds the exact mean
// service time; a log has the observed one.
#pragma once

#include "5-measures/wait.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Sojourn final : public Wait {
 public:
  void add_observed(const Stage& stage, const Times& times, int order,
                    Real* out) const override {
    Wait::add_observed(stage, times, order, out);
    Terms<Real> service;
    stage.service().path(times.service, 0, order, service);
    for (int k = 0; k <= order; ++k) {
      out[k] += service[k];
    }
  }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
