// A smooth density as quadrature nodes and weights, on a row of intervals
// called panels. The parameter moves only the weights, so no polynomial is
// differentiated and high orders do not magnify rounding.
#pragma once

#include "3-distributions/registry.h"
#include "4-solver/legendre.h"

namespace queuegrad::solver {

class Density {
 public:
  Density(const std::string& family, const Jet& scale, const Jet& shape,
          const Gauss& gauss)
      : family_(family_of(family, shape[0])),
        shape_(shape),
        log_centre_(log(scale * family_->centre(shape))),
        divisor_(1.0, shape.order()),
        gauss_(gauss) {
    lay_panels();
    // Below the first panel the density is a power of the time, so its mass has
    // a closed form. The times there are short enough to count as zero.
    const double first = std::log(edges_[0]);
    const Jet at_first = log_density(first, order());
    Jet total = exp(at_first) / (at_first - log_density(first - 1, order()));
    at_zero_ = total;
    for (int i = 1; i < count_of(edges_); ++i) {
      panels_.push_back(nodes(edges_[i - 1], edges_[i]));
      total = total + to_jet(arma::sum(panels_.back().weight).eval(), order());
    }
    divisor_ = reciprocal(total);
    at_zero_ = at_zero_ * divisor_;
    for (Nodes& panel : panels_) {
      arma::mat weight(arma::size(panel.weight), arma::fill::zeros);
      add_multiple(weight, panel.weight, divisor_);
      panel.weight = weight;
    }
  }

  struct Nodes {  // NOLINT(bugprone-exception-escape)
    arma::vec time;
    arma::mat weight;
    // How far the parameter moves each time; empty if they stand still.
    std::vector<Jet> shifts = {};
  };

  double last() const { return edges_.back(); }
  // Times beyond this add a negligible amount to the second moment.
  double far() const { return far_; }

  // Calls visit(nodes) for nodes that together stand for [low, high).
  template <class Visit>
  void cover(double low, double high, const Visit& visit) const {
    if (low <= 0 && high > 0) {
      visit(Nodes{arma::vec(1, arma::fill::zeros),
                  arma::mat(&at_zero_[0], 1, order() + 1)});
    }
    for (int i = 0; i < count_of(panels_) && edges_[i] < high; ++i) {
      if (edges_[i] >= low && edges_[i + 1] <= high) {
        visit(panels_[i]);
      } else if (edges_[i + 1] > low) {
        visit(nodes(std::max(low, edges_[i]), std::min(high, edges_[i + 1])));
      }
    }
  }

 private:
  static std::unique_ptr<portable::Family> family_of(const std::string& name,
                                                     double shape) {
    Law law;
    law.family = name;
    return portable::make_family(law, {shape, {shape, 0}});
  }

  int order() const { return shape_.order(); }

  // The log density of the log of the time, up to a constant.
  Jet log_density(double log_time, int order) const {
    return family_->log_kernel(-Jet(log_centre_, order) + log_time, shape_);
  }

  // Lays the panels outwards from the centre. Over each, the time at most
  // quadruples and the density changes by a modest factor.
  void lay_panels() {
    const auto depth = [this](double v) {
      return -log_density(log_centre_[0] + v, 0)[0];
    };
    const auto next = [&depth](double v, double step) {
      const double here = depth(v);
      while (!(std::abs(depth(v + step) - here) <= 4 + std::abs(here) / 4)) {
        step *= 0.7;
      }
      return v + step;
    };
    const auto add_edge = [this](double v) {
      edges_.push_back(std::exp(log_centre_[0] + v));
    };
    constexpr double kLogFour = 1.386;
    double v = 0;
    for (add_edge(v); v > -500 && (depth(v) < 25 || depth(v) - 3 * v < 70);) {
      add_edge(v = next(v, -kLogFour));
    }
    std::reverse(edges_.begin(), edges_.end());
    for (v = 0; v < 200 && depth(v) - 2 * v < 80;) {
      const bool shows = depth(v) - 2 * v < 25;
      add_edge(v = next(v, kLogFour));
      if (shows) far_ = edges_.back();
    }
  }

  Nodes nodes(double low, double high) const {
    const int count = count_of(gauss_.node);
    Nodes made = {arma::vec(count), arma::mat(count, order() + 1)};
    for (int i = 0; i < count; ++i) {
      const double time = low + (high - low) * (gauss_.node[i] + 1) / 2;
      const Jet weight = exp(log_density(std::log(time), order())) * divisor_;
      made.time[i] = time;
      for (int k = 0; k <= order(); ++k) {
        made.weight.at(i, k) =
            weight[k] * gauss_.weight[i] * (high - low) / time;
      }
    }
    return made;
  }

  std::unique_ptr<portable::Family> family_;
  Jet shape_, log_centre_, divisor_, at_zero_;
  const Gauss& gauss_;
  std::vector<double> edges_;
  std::vector<Nodes> panels_;
  double far_ = 0;
};

}  // namespace queuegrad::solver
