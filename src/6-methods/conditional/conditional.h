// The conditional estimator, for a parameter of one customer's time. That
// customer's excess is their wait plus service less gap. Restart the queue from
// empty just after them. Each later wait is then the restarted one, plus
// whatever is left of the excess once the restarted server's idle time is taken
// off. That has only one kink, and so needs no branches.
#pragma once

#include "6-methods/leibniz/branch.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Conditional {
 public:
  Conditional(const Model& model, const Measure& measure)
      : measure_(measure),
        threshold_(measure.step()),
        reach_(model.option("reach")),
        order_(model.order()) {
    for (const Stage& stage : model.stages()) {
      if (stage.pivot().moves() && stage.pivot().family().is_memoryless()) {
        is_exponential_ = true;
        rate_ = reciprocal(stage.pivot().scale());
      }
    }
  }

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
    const Real left = moved_ == nullptr ? 0.0 : excess_ - idle_;
    out[0] += weight * measure_(0, wait_ + max(left, 0.0));
    if (is_spent()) {
      return;
    }
    Real level = idle_;
    if (threshold_) {
      level += *threshold_ - wait_;
      weight = where(!(wait_ > *threshold_), -weight);
    }
    weight = where(counts_, weight);
    const Real share = reach_.empty() ? weight : weight * survivors_share();
    if (is_exponential_) {
      add_exponential(level, share, out);
      return;
    }
    for (int k = 1; !threshold_ && k <= order_; ++k) {
      out[k] += where(left > 0.0, weight * shift_[k]);
    }
    add_boundary(level, share, out);
  }

  bool is_spent() const {
    return moved_ == nullptr ||
           (moved_->pivots_on_arrival()
                ? all(pivot_at(idle_) < 0.0)
                : all((idle_ > excess_) & (pivot_at(idle_) > cutoff_)));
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

  // The pivot's value at which the customer's excess just reaches this level.
  Real pivot_at(Real level) const {
    return moved_->pivots_on_arrival() ? before_ + times_.service - level
                                       : times_.gap - before_ + level;
  }

  // Adds the boundary term at a wait's kink, or at a service level's jump.
  void add_boundary(Real level, Real weight, Real* out) const {
    const int j = threshold_ ? 0 : 1;
    const Boundary boundary = find_boundary(*moved_, before_ - level, times_);
    Terms<Real> displacement;
    moved_->shift(boundary.times, order_, displacement);
    Table e;
    scaled_powers(displacement, order_, e);
    Table density;
    density_slopes(*moved_, boundary, order_ + 1 - j, density);
    for (int m = j + 1; m <= order_; ++m) {
      out[m] += weight * boundary_term(e, density, 0, j, m);
    }
  }

  // For an exponential pivot the conditional mean has a closed form, which
  // replaces both the pathwise series and the boundary term.
  void add_exponential(Real level, Real weight, Real* out) const {
    const Series<Real> log_tail = rate_ * -max(pivot_at(level), 0.0);
    const Series<Real> tail =
        exp_from(log_tail, where(log_tail[0] > -300.0, exp(log_tail[0])));
    const Series<Real>& mean = moved_->pivot().scale();
    const bool is_gap = moved_->pivots_on_arrival();
    for (int m = 1; m <= order_; ++m) {
      Real term = is_gap ? -tail[m] : tail[m];
      if (!threshold_) {
        term = mean[m] * (is_gap ? tail[0] - 1.0 : tail[0]);
        for (int k = 1; k <= m; ++k) {
          term += mean[m - k] * tail[k];
        }
      }
      out[m] += weight * term;
    }
  }

  // A service pivot's boundary terms shrink but never reach zero. So that a
  // long replication can stop, they are dropped at random once the pivot's
  // value is past `reach_`. This is one over the chance of being kept, or zero
  // if dropped.
  Real survivors_share() const {
    const Real x = pivot_at(idle_);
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
  Series<Real> rate_;
  const Stage* moved_ = nullptr;
  const Measure& measure_;
  std::optional<double> threshold_;
  std::vector<double> reach_;
  int order_;
  bool is_exponential_ = false;
  // An absent customer's service moves nothing.
  Mask counts_ = {};
};

}  // namespace queuegrad::QUEUEGRAD_ISA
