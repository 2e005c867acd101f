// The mean, gradient and Hessian of a weighted sum of waits, from one sample
// path and for any number of servers. The outputs are the sum, the gradient
// and, at order 2, the Hessian's lower triangle row by row.
//
// A branch adds a multiple of D D' to the Hessian, where D holds the speeds at
// which the parameters cross its kink. To avoid work on a matrix at every
// customer, each slot keeps D's direction and a running multiple. Their product
// is added once, when the slot is reused or the replication ends.
#pragma once

#include "6-methods/common/estimator.h"
#include "6-methods/hessian/terms.h"
#include "6-methods/leibniz/server_branches.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Hessian final : public Estimator {
 public:
  explicit Hessian(const Model& model)
      : queue_(model, false),
        customers_(model),
        ledger_(model, width()),
        model_(model),
        terms_(queue_.real().motion().directions()),
        directions_(BranchPool::kSlots * terms_, 0.0),
        retired_(terms_) {
    require(model.readings() == 1, "one reading for a Hessian");
  }

  int outputs() const override {
    return model_.order() < 2 ? 1 + terms_ : hessian_entry(terms_, terms_, 0);
  }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    out_ = out;
    follow_path(model_, customers_, *this, ledger_, streams, stop, out);
    for (int slot = 0; slot < BranchPool::kSlots; ++slot) {
      add_outer_product(effects_[slot], &directions_[slot * terms_]);
    }
  }

  // The members below make this a recursion for follow_path(). The width is
  // zero because everything goes to one reading, so the ledger has nothing to
  // file.
  static int width() { return 0; }
  static bool is_spent() { return false; }

  void start(Streams& streams) {
    queue_.start(streams);
    effects_.fill(0.0);
  }

  void step(const Stage& stage, const Times& times) {
    if (model_.order() < 2) {
      queue_.real().pass(stage, times);
    } else {
      queue_.pass(stage, times, *this);
    }
  }

  void read(Real weight, Real* out) {
    const MovingServers<HessianMotion>& real = queue_.real();
    out[0] += weight * real.wait();
    for (int i = 0; i < real.motion().width(); ++i) {
      out[real.motion().output(i)] += weight * real.wait_slope(i);
    }
    for (int slot = 0; slot < queue_.pool().used(); ++slot) {
      effects_[slot] += weight * queue_.pool().effect(slot);
    }
  }

  // A new branch takes over these slots, so the old ones' totals are added now.
  void inherit(const Kink& kink, Real slots) {
    const Real inverse_length = 1.0 / sqrt(queue_.squared_speed(kink));
    Real effect = 0.0;
    std::fill(retired_.begin(), retired_.end(), Real(0.0));
    for (Distinct slot(slots); slot.next();) {
      const Mask lanes = slot.lanes();
      effect += where(lanes, effects_[slot.value()]);
      effects_[slot.value()] = where(!lanes, effects_[slot.value()]);
      Real* const direction = &directions_[slot.value() * terms_];
      for (int i = 0; i < terms_; ++i) {
        retired_[i] += where(lanes, direction[i]);
        direction[i] =
            select(lanes, kink.speeds[i] * inverse_length, direction[i]);
      }
    }
    add_outer_product(effect, retired_.data());
  }

 private:
  void add_outer_product(Real effect, const Real* direction) {
    for (int i = 0; i < terms_; ++i) {
      const Real factor = effect * direction[i];
      if (!any(factor != 0.0)) {
        continue;
      }
      Real* const row = out_ + hessian_entry(terms_, i, 0);
      for (int j = 0; j <= i; ++j) {
        row[j] += factor * direction[j];
      }
    }
  }

  ServerBranches<HessianMotion> queue_;
  Customers customers_;
  Ledger ledger_;
  // What each slot's branch has added to the readings so far.
  std::array<Real, BranchPool::kSlots> effects_;
  const Model& model_;
  int terms_;
  std::vector<Real> directions_, retired_;
  Real* out_ = nullptr;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
