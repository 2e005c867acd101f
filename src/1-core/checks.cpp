// Checks the sizes and ranges that the engine relies on in a plan or a log.
#include "1-core/checks.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>

namespace queuegrad {
namespace {

void check_motion(const Motion& motion, int order) {
  for (const auto* series : {&motion.location, &motion.scale, &motion.shape}) {
    require(static_cast<int>(series->size()) == order + 1,
            "a term of each motion for each order");
  }
}

void check_law(const Law& law, const MethodPlan& method) {
  require(std::isfinite(law.location + law.scale + law.shape) && law.shape > 0,
          "finite laws");
  for (const Motion& motion : law.motions) {
    check_motion(motion, method.order);
    const auto& shape = motion.shape;
    const bool stands = shape[0] == law.shape &&
                        std::all_of(shape.begin() + 1, shape.end(),
                                    [](double term) { return term == 0; });
    require(!law.table || motion.table || stands, "a table that moves");
  }
  const auto terms = method.options.find("terms");
  for (const Link& link : law.links) {
    require(
        link.motion >= 0 && link.motion < static_cast<int>(law.motions.size()),
        "a motion for each link");
    require(link.term >= 0 && (terms == method.options.end() ||
                               link.term < terms->second.at(0)),
            "a term for each link");
  }
}

void check_queue(const QueuePlan& queue, const MethodPlan& method) {
  require(queue.servers > 0 && queue.leading >= 0 && queue.skip >= 0,
          "servers, and no negative count");
  std::vector<int> firsts;
  for (const StagePlan& stage : queue.stages) {
    firsts.push_back(stage.first);
    check_law(stage.arrival, method);
    check_law(stage.service, method);
    if (stage.patience) check_law(*stage.patience, method);
  }
  require(increase_from(firsts, 1) && firsts.front() == 1,
          "stages in order from the first customer");
  for (const Period& period : queue.periods) {
    require(period.length > 0 && period.rate >= 0 &&
                std::isfinite(period.length * period.rate),
            "finite periods");
  }
  require(queue.day_cv >= 0 && std::isfinite(queue.day_cv) &&
              queue.quiet_days >= 0 && queue.quiet_days <= queue.warmup_days,
          "a spread of days, and quiet days within the warm-up");
}

void check_desk(const QueuePlan& queue) {
  require(queue.room >= 0 && queue.openers <= queue.leading,
          "a room, and its openers among those who lead");
  if (queue.duties.empty()) return;
  bool serves_all = queue.duties.back().servers > 0;
  for (const Duty& duty : queue.duties) {
    require(duty.servers >= 0 && duty.servers <= queue.servers &&
                std::isfinite(duty.from + duty.scale) && duty.scale > 0,
            "duties within the servers");
    serves_all = serves_all || (queue.cycle > 0 && duty.servers > 0);
  }
  require(queue.openers == queue.servers && serves_all,
          "an opening, and servers for whoever is left");
  require(queue.cycle == 0 || queue.cycle > queue.duties.back().from,
          "duties within their cycle");
}

void check_measure(const MeasurePlan& measure, std::size_t periods) {
  const std::size_t count = measure.customers.size();
  require(increase_from(measure.customers, 1), "customers in order");
  require(periods == 0 || measure.customers.back() <= static_cast<int>(periods),
          "a period for each reading");
  require(measure.weights.empty() || measure.weights.size() == count,
          "a weight for each customer");
  const auto cuts = static_cast<std::size_t>(measure.cuts);
  require(measure.at.size() == cuts ||
              (measure.weights.empty() && measure.at.size() == cuts * count),
          "cuts for each reading");
}

}  // namespace

void require(bool condition, const char* wanted) {
  if (!condition) {
    throw std::invalid_argument(std::string("the request lacks ") + wanted);
  }
}

bool increase_from(const std::vector<int>& numbers, int least) {
  return !numbers.empty() && numbers.front() >= least &&
         std::adjacent_find(numbers.begin(), numbers.end(),
                            std::greater_equal<>()) == numbers.end();
}

void check_plan(const Plan& plan) {
  require(plan.method.order >= 0 && plan.method.order <= kMaxOrder,
          "an order in range");
  require(plan.covaried >= 0 && plan.covaried_runs > 0, "a run of covariances");
  check_queue(plan.queue, plan.method);
  check_desk(plan.queue);
  check_measure(plan.measure, plan.queue.periods.size());
}

void check_log(const Log& log) {
  const std::size_t rows = log.customer.size();
  require(log.interarrival.size() == rows && log.service.size() == rows &&
              log.delay.size() == rows &&
              (log.patience.empty() || log.patience.size() == rows),
          "a log's columns of one length");
  require(rows == 0 || log.customer.front() == 1, "a log's first customer");
}

}  // namespace queuegrad
