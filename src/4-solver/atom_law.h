// Laws on a lattice, the multiples of one spacing, and their convolution.
#pragma once

#include "4-solver/algebra.h"

namespace queuegrad::solver {

// A row of series coefficients for each multiple from `first` on.
struct AtomLaw {  // NOLINT(bugprone-exception-escape)
  arma::mat chance;
  std::int64_t first = 0;

  std::int64_t size() const { return static_cast<std::int64_t>(chance.n_rows); }
  std::int64_t end() const { return first + size(); }
};

constexpr double kMostPoints = 1 << 22;

inline arma::uword transform_size(double points) {
  if (!(points <= kMostPoints)) {
    throw std::length_error("the lattice would have over 4,194,304 points");
  }
  return arma::uword{1} << static_cast<int>(std::ceil(std::log2(points + 1)));
}

inline void add_law(AtomLaw& sum, const AtomLaw& law, const Jet& weight) {
  const std::int64_t first = std::min(sum.first, law.first);
  const std::int64_t size = std::max(sum.end(), law.end()) - first;
  if (size > sum.size()) {
    transform_size(static_cast<double>(size));
    sum.chance.insert_rows(0, sum.first - first);
    sum.chance.resize(size, sum.chance.n_cols);
    sum.first = first;
  }
  arma::mat part = 0 * law.chance;
  add_multiple(part, law.chance, weight);
  sum.chance.rows(law.first - first, law.end() - first - 1) += part;
}

// A time that is added to wait after wait. The convolution is direct if it has
// few atoms, and otherwise by FFT.
class Addend {
 public:
  explicit Addend(AtomLaw law)
      : law_(std::move(law)), atoms_(arma::find(arma::any(law_.chance, 1))) {}

  const AtomLaw& law() const { return law_; }

  AtomLaw plus(const AtomLaw& other) {
    const arma::uword size = other.size() + law_.size() - 1;
    const arma::uword padded = transform_size(static_cast<double>(size));
    const bool is_direct = atoms_.n_elem * other.chance.n_rows < 60 * padded;
    return {is_direct ? add_directly(other.chance, size)
                      : transform(other.chance, size, padded),
            other.first + law_.first};
  }

 private:
  arma::mat add_directly(const arma::mat& chance, arma::uword size) const {
    const int order = order_of(chance);
    arma::mat sum(size, order + 1, arma::fill::zeros);
    for (const arma::uword i : atoms_) {
      for (int j = 0; j <= order; ++j) {
        for (int k = 0; law_.chance(i, j) != 0 && j + k <= order; ++k) {
          sum.col(j + k).subvec(i, i + chance.n_rows - 1) +=
              chance.col(k) * law_.chance(i, j);
        }
      }
    }
    return sum;
  }

  arma::mat transform(const arma::mat& chance, arma::uword size,
                      arma::uword padded) {
    const int order = order_of(chance);
    if (spectrum_.n_rows != padded) spectrum_ = arma::fft(law_.chance, padded);
    arma::cx_mat product = arma::fft(chance, padded);
    for (int k = order; k >= 0; --k) {
      product.col(k) %= spectrum_.col(0);
      for (int j = 1; j <= k; ++j) {
        product.col(k) += product.col(k - j) % spectrum_.col(j);
      }
    }
    arma::mat sum = arma::real(arma::ifft(product).eval().head_rows(size));
    // The FFT's rounding noise is cleared, or it would be mistaken for a tail.
    for (int k = 0; k <= order; ++k) {
      arma::vec column = sum.unsafe_col(k);
      column.clean(1e-15 * arma::norm(column, "inf"));
    }
    return sum;
  }

  AtomLaw law_;
  arma::uvec atoms_;
  arma::cx_mat spectrum_;
};

}  // namespace queuegrad::solver
