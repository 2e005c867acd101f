// A tabulated law as quadrature nodes, like a Density. Its density may have
// corners: the ends of its support, and points inside where it jumps or bends.
// So its nodes can move with the parameter.
#pragma once

#include "3-distributions/piece.h"
#include "4-solver/density.h"

namespace queuegrad::solver {

class TableDensity {
 public:
  using Nodes = Density::Nodes;

  // `corners` are the times at which there is one. The table must outlive this.
  TableDensity(const LawTable& table, const Jet& location, const Jet& scale,
               const std::vector<double>& corners, const Gauss& gauss)
      : table_(table), location_(location), scale_(scale), gauss_(gauss) {
    lay_panels();
    for (Edge& edge : edges_) {
      edge.reach = largest_term(edge.time - edge.time[0]) * kSpeedShare;
      for (const double corner : corners) {
        const bool stands = corner == location[0] && !moves(location);
        const double distance = std::abs(edge.time[0] - corner);
        if (!stands) edge.reach = std::min(edge.reach, distance);
      }
    }
    for (int i = 0; i + 1 < count_of(edges_); ++i) {
      const Jet& low = edges_[i].time;
      const Jet& high = edges_[i + 1].time;
      panels_.push_back(nodes(i, still(low[0]), still(high[0])));
      moving_panels_.push_back(nodes(i, low, high));
    }
  }

  double first() const { return location_[0]; }
  double last() const {
    return table_.is_bounded ? first() + scale_[0] : edges_.back().time[0];
  }
  // Times beyond this add a negligible amount to the second moment.
  double far() const { return table_.is_bounded ? last() : far_; }

  // Calls visit(nodes) for nodes that together stand for [low, high).
  template <class Visit>
  void cover(double low, double high, const Visit& visit) const {
    const double width = high - low;
    if (low <= first() && first() < high) {
      visit(end_node(location_, 0, 1, width));
    }
    if (table_.is_bounded && low <= last() && last() < high) {
      visit(end_node(location_ + scale_, count_of(panels_), -1, width));
    }
    for (int i = 0; i < count_of(panels_) && edges_[i].time[0] < high; ++i) {
      if (edges_[i + 1].time[0] < low) continue;
      const bool is_cut_below = edges_[i].time[0] < low;
      const bool is_cut_above = edges_[i + 1].time[0] >= high;
      const Jet from = is_cut_below ? still(low) : edge_for(i, width);
      const Jet to = is_cut_above ? still(high) : edge_for(i + 1, width);
      if (is_cut_below || is_cut_above || moves(from) != moves(to)) {
        visit(nodes(i, from, to));
      } else {
        visit(moves(from) ? moving_panels_[i] : panels_[i]);
      }
    }
  }

 private:
  struct Edge {
    Jet time;
    // The piece of the table above it.
    int piece;
    // It moves within any range that is wider than this.
    double reach = kInfinity;
  };

  // Times within 1e-9 of an end, which is this position, count as the end.
  static constexpr double kEndPosition = 21;
  // Over a panel, the distance from an end at most quadruples, and the log odds
  // change by a modest amount.
  static constexpr double kWidestStep = 1.4;
  static constexpr double kMostRise = 12;
  // Logs of shares of the second moment: the least that is kept, and the least
  // that the mesh must reach.
  static constexpr double kNegligible = 45;
  static constexpr double kFar = 25;
  static constexpr double kLastPosition = 100;

  // A range is narrow below this share of an edge's speed.
  static constexpr double kSpeedShare = 0.05;

  static bool moves(const Jet& x) { return largest_term(x - x[0]) > 0; }

  int order() const { return scale_.order(); }
  Jet still(double time) const { return {time, order()}; }

  // An edge that moves with its piece keeps the table's total chance exact. But
  // it differentiates the range's polynomials, which magnifies rounding if the
  // range is narrow. There it stands still, unless a moving corner is as near.
  Jet edge_for(int i, double width) const {
    return edges_[i].reach < width ? edges_[i].time : still(edges_[i].time[0]);
  }

