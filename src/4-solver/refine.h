// Solves on a mesh, and estimates the error by comparison with solutions of
// lower degree on shifted cells. It splits cells until the tolerance is met or
// the error stops falling.
#pragma once

#include "4-solver/cell_errors.h"
#include "4-solver/kinks.h"

namespace queuegrad::solver {

// The number of polynomials in a cell. If an atom, a uniform's end or a
// quantile moves, each order differentiates them once, so more are needed.
inline int terms_for(const Problem& problem) {
  const bool differentiates = has_moving_points(problem);
  int terms = problem.order > 4 || problem.tolerance < 1e-8 ? 14 : 12;
  if (differentiates) terms += 2 * (problem.order / 3);
  return terms;
}

// Differentiating the polynomials also magnifies rounding, most of all in a
// narrow cell. So high orders start on wider cells.
inline double widening_for(const Problem& problem) {
  return problem.order > 4 && has_moving_points(problem) ? 2.6 : 1;
}

// A service with corners, which are atoms or a uniform's ends, makes the wait's
// law rough at positive waits. A gap's corners do so only at zero.
inline bool is_rough(const Problem& problem) {
  return std::any_of(problem.stages.begin(), problem.stages.end(),
                     [&problem](const Stage& stage) {
                       return problem.times[stage.service].has_corners();
                     });
}

class Refinement {
 public:
  // The error reported is this many times the difference between solutions.
  static constexpr double kSafety = 4;
  static constexpr double kShake = 0.13;

  explicit Refinement(const Problem& problem)
      : Refinement(problem, rehearsed_mesh(problem)) {}

  Refinement(const Problem& problem, Mesh mesh)
      : problem_(problem), terms_(terms_for(problem)), mesh_(std::move(mesh)) {
    best_.kink = find_kinks(problem);
    if (mesh_.cells() > kMostCells) {
      throw std::length_error("the times span too many powers of ten");
    }
    while (improve()) {
    }
    // Two solutions can agree by chance, so the error reported is raised
    // further where the tolerance leaves room, and most after one comparison.
    const double spare = passes_ == 0 ? kSpare * kSpare : kSpare;
    const arma::mat room = problem.tolerance * 0.99 * arma::abs(best_.value);
    best_.error = arma::max(best_.error, arma::min(spare * best_.error, room));
    for (int output = 0; output < problem.outputs(); ++output) {
      for (auto k = best_.kink[output]; k <= problem.order; ++k) {
        best_.value(k, output) = best_.error(k, output) = kNaN;
      }
    }
  }

  const Estimate& estimate() const { return best_; }
  const Mesh& mesh() const { return mesh_; }
  int terms() const { return terms_; }

 private:
  static constexpr int kMostCells = 200;
  static constexpr double kMostWork = 1e10;
  static constexpr int kPatience = 4;
  static constexpr double kSpare = 8;

  // Errors add up over a long walk, and on cells that are too wide the law of a
  // queue that drains never settles. A walk a tenth as long, held to a finer
  // tolerance, finds the cells without a whole pass being wasted.
  static Mesh rehearsed_mesh(const Problem& problem) {
    Mesh mesh = first_mesh(problem, widening_for(problem));
    const Stage& last = problem.stages.back();
    if (last.count < 3000 || last.gap == kNoGap ||
        problem.times[last.gap].mean <=
            1.01 * (1 - last.absent) * problem.times[last.service].mean) {
      return mesh;
    }
    Problem brief = problem;
    brief.stages.back().count = std::min(last.count / 10, 1000);
    brief.readings = {problem.readings.back() - last.count +
                      brief.stages.back().count};
    brief.weights.clear();
    brief.tolerance = std::max(problem.tolerance * 200 / last.count, 1e-11);
    return Refinement(brief, std::move(mesh)).mesh();
  }

