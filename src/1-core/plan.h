// The plan: what the engine is asked to do. R has checked it, and has scaled
// time and the parameter so that their typical sizes are near 1.
// docs/glossary.md defines the names that the engine uses.
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "1-core/exchange.h"
#include "1-core/table.h"

namespace queuegrad {

constexpr int kMaxOrder = 8;

// How the parameter moves a law's location, scale and shape: their power series
// in t, the step in the parameter. For a finite difference, each holds only its
// value after the step.
struct Motion {
  std::vector<double> location, scale, shape;
  // A tabulated law's table as it moves; null if only the rest does.
  std::shared_ptr<const LawTable> table = nullptr;
};

// For Hessians: parameter number `term` moves a law as motion number `motion`.
struct Link {
  int term = 0;
  int motion = 0;
};

// The time `location + scale * Z`, where the family and shape give Z's law.
struct Law {
  std::string family;
  double location = 0;
  double scale = 0;
  double shape = 1;
  bool has_density = false;
  // Observed times, which many stages may share.
  std::shared_ptr<const std::vector<double>> data;
  std::shared_ptr<const LawTable> table;
  std::vector<Motion> motions;
  std::vector<Link> links;
  // The radial estimator gives each group of a side's laws a size of its own.
  int group = 0;
};

// The input that the boundary term integrates out.
enum class Pivot : std::uint8_t { kNone, kArrival, kService };

// Consecutive customers who share their laws, from `first` to the next stage.
struct StagePlan {
  int first = 1;
  Law arrival, service;
  Pivot pivot = Pivot::kNone;
  // Whether a service can end exactly as a customer arrives.
  bool can_tie = false;
  // The chance that a customer comes, and its derivative in t.
  double chance = 1;
  double speed = 0;
  std::optional<Law> patience;
};

// From this time of day until the next duty, so many servers are at work, and a
// unit of work takes each of them the time `scale`.
struct Duty {
  double from = 0;
  int servers = 0;
  double scale = 1;
};

// Part of a day. Candidates arrive at a steady rate, and each comes with some
// chance: a change in the real rate is then a change in that chance.
struct Period {
  double length = 0;
  double rate = 0;
  double chance = 1;
  double speed = 0;
};

struct QueuePlan {
  std::vector<StagePlan> stages;
  int servers = 1;
  // A day has periods, which generate its gaps. Its readings are then of
  // periods and not of customers.
  std::vector<Period> periods;
  // Each day's rates are multiplied by a gamma level with mean 1 and this cv.
  double day_cv = 0;
  // The day that is read follows so many others. Nobody comes on the first
  // `quiet_days` of those, so that runs with different warm-ups share the rest.
  int warmup_days = 0;
  int quiet_days = 0;
  // The number of customers who are there when the day starts.
  int leading = 0;
  // So many of those stand for the opening, and each holds a server until then.
  int openers = 0;
  // The number of customers to draw and discard first, so that runs with
  // different warm-ups can share the customers that they measure.
  int skip = 0;
  // A wait this short counts as none, so that rounding does not decide ties.
  double tie = 0;

  // The rest holds only for a desk. `servers` is then the most on any duty.
  bool is_desk = false;
  std::vector<Duty> duties;
  // The time after which the duties start again, or 0 if the last never ends.
  double cycle = 0;
  double room = std::numeric_limits<double>::infinity();
  // The chance of balking, and its derivative in t.
  double balk = 0;
  double balk_speed = 0;
};

struct MeasurePlan {
  std::string name;
  // The waits at which the measure jumps or bends, such as thresholds. There
  // are `cuts` of them for all readings, or that many for each reading in turn.
  std::vector<double> at;
  int cuts = 0;
  // The customers to read, in increasing order: each on its own or, given
  // weights, as one sum.
  std::vector<int> customers;
  std::vector<double> weights;
  // If not empty, some customers are left out: see 5-measures/among.h.
  std::vector<double> graces;
  // For a function that the user wrote. Such a plan runs on one thread.
  std::shared_ptr<Exchange> exchange = nullptr;
};

struct MethodPlan {
  std::string name;
  int order = 0;
  // If order 0 is not needed, a replication can stop once the parameter has no
  // effect left on the queue.
  bool needs_mean = true;
  // Whatever only this method needs.
  std::map<std::string, std::vector<double>> options;
};

struct Plan {
  QueuePlan queue;
  MeasurePlan measure;
  MethodPlan method;

  // The rest belongs to one job, of which a plan may have several.
  std::uint64_t seed = 0;
  // The outputs are taken in groups of `covaried`. Covariances are wanted
  // within each of the first `covaried_runs` groups.
  int covaried = 0;
  int covaried_runs = 1;
  // The multiples of the control variates; none in the pilot that finds them.
  std::vector<double> multiples;
  // Whether each replication's outputs are wanted too.
  bool keeps_values = false;
};

}  // namespace queuegrad
