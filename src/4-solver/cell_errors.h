// Estimates how much of the error each cell causes, so that only the worst are
// split. A cell's error is the product of what its polynomials miss of the
// wait's law and what they miss of the influence, which is what a wait there
// adds to the measure. So it is large only if both are rough in that cell.
#pragma once

#include "4-solver/mesh_chain.h"
#include "4-solver/walk.h"

namespace queuegrad::solver {

class CellErrors {
 public:
  // `wanted` marks the outputs whose errors count.
  CellErrors(MeshChain& chain, const Problem& problem, const Walk& done,
             const arma::urowvec& wanted)
      : chain_(chain),
        problem_(problem),
        done_(done),
        wanted_(wanted),
        errors_(chain.mesh().cells(), problem.order + 1, arma::fill::zeros) {
    if (problem.is_steady) {
      MeshLaw law = chain.steady(problem.stages[0]);
      const Roughness rough = step_forwards(law, problem.stages[0]);
      arma::mat influence =
          chain.steady_influence(influence_of(0), problem.stages[0]);
      step_back(influence, problem.stages[0], &rough);
    } else {
      go_back(go_forwards());
    }
  }

  // A row for each cell, and a column for each order.
  const arma::mat& cells() const { return errors_; }

 private:
  // The roughness of the law after the service, and after the gap. In a cell,
  // it is the size of the two highest polynomials' coefficients.
  using Roughness = std::array<arma::mat, 2>;

  arma::mat roughness(const arma::mat& series) const {
    arma::mat rough(errors_.n_rows, series.n_cols);
    for (arma::uword cell = 0; cell < rough.n_rows; ++cell) {
      const arma::uword last = (cell + 1) * chain_.terms() - 1;
      rough.row(cell) = arma::sum(arma::abs(series.rows(last - 1, last)));
    }
    return rough;
  }

  arma::mat roughness(MeshLaw law) const {
    chain_.dissolve(law);
    return roughness(law.body);
  }

  Roughness step_forwards(MeshLaw& law, const Stage& stage) {
    chain_.serve(law, stage, 0);
    const arma::mat served = roughness(law);
    chain_.pass_gap(law, stage, 0);
    return {served, roughness(law)};
  }

  void step_back(arma::mat& influence, const Stage& stage,
                 const Roughness* rough) {
    if (rough != nullptr) charge((*rough)[1], influence);
    influence = chain_.before_gap(influence, stage, 0);
    if (rough != nullptr) charge((*rough)[0], influence);
    influence = chain_.before_service(influence, stage, 0);
  }

  void charge(const arma::mat& rough, const arma::mat& influence) {
    const arma::mat other = roughness(influence);
    for (int j = 0; j <= problem_.order; ++j) {
      for (int k = 0; j + k <= problem_.order; ++k) {
        errors_.col(j + k) += rough.col(j) % other.col(k);
      }
    }
  }

  arma::mat influence_of(int reading) const {
    const bool is_sum = !problem_.weights.empty();
    int output = is_sum ? 0 : reading * count_of(problem_.probes);
    arma::mat influence = chain_.start().body;
    for (const Probe& probe : problem_.probes) {
      if (wanted_[output]) {
        influence += chain_.influence(
            probe, to_jet(done_.values.unsafe_col(output), problem_.order));
      }
      ++output;
    }
    return influence * (is_sum ? problem_.weights[reading] : 1);
  }

  // Records the law's roughness at each step. To bound the memory, a long walk
  // keeps only a sample of the steps between its first and last hundred.
  std::map<int, Roughness> go_forwards() {
    const int total = static_cast<int>(done_.total_steps);
    std::map<int, Roughness> kept;
    MeshLaw law = chain_.start();
    int step = 0;
    for (int s = 0; s < count_of(problem_.stages); ++s) {
      for (int i = 0; i < done_.steps[s]; ++i, ++step) {
        problem_.poll(0.5 * step / total);
        Roughness rough = step_forwards(law, problem_.stages[s]);
        if (std::min(step, total - step) < 100 ||
            step % (1 + total / 500) == 0) {
          kept[step] = std::move(rough);
        }
      }
    }
    return kept;
  }

  void go_back(const std::map<int, Roughness>& kept) {
    arma::mat influence = chain_.start().body;
    int step = static_cast<int>(done_.total_steps);
    int passed = problem_.readings.back();
    int reading = count_of(problem_.readings) - 1;
    for (int s = count_of(problem_.stages) - 1; s >= 0; --s) {
      passed -= problem_.stages[s].count;
      for (int i = done_.steps[s]; i > 0; --i) {
        problem_.poll(1 - 0.5 * step / done_.total_steps);
        for (; reading >= 0 && problem_.readings[reading] >= passed + i;
             --reading) {
          influence += influence_of(reading);
        }
        const auto rough = kept.find(--step);
        step_back(influence, problem_.stages[s],
                  rough == kept.end() ? nullptr : &rough->second);
      }
    }
  }

  MeshChain& chain_;
  const Problem& problem_;
  const Walk& done_;
  const arma::urowvec& wanted_;
  arma::mat errors_;
};

}  // namespace queuegrad::solver
