// Z is uniform between 0 and 1.
#pragma once

#include "distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Uniform final : public Family {
 public:
  void draw(Stream& stream, int count, Real* z) const override {
    for (int i = 0; i < count; ++i) {
      z[i] = stream.uniform();
    }
  }

  void densities(const Real* z, int count, Real* out) const override {
    for (int i = 0; i < count; ++i) {
      out[i] = where((!(z[i] < 0.0)) & (z[i] < 1.0), 1.0);
    }
  }

  void slopes(Real z, int count, Real* out) const override {
    std::fill_n(out, count, Real(0.0));
    densities(&z, 1, out);
  }

  Real tail(Real z, bool upper) const override {
    const Real below = min(max(z, 0.0), 1.0);
    return upper ? 1.0 - below : below;
  }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
