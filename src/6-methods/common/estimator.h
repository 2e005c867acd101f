// What every estimator must do.
#pragma once

#include "4-queues/one_server.h"
#include "4-queues/path.h"
#include "5-measures/registry.h"

namespace queuegrad::QUEUEGRAD_ISA {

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

}  // namespace queuegrad::QUEUEGRAD_ISA
