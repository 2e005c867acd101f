// Lets time pass for a desk and for a cohort of its customers, by
// uniformisation: the chain steps at the ticks of a Poisson clock that is at
// least as fast as any state's rates together.
#pragma once

#include "3-chain/chain.h"
#include "3-chain/crowd.h"

namespace queuegrad::chain {

inline Jet to_jet(const Terms& terms) {
  Jet jet(static_cast<int>(terms.size()) - 1);
  std::copy(terms.begin(), terms.end(), &jet[0]);
  return jet;
}

// Some people in line. A state's place is the number ahead of one of them, so
// later arrivals do not matter, and below 0 they are served.
struct Cohort {
  explicit Cohort(int order)
      : people(order),
        ages(order),
        time(0.0, order),
        started(time),
        started_time(time) {}

  bool is_gone() const { return people.is_empty() && ages.is_empty(); }

  void add(const Cohort& other) {
    people.add(other.people, 1);
    ages.add(other.ages, 1);
    time = time + other.time;
    started = started + other.started;
    started_time = started_time + other.started_time;
  }

  // `ages` weights each of the people by how long they have waited.
  Crowd people, ages;
  // So far: the time that all have spent in line, those whose service has
  // started, and the time that those had waited.
  Jet time, started, started_time;
};

// What is to pass the time. Any of these may be null.
struct Passing {
  Crowd* desk = nullptr;
  // Gains the integral of the desk's chances.
  Crowd* found = nullptr;
  Cohort* cohort = nullptr;
  // The weight, in each unit of time, of the arrivals who join the cohort.
  const Jet* joining = nullptr;
};

class Clock {
 public:
  Clock(const Problem& problem, double cutoff)
      : problem_(problem),
        service_(to_jet(problem.service)),
        patience_(to_jet(problem.patience)),
        stays_(-to_jet(problem.balk) + 1.0),
        order_(service_.order()),
        cutoff_(cutoff),
        now_{{Crowd(order_), Crowd(order_), Crowd(order_)}},
        next_(now_) {}

  int order() const { return order_; }
  const Jet& stays() const { return stays_; }
  double cutoff() const { return cutoff_; }
  void report(double share) { share_ = share; }

  void restaff(Cohort& cohort, int before, int after) const {
    const auto start_service = [&](Crowd& crowd, Jet& started) {
      crowd = crowd.restaffed(before, after);
      started = started + crowd.total(Crowd::kNowhere, 0);
      crowd.trim(0, cutoff_);
    };
    start_service(cohort.people, cohort.started);
    start_service(cohort.ages, cohort.started_time);
  }

  // A cohort alone may be given an infinite duration.
  void pass(const Passing& what, Staff staff, const Jet& arrival,
            double duration) {
    const int servers = staff.servers;
    service_ = to_jet(problem_.service) * staff.pace;
    // The chance of no tick at all must not underflow.
    constexpr double kMostTicks = 400;
    while (duration > 0 && (what.desk != nullptr || !what.cohort->is_gone())) {
      const double rate = what.desk != nullptr ? arrival[0] : 0;
      const double now = fastest(what, servers, rate, 0);
      const double length = std::min(duration, kMostTicks / now);
      speed_ = fastest(what, servers, rate, length);
      const double taken = std::min(length, 1.5 * kMostTicks / speed_);
      tick(what, servers, arrival, taken);
      duration -= taken;
    }
  }

 private:
  // The greatest total rate of any state that matters within that time.
  double fastest(const Passing& what, int servers, double arrival,
                 double length) const {
    int excess = 0;
    double last = -servers;
    for (const Crowd* crowd :
         {what.desk, what.cohort != nullptr ? &what.cohort->people : nullptr,
          what.cohort != nullptr ? &what.cohort->ages : nullptr}) {
      if (crowd == nullptr) continue;
      excess = std::max(excess, crowd->most_excess());
      last = std::max<double>(last, crowd->last_place());
    }
    // A Poisson count passes this with a chance of about the cutoff.
    const double depth =
        std::max(std::log(cutoff_) / std::log(kUsualCutoff), 1.0);
    const auto most_of = [depth](double mean) {
      return mean > 0 ? mean + 9 * std::sqrt(mean * depth) + 9 * depth : 0;
    };
    double reach = std::min(last + most_of(arrival * length), problem_.room);
    // The line is no longer than if only patience shortened it.
    if (patience_[0] > 0)
      reach = std::min(reach, most_of(arrival / patience_[0]));
    reach = std::max(reach, last);
    const double total =
        arrival + (servers + excess + std::min(reach, 0.0)) * service_[0] +
        (std::max(reach, 0.0) + 1) * patience_[0];
    // A rate that is zero may still have a slope.
    return std::max(total, service_[0]);
  }

