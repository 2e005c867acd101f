#include "8-runner/moments.h"

#include <cmath>

namespace queuegrad {
namespace {

// The outer product of the first `size` elements. Written by column so that no
// worker calls BLAS, whose own threads do not survive a fork.
arma::mat leading_outer(const arma::vec& x, arma::uword size) {
  arma::mat outer(size, size);
  for (arma::uword j = 0; j < size; ++j) {
    outer.col(j) = x.head(size) * x[j];
  }
  return outer;
}

}  // namespace

Moments moments_of(const BlockSums& sums) {
  const double n = sums.count;
  const arma::mat powers =
      arma::mat(sums.powers.data(), 4, sums.origin.size()).t();
  const arma::vec shift = powers.col(0) / n;
  const arma::vec square = arma::square(shift);
  const auto covaried =
      static_cast<arma::uword>(std::lround(std::sqrt(sums.products.size())));

  Moments moments;
  moments.count = n;
  moments.mean = arma::vec(sums.origin) + shift;
  moments.second = powers.col(1) - n * square;
  moments.third = powers.col(2) - shift % (3 * powers.col(1) - 2 * n * square);
  moments.fourth = powers.col(3) - 4 * shift % powers.col(2) +
                   square % (6 * powers.col(1) - 3 * n * square);
  if (covaried > 0) {
    moments.products = arma::mat(sums.products.data(), covaried, covaried) -
                       n * leading_outer(shift, covaried);
  }
  return moments;
}

Moments merge(const Moments& a, const Moments& b) {
  if (a.count == 0 || b.count == 0) {
    return a.count == 0 ? b : a;
  }
  const double n = a.count + b.count;
  const double p = a.count / n;
  const double q = b.count / n;
  const double joint = n * p * q;
  const arma::vec gap = b.mean - a.mean;
  const arma::vec square = arma::square(gap);

  Moments merged;
  merged.count = n;
  merged.mean = a.mean + q * gap;
  merged.second = a.second + b.second + joint * square;
  merged.third = a.third + b.third + joint * (p - q) * gap % square +
                 3 * gap % (p * b.second - q * a.second);
  merged.fourth = a.fourth + b.fourth +
                  joint * (1 - 3 * p * q) * arma::square(square) +
                  6 * square % (p * p * b.second + q * q * a.second) +
                  4 * gap % (p * b.third - q * a.third);
  merged.products =
      a.products + b.products + joint * leading_outer(gap, a.products.n_rows);
  return merged;
}

void MomentTree::add(Moments moments) {
  // Each trailing 1 in the count so far is a subtree that this item completes.
  for (std::uint64_t rest = items_++; rest % 2 == 1; rest /= 2) {
    moments = merge(subtrees_.back(), moments);
    subtrees_.pop_back();
  }
  subtrees_.push_back(std::move(moments));
}

Moments MomentTree::total() const {
  Moments total;
  for (auto subtree = subtrees_.rbegin(); subtree != subtrees_.rend();
       ++subtree) {
    total = merge(*subtree, total);
  }
  return total;
}

}  // namespace queuegrad
