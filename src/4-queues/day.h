// Draws a day's Poisson arrivals, whose rate changes from period to period.
// If the day repeats, the days of a warm-up come before it.
#pragma once

#include "4-queues/headcount.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Customers `first` to `first + count - 1`, in each lane.
struct Span {
  Real first, count;
};

class Day {
 public:
  explicit Day(const Model& model) : demand_(model), model_(model) {
    const QueuePlan& queue = model.plan().queue;
    double clock = 0;
    for (int day = 0; day < model.days(); ++day) {
      for (const Period& period : queue.periods) {
        add_period(period, clock, day < queue.quiet_days);
        clock += period.length;
      }
    }
    const std::size_t unread = periods_.size() - queue.periods.size();
    for (std::size_t i = 0; model.is_day() && i < model.customers().size();
         ++i) {
      Entry& entry = periods_.at(unread + model.customers()[i] - 1);
      entry.reading = model.sums_readings() ? 0 : static_cast<double>(i);
      entry.weight *= model.weight(i);
    }
    // A lane whose day has ended must keep drawing until all have. It enters
    // this endless period, which is never read.
    add_period({kInfinity, 1, 1, 0}, clock, false);
  }

  // Fixes the number who come, which must be done afresh for each day.
  void pin(const Pin& pin) { pin_ = pin; }

  void start(const Streams& streams) {
    stream_ = streams.extra(Streams::Use::kDay);
    demand_.draw(streams);
    mass_ = 0.0;
    clock_ = 0.0;
    enter(0, every_lane());
  }

  // Moves on to the next arrival, and returns the gap.
  Real advance() {
    const Real gap = stream_.exponential();
    mass_ = pin_ ? pin_->advance(gap) : mass_ + gap;
    while (any(mass_ > end_)) {
      for (Distinct next(select(mass_ > end_, period_ + 1.0, -1.0));
           next.next();) {
        enter(next.value(), next.lanes());
      }
    }
    const Real before = clock_;
    clock_ = origin_ + mass_ * pace_;
    return max(clock_ - before, 0.0);
  }

  // These describe the latest arrival. One that is not read has the reading -1.
  Real reading() const { return reading_; }
  Real weight() const { return unless_spare(weight_); }
  Real chance() const { return unless_spare(chance_); }
  Real speed() const { return speed_; }
  Mask is_open() const { return end_ < kInfinity; }
  bool is_closed() const { return all(end_ == kInfinity); }

  // The customers whom the parameter moves. To count them, this draws the day's
  // arrivals in advance from a copy of their stream.
  Span moved(const Streams& streams) {
    demand_.draw(streams);
    const bool moves_all = model_.last_moved() > 0;
    Real from = kInfinity;
    Real to = 0.0;
    for (std::size_t i = 0; i + 1 < periods_.size(); ++i) {
      if (moves_all || periods_[i].speed != 0) {
        from = min(from, demand_.before(i));
        to = demand_.before(i + 1);
      }
    }
    Real first = model_.plan().queue.leading + 1.0;
    Real end = first;
    Stream stream = streams.extra(Streams::Use::kDay);
    for (Real mass = stream.exponential(); any(mass < to);
         mass += stream.exponential()) {
      first += where(mass < from, 1.0);
      end += where(mass < to, 1.0);
    }
    first = min(first, static_cast<double>(model_.first_moved()));
    return {first, max(end - first, 0.0)};
  }

 private:
  Real unless_spare(Real x) const {
    return pin_ ? where(!pin_->is_spare(), x) : x;
  }

  // A customer's weight is one over the number of candidates expected in the
  // period, which makes the period's reading a mean.
  void add_period(const Period& period, double clock, bool is_quiet) {
    const double expected = period.length * period.rate;
    periods_.push_back({clock, period.length, is_quiet ? 0 : period.chance,
                        is_quiet ? 0 : period.speed, -1,
                        expected > 0 ? 1 / expected : 0});
  }

  void enter(int period, Mask lanes) {
    const Entry& entry = periods_[period];
    const Real begin = demand_.before(period);
    Real end = kInfinity;
    Real pace = 1.0;
    if (entry.length < kInfinity) {
      end = demand_.before(period + 1);
      pace = where(end > begin, entry.length / (end - begin));
    }
    period_ = select(lanes, static_cast<double>(period), period_);
    end_ = select(lanes, end, end_);
    origin_ = select(lanes, entry.from - begin * pace, origin_);
    pace_ = select(lanes, pace, pace_);
    chance_ = select(lanes, entry.chance, chance_);
    speed_ = select(lanes, entry.speed, speed_);
    reading_ = select(lanes, entry.reading, reading_);
    weight_ = select(lanes, entry.weight, weight_);
  }

  struct Entry {
    double from, length, chance, speed, reading, weight;
  };

  Stream stream_;
  std::optional<Pin> pin_;
  Real mass_, clock_;
  // Each lane's period, and what it holds.
  Real period_ = 0.0, end_ = 0.0, origin_ = 0.0, pace_ = 0.0, chance_ = 0.0,
       speed_ = 0.0, reading_ = 0.0, weight_ = 0.0;
  Demand demand_;
  std::vector<Entry> periods_;
  const Model& model_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
