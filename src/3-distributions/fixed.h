// A fixed time is all location: Z is zero.
#pragma once

#include "3-distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Fixed final : public Family {
 public:
  void draw(Stream& /*stream*/, int count, Real* z) const override {
    std::fill_n(z, count, Real(0.0));
  }

  void extend(Stream& /*stream*/, Real /*count*/, int /*most*/,
              bool /*with_path*/, Sum& /*sum*/) const override {}
};

}  // namespace queuegrad::QUEUEGRAD_ISA
