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
  // Sums of products of deviations: a square matrix for each group of outputs
  // whose covariances are wanted, side by side.
  arma::mat products;
  // Every replication's outputs in turn, if the plan keeps them.
  std::vector<double> values;
};

Moments moments_of(const BlockSums& sums);
Moments merge(const Moments& a, const Moments& b);

// Merges a sequence in pairs, then pairs of pairs. Any 2^k items that start at
// a multiple of 2^k are then a subtree, so another machine can merge them
// without changing a bit of the result.
class MomentTree {
 public:
  void add(Moments moments);
  Moments total() const;

 private:
  std::vector<Moments> subtrees_;
  std::uint64_t items_ = 0;
};

}  // namespace queuegrad
