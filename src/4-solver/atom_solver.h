// Solves a queue whose times have no density. It chooses the lattice, estimates
// the errors, and finds kinks by comparing the slopes from both sides.
#pragma once

#include "4-solver/atom_steady.h"
#include "4-solver/mesh.h"
#include "4-solver/walk.h"

namespace queuegrad::solver {

inline bool is_discrete(const Problem& problem) {
  return std::all_of(problem.times.begin(), problem.times.end(),
                     [](const Time& time) { return time.is_discrete(); });
}

// The place, or the speed, of every atom, without its sign.
inline std::vector<double> of_atoms(const Problem& problem,
                                    double Atom::*field) {
  std::vector<double> values;
  for (const Time& time : problem.times) {
    for (const Atom& atom : corners(time, 0)) {
      values.push_back(std::abs(atom.*field));
    }
  }
  return values;
}

// The widest spacing of which every value is a multiple, or 0 if that is below
// `least`.
inline double common_spacing(const std::vector<double>& values, double least) {
  const double largest = *std::max_element(values.begin(), values.end());
  if (largest == 0) return 1;
  double spacing = largest;
  for (const double value : values) {
    for (double rest = std::abs(std::remainder(value, spacing));
         rest > 1e-3 * least;) {
      rest = std::abs(std::remainder(std::exchange(spacing, rest), rest));
    }
    // Euclid's algorithm magnifies rounding, so the spacing is made to divide
    // the largest value exactly again.
    spacing = largest / std::round(largest / spacing);
    if (spacing < least) return 0;
  }
  const auto is_held = [&](double value) {
    return std::abs(std::remainder(value, spacing)) <= kTie;
  };
  return std::all_of(values.begin(), values.end(), is_held) ? spacing : 0;
}

class AtomSolver {
 public:
  explicit AtomSolver(const Problem& problem)
      : problem_(problem), range_(extent_of(problem).top) {
    found_.kink = arma::ivec(problem.outputs()).fill(kMaxOrder + 1);
    const double spacing =
        common_spacing(of_atoms(problem, &Atom::at), 2 * range_ / kMostPoints);
    if (spacing > 0) {
      solve_exactly(spacing);
    } else {
      solve_by_refining();
    }
  }

  const Estimate& estimate() const { return found_; }

 private:
  // Derivatives from the right, and those from the other side.
  struct Sides {
    arma::mat right, left;
    double steps;
  };

  // A time of zero can move only one way.
  bool is_at_bound() const {
    return std::any_of(problem_.times.begin(), problem_.times.end(),
                       [](const Time& time) {
                         const Atom last = corners(time, 0).back();
                         return last.at == 0 && last.speed != 0;
                       });
  }

  Sides run(double spacing, bool is_exact) const {
    const auto one_side = [&](bool ties_wait) {
      AtomChain chain(problem_, spacing, is_exact, ties_wait);
      return walk(chain, problem_, [](const AtomLaw&) {});
    };
    bool waits_grow = true;
    for (const Stage& stage : problem_.stages) {
      for (const int time : {stage.service, stage.gap}) {
        if (time == kNoGap) continue;
        const Atom last = corners(problem_.times[time], 0).back();
        if (last.speed == 0) continue;
        waits_grow = (last.speed > 0) == (time == stage.service);
      }
    }
    const Walk right = one_side(waits_grow);
    const bool has_left = AtomChain::has_speeds(problem_) && !is_at_bound();
    return {right.values,
            has_left ? one_side(!waits_grow).values : right.values,
            right.total_steps};
  }

  // Rounding is relative to the largest chance, and so to the range of waits.
  arma::mat rounding(const Sides& sides) const {
    arma::mat size = arma::abs(sides.right);
    size.replace(kNaN, 0);
    size.each_row() += size.row(0) / 100;
    const double steps = problem_.is_steady ? 1e4 : sides.steps + 1;
    arma::mat error = 1e-13 * (size * steps + std::min(range_, 100.0) / 10);
    // The measures are piecewise linear in the times.
    if (AtomChain::has_speeds(problem_) && problem_.order > 1)
      error.tail_rows(problem_.order - 1).zeros();
    return error;
  }

