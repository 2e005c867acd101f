// A walk takes the wait's law through the customers, on a mesh or a lattice,
// and reads the measures on the way. An Estimate holds the values with their
// errors.
#pragma once

#include "4-solver/algebra.h"

namespace queuegrad::solver {

struct Walk {  // NOLINT(bugprone-exception-escape)
  // A column of series coefficients for each output.
  arma::mat values;
  // The steps made in each stage. They stop once the law has settled.
  std::vector<int> steps;
  double total_steps = 0;
};

template <class Chain>
void read_probes(const Chain& chain, const typename Chain::State& law,
                 const Problem& problem, int sum, arma::mat& values) {
  int output = sum * count_of(problem.probes);
  for (const Probe& probe : problem.probes) {
    const Jet value = chain.read(law, probe);
    for (int k = 0; k <= std::min(value.order(), problem.order); ++k) {
      values(k, output) = value[k];
    }
    ++output;
  }
}

// `watch` sees the law after each step.
template <class Chain, class Watch>
Walk walk(Chain& chain, const Problem& problem, const Watch& watch) {
  constexpr int kStepsBetweenLooks = 16;
  Walk done = {arma::zeros(problem.order + 1, problem.outputs()), {}, 0};
  auto law =
      problem.is_steady ? chain.steady(problem.stages[0]) : chain.start();
  auto sum = chain.start(0);
  int next = 0;
  int passed = 0;
  const auto collect = [&] {
    watch(law);
    if (next == count_of(problem.readings) ||
        problem.readings[next] != passed) {
      return;
    }
    if (problem.weights.empty()) {
      read_probes(chain, law, problem, next, done.values);
    } else {
      chain.add(sum, law, problem.weights[next]);
    }
    ++next;
  };
  collect();
  for (const Stage& stage : problem.stages) {
    auto earlier = chain.start();
    bool is_settled = false;
    int& made = done.steps.emplace_back(0);
    for (int i = 0; i < stage.count; ++i, ++passed, collect()) {
      problem.poll(1.0 * passed / problem.readings.back());
      if (is_settled) continue;
      chain.step(law, stage);
      if (++made % kStepsBetweenLooks == 0) {
        is_settled =
            made > kStepsBetweenLooks && Chain::is_settled(law, earlier);
        earlier = law;
      }
    }
    done.total_steps += made;
  }
  if (!problem.weights.empty())
    read_probes(chain, sum, problem, 0, done.values);
  return done;
}

// Values and their errors, by order and output.
struct Estimate {
  arma::mat value, error;
  // The least order that has a kink, for each output.
  arma::ivec kink;

  // The error over what the tolerance allows. A value that cannot be told from
  // zero has no relative error, so it is judged against `zero_share` of the
  // largest coefficient in its series.
  double excess(const Problem& problem, int k, int output,
                double zero_share) const {
    if (k < problem.least_order || k >= kink[output]) return 0;
    double size = std::abs(value(k, output));
    if (size <= std::max(error(k, output), 1e-12)) {
      const Probe& probe = problem.probes[output % problem.probes.size()];
      size = probe.measure == Measure::kLevel ? 1 : 1e-6;
      for (int j = 0; j <= problem.order && j < kink[output]; ++j) {
        size = std::max(size, std::abs(value(j, output)) - error(j, output));
      }
      size = std::max(size * zero_share, size * 1e-13 / problem.tolerance);
    }
    const double ratio = error(k, output) / (problem.tolerance * size);
    return std::isnan(ratio) ? std::numeric_limits<double>::max() : ratio;
  }

  arma::mat excesses(const Problem& problem, double zero_share) const {
    arma::mat all(arma::size(value));
    for (int output = 0; output < problem.outputs(); ++output) {
      for (int k = 0; k <= problem.order; ++k) {
        all(k, output) = excess(problem, k, output, zero_share);
      }
    }
    return all;
  }

  Answer answer(const Problem& problem) const {
    Answer made;
    for (int output = 0; output < problem.outputs(); ++output) {
      for (int k = 0; k <= problem.order; ++k) {
        Status status =
            excess(problem, k, output, 1) > 1 ? Status::kShort : Status::kMet;
        if (k >= kink[output]) status = Status::kKink;
        // A value within its error of zero is reported as zero, so that noise
        // cannot show as a negative wait.
        const double size = std::abs(value(k, output));
        const bool is_zero = status == Status::kMet && size <= error(k, output);
        made.value.push_back(is_zero ? 0 : value(k, output));
        made.error.push_back(error(k, output) + (is_zero ? size : 0));
        made.status.push_back(status);
      }
    }
    return made;
  }
};

}  // namespace queuegrad::solver
