// Carries a desk with constant staff from one numbered customer to the next.
#pragma once

#include "3-chain/day.h"

namespace queuegrad::chain {

// What the next customer finds, given what this one did. The gap is
// exponential, so from each state it ends before anyone goes with a chance that
// is a ratio of rates.
inline Crowd next_found(const Problem& problem, const Crowd& found) {
  const int servers = problem.segments[0].staff.servers;
  const double cutoff = problem.levels[0].cutoff;
  const Jet gap = to_jet(problem.segments[0].arrival);
  const Jet service = to_jet(problem.service);
  const Jet patience = to_jet(problem.patience);
  const Jet comes = to_jet(problem.comes);
  const Jet joins = comes * (-to_jet(problem.balk) + 1.0);
  const int top = found.last_place() + 1;
  std::vector<Jet> below_top;
  found.for_each([&](int /*excess*/, int place, const Jet& chance) {
    const Jet more = chance * (place < 0 ? comes : joins) *
                     (place < problem.room ? 1.0 : 0.0);
    below_top.resize(top - place + 1, gap * 0.0);
    below_top[top - place - 1] = below_top[top - place - 1] + more;
    below_top[top - place] = chance - more;
  });
  std::vector<Jet> stopped;
  Jet falling = gap * 0.0;
  for (int place = top; place >= -servers; --place) {
    if (stopped.size() < below_top.size()) {
      falling = falling + below_top[stopped.size()];
    } else if (largest_term(falling) < cutoff) {
      break;
    }
    const Jet goes = service * (servers + std::min(place, 0)) +
                     patience * std::max(place, 0);
    const Jet time = falling / (gap + goes);
    stopped.push_back(time * gap);
    falling = time * goes;
  }
  Crowd next(gap.order());
  for (std::size_t i = stopped.size(); i-- > 0;) {
    next.add(0, top - static_cast<int>(i), stopped[i]);
  }
  next.trim(-servers, cutoff);
  return next;
}

inline std::vector<Fates> follow_customers(const Problem& problem) {
  Clock clock(problem, problem.levels[0].cutoff);
  const int order = clock.order();
  const bool is_sum = !problem.weights.empty();
  std::vector<Fates> fates;
  Crowd found = opening(problem, order);
  Crowd sum(order);
  int number = 1;
  for (std::size_t i = 0; i < problem.customers.size(); ++i) {
    for (; number < problem.customers[i]; ++number) {
      problem.poll(1.0 * number / problem.customers.back());
      found = next_found(problem, found);
    }
    sum.add(found, is_sum ? problem.weights[i] : 1);
    if (is_sum && i + 1 < problem.customers.size()) continue;
    Cohort cohort(order);
    cohort.people.add_joiners(sum, problem.room, clock.stays());
    clock.report(1.0 * number / problem.customers.back());
    clock.pass({nullptr, nullptr, &cohort}, problem.segments[0].staff,
               Jet(0.0, order), problem.horizons[fates.size()]);
    fates.emplace_back(order).add_found(sum, problem.room, Jet(1.0, order));
    fates.back().add(cohort);
    sum.clear();
  }
  return fates;
}

}  // namespace queuegrad::chain
