// Turns the list that R/5-plan.R builds into the engine's plan.
#pragma once

#include <Rcpp/Lightest>
#include <map>
#include <string>
#include <vector>

#include "1-core/plan.h"
#include "read_table.h"

namespace queuegrad {

template <class T>
T field(const Rcpp::List& list, const char* name) {
  return Rcpp::as<T>(list[name]);
}

inline std::vector<double> numbers(const Rcpp::List& list, const char* name) {
  return field<std::vector<double>>(list, name);
}

// Each of R's tables and vectors of observed times is copied once, however many
// stages use it.
struct Shared {
  std::map<SEXP, std::shared_ptr<const std::vector<double>>> samples;
  TableReader tables;
};

inline Law read_law(const Rcpp::List& list, Shared& shared) {
  Law law;
  law.family = field<std::string>(list, "family");
  law.location = field<double>(list, "location");
  law.scale = field<double>(list, "scale");
  law.shape = field<double>(list, "shape");
  law.has_density = field<bool>(list, "has_density");
  law.group = field<int>(list, "group");
  auto& sample = shared.samples[field<SEXP>(list, "data")];
  if (!sample) {
    sample = std::make_shared<std::vector<double>>(numbers(list, "data"));
  }
  law.data = sample;
  law.table = shared.tables.still(list);
  for (const Rcpp::List motion : field<Rcpp::List>(list, "motions")) {
    law.motions.push_back({numbers(motion, "location"),
                           numbers(motion, "scale"), numbers(motion, "shape"),
                           shared.tables.moving(motion, law.table)});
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

inline void read_desk(const Rcpp::List& list, QueuePlan& queue) {
  queue.is_desk = true;
  for (const Rcpp::List duty : field<Rcpp::List>(list, "duties")) {
    queue.duties.push_back({field<double>(duty, "from"),
                            field<int>(duty, "servers"),
                            field<double>(duty, "scale")});
  }
  queue.cycle = field<double>(list, "cycle");
  queue.room = field<double>(list, "room");
  queue.balk = field<double>(list, "balk");
  queue.balk_speed = field<double>(list, "balk_speed");
}

inline QueuePlan read_queue(const Rcpp::List& list) {
  QueuePlan queue;
  Shared shared;
  for (const Rcpp::List stage : field<Rcpp::List>(list, "stages")) {
    queue.stages.push_back(
        {field<int>(stage, "first"), read_law(stage["arrival"], shared),
         read_law(stage["service"], shared),
         read_pivot(field<std::string>(stage, "pivot")),
         field<bool>(stage, "can_tie"), field<double>(stage, "chance"),
         field<double>(stage, "speed"), std::nullopt});
    if (stage.containsElementNamed("patience")) {
      queue.stages.back().patience = read_law(stage["patience"], shared);
    }
  }
  for (const Rcpp::List period : field<Rcpp::List>(list, "periods")) {
    queue.periods.push_back(
        {field<double>(period, "length"), field<double>(period, "rate"),
         field<double>(period, "chance"), field<double>(period, "speed")});
  }
  queue.day_cv = field<double>(list, "day_cv");
  queue.warmup_days = field<int>(list, "warmup_days");
  queue.quiet_days = field<int>(list, "quiet_days");
  queue.servers = field<int>(list, "servers");
  queue.leading = field<int>(list, "leading");
  queue.openers = field<int>(list, "openers");
  queue.skip = field<int>(list, "skip");
  queue.tie = field<double>(list, "tie");
  if (list.containsElementNamed("desk")) read_desk(list["desk"], queue);
  return queue;
}

inline MeasurePlan read_measure(const Rcpp::List& list) {
  return {field<std::string>(list, "name"),
          numbers(list, "at"),
          field<int>(list, "cuts"),
          field<std::vector<int>>(list, "customers"),
          numbers(list, "weights"),
          numbers(list, "graces")};
}

inline MethodPlan read_method(const Rcpp::List& list) {
  MethodPlan method = {field<std::string>(list, "name"),
                       field<int>(list, "order"),
                       field<bool>(list, "needs_mean"),
                       {}};
  const Rcpp::List options = list["options"];
  if (options.size() > 0) {
    for (const std::string& name :
         Rcpp::as<std::vector<std::string>>(options.names())) {
      method.options[name] = numbers(options, name.c_str());
    }
  }
  return method;
}

inline Plan read_plan(const Rcpp::List& job) {
  Plan plan;
  plan.queue = read_queue(job["queue"]);
  plan.measure = read_measure(job["measure"]);
  plan.method = read_method(job["method"]);
  plan.seed = static_cast<std::int64_t>(field<double>(job, "seed"));
  plan.covaried = field<int>(job, "covaried");
  plan.covaried_runs = field<int>(job, "covaried_runs");
  plan.multiples = numbers(job, "multiples");
  plan.keeps_values = field<bool>(job, "keeps_values");
  return plan;
}

// The least plan in which a kernel can draw from the job's one `law`.
inline Plan read_sample_plan(const Rcpp::List& job) {
  Shared shared;
  const Law law = read_law(job["law"], shared);
  Plan plan;
  plan.queue.stages.push_back(
      {1, law, law, Pivot::kNone, false, 1, 0, std::nullopt});
  plan.measure.name = "wait";
  plan.measure.customers = {1};
  plan.seed = static_cast<std::int64_t>(field<double>(job, "seed"));
  return plan;
}

}  // namespace queuegrad
