// A measure is one or more functions of a customer's wait. Each is zero for no
// wait, and is made of straight pieces. R adds any part that is known exactly,
// such as the mean service in a sojourn. Only the count in among.h is not zero
// for no wait.
#pragma once

#include "4-queues/desk.h"
#include "4-queues/ledger.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Measure {
 public:
  virtual ~Measure() = default;

  // The number of functions.
  virtual int size() const { return 1; }
  virtual Real value(int i, Real wait) const = 0;
  virtual Real slope(int i, Real wait) const = 0;

  // The value at a desk, where the customer may not be served.
  virtual Real of_visit(int i, const Visit& visit) const {
    return value(i, visit.wait);
  }

  // If the measure falls by one as the wait passes some level, that level. The
  // pathwise derivative of such a jump is zero, so it needs a boundary term of
  // its own.
  virtual std::optional<double> step() const { return std::nullopt; }

  // Null unless each reading has cuts of its own.
  virtual Reader* reader() { return nullptr; }

  // In a log, the next customer will wait this much longer than the queue
  // needs.
  virtual void delay_by(double /*delay*/) {}
  // For a log, adds the observed counterpart of the part that R adds to a
  // simulation.
  virtual void add_observed(const Stage& /*stage*/, const Times& /*times*/,
                            int /*order*/, Real* /*out*/) const {}

  // Adds the series of each function, given that of the wait.
  [[gnu::always_inline]] void add(const Terms<Real>& wait, int order,
                                  Real weight, Real* out) const {
    if (!is_wait_) {
      add_functions(wait, order, weight, out);
      return;
    }
#pragma GCC unroll 4
    for (int k = 0; k <= order; ++k) {
      out[k] += weight * wait[k];
    }
  }

  // Adds each function's values at `count` waits, one function after another.
  [[gnu::always_inline]] void add_values(const Real* waits, int count,
                                         Real weight, Real* out) const {
    if (!is_wait_) {
      add_function_values(waits, count, weight, out);
      return;
    }
    for (int j = 0; j < count; ++j) out[j] += weight * waits[j];
  }

  void add_values(const Visit* visits, int count, Real weight,
                  Real* out) const {
    for (int i = 0, functions = size(); i < functions; ++i) {
      for (int j = 0; j < count; ++j) *out++ += weight * of_visit(i, visits[j]);
    }
  }

  Real operator()(int i, const Visit& visit) const {
    return of_visit(i, visit);
  }
  Real operator()(int i, Real wait) const {
    return is_wait_ ? wait : value(i, wait);
  }

 protected:
  // The wait itself is read for every customer, so it skips the virtual calls.
  explicit Measure(bool is_wait = false) : is_wait_(is_wait) {}

 private:
  virtual void add_functions(const Terms<Real>& wait, int order, Real weight,
                             Real* out) const = 0;
  virtual void add_function_values(const Real* waits, int count, Real weight,
                                   Real* out) const = 0;

  bool is_wait_;
};

// The base of each kind of measure. Its loops call that kind's own functions,
// and so make no virtual calls.
template <class Kind>
class MeasureOf : public Measure {
 protected:
  using Measure::Measure;

 private:
  const Kind& kind() const { return static_cast<const Kind&>(*this); }

  void add_functions(const Terms<Real>& wait, int order, Real weight,
                     Real* out) const final {
    for (int i = 0, count = kind().size(); i < count; ++i, out += order + 1) {
      out[0] += weight * kind().value(i, wait[0]);
      const Real speed = order > 0 ? weight * kind().slope(i, wait[0]) : 0.0;
      for (int k = 1; k <= order; ++k) {
        out[k] += speed * wait[k];
      }
    }
  }

  void add_function_values(const Real* waits, int count, Real weight,
                           Real* out) const final {
    for (int i = 0, size = kind().size(); i < size; ++i) {
      for (int j = 0; j < count; ++j) {
        *out++ += weight * kind().value(i, waits[j]);
      }
    }
  }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
