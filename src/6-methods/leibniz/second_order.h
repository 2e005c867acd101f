// The branch recursion at order 2, where a branch is one number and adds
// nothing to later branches. It needs no wait of its own, because its queue
// empties just when the real wait falls back to what it was when the branch
// began.
#pragma once

#include "6-methods/ipa/pathwise.h"
#include "6-methods/leibniz/level_stack.h"

namespace queuegrad::QUEUEGRAD_ISA {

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

  // Finds the densities for a chunk of customers in advance. In a batch the
  // processor can overlap them; inside step() each would wait for the last.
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
    const Real new_branch =
        where(boundary.reachable, 0.5 * d[1] * d[1] * densities_[used_++]);
    total_ =
        branches_.push(real_.wait() - stage.tie(), real_.wait(), new_branch);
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
