// A square system that is solved for many right-hand sides. Armadillo would
// need LAPACK for that, so Boost factorises it.
#pragma once

#include <boost/numeric/ublas/lu.hpp>
#include <boost/numeric/ublas/matrix.hpp>

#include "4-solver/algebra.h"

namespace queuegrad::solver {

namespace ublas = boost::numeric::ublas;

class LinearSystem {
 public:
  LinearSystem(const arma::mat& a, const std::function<void(double)>& poll)
      : factors_(a.n_rows, poll), swaps_(a.n_rows) {
    const arma::mat by_row = a.t();
    std::copy(by_row.begin(), by_row.end(), factors_.data().begin());
    ublas::lu_factorize(factors_, swaps_);
  }

  // x, where A x = b.
  arma::vec solve(const arma::vec& b) const {
    ublas::vector<double> x = to_ublas(b);
    ublas::lu_substitute(plain(), swaps_, x);
    return {x.data().begin(), b.n_elem};
  }

  // The same for A's transpose.
  arma::vec solve_transposed(const arma::vec& b) const {
    ublas::vector<double> x = to_ublas(b);
    ublas::lu_substitute(x, plain());
    for (std::size_t i = x.size(); i-- > 0;) std::swap(x(i), x(swaps_(i)));
    return {x.data().begin(), b.n_elem};
  }

 private:
  // Boost reads each column's pivot through this operator, which is the one
  // chance to notice an interrupt during a long factorisation.
  struct Factors : ublas::matrix<double> {
    Factors(std::size_t size, const std::function<void(double)>& look)
        : matrix(size, size), poll(look) {}

    double& operator()(std::size_t row, std::size_t column) {
      poll(static_cast<double>(column) / static_cast<double>(size2()));
      return matrix::operator()(row, column);
    }

    const std::function<void(double)>& poll;
  };

  const ublas::matrix<double>& plain() const { return factors_; }

  static ublas::vector<double> to_ublas(const arma::vec& b) {
    ublas::vector<double> x(b.n_elem);
    std::copy(b.begin(), b.end(), x.begin());
    return x;
  }

  Factors factors_;
  ublas::permutation_matrix<> swaps_;
};

}  // namespace queuegrad::solver
