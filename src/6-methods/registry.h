// The estimators, by the names that R gives them.
#pragma once

#include "6-methods/controlled.h"
#include "6-methods/finite_difference.h"
#include "6-methods/fu2026.h"
#include "6-methods/hessian.h"
#include "6-methods/leibniz.h"
#include "6-methods/leibniz_second.h"
#include "6-methods/leibniz_third.h"
#include "6-methods/path_estimator.h"
#include "6-methods/pathwise.h"
#include "6-methods/score.h"
#include "6-methods/smoothed.h"
#include "6-methods/weak.h"
#include "6-methods/whole_sum.h"

namespace queuegrad::QUEUEGRAD_ISA {

template <class Recursion>
std::unique_ptr<Estimator> follow(const Model& model) {
  return std::make_unique<PathEstimator<Recursion>>(model);
}

template <class Recursion>
std::unique_ptr<Estimator> follow_or_trace(const Model& model) {
  return std::make_unique<TracingEstimator<Recursion>>(model);
}

// The methods that need nothing of a queue but its state; null for the others.
template <class Queue>
std::unique_ptr<Estimator> make_for_any_queue(const Model& model) {
  const std::string& name = model.plan().method.name;
  if (name == "fd") return follow<FiniteDifference<Queue>>(model);
  if (name == "weak" && model.order() > 0) return follow<Weak<Queue>>(model);
  if (name == "score") {
    return std::make_unique<Controlled>(
        model, follow<LikelihoodRatio<Queue>>(model), 1);
  }
  return nullptr;
}

inline std::unique_ptr<Estimator> make_whole_sum(const Model& model) {
  auto raw = std::make_unique<WholeSum>(model);
  if (model.option("walk").empty()) return raw;
  return std::make_unique<Controlled>(model, std::move(raw),
                                      WholeSumControls::kCount);
}

inline std::unique_ptr<Estimator> make_estimator(const Model& model) {
  const std::string& name = model.plan().method.name;
  const int order = model.order();
  if (auto estimator = make_for_any_queue<OneServer>(model)) return estimator;
  if (name == "hessian") return std::make_unique<Hessian>(model);
  if (name == "spitzer") return make_whole_sum(model);

  // The rest differ only in their boundary terms, which start at order 2.
  if (order == 0) return follow_or_trace<Pathwise<0>>(model);
  if (order == 1) return follow_or_trace<Pathwise<1>>(model);
  if (name == "ipa") return follow_or_trace<Pathwise<kAnyOrder>>(model);
  if (name == "spa") return follow_or_trace<Smoothed>(model);
  if (name == "fu2026" && order <= 3) return follow_or_trace<Fu2026>(model);
  if (name == "leibniz" && order == 2)
    return follow_or_trace<LeibnizSecond>(model);
  if (name == "leibniz" && order == 3)
    return follow_or_trace<LeibnizThird>(model);
  if (name == "leibniz") return follow_or_trace<Leibniz>(model);
  throw std::invalid_argument("unknown method: " + name);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
