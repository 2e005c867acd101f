// The live branches of one server at order 2, as a stack in each lane. An entry
// has a level, which is the real wait when its branch began, and the total of
// the values up to it. Levels increase up the stack, so the branches that end
// are always on top.
#pragma once

#include "2-numeric/lanes.h"

namespace queuegrad::QUEUEGRAD_ISA {

class LevelStack {
 public:
  LevelStack() : slots_(kFloor + kShallow + 2, {-kInfinity, 0.0}) {}

  void clear() {
    top_ = kFloor;
    depth_.fill(kFloor);
    is_deep_ = false;
  }

  // Drops the entries not below `bar`, adds one, and returns the new total.
  [[gnu::always_inline]] Real push(Real bar, Real level, Real value) {
    if (kShallow == 0) {
      return push_by_lane(bar, level, value);
    }
    return is_deep_ || top_ == kFloor + kShallow
               ? push_deep(bar, level, value)
               : push_by_scan(bar, level, value);
  }

 private:
  // Scanning every slot in all lanes at once is quicker than going lane by
  // lane, until some lane is about this deep. With two lanes it never is.
  static constexpr int kShallow = kLanes > 2 ? 8 * kLanes : 0;
  // A lane tests this many levels at a time, since the processor would
  // mispredict a jump after each.
  static constexpr int kTested = 6;
  // The slots up to this one are padding that is never dropped, so that those
  // tests cannot run off the bottom.
  static constexpr int kFloor = kTested - 1;

  // An empty slot has an infinite level.
  struct Slot {
    Real level, total;
  };

  Real push_by_scan(Real bar, Real level, Real value) {
    Slot* const slots = slots_.data();
    const int end = top_ + 1;
    slots[end].level = kInfinity;
    Real total = value;
    // The slot just above the last one kept takes the new level.
    Real vacant = level;
    for (int i = kFloor + 1; i <= end; ++i) {
      const Mask kept = slots[i].level < bar;
      slots[i].level = select(kept, slots[i].level, vacant);
      const Real old_total = slots[i].total;
      slots[i].total = select(kept, old_total, total);
      total = select(kept, old_total + value, total);
      vacant = select(kept, level, kInfinity);
    }
    // Shrinking by one slot at a time keeps the loop's length predictable.
    top_ = end - static_cast<int>(!any(slots[end].level < kInfinity)) -
           static_cast<int>(!any(slots[end - 1].level < kInfinity));
    return total;
  }

  void go_shallow(int top) {
    is_deep_ = false;
    top_ = top;
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int slot = static_cast<int>(depth_[lane]) + 1; slot <= top; ++slot) {
        slots_[slot].level.v[lane] = kInfinity;
      }
    }
  }

  [[gnu::noinline]] Real push_deep(Real bar, Real level, Real value) {
    if (!is_deep_) {
      is_deep_ = true;
      depth_.fill(top_);
    }
    const Real total = push_by_lane(bar, level, value);
    const std::size_t deepest = *std::max_element(depth_.begin(), depth_.end());
    if (deepest < kFloor + kShallow / 2) {
      go_shallow(static_cast<int>(deepest));
    }
    return total;
  }

  // Constant work on average, however deep the stack.
  [[gnu::always_inline]] Real push_by_lane(Real bar, Real level, Real value) {
    Real total = 0.0;
#pragma GCC unroll 2
    for (int lane = 0; lane < kLanes; ++lane) {
      if (depth_[lane] + 1 == slots_.size()) {
        grow();
      }
      Slot* top = slots_.data() + depth_[lane];
      for (std::size_t dropped = kTested; dropped == kTested; top -= dropped) {
        dropped = 0;
#pragma GCC unroll 6
        for (int i = 0; i < kTested; ++i) {
          dropped += top[-i].level.v[lane] >= bar.v[lane] ? 1 : 0;
        }
      }
      total.v[lane] = top->total.v[lane] + value.v[lane];
      ++top;
      top->level.v[lane] = level.v[lane];
      top->total.v[lane] = total.v[lane];
      depth_[lane] = top - slots_.data();
    }
    return total;
  }

  [[gnu::noinline]] void grow() { slots_.resize(2 * slots_.size()); }

  std::vector<Slot> slots_;
  std::array<std::size_t, kLanes> depth_ = {};
  int top_ = kFloor;
  bool is_deep_ = false;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
