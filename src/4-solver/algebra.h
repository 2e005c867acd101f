// The solver's arithmetic: matrices of power series, and a matrix product of
// its own, since Armadillo is built without BLAS here.
#pragma once

#include "1-core/armadillo_settings.h"
// The settings must come first.
#include <armadillo>
#include <cstring>

#include "2-numeric/series.h"
#include "4-solver/problem.h"

namespace queuegrad::solver {

// A power series in the parameter's step. In a matrix, a series is a row.
using Jet = portable::Series<double>;
using portable::kInfinity;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// Times this close are equal, so that rounding does not decide ties.
constexpr double kTie = 1e-11;

template <class Container>
int count_of(const Container& items) {
  return static_cast<int>(items.size());
}

inline int order_of(const arma::mat& series) {
  return static_cast<int>(series.n_cols) - 1;
}

template <class Terms>
Jet to_jet(const Terms& terms, int order) {
  Jet jet(0.0, order);
  for (int k = 0; k <= std::min(order, count_of(terms) - 1); ++k) {
    jet[k] = terms[k];
  }
  return jet;
}

inline Jet line(double value, double slope, int order) {
  return to_jet(std::array<double, 2>{value, slope}, order);
}

// Adds each row of `rows`, times the factor, to `sum`.
inline void add_multiple(arma::mat& sum, const arma::mat& rows,
                         const Jet& factor) {
  for (int j = 0; j <= std::min(order_of(rows), order_of(sum)); ++j) {
    for (int k = 0; j + k <= order_of(sum); ++k) {
      if (factor[k] != 0) sum.col(j + k) += rows.col(j) * factor[k];
    }
  }
}

// y += A x, where A's columns are `stride` apart. Nearly all time is spent
// here, and a fixed height keeps the sums in registers.
template <int Height>
void multiply_add(double* y, const double* a, int stride, const double* x,
                  int columns) {
  using Pair = double __attribute__((vector_size(16)));
  Pair sums[Height / 2];
  std::memcpy(sums, y, sizeof(sums));
  for (int j = 0; j < columns; ++j, a += stride) {
#pragma GCC unroll 12
    for (int i = 0; i < Height / 2; ++i) {
      Pair entries;
      std::memcpy(&entries, a + 2 * i, sizeof(entries));
      sums[i] += entries * x[j];
    }
  }
  std::memcpy(y, sums, sizeof(sums));
}

using Product = decltype(&multiply_add<2>);

// For even heights from 8 to 20.
inline Product product_of_height(int height) {
  constexpr std::array<Product, 7> kProducts = {
      multiply_add<8>,  multiply_add<10>, multiply_add<12>, multiply_add<14>,
      multiply_add<16>, multiply_add<18>, multiply_add<20>};
  return kProducts.at(height / 2 - 4);
}

// Whether no column has changed by more than rounding.
inline bool is_unchanged(const arma::mat& now, const arma::mat& before) {
  if (arma::size(now) != arma::size(before)) return false;
  const arma::rowvec change = arma::sum(arma::abs(now - before), 0);
  return arma::all(change <= 2e-14 * arma::sum(arma::abs(now), 0) + 1e-100);
}

}  // namespace queuegrad::solver
