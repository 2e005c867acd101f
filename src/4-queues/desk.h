// A desk: servers whose number may change through the day, and customers who
// may balk, run out of patience or be turned away. docs/desks.md has the rules.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Two copies of a desk whose times are this close have come together again.
constexpr double kSameTime = 1e-12;

// What becomes of a customer.
struct Visit {
  explicit Visit(Real time = 0.0)
      : wait(time), has_left(no_lane()), is_blocked(no_lane()) {}

  // Their time in line, until they are served or leave.
  Real wait;
  // They have left if they balked or gave up, and are blocked if turned away.
  Mask has_left, is_blocked;

  Mask is_lost() const { return has_left | is_blocked; }
};

// The times until the last `room` people will have left the line, latest
// first. It is only as long as the longest line in any lane.
class Line {
 public:
  explicit Line(double room) : room_(room) {}

  void clear() { exits_.clear(); }

  Mask is_full() const {
    if (static_cast<double>(exits_.size()) < room_) return no_lane();
    return exits_.empty() ? every_lane() : exits_.back() > 0.0;
  }

  void pass(Real exit, Real gap, double tie) {
    if (room_ == kInfinity) return;
    if (static_cast<double>(exits_.size()) < room_) exits_.emplace_back(0.0);
    for (Real& kept : exits_) {
      const Real left = max(kept, exit) - gap;
      exit = min(kept, exit);
      kept = where(left > tie, left);
    }
    while (!exits_.empty() && !any(exits_.back() > 0.0)) exits_.pop_back();
  }

  bool differs(const Line& other) const {
    bool differs = exits_.size() != other.exits_.size();
    for (std::size_t k = 0; !differs && k < exits_.size(); ++k) {
      const Real change = exits_[k] - other.exits_[k];
      differs = any(max(change, -change) > kSameTime);
    }
    return differs;
  }

 private:
  std::vector<Real> exits_;
  double room_;
};

// The ends of the last services, one for each server, in increasing order. They
// are times on a clock, so that a gap need not be taken off each of them.
class Ends {
 public:
  explicit Ends(int servers) : ends_(servers + 1), last_(servers - 1) {}

  void clear() {
    std::fill(ends_.begin(), ends_.end(), Real(0.0));
    ends_.back() = kInfinity;
    now_ = 0.0;
    first_ = last_;
  }

  Real now() const { return now_; }
  // After the servers' own comes an end that is infinite.
  Real operator[](int k) const { return ends_[k]; }

  // In the lanes that serve, the first end gives way to one `time` from now.
  void pass(Mask serves, Real time, Real gap) {
    const Real end = select(serves, now_ + time, ends_[first_]);
    Real* const ends = ends_.data();
    Real lowest = end;
#pragma GCC unroll 4
    for (int k = first_, last = last_; k < last; ++k) {
      const Real next = ends[k + 1];
      ends[k] = min(lowest, next);
      lowest = max(end, next);
    }
    ends[last_] = lowest;
    now_ += gap;
    if (first_ > 0 && any(ends[first_] > now_)) --first_;
    while (!any(ends[first_ + 1] > now_)) ++first_;
  }

  // Sets the clock back to zero, before rounding can grow.
  void rewind() {
    for (Real& end : ends_) end = max(end - now_, 0.0);
    now_ = 0.0;
  }

  bool differs(const Ends& other) const {
    for (int k = last_; k >= 0; --k) {
      const Real change =
          max(ends_[k] - now_, 0.0) - max(other.ends_[k] - other.now_, 0.0);
      if (any(max(change, -change) > kSameTime)) return true;
    }
    return false;
  }

 private:
  Real now_ = 0.0;
  std::vector<Real> ends_;
  // Up to `first_`, if it is above 0, every lane's servers are idle. It does
  // not matter which of those is taken, so the ends below it are left alone.
  int first_ = 0;
  int last_;
};

// Finds when a customer could start, and how long their work takes, through the
// duties of a day. Starts never decrease, so each lane stays in the duty of its
// latest one.
class Rota {
 public:
  explicit Rota(const QueuePlan& plan) : plan_(&plan) {}

