// Z is gamma with scale 1.
#pragma once

#include "3-distributions/quantile_path.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Gamma final : public SmoothFamily<Gamma> {
 public:
  explicit Gamma(const Shape& shape)
      : shape_(shape),
        power_(shape.moved - 1.0),
        log_gamma_(log_gamma(shape.moved)) {
    if (shape.moves()) {
      path_.emplace(log_odds, shape, std::log(std::max(shape.value, 1.0)));
    }
  }

  void draw(Stream& stream, int count, Real* z) const override {
    const double shape = shape_.value;
    Stream local = stream;
    if (shape <= kFewUniforms && shape == std::floor(shape)) {
      for (int i = 0; i < count; ++i) {
        Real product = local.uniform();
        for (int phase = 1; phase < shape; ++phase) {
          product *= local.uniform();
        }
        z[i] = -log(product);
      }
    } else {
      for (int i = 0; i < count; ++i) {
        z[i] = draw_sum(local, 1.0);
      }
    }
    stream = local;
  }

  Series<Real> path(Real z) const override { return path_.value()(z); }

  template <class T>
  T log_density(const T& z) const {
    return power_.like(z) * log(z) - z - log_gamma_.like(z);
  }

  // Applies the product rule to z^power exp(-z). For a whole power, the parts
  // that blow up at zero then vanish exactly. Going through the log density
  // would leave them to cancel, and lose precision.
  template <class T>
  void differentiate(const T& z, int count, T* out) const {
    const T inverse = reciprocal(z);
    for (int r = 1; r < count; ++r) {
      out[r] = out[r - 1] * inverse * (power_.like(z) - (r - 1.0));
    }
    for (int pass = 1; pass < count; ++pass) {
      for (int r = count - 1; r >= pass; --r) {
        out[r] = out[r] - out[r - 1];
      }
    }
  }

  Real tail(Real z, bool upper) const override {
    Real chance = upper ? 1.0 : 0.0;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (z.v[lane] > 0) {
        chance.v[lane] = special::gamma_tail(shape_.value, z.v[lane], upper);
      }
    }
    return chance;
  }

  std::optional<CoreMoments> core_moments() const override {
    if (shape_.value < 0.3) return std::nullopt;
    return CoreMoments{shape_.value, std::sqrt(shape_.value)};
  }

  Series<double> log_kernel(const Series<double>& v,
                            const Series<double>& shape) const override {
    return (v - expm1(v)) * shape;
  }

  Series<double> centre(const Series<double>& shape) const override {
    return shape;
  }

  SumLaw sum_law() const override { return {{1.0, kMaxOrder}, shape_.moved}; }

  bool leaps() const override { return true; }

  void extend(Stream& stream, Real count, int most, bool with_path,
              Sum& sum) const override {
    if (with_path || most == 1) {
      Family::extend(stream, count, most, with_path, sum);
      return;
    }
    sum.value += draw_sum(stream, count);
    sum.core = sum.value;
  }

 private:
  static constexpr double kConverged = 1e-17;

  Real draw_sum(Stream& stream, Real count) const {
    const Real shape = count * shape_.value;
    if (shape_.value >= 1) {
      return stream.gamma(shape);
    }
    const Real larger = stream.gamma(shape + 1.0);
    return max(larger * exp(-stream.exponential() / shape), kLeastDraw);
  }

  // The lower tail, over z^shape exp(-z) / Gamma(shape): a power series in z.
  static Series<double> lower_factor(const Series<double>& z,
                                     const Series<double>& shape) {
    Series<double> term = reciprocal(shape);
    Series<double> sum = term;
    for (int i = 1; largest_term(term) > kConverged * sum[0]; ++i) {
      term = term * z / (shape + i);
      sum = sum + term;
    }
    return sum;
  }

  // The same for the upper tail: Legendre's continued fraction, summed by
  // Steed's method.
  static Series<double> upper_factor(const Series<double>& z,
                                     const Series<double>& shape) {
    Series<double> ratio = reciprocal(z - shape + 1.0);
    Series<double> term = ratio;
    Series<double> sum = term;
    for (int i = 1; largest_term(term) > kConverged * sum[0]; ++i) {
      const Series<double> carried = (shape - i) * ratio * i;
      ratio = reciprocal(z - shape + (2.0 * i + 1) + carried);
      term = -(term * carried * ratio);
      sum = sum + term;
    }
    return sum;
  }

  static Series<double> log_odds(const Series<double>& log_z,
                                 const Series<double>& full_shape) {
    const Series<double> shape(full_shape, log_z.order());
    const Series<double> z = exp(log_z);
    const Series<double> lead = shape * log_z - z - log_gamma(shape);
    if (z[0] < shape[0] + 1) {
      return log_odds_from(lead + log(lower_factor(z, shape)));
    }
    return -log_odds_from(lead + log(upper_factor(z, shape)));
  }

  Shape shape_;
  Constant power_, log_gamma_;
  std::optional<QuantilePath> path_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
