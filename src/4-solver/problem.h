// What the exact solver is asked, and what it answers. R has checked the
// question, and has scaled time and the parameters to typical sizes near 1.
// docs/solver.md describes the method.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "1-core/plan.h"

namespace queuegrad::solver {

// A direction is a line through the space of parameters, along which the solver
// differentiates. They are numbered from 0, and kStill moves nothing.
constexpr int kStill = -1;
constexpr int kNoGap = -1;

// Z is one of some points, each as likely as another; or is spread evenly
// between two points; or has the density of its family; or has that of a table,
// whose points are its corners.
enum class Kind : std::uint8_t { kAtoms, kFlat, kDensity, kTable };

// The time `location + scale * Z`, and how each direction moves it.
struct Time {
  std::string family;
  Kind kind = Kind::kAtoms;
  double location = 0;
  double scale = 0;
  double shape = 1;
  // A density is like z^(exponent - 1) near zero.
  double exponent = 0;
  double mean = 0;
  double variance = 0;
  std::vector<double> points = {0};
  std::map<int, Motion> motions;

  // The rest belongs to a table. At each point, its density has a part like
  // |z - point|^(exponent - 1), and each direction slides the point at a speed.
  std::shared_ptr<const LawTable> table = nullptr;
  std::vector<double> exponents = {};
  std::map<int, std::vector<double>> slides = {};
  // Whether its one corner is at zero, and stays there.
  bool is_smooth = false;

  bool is_discrete() const { return kind == Kind::kAtoms; }
  bool has_corners() const { return kind != Kind::kDensity && !is_smooth; }
  bool is_bounded() const {
    return table ? table->is_bounded : kind != Kind::kDensity;
  }
};

// A stage is `count` like steps. Each adds a service to the wait, unless the
// customer is absent, and takes away a gap. The steps for a late start, and for
// people who are already waiting, have no gap.
struct Stage {
  int count = 1;
  // Positions among the problem's times.
  int service = 0;
  int gap = kNoGap;
  double absent = 0;
  std::map<int, double> absent_speeds;
};

enum class Measure : std::uint8_t { kMean, kLevel, kQuantile };

// One measure to take from the wait's law.
struct Probe {
  Measure measure = Measure::kMean;
  // The threshold or the probability.
  double at = 0;
};

struct Problem {
  std::vector<Time> times;
  std::vector<Stage> stages;
  // The numbers of steps after which to read the wait, in increasing order:
  // each on its own or, given weights, as one sum.
  std::vector<int> readings;
  std::vector<double> weights;
  // If set, there is one stage, and its steady state is read.
  bool is_steady = false;
  std::vector<Probe> probes;
  // Orders below `least_order` need not meet the tolerance.
  int order = 0;
  int least_order = 0;
  double tolerance = 0;
  // Called often with the share of a pass that is done. It may throw.
  std::function<void(double)> poll;

  int sums() const {
    return weights.empty() ? static_cast<int>(readings.size()) : 1;
  }
  int outputs() const { return sums() * static_cast<int>(probes.size()); }
};

enum class Status : std::uint8_t { kMet, kShort, kKink };

// The series coefficients along direction 0. The order varies fastest, then the
// probe, then the reading. At a kink a value is that from the right, or NaN.
struct Answer {
  std::vector<double> value, error;
  std::vector<Status> status;
};

Answer solve(const Problem& problem);

// Derivatives of one weighted sum in many directions at once. The answer has
// its value, then its coefficients of t and t^2 along each direction from 1.
// Then comes the Hessian in directions 1 to `terms`, less the part in which
// both act on the same step, which R adds. The mesh is refined for direction 0.
Answer sweep(const Problem& problem, int directions, int terms, bool checked);

// The weighted sum of mean waits at other fixed gaps, one for each stage.
using Scorer = std::function<double(const std::vector<double>& gaps)>;
Scorer make_scorer(const Problem& problem, double slot);

}  // namespace queuegrad::solver
