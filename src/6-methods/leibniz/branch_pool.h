// The live branches at order 2, for any number of servers. A branch is a copy
// of the queue that began on a kink. It lives until the servers that the kink
// delays or advances have been idle.
//
// There can be too many to follow, so the pool has only a few slots. A new
// branch goes to the slot of least weight. If a live one is there, one of the
// two is kept, with a chance in proportion to its weight, and gets the weight
// of both. That leaves the mean as it was, and bounds the cost of a customer.
#pragma once

#include "4-queues/server_kinks.h"

namespace queuegrad::QUEUEGRAD_ISA {

class BranchPool {
 public:
  static constexpr int kSlots = 12;

  explicit BranchPool(const Model& model)
      : free_(kSlots * model.servers(), 0.0), count_(model.servers()) {}

  void clear() {
    weight_.fill(0.0);
    later_.fill(-1.0);
    sooner_.fill(-1.0);
    used_ = 0;
  }

  // No slot past these is alive in any lane.
  int used() const { return used_; }

  // What the slot adds to the next wait: its weight if the next customer takes
  // the delayed server, minus that for the advanced one, and otherwise zero.
  Real effect(int slot) const {
    return select(free_[slot * count_] == sooner_[slot], -weight_[slot],
                  where(is_later_first(slot), weight_[slot]));
  }

  void pass(const Times& times) {
    for (int slot = 0; slot < used_; ++slot) {
      Real* const free = &free_[slot * count_];
      const Real end = free[0] + times.work();
      const Mask takes_sooner = free[0] == sooner_[slot];
      const Real sooner = select(takes_sooner, end, sooner_[slot]) - times.gap;
      const Real later =
          select(is_later_first(slot), end, later_[slot]) - times.gap;
      sooner_[slot] = select(sooner > 0.0, sooner, -1.0);
      later_[slot] = select(later > 0.0, later, -1.0);
      weight_[slot] = where(max(sooner, later) > 0.0, weight_[slot]);
      pass_servers(free, count_, end, times.gap, 0);
    }
    while (used_ > 0 && !any(weight_[used_ - 1] > 0.0)) {
      --used_;
    }
  }

  // Returns the slot that the new branch took in each lane, or -1. `draw` is
  // uniform.
  Real admit(const Kink& kink, Real weight, Real draw) {
    if (!any(weight > 0.0)) {
      return -1.0;
    }
    used_ = std::min(used_ + 1, kSlots);
    Real lightest = weight_[0];
    Real place = 0.0;
    for (int slot = 1; slot < used_; ++slot) {
      place =
          select(weight_[slot] < lightest, static_cast<double>(slot), place);
      lightest = min(weight_[slot], lightest);
    }
    const Real both = lightest + weight;
    const Real taken = select(draw * both < weight, place, -1.0);
    for (int slot = 0; slot < used_; ++slot) {
      weight_[slot] =
          select(place == static_cast<double>(slot), both, weight_[slot]);
      const Mask lanes = taken == static_cast<double>(slot);
      later_[slot] = select(lanes, kink.later, later_[slot]);
      sooner_[slot] = select(lanes, kink.sooner, sooner_[slot]);
      // With few servers, copying is quicker than testing whether to.
      if (count_ <= 8 || any(lanes)) {
        fill(slot, lanes, kink.free.data());
      }
    }
    return taken;
  }

 private:
  // Whether the next customer takes the delayed server. Where equal services
  // end together, the delayed one counts as the last of them. The exception is
  // a branch that has just begun at a crossing, whose delayed server is first.
  Mask is_later_first(int slot) const {
    constexpr double kRounding = 1e-11;
    const Real later = later_[slot];
    if (count_ == 1) {
      return !(later < 0.0);
    }
    const Real second = free_[slot * count_ + 1];
    return (later == 0.0) | ((later > 0.0) & (second > later + kRounding));
  }

  void fill(int slot, Mask lanes, const Real* new_branch) {
    Real* const free = &free_[slot * count_];
    for (int k = 0; k < count_; ++k) {
      free[k] = select(lanes, new_branch[k], free[k]);
    }
  }

  std::array<Real, kSlots> weight_, later_, sooner_;
  std::vector<Real> free_;
  int count_;
  int used_ = 0;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
