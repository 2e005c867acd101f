// The joint size of some gamma, Weibull or lognormal times: the one number that
// is still random once their proportions are given. Its law is known, which
// lets the radial estimator use it as a pivot.
#pragma once

#include "1-core/special.h"
#include "3-distributions/input.h"

namespace queuegrad::QUEUEGRAD_ISA {

// For each of the two sizes at which the queue is run again, the factor on the
// times and the weight of the slope found there.
struct Stretches {
  std::array<Real, 2> factor, weight;
};

// Only the moved times up to the last customer who is read count towards it.
class JointSize {
 public:
  explicit JointSize(const Input& input)
      : law_(input.family().sum_law()),
        power_(law_.power[0]),
        rate_(1 / input.law().scale) {}

  void clear() { seen_ = read_ = {0.0, 0.0}; }

  // An absent customer's time is zero, and is no draw.
  void add(Real time) {
    const Mask counts = time > 0.0;
    Real core = time * rate_;
    if (!law_.gamma_shape || power_ != 1) {
      core = log(max(core, kLeastDraw)) * (1 / power_);
      core = where(counts, law_.gamma_shape ? exp(core) : core);
    }
    seen_ = {seen_.count + where(counts, 1.0), seen_.core + core};
  }

  void note_reading(Mask lanes) {
    read_ = {select(lanes, seen_.count, read_.count),
             select(lanes, seen_.core, read_.core)};
  }

  // Draws the two sizes r at which the log of r^2 p(r) is a random depth below
  // its peak, where p is the size's density. Large depths are drawn more often
  // and weighted down, so that a constant second derivative would give nearly
  // the same estimate at every depth.
  Stretches stretches(Stream stream) const {
    const Real normal = stream.normal();
    const Real depth = stream.exponential() + 0.5 * normal * normal;
    const Mask is_empty = read_.count == 0.0;
    const Real count = max(read_.count, 1.0);
    const Levels levels = law_.gamma_shape
                              ? gamma_levels(count * (*law_.gamma_shape)[0],
                                             max(read_.core, kLeastDraw), depth)
                              : normal_levels(count, read_.core, depth);
    const Real height = levels.height * sqrt(kPi / 4 / depth) * (1 / power_);
    Stretches found;
    for (int side = 0; side < 2; ++side) {
      const Real offset = power_ * levels.offsets[side];
      found.factor[side] =
          exp(where(!is_empty, offset + power_ * levels.to_mode));
      found.weight[side] = (side == 0 ? height : -height) * exp(-offset);
    }
    return found;
  }

 private:
  struct Tally {
    Real count, core;
  };

  // These are on the scale of SumLaw's U: the distance from its drawn value to
  // the peak, its density at the peak, and the two sizes' offsets from there.
  struct Levels {
    Real to_mode, height;
    std::array<Real, 2> offsets;
  };

  Levels normal_levels(Real count, Real core, Real depth) const {
    const Real offset = sqrt(2.0 * depth / count);
    return {(power_ - core) / count,
            sqrt(count * (0.5 / kPi)) * exp(-0.5 * power_ * power_ / count),
            {offset, -offset}};
  }

  Levels gamma_levels(Real shape, Real core, Real depth) const {
    const Real mode = shape + power_;
    Real log_height = shape * log(mode) - mode;
    for (int lane = 0; lane < kLanes; ++lane) {
      log_height.v[lane] -= log_gamma(shape.v[lane]);
    }
    // Newton's method on exp(v) - 1 - v = fall, from either side of zero.
    constexpr int kSteps = 6;
    const Real fall = depth / mode;
    const Real guess = fall + sqrt(2.0 * fall);
    std::array<Real, 2> offsets = {log(1.0 + guess), -guess};
    for (Real& offset : offsets) {
      for (int step = 0; step < kSteps; ++step) {
        const Real slope = exp(offset) - 1.0;
        offset -= (slope - offset - fall) / slope;
      }
    }
    return {log(mode) - log(core), exp(log_height), offsets};
  }

  // The last value is kept, since most replications have equally many draws.
  double log_gamma(double shape) const {
    if (shape != known_.first) {
      known_ = {shape, special::log_gamma_coefficient(shape, 0)};
    }
    return known_.second;
  }

  Tally seen_, read_;
  SumLaw law_;
  mutable std::pair<double, double> known_ = {1, 0};
  double power_, rate_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
