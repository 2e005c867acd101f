// Carries a desk through a day, and follows those who come up to a horizon.
#pragma once

#include <boost/math/special_functions/legendre.hpp>
#include <map>

#include "3-chain/clock.h"

namespace queuegrad::chain {

// One reading's sums.
struct Fates {
  explicit Fates(int order)
      : blocked(0.0, order),
        prompt(blocked),
        delayed(blocked),
        waiting(blocked),
        started(blocked),
        time(blocked),
        started_time(blocked) {}

  void add_found(const Crowd& found, double room, const Jet& weight) {
    blocked = blocked + found.total(room) * weight;
    prompt = prompt + found.total(Crowd::kNowhere, 0) * weight;
    delayed = delayed + found.total(0, room) * weight;
  }

  // Call this once the cohort has reached its horizon.
  void add(const Cohort& cohort) {
    waiting = waiting + cohort.people.total();
    started = started + cohort.started;
    time = time + cohort.time;
    started_time = started_time + cohort.started_time;
  }

  Jet blocked, prompt, delayed, waiting, started, time, started_time;
};

// Those who were already waiting, with as many as can be in service.
inline Crowd opening(const Problem& problem, int order) {
  Crowd desk(order);
  desk.add(0, problem.queued - problem.segments[0].servers, Jet(1.0, order));
  return desk;
}

class Day {
 public:
  explicit Day(const Problem& problem)
      : problem_(problem),
        clock_(problem),
        desk_(opening(problem, clock_.order())),
        cohort_(clock_.order()),
        fates_(problem.horizons.size(), Fates(clock_.order())) {
    double time = 0;
    for (const Segment& segment : problem.segments) {
      if (duties_.empty() || duties_.back().servers != segment.servers) {
        if (!duties_.empty()) duties_.back().to = time;
        duties_.push_back({time, portable::kInfinity, segment.servers});
      }
      time += segment.length;
    }
    int last = count() - 1;
    while (last >= 0 && problem.segments[last].reading < 0) --last;
    for (int i = 0; i <= last; ++i) {
      clock_.report(now_ / time);
      pass_segment(i);
    }
  }

  const std::vector<Fates>& fates() const { return fates_; }

 private:
  struct Duty {
    double from, to;
    int servers;
  };

  int count() const { return static_cast<int>(problem_.segments.size()); }
  int servers() const { return duties_[duty_].servers; }

  void pass_segment(int i) {
    const Segment& segment = problem_.segments[i];
    const double end = now_ + segment.length;
    if (segment.servers != servers()) {
      desk_ = desk_.restaffed(servers(), segment.servers);
      clock_.restaff(cohort_, servers(), segment.servers);
      ++duty_;
    }
    arrival_ = to_jet(segment.arrival);
    if (segment.reading < 0) {
      clock_.pass({&desk_}, servers(), arrival_, segment.length);
      now_ = end;
      return;
    }
    const Jet weight = to_jet(segment.weight);
    const double horizon = problem_.horizons[segment.reading];
    Fates& fates = fates_[segment.reading];
    joining_ = weight * clock_.stays();
    Crowd found(clock_.order());
    if (std::isfinite(horizon)) {
      follow_to_horizon(end, horizon, found, fates);
    } else {
      clock_.pass({&desk_, &found, &cohort_, &joining_}, servers(), arrival_,
                  segment.length);
    }
    now_ = end;
    fates.add_found(found, problem_.room, weight);
    if (i + 1 == count() ||
        problem_.segments[i + 1].reading != segment.reading) {
      carry(cohort_, duties_.size() - 1);
      wait(cohort_, duties_.size() - 1, portable::kInfinity);
      fates.add(cohort_);
      cohort_ = Cohort(clock_.order());
    }
  }

  void wait(Cohort& cohort, std::size_t duty, double duration) {
    clock_.pass({nullptr, nullptr, &cohort}, duties_[duty].servers, arrival_,
                duration);
  }

