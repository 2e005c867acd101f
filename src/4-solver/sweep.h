// The gradient and Hessian in many parameters. One backward pass gives the
// influence of the wait after each step. A parameter's effect through a step is
// then the change that it makes in the wait's law, integrated against that
// influence.
#pragma once

#include <set>

#include "4-solver/mesh_chain.h"

namespace queuegrad::solver {

class Sweep {
 public:
  // A tangent is dropped once it has shrunk to the share `faded` of its size.
  Sweep(const Problem& problem, const Mesh& mesh, int cell_terms,
        int directions, int terms, double faded)
      : problem_(problem),
        faded_(faded),
        sizes_(terms),
        chain_(problem, mesh, cell_terms, false),
        along_(2, directions, arma::fill::zeros),
        across_(terms, terms, arma::fill::zeros),
        law_(chain_.start()),
        tangents_(problem.order > 1 ? terms : 0) {
    for (const Stage& stage : problem.stages) {
      steps_.insert(steps_.end(), stage.count, &stage);
    }
    const std::vector<arma::mat> influences = go_back();
    law_.body = law_.body.col(0).eval();
    int reading = 0;
    for (int step = 0; step <= count_of(steps_); ++step) {
      if (problem.readings[reading] == step) {
        value_ += problem.weights[reading++] *
                  chain_.read(law_, problem.probes[0])[0];
      }
      problem.poll(1.0 * step / problem.readings.back());
      if (step < count_of(steps_)) go_forwards(*steps_[step], influences[step]);
    }
  }

  // In the layout that sweep() promises.
  arma::vec values() const {
    return arma::join_cols(arma::vec{value_}, arma::vectorise(along_),
                           arma::vectorise(across_ + across_.t()));
  }

 private:
  arma::mat before(const arma::mat& influence, const Stage& stage,
                   int direction) {
    return chain_.before_service(chain_.before_gap(influence, stage, direction),
                                 stage, direction);
  }

  std::vector<arma::mat> go_back() {
    const arma::mat own = chain_.influence(problem_.probes[0], Jet(0.0, 0));
    std::vector<arma::mat> influences(steps_.size());
    arma::mat influence = 0 * own;
    int reading = count_of(problem_.readings) - 1;
    for (int step = count_of(steps_); step > 0; --step) {
      if (reading >= 0 && problem_.readings[reading] == step) {
        influence += own * problem_.weights[reading--];
      }
      influences[step - 1] = influence;
      influence = before(influence, *steps_[step - 1], kStill);
    }
    return influences;
  }

  std::set<int> directions_of(const Stage& stage) const {
    std::set<int> found;
    for (const auto& moved : stage.absent_speeds) found.insert(moved.first);
    for (const int time : {stage.service, stage.gap}) {
      if (time == kNoGap) continue;
      for (const auto& moved : problem_.times[time].motions) {
        found.insert(moved.first);
      }
    }
    found.erase(0);
    return found;
  }

  // Takes one step, and adds its part of the derivatives. A tangent is the
  // derivative of the wait's law in one parameter, through the steps so far.
  void go_forwards(const Stage& stage, const arma::mat& influence) {
    std::map<int, arma::mat> sources;
    for (const int direction : directions_of(stage)) {
      MeshLaw moved = law_;
      moved.body.resize(moved.body.n_rows, problem_.order + 1);
      chain_.step(moved, stage, direction);
      for (int k = 1; k <= problem_.order; ++k) {
        along_(k - 1, direction - 1) += arma::dot(influence, moved.body.col(k));
      }
      if (direction > count_of(tangents_)) continue;
      sources[direction - 1] = moved.body.col(1);
      const arma::mat change =
          before(arma::join_rows(influence, 0 * influence), stage, direction)
              .col(1);
      for (int term = 0; term < count_of(tangents_); ++term) {
        if (tangents_[term].body.is_empty()) continue;
        across_(term, direction - 1) += arma::dot(change, tangents_[term].body);
      }
    }
    chain_.step(law_, stage, kStill);
    for (int term = 0; term < count_of(tangents_); ++term) {
      MeshLaw& tangent = tangents_[term];
      if (tangent.body.is_empty()) continue;
      chain_.step(tangent, stage, kStill);
      if (size_of(tangent) < faded_ * sizes_[term]) tangent.body.reset();
    }
    for (const auto& [term, source] : sources) {
      MeshLaw& tangent = tangents_[term];
      tangent = {
          tangent.body.is_empty() ? source : tangent.body + source, {}, 0};
      sizes_[term] = size_of(tangent);
    }
  }

  static double size_of(const MeshLaw& tangent) {
    return arma::accu(arma::abs(tangent.body));
  }

  const Problem& problem_;
  double faded_;
  // Each tangent's size when it was last added to.
  std::vector<double> sizes_;
  MeshChain chain_;
  std::vector<const Stage*> steps_;
  double value_ = 0;
  arma::mat along_, across_;
  MeshLaw law_;
  std::vector<MeshLaw> tangents_;
};

}  // namespace queuegrad::solver
