// Random numbers: the xoshiro256++ generator of Blackman and Vigna (2021), one
// in each lane. No lane's draws depend on another's, so a replication is the
// same on any thread and with any number of lanes.
#pragma once

#include "2-numeric/elementary.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Up to this whole shape, the quickest gamma draw is minus the log of a product
// of uniforms.
constexpr int kFewUniforms = 10;

class Stream {
 public:
  Stream() : Stream(0, 0, 0) {}
  // Lane l gets the stream numbered `first + l * stride` under this seed.
  Stream(std::uint64_t seed, std::uint64_t first, std::uint64_t stride) {
    constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
    Bits number = {};
    for (int lane = 0; lane < kLanes; ++lane) {
      number[lane] = lane * stride;
    }
    const Bits start =
        scramble(Bits{} + seed) + (number + first) * (4 * kGolden);
    a_ = scramble(start + kGolden);
    b_ = scramble(start + 2 * kGolden);
    c_ = scramble(start + 3 * kGolden);
    d_ = scramble(start + 4 * kGolden);
  }

  // Strictly between 0 and 1.
  Real uniform() { return to_uniform(next()); }

  [[gnu::always_inline]] Real exponential() { return -log(uniform()); }

  Real normal() {
    has_spare_ = !has_spare_;
    return has_spare_ ? normal_pair(spare_) : spare_;
  }

  // Marsaglia and Tsang's (2000) method, for shapes of at least 1.
  Real gamma(Real shape) {
    const Real centre = shape - 1.0 / 3;
    const Real spread = 1.0 / sqrt(9.0 * centre);
    Real cube = 0.0;
    Mask done = propose_gamma(centre, spread, normal(), cube);
    while (!all(done)) {
      // Only the lanes that were rejected may use up random numbers.
      Stream retry = *this;
      Real unused = 0.0;
      Real candidate = 0.0;
      const Real x = retry.normal_pair(unused);
      const Mask accepted = retry.propose_gamma(centre, spread, x, candidate);
      cube = select(done, cube, candidate);
      advance_to(retry, !done);
      done = done | accepted;
    }
    return centre * cube;
  }

 private:
  // The output function of SplitMix64.
  static Bits scramble(Bits x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  static Bits rotate(Bits x, int left) {
    return (x << left) | (x >> (64 - left));
  }

  static Real to_uniform(Bits bits) {
    return from_bits((bits >> 12) | kBitsOfOne) - (1 - 0x1p-53);
  }

  Bits next() {
    const Bits output = rotate(a_ + d_, 23) + a_;
    const Bits carried = b_ << 17;
    c_ ^= a_;
    d_ ^= b_;
    b_ ^= c_;
    a_ ^= d_;
    c_ ^= carried;
    d_ = rotate(d_, 45);
    return output;
  }

  // Box and Muller's method. Twice the angle covers a half circle, and a spare
  // bit picks the half.
  Real normal_pair(Real& second) {
    const Real radius = sqrt(2.0 * exponential());
    const Bits bits = next();
    const Real sine = small_sine((to_uniform(bits) - 0.5) * (kPi / 2));
    const Real square = sine * sine;
    second = from_bits(to_bits(radius * (1.0 - 2.0 * square)) ^ (bits << 63));
    return radius * 2.0 * sine * sqrt(1.0 - square);
  }

  Mask propose_gamma(Real centre, Real spread, Real x, Real& cube) {
    const Real root = 1.0 + spread * x;
    cube = root * root * root;
    const Real u = uniform();
    // A bound on the remainder of log(root) mostly saves both logarithms.
    const Real square = spread * x * spread * x;
    const Mask is_sure =
        0.75 * centre * square * square < (1.0 - u) * min(root, 1.0);
    if (all(is_sure)) {
      return is_sure;
    }
    const Real bound = 0.5 * x * x + centre * (1.0 - cube + log(cube));
    return is_sure | ((root > 0.0) & (log(u) < bound));
  }

  void advance_to(const Stream& later, Mask lanes) {
    a_ = to_bits(select(lanes, from_bits(later.a_), from_bits(a_)));
    b_ = to_bits(select(lanes, from_bits(later.b_), from_bits(b_)));
    c_ = to_bits(select(lanes, from_bits(later.c_), from_bits(c_)));
    d_ = to_bits(select(lanes, from_bits(later.d_), from_bits(d_)));
  }

  Bits a_, b_, c_, d_;
  Real spare_ = 0.0;
  bool has_spare_ = false;
};

// The streams of the replications numbered from `first`. With a stream for each
// side, a change to one side leaves the other's times alone.
class Streams {
 public:
  enum class Use : std::uint8_t {
    kAttendance = 1,
    kDay,
    kMethod,
    kCounts,
    kPatience,
    kBalking,
    kLevels
  };

  Streams(std::uint64_t seed, std::uint64_t first)
      : arrival(seed, 2 * first, 2),
        service(seed, 2 * first + 1, 2),
        seed_(seed),
        first_(first) {}

  // A fresh stream for one use. It is made on demand, since seeding takes time
  // and few runs need one.
  Stream extra(Use use) const {
    return {seed_ + (static_cast<std::uint64_t>(use) << 56), first_, 1};
  }

  Stream arrival, service;

 private:
  std::uint64_t seed_, first_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
