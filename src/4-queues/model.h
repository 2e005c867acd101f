// The model: the plan in the form that every queue, measure and method uses.
#pragma once

#include "4-queues/stage.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A plan with its distributions set up. The inputs hold references into the
// plan, so a model can be neither copied nor moved.
class Model {
 public:
  explicit Model(Plan plan) : plan_(std::move(plan)) {
    const std::size_t count = plan_.queue.stages.size();
    stages_.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
      const int last = i + 1 < count ? plan_.queue.stages[i + 1].first - 1
                                     : std::numeric_limits<int>::max();
      stages_.emplace_back(plan_.queue.stages[i], last, plan_.method.order,
                           plan_.queue);
      has_absences_ |=
          stages_.back().chance() < 1 || stages_.back().speed() != 0;
      if (stages_.back().moves()) {
        first_moved_ = std::min(first_moved_, stages_.back().first());
        last_moved_ = std::min(last, steps());
      }
    }
    for (const Period& period : plan_.queue.periods) {
      has_absences_ |= period.chance < 1 || period.speed != 0;
    }
    has_absences_ |= plan_.queue.quiet_days > 0;
  }
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  ~Model() = default;

  const Plan& plan() const { return plan_; }
  const std::vector<Stage>& stages() const { return stages_; }
  int order() const { return plan_.method.order; }
  int servers() const { return plan_.queue.servers; }
  bool is_day() const { return !plan_.queue.periods.empty(); }
  // The days that are run. Only the last is read.
  int days() const { return plan_.queue.warmup_days + 1; }
  bool is_desk() const { return plan_.queue.is_desk; }
  // Whether a function that the user wrote reads the whole path, at its end.
  bool is_custom() const { return plan_.measure.exchange != nullptr; }
  // Whether it has already been called, so that the path need not be run again.
  bool knows_values() const {
    return is_custom() && !plan_.measure.exchange->is_collecting();
  }
  bool has_absences() const { return has_absences_; }
  const std::vector<int>& customers() const { return plan_.measure.customers; }
  // One of the method's own options; empty if it was not given.
  std::vector<double> option(const std::string& name) const {
    const auto found = plan_.method.options.find(name);
    return found == plan_.method.options.end() ? std::vector<double>()
                                               : found->second;
  }
  // The number of customers whose times affect a wait that is read.
  int steps() const {
    return is_day() ? std::numeric_limits<int>::max() : customers().back() - 1;
  }
  // The first and last of those whom the parameter moves. If it moves nobody,
  // the last is before the first.
  int first_moved() const { return first_moved_; }
  int last_moved() const { return last_moved_; }

  // Whether the measure is a total over the number of people who count.
  bool counts_people() const { return !plan_.measure.graces.empty(); }
  bool sums_readings() const { return !plan_.measure.weights.empty(); }
  int readings() const {
    return sums_readings() ? 1 : static_cast<int>(customers().size());
  }
  // The weight of the i-th customer who is read.
  double weight(std::size_t i) const {
    return sums_readings() ? plan_.measure.weights[i] : 1;
  }

  const Stage& stage_of(int customer) const {
    return *std::partition_point(
        stages_.begin(), stages_.end(),
        [customer](const Stage& stage) { return stage.last() < customer; });
  }

 private:
  Plan plan_;
  std::vector<Stage> stages_;
  int first_moved_ = std::numeric_limits<int>::max();
  int last_moved_ = 0;
  bool has_absences_ = false;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
