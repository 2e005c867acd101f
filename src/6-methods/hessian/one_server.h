// What hessian.h gives, for one server, numbered customers and no no-shows. It
// is kept because it is three times as fast in the 100 gaps of a schedule.
//
// A backward pass finds the weight of the later waits that each customer's step
// reaches, through the real queue and through a branch that starts there. A
// forward pass then adds one outer product for each customer.
#pragma once

#include "6-methods/common/estimator.h"
#include "6-methods/hessian/terms.h"

namespace queuegrad::QUEUEGRAD_ISA {

class OneServerHessian final : public Estimator {
 public:
  explicit OneServerHessian(const Model& model)
      : model_(model),
        customers_(model),
        terms_(static_cast<int>(model.option("terms").at(0))),
        path_(model.steps() + 2),
        later_weight_(model.steps() + 3),
        next_low_(model.steps() + 2),
        slope_(terms_),
        boundary_slope_(terms_) {
    require(model.readings() == 1, "one reading for a Hessian");
    const std::vector<int>& customers = model.customers();
    for (std::size_t i = 0; i < customers.size(); ++i) {
      later_weight_[customers[i]] = model.weight(i);
    }
    for (int i = model.steps(); i >= 1; --i) {
      later_weight_[i] += later_weight_[i + 1];
    }
  }

  int outputs() const override {
    return model_.order() < 2 ? 1 + terms_ : entry(terms_, 0);
  }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    customers_.start(streams);
    simulate(streams);
    out[0] = weigh_real_queue();
    if (model_.order() == 2) {
      weigh_branches();
    }
    std::fill(slope_.begin(), slope_.end(), Real(0.0));
    active_.clear();
    for (const Stage& stage : model_.stages()) {
      const int last = std::min(stage.last(), model_.steps());
      for (int i = stage.first(); i <= last && !is_set(stop); ++i) {
        differentiate(stage, path_[i], out);
      }
    }
  }

 private:
  struct Customer {
    Real service, gap, wait;
    // 1 if the next customer waits, else 0.
    Real busy;
    // The weight of the later waits that this step reaches.
    Real by_real_queue, by_branch;
  };

  int entry(int row, int column) const {
    return hessian_entry(terms_, row, column);
  }

  void simulate(Streams& streams) {
    int done = 0;
    path_[1].wait = 0.0;
    for (const Stage& stage : model_.stages()) {
      const int last = std::min(stage.last(), model_.steps());
      while (done < last) {
        const int size = std::min(kChunk, last - done);
        customers_.draw(stage, streams, size);
        for (int i = 0; i < size; ++i) {
          Customer& customer = path_[++done];
          customer.service = customers_[i].service;
          customer.gap = customers_[i].gap;
          path_[done + 1].wait =
              next_wait(stage, customer.wait, {customer.service, customer.gap});
          customer.busy = where(path_[done + 1].wait > 0.0, 1.0);
        }
      }
    }
  }

  // Returns the weighted sum of waits.
  Real weigh_real_queue() {
    Real sum = 0.0;
    Real reach = 0.0;
    for (int i = model_.steps(); i >= 1; --i) {
      const double weight = later_weight_[i + 1] - later_weight_[i + 2];
      sum += path_[i + 1].wait * weight;
      reach = path_[i].busy * (reach + weight);
      path_[i].by_real_queue = reach;
    }
    return sum;
  }

  // A branch lasts until the real wait is next as low as where it started.
  void weigh_branches() {
    const int end = model_.steps() + 2;
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int start = end - 1; start >= 2; --start) {
        const double level = path_[start].wait.v[lane];
        int low = start + 1;
        while (low < end && path_[low].wait.v[lane] > level) {
          low = next_low_[low];
        }
        next_low_[start] = low;
        path_[start - 1].by_branch.v[lane] =
            later_weight_[start] - later_weight_[low];
      }
    }
  }

  void differentiate(const Stage& stage, const Customer& customer, Real* out) {
    activate(stage.service().law());
    activate(stage.arrival().law());
    if (stage.has_pivot()) {
      add_boundary(stage, customer, out);
    }
    add_pathwise(stage.services(), customer.service, 1, customer, out);
    add_pathwise(stage.arrivals(), customer.gap, -1, customer, out);
    std::size_t kept = 0;
    for (const int term : active_) {
      slope_[term] *= customer.busy;
      active_[kept] = term;
      kept += static_cast<std::size_t>(any(slope_[term] != 0.0));
    }
    active_.resize(kept);
  }

  void activate(const Law& law) {
    for (const Link& link : law.links) {
      const auto place =
          std::lower_bound(active_.begin(), active_.end(), link.term);
      if (place == active_.end() || *place != link.term) {
        active_.insert(place, link.term);
      }
    }
  }

  void add_pathwise(const std::vector<Input>& inputs, Real x, double sign,
                    const Customer& customer, Real* out) {
    const std::vector<Link>& links = inputs.front().law().links;
    if (links.empty()) {
      return;
    }
    Paths paths;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      inputs[i].path(x, 1, model_.order(), paths.at(i));
    }
    const Real weight = customer.by_real_queue * sign;
    for (const Link& row : links) {
      slope_[row.term] += paths[row.motion][1] * sign;
      out[1 + row.term] += weight * paths[row.motion][1];
      for (const Link& column : links) {
        if (model_.order() == 2 && column.term <= row.term) {
          out[entry(row.term, column.term)] +=
              weight *
              second_derivative(inputs, paths, row.motion, column.motion);
        }
      }
    }
  }

  void add_boundary_slopes(const std::vector<Input>& inputs, Real x,
                           double sign) {
    for (const Link& link : inputs.front().law().links) {
      Terms<Real> path;
      inputs[link.motion].path(x, 1, 1, path);
      boundary_slope_[link.term] += path[1] * sign;
    }
  }

  void add_boundary(const Stage& stage, const Customer& customer, Real* out) {
    const Boundary boundary =
        find_boundary(stage, customer.wait, {customer.service, customer.gap});
    for (const int term : active_) {
      boundary_slope_[term] = slope_[term];
    }
    add_boundary_slopes(stage.services(), boundary.times.service, 1);
    add_boundary_slopes(stage.arrivals(), boundary.times.gap, -1);
    const Real weight = boundary_density(stage, boundary) * customer.by_branch;
    for (std::size_t i = 0; i < active_.size(); ++i) {
      Real* const row = out + entry(active_[i], 0);
      const Real factor = weight * boundary_slope_[active_[i]];
      for (std::size_t j = 0; j <= i; ++j) {
        row[active_[j]] += factor * boundary_slope_[active_[j]];
      }
    }
  }

  const Model& model_;
  Customers customers_;
  int terms_;
  // These three are indexed by customer, from 1.
  std::vector<Customer> path_;
  std::vector<double> later_weight_;
  std::vector<int> next_low_;
  // The real wait's gradient, and the same at the boundary. Only the terms in
  // `active_`, which is sorted, can be other than zero.
  std::vector<Real> slope_, boundary_slope_;
  std::vector<int> active_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
