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

inline std::unique_ptr<Estimator> make_raw_estimator(const Model& model) {
  const std::string& name = model.plan().method;
  const int order = model.order();
  if (name == "hessian") return std::make_unique<Hessian>(model);
  if (name == "spitzer") return std::make_unique<WholeSum>(model);
  if (name == "score") return follow<LikelihoodRatio>(model);
  if (name == "weak" && order > 0) return follow<Weak>(model);
  if (name == "fd") return follow<FiniteDifference>(model);

  // The rest differ only in their boundary terms, which start at order 2.
  if (order == 0) return follow<Pathwise<0>>(model);
  if (order == 1) return follow<Pathwise<1>>(model);
  if (name == "ipa") return follow<Pathwise<kAnyOrder>>(model);
  if (name == "spa") return follow<Smoothed>(model);
  if (name == "fu2026" && order <= 3) return follow<Fu2026>(model);
  if (name == "leibniz" && order == 2) return follow<LeibnizSecond>(model);
  if (name == "leibniz" && order == 3) return follow<LeibnizThird>(model);
  if (name == "leibniz") return follow<Leibniz>(model);
  throw std::invalid_argument("unknown method: " + name);
}

inline std::unique_ptr<Estimator> make_estimator(const Model& model) {
  if (model.plan().controls == 0) return make_raw_estimator(model);
  return std::make_unique<Controlled>(model, make_raw_estimator(model));
}

}  // namespace queuegrad::QUEUEGRAD_ISA
