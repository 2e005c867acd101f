// Z has the law of a table; see 1-core/table.h.
#pragma once

#include "3-distributions/family.h"
#include "3-distributions/piece.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Tabulated final : public Family {
 public:
  // The tables must outlive this.
  Tabulated(const LawTable& still, const Shape& shape)
      : still_(still),
        moved_(shape.table != nullptr ? *shape.table : still),
        order_(shape.moved.order()) {}

  void draw(Stream& stream, int count, Real* z) const override {
    Stream local = stream;
    for (int i = 0; i < count; ++i) {
      const Real u = local.uniform();
      z[i] = log(u / (1.0 - u));
    }
    stream = local;
    for (int i = 0; i < count; ++i) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const double odds = z[i].v[lane];
        const double* row = still_.inverse.row(still_.inverse.find(odds), 0);
        z[i].v[lane] = quick_value(row, place_in(row, odds));
      }
    }
    for (int i = 0; i < count; ++i) {
      z[i] = max(still_.is_bounded ? logistic(z[i]) : exp(z[i]), kLeastDraw);
    }
  }

  Series<Real> path(Real z) const override {
    const Real position = position_of(inside(z, kLeastDraw), still_.is_bounded);
    const Pieces& pieces = moved_.path;
    Series<Real> moved(0.0, order_);
    for (int lane = 0; lane < kLanes; ++lane) {
      const int piece = pieces.find(position.v[lane]);
      const double place = std::clamp(
          place_in(pieces.row(piece, 0), position.v[lane]), -1.0, 1.0);
      // A series starts where it is, and a finite step is its only term.
      for (int k = std::min(order_, 1); k <= order_; ++k) {
        moved[k].v[lane] = quick_value(pieces.row(piece, k), place);
      }
    }
    if (order_ == 0) {
      const Real to = position + moved[0];
      return {moved_.is_bounded ? logistic(to) : exp(to), 0};
    }
    const Series<Real> stretched = exp_from(moved, z);
    if (!still_.is_bounded) return stretched;
    // A value past the upper end stays there, where the density is zero.
    Series<Real> path = stretched / (stretched + max(1.0 - z, 0.0));
    path[0] = z;
    return path;
  }

  void densities(Real* x, int count, double from, double rate) const override {
    for (int i = 0; i < count; ++i) {
      Real density;
      slopes((x[i] - from) * rate, 1, &density);
      x[i] = density * rate;
    }
  }

  void slopes(Real z, int count, Real* out) const override {
    differentiate(inside(z, kNearZero), covers(z), count, out);
  }

  void moving_slopes(const Series<Real>& z, int count,
                     Series<Real>* out) const override {
    Series<Real> within = z;
    within[0] = inside(z[0], kNearZero);
    differentiate(within, covers(z[0]), count, out);
  }

  Series<Real> moving_log_density(const Series<Real>& z) const override {
    Series<Real> within = z;
    within[0] = inside(z[0], kLeastDraw);
    const Series<Real> position = position_of(within, still_.is_bounded);
    std::array<Series<Real>, 2> odds;
    expand(gather(position), position, 2, odds.data());
    odds[0][0] = min(max(odds[0][0], -kWidestOdds), kWidestOdds);
    odds[1][0] = max(odds[1][0], kLeastDraw);
    const Series<Real> by_position =
        log(odds[1]) + log(logistic(odds[0]) * logistic(-odds[0]));
    return still_.is_bounded ? by_position - log(within) - log(-within + 1.0)
                             : by_position - log(within);
  }

  Real tail(Real z, bool upper) const override {
    const Real position = position_of(inside(z, kLeastDraw), still_.is_bounded);
    Real odds;
    expand(gather(position), position, 1, &odds);
    const Mask is_below = !(z > 0.0);
    const Mask is_above = !(is_below | covers(z));
    const Real chance = logistic(upper ? -odds : odds);
    return select(is_below | is_above, where(upper ? is_below : is_above, 1.0),
                  chance);
  }

 private:
  // Zero is replaced by this, which gives the limit from the right and still
  // keeps 1 / z^8 finite.
  static constexpr double kNearZero = 1e-30;
  static constexpr double kNearOne = 1 - 0x1p-53;
  // Beyond these odds the density is zero, and their series could overflow.
  static constexpr double kWidestOdds = 600;

  static double place_in(const double* row, double x) {
    return (x - row[Pieces::kCentre]) * row[Pieces::kRate];
  }

  // In pairs of terms, which do not wait for each other.
  static double quick_value(const double* row, double place) {
    static_assert(kQuickTerms == 6);
    const double* terms = row + Pieces::kFirstTerm;
    const double square = place * place;
    return (terms[0] + terms[1] * place) +
           square * ((terms[2] + terms[3] * place) +
                     square * (terms[4] + terms[5] * place));
  }

  Mask covers(Real z) const {
    return still_.is_bounded ? (!(z < 0.0)) & (z < 1.0) : !(z < 0.0);
  }

  Real inside(Real z, double least) const {
    return still_.is_bounded ? min(max(z, least), kNearOne) : max(z, least);
  }

  // Each lane's piece of the odds.
  Piece<Real> gather(Real position) const {
    Piece<Real> piece;
    piece.fill(0.0);
    for (int lane = 0; lane < kLanes; ++lane) {
      const double* row =
          still_.odds.row(still_.odds.find(position.v[lane]), 0);
      for (std::size_t j = 0; j < piece.size(); ++j) {
        piece[j].v[lane] = row[j];
      }
    }
    return piece;
  }

  Piece<Series<Real>> gather(const Series<Real>& position) const {
    const Pieces& odds = moved_.odds;
    Piece<Series<Real>> piece;
    piece.fill({0.0, position.order()});
    for (int lane = 0; lane < kLanes; ++lane) {
      const int index = odds.find(position[0].v[lane]);
      for (int k = 0; k <= std::min(position.order(), odds.order); ++k) {
        const double* row = odds.row(index, k);
        for (std::size_t j = 0; j < piece.size(); ++j) {
          piece[j][k].v[lane] = row[j];
        }
      }
    }
    return piece;
  }

  // The odds at z + h as a series in h, up to h^last.
  template <class T>
  Terms<T> odds_near(const T& z, int last) const {
    const T position = position_of(z, still_.is_bounded);
    Terms<T> by_position;
    expand(gather(position), position, last + 1, by_position.data());
    const T from_zero = -reciprocal(z);
    const T from_one = still_.is_bounded ? reciprocal(-z + 1.0) : z * 0.0;
    Terms<T> step;
    T zero_power = from_zero;
    T one_power = from_one;
    for (int j = 1; j <= last; ++j) {
      step[j] = (one_power - zero_power) * kReciprocal[j];
      zero_power = zero_power * from_zero;
      one_power = one_power * from_one;
    }
    // Horner's rule, in which the step has no constant term.
    Terms<T> odds;
    odds[0] = by_position[last];
    for (int r = last - 1; r >= 0; --r) {
      for (int j = last - r; j >= 1; --j) {
        odds[j] = odds[0] * step[j];
        for (int i = 1; i < j; ++i) {
          odds[j] = odds[j] + odds[i] * step[j - i];
        }
      }
      odds[0] = by_position[r];
    }
    return odds;
  }

  // The distribution function F has the derivative F (1 - F) in the odds.
  template <class T>
  [[gnu::noinline]] void differentiate(const T& z, Mask is_covered, int count,
                                       T* out) const {
    require(count <= kMaxOrder, "an order that a table can give");
    Terms<T> odds = odds_near(z, count);
    const Real level = value_of(odds[0]);
    const Mask matters =
        is_covered & (level > -kWidestOdds) & (level < kWidestOdds);
    odds[0] = where(matters, odds[0]);
    const T above = logistic(-odds[0]);
    Terms<T> below;
    below[0] = logistic(odds[0]);
    Terms<T> spread;
    spread[0] = below[0] * above;
    double factorial = 1;
    for (int k = 1; k <= count; ++k) {
      T sum = odds[1] * spread[k - 1];
      for (int j = 2; j <= k; ++j) {
        sum = sum + odds[j] * spread[k - j] * static_cast<double>(j);
      }
      below[k] = sum * kReciprocal[k];
      out[k - 1] = where(matters, sum * factorial);
      factorial *= k;
      spread[k] = below[k] * (above - below[0]);
      for (int j = 1; j < k; ++j) {
        spread[k] = spread[k] - below[j] * below[k - j];
      }
    }
  }

  const LawTable& still_;
  const LawTable& moved_;
  int order_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
