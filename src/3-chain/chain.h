// What the solver for Markovian desks is asked, and what it answers. Arrivals
// are Poisson, and services and any patience are exponential, so the numbers
// busy and waiting are a Markov chain. docs/desks.md describes the method.
#pragma once

#include <functional>
#include <memory>
#include <vector>

namespace queuegrad::chain {

// The coefficients of a power series in the parameter's step.
using Terms = std::vector<double>;

// Those on duty. Their rate of service is multiplied by the `pace`.
struct Staff {
  int servers = 0;
  double pace = 1;
};

// A stretch of a day in which neither the arrival rate nor the staff changes.
struct Segment {
  double length = 0;
  Staff staff;
  Terms arrival;
  // Those who come in it count towards this reading, or towards none if it is
  // -1, with this weight in each unit of time.
  int reading = -1;
  Terms weight;
};

// On this share of the days, every arrival rate is so many times as high. The
// chain then drops the chances that are below the cutoff.
struct Level {
  double multiple = 1;
  double share = 1;
  double cutoff = 0;
};

struct Problem {
  // The rates at which one service ends, and one person's patience.
  Terms service, patience;
  Terms balk;
  double room = 0;
  int queued = 0;
  // The last segment's servers stay for ever, unless the day follows itself.
  std::vector<Segment> segments;
  bool repeats = false;
  std::vector<Level> levels;

  // If there are numbered customers to read, in increasing order, the one
  // segment gives the rate of their gaps. They come with the chance `comes`,
  // and are read each on its own or, given weights, as one sum.
  std::vector<int> customers;
  std::vector<double> weights;
  Terms comes;

  // Each reading follows its people for so long after they come.
  std::vector<double> horizons;
  // Whether `started_time` is wanted, which takes half as long again.
  bool wants_age = false;
  // Integrals over when people came have this many natural digits at the worst.
  // They usually have far more.
  double digits = 0;
  // Called often with the share that is done. It may throw.
  std::function<void(double)> poll;
};

// What earlier solves found. Problems may share one if they differ only in
// their servers, their horizons, their levels and which segments are read.
class Memory;
std::shared_ptr<Memory> make_memory();

// Seven series for each reading, which are means over those who come. Each is a
// sum of positive terms, so a small one keeps its digits.
//   blocked       the chance of being turned away
//   prompt        that of finding a server free
//   delayed       that of finding room, but no server free
//   waiting       that of still being in line at the horizon
//   started       that of waiting, and then starting service by the horizon
//   time          the time in line up to the horizon
//   started_time  the part of that which is spent by those who have started
std::vector<double> solve(const Problem& problem, Memory& memory);

}  // namespace queuegrad::chain
