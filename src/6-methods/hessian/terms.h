// The first and second derivatives of a time in several parameters. A law has a
// motion for each of its arguments that moves, then one for each pair of them
// moving together, from which the mixed derivative follows.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Where a Hessian's outputs have an entry of the lower triangle. The sum and
// the gradient come first.
inline int hessian_entry(int terms, int row, int column) {
  return 1 + terms + row * (row + 1) / 2 + column;
}

// The path of one time under each motion. A law has up to four arguments, and
// so up to six pairs.
using Paths = std::array<Terms<Real>, 10>;

inline Real second_derivative(const std::vector<Input>& inputs,
                              const Paths& paths, int a, int b) {
  if (a == b) {
    return 2.0 * paths[a][2];
  }
  const int later = std::max(a, b);
  int arguments = later;
  while (arguments * (arguments + 1) / 2 < static_cast<int>(inputs.size())) {
    ++arguments;
  }
  const int both = arguments + later * (later - 1) / 2 + std::min(a, b);
  return paths[both][2] - paths[std::min(a, b)][2] - paths[later][2];
}

// The Motion for a Hessian. A time's slopes are its gradient, then its second
// derivatives. Only pairs of terms that move the same random time have one.
class HessianMotion {
 public:
  explicit HessianMotion(const Model& model)
      : terms_(static_cast<int>(model.option("terms").at(0))) {
    for (const Stage& stage : model.stages()) {
      for (const Law* law : {&stage.arrival().law(), &stage.service().law()}) {
        if (model.order() == 2 && law->scale > 0) {
          add_pairs(law->links);
        }
      }
    }
  }

  int width() const { return terms_ + static_cast<int>(entries_.size()); }
  int directions() const { return terms_; }
  // The output that a slope belongs to.
  int output(int slope) const {
    return slope < terms_ ? 1 + slope : entries_[slope - terms_];
  }

  void operator()(const std::vector<Input>& inputs, Real x, int count,
                  Real* slopes) const {
    std::fill_n(slopes, count, Real(0.0));
    const std::vector<Link>& links = inputs.front().law().links;
    Paths paths;
    for (std::size_t i = 0; !links.empty() && i < inputs.size(); ++i) {
      inputs[i].path(x, 1, count > terms_ ? 2 : 1, paths.at(i));
    }
    for (const Link& row : links) {
      slopes[row.term] = paths[row.motion][1];
      for (const Link& column : links) {
        const int slope = count > terms_ ? slope_of(row, column) : count;
        if (slope < count) {
          slopes[slope] =
              second_derivative(inputs, paths, row.motion, column.motion);
        }
      }
    }
  }

 private:
  // The position of a pair's second derivative, or width() if it has none.
  int slope_of(const Link& a, const Link& b) const {
    const int entry = hessian_entry(terms_, std::max(a.term, b.term),
                                    std::min(a.term, b.term));
    return terms_ +
           static_cast<int>(std::find(entries_.begin(), entries_.end(), entry) -
                            entries_.begin());
  }

  void add_pairs(const std::vector<Link>& links) {
    for (const Link& row : links) {
      for (const Link& column : links) {
        if (column.term <= row.term && slope_of(row, column) == width()) {
          entries_.push_back(hessian_entry(terms_, row.term, column.term));
        }
      }
    }
  }

  int terms_;
  std::vector<int> entries_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
