// Control variates for the whole-sum estimator. Two are linear in the
// standardised sums of services and of gaps, and one is quadratic. Each k's
// part in them is weighted by a derivative of the normal density, which would
// be best if the sums were normal. The fourth is the uniform draw that picks k
// in each stratum.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

class WholeSumControls {
 public:
  static constexpr int kCount = 4;
  using Values = std::array<Real, kCount>;

  // The weights of one k's linear and quadratic controls, by order.
  struct Weights {
    Terms<double> linear, quadratic;
  };

  explicit WholeSumControls(const Model& model)
      : stage_(model.stages().front()),
        walk_(read_walk(model.option("walk"))),
        service_(stage_.service().family().core_moments()),
        arrival_(stage_.arrival().family().core_moments()),
        order_(model.order()) {}

  Weights weights(double k) const {
    const double root = std::sqrt(k);
    const double x = walk_.drift * root;
    // The normal tail at x, then Hermite's polynomials times the density.
    std::array<double, kMaxOrder + 2> slopes = {
        std::erfc(x * std::sqrt(0.5)) / 2,
        std::exp(-x * x / 2 - kLogRootTwoPi)};
    Weights weights = {};
    for (int n = 0; n <= order_; ++n) {
      if (n > 0) {
        slopes[n + 1] = x * slopes[n] - (n - 1) * slopes[n - 1];
      }
      weights.linear[n] = std::pow(root, n - 1) * slopes[n];
      weights.quadratic[n] = std::pow(root, n - 1) * slopes[n + 1];
    }
    return weights;
  }

  // Adds this k's controls to the totals for each order.
  void add(Real k, const Sum& services, const Sum& gaps, Real weight,
           const Weights& weights, Terms<Values>& totals) const {
    const Real inverse_root = 1.0 / sqrt(k);
    const Real service = standardise(service_, k, services) * inverse_root;
    const Real arrival = standardise(arrival_, k, gaps) * inverse_root;
    const double service_share = service_ ? walk_.service_share : 0;
    const double arrival_share = arrival_ ? walk_.arrival_share : 0;
    const Real walk = service * service_share - arrival * arrival_share;
    Real square = walk * walk - (service_share * service_share +
                                 arrival_share * arrival_share);
    for (int n = 0; n <= order_; ++n) {
      if (n == 2) {
        // A boundary term varies only with the side that is not the pivot.
        const bool on_arrival = stage_.pivots_on_arrival();
        const Real other = on_arrival ? service : arrival;
        square =
            other * other - ((on_arrival ? service_ : arrival_) ? 1.0 : 0.0);
      }
      totals[n][0] += service * weight * weights.linear[n];
      totals[n][1] += arrival * weight * weights.linear[n];
      totals[n][2] += square * weight * weights.quadratic[n];
    }
  }

 private:
  // A gap less a service, in units of its standard deviation: its mean, and the
  // standard deviations of its two parts.
  struct Walk {
    double drift, arrival_share, service_share;
  };

  static Walk read_walk(const std::vector<double>& x) {
    return x.empty() ? Walk{} : Walk{x.at(0), x.at(1), x.at(2)};
  }

  static Real standardise(const std::optional<CoreMoments>& moments, Real k,
                          const Sum& sum) {
    return moments ? (sum.core - k * moments->mean) * (1 / moments->deviation)
                   : 0.0;
  }

  const Stage& stage_;
  Walk walk_;
  std::optional<CoreMoments> service_, arrival_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
