// Elementary functions of all lanes at once.
#pragma once

#include "2-numeric/exp_log.h"

namespace queuegrad::QUEUEGRAD_ISA {

constexpr double kPi = 3.14159265358979323846;
constexpr double kLogRootTwoPi = 0.91893853320467274178;

inline Real floor(Real x) {
  const Real nearest = (x + kRounder) - kRounder;
  return select(nearest > x, nearest - 1.0, nearest);
}

// For x within pi / 4 of zero.
inline Real small_sine(Real x) {
  const Real x2 = x * x;
  Real sum = 1.0 / 6227020800 - x2 * (1.0 / 1307674368000);
  sum = 1.0 / 362880 - x2 * (1.0 / 39916800 - x2 * sum);
  sum = 1.0 / 120 - x2 * (1.0 / 5040 - x2 * sum);
  return x * (1.0 - x2 * (1.0 / 6 - x2 * sum));
}

}  // namespace queuegrad::QUEUEGRAD_ISA
