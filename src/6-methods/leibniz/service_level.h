// The branch recursion for a measure that jumps, such as a service level. The
// chance that the next wait is above a level changes only through boundary
// terms at that level, from the real queue and from every live branch.
#pragma once

#include "6-methods/leibniz/any_order.h"

namespace queuegrad::QUEUEGRAD_ISA {

class LeibnizStep {
 public:
  LeibnizStep(const Model& model, const Measure& measure)
      : waits_(model, measure), measure_(measure), order_(model.order()) {}

  int width() const { return order_ + 1; }

  void start(Streams& streams) {
    waits_.start(streams);
    passing_.fill(0.0);
  }

  void step(const Stage& stage, const Times& times) {
    passing_.fill(0.0);
    const double level = measure_.step().value_or(-1);
    if (stage.has_pivot() && level >= 0) {
      Times lowered = times;
      lowered.delay -= level;
      find_passing(stage, lowered);
    }
    waits_.step(stage, times);
  }

  void read(Real weight, Real* out) const {
    out[0] += weight * measure_(0, waits_.real().wait());
    for (int m = 1; m <= order_; ++m) {
      out[m] -= weight * passing_[m];
    }
  }

  bool is_spent() const { return waits_.is_spent(); }

  void assign(Mask lanes, const LeibnizStep& other) {
    waits_.assign(lanes, other.waits_);
    for (int m = 1; m <= order_; ++m) {
      passing_[m] = select(lanes, other.passing_[m], passing_[m]);
    }
  }

 private:
  void find_passing(const Stage& stage, const Times& times) {
    Table e;
    const Boundary real = find_boundary(stage, waits_.real().wait(), times);
    real_operator(stage, real, waits_.real(), e);
    add(stage, real, e, 0, every_lane());
    const BranchStack<Branch>& branches = waits_.branches();
    for (int slot = 0; slot < branches.size(); ++slot) {
      const Boundary boundary =
          find_boundary(stage, branches[slot].wait(), times);
      branches[slot].operator_at(stage, boundary, e);
      add(stage, boundary, e, 1, branches.is_live(slot));
    }
  }

  void add(const Stage& stage, const Boundary& boundary, const Table& e,
           int lag, Mask lanes) {
    Table density;
    density_slopes(stage, boundary, order_ + 1 - lag, density);
    for (int m = 1 + lag; m <= order_; ++m) {
      passing_[m] += where(lanes, boundary_term(e, density, lag, 0, m));
    }
  }

  Leibniz waits_;
  // The series of the chance that the next wait is above the level, from t on.
  Terms<Real> passing_;
  const Measure& measure_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
