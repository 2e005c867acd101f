// Weak derivatives in the scale of gamma times, at orders 1 to 3.
//
// When a gamma scale grows by the share e, the law becomes the sum over m of
// a (a + 1) ... (a + m - 1) e^m / m! times an m-th difference, where each
// difference adds one exponential phase to the time. Phantom queues take those
// extra phases and share every other input. The customers who get them, the
// sites, are sampled, since there are far too many sets of sites to follow.
#pragma once

#include "6-methods/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

template <class Queue>
class Weak {
 public:
  Weak(const Model& model, const Measure& measure)
      : queue_(model),
        model_(model),
        measure_(measure),
        order_(std::min(model.order(), kMostSites)),
        candidates_(std::max(0, model.last_moved() - model.first_moved() + 1)),
        groups_(std::min(candidates_, kPhantoms >> order_)) {
    for (Group& group : groups_) {
      group.phantoms.assign(1 << order_, queue_);
    }
  }

  int width() const { return measure_.size() * (order_ + 1); }

  void start(Streams& streams) {
    queue_.clear();
    customer_ = 0;
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      sample_group(streams.arrival, static_cast<double>(i), groups_[i]);
    }
  }

  void step(const Stage& stage, const Times& times) {
    ++customer_;
    queue_.pass(stage, times);
    const bool moves_gap = stage.arrival().moves();
    for (Group& group : groups_) {
      Subsets moved;
      moved[0] = moves_gap ? times.gap : times.service;
      for (int m = 0; m < order_; ++m) {
        const Real phase = where(group.site[m] == customer_, group.phase[m]);
        for (int subset = 1 << m; subset < 2 << m; ++subset) {
          moved[subset] = moved[subset - (1 << m)] + phase;
          group.phantoms[subset].pass(
              stage, moves_gap ? Times{times.service, moved[subset]}
                               : Times{moved[subset], times.gap});
        }
      }
    }
  }

  void read(Real weight, Real* out) const {
    for (int i = 0; i < measure_.size(); ++i, out += order_ + 1) {
      const Real value = measure_(i, queue_.wait());
      out[0] += weight * value;
      for (const Group& group : groups_) {
        Subsets values;
        values[0] = value;
        for (int subset = 1; subset < 1 << order_; ++subset) {
          values[subset] = measure_(i, group.phantoms[subset].wait());
        }
        add_differences(group, values, weight, out);
      }
    }
  }

  bool is_spent() const {
    for (const Group& group : groups_) {
      for (int subset = 1; subset < 1 << order_; ++subset) {
        if (group.phantoms[subset].differs(queue_)) {
          return false;
        }
      }
    }
    return true;
  }

 private:
  static constexpr int kMostSites = 3;
  // About this many phantoms share the cost of drawing one path.
  static constexpr int kPhantoms = 32;
  using Subsets = std::array<Real, 1 << kMostSites>;

  // Sites with their extra phases, and a phantom for each subset of them.
  struct Group {
    std::array<Real, kMostSites> site, phase;
    // weight[m] multiplies the difference in the first m + 1 sites.
    std::array<Series<Real>, kMostSites> weight;
    std::vector<Queue> phantoms;
  };

  // What each lane's site needs to know of the time that it lengthens.
  struct Site {
    Real shape = 0.0;
    Real scale = 0.0;
    Series<Real> growth;
  };

  void add_differences(const Group& group, Subsets& difference, Real weight,
                       Real* out) const {
    for (int m = 0; m < order_; ++m) {
      // Afterwards, entry 0 of each run of 2^(m + 1) is a difference in the
      // first m + 1 sites.
      for (int subset = 0; subset < 1 << order_; subset += 2 << m) {
        difference[subset] = difference[subset + (1 << m)] - difference[subset];
      }
      for (int k = m + 1; k <= order_; ++k) {
        out[k] += weight * group.weight[m][k] * difference[0];
      }
    }
  }

  Site describe(Real customer) const {
    Site site = {0.0, 0.0, Series<Real>(0.0, order_)};
    for (const Stage& stage : model_.stages()) {
      if (!stage.moves()) {
        continue;
      }
      const Input& input =
          stage.service().moves() ? stage.service() : stage.arrival();
      const Mask here = customer > stage.first() - 0.5;
      const double scale = input.law().scale;
      site.shape = select(here, input.law().shape, site.shape);
      site.scale = select(here, scale, site.scale);
      for (int k = 1; k <= order_; ++k) {
        site.growth[k] =
            select(here, input.scale()[k] * (1 / scale), site.growth[k]);
      }
    }
    return site;
  }

  // The groups' first sites are stratified, so that they span the customers.
  void sample_group(Stream& stream, double stratum, Group& group) const {
    const auto strata = static_cast<double>(groups_.size());
    const double candidates = candidates_;
    Series<Real> weight(1 / strata, order_);
    for (int m = 0; m < order_; ++m) {
      const Real share =
          m == 0 ? (stream.uniform() + stratum) / strata : stream.uniform();
      group.site[m] = min(floor(share * candidates), candidates - 1) +
                      static_cast<double>(model_.first_moved());
      Site site = describe(group.site[m]);
      for (int earlier = 0; earlier < m; ++earlier) {
        site.shape += where(group.site[earlier] == group.site[m], 1.0);
      }
      group.phase[m] = stream.exponential() * site.scale;
      weight = weight * site.growth * (site.shape * (candidates / (m + 1)));
      group.weight[m] = weight;
    }
    for (Queue& phantom : group.phantoms) {
      phantom.clear();
    }
  }

  Queue queue_;
  const Model& model_;
  const Measure& measure_;
  int order_;
  int candidates_;
  std::vector<Group> groups_;
  double customer_ = 0;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
