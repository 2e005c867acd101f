// Finds the orders at which derivatives do not exist. The wait's distribution
// function is smooth except at some points, near which it has a part like (x -
// point)^exponent. This follows those points from customer to customer. If the
// parameter moves one across zero or a threshold, the measure has a kink.
#pragma once

#include "4-solver/moving_law.h"

namespace queuegrad::solver {

inline bool has_moving_points(const Problem& problem) {
  const auto has_corners = [](const Time& time) {
    return time.has_corners() && time.motions.count(0) > 0;
  };
  const auto is_quantile = [](const Probe& probe) {
    return probe.measure == Measure::kQuantile;
  };
  return std::any_of(problem.times.begin(), problem.times.end(), has_corners) ||
         std::any_of(problem.probes.begin(), problem.probes.end(), is_quantile);
}

class KinkFinder {
 public:
  static constexpr int kNone = kMaxOrder + 1;

  explicit KinkFinder(const Problem& problem) : problem_(problem) {
    for (const Time& time : problem.times) {
      Points& points = laws_.emplace_back();
      for (const Atom& atom : corners(time, 0)) {
        const double sharp = time.is_discrete() ? 0 : 1;
        const double exponent =
            time.table ? time.exponents[points.size()] : sharp;
        points.push_back(
            {exponent, atom.at, atom.at, atom.speed, atom.at == 0});
      }
      if (points.empty()) points.push_back({time.exponent, 0, 0, 0, true});
    }
  }

  // Returns whether anything changed.
  bool step(const Stage& stage) {
    const Points before = points_;
    add(laws_[stage.service], 1);
    if (stage.absent > 0) {
      points_.insert(points_.end(), before.begin(), before.end());
    } else {
      least_ += laws_[stage.service].front().low;
    }
    if (stage.gap != kNoGap) {
      add(laws_[stage.gap], -1);
      const Time& gap = problem_.times[stage.gap];
      least_ = gap.is_bounded() ? least_ - laws_[stage.gap].back().high : 0;
    }
    at_zero_ = crossing(0, false);
    // Passing zero is a kink in the wait, one order smoother than a jump.
    carried_ = std::min(carried_, crossing(0, true));
    const auto is_gone = [](const Point& point) {
      return point.high <= kTie && !(point.at_origin && point.speed > 0);
    };
    points_.erase(std::remove_if(points_.begin(), points_.end(), is_gone),
                  points_.end());
    if (least_ <= kTie) points_.push_back({0, 0, 0, 0, true});
    least_ = std::max(least_, 0.0);
    tidy(points_);
    return least_ > 0 || points_ != before;
  }

  // The least order with no derivative.
  int kink(const Probe& probe) const {
    int order = carried_;
    if (probe.measure == Measure::kLevel) {
      order =
          std::min(order, probe.at > 0 ? crossing(probe.at, false) : at_zero_);
    }
    for (const Point& point : points_) {
      if (probe.measure == Measure::kQuantile && point.is_crowd()) {
        order = std::min(order, point.first_kink(false));
      }
    }
    return std::max(order, 1);
  }

 private:
  // One such point, or a crowd: points between `low` and `high` that are too
  // many to follow one by one.
  struct Point {
    double exponent, low, high, speed;
    // Whether it is a sum of times of zero, which can move only one way.
    bool at_origin;

    bool is_crowd() const { return high > low; }
    // The least order that fails if this point crosses. Each of a crowd's kinks
    // is slight, so a crowd counts as one order smoother.
    int first_kink(bool is_smoother) const {
      return static_cast<int>(std::ceil(exponent - kTie)) +
             (is_smoother ? 1 : 0) + (is_crowd() ? 1 : 0);
    }
    auto key() const {
      return std::tuple(exponent, std::round(low * 1e10),
                        std::round(high * 1e10), std::round(speed * 1e10),
                        at_origin);
    }
    bool operator==(const Point& other) const { return key() == other.key(); }
    bool operator<(const Point& other) const { return key() < other.key(); }
  };
  using Points = std::vector<Point>;

