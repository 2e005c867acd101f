// The conditional estimator, for a parameter of one customer's time. Restart
// the queue from empty just after that customer. Each later wait is then the
// restarted one, plus what is left of the customer's excess once the restarted
// server's idle time is taken off. That has one kink, and so needs no branches.
#pragma once

#include "6-methods/branch.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Conditional {
 public:
  Conditional(const Model& model, const Measure& measure)
      : measure_(measure),
        threshold_(measure.step()),
        reach_(model.option("reach")),
        order_(model.order()) {}

  int width() const { return order_ + 1; }

  void start(Streams& streams) {
    wait_ = 0.0;
    moved_ = nullptr;
    if (!reach_.empty()) {
      const Real u = streams.extra(Streams::Use::kMethod).uniform();
      cutoff_ = reach_[0] / sqrt(sqrt(u));
    }
  }

  [[gnu::always_inline]] void step(const Stage& stage, const Times& times) {
    if (moved_ == nullptr && stage.moves()) {
      restart(stage, times);
      return;
    }
    idle_ += max(times.gap - (wait_ + times.work()), 0.0);
    wait_ = next_wait(stage, wait_, times);
  }

  void read(Real weight, Real* out) const {
    if (moved_ == nullptr) {
      out[0] += weight * measure_(0, wait_);
      return;
    }
    const Real left = excess_ - idle_;
    out[0] += weight * measure_(0, wait_ + max(left, 0.0));
    if (threshold_) {
      const Real room = *threshold_ - wait_;
      add_boundary(idle_ + room, 0, where(!(room < 0.0), -weight), out);
      return;
    }
    for (int k = 1; k <= order_; ++k) {
      out[k] += where(left > 0.0, weight * shift_[k]);
    }
    add_boundary(idle_, 1, weight, out);
  }

  bool is_spent() const {
    if (moved_ == nullptr) {
      return true;
    }
    const Boundary boundary = boundary_at(idle_);
    return all((idle_ > excess_) &
               (moved_->pivots_on_arrival()
                    ? !boundary.reachable
                    : boundary.reachable & (boundary.x > cutoff_)));
  }

 private:
  void restart(const Stage& stage, const Times& times) {
    moved_ = &stage;
    counts_ = times.attendance != nullptr && stage.service().moves()
                  ? times.attendance->comes()
                  : every_lane();
    stage.shift(times, order_, shift_);
    times_ = {times.service, times.gap};
    before_ = wait_;
    excess_ = wait_ + (times.service - times.gap);
    wait_ = 0.0;
    idle_ = 0.0;
  }

  // Where the customer's excess would just reach this level.
  Boundary boundary_at(Real level) const {
    return find_boundary(*moved_, before_ - level, times_);
  }

  // The term that multiplies the j-th derivative of the measure past its kink.
  void add_boundary(Real level, int j, Real weight, Real* out) const {
    const Boundary boundary = boundary_at(level);
    Terms<Real> displacement;
    moved_->shift(boundary.times, order_, displacement);
    Table e;
    scaled_powers(displacement, order_, e);
    Table density;
    density_slopes(*moved_, boundary, order_ + 1 - j, density);
    const Real share = reach_.empty() ? weight : weight * survivors_share();
    for (int m = j + 1; m <= order_; ++m) {
      out[m] += where(counts_, share * boundary_term(e, density, 0, j, m));
    }
  }

  // A service pivot's density never quite ends. So that a long path can, it is
  // dropped at random beyond the reach, and those that go on count for more.
  Real survivors_share() const {
    const Boundary boundary = boundary_at(idle_);
    const Real x = where(boundary.reachable, boundary.x);
    const Real ratio = max(x * (1 / reach_[0]), 1.0);
    return where(!(x > cutoff_), (ratio * ratio) * (ratio * ratio));
  }

  // The real wait until the moved customer, and the restarted one from then on.
  Real wait_ = 0.0;
  Real idle_ = 0.0;
  // The moved customer's wait, times and excess, and the series of the last.
  Real before_, excess_;
  Times times_;
  Terms<Real> shift_;
  Real cutoff_ = kInfinity;
  // An absent customer's service moves nothing.
  Mask counts_ = {};
  const Stage* moved_ = nullptr;
  const Measure& measure_;
  std::optional<double> threshold_;
  std::vector<double> reach_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
