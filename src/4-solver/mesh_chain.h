// Lindley's recursion on a mesh. Forwards, it carries the wait's law.
// Backwards, it carries the influence: the function that says what a wait at
// one step adds to the measure, through that customer and all later ones.
#pragma once

#include "4-solver/linear_system.h"
#include "4-solver/mesh_law.h"
#include "4-solver/transfer.h"

namespace queuegrad::solver {

class MeshChain : public MeshReader {
 public:
  using State = MeshLaw;

  // Without `keeps_atoms`, atoms are turned into density at once. A step is
  // then linear in the law's body and total, as the backward pass needs.
  MeshChain(const Problem& problem, const Mesh& mesh, int terms,
            bool keeps_atoms = true)
      : MeshReader(mesh, terms),
        problem_(problem),
        basis_(basis_of(terms)),
        keeps_atoms_(keeps_atoms) {}

  // Roughly, the multiplications so far.
  double work() const { return work_; }

  State start(double total = 1) const {
    return {arma::zeros(ones().n_elem, problem_.order + 1), {}, total};
  }

  void step(State& law, const Stage& stage, int direction = 0) {
    serve(law, stage, direction);
    pass_gap(law, stage, direction);
  }

  void serve(State& law, const Stage& stage, int direction) {
    const bool keeps =
        keeps_atoms_ && (stage.gap == kNoGap || is_discrete(stage.gap));
    if (!keeps) dissolve(law);
    const Jet absent = absence(stage, direction, order_of(law.body));
    const State skipped = largest_term(absent) > 0 ? law : State();
    if (keeps && is_discrete(stage.service)) {
      thin(law, stage.service);
      law.atoms.push_back({0, 0, no_wait(law)});
      shift_atoms(law, moving_law(stage.service, direction), 1);
      law.body = move(law.body, stage.service, direction, false);
    } else {
      dissolve(law);
      const Jet idle = no_wait(law);
      law.body = move(law.body, stage.service, direction, false);
      add_multiple(law.body, transfer(stage.service, direction, false).alone(),
                   idle);
    }
    if (skipped.body.is_empty()) return;
    State mixed = {0 * law.body, {}, law.total};
    mix(mixed, law, -absent + 1.0);
    mix(mixed, skipped, absent);
    law = std::move(mixed);
  }

  void pass_gap(State& law, const Stage& stage, int direction) {
    if (stage.gap == kNoGap) return;
    if (!law.atoms.empty()) {
      thin(law, stage.gap);
      shift_atoms(law, moving_law(stage.gap, direction), -1);
    }
    law.body = move(law.body, stage.gap, direction, true);
  }

  arma::mat before_gap(const arma::mat& influence, const Stage& stage,
                       int direction) {
    return stage.gap == kNoGap ? influence
                               : move(influence, stage.gap, direction, false);
  }

  arma::mat before_service(const arma::mat& influence, const Stage& stage,
                           int direction) {
    const int order = order_of(influence);
    arma::mat earlier = move(influence, stage.service, direction, true);
    // The influence of no wait is taken off, so that it stays zero.
    const arma::mat& alone = transfer(stage.service, direction, false).alone();
    for (int j = 0; j <= order_of(alone); ++j) {
      for (int k = 0; j + k <= order; ++k) {
        earlier.col(j + k) -=
            ones() * arma::dot(alone.col(j), influence.col(k));
      }
    }
    add_multiple(earlier, influence - earlier,
                 absence(stage, direction, order));
    return earlier;
  }

  void add(State& sum, const State& law, double weight) const {
    mix(sum, law, Jet(weight, problem_.order));
    sum.total += weight * law.total;
  }

  static bool is_settled(const State& now, const State& before) {
    return now.atoms.empty() && is_unchanged(now.body, before.body);
  }

  State steady(const Stage& stage) {
    const arma::uword size = ones().n_elem;
    arma::mat change(size, size, arma::fill::eye);
    for (arma::uword i = 0; i < size; ++i) {
      problem_.poll(1.0 * i / size);
      State unit = {change.col(i), {}, 0};
      step(unit, stage, kStill);
      change.col(i) -= unit.body;
    }
    balance_.emplace(change, problem_.poll);
    work_ += 3 * std::pow(size, 3);
    State law = start();
    settle(law.body, false, [&](const arma::mat& body) {
      State next = {body, {}, 1};
      step(next, stage);
      return next.body;
    });
    return law;
  }

