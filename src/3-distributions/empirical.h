// The empirical family: Z is one of the observed times, all equally likely.
#pragma once

#include "3-distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Empirical final : public Family {
 public:
  // The times must outlive this.
  explicit Empirical(const std::vector<double>& times) : times_(times) {
    require(!times.empty(), "observed times");
  }

  void draw(Stream& stream, int count, Real* z) const override {
    const auto size = static_cast<double>(times_.size());
    for (int i = 0; i < count; ++i) {
      z[i] = gather(times_.data(), min(stream.uniform() * size, size - 1));
    }
  }

 private:
  const std::vector<double>& times_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
