// The entry point of the solver for Markovian desks.
#include "1-core/checks.h"
#include "3-chain/customers.h"
#include "3-chain/days.h"

namespace queuegrad::chain {
namespace {

void check_problem(const Problem& problem) {
  const std::size_t size = problem.service.size();
  const auto is_series = [size](const Terms& terms) {
    return terms.size() == size && terms[0] >= 0 &&
           std::all_of(terms.begin(), terms.end(),
                       [](double x) { return std::isfinite(x); });
  };
  require(size > 0 && size <= kMaxOrder + 1 && is_series(problem.service) &&
              is_series(problem.patience) && is_series(problem.balk) &&
              is_series(problem.comes) && problem.service[0] > 0,
          "a series for each rate");
  require(problem.room >= 0 && problem.queued >= 0 && !problem.levels.empty() &&
              !problem.segments.empty(),
          "a room, a level and a segment");
  require(problem.digits > 0, "digits for its integrals");
  for (const Level& level : problem.levels) {
    require(level.multiple >= 0 && std::isfinite(level.multiple) &&
                level.share > 0 && level.cutoff > 0,
            "whole levels");
  }
  bool serves_all = problem.segments.back().staff.servers > 0;
  const int readings = static_cast<int>(problem.horizons.size());
  for (const Segment& segment : problem.segments) {
    require(segment.length > 0 && std::isfinite(segment.length) &&
                segment.staff.servers >= 0 && segment.staff.pace > 0 &&
                segment.reading < readings && is_series(segment.arrival) &&
                is_series(segment.weight),
            "whole segments");
    serves_all = serves_all || (problem.repeats && segment.staff.servers > 0);
  }
  require(serves_all, "servers for whoever is left");
  for (const double horizon : problem.horizons) {
    require(horizon >= 0, "horizons of zero or more");
  }
  if (problem.customers.empty()) return;
  require(increase_from(problem.customers, 1) && problem.segments.size() == 1 &&
              problem.segments[0].arrival[0] > 0,
          "customers in order, and their rate");
  require(
      problem.weights.empty()
          ? problem.horizons.size() == problem.customers.size()
          : problem.weights.size() == problem.customers.size() && readings == 1,
      "a horizon for each reading");
}

}  // namespace

std::shared_ptr<Memory> make_memory() { return std::make_shared<Memory>(); }

std::vector<double> solve(const Problem& problem, Memory& memory) {
  check_problem(problem);
  const std::vector<Fates> readings = problem.customers.empty()
                                          ? Days(problem, memory).fates()
                                          : follow_customers(problem);
  std::vector<double> terms;
  for (const Fates& fates : readings) {
    for (const Jet& jet :
         {fates.blocked, fates.prompt, fates.delayed, fates.waiting,
          fates.started, fates.time, fates.started_time}) {
      for (int k = 0; k <= jet.order(); ++k) terms.push_back(jet[k]);
    }
  }
  return terms;
}

}  // namespace queuegrad::chain
