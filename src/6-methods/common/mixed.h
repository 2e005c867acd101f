// Linear combinations of an estimator's outputs. They are taken within each
// replication, so that their standard errors are right. A day's mean needs them
// when the parameter changes how much each period counts in it.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Mixed final : public Estimator {
 public:
  // `mix` lists triples: an output, a raw output, and its multiple.
  Mixed(std::unique_ptr<Estimator> raw, std::vector<double> mix)
      : raw_(std::move(raw)), mix_(std::move(mix)), values_(raw_->outputs()) {
    require(mix_.size() % 3 == 0, "a mix in triples");
    for (std::size_t i = 0; i < mix_.size(); i += 3) {
      require(mix_[i] >= 0, "an output for each part of a mix");
      outputs_ = std::max(outputs_, static_cast<int>(mix_[i]) + 1);
    }
  }

  int outputs() const override { return outputs_; }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    std::fill(values_.begin(), values_.end(), Real(0.0));
    raw_->replicate(streams, stop, values_.data());
    for (std::size_t i = 0; i < mix_.size(); i += 3) {
      out[static_cast<int>(mix_[i])] +=
          values_.at(static_cast<std::size_t>(mix_[i + 1])) * mix_[i + 2];
    }
  }

 private:
  std::unique_ptr<Estimator> raw_;
  std::vector<double> mix_;
  std::vector<Real> values_;
  int outputs_ = 0;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
