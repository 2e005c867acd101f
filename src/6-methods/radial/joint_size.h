// The joint size of some moved times: what is still random in them once their
// proportions are given. Each time is its scale times exp(power * U), where U
// is a standard normal or the log of a standard gamma. Its core is that normal
// or that gamma, and the size is the sum of the cores.
//
// If the parameter moves the times unevenly, it also moves the law of their
// proportions. Those stay as drawn, and have a likelihood ratio.
#pragma once

#include "4-queues/model.h"
#include "6-methods/radial/ensembles.h"

namespace queuegrad::QUEUEGRAD_ISA {

// The moved times on one side of one stage.
class Part {
 public:
  explicit Part(const std::vector<Input>& inputs)
      : law_(inputs.front().family().sum_law()),
        scale_(inputs.front().law().scale) {
    for (const Motion& motion : inputs.front().law().motions) {
      shifts.push_back(log(to_series(motion.scale) * (1 / scale_)) *
                       (1 / power()));
      shifts.back()[0] = 0;
      stretches.push_back(to_series(motion.shape) * (1 / motion.shape[0]));
    }
  }

  bool is_normal() const { return !law_.gamma_shape; }
  double power() const { return law_.power[0]; }
  // The gamma shape of the sum of the cores.
  Real shape() const { return count * law_.gamma_shape.value()[0]; }

  [[gnu::always_inline]] Real core(Real time) const {
    const Real standard = time * (1 / scale_);
    if (!is_normal() && power() == 1) return standard;
    const Real u = log(max(standard, kLeastDraw)) * (1 / power());
    return is_normal() ? u : exp(u);
  }

  // An absent customer's time is zero, and is no draw.
  [[gnu::always_inline]] void add(Real time, Mask is_used) {
    const Mask counts = is_used & (time > 0.0);
    const Real own = where(counts, core(time));
    count += where(counts, 1.0);
    sum += own;
    squares += own * own;
  }

  bool moves_like(const Part& other) const {
    for (std::size_t i = 0; i < shifts.size(); ++i) {
      if (largest_term(shifts[i] - other.shifts[i]) >
          1e-10 * largest_term(shifts[i])) {
        return false;
      }
    }
    return true;
  }

  // Of the cores that have been added.
  Real count = 0.0, sum = 0.0, squares = 0.0;
  // Along each direction, the mean of a normal U grows by a shift and its
  // standard deviation by a stretch. A gamma's U has only the shift.
  std::vector<Series<double>> shifts, stretches;

 private:
  SumLaw law_;
  double scale_;
};

// The size of some parts, which are all normal or all gamma. If a normal's
// standard deviation moves, half their sum of squares about their mean is a
// second size, the spread, which is gamma.
class JointSize {
 public:
  JointSize(std::vector<Part*> parts, int order)
      : sum_(moves_spread(parts) ? 2 * order + 1 : order + 1),
        spread_(moves_spread(parts) ? order + 1 : 1),
        parts_(std::move(parts)),
        order_(order),
        is_normal_(parts_.front()->is_normal()) {
    for (const Part* part : parts_) {
      is_even_ = is_even_ && part->moves_like(*parts_.front());
    }
    require(is_even_ || !has_spread(), "one law for a moving spread");
  }

  bool has_spread() const { return spreads() > 1; }
  int sums() const { return sum_.size(); }
  int spreads() const { return spread_.size(); }

  // Call this once the parts hold all their times. With none, any nodes will
  // do.
  void draw_nodes(Stream& stream) {
    count_ = total_ = shape_ = 0.0;
    Real squares = 0.0;
    for (const Part* part : parts_) {
      count_ += part->count;
      total_ += part->sum;
      squares += part->squares;
      if (!is_normal_) shape_ += part->shape();
    }
    count_ = max(count_, 1.0);
    if (!is_normal_) {
      total_ = max(total_, kLeastDraw);
      shape_ = select(shape_ > 0.0, shape_, 1.0);
      draw_gamma_nodes(stream, shape_, sum_);
      return;
    }
    draw_normal_nodes(stream, sum_);
    if (has_spread()) {
      drawn_spread_ = max(0.5 * (squares - total_ * mean()), 1e-14);
      shape_ = 0.5 * max(count_ - 1.0, 1.0);
      draw_gamma_nodes(stream, shape_, spread_);
    }
  }

  // What every U gains at one node of the sum.
  Real shift(int node) const {
    return is_normal_ ? sum_.nodes[node] / sqrt(count_) - mean()
                      : log(sum_.sizes[node]) - log(total_);
  }
  // At one node of the spread, each U also gains this multiple of its distance
  // from their mean.
  Real widening(int node) const {
    return where(count_ > 1.0, sqrt(spread_.sizes[node] / drawn_spread_) - 1.0);
  }
  Real mean() const { return total_ / count_; }

  // Adds its axes to the grid of weights along one direction, and the log of
  // the proportions' likelihood ratio to `log_ratio`.
  void weigh(int direction, Weights& grid, Series<Real>& log_ratio) {
    if (is_normal_) {
      weigh_normal(direction, log_ratio);
    } else {
      weigh_gamma(direction, log_ratio);
    }
    extend_grid(sum_.weights, grid);
    if (has_spread()) extend_grid(spread_.weights, grid);
  }

 private:
  static bool moves_spread(const std::vector<Part*>& parts) {
    bool moves = false;
    for (const Part* part : parts) {
      for (const Series<double>& stretch : part->stretches) {
        moves = moves || largest_term(stretch - stretch[0]) > 0;
      }
    }
    return moves;
  }

  // Given the proportions, the sum is gamma, and its rate is the mean of the
  // parts' rates, weighted by their shares of it.
  void weigh_gamma(int direction, Series<Real>& log_ratio) {
    if (is_even_) {
      sum_.weigh_gamma(shape_, spread(exp(parts_[0]->shifts[direction])));
      return;
    }
    Series<Real> rate(1.0, order_);
    Real shape = 0.0;
    for (const Part* part : parts_) {
      const Series<double>& shift = part->shifts[direction];
      rate = rate + spread(expm1(-shift)) * (part->sum / total_);
      log_ratio = log_ratio - spread(shift) * part->shape();
      shape += part->shape();
    }
    log_ratio = log_ratio - log(rate) * shape;
    sum_.weigh_gamma(shape_, reciprocal(rate));
  }

  // The nodes are those of the sum over the root of the count.
  void weigh_normal(int direction, Series<Real>& log_ratio) {
    const Real root = sqrt(count_);
    Series<Real> centre = spread(parts_[0]->shifts[direction]) * root;
    if (!is_even_) {
      centre = Series<Real>(0.0, order_);
      for (const Part* part : parts_) {
        const Series<Real> shift = spread(part->shifts[direction]);
        centre = centre + shift * (part->count / root);
        log_ratio = log_ratio + shift * (shift * (-0.5 * part->count) +
                                         (part->sum - part->count * mean()));
      }
      log_ratio = log_ratio + centre * centre * 0.5;
    }
    const Series<Real> stretch = spread(parts_[0]->stretches[direction]);
    sum_.weigh_normal(centre, stretch * stretch);
    if (has_spread()) spread_.weigh_gamma(shape_, stretch * stretch);
  }

  Real count_ = 0.0, total_ = 0.0, shape_ = 0.0, drawn_spread_ = 0.0;
  Axis sum_, spread_;
  std::vector<Part*> parts_;
  int order_;
  bool is_normal_;
  bool is_even_ = true;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
