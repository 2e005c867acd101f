// The branch recursion written out at order 3, where a branch is three numbers.
#pragma once

#include "6-methods/ipa/pathwise.h"
#include "6-methods/leibniz/branch_stack.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The rate of arrivals if every pivot is the same exponential gap, or else
// zero.
inline double poisson_rate(const Model& model) {
  const double scale = model.stages().back().arrival().law().scale;
  for (const Stage& stage : model.stages()) {
    const Law& law = stage.pivot().law();
    if (stage.has_pivot() &&
        !(stage.pivots_on_arrival() && stage.pivot().family().is_memoryless() &&
          law.scale == scale && law.location == 0)) {
      return 0;
    }
  }
  return scale > 0 ? 1 / scale : 0;
}

class LeibnizThird {
 public:
  LeibnizThird(const Model& model, const Measure& measure)
      : real_(model, measure), thinning_(model), rate_(poisson_rate(model)) {}

  int width() const { return real_.width(); }

  void start(Streams& streams) {
    real_.start(streams);
    branches_.clear();
    thinning_.start(streams);
    total_.fill(0.0);
  }

  void step(const Stage& stage, const Times& times) {
    if (stage.has_pivot()) {
      step_branches(stage, times);
    }
    real_.step(stage, times);
  }

  void read(Real weight, Real* out) const { real_.read(total_, weight, out); }

  bool is_spent() const { return branches_.size() == 0 && real_.is_spent(); }

 private:
  // The operator (second t^2 + third t^3) d/dw + curved t^3 (d/dw)^2.
  struct ThirdBranch {
    Real wait, second, third, curved;
    // With Poisson arrivals, the pivot's density at this branch's boundary over
    // that at the real queue's. The two waits differ by a constant, so this
    // never changes, which saves an exp() for each branch and customer.
    Real lift;

    Real size() const {
      return magnitude(second) + magnitude(third) + magnitude(curved);
    }
    void scale(Real factor) {
      second *= factor;
      third *= factor;
      curved *= factor;
    }
    void assign(Mask lanes, const ThirdBranch& other) {
      wait = select(lanes, other.wait, wait);
      second = select(lanes, other.second, second);
      third = select(lanes, other.third, third);
      curved = select(lanes, other.curved, curved);
      lift = select(lanes, other.lift, lift);
    }
  };

  ThirdBranch new_branch_of_real(const Stage& stage, const Times& times,
                                 Real& real_density) const {
    const Boundary boundary = find_boundary(stage, real_.wait(), times);
    Terms<Real> d;
    real_.displace(stage, boundary.times, 2, d);
    Table density;
    density_slopes(stage, boundary, 3, density);
    const Real square = 0.5 * d[1] * d[1];
    const Real cube = square * d[1] * (1.0 / 3);
    const Real third = d[1] * d[2] * density[0][0] + square * density[0][1] +
                       cube * density[1][0];
    real_density = density[0][0];
    const Real lift =
        rate_ > 0 ? exp(next_wait(stage, real_.wait(), times) * rate_) : 0.0;
    return {0.0, square * density[0][0], third, cube * density[0][0], lift};
  }

  // Finds the pivot's density and speed at each branch's boundary. That is done
  // in advance, since a call inside the main loop would spill its registers.
  void find_boundaries(const Stage& stage, const Times& times) {
    const int size = branches_.size();
    if (static_cast<int>(speeds_.size()) < size) {
      speeds_.resize(size);
      densities_.resize(size);
    }
    for (int slot = 0; slot < size; ++slot) {
      densities_[slot] = find_boundary(stage, branches_[slot].wait, times).x;
    }
    stage.pivot().speeds(densities_.data(), size, speeds_.data());
    stage.pivot().densities(densities_.data(), size);
  }

  void step_branches(const Stage& stage, const Times times) {
    // Past this many mean gaps the real queue's density underflows.
    constexpr double kFar = 600;
    Real density;
    ThirdBranch new_branch = new_branch_of_real(stage, times, density);
    if (rate_ > 0 && !any((real_.wait() + times.work()) * rate_ > kFar)) {
      move_branches<true>(stage, times, density, new_branch);
    } else {
      find_boundaries(stage, times);
      move_branches<false>(stage, times, density, new_branch);
    }
  }

  template <bool kPoisson>
  [[gnu::always_inline]] void move_branches(const Stage& stage,
                                            const Times& times,
                                            Real real_density,
                                            ThirdBranch& new_branch) {
    Terms<Real> d;
    stage.shift(times, 1, d);
    const Real shift = d[1];
    // At a boundary only the pivot differs from what was drawn, so all branches
    // share the `rest` of the shift.
    const bool on_arrival = stage.pivots_on_arrival();
    const Real sign = on_arrival ? -1.0 : 1.0;
    stage.pivot().path(on_arrival ? times.gap : times.service, 1, 1, d);
    const Real rest = shift - sign * d[1];
    const Real slope = stage.arrival().scale()[1] * rate_;

    Real fed = 0.0;
    Real second = 0.0;
    Real third = 0.0;
    Real survivors = 0.0;
    for (int slot = 0; slot < branches_.size(); ++slot) {
      ThirdBranch& branch = branches_[slot];
      const Mask live = branches_.is_live(slot);
      if constexpr (kPoisson) {
        const Real speed = rest - slope * (branch.wait + times.work());
        fed += where(live, (branch.curved + branch.second * speed) *
                               (real_density * branch.lift));
      } else {
        const Real feed =
            branch.curved + branch.second * (rest + sign * speeds_[slot]);
        fed += where(live & find_boundary(stage, branch.wait, times).reachable,
                     feed * densities_[slot]);
      }
      branch.wait = next_wait(stage, branch.wait, times);
      branch.curved += branch.second * shift;
      const Mask survives = live & (branch.wait > 0.0);
      survivors += where(survives, 1.0);
      second += where(survives, branch.second);
      third += where(survives, branch.third);
    }
    new_branch.third += fed;
    thinning_.apply(survivors, magnitude(second) + magnitude(third),
                    new_branch);
    total_[2] = second + new_branch.second;
    total_[3] = third + new_branch.third;
    branches_.push(survivors, new_branch);
  }

  Pathwise<3> real_;
  // What all live branches add to each coefficient.
  Terms<Real> total_;
  BranchStack<ThirdBranch> branches_;
  Thinning thinning_;
  double rate_;
  std::vector<Real> speeds_, densities_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
