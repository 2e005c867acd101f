// The real queue, of any number of servers, with the branches that begin at its
// kinks. "leibniz" uses it for several servers, and the Hessian for all queues.
#pragma once

#include "6-methods/leibniz/branch_pool.h"

namespace queuegrad::QUEUEGRAD_ISA {

template <class Motion>
class ServerBranches {
 public:
  ServerBranches(const Model& model, bool one_sided)
      : real_(model, one_sided),
        kinks_(model, real_),
        pool_(model),
        skip_(model.plan().queue.skip),
        // Only a test leaves ties out, to show that they are needed.
        counts_ties_(model.servers() > 1 &&
                     model.option("without_ties").empty()) {}

  MovingServers<Motion>& real() { return real_; }
  const MovingServers<Motion>& real() const { return real_; }
  const BranchPool& pool() const { return pool_; }

  void start(const Streams& streams) {
    real_.clear();
    pool_.clear();
    stream_ = streams.extra(Streams::Use::kMethod);
    for (int i = 0; i < 4 * skip_; ++i) {
      stream_.uniform();
    }
  }

  // Passes a customer, and calls `heir.inherit(kink, slots)` for each new
  // branch. The pool weighs a new branch by its density times its squared
  // speed.
  template <class Heir>
  void pass(const Stage& stage, const Times& times, Heir& heir) {
    const std::array<Real, 4> draws = draw();
    pool_.pass(times);
    if (stage.has_pivot() && counts_ties_ &&
        stage.service().law().has_density) {
      admit(kinks_.tie(stage, times, draws[0]), draws[1], heir);
    }
    real_.pass(stage, times);
    if (stage.has_pivot()) {
      admit(kinks_.crossing(stage, times, 0, draws[2]), draws[3], heir);
    }
  }

  // Passes a customer, and returns the derivative of the chance that the next
  // wait is above a level.
  Real pass_level(const Stage& stage, const Times& times, double level) {
    const Real chosen = draw()[0];
    real_.pass(stage, times);
    if (!stage.has_pivot() || level < 0) {
      return 0.0;
    }
    const Kink& kink = kinks_.crossing(stage, times, level, chosen);
    return kink.density * kink.speeds[0];
  }

  static Real squared_speed(const Kink& kink) {
    Real sum = 0.0;
    for (const Real& speed : kink.speeds) {
      sum += speed * speed;
    }
    return sum;
  }

 private:
  // Every customer uses four draws, needed or not, so that no lane's draws
  // depend on another's.
  std::array<Real, 4> draw() {
    return {stream_.uniform(), stream_.uniform(), stream_.uniform(),
            stream_.uniform()};
  }

  template <class Heir>
  void admit(const Kink& kink, Real draw, Heir& heir) {
    heir.inherit(kink,
                 pool_.admit(kink, kink.density * squared_speed(kink), draw));
  }

  MovingServers<Motion> real_;
  ServerKinks<Motion> kinks_;
  BranchPool pool_;
  Stream stream_;
  int skip_;
  bool counts_ties_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
