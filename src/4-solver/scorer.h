// Finds the cost of one schedule after another, for a search. That changes few
// gaps at a time, so the wait's laws up to the first changed gap are reused.
#pragma once

#include "1-core/checks.h"
#include "4-solver/algebra.h"

namespace queuegrad::solver {

template <class Chain>
class ScheduleScorer {
 public:
  // The chain takes the problem, and then the other arguments.
  template <class... Arguments>
  explicit ScheduleScorer(Problem problem, const Arguments&... arguments)
      : problem_(std::move(problem)),
        chain_(problem_, arguments...),
        laws_(problem_.stages.size() + 1, chain_.start()),
        sums_(laws_.size()),
        gaps_(problem_.stages.size(), kNaN) {}

  double operator()(const std::vector<double>& gaps) {
    require(gaps.size() == gaps_.size(), "a gap for each stage");
    const int steps = count_of(gaps_);
    int step = 0;
    while (step < steps && gaps[step] == gaps_[step]) ++step;
    for (; step < steps; ++step) {
      gaps_[step] = gaps[step];
      Stage stage = problem_.stages[step];
      if (stage.gap != kNoGap) stage.gap = time_of(gaps[step]);
      auto& law = laws_[step + 1] = laws_[step];
      chain_.step(law, stage);
      sums_[step + 1] =
          sums_[step] + problem_.weights[step + 1] * chain_.read(law, {})[0];
    }
    return sums_.back();
  }

 private:
  int time_of(double gap) {
    const auto [found, is_new] =
        known_.try_emplace(std::round(gap / kTie), count_of(problem_.times));
    if (is_new) {
      problem_.times.emplace_back().location = gap;
    }
    return found->second;
  }

  Problem problem_;
  Chain chain_;
  std::vector<typename Chain::State> laws_;
  std::vector<double> sums_, gaps_;
  std::map<double, int> known_;
};

template <class Chain, class... Arguments>
Scorer scorer_on(const Problem& problem, const Arguments&... arguments) {
  const auto scorer =
      std::make_shared<ScheduleScorer<Chain>>(problem, arguments...);
  return [scorer](const std::vector<double>& gaps) { return (*scorer)(gaps); };
}

}  // namespace queuegrad::solver
