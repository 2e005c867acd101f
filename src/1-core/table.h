// A tabulated law: any continuous distribution, as polynomials on a row of
// pieces. R/2-table.R builds it, and docs/distributions.md describes it.
//
// The standard time Z has a *position* y, which is log(Z) or, if Z is bounded
// by 1, log(Z / (1 - Z)). Its *odds* are the log odds of a draw below it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace queuegrad {

// The terms of a polynomial for the odds, whose derivatives are needed, and of
// one that is only evaluated.
constexpr int kOddsTerms = 16;
constexpr int kQuickTerms = 6;

// A function of x and t. Each piece has a row for each power of t. A row holds
// the piece's centre, its rate, and the coefficients of a polynomial in
// (x - centre) * rate, which runs from -1 to 1.
struct Pieces {
  static constexpr int kCentre = 0;
  static constexpr int kRate = 1;
  static constexpr int kFirstTerm = 2;

  int terms = 0;
  int order = 0;
  // Where the pieces meet at t = 0, with the two outer ends.
  std::vector<double> edges;
  std::vector<double> rows;
  // The first piece of each cell of an even grid, which spares a search.
  std::vector<int> guide;
  double guide_from = 0;
  double guide_rate = 0;

  int count() const { return static_cast<int>(edges.size()) - 1; }

  const double* row(int piece, int power) const {
    const auto before = static_cast<std::size_t>(piece) * (order + 1) + power;
    return &rows[before * (kFirstTerm + terms)];
  }

  // The outer pieces reach to infinity.
  int find(double x) const {
    const double cell = (x - guide_from) * guide_rate;
    const auto last_cell = static_cast<double>(guide.size() - 1);
    int piece =
        guide[cell > 0 ? static_cast<int>(std::min(cell, last_cell)) : 0];
    while (x >= edges[piece + 1] && piece + 1 < count()) ++piece;
    return piece;
  }
};

struct LawTable {
  bool is_bounded = false;
  // The odds at each position.
  Pieces odds;
  // If the law stands still: the position that has given odds.
  Pieces inverse;
  // If it moves: how far each position must move to keep its odds.
  Pieces path;
};

// A table as R gives it. Its series are in a step of its own, up to `order`.
struct GivenTable {
  bool is_bounded = false;
  int order = 0;
  // By power and then by edge.
  std::vector<double> edges;
  // By term, then by power, and then by piece.
  std::vector<double> odds;
};

LawTable still_table(const GivenTable& given);

// `step` is the series in t of the table's own step. If it has only one term,
// `given` is the law after a finite change.
LawTable moving_table(const GivenTable& given, const LawTable& still,
                      const std::vector<double>& step);

}  // namespace queuegrad
