// A day on which a given number come in some run of periods. Given their
// number, Poisson arrivals lie as any exponential gaps do once those have been
// stretched to fill the time. So days with different numbers can share their
// gaps. Time is measured in mass, as in demand.h.
#pragma once

#include "4-queues/demand.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Turns one day's gaps into its arrivals. The run of periods uses up `slots`
// gaps whatever the count, so that later customers keep their own draws. Its
// spare slots are customers who do not come.
class Pin {
 public:
  Pin(Real from, Real to, Real count, Real slots, Real stretch)
      : count_(count), slots_(slots), stretch_(stretch), from_(from), to_(to) {}

  // The mass at the next arrival.
  Real advance(Real gap) {
    drawn_ += gap;
    const Mask is_inside = (drawn_ > from_) & (used_ < slots_);
    used_ += where(is_inside, 1.0);
    is_spare_ = is_inside & (used_ > count_);
    const Real past = drawn_ - from_;
    skipped_ = select(is_inside, drawn_, skipped_);
    const Real outside = select(past > 0.0, to_ + (drawn_ - skipped_), drawn_);
    return select(is_inside, min(from_ + past * stretch_, to_), outside);
  }

  Mask is_spare() const { return is_spare_; }

 private:
  Real count_, slots_, stretch_, from_, to_;
  // The sum of all the gaps so far, and of those up to the last slot.
  Real drawn_ = 0.0, skipped_ = 0.0;
  Real used_ = 0.0;
  Mask is_spare_ = no_lane();
};

// Makes the pins for several counts on the same gaps.
class Headcount {
 public:
  // After a warm-up, the run goes from the `first` period of its first day to
  // the `last` of the day that is read.
  Headcount(const Model& model, int first, int last)
      : demand_(model),
        first_(first),
        end_(model.plan().queue.warmup_days *
                 model.plan().queue.periods.size() +
             last + 1) {
    const std::vector<Period>& periods = model.plan().queue.periods;
    require(
        first >= 0 && first <= last && last < static_cast<int>(periods.size()),
        "periods for the headcount");
    for (int i = first; i <= last; ++i) {
      usual_ += periods[i].length * periods[i].rate;
    }
  }

  // Starts a replication. Returns how many usual days' arrivals the run
  // expects.
  Real start(const Streams& streams) {
    demand_.draw(streams);
    from_ = demand_.before(first_);
    to_ = demand_.before(end_);
    return (to_ - from_) * (1 / usual_);
  }

  // The counts are in increasing order. This draws the day's gaps in advance,
  // from a copy of their stream.
  void prepare(const Streams& streams, const std::vector<Real>& counts) {
    counts_ = counts;
    spans_.assign(counts.size(), 0.0);
    Stream stream = streams.extra(Streams::Use::kDay);
    Real drawn = 0.0;
    for (Real passed = 0.0; !all(passed > counts.back());) {
      drawn += stream.exponential();
      for (std::size_t i = 0; i < counts.size(); ++i) {
        spans_[i] = select(passed == counts[i], drawn - from_, spans_[i]);
      }
      passed += where(drawn > from_, 1.0);
    }
  }

  Pin at(int which) const {
    return {from_, to_, counts_[which], counts_.back() + 1.0,
            (to_ - from_) / spans_[which]};
  }

 private:
  // A count's span is the sum of one more gap than it has arrivals.
  std::vector<Real> counts_, spans_;
  Demand demand_;
  std::size_t first_, end_;
  // The mass of one usual day's periods, and where the run starts and ends.
  double usual_ = 0;
  Real from_ = 0.0, to_ = 0.0;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
