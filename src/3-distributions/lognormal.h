// Z is exp(shape * N), with N standard normal.
#pragma once

#include "3-distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Lognormal final : public SmoothFamily<Lognormal> {
 public:
  explicit Lognormal(const Shape& shape)
      : shape_(shape),
        stretch_(spread((shape.moved - shape.value) * (1 / shape.value))),
        precision_(reciprocal(shape.moved * shape.moved)),
        log_divisor_(log(shape.moved) + kLogRootTwoPi) {}

  void draw(Stream& stream, int count, Real* z) const override {
    draw_with_cores(stream, count, z, z);
  }

  Series<Real> path(Real z) const override {
    return exp(stretch_ * log(z)) * z;
  }

  template <class T>
  T log_density(const T& z) const {
    const T log_z = log(z);
    return -(log_z * log_z * precision_.like(z) * 0.5 + log_z +
             log_divisor_.like(z));
  }

  // The j-th derivative of the log density is (a + b log(z)) / z^j.
  template <class T>
  void differentiate(const T& z, int count, T* out) const {
    const T log_z = log(z);
    const T inverse = reciprocal(z);
    T b = -precision_.like(z);
    T a = b * 0.0 - 1.0;
    T power = inverse;
    Terms<T> log_slopes;
    for (int j = 1; j < count; ++j) {
      log_slopes[j] = (a + b * log_z) * power;
      a = b - a * static_cast<double>(j);
      b = b * static_cast<double>(-j);
      power = power * inverse;
    }
    derivatives_from_log(log_slopes, count, out);
  }

  Real tail(Real z, bool upper) const override {
    const Real score = log(z) * ((upper ? 1 : -1) / shape_.value);
    Real chance = upper ? 1.0 : 0.0;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (z.v[lane] > 0) {
        chance.v[lane] = std::erfc(score.v[lane] * std::sqrt(0.5)) / 2;
      }
    }
    return chance;
  }

  std::optional<CoreMoments> core_moments() const override {
    return CoreMoments{0, 1};
  }

  Series<double> log_kernel(const Series<double>& v,
                            const Series<double>& shape) const override {
    const Series<double> score = v / shape;
    return score * score * -0.5;
  }

  SumLaw sum_law() const override { return {shape_.moved, std::nullopt}; }

 private:
  void draw_with_cores(Stream& stream, int count, Real* z,
                       Real* cores) const override {
    Stream local = stream;
    for (int i = 0; i < count; ++i) {
      cores[i] = local.normal();
    }
    stream = local;
    for (int i = 0; i < count; ++i) {
      z[i] = exp(cores[i] * shape_.value);
    }
  }

  Shape shape_;
  Series<Real> stretch_;
  Constant precision_, log_divisor_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
