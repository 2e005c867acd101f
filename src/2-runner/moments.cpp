// Turns a block's sums into central moments, and merges those of many blocks.
#include "2-runner/moments.h"

namespace queuegrad {
namespace {

// The outer product of each group of x, side by side as in `like`. It goes by
// column so that no worker calls BLAS, whose own threads do not survive a fork.
arma::mat outer_products(const arma::vec& x, const arma::mat& like) {
  arma::mat outer(arma::size(like));
  for (arma::uword j = 0; j < outer.n_cols; ++j) {
    outer.col(j) =
        x.subvec(j - j % outer.n_rows, arma::size(outer.n_rows, 1)) * x[j];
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

  Moments moments;
  moments.count = n;
  moments.values = sums.values;
  moments.mean = arma::vec(sums.origin) + shift;
  moments.second = powers.col(1) - n * square;
  moments.third = powers.col(2) - shift % (3 * powers.col(1) - 2 * n * square);
  moments.fourth = powers.col(3) - 4 * shift % powers.col(2) +
                   square % (6 * powers.col(1) - 3 * n * square);
  if (sums.covaried > 0) {
    moments.products = arma::mat(sums.products.data(), sums.covaried,
                                 sums.products.size() / sums.covaried);
    moments.products -= n * outer_products(shift, moments.products);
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
      a.products + b.products + joint * outer_products(gap, a.products);
  merged.values = a.values;
  merged.values.insert(merged.values.end(), b.values.begin(), b.values.end());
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
