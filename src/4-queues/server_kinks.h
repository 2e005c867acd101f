// Finds the two kinks of several servers. In a tie, a new job ends together
// with another. In a crossing, the first server comes free just as a customer
// arrives. Where several jobs could make a kink, one is drawn to stand for them
// all. docs/queues.md has the formulas.
#pragma once

#include "4-queues/moving_servers.h"

namespace queuegrad::QUEUEGRAD_ISA {

struct Kink {
  // The probability density of being exactly on the kink, and the speed at
  // which each parameter moves the queue across it.
  Real density;
  std::vector<Real> speeds;
  // When each server comes free if the queue is on the kink, counted from the
  // next arrival. Moving across the kink delays the server who comes free at
  // `later`, and advances the one at `sooner`. A value of -1 means no server.
  std::vector<Real> free;
  Real later, sooner;
};

template <class Motion>
class ServerKinks {
 public:
  ServerKinks(const Model& model, const MovingServers<Motion>& real)
      : model_(model),
        real_(real),
        count_(model.servers()),
        directions_(real.motion().directions()),
        densities_(count_),
        actual_(directions_) {
    kink_.speeds.resize(directions_);
    kink_.free.resize(count_);
  }

  // The kink at which this customer's job ends with another. Call it before the
  // real queue passes the customer. `draw` is a uniform random number.
  const Kink& tie(const Stage& stage, const Times& times, Real draw) {
    const Real* const ends = real_.ends();
    const Real start = real_.wait() + times.delay;
    for (int j = 0; j < count_; ++j) {
      densities_[j] = ends[j] - start;
      kink_.free[j] = ends[j];
    }
    stage.service().densities(densities_.data() + 1, count_ - 1);
    densities_[0] = 0.0;
    // A tie that is over before the next arrival changes nothing.
    for (int j = 1; j < count_; ++j) {
      densities_[j] = where(ends[j] > max(start, times.gap), densities_[j]);
    }
    const Real job = choose(draw);
    if (times.attendance != nullptr) {
      kink_.density = where(times.attendance->comes(), kink_.density);
    }
    const Real end = pick(ends, job);
    real_.motion()(stage.services(),
                   select(kink_.density > 0.0, end - start, 1.0), directions_,
                   kink_.speeds.data());
    for (int i = 0; i < directions_; ++i) {
      kink_.speeds[i] += real_.wait_slope(i) - pick(real_.end_slopes(i), job);
    }
    pass_servers(kink_.free.data(), count_, end, times.gap, 0);
    kink_.later = end - times.gap;
    kink_.sooner = kink_.later;
    return kink_;
  }

  // The kink at which the next customer waits exactly `level`. Call it after
  // the real queue has passed the customer.
  const Kink& crossing(const Stage& stage, const Times& times, double level,
                       Real draw) {
    if (stage.pivots_on_arrival()) {
      cross_by_gap(stage, times.gap, level);
    } else {
      cross_by_service(level, draw);
    }
    kink_.later = 0.0;
    kink_.sooner = -1.0;
    return kink_;
  }

 private:
  void cross_by_gap(const Stage& stage, Real gap, double level) {
    const Real* const ends = real_.ends();
    const Mask reachable = !(ends[0] + gap - level < 0.0);
    const Real x = select(reachable, ends[0] + gap - level, gap);
    kink_.density = where(reachable, stage.arrival().density(x));
    real_.motion()(stage.arrivals(), gap, directions_, actual_.data());
    real_.motion()(stage.arrivals(), x, directions_, kink_.speeds.data());
    for (int i = 0; i < directions_; ++i) {
      kink_.speeds[i] = real_.end_slopes(i)[0] + actual_[i] - kink_.speeds[i];
    }
    for (int k = 0; k < count_; ++k) {
      kink_.free[k] = ends[k] - ends[0];
    }
  }

  // With a service pivot, a job can cause the crossing if every other server is
  // busy then. Its length is conditioned on nobody having taken its server yet.
  // Each such job is equally likely to be drawn. Drawing by density would pick
  // an old job rarely, and then give it a very large weight.
  void cross_by_service(double level, Real draw) {
    const Real* const ends = real_.ends();
    const Mask is_late = real_.taken() < level;
    for (int j = 0; j < count_; ++j) {
      const Real x = real_.services()[j] - ends[j] + level;
      Mask counts =
          is_late & (x > model_.plan().queue.tie) & (real_.owners()[j] > 0.0);
      if (count_ > 1) {
        counts = counts & (ends[j == 0 ? 1 : 0] > level);
      }
      densities_[j] = where(counts, 1.0);
    }
    const Real job = choose(draw);
    weigh_job(job, level);
    kink_.free[0] = 0.0;
    for (int k = 1; k < count_; ++k) {
      kink_.free[k] =
          select(job < static_cast<double>(k), ends[k], ends[k - 1]);
    }
  }

  void weigh_job(Real job, double level) {
    const Real service = pick(real_.services(), job);
    const Real start = pick(real_.ends(), job) - service;
    std::fill(kink_.speeds.begin(), kink_.speeds.end(), Real(0.0));
    for (Distinct owner(where(kink_.density > 0.0, pick(real_.owners(), job)) -
                        1.0);
         owner.next();) {
      const Stage& stage = model_.stage_of(owner.value() + 1);
      const Mask lanes = owner.lanes();
      const Real chance = stage.service().tail(
          where(lanes, max(real_.taken() - start, 0.0)), true);
      const Real density = stage.service().density(where(lanes, level - start));
      kink_.density *=
          select(lanes, where(chance > 0.0, density / chance), 1.0);
      add_speeds(stage, lanes, level - start, 1);
      add_speeds(stage, lanes, service, -1);
    }
    for (int i = 0; i < directions_; ++i) {
      kink_.speeds[i] += pick(real_.end_slopes(i), job);
    }
  }

  void add_speeds(const Stage& stage, Mask lanes, Real service, double sign) {
    real_.motion()(stage.services(), select(lanes, service, 1.0), directions_,
                   actual_.data());
    for (int i = 0; i < directions_; ++i) {
      kink_.speeds[i] += where(lanes, actual_[i] * sign);
    }
  }

  // Draws a job in proportion to its density; the kink gets their sum.
  Real choose(Real draw) {
    for (int j = 1; j < count_; ++j) {
      densities_[j] += densities_[j - 1];
    }
    kink_.density = densities_[count_ - 1];
    const Real target = draw * kink_.density;
    Real job = 0.0;
    for (int j = 0; j + 1 < count_; ++j) {
      job += where(densities_[j] < target, 1.0);
    }
    return job;
  }

  Real pick(const Real* cells, Real job) const {
    Real picked = cells[0];
    for (int j = 1; j < count_; ++j) {
      picked = select(job == static_cast<double>(j), cells[j], picked);
    }
    return picked;
  }

  Kink kink_;
  const Model& model_;
  const MovingServers<Motion>& real_;
  int count_, directions_;
  std::vector<Real> densities_, actual_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
