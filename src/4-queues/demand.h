// The arrivals that each lane expects, period by period, over all the days that
// it runs. Time is measured in mass, the number expected so far, because the
// gaps in mass are standard exponentials.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Demand {
 public:
  explicit Demand(const Model& model) : plan_(&model.plan().queue) {
    masses_.emplace_back(0.0);
    for (int day = 0; day < model.days(); ++day) add_day(1.0);
  }

  bool varies() const { return plan_->day_cv > 0; }

  // Gives each day a level, if days differ.
  void draw(const Streams& streams) {
    if (!varies()) return;
    Stream stream = streams.extra(Streams::Use::kLevels);
    masses_.resize(1);
    for (int day = 0; day <= plan_->warmup_days; ++day) {
      add_day(draw_level(stream));
    }
  }

  // The mass at the start of a period. They are numbered on through the days.
  Real before(std::size_t period) const { return masses_[period]; }

 private:
  Real draw_level(Stream& stream) const {
    const double variance = plan_->day_cv * plan_->day_cv;
    // The sampler needs a shape of 1 or more. A power of a uniform takes one
    // off it again.
    const Real larger = stream.gamma(1 / variance + 1);
    return larger * exp(-stream.exponential() * variance) * variance;
  }

  void add_day(Real level) {
    for (const Period& period : plan_->periods) {
      masses_.push_back(masses_.back() + level * (period.length * period.rate));
    }
  }

  const QueuePlan* plan_;
  std::vector<Real> masses_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
