// The branch recursion at order 2, where a branch is one number that feeds
// nothing. It lives while the real wait stays above its level at the birth.
#pragma once

#include "6-methods/pathwise.h"

namespace queuegrad::QUEUEGRAD_ISA {

// For each lane, a stack of increasing levels with a running total of values.
class LevelStack {
 public:
  LevelStack() : slots_(kShallow + 2, {-kInfinity, 0.0}) {}

  void clear() {
    top_ = 0;
    is_deep_ = false;
  }

  // Drops the entries not below `bar`, adds one, and returns the new total.
  Real push(Real bar, Real level, Real value) {
    if (!is_deep_ && top_ == kShallow) {
      go_deep();
    }
    return is_deep_ ? push_by_lane(bar, level, value)
                    : push_by_scan(bar, level, value);
  }

 private:
  // A scan of all lanes at once wins until some lane is about this deep.
  static constexpr int kShallow = 8 * kLanes;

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
    for (int i = 1; i <= end; ++i) {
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

  void go_deep() {
    is_deep_ = true;
    for (int lane = 0; lane < kLanes; ++lane) {
      depth_[lane] = top_;
    }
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

  // Constant work on average, however deep the stack.
  [[gnu::noinline]] Real push_by_lane(Real bar, Real level, Real value) {
    Real total = 0.0;
    for (int lane = 0; lane < kLanes; ++lane) {
      std::size_t depth = depth_[lane];
      while (slots_[depth].level.v[lane] >= bar.v[lane]) {
        --depth;
      }
      total.v[lane] = slots_[depth].total.v[lane] + value.v[lane];
      depth_[lane] = ++depth;
      if (depth == slots_.size()) {
        slots_.resize(2 * depth);
      }
      slots_[depth].level.v[lane] = level.v[lane];
      slots_[depth].total.v[lane] = total.v[lane];
    }
    const std::size_t deepest = *std::max_element(depth_.begin(), depth_.end());
    if (deepest < kShallow / 2) {
      go_shallow(static_cast<int>(deepest));
    }
    return total;
  }

  // Slot 0 is a floor that nothing drops.
  std::vector<Slot> slots_;
  std::array<std::size_t, kLanes> depth_ = {};
  int top_ = 0;
  bool is_deep_ = false;
};

class LeibnizSecond {
 public:
  LeibnizSecond(const Model& model, const Measure& measure)
      : real_(model, measure) {}

  int width() const { return real_.width(); }

  void start(Streams& streams) {
    real_.start(streams);
    branches_.clear();
    total_ = 0.0;
  }

  // Densities are slow one at a time, each waiting on the last step, and quick
  // in a batch.
  template <class Coming>
  void prepare(const Stage& stage, const Coming& coming, int count) {
    Real wait = real_.wait();
    for (int i = 0; i < count; ++i) {
      const Times times = coming[i];
      densities_[i] = find_boundary(stage, wait, times).x;
      wait = next_wait(stage, wait, times);
    }
    stage.pivot().densities(densities_.data(), count);
    used_ = 0;
  }

  [[gnu::always_inline]] void step(const Stage& stage, const Times& times) {
    if (!stage.has_pivot()) {
      real_.step(stage, times);
      return;
    }
    const Boundary boundary = find_boundary(stage, real_.wait(), times);
    Terms<Real> d;
    real_.displace(stage, boundary.times, 1, d);
    real_.step(stage, times);
    const Real newborn =
        where(boundary.reachable, 0.5 * d[1] * d[1] * densities_[used_++]);
    total_ = branches_.push(real_.wait() - stage.tie(), real_.wait(), newborn);
  }

  [[gnu::always_inline]] void read(Real weight, Real* out) const {
    Terms<Real> boundary;
    boundary[2] = total_;
    real_.read(boundary, weight, out);
  }

  bool is_spent() const { return all(total_ == 0.0) && real_.is_spent(); }

 private:
  Pathwise<2> real_;
  Real total_ = 0.0;
  Chunk densities_;
  LevelStack branches_;
  int used_ = 0;
};

template <class Coming>
void foresee(LeibnizSecond& recursion, const Stage& stage, const Coming& coming,
             int count) {
  if (stage.has_pivot()) {
    recursion.prepare(stage, coming, count);
  }
}

}  // namespace queuegrad::QUEUEGRAD_ISA
