// The likelihood ratio method: the drawn times stay as they are, and the
// parameter moves their likelihood. A wait is weighted only by the times drawn
// before it, since later ones would add nothing but noise.
//
// Its option `pace` is the series by which a moving chance goes along its
// speed.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Each derivative of the ratio has mean zero, so it serves as a control variate
// for its order. That amounts to taking a baseline off the measure.
template <class Queue>
class LikelihoodRatio {
 public:
  LikelihoodRatio(const Model& model, const Measure& measure)
      : pace_(spread(to_series(model.option("pace")))),
        queue_(model),
        measure_(measure),
        order_(model.order()) {
    require(pace_.order() == order_, "a pace for each order");
  }

  int width() const { return measure_.size() * 2 * (order_ + 1); }

  void start(Streams& /*streams*/) {
    queue_.clear();
    log_likelihood_ = Series<Real>(0.0, order_);
  }

  void step(const Stage& stage, const Times& times) {
    if (stage.service().moves()) {
      const Real service = times.attendance != nullptr
                               ? times.attendance->service
                               : times.service;
      const Mask comes = times.attendance != nullptr ? times.attendance->comes()
                                                     : every_lane();
      add(where(comes, stage.service().log_likelihood(service)));
    }
    if (stage.arrival().moves()) {
      add(stage.arrival().log_likelihood(times.gap));
    }
    if (stage.patience_moves()) {
      add(stage.patiences().front().log_likelihood(times.patience));
    }
    if (stage.balk_moves() && order_ > 0) {
      add(log_likelihood(*times.staying));
    } else if (times.attendance != nullptr && order_ > 0 &&
               any(times.attendance->speed != 0.0)) {
      add(log_likelihood(*times.attendance));
    }
    queue_.pass(stage, times);
  }

  void read(Real weight, Real* out) const {
    const Series<Real> ratio = exp_from(log_likelihood_, weight);
    for (int i = 0; i < measure_.size(); ++i) {
      const Real value = measure_(i, queue_.next());
      for (int k = 0; k <= order_; ++k, out += 2) {
        out[0] += value * ratio[k];
        out[1] += k > 0 ? ratio[k] : 0.0;
      }
    }
  }

  static bool is_spent() { return false; }

 private:
  void add(const Series<Real>& term) {
    log_likelihood_ = log_likelihood_ + term;
  }

  Series<Real> log_likelihood(const Attendance& own) const {
    const Real chance = select(own.comes(), own.chance, own.chance - 1.0);
    Series<Real> ratio = pace_ * (own.speed / chance);
    ratio[0] = 1.0;
    return log(ratio);
  }

  Series<Real> log_likelihood_, pace_;
  Queue queue_;
  const Measure& measure_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
