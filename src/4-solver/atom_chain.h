// Lindley's recursion when no time has a density. The wait's law is held on a
// lattice, the multiples of one spacing. That is exact if every time lies on
// it. Otherwise a time's chance is shared between the two nearest points.
//
// If the parameter moves times, the waits at one point can have different
// speeds. The point's series is then that of E[exp(speed * t); wait = point],
// which holds its chance and the moments of those speeds.
#pragma once

#include "4-solver/atom_law.h"
#include "4-solver/moving_law.h"

namespace queuegrad::solver {

class AtomChain {
 public:
  using State = AtomLaw;

  // With `ties_wait`, a wait of exactly zero keeps its speed. That gives the
  // derivative from the side on which waits grow.
  AtomChain(const Problem& problem, double spacing, bool is_exact,
            bool ties_wait)
      : problem_(problem),
        spacing_(spacing),
        is_exact_(is_exact),
        ties_wait_(ties_wait),
        has_speeds_(has_speeds(problem)),
        order_(has_speeds_ && problem.probes[0].measure != Measure::kMean ? 2
               : has_speeds_                                              ? 1
                             : problem.order) {}

  static bool has_speeds(const Problem& problem) {
    return problem.order > 0 &&
           std::any_of(problem.times.begin(), problem.times.end(),
                       [](const Time& time) { return time.motions.count(0); });
  }

  State start(double total = 1) const {
    State law = {arma::zeros(1, order_ + 1), 0};
    law.chance[0] = total;
    return law;
  }

  void step(State& law, const Stage& stage) {
    law = work(stage).plus(law);
    if (stage.gap != kNoGap) law = minus_gap(stage).plus(law);
    fold(law);
  }

  // Takes max(0, wait), and trims negligible chances from both ends.
  void fold(State& law) const {
    if (law.first <= 0) {
      const std::int64_t below = std::min(-law.first, law.size());
      arma::rowvec idle = sum_of_first(law, below);
      if (has_speeds_) idle.tail(order_).zeros();
      if (below < law.size()) {
        law.chance = law.chance.tail_rows(law.size() - below).eval();
      } else {
        law.chance.zeros(1, order_ + 1);
      }
      if (has_speeds_ && !ties_wait_) law.chance.row(0).tail(order_).zeros();
      law.chance.row(0) += idle;
      law.first = 0;
    }
    const arma::uvec held =
        arma::find(arma::any(arma::abs(law.chance) > 1e-22, 1));
    law.chance = law.chance.rows(held.front(), held.back()).eval();
    law.first += static_cast<std::int64_t>(held.front());
  }

  void add(State& sum, const State& law, double weight) const {
    add_law(sum, law, Jet(weight, order_));
  }

  static bool is_settled(const State& now, const State& before) {
    return now.first == before.first && is_unchanged(now.chance, before.chance);
  }

  State steady(const Stage& stage);

  Jet read(const State& law, const Probe& probe) const {
    if (probe.measure == Measure::kQuantile) return quantile(law, probe.at);
    if (probe.measure == Measure::kLevel) return level(law, probe.at);
    const arma::rowvec waits =
        (arma::regspace<arma::rowvec>(0, static_cast<double>(law.size() - 1)) +
         static_cast<double>(law.first)) *
        spacing_;
    const arma::rowvec mean = waits * law.chance;
    if (!has_speeds_) return to_jet(mean, order_);
    return line(mean[0], arma::accu(law.chance.col(1)), 1);
  }

 private:
  // Chances below this may be the transform's rounding.
  static constexpr double kNoise = 1e-13;
  static constexpr int kMostAddends = 64;
  // A cached law is known by its time, and the chance and speed of a no-show.
  using Key = std::tuple<int, double, double>;

  // Armadillo binds a null reference if it copies no rows.
  static arma::rowvec sum_of_first(const State& law, arma::uword rows) {
    if (rows == 0) return arma::zeros<arma::rowvec>(law.chance.n_cols);
    return arma::sum(law.chance.head_rows(rows));
  }

