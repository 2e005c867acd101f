// The measures, by the names that R gives them.
#pragma once

#include "5-measures/among.h"
#include "5-measures/custom.h"
#include "5-measures/losses.h"
#include "5-measures/quantile.h"
#include "5-measures/service_level.h"
#include "5-measures/sojourn.h"
#include "5-measures/wait.h"

namespace queuegrad::QUEUEGRAD_ISA {

inline std::unique_ptr<Measure> make_whole_measure(const MeasurePlan& plan) {
  if (plan.exchange) return std::make_unique<Custom>(*plan.exchange);
  if (plan.name == "wait") return std::make_unique<Wait>();
  if (plan.name == "sojourn")
    return std::make_unique<Sojourn>(!plan.graces.empty());
  if (plan.name == "service_level") return std::make_unique<ServiceLevel>(plan);
  if (plan.name == "quantile") return std::make_unique<Quantile>(plan);
  if (plan.name == "abandoned") return std::make_unique<Loss>(&Visit::has_left);
  if (plan.name == "blocked") return std::make_unique<Loss>(&Visit::is_blocked);
  throw std::invalid_argument("unknown measure: " + plan.name);
}

inline std::unique_ptr<Measure> make_measure(const MeasurePlan& plan) {
  if (plan.graces.empty()) return make_whole_measure(plan);
  return std::make_unique<Among>(make_whole_measure(plan), plan.graces);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
