// What R needs to find a quantile: for each edge, whether the wait is longer;
// then how much of the wait lies in each of two bins, between the last three
// edges. A bin's derivative over its chance is the speed of the waits in it.
#pragma once

#include "5-measures/measure.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Quantile final : public Measure {
 public:
  explicit Quantile(const MeasurePlan& plan)
      : edges_(plan.at), count_(static_cast<int>(plan.at.size())) {}

  int size() const override { return count_ + 2; }

  Real value(int i, Real wait) const override {
    if (i < count_) {
      return where(wait > edges_[i], 1.0);
    }
    return min(max(wait, low(i)), high(i)) - low(i);
  }

  Real slope(int i, Real wait) const override {
    return i < count_ ? 0.0 : where((wait > low(i)) & !(wait > high(i)), 1.0);
  }

 private:
  double low(int i) const { return edges_[i - 3]; }
  double high(int i) const { return edges_[i - 2]; }

  const std::vector<double>& edges_;
  int count_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
