// Carries a desk through segments of a day, and follows those who come up to a
// horizon.
#pragma once

#include <boost/math/special_functions/legendre.hpp>
#include <map>

#include "3-chain/clock.h"
#include "3-chain/duties.h"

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

  void add(const Fates& other, double multiple) {
    for (const auto sum :
         {&Fates::blocked, &Fates::prompt, &Fates::delayed, &Fates::waiting,
          &Fates::started, &Fates::time, &Fates::started_time}) {
      this->*sum = this->*sum + other.*sum * multiple;
    }
  }

  Jet blocked, prompt, delayed, waiting, started, time, started_time;
};

// Those who were already waiting, with as many as can be in service.
inline Crowd opening(const Problem& problem, int order) {
  Crowd desk(order);
  desk.add(0, problem.queued - Duties(problem).servers_before(0),
           Jet(1.0, order));
  return desk;
}

// A day at one level of demand.
class Day {
 public:
  Day(const Problem& problem, const Duties& duties, const Level& level)
      : problem_(problem),
        duties_(duties),
        clock_(problem, level.cutoff),
        level_(level.multiple),
        desk_(clock_.order()),
        cohort_(clock_.order()) {}

  // Takes the desk through the segments from `first` to before `end`. Those who
  // come in them are added to `fates`, unless that is null.
  Crowd pass(const Crowd& desk, int first, int end, double horizon,
             Fates* fates) {
    desk_ = desk;
    cohort_ = Cohort(clock_.order());
    for (int i = first; i < end; ++i) pass_segment(i, horizon, fates);
    reach_ = now_;
    if (fates == nullptr) return desk_;
    if (std::isfinite(horizon)) {
      reach_ += horizon;
    } else {
      reach_ = std::max(reach_, carry(cohort_, kLastDuty));
      fates->add(cohort_);
    }
    return desk_;
  }

  // The staff after this time had no bearing on the latest pass.
  double reach() const { return reach_; }

 private:
  static constexpr std::size_t kLastDuty = -1;

  Staff staff() const { return duties_[duty_].staff; }

  void pass_segment(int i, double horizon, Fates* fates) {
    const Segment& segment = problem_.segments[i];
    duty_ = duties_.of_segment(i);
    now_ = duties_.start_of(i);
    clock_.report(now_ / duties_.length());
    const double end = now_ + segment.length;
    const int before = duties_.servers_before(i);
    if (before != staff().servers) {
      desk_ = desk_.restaffed(before, staff().servers);
      clock_.restaff(cohort_, before, staff().servers);
    }
    arrival_ = to_jet(segment.arrival) * level_;
    if (fates == nullptr) {
      clock_.pass({&desk_}, staff(), arrival_, segment.length);
      now_ = end;
      return;
    }
    const Jet weight = to_jet(segment.weight);
    joining_ = weight * clock_.stays();
    Crowd found(clock_.order());
    if (std::isfinite(horizon)) {
      follow_to_horizon(end, horizon, found, *fates);
    } else {
      clock_.pass({&desk_, &found, &cohort_, &joining_}, staff(), arrival_,
                  segment.length);
    }
    now_ = end;
    fates->add_found(found, problem_.room, weight);
  }

  void wait(Cohort& cohort, std::size_t duty, double duration) {
    clock_.pass({nullptr, nullptr, &cohort}, duties_[duty].staff, arrival_,
                duration);
  }

  // Takes a cohort from now to the start of a later duty, or until it is gone.
  // Returns the end of the last duty that it met.
  double carry(Cohort& cohort, std::size_t to) {
    double reach = now_;
    for (std::size_t duty = duty_; duty < to && !cohort.is_gone(); ++duty) {
      const Duty own = duties_[duty];
      wait(cohort, duty, own.to - std::max(own.from, now_));
      reach = own.to;
      if (cohort.is_gone()) break;
      clock_.restaff(cohort, own.staff.servers,
                     duties_[duty + 1].staff.servers);
      reach = duties_[duty + 1].to;
    }
    return reach;
  }

  // Splits the arrivals up to `end` by the duty in which their horizon falls.
  void follow_to_horizon(double end, double horizon, Crowd& found,
                         Fates& fates) {
    for (std::size_t duty = duty_ + duties_.within(horizon); now_ < end;
         ++duty) {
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
    clock_.pass({&desk_, &own}, staff(), arrival_, until - now_);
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
      clock_.pass({&desk_, &found}, staff(), arrival_, time - now_);
      now_ = time;
      Cohort& cohort = cohorts.emplace_back(clock_.order());
      cohort.people.add_joiners(desk_, problem_.room,
                                joining_ * (node.weight * (until - from)));
      carry(cohort, last);
      left.push_back(time + horizon - duties_[last].from);
    }
    clock_.pass({&desk_, &found}, staff(), arrival_, until - now_);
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
    const double most = duties_.most_capacity();
    const double line = std::max(desk_.last_place(), 0) + 10;
    const double rate =
        arrival_[0] + most * problem_.service[0] + line * problem_.patience[0];
    const double digits = 2 * clock_.order() +
                          std::min(problem_.digits, -std::log(clock_.cutoff()));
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
  const Duties& duties_;
  Clock clock_;
  double level_;
  std::size_t duty_ = 0;
  double now_ = 0;
  double reach_ = 0;
  Crowd desk_;
  // Those of the current reading, if its horizon is infinite.
  Cohort cohort_;
  Jet arrival_, joining_;
  std::map<int, std::vector<Node>> rules_;
};

}  // namespace queuegrad::chain
