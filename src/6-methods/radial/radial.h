// The radial estimator, for any order, queue and measure. It runs the queue at
// a few random sizes of the moved times, and interpolates. docs/queues.md
// derives it.
//
// Its options are:
//   factors   for each direction, a series that multiplies the readings
//   factored  for each function of each reading, whether it is multiplied
//   controls  how many terms of the likelihood ratio follow each output
//   arrivals  if a day's rates move: the first and last period that do, from 0,
//             the number expected in them on a usual day, and for each
//             direction the terms of its change from t^1
#pragma once

#include "6-methods/common/estimator.h"
#include "6-methods/radial/poisson_ensemble.h"
#include "6-methods/radial/resized_side.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The recursion: a queue for each point of the grid.
template <class Queue>
class ResizedQueues {
 public:
  ResizedQueues(const Model& model, const Measure& measure)
      : gaps(model, &Stage::arrivals, 1),
        services(model, &Stage::services, gaps.points()),
        patiences(model, &Stage::patiences, services.points()),
        measure_(measure),
        queues_(points(), Queue(model)),
        next_(points()) {}

  std::array<ResizedSide*, 3> sides() { return {&gaps, &services, &patiences}; }
  int points() const { return patiences.points(); }
  int width() const { return measure_.size() * points(); }

  void start(Streams& /*streams*/) {
    for (int point = 0; point < points(); ++point) {
      queues_[point].clear();
      next_[point] = queues_[point].next();
    }
    stage_ = nullptr;
  }

  [[gnu::always_inline]] void step(const Stage& stage, const Times& times) {
    if (stage_ != &stage) enter(stage);
    gaps.take(times.gap);
    services.take(times.service);
    patiences.take(times.patience);
    Times resized = times;
    for (int point = 0, count = points(); point < count; ++point) {
      resized.gap = gaps.at(point);
      resized.service = services.at(point);
      resized.patience = patiences.at(point);
      queues_[point].pass(stage, resized);
      next_[point] = queues_[point].next();
    }
  }

  [[gnu::always_inline]] void read(Real weight, Real* out) const {
    measure_.add_values(next_.data(), points(), weight, out);
  }

  bool is_spent() const {
    for (const Queue& queue : queues_) {
      if (queue.differs(queues_[0])) return false;
    }
    return true;
  }

  ResizedSide gaps, services, patiences;

 private:
  [[gnu::noinline]] void enter(const Stage& stage) {
    stage_ = &stage;
    for (ResizedSide* side : sides()) side->enter(stage, points());
  }

  const Measure& measure_;
  std::vector<Queue> queues_;
  std::vector<std::decay_t<decltype(std::declval<Queue>().next())>> next_;
  const Stage* stage_ = nullptr;
};

// Its outputs are by direction, reading, function and order. The number who
// come is an axis too, if it moves, and each of its nodes has a path of its
// own.
template <class Queue>
class Radial final : public Estimator {
 public:
  explicit Radial(const Model& model)
      : model_(model),
        measure_(make_measure(model.plan().measure)),
        queues_(model, *measure_),
        customers_(model),
        tallied_(model, queues_.gaps.moves(), queues_.services.moves()),
        ledger_(model, queues_.width(), measure_->reader()),
        factors_(model.option("factors")),
        factored_(model.option("factored")),
        arrivals_(model.option("arrivals")),
        counts_(arrivals_.empty() ? 1 : model.order() + 1),
        order_(model.order()),
        directions_(static_cast<int>(factors_.size()) / (order_ + 1)),
        controls_(static_cast<int>(model.option("controls").at(0))) {
    require(directions_ > 0 && controls_ >= 0 && controls_ <= order_ &&
                static_cast<int>(factored_.size()) ==
                    model.readings() * measure_->size(),
            "factors for the readings");
    totals_.resize(path_width() * counts_.size());
    if (arrivals_.empty()) return;
    require(static_cast<int>(arrivals_.size()) == 3 + directions_ * order_ &&
                arrivals_[2] >= 0,
            "a change in the arrivals for each direction");
    headcount_.emplace(model, static_cast<int>(arrivals_[0]),
                       static_cast<int>(arrivals_[1]));
  }