  // Returns whether to go on.
  bool improve() {
    MeshChain chain(problem_, mesh_, terms_);
    // The chance in the last cell bounds that which is lost beyond it.
    double spill = 0;
    const arma::uword last = chain.ones().n_elem - terms_;
    const Walk done = walk(chain, problem_, [&](const MeshLaw& law) {
      spill = std::max(spill, std::abs(law.body(last, 0)) * chain.ones()[last]);
    });
    keep_best(done.values, error_of(done));
    const arma::mat excess = best_.excesses(problem_, 1e-6);
    const arma::vec worst = arma::max(excess, 1);
    if (worst.max() <= 1 || !is_worthwhile(worst, chain.work())) return false;

    const arma::urowvec wanted = arma::any(excess > 1);
    const arma::mat errors = CellErrors(chain, problem_, done, wanted).cells();
    arma::uvec marked(mesh_.cells(), arma::fill::zeros);
    for (int k = 0; k <= problem_.order; ++k) {
      if (worst[k] <= 1) continue;
      const double share = std::clamp(1 / worst[k], 0.03, 0.3);
      marked += errors.col(k) > share * errors.col(k).max();
    }
    Mesh finer = mesh_;
    finer.split(arma::find(marked));
    if (spill * mesh_.edges.back() > 1e-6 * problem_.tolerance) {
      finer.edges.push_back(3 * finer.edges.back());
    }
    if (finer.cells() > kMostCells || finer.cells() == mesh_.cells())
      return false;
    mesh_ = finer;
    return true;
  }

  arma::mat miss(const Walk& done, double shake, int terms) const {
    MeshChain chain(problem_, mesh_.shaken(shake), terms);
    const Walk other = walk(chain, problem_, [](const MeshLaw&) {});
    return arma::abs(done.values - other.values);
  }

  arma::mat error_of(const Walk& done) const {
    arma::mat error = miss(done, -kShake, terms_ - 2);
    // One comparison may agree by chance. So there is a second if the law is
    // rough, and on every mesh after the first.
    if (!best_.value.is_empty() || is_rough(problem_)) {
      error = arma::max(error, miss(done, kShake, terms_ - 2));
    }
    const double rounding = 1e-14 * std::sqrt(done.total_steps + 16);
    // A quantile reads the law at one point, where errors do not average out.
    // So does a service level, which shows once moving corners are
    // differentiated twice.
    const Measure measure = problem_.probes[0].measure;
    if (measure == Measure::kQuantile) error *= 3;
    if (measure == Measure::kLevel && problem_.order >= 2 &&
        is_rough(problem_) && has_moving_points(problem_)) {
      error.tail_rows(problem_.order - 1) *= 3;
    }
    return kSafety * error + rounding * arma::abs(done.values);
  }

  void keep_best(const arma::mat& value, const arma::mat& error) {
    if (best_.value.is_empty()) {
      best_.value = value;
      best_.error = error;
    }
    for (arma::uword i = 0; i < value.n_elem; ++i) {
      // An error that a finer mesh contradicts was too small.
      const double shown = std::abs(best_.value[i] - value[i]) - error[i];
      if (shown > best_.error[i]) best_.error[i] = shown + 2 * error[i];
      if (error[i] <= best_.error[i] || std::isnan(best_.error[i])) {
        best_.value[i] = value[i];
        best_.error[i] = error[i];
      }
      if (std::isnan(value[i])) {
        auto& kink = best_.kink[i / value.n_rows];
        kink = std::min(kink, static_cast<arma::sword>(i % value.n_rows));
      }
    }
  }

  // Whether to refine again. Rounding puts a floor under the error, and finer
  // cells only raise it, so this gives up once the error has stopped halving.
  bool is_worthwhile(const arma::vec& worst, double work) {
    if (passes_ == 0) record_ = worst;
    const arma::uvec gained = arma::find(worst < record_ / 2 && record_ > 1);
    record_(gained) = worst(gained);
    idle_passes_ = gained.is_empty() && passes_ > 0 ? idle_passes_ + 1 : 0;
    work_ += work;
    return ++passes_ < 3 || (idle_passes_ < kPatience && work_ < kMostWork);
  }

  const Problem& problem_;
  int terms_;
  Mesh mesh_;
  Estimate best_;
  arma::vec record_;
  int passes_ = 0;
  int idle_passes_ = 0;
  double work_ = 0;
};

}  // namespace queuegrad::solver
