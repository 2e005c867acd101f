// The solver's entry points, and its only translation unit. It uses a lattice
// if no time has a density, and otherwise a mesh.
#include "4-solver/atom_solver.h"
#include "4-solver/problem_checks.h"
#include "4-solver/refine.h"
#include "4-solver/scorer.h"
#include "4-solver/sweep.h"

namespace queuegrad::solver {

Answer solve(const Problem& problem) {
  check_problem(problem);
  if (is_discrete(problem))
    return AtomSolver(problem).estimate().answer(problem);
  return Refinement(problem).estimate().answer(problem);
}

Answer sweep(const Problem& problem, int directions, int terms, bool checked) {
  check_sweep(problem, directions, terms);
  const Refinement refined(problem);
  // An unchecked Hessian only guides a search, which its far corners hardly do.
  constexpr double kFaded = 1e-3;
  const auto run = [&](const Mesh& mesh, int cell_terms) {
    return Sweep(problem, mesh, cell_terms, directions, terms,
                 checked ? 0 : kFaded)
        .values();
  };
  const arma::vec value = run(refined.mesh(), refined.terms());
  arma::vec error = 1e-13 * arma::abs(value);
  for (const double shake : {-Refinement::kShake, Refinement::kShake}) {
    if (!checked) break;
    const arma::vec other =
        run(refined.mesh().shaken(shake), refined.terms() - 2);
    error = arma::max(error, Refinement::kSafety * arma::abs(value - other));
  }
  return {{value.begin(), value.end()},
          {error.begin(), error.end()},
          refined.estimate().answer(problem).status};
}

Scorer make_scorer(const Problem& problem, double slot) {
  check_scorer(problem);
  // Larger lattices are too slow to search, and their kinks too fine to matter.
  constexpr double kMostSearchedPoints = 1 << 13;
  if (is_discrete(problem)) {
    std::vector<double> times = of_atoms(problem, &Atom::at);
    times.push_back(slot);
    const double spacing =
        common_spacing(times, extent_of(problem).top / kMostSearchedPoints);
    if (spacing > 0) return scorer_on<AtomChain>(problem, spacing, true, false);
  }
  const Refinement refined(problem);
  return scorer_on<MeshChain>(problem, refined.mesh(), refined.terms());
}

}  // namespace queuegrad::solver
