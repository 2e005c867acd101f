// One side's times, such as the services, at every point of the grid of
// nodes. Each group of a side's laws has a joint size for its normal parts and
// one for its gamma parts, if it has any.
#pragma once

#include "6-methods/radial/joint_size.h"

namespace queuegrad::QUEUEGRAD_ISA {

class ResizedSide {
 public:
  using Inputs = const std::vector<Input>& (Stage::*)() const;

  // Its axes come after those of a grid with `points_before` points.
  ResizedSide(const Model& model, Inputs inputs, int points_before)
      : first_stage_(model.stages().data()),
        parts_(model.stages().size()),
        size_of_(parts_.size()),
        points_(points_before) {
    // The stages of each group and kind.
    std::map<std::pair<int, bool>, std::vector<std::size_t>> kinds;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const std::vector<Input>& own = (model.stages()[i].*inputs)();
      if (own.empty() || !own.front().moves()) continue;
      require(own.size() == model.option("factors").size() /
                                static_cast<std::size_t>(model.order() + 1),
              "a motion for each direction");
      parts_[i] = std::make_unique<Part>(own);
      kinds[{own.front().law().group, parts_[i]->is_normal()}].push_back(i);
    }
    for (const auto& kind : kinds) {
      std::vector<Part*> parts;
      for (const std::size_t stage : kind.second) {
        parts.push_back(parts_[stage].get());
        size_of_[stage] = sizes_.size();
      }
      sizes_.emplace_back(parts, model.order());
      strides_.push_back(points_);
      points_ *= sizes_.back().sums() * sizes_.back().spreads();
    }
  }

  // The points of the grid, up to and with its own axes.
  int points() const { return points_; }
  bool moves() const { return !sizes_.empty(); }

  // Where a stage's times are added up, or null if they do not move.
  Part* part_of(const Stage& stage) const {
    return parts_[&stage - first_stage_].get();
  }

  void clear() {
    for (const auto& part : parts_) {
      if (part) part->count = part->sum = part->squares = 0.0;
    }
  }

  void draw_nodes(Stream& stream) {
    for (JointSize& size : sizes_) size.draw_nodes(stream);
  }

  void weigh(int direction, Weights& grid, Series<Real>& log_ratio) {
    for (JointSize& size : sizes_) size.weigh(direction, grid, log_ratio);
  }

  // Readies at() for this stage's times, on a grid of `points` in all.
  void enter(const Stage& stage, int points) {
    part_ = part_of(stage);
    widened_ = nullptr;
    factors_.assign(points, 1.0);
    spread_of_.assign(points, 0);
    if (part_ == nullptr) return;
    const std::size_t which = size_of_[&stage - first_stage_];
    const JointSize& size = sizes_[which];
    std::array<Real, kMostNodes> by_node;
    for (int node = 0; node < size.sums(); ++node) {
      by_node[node] = exp(part_->power() * size.shift(node));
    }
    for (int point = 0; point < points; ++point) {
      const int nodes = point / strides_[which];
      factors_[point] = by_node[nodes % size.sums()];
      spread_of_[point] = nodes / size.sums() % size.spreads();
    }
    if (!size.has_spread()) return;
    widened_ = &size;
    for (int node = 0; node < size.spreads(); ++node) {
      widenings_[node] = part_->power() * size.widening(node);
    }
  }

  [[gnu::always_inline]] void take(Real time) {
    times_[0] = time;
    if (widened_ != nullptr) widen(time);
  }

  // The time that was last taken, resized for one point.
  [[gnu::always_inline]] Real at(int point) const {
    return times_[spread_of_[point]] * factors_[point];
  }

 private:
  [[gnu::noinline]] void widen(Real time) {
    // A time that affects nobody is not in the spread, which so does not bound
    // it. It must still stay finite.
    constexpr double kMostGrowth = 200;
    const Real distance = part_->core(time) - widened_->mean();
    for (int node = 0; node < widened_->spreads(); ++node) {
      times_[node] = time * exp(min(widenings_[node] * distance, kMostGrowth));
    }
  }

  // For each node of the spread.
  Terms<Real> times_, widenings_;
  std::vector<Real> factors_;
  std::vector<int> spread_of_;
  const Stage* first_stage_;
  std::vector<std::unique_ptr<Part>> parts_;
  // The position of each stage's size.
  std::vector<std::size_t> size_of_;
  std::vector<JointSize> sizes_;
  // How many points pass before each size's node changes.
  std::vector<int> strides_;
  const Part* part_ = nullptr;
  const JointSize* widened_ = nullptr;
  int points_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