  static constexpr double kMostPoints = 400;
  // A crowd that moves gets this speed, which is too large for any other to
  // cancel.
  static constexpr double kCrowdSpeed = 1e9;

  static void tidy(Points& points) {
    std::sort(points.begin(), points.end());
    points.erase(std::unique(points.begin(), points.end()), points.end());
  }

  static Points crowds(Points points) {
    tidy(points);
    Points joined;
    for (const Point& point : points) {
      if (joined.empty() || joined.back().exponent != point.exponent) {
        joined.push_back(point);
        continue;
      }
      Point& crowd = joined.back();
      crowd.high = std::max(crowd.high, point.high);
      crowd.speed = crowd.speed != 0 || point.speed != 0 ? kCrowdSpeed : 0;
      crowd.at_origin = false;
    }
    return joined;
  }

  void add(Points law, double sign) {
    if (count_of(law) > kMostPoints) law = crowds(law);
    Points sums;
    for (const Point& a : points_) {
      for (const Point& b : law) {
        if (a.exponent + b.exponent > problem_.order) continue;
        const double speed = a.speed + sign * b.speed;
        sums.push_back({a.exponent + b.exponent,
                        a.low + (sign > 0 ? b.low : -b.high),
                        a.high + (sign > 0 ? b.high : -b.low),
                        std::abs(speed) > 1e8 ? kCrowdSpeed : speed,
                        a.at_origin && b.at_origin});
      }
    }
    tidy(sums);
    // The most numerous points, which are the smoothest, become a crowd first.
    while (count_of(sums) > kMostPoints) join_largest_class(sums);
    points_ = sums;
  }

  static void join_largest_class(Points& points) {
    std::map<double, Points> classes;
    for (const Point& point : points) classes[point.exponent].push_back(point);
    Points* largest = &classes.begin()->second;
    for (auto& [exponent, members] : classes) {
      if (members.size() > largest->size()) largest = &members;
    }
    if (largest->size() == 1) {
      points.resize(kMostPoints);
      return;
    }
    *largest = crowds(*largest);
    points.clear();
    for (const auto& [exponent, members] : classes) {
      points.insert(points.end(), members.begin(), members.end());
    }
  }

  int crossing(double at, bool is_smoother) const {
    int order = kNone;
    for (const Point& point : points_) {
      const bool is_one_sided = point.at_origin &&
                                point.exponent == std::floor(point.exponent) &&
                                (is_smoother || point.exponent > 0);
      if (std::abs(point.speed) > kTie && !is_one_sided &&
          point.low - kTie <= at && at <= point.high + kTie) {
        order = std::min(order, point.first_kink(is_smoother));
      }
    }
    return order;
  }

  const Problem& problem_;
  std::vector<Points> laws_;
  Points points_ = {{0, 0, 0, 0, true}};
  // The shortest possible wait.
  double least_ = 0;
  int carried_ = kNone;
  int at_zero_ = kNone;
};

// For each output, the least order with no derivative.
inline arma::ivec find_kinks(const Problem& problem) {
  constexpr int kMostSteps = 500;
  arma::ivec kinks(problem.outputs());
  kinks.fill(KinkFinder::kNone);
  if (problem.order == 0 || !has_moving_points(problem)) return kinks;
  KinkFinder finder(problem);
  int next = 0;
  const auto read_up_to = [&](int passed) {
    for (;
         next < count_of(problem.readings) && problem.readings[next] <= passed;
         ++next) {
      int output =
          problem.weights.empty() ? next * count_of(problem.probes) : 0;
      for (const Probe& probe : problem.probes) {
        kinks[output] =
            std::min<arma::sword>(kinks[output], finder.kink(probe));
        ++output;
      }
    }
  };
  int passed = 0;
  for (const Stage& stage : problem.stages) {
    const int steps =
        problem.is_steady ? kMostSteps : std::min(stage.count, kMostSteps);
    for (int i = 0; i < steps; ++i) {
      if (!problem.is_steady) read_up_to(passed + i);
      if (!finder.step(stage)) break;
    }
    passed += stage.count;
    read_up_to(passed);
  }
  return kinks;
}

}  // namespace queuegrad::solver