  // Takes a cohort from now to the start of a later duty.
  void carry(Cohort& cohort, std::size_t to) {
    for (std::size_t duty = duty_; duty < to && !cohort.is_gone(); ++duty) {
      wait(cohort, duty, duties_[duty].to - std::max(duties_[duty].from, now_));
      clock_.restaff(cohort, duties_[duty].servers, duties_[duty + 1].servers);
    }
  }

  // Splits the arrivals up to `end` by the duty in which their horizon falls.
  void follow_to_horizon(double end, double horizon, Crowd& found,
                         Fates& fates) {
    for (std::size_t duty = duty_; now_ < end; ++duty) {
      const double until = std::min(end, duties_[duty].to - horizon);
      if (until <= now_) continue;
      fates.add(duty == duty_ ? within_duty(until, horizon, found)
                              : across_duties(until, horizon, duty, found));
      now_ = until;
    }
  }

  // If the staff stay as they are, it does not matter when someone came.
  Cohort within_duty(double until, double horizon, Crowd& found) {
    Crowd own(clock_.order());
    clock_.pass({&desk_, &own}, servers(), arrival_, until - now_);
    found.add(own, 1);
    Cohort cohort(clock_.order());
    cohort.people.add_joiners(own, problem_.room, joining_);
    wait(cohort, duty_, horizon);
    return cohort;
  }

  // Otherwise this integrates over when they came. Each node's people reach the
  // last duty alone. There the later ones have longer to go, and so gather up
  // the earlier ones on their way.
  Cohort across_duties(double until, double horizon, std::size_t last,
                       Crowd& found) {
    const double from = now_;
    const std::vector<Node>& rule = gauss_rule(until - from);
    std::vector<Cohort> cohorts;
    std::vector<double> left;
    for (const Node& node : rule) {
      const double time = from + node.place * (until - from);
      clock_.pass({&desk_, &found}, servers(), arrival_, time - now_);
      now_ = time;
      Cohort& cohort = cohorts.emplace_back(clock_.order());
      cohort.people.add_joiners(desk_, problem_.room,
                                joining_ * (node.weight * (until - from)));
      carry(cohort, last);
      left.push_back(time + horizon - duties_[last].from);
    }
    clock_.pass({&desk_, &found}, servers(), arrival_, until - now_);
    Cohort gathered(clock_.order());
    for (std::size_t i = cohorts.size(); i-- > 0;) {
      gathered.add(cohorts[i]);
      wait(gathered, last, left[i] - (i > 0 ? left[i - 1] : 0));
    }
    return gathered;
  }

  struct Node {
    double place, weight;
  };

  // The integrand is a sum of exponentials, whose rates are at most about twice
  // the chain's. On 0 to 1, n nodes integrate exp(-a x) to about exp(-4 n^2 /
  // a).
  const std::vector<Node>& gauss_rule(double length) {
    int most = 0;
    for (const Duty& duty : duties_) most = std::max(most, duty.servers);
    const double line = std::max(desk_.last_place(), 0) + 10;
    const double rate =
        arrival_[0] + most * problem_.service[0] + line * problem_.patience[0];
    const double digits = 2 * clock_.order() - std::log(problem_.cutoff);
    const int half = static_cast<int>(
        std::ceil(std::sqrt(rate * length * digits / 8) + digits / 12));
    std::vector<Node>& rule = rules_[half];
    if (!rule.empty()) return rule;
    for (const double x : boost::math::legendre_p_zeros<double>(2 * half)) {
      const double slope = boost::math::legendre_p_prime(2 * half, x);
      const double weight = 1 / ((1 - x * x) * slope * slope);
      rule.insert(rule.begin(), {(1 - x) / 2, weight});
      rule.push_back({(1 + x) / 2, weight});
    }
    return rule;
  }

  const Problem& problem_;
  Clock clock_;
  // Runs of segments with the same staff.
  std::vector<Duty> duties_;
  std::size_t duty_ = 0;
  double now_ = 0;
  Crowd desk_;
  // Those of the current reading, if its horizon is infinite.
  Cohort cohort_;
  Jet arrival_, joining_;
  std::vector<Fates> fates_;
  std::map<int, std::vector<Node>> rules_;
};

}  // namespace queuegrad::chain
