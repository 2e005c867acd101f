// Power series in t, cut after `order`. Arithmetic keeps the lower order of its
// two operands, so cutting one input short makes a whole formula cheap.
#pragma once

#include "2-numeric/elementary.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Room for the coefficients of t^0 to t^kMaxOrder.
template <class T>
using Terms = std::array<T, kMaxOrder + 1>;

constexpr Terms<double> kReciprocal = {
    0, 1, 1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5, 1.0 / 6, 1.0 / 7, 1.0 / 8};

constexpr double binomial(int n, int k) {
  constexpr Terms<double> kFactorial = {1, 1, 2, 6, 24, 120, 720, 5040, 40320};
  return kFactorial[n] / (kFactorial[k] * kFactorial[n - k]);
}

// Coefficients past `order` are never set, read or copied, because at low
// orders they would be most of the work.
template <class T>
class Series {
 public:
  using Scalar = T;

  Series() { terms_[0] = 0.0; }
  // The caller must set every coefficient.
  explicit Series(int order) : order_(order) {}
  // A constant.
  Series(T value, int order) : order_(order) {
    terms_[0] = value;
    for (int k = 1; k <= order; ++k) {
      terms_[k] = 0.0;
    }
  }
  // A copy, perhaps cut shorter or spread across the lanes.
  template <class U>
  Series(const Series<U>& other, int order)
      : order_(std::min(order, other.order())) {
    terms_[0] = other[0];
    for (int k = 1; k <= order_; ++k) {
      terms_[k] = other[k];
    }
  }
  Series(const Series& other) : Series(other, kMaxOrder) {}
  Series& operator=(const Series& other) {
    order_ = other.order_;
    for (int k = 0; k <= order_; ++k) {
      terms_[k] = other[k];
    }
    return *this;
  }
  ~Series() = default;

  int order() const { return order_; }
  T& operator[](int k) { return terms_[k]; }
  const T& operator[](int k) const { return terms_[k]; }

 private:
  int order_ = 0;
  Terms<T> terms_;
};

// The type of a plain number in arithmetic with a series. The alias keeps it
// out of template deduction, so a double can multiply a Series<Real>.
template <class T>
using Scalar = typename Series<T>::Scalar;

inline Series<Real> spread(const Series<double>& x) { return {x, kMaxOrder}; }

template <class T>
inline Series<T> operator+(const Series<T>& a, const Series<T>& b) {
  Series<T> sum(std::min(a.order(), b.order()));
  sum[0] = a[0] + b[0];
  for (int k = 1; k <= sum.order(); ++k) {
    sum[k] = a[k] + b[k];
  }
  return sum;
}

template <class T>
inline Series<T> operator*(const Series<T>& a, const Scalar<T>& factor) {
  Series<T> product(a.order());
  product[0] = a[0] * factor;
  for (int k = 1; k <= a.order(); ++k) {
    product[k] = a[k] * factor;
  }
  return product;
}

template <class T>
inline Series<T> operator-(const Series<T>& a) {
  return a * -1.0;
}

template <class T>
inline Series<T> operator-(const Series<T>& a, const Series<T>& b) {
  return a + -b;
}

template <class T>
inline Series<T> operator+(const Series<T>& a, const Scalar<T>& constant) {
  Series<T> sum = a;
  sum[0] += constant;
  return sum;
}

template <class T>
inline Series<T> operator-(const Series<T>& a, const Scalar<T>& constant) {
  return a + -constant;
}

template <class T>
inline Series<T> operator*(const Series<T>& a, const Series<T>& b) {
  Series<T> product(std::min(a.order(), b.order()));
  product[0] = a[0] * b[0];
  for (int k = 1; k <= product.order(); ++k) {
    T sum = a[0] * b[k];
    for (int j = 1; j <= k; ++j) {
      sum += a[j] * b[k - j];
    }
    product[k] = sum;
  }
  return product;
}

template <class T>
inline Series<T> operator/(const Series<T>& a, const Series<T>& b) {
  Series<T> quotient(std::min(a.order(), b.order()));
  const T inverse = 1.0 / b[0];
  quotient[0] = a[0] * inverse;
  for (int k = 1; k <= quotient.order(); ++k) {
    T rest = a[k];
    for (int j = 0; j < k; ++j) {
      rest -= quotient[j] * b[k - j];
    }
    quotient[k] = rest * inverse;
  }
  return quotient;
}