  // The influence in steady state, summed over all later customers. Call
  // steady() first, which factorises the system.
  arma::mat steady_influence(const arma::mat& own, const Stage& stage) {
    arma::mat influence = 0 * own;
    settle(influence, true, [&](const arma::mat& later) -> arma::mat {
      return own.head_cols(later.n_cols) +
             before_service(before_gap(later, stage, 0), stage, 0);
    });
    return influence;
  }

 private:
  static constexpr double kMostAtoms = 20000;
  static constexpr double kMostStored = 3e7;

  bool is_discrete(int time) const {
    return problem_.times[time].is_discrete();
  }

  static void mix(State& sum, const State& law, const Jet& weight) {
    add_multiple(sum.body, law.body, weight);
    if (law.atoms.empty()) return;
    for (const Atom& atom : law.atoms) {
      sum.atoms.push_back({atom.at, atom.speed, atom.chance * weight});
    }
    merge_atoms(sum.atoms);
  }

  // If adding this time would make too many atoms, they are turned into
  // density. So many are close enough together for that to lose little.
  void thin(State& law, int time) {
    const double each = count_of(moving_law(time, kStill).atoms());
    if (each > 1 && each * count_of(law.atoms) > kMostAtoms) dissolve(law);
  }

  static void shift_atoms(State& law, const MovingLaw& time, double sign) {
    std::vector<Atom> moved;
    for (const Atom& atom : law.atoms) {
      for (const Atom& by : time.atoms()) {
        const double at = atom.at + sign * by.at;
        const double speed = atom.speed + sign * by.speed;
        if (at > kTie || (at >= -kTie && speed > kTie)) {
          moved.push_back(
              {std::max(at, 0.0), speed, atom.chance * by.chance[0]});
        }
      }
    }
    merge_atoms(moved);
    law.atoms = std::move(moved);
  }

  // Solves for the fixed point of a step, order by order. The second and third
  // passes correct the rounding of the first.
  template <class Step>
  void settle(arma::mat& series, bool backwards, const Step& next) const {
    for (int k = 0; k <= order_of(series); ++k) {
      for (int pass = 0; pass < 3; ++pass) {
        const arma::vec miss = next(series.cols(0, k)).col(k) - series.col(k);
        const LinearSystem& system = balance_.value();
        series.col(k) +=
            backwards ? system.solve_transposed(miss) : system.solve(miss);
      }
    }
  }

  int own_direction(int time, int direction) const {
    return problem_.times[time].motions.count(direction) ? direction : kStill;
  }

  const MovingLaw& moving_law(int time, int direction) {
    direction = own_direction(time, direction);
    return laws_
        .try_emplace({time, direction}, problem_.times[time], direction,
                     problem_.order, basis_)
        .first->second;
  }

  // The reference holds until the next call.
  const Transfer& transfer(int time, int direction, bool subtracts) {
    direction = own_direction(time, direction);
    const std::tuple key(time, direction, subtracts);
    const auto found = transfers_.find(key);
    if (found != transfers_.end()) return found->second;
    if (stored_ > kMostStored) {
      transfers_.clear();
      laws_.clear();
      stored_ = 0;
    }
    const auto twin = transfers_.find({time, direction, !subtracts});
    Transfer made = twin != transfers_.end()
                        ? twin->second
                        : Transfer(mesh(), basis_, moving_law(time, direction));
    const Stage& first = problem_.stages[0];
    if (problem_.is_steady && twin == transfers_.end() &&
        time == first.service) {
      made.damp(mesh(), problem_.times[first.gap].mean -
                            (1 - first.absent) * problem_.times[time].mean);
    }
    if (subtracts || twin != transfers_.end()) made.transpose();
    stored_ += made.size();
    work_ += 20 * terms() * made.size();
    return transfers_.emplace(key, std::move(made)).first->second;
  }

  arma::mat move(const arma::mat& series, int time, int direction,
                 bool subtracts) {
    const Transfer& by = transfer(time, direction, subtracts);
    work_ += by.cost(order_of(series));
    return by(series);
  }

  const Problem& problem_;
  const Basis& basis_;
  bool keeps_atoms_;
  std::map<std::pair<int, int>, MovingLaw> laws_;
  std::map<std::tuple<int, int, bool>, Transfer> transfers_;
  // In steady state, the identity less one step.
  std::optional<LinearSystem> balance_;
  double stored_ = 0;
  double work_ = 0;
};

}  // namespace queuegrad::solver
