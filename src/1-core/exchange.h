// How the engine works with a function that the user wrote, which it cannot
// call. It goes through a block of replications twice, on the same draws. The
// first pass collects what the function needs at each node. R then calls it,
// and the second pass reads its values in place of a built-in measure's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace queuegrad {

// What became of a customer. `kNobody` fills a lane whose day has ended.
enum class Fate : std::uint8_t { kServed, kLeft, kBlocked, kAbsent, kNobody };

// The numbers that a transcript holds for each customer of a queue.
enum VisitField : std::uint8_t { kArrival, kWait, kWork, kFate, kVisitFields };

struct Exchange {
  // True for a user's model, whose function takes the draws themselves.
  bool takes_draws = false;
  // The customers whose visits are wanted, in increasing order. In a day they
  // all are.
  std::vector<int> customers;
  int outputs = 1;
  int reps = 0;

  // The first pass fills these. There is a transcript for each node of each
  // group of replications that share the lanes. It holds each of its numbers
  // for all those lanes in turn.
  std::size_t lanes = 1;
  std::vector<std::vector<double>> transcripts;

  // Empty until the second pass. They are by replication, node and output, of
  // which the last changes fastest.
  std::vector<double> values;
  std::size_t nodes = 0;

  // How many runs of the queue this pass has begun.
  std::size_t begun = 0;

  bool is_collecting() const { return values.empty(); }

  // Zero in a lane that is past the last replication.
  double value(std::size_t run, std::size_t lane, int output) const {
    const std::size_t rep = run / nodes * lanes + lane;
    if (rep >= static_cast<std::size_t>(reps)) return 0;
    return values.at((rep * nodes + run % nodes) * outputs + output);
  }
};

}  // namespace queuegrad
