// The live branches of each lane, oldest first. A younger branch has a shorter
// wait and ends sooner, so they form a stack.
#pragma once

#include "2-numeric/lanes.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A Branch has `wait`, `Mask is_nonzero()` and `assign(Mask, const Branch&)`.
// Slots above a lane's own depth hold leftovers, which callers mask out.
template <class Branch>
class BranchStack {
 public:
  void clear() {
    depth_ = 0.0;
    size_ = 0;
  }

  // The depth of the deepest lane.
  int size() const { return size_; }
  Branch& operator[](int slot) { return slots_[slot]; }
  const Branch& operator[](int slot) const { return slots_[slot]; }
  Mask is_live(int slot) const { return depth_ > static_cast<double>(slot); }

  // Keeps each lane's oldest `survivors`, and puts the newborn above them
  // unless it carries nothing.
  void push(Real survivors, const Branch& newborn) {
    const Mask counts = newborn.is_nonzero();
    const Real target = select(counts, survivors, -1.0);
    if (static_cast<int>(slots_.size()) == size_) {
      slots_.push_back(newborn);
    }
    for (int slot = 0; slot <= size_; ++slot) {
      slots_[slot].assign(target == static_cast<double>(slot), newborn);
    }
    depth_ = survivors + where(counts, 1.0);
    size_ = static_cast<int>(lane_max(depth_));
  }

  void assign(Mask lanes, const BranchStack& other) {
    for (int slot = 0; slot < other.size_; ++slot) {
      if (slot == static_cast<int>(slots_.size())) {
        slots_.push_back(other.slots_[slot]);
      }
      slots_[slot].assign(lanes, other.slots_[slot]);
    }
    depth_ = select(lanes, other.depth_, depth_);
    size_ = static_cast<int>(lane_max(depth_));
  }

 private:
  Real depth_ = 0.0;
  std::vector<Branch> slots_;
  int size_ = 0;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
