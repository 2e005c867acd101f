// Z is uniform between 0 and 1.
#pragma once

#include "3-distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Uniform final : public Family {
 public:
  void draw(Stream& stream, int count, Real* z) const override {
    for (int i = 0; i < count; ++i) {
      z[i] = stream.uniform();
    }
  }

  void densities(Real* x, int count, double from, double rate) const override {
    for (int i = 0; i < count; ++i) {
      x[i] = where(covers((x[i] - from) * rate), rate);
    }
  }

  void slopes(Real z, int count, Real* out) const override {
    std::fill_n(out, count, Real(0.0));
    out[0] = where(covers(z), 1.0);
  }

  std::optional<CoreMoments> core_moments() const override {
    return CoreMoments{0.5, std::sqrt(1.0 / 12)};
  }

  Real tail(Real z, bool upper) const override {
    const Real below = min(max(z, 0.0), 1.0);
    return upper ? 1.0 - below : below;
  }

 private:
  static Mask covers(Real z) { return (!(z < 0.0)) & (z < 1.0); }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
