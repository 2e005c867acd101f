// A finite difference on common random numbers: a queue for each point of the
// stencil, all fed the same quantiles.
#pragma once

#include "4-queues/transcribed.h"
#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

template <class Queue>
class FiniteDifference {
 public:
  FiniteDifference(const Model& model, const Measure& measure)
      : measure_(measure),
        stencils_(model.option("stencils")),
        steps_(model.option("steps")),
        queues_(steps_.size(), Queue(model)),
        starts_at_mean_(model.plan().method.needs_mean) {
    require(!steps_.empty() && stencils_.size() % steps_.size() == 0,
            "a weight for each step");
  }

  // There is an output for each stencil or, with none, for each point.
  int width() const {
    return measure_.size() *
           static_cast<int>(stencils_.empty()
                                ? steps_.size()
                                : stencils_.size() / steps_.size());
  }

  void start(Streams& /*streams*/) {
    for (Queue& queue : queues_) {
      queue.clear();
    }
  }

  void step(const Stage& stage, const Times& times) {
    for (std::size_t point = 0; point < queues_.size(); ++point) {
      queues_[point].pass(stage, move(stage, point, times));
    }
  }

  // A derivative's stencil sums to zero, so the first value can be taken off
  // all the others. Equal waits then give exactly zero, with no rounding.
  void read(Real weight, Real* out) const {
    const std::size_t points = queues_.size();
    for (int i = 0; i < measure_.size(); ++i) {
      for (std::size_t point = 0; stencils_.empty() && point < points;
           ++point) {
        *out++ += weight * measure_(i, queues_[point].next());
      }
      const Real first = measure_(i, queues_[0].next());
      for (std::size_t from = 0; from < stencils_.size(); from += points) {
        Real sum = from == 0 && starts_at_mean_ ? first : 0.0;
        for (std::size_t point = 1; point < points; ++point) {
          sum += (measure_(i, queues_[point].next()) - first) *
                 stencils_[from + point];
        }
        *out++ += weight * sum;
      }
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
  [[gnu::always_inline]] Times move(const Stage& stage, std::size_t point,
                                    Times times) const {
    const auto misses = [this, point](const Attendance& own) {
      return !(own.mark < own.chance + own.speed * steps_[point]);
    };
    if (times.attendance != nullptr) {
      times.is_absent = misses(*times.attendance);
      times.service = times.attendance->service;
    }
    times.service =
        where(!times.is_absent, move(stage.services(), point, times.service));
    times.gap = move(stage.arrivals(), point, times.gap);
    if constexpr (std::is_same_v<Queue, Desk> ||
                  std::is_same_v<Queue, Transcribed>) {
      if (stage.patience_moves()) {
        times.patience = move(stage.patiences(), point, times.patience);
      }
      if (stage.balk_moves()) times.balks = misses(*times.staying);
    }
    return times;
  }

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
  std::vector<double> stencils_, steps_;
  std::vector<Queue> queues_;
  // Whether the first stencil is that of order 0.
  bool starts_at_mean_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
