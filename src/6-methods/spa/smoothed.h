// Smoothed perturbation analysis, from order 2. A branch starts only when the
// real queue empties, and is weighted by one over the chance of that. So there
// is only ever one branch, and it has the same wait as the real queue.
#pragma once

#include "6-methods/leibniz/branch.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Smoothed {
 public:
  Smoothed(const Model& model, const Measure& measure)
      : real_(model, measure),
        branch_(model.order()),
        new_branch_(model.order()) {}

  int width() const { return real_.width(); }

  void start(Streams& streams) {
    real_.start(streams);
    branch_.clear();
  }

  void step(const Stage& stage, const Times& times) {
    const Mask empties = next_wait(stage, real_.wait(), times) == 0.0;
    const bool starts_branch = stage.has_pivot() && any(empties);
    // At order 2 a branch is a constant, and adds nothing to later branches.
    const bool is_higher = real_.order() > 2;
    if (starts_branch) {
      const Real weight = inverse_chance(stage, times, empties);
      new_branch_.clear();
      new_branch_.inherit(stage, times, real_, weight);
      if (is_higher) {
        new_branch_.inherit(stage, times, branch_, weight);
      }
    }
    if (is_higher) {
      Table powers;
      shift_powers(stage, times, real_.order(), powers);
      branch_.move_on(stage, times, powers);
    }
    if (starts_branch) {
      branch_.assign(empties, new_branch_);
    }
    real_.step(stage, times);
  }

  void read(Real weight, Real* out) const {
    Terms<Real> boundary;
    for (int m = 2; m <= real_.order(); ++m) {
      boundary[m] = branch_.contribution(m);
    }
    real_.read(boundary, weight, out);
  }

  bool is_spent() const {
    return all(branch_.size() == 0.0) && real_.is_spent();
  }

  void assign(Mask lanes, const Smoothed& other) {
    real_.assign(lanes, other.real_);
    branch_.assign(lanes, other.branch_);
  }

 private:
  Real inverse_chance(const Stage& stage, const Times& times,
                      Mask empties) const {
    const Real x = where(empties, find_boundary(stage, real_.wait(), times).x);
    const Real chance = stage.pivot().tail(x, stage.pivots_on_arrival());
    return where(empties & (chance > 0.0), 1.0 / chance);
  }

  Pathwise<kAnyOrder> real_;
  Branch branch_, new_branch_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