  // Orders above a kink do not exist. Nor does the slope, if it is NaN on
  // either side.
  void mark_kinks(const Sides& sides, bool by_slopes) {
    for (int output = 0; problem_.order > 0 && output < problem_.outputs();
         ++output) {
      const double jump = sides.right(1, output) - sides.left(1, output);
      if (std::isnan(jump) ||
          (by_slopes && std::abs(jump) > 2 * found_.error(1, output))) {
        found_.kink[output] = 1;
        const int lost = problem_.order - (std::isnan(jump) ? 0 : 1);
        found_.value.col(output).tail(lost).fill(kNaN);
        found_.error.col(output).tail(lost).fill(kNaN);
      }
    }
  }

  void solve_exactly(double spacing) {
    Sides sides = run(spacing, true);
    if (problem_.probes[0].measure == Measure::kQuantile &&
        (sides.right.has_nan() || sides.left.has_nan())) {
      sides.right.row(1) = slopes_by_step(sides.right.row(0), spacing, 1);
      sides.left.row(1) = is_at_bound()
                              ? arma::rowvec(sides.right.row(1))
                              : slopes_by_step(sides.right.row(0), spacing, -1);
    }
    found_.value = sides.right;
    found_.error = rounding(sides);
    mark_kinks(sides, true);
  }

  // Finds a quantile's slope by a short step in the parameter. Waits that share
  // its atom can move at different speeds; the step parts them, and shows which
  // one the quantile follows. It is too short for them to reach the next atom.
  // The slope is NaN if no lattice is fine enough to hold the moved times.
  arma::rowvec slopes_by_step(const arma::rowvec& before, double spacing,
                              double sign) const {
    constexpr double kParts = 1024;
    Problem moved = problem_;
    moved.order = 0;
    const double least_speed =
        common_spacing(of_atoms(problem_, &Atom::speed), 1e-3);
    const double step = sign * spacing / kParts / least_speed;
    for (Time& time : moved.times) {
      if (time.motions.count(0) == 0) continue;
      time.location += step * to_jet(time.motions[0].location, 1)[1];
      time.scale += step * to_jet(time.motions[0].scale, 1)[1];
    }
    if (!std::isfinite(step) || 8 * range_ * kParts > kMostPoints * spacing) {
      return before * kNaN;
    }
    AtomChain chain(moved, spacing / kParts, true, false);
    const arma::rowvec change =
        walk(chain, moved, [](const AtomLaw&) {}).values - before;
    return arma::abs(change).max() < spacing / 2 ? arma::rowvec(change / step)
                                                 : arma::rowvec(before * kNaN);
  }

  // For times with no common spacing, solves on ever finer lattices. Sharing a
  // time between two points makes false ties, so the slopes from the two sides
  // are taken as bounds on the true one, and not as a kink.
  void solve_by_refining() {
    // Work is counted in points times steps. A slope takes four times as long.
    const double most_work = problem_.order == 0 ? 1 << 25 : 1 << 23;
    // A steady state costs about as much as this many steps.
    const double least_steps = problem_.is_steady ? 100 : 16;
    constexpr double kGrowth = 2.3;
    double points = 1 << 12;
    Sides coarse = run(range_ / points, false);
    arma::mat earlier_change(arma::size(coarse.right), arma::fill::zeros);
    do {
      points *= kGrowth;
      const Sides fine = run(range_ / points, false);
      found_.value = (fine.right + fine.left) / 2;
      const arma::mat change =
          arma::abs(found_.value - (coarse.right + coarse.left) / 2);
      found_.error = 2 * arma::max(change, earlier_change / 5) +
                     arma::abs(fine.right - fine.left) / 2 + rounding(fine);
      blur_quantiles(range_ / points * std::sqrt(fine.steps + 1));
      mark_kinks(fine, false);
      earlier_change = change;
      coarse = fine;
    } while (found_.excesses(problem_, 1).max() > 1 &&
             points * std::max(coarse.steps, least_steps) <=
                 most_work / kGrowth &&
             points * kGrowth < kMostPoints / 4);
  }

  void blur_quantiles(double blur) {
    for (int output = 0; output < problem_.outputs(); ++output) {
      const Probe& probe = problem_.probes[output % problem_.probes.size()];
      if (probe.measure == Measure::kQuantile && found_.value(0, output) > 0) {
        found_.error(0, output) += blur;
      }
    }
  }

  const Problem& problem_;
  double range_;
  Estimate found_;
};

}  // namespace queuegrad::solver