  void clear() {
    for (int lane = 0; lane < kLanes; ++lane) enter(lane, {});
  }

  // With c on duty, all but the last c - 1 of the ends must have passed.
  Real offered_wait(const Ends& ends) {
    for (;;) {
      const Real lanes = lane_numbers();
      Real start = 0.0;
      for (int lane = 0; lane < kLanes; ++lane) {
        start = select(lanes == static_cast<double>(lane), ends[resting_[lane]],
                       start);
      }
      start = max(max(start, from_), ends.now());
      const Real spare = to_ - start;
      if (all(spare > plan_->tie)) return start - ends.now();
      for (int lane = 0; lane < kLanes; ++lane) {
        if (!(spare.v[lane] > plan_->tie)) enter(lane, after(turns_[lane]));
      }
    }
  }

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

  void enter(int lane, Turn turn) {
    const Duty& duty = plan_->duties[turn.duty];
    turns_[lane] = turn;
    resting_[lane] = plan_->servers - duty.servers;
    from_.v[lane] = start_of(turn);
    to_.v[lane] = end_of(turn);
    scale_.v[lane] = duty.scale;
  }

  Real from_ = 0.0, to_ = 0.0, scale_ = 1.0;
  std::array<Turn, kLanes> turns_ = {};
  std::array<int, kLanes> resting_ = {};
  const QueuePlan* plan_;
};

class Desk {
 public:
  explicit Desk(const Model& model)
      : rota_(model.plan().queue),
        ends_(model.servers()),
        plan_(&model.plan().queue),
        line_(plan_->room) {
    for (const Duty& duty : plan_->duties) is_scaled_ |= duty.scale != 1;
  }

  void clear() {
    ends_.clear();
    line_.clear();
    if (!plan_->duties.empty()) rota_.clear();
    next_ = Visit();
    passed_ = 0;
  }

  // What will become of the next customer, if they come.
  const Visit& next() const { return next_; }

  // How long that customer's service takes. The opening is no work to scale.
  Real duration(const Times& times) const {
    if (!is_scaled_ || passed_ < plan_->openers) return times.work();
    return rota_.duration(ends_.now() + next_.wait,
                          where(!next_.is_lost(), times.work()));
  }

  void pass(const Stage& stage, const Times& times) {
    ends_.pass(!(next_.is_lost() | times.is_absent),
               next_.wait + duration(times), times.gap);
    line_.pass(where(!times.is_absent, next_.wait), times.gap, stage.tie());
    // Those who stand for the opening all start at once.
    if (++passed_ < plan_->openers) return;
    const Real offered = offered_wait(stage.tie());
    // Those who were already waiting have a place in line, and do not balk.
    const Mask chooses = passed_ < plan_->leading ? no_lane() : offered > 0.0;
    next_.is_blocked = chooses & line_.is_full();
    const Mask joins = !(next_.is_blocked | (chooses & times.balks));
    const Mask gives_up = offered > times.patience + stage.tie();
    next_.has_left = (!next_.is_blocked) & ((!joins) | gives_up);
    next_.wait = where(joins, min(offered, times.patience));
  }

  bool differs(const Desk& other) const {
    const Real change = next_.wait - other.next_.wait;
    return ends_.differs(other.ends_) || line_.differs(other.line_) ||
           any((max(change, -change) > kSameTime) |
               (where(next_.is_lost(), 1.0) !=
                where(other.next_.is_lost(), 1.0)));
  }

 private:
  static constexpr int kStepsPerRewind = 64;

  Real offered_wait(double tie) {
    const bool has_rota = !plan_->duties.empty();
    if (!has_rota && passed_ % kStepsPerRewind == 0) ends_.rewind();
    const Real wait =
        has_rota ? rota_.offered_wait(ends_) : ends_[0] - ends_.now();
    return where(wait > tie, wait);
  }

  Visit next_;
  Rota rota_;
  Ends ends_;
  const QueuePlan* plan_;
  Line line_;
  std::int64_t passed_ = 0;
  bool is_scaled_ = false;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
