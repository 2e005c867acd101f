// The law of a time as one direction moves it: atoms, a uniform, a density or a
// table.
#pragma once

#include "4-solver/table_density.h"

namespace queuegrad::solver {

// The chance that a stage's customers do not come.
inline Jet absence(const Stage& stage, int direction, int order) {
  const auto speed = stage.absent_speeds.find(direction);
  return line(stage.absent,
              speed == stage.absent_speeds.end() ? 0 : speed->second, order);
}

// The time `at + speed * t`, with a chance.
struct Atom {
  double at = 0;
  double speed = 0;
  Jet chance;
};

// Sorts atoms, and joins those that move together.
inline void merge_atoms(std::vector<Atom>& atoms) {
  std::sort(atoms.begin(), atoms.end(), [](const Atom& a, const Atom& b) {
    return std::pair(a.at, a.speed) < std::pair(b.at, b.speed);
  });
  std::vector<Atom> merged;
  for (const Atom& atom : atoms) {
    if (!merged.empty() && atom.at - merged.back().at <= 1e-14 * atom.at &&
        std::abs(atom.speed - merged.back().speed) <= kTie) {
      merged.back().chance = merged.back().chance + atom.chance;
    } else if (largest_term(atom.chance) > 1e-30) {
      merged.push_back(atom);
    }
  }
  atoms = std::move(merged);
}

// The atoms of a discrete time, the two ends of a uniform, or a table's
// corners.
inline std::vector<Atom> corners(const Time& time, int direction) {
  const auto motion = time.motions.find(direction);
  const bool moves = motion != time.motions.end();
  const double shift = moves ? to_jet(motion->second.location, 1)[1] : 0;
  const double stretch = moves ? to_jet(motion->second.scale, 1)[1] : 0;
  std::vector<Atom> atoms;
  atoms.reserve(time.points.size());
  const auto slides = time.slides.find(direction);
  for (int i = 0; i < count_of(time.points); ++i) {
    const double z = time.points[i];
    const double slide = slides == time.slides.end() ? 0 : slides->second[i];
    atoms.push_back({time.location + time.scale * z,
                     shift + stretch * z + time.scale * slide,
                     Jet(1.0 / count_of(time.points), 0)});
  }
  if (time.is_discrete()) merge_atoms(atoms);
  return atoms;
}

class MovingLaw {
 public:
  MovingLaw(const Time& time, int direction, int order, const Basis& basis)
      : basis_(basis),
        is_discrete_(time.is_discrete()),
        corners_(corners(time, direction)) {
    const auto found = time.motions.find(direction);
    Motion motion = {{time.location}, {time.scale}, {time.shape}};
    if (found != time.motions.end()) {
      motion = found->second;
      order_ = order;
    }
    location_ = to_jet(motion.location, order_);
    scale_ = to_jet(motion.scale, order_);
    if (time.table) {
      std::vector<double> places;
      places.reserve(corners_.size());
      for (const Atom& corner : corners_) places.push_back(corner.at);
      table_.emplace(motion.table ? *motion.table : *time.table, location_,
                     scale_, places, basis.gauss);
    } else if (corners_.empty()) {
      density_.emplace(time.family, scale_, to_jet(motion.shape, order_),
                       basis.gauss);
    }
  }

  // The order of its series, which is 0 if the direction does not move it.
  int order() const { return order_; }
  const std::vector<Atom>& atoms() const { return corners_; }
  double first() const { return density_ ? 0 : corners_.front().at; }
  double last() const {
    if (table_) return table_->last();
    return density_ ? density_->last() : corners_.back().at;
  }
  double far() const {
    if (table_) return table_->far();
    return density_ ? density_->far() : last();
  }

  // E[p_j(x); low <= time < high] for j below `count`, where x runs from -1 to
  // 1 over that range. Returns whether the range can hold the time.
  bool moments(double low, double high, int count, Moments& out) const {
    if (high <= low || high <= first() || low > last()) return false;
    std::fill_n(out.begin(), count * (order_ + 1), 0.0);
    const Range range = {low, high, 2 / (high - low), count};
    const auto add = [&](const Density::Nodes& nodes) {
      if (nodes.shifts.empty()) {
        add_nodes(nodes, range, out);
      } else {
        add_moving_nodes(nodes, range, out);
      }
    };
    if (table_) {
      table_->cover(low, high, add);
    } else if (density_) {
      density_->cover(low, high, add);
    } else if (is_discrete_) {
      add_atoms(range, out);
    } else {
      add_uniform(range, out);
    }
    return true;
  }

 private:
  struct Range {
    double low, high, rate;
    int count;
    double place(double time) const { return (time - low) * rate - 1; }
  };

  void add_nodes(const Density::Nodes& nodes, const Range& range,
                 Moments& out) const {
    const int size = count_of(nodes.time);
    std::array<double, kMostMoments*(kMostTerms + 6)> table;
    for (int i = 0; i < size; ++i) {
      legendre(range.place(nodes.time[i]), 0, range.count, 0,
               &table[i * range.count]);
    }
    for (int k = 0; k <= order_; ++k) {
      for (int row = 0; row < range.count; row += basis_.terms) {
        basis_.product(&out[k * range.count + row], &table[row], range.count,
                       nodes.weight.colptr(k), size);
      }
    }
  }

  void add_moving_nodes(const Density::Nodes& nodes, const Range& range,
                        Moments& out) const {
    Moments p;
    for (int i = 0; i < count_of(nodes.time); ++i) {
      legendre(range.place(nodes.time[i]), range.rate, range.count, order_,
               p.data());
      // The weight times the r-th power of the shift.
      Jet factor = to_jet(nodes.weight.row(i).eval(), order_);
      for (int r = 0; r <= order_; ++r, factor = factor * nodes.shifts[i]) {
        for (int k = r; k <= order_; ++k) {
          for (int n = 0; n < range.count; ++n) {
            out[k * range.count + n] += p[r * range.count + n] * factor[k];
          }
        }
      }
    }
  }

  void add_atoms(const Range& range, Moments& out) const {
    Moments p;
    auto atom = std::partition_point(
        corners_.begin(), corners_.end(),
        [&range](const Atom& a) { return a.at < range.low; });
    for (; atom != corners_.end() && atom->at < range.high; ++atom) {
      legendre(range.place(atom->at), atom->speed * range.rate, range.count,
               order_, p.data());
      for (int i = 0; i < range.count * (order_ + 1); ++i) {
        out[i] += p[i] * atom->chance[0];
      }
    }
  }

  void add_uniform(const Range& range, Moments& out) const {
    const auto tails = [&](const Jet& end) {
      const bool is_inside = end[0] >= range.low && end[0] < range.high;
      Jet place = end * (is_inside ? range.rate : 0);
      place[0] = std::clamp(range.place(end[0]), -1.0, 1.0);
      return legendre_tails(place, range.count);
    };
    arma::mat sum(out.data(), range.count, order_ + 1, false, true);
    add_multiple(sum, tails(location_) - tails(location_ + scale_),
                 reciprocal(scale_) * (range.high - range.low));
  }

  const Basis& basis_;
  bool is_discrete_;
  std::vector<Atom> corners_;
  // Two parameters at once can move a uniform's ends along a curve.
  Jet location_, scale_;
  std::optional<Density> density_;
  std::optional<TableDensity> table_;
  int order_ = 0;
};

}  // namespace queuegrad::solver
