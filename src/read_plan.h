// Turns the list that R/plan.R builds into the engine's plan.
#pragma once

#include <Rcpp/Lightest>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "1-core/plan.h"

namespace queuegrad {

template <class T>
T field(const Rcpp::List& list, const char* name) {
  return Rcpp::as<T>(list[name]);
}

inline std::vector<double> numbers(const Rcpp::List& list, const char* name) {
  return field<std::vector<double>>(list, name);
}

// Copies of R's vectors of observed times, one for each.
using Samples = std::map<SEXP, std::shared_ptr<const std::vector<double>>>;

inline Law read_law(const Rcpp::List& list, Samples& samples) {
  Law law;
  law.family = field<std::string>(list, "family");
  law.location = field<double>(list, "location");
  law.scale = field<double>(list, "scale");
  law.shape = field<double>(list, "shape");
  auto& sample = samples[field<SEXP>(list, "data")];
  if (!sample) {
    sample = std::make_shared<std::vector<double>>(numbers(list, "data"));
  }
  law.data = sample;
  for (const Rcpp::List motion : field<Rcpp::List>(list, "motions")) {
    law.motions.push_back({numbers(motion, "location"),
                           numbers(motion, "scale"), numbers(motion, "shape")});
  }
  for (const Rcpp::List link : field<Rcpp::List>(list, "links")) {
    law.links.push_back(
        {field<int>(link, "term") - 1, field<int>(link, "motion") - 1});
  }
  return law;
}

inline Pivot read_pivot(const std::string& side) {
  if (side == "arrival") return Pivot::kArrival;
  if (side == "service") return Pivot::kService;
  return Pivot::kNone;
}

inline Plan read_plan(const Rcpp::List& list) {
  Plan plan;
  Samples samples;
  plan.method = field<std::string>(list, "method");
  plan.order = field<int>(list, "order");
  for (const Rcpp::List stage : field<Rcpp::List>(list, "stages")) {
    plan.stages.push_back({field<int>(stage, "first"),
                           read_law(stage["arrival"], samples),
                           read_law(stage["service"], samples),
                           read_pivot(field<std::string>(stage, "pivot")),
                           field<bool>(stage, "can_tie")});
  }
  plan.customers = field<std::vector<int>>(list, "customers");
  plan.weights = numbers(list, "weights");
  plan.seed = static_cast<std::int64_t>(field<double>(list, "seed"));
  plan.needs_mean = field<bool>(list, "needs_mean");
  plan.skip = field<int>(list, "skip");
  plan.tie = field<double>(list, "tie");
  plan.covaried = field<int>(list, "covaried");
  plan.terms = field<int>(list, "terms");
  plan.controls = field<int>(list, "controls");
  const std::vector<double> walk = numbers(list, "walk");
  plan.walk = {walk.at(0), walk.at(1), walk.at(2)};
  plan.coefficients = numbers(list, "coefficients");
  if (plan.order < 0 || plan.order > kMaxOrder || plan.stages.empty() ||
      plan.customers.empty()) {
    throw std::invalid_argument("the plan is malformed");
  }
  return plan;
}

}  // namespace queuegrad
