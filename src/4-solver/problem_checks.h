// Checks of a problem from R, so that a mistake there is an error and never a
// crash.
#pragma once

#include "1-core/checks.h"
#include "4-solver/algebra.h"

namespace queuegrad::solver {

inline void check_time(const Time& time) {
  require(std::isfinite(time.location + time.scale + time.shape + time.mean +
                        time.variance),
          "finite times");
  require(time.points.empty() == (time.kind == Kind::kDensity) &&
              (time.kind != Kind::kFlat || time.points.size() == 2),
          "the points of each time with no smooth density");
  require((time.kind == Kind::kTable) == (time.table != nullptr) &&
              (!time.table || time.exponents.size() == time.points.size()),
          "a table with an exponent for each corner");
  for (const auto& [direction, slides] : time.slides) {
    require(slides.size() == time.points.size(), "a speed for each corner");
  }
  require(time.motions.empty() || time.motions.begin()->first >= 0,
          "a direction for each motion");
}

inline void check_problem(const Problem& problem) {
  require(problem.order >= 0 && problem.order <= kMaxOrder,
          "an order in range");
  require(!problem.stages.empty() && !problem.probes.empty(),
          "a stage and a measure");
  for (const Time& time : problem.times) check_time(time);
  const int times = count_of(problem.times);
  std::int64_t steps = 0;
  for (const Stage& stage : problem.stages) {
    require(stage.count >= 0 && stage.service >= 0 && stage.service < times &&
                stage.gap >= kNoGap && stage.gap < times,
            "times for each stage");
    steps += stage.count;
  }
  require(
      increase_from(problem.readings, 0) && problem.readings.back() == steps,
      "readings in order, up to the last step");
  require(problem.weights.empty() ||
              problem.weights.size() == problem.readings.size(),
          "a weight for each reading");
  require(!problem.is_steady || (steps == 0 && problem.stages[0].gap != kNoGap),
          "one stage for a steady state");
}

inline void check_sweep(const Problem& problem, int directions, int terms) {
  check_problem(problem);
  require(!problem.weights.empty() && !problem.is_steady,
          "a weight for each reading");
  require(problem.order >= 1 && problem.order <= 2 && terms >= 0 &&
              terms <= directions,
          "an order and terms for a backward pass");
  const auto is_known = [directions](const auto& by_direction) {
    return by_direction.empty() || by_direction.rbegin()->first <= directions;
  };
  for (const Time& time : problem.times) {
    require(is_known(time.motions), "a direction for each motion");
  }
  for (const Stage& stage : problem.stages) {
    require(is_known(stage.absent_speeds), "a direction for each motion");
  }
}

inline void check_scorer(const Problem& problem) {
  check_problem(problem);
  require(problem.weights.size() == problem.stages.size() + 1,
          "a weight after each stage");
}

}  // namespace queuegrad::solver
