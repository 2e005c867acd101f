// Streaming moments of the replications, in memory that does not grow with
// their number. The merge formulas are those of Pebay (2008).
#pragma once

#include "1-core/armadillo_settings.h"
// The settings must come first.
#include <armadillo>
#include <utility>
#include <vector>

#include "1-core/kernel.h"

namespace queuegrad {

// Moving an Armadillo matrix may allocate, and so may throw.
struct Moments {  // NOLINT(bugprone-exception-escape)
  double count = 0;
  arma::vec mean;
  // Sums of the second, third and fourth powers of deviations from the mean.
  arma::vec second, third, fourth;
  // Sums of products of deviations, for the leading outputs: a square for each
  // run of them, side by side.
  arma::mat products;
};

Moments moments_of(const BlockSums& sums);
Moments merge(const Moments& a, const Moments& b);

// Merges a sequence in pairs, then pairs of pairs. An aligned run of 2^k items
// is then a subtree, so merging it elsewhere changes no bit of the result.
class MomentTree {
 public:
  void add(Moments moments);
  Moments total() const;

 private:
  std::vector<Moments> subtrees_;
  std::uint64_t items_ = 0;
};

}  // namespace queuegrad
