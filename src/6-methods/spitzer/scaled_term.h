// A quicker way to a summand of Spitzer's identity, for a parameter that only
// rescales the sums. The point at which the two sums are equal then moves alike
// in every replication, so all the series can be worked out beforehand. term.h
// has the general case.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// For the variable U of a pivot's SumLaw, returns the log density at u. Sets
// `count` values: the density and its derivatives. `core` is exp(u), and
// `shape` is that of one gamma draw, or zero if U is normal.
[[gnu::always_inline]] inline Real sum_density(Real k, double shape, Real u,
                                               Real core, int count,
                                               Terms<Real>& values) {
  Terms<Real> log_slopes;
  Real log_density;
  if (shape > 0) {
    log_density = k * shape * u - core - stirling(k * shape);
    log_slopes.fill(-core);
    log_slopes[1] = k * shape - core;
  } else {
    log_density = 0.5 * (log(k) - k * u * u) - kLogRootTwoPi;
    log_slopes.fill(0.0);
    log_slopes[1] = -k * u;
    log_slopes[2] = -k;
  }
  values[0] = exp(log_density);
  derivatives_from_log(log_slopes, count, values.data());
  return log_density;
}

// Below this log density, a boundary term is as good as zero.
constexpr double kNegligibleSum = -300;

class ScaledSumTerm {
 public:
  static bool applies(const Stage& stage) {
    return growth(stage.arrival()) && growth(stage.service()) &&
           !stage.can_tie();
  }

  ScaledSumTerm(const Stage& stage, int order)
      : arrival_(growth(stage.arrival()).value_or(Series<double>())),
        service_(growth(stage.service()).value_or(Series<double>())),
        stage_(stage),
        order_(order) {
    if (!stage.has_pivot()) {
      return;
    }
    const SumLaw law = stage.pivot().family().sum_law();
    power_ = law.power[0];
    shape_ = law.gamma_shape ? (*law.gamma_shape)[0] : 0;
    const bool on_arrival = stage.pivots_on_arrival();
    const Series<double> displacement =
        log(service_ / arrival_) * ((on_arrival ? 1 : -1) / power_);
    distances_[0] = on_arrival ? service_ : arrival_;
    for (int p = 1; p <= order; ++p) {
      distances_[p] = distances_[p - 1] * displacement * kReciprocal[p];
    }
  }

  void add(Real k, const Sum& services, const Sum& gaps, Real weight,
           Series<Real>& total) const {
    const Real work = length(stage_.service().law(), k, services);
    const Real span = length(stage_.arrival().law(), k, gaps);
    const Real busy = where(work > span, weight);
    for (int m = 0; m <= order_; ++m) {
      total[m] += busy * (work * service_[m] - span * arrival_[m]);
    }
    if (!stage_.has_pivot()) {
      return;
    }
    if (stage_.pivots_on_arrival()) {
      add_boundary(k, gaps.core, span, work, weight, total);
    } else {
      add_boundary(k, services.core, work, span, weight, total);
    }
  }

 private:
  // The factor by which the parameter stretches every time, if there is one.
  static std::optional<Series<double>> growth(const Input& input) {
    const Law& law = input.law();
    if (!input.moves()) {
      return Series<double>(1.0, kMaxOrder);
    }
    const Series<double> location = to_series(law.motions.front().location);
    const Series<double> scale = to_series(law.motions.front().scale);
    const double size = law.location + law.scale;
    if (input.shape_moves() || size == 0 ||
        (largest_term(location) > 0 && largest_term(scale) > 0)) {
      return std::nullopt;
    }
    return (location + scale) * (1 / size);
  }

  static Real length(const Law& law, Real k, const Sum& sum) {
    return k * law.location + sum.value * law.scale;
  }

  void add_boundary(Real k, Real core, Real pivot, Real other, Real weight,
                    Series<Real>& total) const {
    // The values of the core and of U at which the sums meet.
    Real u;
    if (shape_ > 0) {
      core = power_ == 1 ? other * (1 / stage_.pivot().law().scale)
                         : core * exp(log(other / pivot) * (1 / power_));
      u = log(core);
    } else {
      u = core / k + log(other / pivot) * (1 / power_);
    }
    Terms<Real> density;
    const Real log_density =
        sum_density(k, shape_, u, core, order_ - 1, density);
    const Mask counts = (other > 0.0) & (log_density > kNegligibleSum);
    Real curvature = 0.0;
    for (int p = 2; p <= order_; ++p) {
      curvature = power_ * (density[p - 2] - curvature);
      const Real part = where(counts, curvature * (other * weight));
      for (int m = p; m <= order_; ++m) {
        total[m] += part * distances_[p][m];
      }
    }
  }

  Series<double> arrival_, service_;
  // The other side's growth, times the p-th power of the displacement over p!.
  Terms<Series<double>> distances_;
  const Stage& stage_;
  double power_ = 1;
  double shape_ = 0;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
