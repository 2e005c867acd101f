// Files each customer's estimates under the right reading. In a day the lanes'
// customers may be in different periods, so each lane sums its own period and
// files the sum on leaving it. A customer then costs the same however many
// periods there are.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Anything that differs between readings, such as a quantile's edges,
// implements this to be told which reading comes next in which lanes.
class Reader {
 public:
  virtual ~Reader() = default;
  virtual void turn_to(int reading, Mask lanes) = 0;
};

class Ledger {
 public:
  Ledger(const Model& model, int width, Reader* reader = nullptr)
      : reader_(model.readings() > 1 ? reader : nullptr),
        sums_(model.is_day() && model.readings() > 1 ? width : 0, 0.0),
        stride_(model.sums_readings() ? 0 : width) {}

  // Where to add the estimates of the i-th customer who is read.
  Real* customer(std::size_t i, Real* out) const {
    if (reader_ != nullptr) reader_->turn_to(static_cast<int>(i), every_lane());
    return out + i * stride_;
  }

  // Where to add them in a day, given each lane's reading. A reading of -1
  // means none, so passing -1 at the end files the last sums.
  Real* period(Real readings, Real* out) {
    if (sums_.empty()) return out;
    if (any(readings != readings_)) move_lanes(readings, out);
    return sums_.data();
  }

 private:
  [[gnu::noinline]] void move_lanes(Real readings, Real* out) {
    const Mask moves = readings != readings_;
    for (Distinct left(select(moves, readings_, -1.0)); left.next();) {
      Real* const filed = out + left.value() * stride_;
      for (int i = 0; i < stride_; ++i) {
        filed[i] += where(left.lanes(), sums_[i]);
        sums_[i] = where(!left.lanes(), sums_[i]);
      }
    }
    for (Distinct next(select(moves, readings, -1.0));
         reader_ != nullptr && next.next();) {
      reader_->turn_to(next.value(), next.lanes());
    }
    readings_ = readings;
  }

  Real readings_ = -1.0;
  Reader* reader_;
  std::vector<Real> sums_;
  int stride_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
