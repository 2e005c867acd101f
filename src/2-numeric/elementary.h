// Elementary functions of all lanes at once, good to a few units in the last
// place. The C library has no portable vector forms of them.
#pragma once

#include "2-numeric/lanes.h"

namespace queuegrad::QUEUEGRAD_ISA {

constexpr double kPi = 3.14159265358979323846;
constexpr double kLogRootTwoPi = 0.91893853320467274178;
constexpr double kLogTwo = 0.69314718055994530942;
constexpr std::uint64_t kBitsOfOne = 0x3ff0000000000000;
// Adding this rounds a number to a whole one, left in the lowest bits.
constexpr double kRounder = 0x1.8p52;

inline double exp(double x) { return std::exp(x); }
inline double log(double x) { return std::log(x); }

inline Real floor(Real x) {
  const Real nearest = (x + kRounder) - kRounder;
  return select(nearest > x, nearest - 1.0, nearest);
}

// For x above zero. Writes x as 2^e m with m near 1, and log(m) as 2 atanh(s).
[[gnu::always_inline]] inline Real log(Real x) {
  constexpr std::uint64_t kBitsOfRootHalf = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t kFractionBits = (std::uint64_t{1} << 52) - 1;
  const Bits bits = to_bits(x) + (kBitsOfOne - kBitsOfRootHalf);
  const Real e = from_bits((bits >> 52) | to_bits(0x1p52)) - (0x1p52 + 1023);
  const Real m = from_bits((bits & kFractionBits) + kBitsOfRootHalf);
  const Real s = (m - 1.0) / (m + 1.0);
  const Real s2 = s * s;
  const Real s4 = s2 * s2;
  // Two short chains of products run side by side, where one long would stall.
  const Real even =
      2.0 + s4 * (2.0 / 5 + s4 * (2.0 / 9 + s4 * (2.0 / 13 + s4 * (2.0 / 17))));
  const Real odd =
      2.0 / 3 +
      s4 * (2.0 / 7 + s4 * (2.0 / 11 + s4 * (2.0 / 15 + s4 * (2.0 / 19))));
  return e * kLogTwo + s * (even + s2 * odd);
}

// Saturates near 1e-307 and 1e307. Writes x as e log(2) + r with r small.
[[gnu::always_inline]] inline Real exp(Real x) {
  // The high part of log(2) is short enough that its multiples are exact.
  constexpr double kLogTwoHigh = 0x1.62e42feep-1;
  constexpr double kLogTwoLow = 0x1.a39ef35793c76p-33;
  const Real bounded = min(max(x, -707.0), 707.0);
  const Real rounded = bounded * (1 / kLogTwo) + kRounder;
  const Real e = rounded - kRounder;
  const Real r = (bounded - e * kLogTwoHigh) - e * kLogTwoLow;
  const Real r2 = r * r;
  const Real r4 = r2 * r2;
  const Real low = (1.0 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const Real middle =
      (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const Real high = (1.0 / 40320 + r * (1.0 / 362880)) +
                    r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
  const Real power_of_two = from_bits((to_bits(rounded) << 52) + kBitsOfOne);
  return (low + r4 * (middle + r4 * (high + r4 * (1.0 / 479001600)))) *
         power_of_two;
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
