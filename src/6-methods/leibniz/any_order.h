// The branch recursion at any order from 2. At each customer, the boundary
// terms of the real queue and of every live branch go into a new branch. That
// lasts for as long as a queue restarted from zero stays busy. docs/method.md
// has the formulas.
#pragma once

#include "6-methods/leibniz/branch.h"
#include "6-methods/leibniz/branch_stack.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Leibniz {
 public:
  Leibniz(const Model& model, const Measure& measure)
      : real_(model, measure), thinning_(model), new_branch_(model.order()) {}

  int width() const { return real_.width(); }

  void start(Streams& streams) {
    real_.start(streams);
    branches_.clear();
    thinning_.start(streams);
    total_.fill(0.0);
  }

  void step(const Stage& stage, const Times& times) {
    if (stage.has_pivot() && real_.order() > 1) {
      step_branches(stage, times);
    }
    real_.step(stage, times);
  }

  void read(Real weight, Real* out) const { real_.read(total_, weight, out); }

  bool is_spent() const { return branches_.size() == 0 && real_.is_spent(); }

  void assign(Mask lanes, const Leibniz& other) {
    real_.assign(lanes, other.real_);
    branches_.assign(lanes, other.branches_);
    for (int m = 2; m <= real_.order(); ++m) {
      total_[m] = select(lanes, other.total_[m], total_[m]);
    }
  }

  const Pathwise<kAnyOrder>& real() const { return real_; }
  const BranchStack<Branch>& branches() const { return branches_; }

 private:
  void step_branches(const Stage& stage, const Times& times) {
    new_branch_.clear();
    new_branch_.inherit(stage, times, real_, 1.0);
    Table powers;
    shift_powers(stage, times, real_.order(), powers);
    total_.fill(0.0);
    Real survivors = 0.0;
    for (int slot = 0; slot < branches_.size(); ++slot) {
      Branch& branch = branches_[slot];
      const Mask live = branches_.is_live(slot);
      new_branch_.inherit(stage, times, branch, where(live, 1.0));
      branch.move_on(stage, times, powers);
      const Mask survives = live & (branch.wait() > 0.0);
      survivors += where(survives, 1.0);
      for (int m = 2; m <= real_.order(); ++m) {
        total_[m] += where(survives, branch.contribution(m));
      }
    }
    Real older = 0.0;
    for (int m = 2; m <= real_.order(); ++m) {
      older += magnitude(total_[m]);
    }
    thinning_.apply(survivors, older, new_branch_);
    for (int m = 2; m <= real_.order(); ++m) {
      total_[m] += new_branch_.contribution(m);
    }
    branches_.push(survivors, new_branch_);
  }

  Pathwise<kAnyOrder> real_;
  BranchStack<Branch> branches_;
  Thinning thinning_;
  Branch new_branch_;
  // What all live branches add to each coefficient.
  Terms<Real> total_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
