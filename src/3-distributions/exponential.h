// Z is exponential with mean 1.
#pragma once

#include "3-distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Keeps its relative precision in the lower tail, where 1 - exp(-z) would not.
inline Real exponential_tail(Real z, bool upper) {
  const Real above = exp(-z);
  return upper ? above : select(z < 1e-5, z * (1.0 - 0.5 * z), 1.0 - above);
}

class Exponential final : public SmoothFamily<Exponential> {
 public:
  void draw(Stream& stream, int count, Real* z) const override {
    // The compiler can keep a local copy of the stream in registers.
    Stream local = stream;
    for (int i = 0; i < count; ++i) {
      z[i] = local.exponential();
    }
    stream = local;
  }

  template <class T>
  T log_density(const T& z) const {
    return -z;
  }

  template <class T>
  void differentiate(const T& /*z*/, int count, T* out) const {
    for (int r = 1; r < count; ++r) {
      out[r] = -out[r - 1];
    }
  }

  Real tail(Real z, bool upper) const override {
    return exponential_tail(z, upper);
  }

  std::optional<CoreMoments> core_moments() const override {
    return CoreMoments{1, 1};
  }

  bool is_memoryless() const override { return true; }

  Series<double> log_kernel(const Series<double>& v,
                            const Series<double>& /*shape*/) const override {
    return v - expm1(v);
  }

  SumLaw sum_law() const override {
    return {{1.0, kMaxOrder}, Series<double>(1.0, kMaxOrder)};
  }

  bool leaps() const override { return true; }

  // A sum of exponentials is one gamma draw or, if they are few, minus the log
  // of a product of uniforms.
  void extend(Stream& stream, Real count, int most, bool /*with_path*/,
              Sum& sum) const override {
    if (most > kFewUniforms) {
      sum.value += stream.gamma(count);
    } else {
      Real product = stream.uniform();
      for (int i = 1; i < most; ++i) {
        product *=
            select(count > static_cast<double>(i), stream.uniform(), 1.0);
      }
      sum.value -= log(product);
    }
    sum.core = sum.value;
  }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