  // The chances of exactly k ticks, and the mean times spent between ticks k
  // and k + 1. Derivatives weigh the tail more, so they take more of it.
  void count_ticks(double mean) {
    exactly_.assign(1, std::exp(-mean));
    for (double k = 1; k < mean || exactly_.back() > 0.01 * cutoff_; ++k) {
      exactly_.push_back(exactly_.back() * mean / k);
    }
    for (int extra = 0; extra < 2 * order_; ++extra) {
      exactly_.push_back(exactly_.back() * mean /
                         static_cast<double>(exactly_.size()));
    }
    between_.assign(exactly_.size(), 0.0);
    for (std::size_t k = exactly_.size() - 1; k-- > 0;) {
      between_[k] = between_[k + 1] + exactly_[k + 1] / speed_;
    }
  }

  void tick(const Passing& what, int servers, const Jet& arrival,
            double duration) {
    count_ticks(speed_ * duration);
    const double each = 1 / speed_;
    const Jet none(0.0, order_);
    const Rates open = {arrival * each,
                        arrival * stays_ * each,
                        service_ * each,
                        patience_ * each,
                        none,
                        servers,
                        problem_.room};
    const Rates closed = {none,          none,    open.service, open.patience,
                          open.patience, servers, problem_.room};
    const std::array<Crowd*, 3> ends = {
        what.desk, what.cohort != nullptr ? &what.cohort->people : nullptr,
        what.cohort != nullptr ? &what.cohort->ages : nullptr};
    for (std::size_t i = 0; i < ends.size(); ++i) {
      now_[i].clear();
      if (ends[i] != nullptr) std::swap(now_[i], *ends[i]);
    }
    for (std::size_t k = 0; k < exactly_.size(); ++k) {
      if (++ticks_ % kTicksPerPoll == 0) problem_.poll(share_);
      for (std::size_t i = 0; i < ends.size(); ++i) {
        if (ends[i] != nullptr && exactly_[k] > 1e-4 * cutoff_) {
          ends[i]->add(now_[i], exactly_[k]);
        }
      }
      integrate(what, servers, between_[k]);
      step(what, open, closed);
      if (what.desk == nullptr && now_[kPeople].is_empty() &&
          now_[kAges].is_empty()) {
        break;
      }
    }
    for (Crowd* end : ends) {
      if (end != nullptr) end->trim(Crowd::kNowhere, cutoff_);
    }
  }

  void integrate(const Passing& what, int servers, double time) const {
    if (what.found != nullptr) what.found->add(now_[kDesk], time);
    if (what.cohort == nullptr) return;
    Cohort& cohort = *what.cohort;
    const Jet ends = service_ * (servers * time);
    cohort.time = cohort.time + now_[kPeople].total() * time;
    cohort.started = cohort.started + now_[kPeople].at_front() * ends;
    if (!problem_.wants_age) return;
    cohort.started_time = cohort.started_time + now_[kAges].at_front() * ends;
  }

  void step(const Passing& what, const Rates& open, const Rates& closed) {
    for (std::size_t i = 0; i < now_.size(); ++i) {
      next_[i].step(now_[i], i == kDesk ? open : closed);
    }
    if (what.joining != nullptr) {
      next_[kPeople].add_joiners(now_[kDesk], problem_.room,
                                 *what.joining * (1 / speed_));
    }
    if (problem_.wants_age) next_[kAges].add(now_[kPeople], 1 / speed_);
    // A cohort gains only a tick's worth at a step, so it is cut more finely.
    next_[kDesk].trim(Crowd::kNowhere, cutoff_);
    next_[kPeople].trim(0, 1e-3 * cutoff_);
    next_[kAges].trim(0, 1e-3 * cutoff_);
    std::swap(now_, next_);
  }

  static constexpr std::size_t kDesk = 0, kPeople = 1, kAges = 2;
  static constexpr int kTicksPerPoll = 64;
  static constexpr double kUsualCutoff = 1e-16;

  const Problem& problem_;
  // The first is at the pace of the latest staff.
  Jet service_, patience_, stays_;
  int order_;
  double cutoff_;
  std::array<Crowd, 3> now_, next_;
  std::vector<double> exactly_, between_;
  double speed_ = 0;
  double share_ = 0;
  std::int64_t ticks_ = 0;
};

}  // namespace queuegrad::chain
