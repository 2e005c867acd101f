// A stage is a run of customers with the same two inputs and the same pivot.
#pragma once

#include "3-distributions/input.h"

namespace queuegrad::QUEUEGRAD_ISA {

// One customer's service time, and the gap until the next one arrives.
struct Times {
  Real service, gap;
};

// Where a queue would just empty: the customer's times with the pivot replaced
// by x, the value that leaves the next customer no wait.
struct Boundary {
  Times times;
  Real x;
  // False where that value is out of the pivot's reach.
  Mask reachable;
};

class Stage {
 public:
  Stage(const StagePlan& plan, int last, int order, double tie)
      : arrivals_(make_inputs(plan.arrival, order)),
        services_(make_inputs(plan.service, order)),
        first_(plan.first),
        last_(last),
        pivot_(plan.pivot),
        can_tie_(plan.can_tie),
        tie_(tie) {}

  int first() const { return first_; }
  int last() const { return last_; }
  double tie() const { return tie_; }
  const Input& arrival() const { return arrivals_.front(); }
  const Input& service() const { return services_.front(); }
  // An input for each motion, where a method needs several.
  const std::vector<Input>& arrivals() const { return arrivals_; }
  const std::vector<Input>& services() const { return services_; }
  bool moves() const { return arrival().moves() || service().moves(); }

  bool has_pivot() const { return pivot_ != Pivot::kNone; }
  bool pivots_on_arrival() const { return pivot_ == Pivot::kArrival; }
  const Input& pivot() const {
    return pivots_on_arrival() ? arrival() : service();
  }

  // One step of Lindley's recursion.
  Real next_wait(Real wait, const Times& times) const {
    const Real excess = wait + (times.service - times.gap);
    return where(excess > tie_, excess);
  }

  // Times without a density can tie. Counting a tie as a wait if the parameter
  // is about to make it one gives the derivative from the right.
  bool can_tie() const { return can_tie_; }
  Mask waits_to_the_right(Real excess, Real speed) const {
    return (excess > tie_) | ((excess > -tie_) & (speed > 0.0));
  }

  // How far the parameter moves service less gap: the terms t^1 to t^order.
  [[gnu::always_inline]] void shift(const Times& times, int order,
                                    Terms<Real>& terms) const {
    Terms<Real> gap;
    service().path(times.service, 1, order, terms);
    arrival().path(times.gap, 1, order, gap);
#pragma GCC unroll 3
    for (int k = 1; k <= order; ++k) {
      terms[k] -= gap[k];
    }
  }

  // A wait of zero stands for its limit from above. So a gap of zero is within
  // reach, and a service time of zero is not.
  Boundary boundary(Real wait, const Times& times) const {
    if (pivots_on_arrival()) {
      const Real x = wait + times.service;
      return {{times.service, x}, x, x > -1.0};
    }
    const Mask reachable = times.gap - wait > tie_;
    const Real x = select(reachable, times.gap - wait, times.service);
    return {{x, times.gap}, x, reachable};
  }

  Real density(const Boundary& boundary) const {
    Real density = boundary.x;
    pivot().densities(&density, 1);
    return where(boundary.reachable, density);
  }

  // The pivot's density and its derivatives with respect to the wait, as far
  // as a boundary term of this order needs them.
  [[gnu::always_inline]] void density_slopes(const Boundary& boundary,
                                             int order, Table& table) const {
    pivot().slopes(boundary.x, order - 2, table);
    const double flip = pivots_on_arrival() ? 1 : -1;
    double sign = 1;
    for (int r = 0; r <= order - 2; ++r) {
      for (int k = 0; k <= order - 2 - r; ++k) {
        table[r][k] = where(boundary.reachable, table[r][k] * sign);
      }
      sign *= flip;
    }
  }

 private:
  static std::vector<Input> make_inputs(const Law& law, int order) {
    std::vector<Input> inputs;
    inputs.reserve(law.motions.size());
    for (const Motion& motion : law.motions) {
      inputs.emplace_back(law, motion);
    }
    if (inputs.empty()) {
      Motion still = {{law.location}, {law.scale}, {law.shape}};
      still.location.resize(order + 1);
      still.scale.resize(order + 1);
      still.shape.resize(order + 1);
      inputs.emplace_back(law, still);
    }
    return inputs;
  }

  std::vector<Input> arrivals_, services_;
  int first_, last_;
  Pivot pivot_;
  bool can_tie_;
  double tie_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
