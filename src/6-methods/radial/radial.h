// The radial estimator: order 2 in a scale that all the gaps, or all the
// services, share. The pivot is their joint size. The second derivative is then
// a difference of two pathwise slopes, found by running the queue with all
// those times rescaled to a larger and a smaller size. docs/queues.md derives
// it.
#pragma once

#include "4-queues/moving_servers.h"
#include "6-methods/common/estimator.h"
#include "6-methods/radial/joint_size.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A time's slope as its scale grows at the rate 1.
class ScaleMotion {
 public:
  explicit ScaleMotion(const Model& /*model*/) {}

  static constexpr int width() { return 1; }

  void operator()(const std::vector<Input>& inputs, Real x, int /*count*/,
                  Real* slopes) const {
    slopes[0] = inputs.front().moves() ? x : 0.0;
  }
};

// Follows each sample path twice: first to find its joint size, and then at the
// two other sizes.
class Radial final : public Estimator {
 public:
  explicit Radial(const Model& model)
      : model_(model),
        input_(pivot_of(model)),
        growth_(input_.scale()[1] / input_.scale()[0]),
        curvature_(input_.scale()[2] / input_.scale()[0]),
        size_(input_),
        customers_(model),
        ledger_(model, width()),
        queues_{{{model, true, false}, {model, true, false}}},
        follows_real_(!model.option("follows_real").empty()) {}

  int outputs() const override { return model_.readings() * width(); }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    Streams again = streams;
    size_.clear();
    is_sizing_ = true;
    follow_path(model_, customers_, *this, ledger_, streams, stop, out);
    stretches_ = size_.stretches(streams.extra(Streams::Use::kMethod));
    is_sizing_ = false;
    follow_path(model_, customers_, *this, ledger_, again, stop, out);
  }

  static int width() { return 3; }
  static bool is_spent() { return false; }

  void start(Streams& /*streams*/) {
    for (auto& queue : queues_) queue.clear();
  }

  void step(const Stage& stage, const Times& times) {
    Real Times::*const moved =
        stage.pivots_on_arrival() ? &Times::gap : &Times::service;
    if (is_sizing_) {
      if (stage.has_pivot()) size_.add(times.*moved);
      if (follows_real_) queues_[0].pass(stage, times);
      return;
    }
    for (int side = 0; side < 2; ++side) {
      Times stretched = times;
      if (stage.has_pivot()) stretched.*moved *= stretches_.factor[side];
      queues_[side].pass(stage, stretched);
    }
  }

  void read(Real weight, Real* out) {
    if (!is_sizing_) {
      out[2] += 0.5 * growth_ * growth_ * weight *
                (stretches_.weight[0] * queues_[0].wait_slope(0) +
                 stretches_.weight[1] * queues_[1].wait_slope(0));
      return;
    }
    size_.note_reading(weight != 0.0);
    if (follows_real_) {
      const Real slope = weight * queues_[0].wait_slope(0);
      out[0] += weight * queues_[0].wait();
      out[1] += slope * growth_;
      out[2] += slope * curvature_;
    }
  }

 private:
  static const Input& pivot_of(const Model& model) {
    for (const Stage& stage : model.stages()) {
      if (stage.has_pivot()) return stage.pivot();
    }
    throw std::invalid_argument("no time is scaled");
  }

  const Model& model_;
  const Input& input_;
  // The scale's coefficients of t and t^2, divided by the scale.
  Real growth_, curvature_;
  JointSize size_;
  Stretches stretches_;
  Customers customers_;
  Ledger ledger_;
  std::array<MovingServers<ScaleMotion>, 2> queues_;
  bool follows_real_;
  bool is_sizing_ = true;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
