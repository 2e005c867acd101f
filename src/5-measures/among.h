// A measure among only some of a desk's customers. It leaves out those who are
// turned away, and those who leave within a grace time. After the measure's own
// functions comes one for each grace, which is 1 for whoever counts. R divides
// by that. One less the share who are left out would lose a small share in a
// day's Poisson noise. A grace of minus infinity leaves out nobody.
#pragma once

#include "5-measures/measure.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Among final : public MeasureOf<Among> {
 public:
  // There is one grace for all the functions, or one for each.
  Among(std::unique_ptr<Measure> measure, const std::vector<double>& graces)
      : measure_(std::move(measure)),
        graces_(graces),
        own_(measure_->size()),
        count_(static_cast<int>(graces.size())) {
    require(count_ == 1 || count_ == own_, "a grace for each function");
  }

  int size() const override { return own_ + count_; }
  Reader* reader() override { return measure_->reader(); }

  Real value(int i, Real wait) const override {
    return of_visit(i, Visit(wait));
  }
  Real slope(int i, Real wait) const override {
    return i < own_ ? measure_->slope(i, wait) : 0.0;
  }

  Real of_visit(int i, const Visit& visit) const override {
    const double grace = graces_[count_ == 1 ? 0 : i % own_];
    const Mask is_out =
        grace == -kInfinity
            ? no_lane()
            : visit.is_blocked | (visit.has_left & !(visit.wait > grace));
    return where(!is_out, i < own_ ? measure_->of_visit(i, visit) : 1.0);
  }

 private:
  std::unique_ptr<Measure> measure_;
  const std::vector<double>& graces_;
  int own_, count_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
