// A desk: servers whose number may change through the day, and customers who
// may balk, run out of patience or be turned away. docs/desks.md has the rules.
#pragma once

#include "4-queues/rota.h"

namespace queuegrad::QUEUEGRAD_ISA {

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

class Desk {
 public:
  explicit Desk(const Model& model)
      : rota_(model.plan().queue),
        ends_(Rota::most_servers(model.plan().queue)),
        plan_(&model.plan().queue),
        line_(plan_->room) {
    for (const Duty& duty : plan_->duties) is_scaled_ |= duty.scale != 1;
  }

  void clear() {
    ends_.clear();
    line_.clear();
    if (!plan_->duties.empty()) rota_.clear(ends_);
    next_ = Visit();
    passed_ = 0;
  }

  // What will become of the next customer, if they come.
  const Visit& next() const { return next_; }

  // How long that customer's service takes.
  Real duration(const Times& times) const {
    if (!is_scaled_) return times.work();
    return rota_.duration(ends_.now() + next_.wait,
                          where(!next_.is_lost(), times.work()));
  }

  void pass(const Stage& stage, const Times& times) {
    if (++passed_ > plan_->openers) {
      ends_.pass(!(next_.is_lost() | times.is_absent),
                 next_.wait + duration(times), times.gap);
      line_.pass(where(!times.is_absent, next_.wait), times.gap, stage.tie());
    } else if (passed_ == plan_->openers) {
      // The last of those who stand for the opening does so for them all.
      ends_.open_at(times.work(), times.gap);
    } else {
      return;
    }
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
    return ends_.differs(other.ends_) || rota_.differs(other.rota_) ||
           line_.differs(other.line_) ||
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
        has_rota ? rota_.offered_wait(ends_) : ends_.first() - ends_.now();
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
