// Control variates. An estimator gives each of its values with some controls,
// which have mean zero; taking off any multiples of them leaves it unbiased.
// The multiples of least variance come from an independent pilot run.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The wrapped estimator outputs each value followed by its controls. A job with
// no multiples is the pilot, and outputs what R needs for a regression: each
// value, then each control followed by its products with the value, the earlier
// controls and itself.
class Controlled final : public Estimator {
 public:
  Controlled(const Model& model, std::unique_ptr<Estimator> raw, int controls)
      : raw_(std::move(raw)),
        multiples_(model.plan().multiples),
        values_(raw_->outputs()),
        controls_(controls) {}

  int outputs() const override {
    const int count = raw_->outputs() / (controls_ + 1);
    return is_pilot() ? count * (1 + controls_ * (controls_ + 5) / 2) : count;
  }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    std::fill(values_.begin(), values_.end(), Real(0.0));
    raw_->replicate(streams, stop, values_.data());
    std::size_t used = 0;
    for (std::size_t first = 0; first < values_.size();
         first += controls_ + 1) {
      const Real* const value = &values_[first];
      *out = value[0];
      for (int j = 1; j <= controls_; ++j) {
        if (!is_pilot()) {
          *out -= value[j] * multiples_.at(used++);
          continue;
        }
        *++out = value[j];
        for (int i = 0; i <= j; ++i) {
          *++out = value[j] * value[i];
        }
      }
      ++out;
    }
  }

 private:
  bool is_pilot() const { return multiples_.empty(); }

  std::unique_ptr<Estimator> raw_;
  const std::vector<double>& multiples_;
  std::vector<Real> values_;
  int controls_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
