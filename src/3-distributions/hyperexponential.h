// Z mixes two exponentials with balanced means. The shape q is the chance of
// the slow one; their rates are 2q and 2(1 - q).
#pragma once

#include "3-distributions/exponential.h"
#include "3-distributions/quantile_path.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Hyperexponential final : public SmoothFamily<Hyperexponential> {
 public:
  explicit Hyperexponential(const Shape& shape)
      : chance_(shape.value),
        slow_(shape.moved * 2.0),
        fast_(shape.moved * -2.0 + 2.0) {
    if (shape.moves()) {
      path_.emplace(log_odds, shape, -std::log(shape.value));
    }
  }

  void draw(Stream& stream, int count, Real* z) const override {
    for (int i = 0; i < count; ++i) {
      const Mask is_slow = stream.uniform() < chance_;
      z[i] = stream.exponential() *
             select(is_slow, 0.5 / chance_, 0.5 / (1 - chance_));
    }
  }

  Series<Real> path(Real z) const override { return path_.value()(z); }

  // The slow phase is factored out so that nothing underflows.
  template <class T>
  T log_density(const T& z) const {
    const T& slow = slow_.like(z);
    const T& fast = fast_.like(z);
    return log((slow * slow + fast * fast * exp((slow - fast) * z)) * 0.5) -
           slow * z;
  }

  template <class T>
  void differentiate(const T& z, int count, T* out) const {
    const T& slow = slow_.like(z);
    const T& fast = fast_.like(z);
    T slow_part = slow * slow * exp(-(slow * z)) * 0.5;
    T fast_part = fast * fast * exp(-(fast * z)) * 0.5;
    for (int r = 1; r < count; ++r) {
      slow_part = -(slow_part * slow);
      fast_part = -(fast_part * fast);
      out[r] = slow_part + fast_part;
    }
  }

  Real tail(Real z, bool upper) const override {
    return exponential_tail(z * slow_.like(z), upper) * chance_ +
           exponential_tail(z * fast_.like(z), upper) * (1 - chance_);
  }

  Series<double> log_kernel(const Series<double>& v,
                            const Series<double>& shape) const override {
    const Series<double> z = exp(v);
    const Series<double> slow = shape * 2.0;
    const Series<double> fast = -slow + 2.0;
    return log(slow * slow + fast * fast * exp((slow - fast) * z)) + v -
           slow * z;
  }

 private:
  static Series<double> log_odds(const Series<double>& log_z,
                                 const Series<double>& chance) {
    const Series<double> rest = -chance + 1.0;
    const Series<double> slow = chance * exp(log_z) * 2.0;
    const Series<double> fast = rest * exp(log_z) * 2.0;
    return log(-(chance * expm1(-slow) + rest * expm1(-fast))) -
           log(chance + rest * exp(slow - fast)) + slow;
  }

  double chance_;
  Constant slow_, fast_;
  std::optional<QuantilePath> path_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
