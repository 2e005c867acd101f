// The estimators, by the names that R gives them.
#pragma once

#include "4-queues/transcribed.h"
#include "6-methods/common/controlled.h"
#include "6-methods/common/mixed.h"
#include "6-methods/common/path_estimator.h"
#include "6-methods/common/plain.h"
#include "6-methods/conditional/conditional.h"
#include "6-methods/fd/finite_difference.h"
#include "6-methods/fu2026/fu2026.h"
#include "6-methods/hessian/hessian.h"
#include "6-methods/hessian/one_server.h"
#include "6-methods/ipa/pathwise.h"
#include "6-methods/leibniz/any_order.h"
#include "6-methods/leibniz/merged_gaps.h"
#include "6-methods/leibniz/second_order.h"
#include "6-methods/leibniz/servers.h"
#include "6-methods/leibniz/service_level.h"
#include "6-methods/leibniz/third_order.h"
#include "6-methods/radial/radial.h"
#include "6-methods/score/score.h"
#include "6-methods/spa/smoothed.h"
#include "6-methods/spitzer/whole_sum.h"
#include "6-methods/weak/weak.h"

namespace queuegrad::QUEUEGRAD_ISA {

inline std::unique_ptr<Estimator> mix(const Model& model,
                                      std::unique_ptr<Estimator> raw) {
  if (model.option("mix").empty()) return raw;
  return std::make_unique<Mixed>(std::move(raw), model.option("mix"));
}

template <class Recursion>
std::unique_ptr<Estimator> follow(const Model& model) {
  return mix(model, std::make_unique<PathEstimator<Recursion>>(model));
}

template <class Recursion>
std::unique_ptr<Estimator> follow_or_trace(const Model& model) {
  return std::make_unique<TracingEstimator<Recursion>>(model);
}

template <class Queue>
std::unique_ptr<Estimator> make_score(const Model& model) {
  return std::make_unique<Controlled>(model,
                                      follow<LikelihoodRatio<Queue>>(model), 1);
}

template <class Queue>
std::unique_ptr<Estimator> make_radial(const Model& model) {
  auto raw = mix(model, std::make_unique<Radial<Queue>>(model));
  const int controls = static_cast<int>(model.option("controls").at(0));
  if (controls == 0) return raw;
  return std::make_unique<Controlled>(model, std::move(raw), controls);
}

// Makes a method that only runs the queue, or returns null for any other.
template <class Queue>
std::unique_ptr<Estimator> make_for_any_queue(const Model& model) {
  const std::string& name = model.plan().method.name;
  if (name == "fd") return follow<FiniteDifference<Queue>>(model);
  if (name == "weak" && model.order() > 0) return follow<Weak<Queue>>(model);
  if (name == "radial" && model.order() > 0) return make_radial<Queue>(model);
  if (name == "score") return make_score<Queue>(model);
  if (model.order() == 0 && name != "spitzer")
    return follow_or_trace<Plain<Queue>>(model);
  return nullptr;
}

// These methods read a run only at its end, as a user's function must.
inline std::unique_ptr<Estimator> make_for_custom(const Model& model) {
  const std::string& name = model.plan().method.name;
  if (name == "fd") return follow<FiniteDifference<Transcribed>>(model);
  if (name == "score") return make_score<Transcribed>(model);
  if (model.order() == 0) return follow<Plain<Transcribed>>(model);
  require(name == "radial", "a method that can run a user's function");
  return make_radial<Transcribed>(model);
}

inline std::unique_ptr<Estimator> make_whole_sum(const Model& model) {
  auto raw = std::make_unique<WholeSum>(model);
  if (model.option("walk").empty()) return raw;
  return std::make_unique<Controlled>(model, std::move(raw),
                                      WholeSumControls::kCount);
}

// A recursion with boundary terms, for one server.
template <class Recursion>
std::unique_ptr<Estimator> follow_pivot(const Model& model) {
  return merges_gaps(model) ? follow<MergedGaps<Recursion>>(model)
                            : follow_or_trace<Recursion>(model);
}

inline std::unique_ptr<Estimator> make_leibniz(const Model& model) {
  if (model.order() == 2 && !merges_gaps(model))
    return follow_or_trace<LeibnizSecond>(model);
  if (model.order() == 3 && !merges_gaps(model))
    return follow_or_trace<LeibnizThird>(model);
  return follow_pivot<Leibniz>(model);
}

inline std::unique_ptr<Estimator> make_for_one_server(const Model& model) {
  const std::string& name = model.plan().method.name;
  const int order = model.order();
  if (auto estimator = make_for_any_queue<OneServer>(model)) return estimator;
  if (name == "spitzer") return make_whole_sum(model);

  // The rest differ only in their boundary terms.
  if (name == "conditional") return follow<Conditional>(model);
  if (name == "leibniz" && make_measure(model.plan().measure)->step())
    return follow_pivot<LeibnizStep>(model);
  if (order == 1) return follow_or_trace<Pathwise<1>>(model);
  if (name == "ipa") return follow_or_trace<Pathwise<kAnyOrder>>(model);
  if (name == "spa") return follow_pivot<Smoothed>(model);
  if (name == "fu2026" && order <= 3) return follow_or_trace<Fu2026>(model);
  if (name == "leibniz") return make_leibniz(model);
  throw std::invalid_argument("unknown method: " + name);
}

inline std::unique_ptr<Estimator> make_estimator(const Model& model) {
  if (model.is_custom()) return make_for_custom(model);
  if (model.is_desk()) {
    auto estimator = make_for_any_queue<Desk>(model);
    require(estimator != nullptr, "a method that only runs the queue");
    return estimator;
  }
  if (model.plan().method.name == "hessian") {
    if (model.servers() > 1 || model.has_absences() || model.is_day())
      return std::make_unique<Hessian>(model);
    return std::make_unique<OneServerHessian>(model);
  }
  if (model.servers() == 1) return make_for_one_server(model);
  // A desk has more to do for each customer, but less for each server.
  if (auto estimator = model.servers() < kManyServers
                           ? make_for_any_queue<Servers>(model)
                           : make_for_any_queue<Desk>(model))
    return estimator;
  return follow_or_trace<LeibnizServers>(model);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