  std::array<Jet, 2> odds_at(int piece, const Jet& position) const {
    std::array<Jet, 2> odds;
    portable::expand(moving_piece(piece, position.order()), position, 2,
                     odds.data());
    return odds;
  }

  portable::Piece<Jet> moving_piece(int piece, int order) const {
    return portable::moving_piece(table_.odds, piece, order);
  }

  void add_edge(double position, int index) {
    const portable::Piece<Jet> piece = moving_piece(index, order());
    const Jet& centre = piece[Pieces::kCentre];
    const Jet& rate = piece[Pieces::kRate];
    const double place = (position - centre[0]) * rate[0];
    const Jet moved = centre + reciprocal(rate) * place;
    const Jet z = table_.is_bounded ? portable::logistic(moved) : exp(moved);
    edges_.push_back({location_ + scale_ * z, index});
  }

  void lay_panels() {
    const Pieces& pieces = table_.odds;
    const double last = table_.is_bounded ? kEndPosition : kLastPosition;
    for (double position = -kEndPosition;;) {
      const int piece = pieces.find(position);
      const auto [odds, slope] = odds_at(piece, {position, 0});
      const double depth = odds[0] - 2 * std::max(position, 0.0);
      // Of the edges in the negligible lower tail, only the last is needed.
      if (odds[0] < -kNegligible) edges_.clear();
      add_edge(position, piece);
      if (position >= last || depth > kNegligible) break;
      const bool is_last = piece + 1 == pieces.count();
      const double end = is_last ? last : pieces.edges[piece + 1];
      const double rise = std::max(kMostRise, -odds[0] / 2);
      const double step = std::min(kWidestStep, rise / std::abs(slope[0]));
      const double steps = std::ceil((end - position) / step);
      position = steps > 1 ? position + (end - position) / steps : end;
      if (depth < kFar) far_ = first() + scale_[0] * std::exp(position);
    }
    require(edges_.size() > 1, "a table whose odds rise");
  }

  Jet standardise(const Jet& time) const { return (time - location_) / scale_; }

  // The times beyond an outer edge, as one node at the end. `sign` is 1 for the
  // lower end.
  Nodes end_node(const Jet& end, int edge, double sign, double width) const {
    const Jet z = standardise(edge_for(edge, width));
    const Jet odds = odds_at(edges_[edge].piece,
                             portable::position_of(z, table_.is_bounded))[0];
    const Jet chance = odds[0] * sign < -2 * kNegligible
                           ? still(0)
                           : portable::logistic(odds * sign);
    return {{end[0]}, arma::mat(&chance[0], 1, order() + 1), {end - end[0]}};
  }

  Nodes nodes(int panel, const Jet& low, const Jet& high) const {
    const int count = count_of(gauss_.node);
    const portable::Piece<Jet> piece =
        moving_piece(edges_[panel].piece, order());
    const Jet width = (high - low) / scale_;
    Nodes made = {arma::vec(count), arma::mat(count, order() + 1), {}};
    for (int i = 0; i < count; ++i) {
      const Jet time = low + (high - low) * ((gauss_.node[i] + 1) / 2);
      const Jet z = standardise(time);
      std::array<Jet, 2> odds;
      portable::expand(piece, portable::position_of(z, table_.is_bounded), 2,
                       odds.data());
      // The density of the odds is the same on both sides of zero.
      const Jet small = exp(odds[0][0] > 0 ? -odds[0] : odds[0]);
      const Jet stretch = table_.is_bounded ? z * (-z + 1.0) : z;
      const Jet weight =
          small * odds[1] * width / ((small + 1.0) * (small + 1.0) * stretch);
      made.time[i] = time[0];
      for (int k = 0; k <= order(); ++k) {
        made.weight.at(i, k) = weight[k] * gauss_.weight[i];
      }
      if (moves(low) || moves(high)) made.shifts.push_back(time - time[0]);
    }
    return made;
  }

  const LawTable& table_;
  Jet location_, scale_;
  const Gauss& gauss_;
  std::vector<Edge> edges_;
  // Each whole panel's nodes, if its edges stand still and if they move.
  std::vector<Nodes> panels_, moving_panels_;
  double far_ = 0;
};

}  // namespace queuegrad::solver
