// The loops over a row of plain chances, in which a solve spends nearly all its
// time. They take two chances at once, as every processor can.
#pragma once

#include <cstring>

namespace queuegrad::chain {

using Two = double __attribute__((vector_size(2 * sizeof(double))));

inline Two load_two(const double* from) {
  Two two;
  std::memcpy(&two, from, sizeof two);
  return two;
}

inline void add_two(double* to, Two more) {
  const Two sum = load_two(to) + more;
  std::memcpy(to, &sum, sizeof sum);
}

inline void add_multiple(double* to, const double* from, int count,
                         double multiple) {
  int i = 0;
#pragma GCC unroll 2
  for (; i + 1 < count; i += 2) add_two(to + i, multiple * load_two(from + i));
  if (i < count) to[i] += multiple * from[i];
}

// The chances of each move in one step. That of going `down` a place grows by
// the `slope` with each place. What is `lost` leaves the row.
struct Moves {
  double up, down, slope, lost;
};

// Adds to `to` where `count` chances are after the step. That reaches one place
// before them, and one after.
inline void spread(double* to, const double* from, int count, Moves moves) {
  if (count <= 0) return;
  const double stays = 1 - moves.up - moves.lost;
  const auto gather = [&](int i) {
    const double down = moves.down + i * moves.slope;
    const double below = i > 0 ? moves.up * from[i - 1] : 0;
    const double above = i + 1 < count ? (down + moves.slope) * from[i + 1] : 0;
    to[i] += (stays - down) * from[i] + below + above;
  };
  to[-1] += moves.down * from[0];
  gather(0);
  int i = 1;
  for (Two place = {1, 2}; i + 2 < count; i += 2, place += 2) {
    const Two down = moves.down + place * moves.slope;
    add_two(to + i, (stays - down) * load_two(from + i) +
                        moves.up * load_two(from + i - 1) +
                        (down + moves.slope) * load_two(from + i + 1));
  }
  for (; i < count; ++i) gather(i);
  to[count] += moves.up * from[count - 1];
}

}  // namespace queuegrad::chain
