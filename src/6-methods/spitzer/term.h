// One summand of Spitzer's identity: the series of E[(T - Y)^+], where T and Y
// are sums of k service times and of k gaps. It has one kink, at T = Y, and the
// boundary term there takes a whole sum as its pivot. docs/method.md has the
// formulas, and SumLaw defines U.
#pragma once

#include "6-methods/spitzer/scaled_term.h"

namespace queuegrad::QUEUEGRAD_ISA {

class WholeSumTerm {
 public:
  WholeSumTerm(const Stage& stage, int order) : stage_(stage), order_(order) {
    if (!stage.has_pivot()) {
      return;
    }
    const SumLaw law = stage.pivot().family().sum_law();
    power_ = spread(law.power);
    if (law.gamma_shape) {
      shape_ = (*law.gamma_shape)[0];
      reweights_ = largest_term(*law.gamma_shape - shape_) > 0;
    }
    if (reweights_) {
      growth_ = spread(*law.gamma_shape * (1 / shape_));
      power_ = exp(log(growth_) * -0.5);
    }
    inverse_power_ = reciprocal(power_);
  }

  // Whether the sums of an input must carry the paths of their draws.
  bool needs_path(const Input& input) const {
    return input.shape_moves() && !is_reweighted(input);
  }

  Series<Real> operator()(Real k, const Sum& services, const Sum& gaps) const {
    const Series<Real> work = total(stage_.service(), k, services);
    const Series<Real> span = total(stage_.arrival(), k, gaps);
    const Series<Real> excess = work - span;
    Series<Real> term =
        where(order_ > 0 && stage_.can_tie()
                  ? stage_.waits_to_the_right(excess[0], excess[1])
                  : excess[0] > 0.0,
              excess);
    if (!stage_.has_pivot()) {
      return term;
    }
    const bool on_arrival = stage_.pivots_on_arrival();
    const Real core = on_arrival ? gaps.core : services.core;
    const Real drawn = is_gamma() ? log(core) : core / k;
    if (reweights_) {
      term =
          term * exp_from(moving_log_density(k, moved_log_core(k, drawn)), 1.0);
    }
    if (order_ >= 2) {
      add_boundary(k, drawn, on_arrival ? span : work, on_arrival ? work : span,
                   term);
    }
    return term;
  }

 private:
  bool is_gamma() const { return shape_ > 0; }

  // When a gamma pivot's shape moves, its sum has no path in closed form. It is
  // given the path that would be right for a large shape, and a likelihood
  // ratio corrects the difference.
  bool is_reweighted(const Input& input) const {
    return reweights_ && &input == &stage_.pivot();
  }

  Series<Real> total(const Input& input, Real k, const Sum& sum) const {
    if (needs_path(input)) {
      return input.location() * k + input.scale() * sum.path;
    }
    if (is_reweighted(input)) {
      return input.scale() * exp(moved_log_core(k, log(sum.value)));
    }
    return input.location() * k + input.scale() * sum.value;
  }

  // The log of that approximate path. Along it, U stays the same number of
  // standard deviations from its centre.
  Series<Real> moved_log_core(Real k, Real u) const {
    const Real centre = log(k * shape_);
    return log(growth_) + power_ * (u - centre) + centre;
  }

  // The log density that U must have for that path to follow the moved law.
  Series<Real> moving_log_density(Real k, const Series<Real>& log_core) const {
    const Series<Real> shape(growth_ * (k * shape_), log_core.order());
    return shape * log_core - exp(log_core) - stirling(shape) + log(power_);
  }

  // Adds the integral of (other - pivot) over U, between the points at which
  // the two sums meet before and after the parameter's step.
  void add_boundary(Real k, Real drawn, const Series<Real>& pivot,
                    const Series<Real>& other, Series<Real>& term) const {
    const int order = order_ - 2;
    const Series<Real> meeting =
        log(Series<Real>(other, order + 1) / pivot) * inverse_power_;
    const Real u = drawn + meeting[0];
    // The series of how far the meeting point moves, divided by t.
    Series<Real> speed(order);
    for (int m = 0; m <= order; ++m) {
      speed[m] = meeting[m + 1];
    }
    Terms<Series<Real>> density;
    const Mask counts = (other[0] > 0.0) & density_slopes(k, u, density);

    Series<Real> distance = other * speed;
    Series<Real> curvature(0.0, order);
    for (int p = 2; p <= order_; ++p) {
      distance = Series<Real>(distance, order_ - p) * speed * kReciprocal[p];
      curvature = power_ * (density[p - 2] - curvature);
      const Series<Real> part = distance * curvature;
      for (int m = p; m <= order_; ++m) {
        term[m] += where(counts, part[m - p]);
      }
    }
  }

  // U's density and its derivatives at u. Says where they are not negligible.
  Mask density_slopes(Real k, Real u, Terms<Series<Real>>& density) const {
    const int count = order_ - 1;
    if (reweights_) {
      const Series<Real> log_core(moved_log_core(k, u), count - 1);
      const Series<Real> log_density = moving_log_density(k, log_core);
      Terms<Series<Real>> log_slopes;
      log_slopes[0] = -exp(log_core);
      for (int j = 1; j < count; ++j) {
        log_slopes[j] = log_slopes[j - 1] * power_;
      }
      log_slopes[1] = log_slopes[1] + power_ * growth_ * (k * shape_);
      density[0] = exp(log_density);
      derivatives_from_log(log_slopes, count, density.data());
      return log_density[0] > kNegligibleSum;
    }
    Terms<Real> values;
    const Real log_density = sum_density(k, shape_, u, exp(u), count, values);
    for (int r = 0; r < count; ++r) {
      density[r] = Series<Real>(values[r], count - 1 - r);
    }
    return log_density > kNegligibleSum;
  }

  Series<Real> power_, inverse_power_;
  // The factor by which a gamma pivot's shape grows.
  Series<Real> growth_;
  const Stage& stage_;
  // The gamma shape behind one draw; zero for a normal U.
  double shape_ = 0;
  int order_;
  bool reweights_ = false;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
