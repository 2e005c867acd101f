// Lindley's recursion when no time has a density: the wait's law on the
// multiples of a spacing. It is exact if they hold every time. Otherwise each
// time is shared between the two nearest.
//
// If the parameter moves times, a chance's series is that of E exp(speed * t),
// where `speed` is that of the wait.
#pragma once

#include "7-lattice/moving_law.h"

namespace queuegrad::lattice {

// A row of series coefficients for each multiple from `first` on.
struct AtomLaw {
  arma::mat chance;
  std::int64_t first = 0;

  std::int64_t size() const { return static_cast<std::int64_t>(chance.n_rows); }
  std::int64_t end() const { return first + size(); }
};

constexpr double kMostPoints = 1 << 22;

inline arma::uword transform_size(double points) {
  if (!(points <= kMostPoints)) {
    throw std::length_error("the lattice would have over 4,194,304 points");
  }
  return arma::uword{1} << static_cast<int>(std::ceil(std::log2(points + 1)));
}

inline void add_law(AtomLaw& sum, const AtomLaw& law, const Jet& weight) {
  const std::int64_t first = std::min(sum.first, law.first);
  const std::int64_t size = std::max(sum.end(), law.end()) - first;
  if (size > sum.size()) {
    transform_size(static_cast<double>(size));
    sum.chance.insert_rows(0, sum.first - first);
    sum.chance.resize(size, sum.chance.n_cols);
    sum.first = first;
  }
  arma::mat part = 0 * law.chance;
  add_multiple(part, law.chance, weight);
  sum.chance.rows(law.first - first, law.end() - first - 1) += part;
}

// The law of a sum: directly if `b` has few atoms, or else by transforms.
inline AtomLaw convolve(const AtomLaw& a, const AtomLaw& b) {
  const int order = order_of(a.chance);
  const std::int64_t size = a.size() + b.size() - 1;
  const arma::uword padded = transform_size(static_cast<double>(size));
  AtomLaw sum = {arma::zeros(size, order + 1), a.first + b.first};
  const arma::uvec atoms = arma::find(arma::any(b.chance, 1));
  if (static_cast<double>(atoms.n_elem * a.chance.n_rows) < 150.0 * padded) {
    for (const arma::uword i : atoms) {
      for (int j = 0; j <= order; ++j) {
        for (int k = 0; b.chance(i, j) != 0 && j + k <= order; ++k) {
          sum.chance.col(j + k).subvec(i, i + a.size() - 1) +=
              a.chance.col(k) * b.chance(i, j);
        }
      }
    }
    return sum;
  }
  const arma::cx_mat left = arma::fft(a.chance, padded);
  const arma::cx_mat right = arma::fft(b.chance, padded);
  arma::cx_mat product(padded, order + 1, arma::fill::zeros);
  for (int j = 0; j <= order; ++j) {
    for (int k = 0; j + k <= order; ++k) {
      product.col(j + k) += left.col(j) % right.col(k);
    }
  }
  sum.chance = arma::real(arma::ifft(product).eval().head_rows(size));
  // What is below the transform's rounding would pass for a tail.
  for (int k = 0; k <= order; ++k) {
    arma::vec column = sum.chance.unsafe_col(k);
    column.clean(1e-15 * arma::norm(column, "inf"));
  }
  return sum;
}

class AtomChain {
 public:
  using State = AtomLaw;

  // With `ties_wait`, a wait of exactly zero keeps its speed: derivatives are
  // from the side on which waits grow.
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

  bool ties_wait() const { return ties_wait_; }

  State start(double total = 1) const {
    State law = {arma::zeros(1, order_ + 1), 0};
    law.chance[0] = total;
    return law;
  }

  // That of the service, if the customer comes.
  AtomLaw work(const Stage& stage) {
    const auto speed = stage.absent_speeds.find(0);
    const bool moves = speed != stage.absent_speeds.end();
    if (stage.absent == 0 && !moves) return law_of(stage.service, 1);
    const Jet absent = line(stage.absent, moves ? speed->second : 0, order_);
    AtomLaw law = start(0);
    add_law(law, law_of(stage.service, 1), -absent + 1.0);
    add_law(law, start(), absent);
    return law;
  }

  const AtomLaw& minus_gap(const Stage& stage) { return law_of(stage.gap, -1); }

  void step(State& law, const Stage& stage) {
    law = convolve(law, work(stage));
    if (stage.gap != kNoGap) law = convolve(law, minus_gap(stage));
    fold(law);
  }

  void fold(State& law) const {
    if (law.first <= 0) {
      const std::int64_t below = std::min(-law.first, law.size());
      arma::rowvec idle = arma::sum(law.chance.head_rows(below));
      if (has_speeds_) idle.tail(order_).zeros();
      law.chance = law.chance.tail_rows(law.size() - below).eval();
      law.chance.resize(std::max<std::int64_t>(law.size(), 1), order_ + 1);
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

  const AtomLaw& law_of(int time, int sign) {
    AtomLaw& law = laws_[{time, sign}];
    if (!law.chance.is_empty()) return law;
    const std::vector<Atom> atoms = corners(problem_.times[time], 0);
    const auto place = [&](const Atom& atom) {
      const double at = sign * atom.at / spacing_;
      return is_exact_ ? std::round(at) : at;
    };
    const double ends[] = {place(atoms.front()), place(atoms.back())};
    const double first = std::floor(std::min(ends[0], ends[1]));
    const double size = std::ceil(std::max(ends[0], ends[1])) - first + 1;
    transform_size(size);
    law = {arma::zeros(static_cast<arma::uword>(size), order_ + 1),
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

  // A staircase in the times, with a step where an atom meets the threshold.
  Jet level(const State& law, double threshold) const {
    const double place = threshold / spacing_ - static_cast<double>(law.first);
    const auto size = static_cast<double>(law.size());
    const double rows = std::clamp(std::floor(place + 1e-7) + 1, 0.0, size);
    const auto last = static_cast<arma::uword>(rows);
    const arma::rowvec chance = arma::sum(law.chance.head_rows(last));
    if (!has_speeds_) return to_jet(chance, order_);
    const bool steps = is_exact_ && last > 0 &&
                       std::abs(place + 1 - rows) < 1e-7 &&
                       std::abs(law.chance(last - 1, 2)) > kNoise;
    return line(chance[0], steps ? kNaN : 0, 1);
  }

  // It has a slope if all waits on its atom have the same speed.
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
    // Inside the atom at zero, the waits that start to grow are the last.
    if (at == 0) return {0.0, 0};
    return line(at, agree ? atom[1] : kNaN, 1);
  }

  const Problem& problem_;
  double spacing_;
  bool is_exact_, ties_wait_, has_speeds_;
  int order_;
  std::map<std::pair<int, int>, AtomLaw> laws_;
};

}  // namespace queuegrad::lattice
