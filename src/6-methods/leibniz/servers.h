// "ipa" and "leibniz" for several servers. Both take the pathwise series.
// "leibniz" adds the branches at order 2 or, for a service level, the boundary
// term at its threshold at order 1.
#pragma once

#include "6-methods/common/estimator.h"
#include "6-methods/leibniz/server_branches.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The Motion for one parameter. A time's slopes are the coefficients of its
// path, from t on.
class SeriesMotion {
 public:
  explicit SeriesMotion(const Model& model) : order_(model.order()) {}

  int width() const { return order_; }
  static int directions() { return 1; }

  [[gnu::always_inline]] void operator()(const std::vector<Input>& inputs,
                                         Real x, int count,
                                         Real* slopes) const {
    Terms<Real> path;
    inputs.front().path(x, 1, count, path);
    for (int k = 1; k <= count; ++k) {
      slopes[k - 1] = path[k];
    }
  }

 private:
  int order_;
};

class LeibnizServers {
 public:
  LeibnizServers(const Model& model, const Measure& measure)
      : queue_(model, true),
        measure_(measure),
        order_(model.order()),
        is_pathwise_(model.plan().method.name == "ipa" ||
                     order_ < (measure.step() ? 1 : 2)),
        has_step_(!is_pathwise_ && measure.step()) {}

  int width() const { return measure_.size() * (order_ + 1); }

  void start(Streams& streams) {
    queue_.start(streams);
    passing_ = 0.0;
  }

  void step(const Stage& stage, const Times& times) {
    if (is_pathwise_) {
      queue_.real().pass(stage, times);
    } else if (has_step_) {
      passing_ = queue_.pass_level(stage, times, measure_.step().value_or(-1));
    } else {
      queue_.pass(stage, times, *this);
    }
  }

  // With one parameter, the pool's weight is all that a branch needs.
  static void inherit(const Kink& /*kink*/, Real /*slots*/) {}

  void read(Real weight, Real* out) const {
    Terms<Real> wait;
    wait[0] = queue_.real().wait();
    for (int k = 1; k <= order_; ++k) {
      wait[k] = queue_.real().wait_slope(k - 1);
    }
    for (int slot = 0; slot < queue_.pool().used(); ++slot) {
      wait[2] += 0.5 * queue_.pool().effect(slot);
    }
    measure_.add(wait, order_, weight, out);
    if (has_step_) {
      out[1] -= weight * passing_;
    }
  }

  static bool is_spent() { return false; }

 private:
  ServerBranches<SeriesMotion> queue_;
  Real passing_;
  const Measure& measure_;
  int order_;
  bool is_pathwise_, has_step_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