template <class T>
inline Series<T> reciprocal(const Series<T>& a) {
  return Series<T>(1.0, a.order()) / a;
}

// exp(a), given its constant term.
template <class T>
inline Series<T> exp_from(const Series<T>& a, const Scalar<T>& constant) {
  Series<T> power(a.order());
  power[0] = constant;
  for (int k = 1; k <= a.order(); ++k) {
    T sum = a[1] * power[k - 1];
    for (int j = 2; j <= k; ++j) {
      sum += a[j] * power[k - j] * static_cast<double>(j);
    }
    power[k] = sum * kReciprocal[k];
  }
  return power;
}

template <class T>
inline Series<T> exp(const Series<T>& a) {
  return exp_from(a, exp(a[0]));
}

template <class T>
inline Series<T> log(const Series<T>& a) {
  Series<T> logarithm(a.order());
  logarithm[0] = log(a[0]);
  const T inverse = 1.0 / a[0];
  for (int k = 1; k <= a.order(); ++k) {
    T rest = a[k];
    for (int j = 1; j < k; ++j) {
      rest -= logarithm[j] * a[k - j] * (j * kReciprocal[k]);
    }
    logarithm[k] = rest * inverse;
  }
  return logarithm;
}

// exp(a) - 1, precise where a is small.
inline Series<double> expm1(const Series<double>& a) {
  const double excess = std::expm1(a[0]);
  Series<double> power = exp_from(a, excess + 1);
  power[0] = excess;
  return power;
}

inline Series<double> log_gamma(const Series<double>& a) {
  const Series<double> step = a - a[0];
  Series<double> sum(0.0, a.order());
  for (int k = a.order(); k >= 0; --k) {
    sum = sum * step + special::log_gamma_coefficient(a[0], k);
  }
  return sum;
}

inline Series<Real> where(Mask mask, const Series<Real>& a) {
  Series<Real> kept = a;
  for (int k = 0; k <= a.order(); ++k) {
    kept[k] = where(mask, a[k]);
  }
  return kept;
}

inline double largest_term(const Series<double>& a) {
  double largest = 0;
  for (int k = 0; k <= a.order(); ++k) {
    largest = std::max(largest, std::abs(a[k]));
  }
  return largest;
}

// These let one template serve both plain values and series.
inline Real reciprocal(Real x) { return 1.0 / x; }
inline Real value_of(Real x) { return x; }
inline Real value_of(const Series<Real>& x) { return x[0]; }

// log(Gamma(x)) in every lane, to about 1e-13, by Stirling's series.
template <class T>
inline T stirling(const T& x) {
  constexpr double kLarge = 12;
  const Mask is_small = value_of(x) < kLarge;
  const T large = x + where(is_small, kLarge);
  const T inverse = reciprocal(large);
  const T square = inverse * inverse;
  const T correction =
      ((square * (-1.0 / 1680) + 1.0 / 1260) * square - 1.0 / 360) * square +
      1.0 / 12;
  const T result =
      (large - 0.5) * log(large) - large + inverse * correction + kLogRootTwoPi;
  if (!any(is_small)) {
    return result;
  }
  T rising = x;
  for (int j = 1; j < kLarge; ++j) {
    rising = rising * (x + static_cast<double>(j));
  }
  return result - where(is_small, log(rising));
}

// Given f = out[0] and the derivatives log_slopes[j] of log(f) for j from 1,
// sets out[r] to the r-th derivative of f, for each r below `count`.
template <class T>
inline void derivatives_from_log(const Terms<T>& log_slopes, int count,
                                 T* out) {
  for (int r = 1; r < count; ++r) {
    T sum = log_slopes[1] * out[r - 1];
    for (int j = 1; j < r; ++j) {
      sum = sum + log_slopes[j + 1] * out[r - 1 - j] * binomial(r - 1, j);
    }
    out[r] = sum;
  }
}

}  // namespace queuegrad::QUEUEGRAD_ISA
