// How a time moves with several parameters. A law has a motion for each of its
// arguments that moves, then one for each pair of them at once.
#pragma once

#include "4-queues/stage.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The path of one time under each motion: of up to four arguments and six
// pairs.
using Paths = std::array<Terms<Real>, 10>;

inline Real second_derivative(const std::vector<Input>& inputs,
                              const Paths& paths, int a, int b) {
  if (a == b) {
    return 2.0 * paths[a][2];
  }
  const int later = std::max(a, b);
  int arguments = later;
  while (arguments * (arguments + 1) / 2 < static_cast<int>(inputs.size())) {
    ++arguments;
  }
  const int both = arguments + later * (later - 1) / 2 + std::min(a, b);
  return paths[both][2] - paths[std::min(a, b)][2] - paths[later][2];
}

}  // namespace queuegrad::QUEUEGRAD_ISA
