// Z is E^(1 / shape), with E standard exponential.
#pragma once

#include "3-distributions/exponential.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Weibull final : public SmoothFamily<Weibull> {
 public:
  explicit Weibull(const Shape& shape)
      : shape_(shape),
        stretch_(spread((-shape.moved + shape.value) / shape.moved)),
        power_(shape.moved),
        log_power_(log(shape.moved)) {}

  void draw(Stream& stream, int count, Real* z) const override {
    draw_with_cores(stream, count, z, z);
  }

  Series<Real> path(Real z) const override {
    return exp(stretch_ * log(z)) * z;
  }

  template <class T>
  T log_density(const T& z) const {
    const T log_z = log(z);
    const T log_core = power_.like(z) * log_z;
    return log_power_.like(z) + log_core - log_z - exp(log_core);
  }

  // Differentiates the upper tail, exp(-z^shape). For a whole shape the terms
  // that blow up at zero then vanish exactly.
  template <class T>
  void differentiate(const T& z, int count, T* out) const {
    const T inverse = reciprocal(z);
    Terms<T> log_slopes;
    log_slopes[0] = -exp(power_.like(z) * log(z));
    for (int j = 1; j <= count; ++j) {
      log_slopes[j] =
          log_slopes[j - 1] * inverse * (power_.like(z) - (j - 1.0));
    }
    Terms<T> tail;
    tail[0] = exp(log_slopes[0]);
    derivatives_from_log(log_slopes, count + 1, tail.data());
    for (int r = 1; r < count; ++r) {
      out[r] = -tail[r + 1];
    }
  }

  Real tail(Real z, bool upper) const override {
    return exponential_tail(where(z > 0.0, exp(log(z) * shape_.value)), upper);
  }

  std::optional<CoreMoments> core_moments() const override {
    return CoreMoments{1, 1};
  }

  Series<double> log_kernel(const Series<double>& v,
                            const Series<double>& shape) const override {
    return v * shape - expm1(v * shape);
  }

  SumLaw sum_law() const override {
    return {reciprocal(shape_.moved), Series<double>(1.0, kMaxOrder)};
  }

 private:
  void draw_with_cores(Stream& stream, int count, Real* z,
                       Real* cores) const override {
    Exponential().draw(stream, count, cores);
    const double power = 1 / shape_.value;
    for (int i = 0; i < count; ++i) {
      z[i] = exp(log(cores[i]) * power);
    }
  }

  Shape shape_;
  Series<Real> stretch_;
  Constant power_, log_power_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
