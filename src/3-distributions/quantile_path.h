// The path of a time whose shape moves, for families in which it has no closed
// form. It solves F(path; moved shape) = F(z; shape). That takes microseconds,
// so the solutions are tabulated once, against log(z).
#pragma once

#include "3-distributions/family.h"

namespace queuegrad::QUEUEGRAD_ISA {

class QuantilePath {
 public:
  // log(F / (1 - F)), which keeps its precision in both tails.
  using LogOdds = Series<double> (*)(const Series<double>& log_z,
                                     const Series<double>& shape);

  // `centre` is a typical log(z).
  QuantilePath(LogOdds log_odds, const Shape& shape, double centre)
      : log_odds_(log_odds), shape_(shape), start_(centre - kCellsBelow) {
    for (int cell = 0; cell < kCellsBelow + kCellsAbove; ++cell) {
      cells_.push_back(tabulate_cell(start_ + cell));
    }
  }

  Series<Real> operator()(Real z) const {
    const Real log_z = log(z);
    Series<Real> stretch(0.0, shape_.moved.order());
    for (int lane = 0; lane < kLanes; ++lane) {
      const Series<double> found = look_up(log_z.v[lane]);
      for (int k = 0; k <= stretch.order(); ++k) {
        stretch[k].v[lane] = found[k];
      }
    }
    return exp(stretch) * z;
  }

 private:
  static constexpr int kCellsBelow = 32;
  static constexpr int kCellsAbove = 8;
  static constexpr int kNodes = 8;
  static constexpr int kMostPieces = 128;
  static constexpr double kTolerance = 1e-11;
  // Chebyshev's nodes on (0, 1).
  static constexpr std::array<double, kNodes> kNode = {
      0.0096, 0.0843, 0.2222, 0.4025, 0.5975, 0.7778, 0.9157, 0.9904};

  // The table has a cell for each unit of log(z), cut into equal pieces. A
  // piece is an interpolating polynomial in Newton's form.
  using Piece = std::array<Series<double>, kNodes>;
  using Cell = std::vector<Piece>;

  // Finds log(path / z) without the table.
  Series<double> solve(double log_z) const {
    const int order = shape_.moved.order();
    const double target = log_odds_({log_z, 0}, {shape_.value, 0})[0];
    if (order == 0) {
      const auto miss = [this, target](double guess) {
        return log_odds_({guess, 0}, shape_.moved)[0] - target;
      };
      return {special::solve_increasing(miss, log_z) - log_z, 0};
    }
    Series<double> nudged(log_z, 1);
    nudged[1] = 1;
    const double slope = log_odds_(nudged, {shape_.value, 1})[1];
    Series<double> log_path(log_z, order);
    for (int k = 1; k <= order; ++k) {
      log_path[k] = -log_odds_({log_path, k}, shape_.moved)[k] / slope;
    }
    return log_path - log_z;
  }

  static Series<double> evaluate(const Piece& piece, double at) {
    Series<double> value = piece[kNodes - 1];
    for (int k = 0; k <= value.order(); ++k) {
      double sum = value[k];
      for (int node = kNodes - 2; node >= 0; --node) {
        sum = sum * (at - kNode[node]) + piece[node][k];
      }
      value[k] = sum;
    }
    return value;
  }

  Piece interpolate_piece(double start, double width) const {
    Piece piece;
    for (int node = 0; node < kNodes; ++node) {
      piece[node] = solve(start + width * kNode[node]);
    }
    for (int level = 1; level < kNodes; ++level) {
      for (int node = kNodes - 1; node >= level; --node) {
        piece[node] = (piece[node] - piece[node - 1]) *
                      (1 / (kNode[node] - kNode[node - level]));
      }
    }
    return piece;
  }

  // Halves the pieces until they match the exact solution between the nodes.
  Cell tabulate_cell(double start) const {
    for (int pieces = 1;; pieces *= 2) {
      const double width = 1.0 / pieces;
      Cell cell;
      bool fits = true;
      for (int i = 0; i < pieces; ++i) {
        cell.push_back(interpolate_piece(start + i * width, width));
        const Series<double> exact = solve(start + (i + 1) * width);
        fits = fits && largest_term(evaluate(cell.back(), 1) - exact) <
                           kTolerance * (1 + largest_term(exact));
      }
      if (fits || pieces == kMostPieces) {
        return cell;
      }
    }
  }

  Series<double> look_up(double log_z) const {
    const double position = log_z - start_;
    if (position < 0 || position >= kCellsBelow + kCellsAbove) {
      return solve(log_z);
    }
    const int index = static_cast<int>(position);
    const Cell& cell = cells_[index];
    const double within = (position - index) * static_cast<double>(cell.size());
    const int piece = static_cast<int>(within);
    return evaluate(cell[piece], within - piece);
  }

  LogOdds log_odds_;
  Shape shape_;
  double start_;
  std::vector<Cell> cells_;
};

// log(p / (1 - p)) from log(p), for p not close to 1.
inline Series<double> log_odds_from(const Series<double>& log_chance) {
  return log_chance - log(-exp(log_chance) + 1.0);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