  int outputs() const override {
    return directions_ * model_.readings() * measure_->size() * (order_ + 1) *
           (controls_ + 1);
  }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    if (headcount_) {
      days_ = headcount_->start(streams);
      ensemble_.draw(streams.extra(Streams::Use::kCounts), days_ * arrivals_[2],
                     counts_);
      headcount_->prepare(streams, counts_.sizes);
    }
    if (queues_.points() > 1) draw_sizes(streams, stop);
    std::fill(totals_.begin(), totals_.end(), Real(0.0));
    for (int node = 0; node < counts_.size(); ++node) {
      Streams same = streams;
      Real* const totals = &totals_[node * path_width()];
      if (model_.knows_values()) {
        queues_.start(same);
        queues_.read(1.0, totals);
        continue;
      }
      if (headcount_) customers_.pin(headcount_->at(node));
      follow_path(model_, customers_, queues_, ledger_, same, stop, totals);
    }
    for (int direction = 0; direction < directions_; ++direction) {
      out = interpolate(direction, out);
    }
  }

 private:
  std::size_t path_width() const {
    return static_cast<std::size_t>(model_.readings()) * queues_.width();
  }

  // Draws the moved times in advance, to find their sizes, and then the nodes.
  void draw_sizes(Streams streams, const std::atomic<bool>& stop) {
    for (ResizedSide* side : queues_.sides()) side->clear();
    if (headcount_) tallied_.pin(headcount_->at(counts_.size() - 1));
    tallied_.start_at_first_draw(streams);
    // Skipped customers count too, so that a shorter warm-up changes no node.
    std::int64_t done = -model_.plan().queue.skip;
    for (const Stage& stage : model_.stages()) {
      const int last = std::min(stage.last(), model_.last_moved());
      for (int size = 1; size > 0 && done < last && !is_set(stop);
           done += size) {
        size = tallied_.draw(
            stage, streams,
            static_cast<int>(std::min<std::int64_t>(kChunk, last - done)));
        tally(queues_.gaps.part_of(stage), &Times::gap, size);
        tally(queues_.services.part_of(stage), &Times::service, size);
        tally(queues_.patiences.part_of(stage), &Times::patience, size);
      }
    }
    Stream stream = streams.extra(Streams::Use::kMethod);
    for (ResizedSide* side : queues_.sides()) side->draw_nodes(stream);
  }

  [[gnu::always_inline]] void tally(Part* part, Real Times::*side,
                                    int count) const {
    for (int i = 0; part != nullptr && i < count; ++i) {
      part->add(tallied_[i].*side, side == &Times::service
                                       ? tallied_.has_read_service(i)
                                       : tallied_.has_follower(i));
    }
  }

  // Sets the grid's weights, and returns the proportions' likelihood ratio.
  Series<Real> weigh(int direction) {
    Series<Real> log_ratio(0.0, order_);
    weights_.clear();
    for (ResizedSide* side : queues_.sides()) {
      side->weigh(direction, weights_, log_ratio);
    }
    if (headcount_) {
      Series<Real> expected(arrivals_[2], order_);
      for (int k = 1; k <= order_; ++k) {
        expected[k] = arrivals_[2 + direction * order_ + k];
      }
      counts_.weigh_poisson(expected * days_);
      extend_grid(counts_.weights, weights_);
    }
    return exp_from(log_ratio, 1.0);
  }

  // Returns the end of what it wrote.
  Real* interpolate(int direction, Real* out) {
    const Series<Real> ratio = weigh(direction);
    Series<Real> factor(order_);
    for (int k = 0; k <= order_; ++k) {
      factor[k] = factors_[direction * (order_ + 1) + k];
    }
    const std::array<Series<Real>, 2> multiples = {ratio, ratio * factor};
    const Real* values = totals_.data();
    for (const double is_factored : factored_) {
      const Series<Real> mean =
          weighted_sum(values) * multiples.at(is_factored != 0 ? 1 : 0);
      for (int k = 0; k <= order_; ++k) {
        *out++ = mean[k];
        // The term of order j can only add noise to orders from j up.
        for (int j = 1; j <= controls_; ++j) *out++ = j <= k ? ratio[j] : 0.0;
      }
      values += queues_.points();
    }
    return out;
  }

  // The weights sum to 1, so the first value can be taken off all the others.
  // Equal values then have derivatives of exactly zero.
  Series<Real> weighted_sum(const Real* values) const {
    Series<Real> sum(values[0], order_);
    const std::size_t points = queues_.points();
    for (std::size_t i = 1; i < weights_.size(); ++i) {
      const Real change =
          values[i / points * path_width() + i % points] - values[0];
      for (int k = 0; k <= order_; ++k) sum[k] += weights_[i][k] * change;
    }
    return sum;
  }

  // The arrivals that each lane expects, as a multiple of one usual day's.
  Real days_ = 1.0;
  const Model& model_;
  std::unique_ptr<Measure> measure_;
  ResizedQueues<Queue> queues_;
  Customers customers_, tallied_;
  Ledger ledger_;
  std::vector<double> factors_, factored_, arrivals_;
  Axis counts_;
  PoissonEnsemble ensemble_;
  std::optional<Headcount> headcount_;
  // By node of the count, reading, function and point.
  std::vector<Real> totals_;
  Weights weights_;
  int order_, directions_, controls_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
