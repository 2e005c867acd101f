// Draws the nodes of a Poisson size: distinct counts, whose joint chance is the
// product of their own chances and of all their squared differences.
//
// Give each count a row, which holds the Poisson law's orthonormal polynomials
// there times the root of its chance. The joint chance is then the squared
// volume that the nodes' rows span. So each node in turn is drawn in proportion
// to the squared distance of its row from those of the nodes before.
#pragma once

#include "6-methods/radial/axis.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The rows for one mean.
class PoissonRows {
 public:
  using Row = Terms<double>;

  // One lane's nodes so far, in increasing order, and a basis for their rows.
  struct Chosen {
    Row nodes;
    Terms<Row> basis;
    int count = 0;
  };

  // A mean of zero has the nodes 0, 1, 2, ..., which is their limit.
  PoissonRows(double mean, int size) : size_(size), mean_(mean) {
    const double reach = 14 * std::sqrt(mean);
    least_ = std::max(std::floor(mean - reach), 0.0);
    rows_.resize(static_cast<std::size_t>(mean + reach + 40 - least_), Row{});
    double root = 1;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      rows_[i][0] = root;
      root *= std::sqrt(std::max(mean, 1e-12) / (count_at(i) + 1));
    }
    for (int k = 0; k < size; ++k) add_polynomial(k);
    double total = 0;
    for (const Row& row : rows_) {
      total += dot(row, row);
      totals_.push_back(total);
    }
  }

  double mean() const { return mean_; }

  // Proposes a count by its row's whole squared length, and accepts it with the
  // share of that which is left. `place` and `mark` are uniform draws.
  void propose(double place, double mark, Chosen& chosen) const {
    const std::size_t at = std::lower_bound(totals_.begin(), totals_.end() - 1,
                                            place * totals_.back()) -
                           totals_.begin();
    Row row = rows_[at];
    for (int j = 0; j < chosen.count; ++j) {
      const double share = dot(row, chosen.basis[j]);
      for (int k = 0; k < size_; ++k) row[k] -= share * chosen.basis[j][k];
    }
    const double left = dot(row, row);
    if (left <= mark * dot(rows_[at], rows_[at])) return;
    const double rate = 1 / std::sqrt(left);
    for (int k = 0; k < size_; ++k)
      chosen.basis[chosen.count][k] = row[k] * rate;
    int i = chosen.count++;
    for (; i > 0 && chosen.nodes[i - 1] > count_at(at); --i) {
      chosen.nodes[i] = chosen.nodes[i - 1];
    }
    chosen.nodes[i] = count_at(at);
  }

 private:
  double count_at(std::size_t row) const {
    return least_ + static_cast<double>(row);
  }

  double dot(const Row& a, const Row& b) const {
    double sum = 0;
    for (int k = 0; k < size_; ++k) sum += a[k] * b[k];
    return sum;
  }

  // Gram and Schmidt's method, twice over. The polynomials' own recurrence
  // would lose every digit at a small mean.
  void add_polynomial(int k) {
    const auto overlap = [this, k](int j) {
      double sum = 0;
      for (const Row& row : rows_) sum += row[k] * row[j];
      return sum;
    };
    for (std::size_t i = 0; k > 0 && i < rows_.size(); ++i) {
      rows_[i][k] = rows_[i][k - 1] * (count_at(i) - mean_);
    }
    for (int j = 0; j < 2 * k; ++j) {
      const double share = overlap(j % k);
      for (Row& row : rows_) row[k] -= share * row[j % k];
    }
    const double length = std::sqrt(overlap(k));
    for (Row& row : rows_) row[k] /= length;
  }

  std::vector<Row> rows_;
  std::vector<double> totals_;
  int size_;
  double mean_, least_;
};

class PoissonEnsemble {
 public:
  // The lanes use unequally many draws, so nothing else may share the stream.
  void draw(Stream stream, Real mean, Axis& axis) {
    const int size = axis.size();
    for (int lane = 0; lane < kLanes; ++lane) {
      // The means change from one replication to the next only if days differ.
      if (!rows_[lane] || rows_[lane]->mean() != mean.v[lane]) {
        rows_[lane] =
            lane > 0 && mean.v[lane] == mean.v[0]
                ? rows_[0]
                : std::make_shared<PoissonRows>(double{mean.v[lane]}, size);
      }
    }
    std::array<PoissonRows::Chosen, kLanes> chosen;
    for (int unfinished = kLanes; unfinished > 0;) {
      const Real place = stream.uniform();
      const Real mark = stream.uniform();
      for (int lane = 0; lane < kLanes; ++lane) {
        if (chosen[lane].count == size) continue;
        rows_[lane]->propose(place.v[lane], mark.v[lane], chosen[lane]);
        if (chosen[lane].count == size) --unfinished;
      }
    }
    axis.centre = mean;
    axis.unit = sqrt(mean + static_cast<double>(size));
    for (int i = 0; i < size; ++i) {
      for (int lane = 0; lane < kLanes; ++lane) {
        axis.sizes[i].v[lane] = chosen[lane].nodes[i];
      }
      axis.nodes[i] = (axis.sizes[i] - axis.centre) / axis.unit;
    }
  }

 private:
  std::array<std::shared_ptr<const PoissonRows>, kLanes> rows_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
