// A branch of any order. It is a queue restarted from zero, with an operator
// sum_j c[j] (d/dw)^j that says how much each derivative in its wait w adds to
// the estimate. Each c[j] is a series in t that starts at t^(j + 1).
// docs/method.md has the formulas.
#pragma once

#include "6-methods/ipa/pathwise.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Row j becomes d^j / j!, from t^j on, for a series d with no constant term.
inline void scaled_powers(const Terms<Real>& d, int order, Table& powers) {
  for (int m = 1; m <= order; ++m) {
    powers[1][m] = d[m];
  }
  for (int j = 2; j <= order; ++j) {
    for (int m = j; m <= order; ++m) {
      Real sum = 0.0;
      for (int a = j - 1; a < m; ++a) {
        sum += powers[j - 1][a] * d[m - a];
      }
      powers[j][m] = sum * kReciprocal[j];
    }
  }
}

// The scaled powers of a customer's shift, which all branches share.
inline void shift_powers(const Stage& stage, const Times& times, int order,
                         Table& powers) {
  Terms<Real> shift;
  stage.shift(times, order - 2, shift);
  scaled_powers(shift, order - 2, powers);
}

// The real queue's operator when the pivot has the value that just empties it.
// Row k multiplies (d/dw)^k, and starts at t^k.
inline void real_operator(const Stage& stage, const Boundary& boundary,
                          const Pathwise<kAnyOrder>& real, Table& e) {
  Terms<Real> displacement;
  real.displace(stage, boundary.times, real.order(), displacement);
  scaled_powers(displacement, real.order(), e);
}

// The coefficient of t^m (d/dw)^j in the boundary term of the operator `e`. Its
// row k starts at t^(k + lag): `lag` is 0 for the real queue, and 1 for a
// branch.
inline Real boundary_term(const Table& e, const Table& density, int lag, int j,
                          int m) {
  Real sum = 0.0;
  for (int k = j + 1; k + lag <= m; ++k) {
    for (int a = k + lag; a <= m; ++a) {
      sum += e[k][a] * density[k - j - 1][m - a];
    }
  }
  return sum;
}

class Branch {
 public:
  explicit Branch(int order) : order_(order) { clear(); }

  void clear() {
    wait_ = 0.0;
    for (int j = 1; j < order_; ++j) {
      std::fill(c_[j].begin() + j + 1, c_[j].begin() + order_ + 1, Real(0.0));
    }
  }

  Real wait() const { return wait_; }
  // What the branch adds to the coefficient of t^m, for m from 2.
  Real contribution(int m) const { return c_[1][m]; }

  Real size() const {
    Real size = 0.0;
    for (int j = 1; j < order_; ++j) {
      for (int m = j + 1; m <= order_; ++m) {
        size += magnitude(c_[j][m]);
      }
    }
    return size;
  }

  void scale(Real factor) {
    for (int j = 1; j < order_; ++j) {
      for (int m = j + 1; m <= order_; ++m) {
        c_[j][m] *= factor;
      }
    }
  }

  void assign(Mask lanes, const Branch& other) {
    if (!any(lanes)) {
      return;
    }
    wait_ = select(lanes, other.wait_, wait_);
    for (int j = 1; j < order_; ++j) {
      for (int m = j + 1; m <= order_; ++m) {
        c_[j][m] = select(lanes, other.c_[j][m], c_[j][m]);
      }
    }
  }

  // Passes one customer, given the scaled powers of that customer's shift.
  void move_on(const Stage& stage, const Times& times, const Table& powers) {
    wait_ = next_wait(stage, wait_, times);
    shift(powers, c_);
  }

  // Adds the real queue's boundary term, times `weight`, to this new branch.
  void inherit(const Stage& stage, const Times& times,
               const Pathwise<kAnyOrder>& real, Real weight) {
    const Boundary boundary = find_boundary(stage, real.wait(), times);
    Table e;
    real_operator(stage, boundary, real, e);
    feed(stage, boundary, e, 0, weight);
  }

  // Adds that of an older branch.
  void inherit(const Stage& stage, const Times& times, const Branch& older,
               Real weight) {
    const Boundary boundary = find_boundary(stage, older.wait_, times);
    Table e;
    older.operator_at(stage, boundary, e);
    feed(stage, boundary, e, 1, weight);
  }

  // The branch's operator at a boundary. Row k starts at t^(k + 1).
  void operator_at(const Stage& stage, const Boundary& boundary,
                   Table& e) const {
    Table powers;
    shift_powers(stage, boundary.times, order_, powers);
    shift(powers, e);
    std::copy(c_[1].begin() + 2, c_[1].begin() + order_ + 1, e[1].begin() + 2);
  }

 private:
  // The operator once the wait has been displaced. The rows are done from last
  // to first, so that `shifted` may be the branch's own table.
  void shift(const Table& powers, Table& shifted) const {
    for (int k = order_ - 1; k >= 2; --k) {
      for (int m = k + 1; m <= order_; ++m) {
        Real sum = c_[k][m];
        for (int j = 1; j < k; ++j) {
          for (int a = j + 1; a <= m - (k - j); ++a) {
            sum += c_[j][a] * powers[k - j][m - a];
          }
        }
        shifted[k][m] = sum;
      }
    }
  }

  // Adds the boundary term of the operator `e`, times `weight`.
  void feed(const Stage& stage, const Boundary& boundary, const Table& e,
            int lag, Real weight) {
    Table density;
    density_slopes(stage, boundary, order_ - lag, density);
    for (int j = 1; j < order_; ++j) {
      for (int m = j + 1 + lag; m <= order_; ++m) {
        c_[j][m] +=
            where(weight > 0.0, boundary_term(e, density, lag, j, m) * weight);
      }
    }
  }

  Real wait_;
  Table c_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
