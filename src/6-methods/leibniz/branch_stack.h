// The live branches of each lane, oldest first. A younger branch has a shorter
// wait and ends sooner, so they form a stack.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

// In overload old branches never end, and ever smaller ones pile up on them. So
// on a deep stack, a new branch that is small beside the live ones is kept only
// with some chance. It is divided by that chance, which avoids any bias.
class Thinning {
 public:
  explicit Thinning(const Model& model)
      : is_on_(!model.option("thin").empty()) {}

  void start(Streams& streams) {
    if (is_on_) {
      stream_ = streams.extra(Streams::Use::kMethod);
    }
  }

  // `older` is the size of what the `survivors` add to the wait.
  template <class Branch>
  void apply(Real survivors, Real older, Branch& new_branch) {
    if (!is_on_) {
      return;
    }
    // This is drawn even when it is not needed, so that no lane's draws depend
    // on another's depth.
    const Real u = stream_.uniform();
    const Mask is_deep = survivors > kShallow;
    if (any(is_deep)) {
      const Real size = new_branch.size();
      const Real bar = where(is_deep, older * kFaint);
      new_branch.scale(
          select(size < bar, where(u * bar < size, bar / size), 1.0));
    }
  }

 private:
  static constexpr double kShallow = 12;
  static constexpr double kFaint = 1.0 / 16;

  Stream stream_;
  bool is_on_;
};

// A Branch has `wait`, `scale(Real)`, `assign(Mask, const Branch&)` and `Real
// size()`, which is zero if it adds nothing. Slots above a lane's own depth
// hold stale values, which callers must mask out with is_live().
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

  // Keeps each lane's oldest `survivors`, and puts the new branch above them
  // unless it carries nothing.
  void push(Real survivors, const Branch& new_branch) {
    const Mask counts = new_branch.size() != 0.0;
    const Real target = select(counts, survivors, -1.0);
    if (static_cast<int>(slots_.size()) == size_) {
      slots_.push_back(new_branch);
    }
    // Visits every slot or each lane's own, whichever is less work.
    const bool by_lane = kLanes == 2 || size_ > 2 * kLanes;
    for (int i = 0; i < (by_lane ? kLanes : size_ + 1); ++i) {
      const int slot = by_lane ? static_cast<int>(survivors.v[i]) : i;
      slots_[slot].assign(target == static_cast<double>(slot), new_branch);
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
