// Finds when a customer could start, and how long their work takes, through the
// duties of a day. Starts never decrease, so each lane stays in the duty of its
// latest one.
#pragma once

#include "4-queues/ends.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Rota {
 public:
  explicit Rota(const QueuePlan& plan) : plan_(&plan) {}

  // The most who are ever on duty.
  static int most_servers(const QueuePlan& plan) {
    int most = plan.duties.empty() ? plan.servers : 0;
    for (const Duty& duty : plan.duties) most = std::max(most, duty.servers);
    return most;
  }

  void clear(Ends& ends) {
    for (int lane = 0; lane < kLanes; ++lane) enter(lane, {}, ends);
  }

  Real offered_wait(Ends& ends) {
    for (;;) {
      const Real start = max(max(ends.first(), from_), ends.now());
      const Real spare = to_ - start;
      if (all(spare > plan_->tie)) return start - ends.now();
      for (int lane = 0; lane < kLanes; ++lane) {
        if (!(spare.v[lane] > plan_->tie))
          enter(lane, after(turns_[lane]), ends);
      }
    }
  }

  bool differs(const Rota& other) const { return any(from_ != other.from_); }

  // The time that some work takes, from a start in the current duty.
  Real duration(Real start, Real work) const {
    Real time = work * scale_;
    const Real overrun = start + time - to_;
    if (!any(overrun > 0.0)) return time;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (overrun.v[lane] > 0) {
        const double left = overrun.v[lane] / scale_.v[lane];
        time.v[lane] = finish(after(turns_[lane]), left) - start.v[lane];
      }
    }
    return time;
  }

 private:
  // One of the duties, on the day that begins at `origin`.
  struct Turn {
    std::size_t duty = 0;
    double origin = 0;
  };

  Turn after(Turn turn) const {
    if (turn.duty + 1 < plan_->duties.size()) {
      return {turn.duty + 1, turn.origin};
    }
    require(plan_->cycle > 0, "a service that ends");
    return {0, turn.origin + plan_->cycle};
  }

  double start_of(Turn turn) const {
    return turn.origin + plan_->duties[turn.duty].from;
  }

  double end_of(Turn turn) const {
    const bool is_last = turn.duty + 1 == plan_->duties.size();
    return is_last && plan_->cycle == 0 ? kInfinity : start_of(after(turn));
  }

  // When some work is done, if it is taken up at the start of this turn.
  double finish(Turn turn, double work) const {
    for (;; turn = after(turn)) {
      const double scale = plan_->duties[turn.duty].scale;
      const double possible = (end_of(turn) - start_of(turn)) / scale;
      if (work <= possible) return start_of(turn) + work * scale;
      work -= possible;
    }
  }

  void enter(int lane, Turn turn, Ends& ends) {
    const Duty& duty = plan_->duties[turn.duty];
    turns_[lane] = turn;
    ends.restaff(lane, duty.servers);
    from_.v[lane] = start_of(turn);
    to_.v[lane] = end_of(turn);
    scale_.v[lane] = duty.scale;
  }

  Real from_ = 0.0, to_ = 0.0, scale_ = 1.0;
  std::array<Turn, kLanes> turns_ = {};
  const QueuePlan* plan_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