  // The service, if the customer comes.
  Addend& work(const Stage& stage) {
    const Jet absent = absence(stage, 0, order_);
    return addend({stage.service, absent[0], largest_term(absent - absent[0])},
                  [&] {
                    AtomLaw law = law_of(stage.service, 1);
                    if (largest_term(absent) == 0) return law;
                    AtomLaw mixed = start(0);
                    add_law(mixed, law, -absent + 1.0);
                    add_law(mixed, start(), absent);
                    return mixed;
                  });
  }

  Addend& minus_gap(const Stage& stage) {
    return addend({stage.gap, -1, 0}, [&] { return law_of(stage.gap, -1); });
  }

  // The reference holds until the next call.
  Addend& addend(const Key& key, const std::function<AtomLaw()>& make) {
    const auto found = addends_.find(key);
    if (found != addends_.end()) return found->second;
    if (count_of(addends_) > kMostAddends) addends_.clear();
    return addends_.emplace(key, make()).first->second;
  }

  AtomLaw law_of(int time, int sign) const {
    const std::vector<Atom> atoms = corners(problem_.times[time], 0);
    const auto place = [&](const Atom& atom) {
      const double at = sign * atom.at / spacing_;
      return is_exact_ ? std::round(at) : at;
    };
    const double ends[] = {place(atoms.front()), place(atoms.back())};
    const double first = std::floor(std::min(ends[0], ends[1]));
    const double size = std::ceil(std::max(ends[0], ends[1])) - first + 1;
    transform_size(size);
    AtomLaw law = {arma::zeros(static_cast<arma::uword>(size), order_ + 1),
                   static_cast<std::int64_t>(first)};
    for (const Atom& atom : atoms) {
      const auto row =
          static_cast<arma::uword>(std::floor(place(atom)) - first);
      const double share = place(atom) - std::floor(place(atom));
      const Jet chance =
          exp(line(0, sign * atom.speed, order_)) * atom.chance[0];
      for (int k = 0; k <= order_; ++k) {
        law.chance(row, k) += chance[k] * (1 - share);
        if (share > 0) law.chance(row + 1, k) += chance[k] * share;
      }
    }
    return law;
  }

  // The service level is a staircase in the times. So its slope is zero, unless
  // a moving atom lies on the threshold, where it has none.
  Jet level(const State& law, double threshold) const {
    const double place = threshold / spacing_ - static_cast<double>(law.first);
    const auto size = static_cast<double>(law.size());
    const double rows = std::clamp(std::floor(place + 1e-7) + 1, 0.0, size);
    const auto last = static_cast<arma::uword>(rows);
    const arma::rowvec chance = sum_of_first(law, last);
    if (!has_speeds_) return to_jet(chance, order_);
    const bool steps = is_exact_ && last > 0 &&
                       std::abs(place + 1 - rows) < 1e-7 &&
                       std::abs(law.chance(last - 1, 2)) > kNoise;
    return line(chance[0], steps ? kNaN : 0, 1);
  }

  // The slope is known if all waits on the quantile's atom have one speed.
  Jet quantile(const State& law, double prob) const {
    const arma::vec below = arma::cumsum(law.chance.col(0));
    const double wanted = below.back() * (prob - 1e-12);
    const arma::uword row = arma::find(below >= wanted, 1).eval().front();
    const double at =
        static_cast<double>(law.first + static_cast<std::int64_t>(row)) *
        spacing_;
    if (!has_speeds_) return {at, 0};
    const arma::rowvec atom = law.chance.row(row) / law.chance(row, 0);
    const double square = atom[1] * atom[1];
    const bool agree = std::abs(2 * atom[2] - square) <= 1e-8 * (1 + square);
    return line(at, agree ? atom[1] : kNaN, 1);
  }

  const Problem& problem_;
  double spacing_;
  bool is_exact_, ties_wait_, has_speeds_;
  int order_;
  std::map<Key, Addend> addends_;
};

}  // namespace queuegrad::solver
