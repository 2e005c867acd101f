// A finite difference on common random numbers: a queue for each point of the
// stencil, all fed the same quantiles.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

template <class Queue>
class FiniteDifference {
 public:
  FiniteDifference(const Model& model, const Measure& measure)
      : measure_(measure),
        stencil_(model.option("stencil")),
        steps_(model.option("steps")),
        queues_(steps_.size(), Queue(model)) {
    require(!steps_.empty() &&
                (stencil_.empty() || stencil_.size() == steps_.size()),
            "a weight for each step");
  }

  // Without a stencil, the value at each point is output on its own.
  int width() const {
    return measure_.size() *
           (stencil_.empty() ? static_cast<int>(steps_.size()) : 1);
  }

  void start(Streams& /*streams*/) {
    for (Queue& queue : queues_) {
      queue.clear();
    }
  }

  void step(const Stage& stage, const Times& times) {
    const Attendance* const own = times.attendance;
    for (std::size_t point = 0; point < queues_.size(); ++point) {
      Real service = move(stage.services(), point,
                          own != nullptr ? own->service : times.service);
      if (own != nullptr) {
        service = where(own->mark < own->chance + own->speed * steps_[point],
                        service);
      }
      queues_[point].pass(stage,
                          {service, move(stage.arrivals(), point, times.gap)});
    }
  }

  // The stencil sums to zero, so the first value can be taken off all the
  // others. Equal waits then give exactly zero, with no rounding.
  void read(Real weight, Real* out) const {
    for (int i = 0; i < measure_.size(); ++i) {
      if (stencil_.empty()) {
        for (const Queue& queue : queues_) {
          *out++ += weight * measure_(i, queue.wait());
        }
        continue;
      }
      const Real first = measure_(i, queues_[0].wait());
      Real sum = 0.0;
      for (std::size_t point = 1; point < queues_.size(); ++point) {
        sum += (measure_(i, queues_[point].wait()) - first) * stencil_[point];
      }
      out[i] += weight * sum;
    }
  }

  bool is_spent() const {
    for (const Queue& queue : queues_) {
      if (queue.differs(queues_[0])) {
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
    inputs.at(point).path(x, 0, 0, moved);
    return moved[0];
  }

  const Measure& measure_;
  std::vector<double> stencil_, steps_;
  std::vector<Queue> queues_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
