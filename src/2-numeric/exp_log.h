// The exponential and the logarithm of all lanes at once, good to a few units
// in the last place. The C library has no portable vector forms of them.
// log() needs x above zero, and exp() saturates near 1e-307 and 1e307.
#pragma once

#include "2-numeric/lanes.h"

namespace queuegrad::QUEUEGRAD_ISA {

constexpr double kLogTwo = 0.69314718055994530942;
// The high part is short enough that its multiples are exact.
constexpr double kLogTwoHigh = 0x1.62e42feep-1;
constexpr double kLogTwoLow = 0x1.a39ef35793c76p-33;
constexpr std::uint64_t kBitsOfOne = 0x3ff0000000000000;
constexpr std::uint64_t kFractionBits = (std::uint64_t{1} << 52) - 1;
// Adding this rounds a number to a whole one, left in the lowest bits.
constexpr double kRounder = 0x1.8p52;

inline double exp(double x) { return std::exp(x); }
inline double log(double x) { return std::log(x); }

inline Real exponent_of(Bits bits) {
  return from_bits((bits >> 52) | to_bits(0x1p52)) - (0x1p52 + 1023);
}

#if QUEUEGRAD_LANES > 2

// Writes x as 2^e m with m near 1, and log(m) as 2 atanh(s).
[[gnu::always_inline]] inline Real log(Real x) {
  constexpr std::uint64_t kBitsOfRootHalf = 0x3fe6a09e667f3bcd;
  const Bits bits = to_bits(x) + (kBitsOfOne - kBitsOfRootHalf);
  const Real e = exponent_of(bits);
  const Real m = from_bits((bits & kFractionBits) + kBitsOfRootHalf);
  const Real s = (m - 1.0) / (m + 1.0);
  const Real s2 = s * s;
  const Real s4 = s2 * s2;
  // The even and odd powers are summed apart, because the processor can overlap
  // two short chains of products but not one long one.
  const Real even =
      2.0 + s4 * (2.0 / 5 + s4 * (2.0 / 9 + s4 * (2.0 / 13 + s4 * (2.0 / 17))));
  const Real odd =
      2.0 / 3 +
      s4 * (2.0 / 7 + s4 * (2.0 / 11 + s4 * (2.0 / 15 + s4 * (2.0 / 19))));
  return e * kLogTwo + s * (even + s2 * odd);
}

// Writes x as e log(2) + r with r small.
[[gnu::always_inline]] inline Real exp(Real x) {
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

#else

// With only two lanes, looking each up in a table is quicker than evaluating a
// longer polynomial.
constexpr int kCellBits = 9;
constexpr int kTableCells = 1 << kCellBits;
// The logarithm's table has cells whose centres are evenly spaced as bit
// patterns, from this one near sqrt(1/2). One is centred on 1, which keeps
// small logarithms precise.
constexpr std::uint64_t kFirstCentre = 0x3fe6a00000000000;
constexpr int kCellShift = 52 - kCellBits;

struct ExpLogTable {
  ExpLogTable() noexcept {
    for (std::uint64_t i = 0; i < kTableCells; ++i) {
      const Real centre = from_bits(Bits{} + kFirstCentre + (i << kCellShift));
      inverse_and_log[i] = Doubles{1 / centre.v[0], log(centre.v[0])};
      power_of_two[i] = std::exp2(static_cast<double>(i) / kTableCells);
    }
  }
  std::array<Real, kTableCells> inverse_and_log;
  std::array<double, kTableCells> power_of_two;
};

inline const ExpLogTable kExpLog;

// Writes x as 2^e c (1 + r), with c the centre of a cell.
[[gnu::always_inline]] inline Real log(Real x) {
  constexpr std::uint64_t kFirstEdge =
      kFirstCentre - (std::uint64_t{1} << (kCellShift - 1));
  const Bits bits = to_bits(x) + (kBitsOfOne - kFirstEdge);
  const Bits fraction = bits & kFractionBits;
  const Bits cell = fraction >> kCellShift;
  const Doubles a = kExpLog.inverse_and_log[cell[0]].v;
  const Doubles b = kExpLog.inverse_and_log[cell[1]].v;
  const Real centre = from_bits((cell << kCellShift) + kFirstCentre);
  const Real r =
      (from_bits(fraction + kFirstEdge) - centre) * Doubles{a[0], b[0]};
  const Real r2 = r * r;
  return (exponent_of(bits) * kLogTwo + Doubles{a[1], b[1]} + r) +
         r2 * ((r * (1.0 / 3) - 1.0 / 2) + r2 * (r * (1.0 / 5) - 1.0 / 4));
}

// Writes x as n log(2) / kTableCells + r, with n whole.
[[gnu::always_inline]] inline Real exp(Real x) {
  const Real bounded = min(max(x, -707.0), 707.0);
  const Real rounded = bounded * (kTableCells / kLogTwo) + kRounder;
  const Real n = rounded - kRounder;
  const Real r = (bounded - n * (kLogTwoHigh / kTableCells)) -
                 n * (kLogTwoLow / kTableCells);
  const Real r2 = r * r;
  const Bits bits = to_bits(rounded);
  const Real part = Doubles{kExpLog.power_of_two[bits[0] % kTableCells],
                            kExpLog.power_of_two[bits[1] % kTableCells]};
  return from_bits(to_bits(part) + ((bits >> kCellBits) << 52)) *
         ((1.0 + r) + r2 * ((1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24)));
}

#endif

}  // namespace queuegrad::QUEUEGRAD_ISA
