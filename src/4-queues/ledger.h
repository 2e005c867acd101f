// Files what is read under the right reading. In a day the lanes' customers may
// be in different periods, so each lane sums its own period and files the sum
// on leaving it. A customer then costs the same however many periods there are.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Ledger {
 public:
  // `turn_to(reading, lane)` is told whenever a lane moves to another reading.
  using Listener = std::function<void(int, int)>;

  Ledger(const Model& model, int width, Listener turn_to = nullptr)
      : turn_to_(model.readings() > 1 ? std::move(turn_to) : nullptr),
        sums_(model.is_day() && model.readings() > 1 ? width : 0, 0.0),
        stride_(model.sums_readings() ? 0 : width) {}

  // Where to add the estimates of the i-th customer who is read.
  Real* customer(std::size_t i, Real* out) const {
    for (int lane = 0; turn_to_ && lane < kLanes; ++lane) {
      turn_to_(static_cast<int>(i), lane);
    }
    return out + i * stride_;
  }

  // The same for a day. A reading of -1 is none, and closes the last one.
  Real* period(Real readings, Real* out) {
    if (sums_.empty()) return out;
    if (any(readings != readings_)) move_lanes(readings, out);
    return sums_.data();
  }

 private:
  [[gnu::noinline]] void move_lanes(Real readings, Real* out) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto from = static_cast<int>(readings_.v[lane]);
      const auto to = static_cast<int>(readings.v[lane]);
      if (from == to) continue;
      for (int i = 0; i < stride_; ++i) {
        if (from >= 0) out[from * stride_ + i].v[lane] += sums_[i].v[lane];
        sums_[i].v[lane] = 0;
      }
      if (turn_to_ && to >= 0) turn_to_(to, lane);
    }
    readings_ = readings;
  }

  Real readings_ = -1.0;
  Listener turn_to_;
  std::vector<Real> sums_;
  int stride_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
