// The wait as a power series along one sample path. This is infinitesimal
// perturbation analysis, and what automatic differentiation gives. It is
// unbiased at order 1, and other methods add their boundary terms to it.
#pragma once

#include "6-methods/common/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// As a template argument, this means that the order is known only at run time.
constexpr int kAnyOrder = -1;

inline Real magnitude(Real x) { return max(x, -x); }

template <int kOrder>
class Pathwise {
 public:
  Pathwise(const Model& model, const Measure& measure)
      : measure_(measure), order_(model.order()) {}

  int order() const { return kOrder == kAnyOrder ? order_ : kOrder; }
  int width() const { return measure_.size() * (order() + 1); }
  Real wait() const { return terms_[0]; }

  void start(Streams& /*streams*/) {
    std::fill_n(terms_.begin(), order() + 1, Real(0.0));
  }

  // How far the parameter moves wait plus service less gap, up to t^last.
  [[gnu::always_inline]] void displace(const Stage& stage, const Times& times,
                                       int last, Terms<Real>& terms) const {
    stage.shift(times, last, terms);
#pragma GCC unroll 3
    for (int k = 1; k <= last; ++k) {
      terms[k] += terms_[k];
    }
  }

  [[gnu::always_inline]] void step(const Stage& stage, const Times& times) {
    const int last = order();
    Terms<Real> moved;
    displace(stage, times, last, moved);
    const Real wait = next_wait(stage, terms_[0], times);
    Mask busy = wait > 0.0;
    if (last > 0 && stage.can_tie()) {
      busy = stage.waits_to_the_right(terms_[0] + (times.work() - times.gap),
                                      moved[1]);
    }
    terms_[0] = wait;
#pragma GCC unroll 3
    for (int k = 1; k <= last; ++k) {
      terms_[k] = where(busy, moved[k]);
    }
  }

  [[gnu::always_inline]] void read(Real weight, Real* out) const {
    measure_.add(terms_, order(), weight, out);
  }

  // The same, with boundary terms added to the wait from t^2 on.
  [[gnu::always_inline]] void read(const Terms<Real>& boundary, Real weight,
                                   Real* out) const {
    const int last = order();
    Terms<Real> wait;
#pragma GCC unroll 4
    for (int k = 0; k <= last; ++k) {
      wait[k] = k < 2 ? terms_[k] : terms_[k] + boundary[k];
    }
    measure_.add(wait, last, weight, out);
  }

  void assign(Mask lanes, const Pathwise& other) {
    for (int k = 0; k <= order(); ++k) {
      terms_[k] = select(lanes, other.terms_[k], terms_[k]);
    }
  }

  bool is_spent() const {
    for (int k = 1; k <= order(); ++k) {
      if (any(terms_[k] != 0.0)) {
        return false;
      }
    }
    return true;
  }

 private:
  Terms<Real> terms_;
  const Measure& measure_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
