// Legendre's polynomials p_n on (-1, 1), scaled to a mean square of 1.
#pragma once

#include "4-solver/algebra.h"

namespace queuegrad::solver {

constexpr int kMostTerms = 20;
constexpr int kMostMoments = 2 * kMostTerms;

// Room for the series of each polynomial. The coefficient of t^k in p_n is at k
// * count + n.
using Moments = std::array<double, kMostMoments*(kMaxOrder + 1)>;

// x p_n = b[n + 1] p_(n + 1) + b[n] p_(n - 1).
struct Recurrence {
  std::array<double, kMostMoments + 2> b{}, inverse{}, norm{};
  Recurrence() noexcept {
    for (int n = 0; n < kMostMoments + 2; ++n) {
      norm[n] = std::sqrt(2 * n + 1);
      if (n == 0) continue;
      b[n] = n / std::sqrt(4 * n * n - 1);
      inverse[n] = 1 / b[n];
    }
  }
};
inline const Recurrence kRecurrence;

// The series of p_n(x + speed * t), for n below `count`.
inline void legendre(double x, double speed, int count, int order,
                     double* out) {
  const Recurrence& r = kRecurrence;
  for (int k = 0; k <= order; ++k, out += count) {
    double before = 0;
    double now = k == 0 ? 1 : 0;
    for (int n = 0; n < count; ++n) {
      out[n] = now;
      const double rest =
          (k > 0 ? speed * out[n - count] : 0) - r.b[n] * before;
      before = now;
      now = now * (x * r.inverse[n + 1]) + rest * r.inverse[n + 1];
    }
  }
}

// The series of half the integral of p_n from a moving point x to 1.
inline arma::mat legendre_tails(const Jet& x, int count) {
  const auto& norm = kRecurrence.norm;
  const int order = x.order();
  arma::mat p(count + 1, order + 1);
  legendre(x[0], 1, count + 1, order, p.memptr());
  arma::mat tails(count, order + 1, arma::fill::zeros);
  arma::vec slopes(count);
  Jet power(1.0, order);
  for (int k = 0; k <= order; ++k, power = power * (x - x[0])) {
    for (int n = 0; n < count; ++n) {
      const double lower = n == 0 ? p(0, k) : p(n - 1, k) / norm[n - 1];
      slopes[n] = (lower - p(n + 1, k) / norm[n + 1]) / (2 * norm[n]);
    }
    add_multiple(tails, slopes, power);
  }
  return tails;
}

// Gauss's rule for a mean over (-1, 1).
struct Gauss {
  std::vector<double> node, weight;

  explicit Gauss(int count) {
    Moments p;
    for (int i = 0; i < count; ++i) {
      double x = -std::cos(portable::kPi * (i + 0.75) / (count + 0.5));
      for (int pass = 0; pass < 6; ++pass) {
        legendre(x, 1, count + 1, 1, p.data());
        x -= p[count] / p[2 * count + 1];
      }
      double squares = 0;
      for (int n = 0; n < count; ++n) squares += p[n] * p[n];
      node.push_back(x);
      weight.push_back(1 / squares);
    }
  }
};

// What a mesh with `terms` polynomials in each cell needs, whatever its cells.
struct Basis {
  int terms;
  Product product;
  // The quadrature rule for a law's moments.
  Gauss gauss;
  // Let one cell slide over another of the same width, from touching at x = -1
  // to covering it at x = 1. The integral of the second's p_m times the first's
  // p_n is a polynomial in x. Entry (m + terms * j, n) is its coefficient of
  // p_j(x).
  arma::mat overlap;

  explicit Basis(int count)
      : terms(count),
        product(product_of_height(count)),
        gauss(count + 6),
        overlap(2 * count * count, count, arma::fill::zeros) {
    const Gauss slides(2 * terms);
    Moments p;
    for (int i = 0; i < 2 * terms; ++i) {
      const arma::mat at = overlap_at(slides.node[i]) * slides.weight[i];
      legendre(slides.node[i], 0, 2 * terms, 0, p.data());
      for (int n = 0; n < terms; ++n) {
        for (int m = 0; m < terms; ++m) {
          // The other coefficients are exactly zero. Computing them would leave
          // rounding noise, which derivatives magnify.
          for (int j = std::max(std::abs(m - n) - 1, 0); j <= m + n + 1; ++j) {
            overlap(m + terms * j, n) += at(m, n) * p[j];
          }
        }
      }
    }
  }

 private:
  arma::mat overlap_at(double x) const {
    arma::mat first(terms, gauss.node.size());
    arma::mat second(terms, gauss.node.size());
    for (int i = 0; i < count_of(gauss.node); ++i) {
      const double y = (x + 1) * (gauss.node[i] + 1) / 2 - 1;
      legendre(y, 0, terms, 0, second.colptr(i));
      legendre(y + 1 - x, 0, terms, 0, first.colptr(i));
      first.col(i) *= gauss.weight[i] * (x + 1) / 2;
    }
    return second * first.t();
  }
};

// Only R's own thread runs the solver, so the store needs no lock.
inline const Basis& basis_of(int terms) {
  static std::map<int, Basis> bases;
  return bases.try_emplace(terms, terms).first->second;
}

}  // namespace queuegrad::solver
