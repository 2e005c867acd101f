// An input is a gap or a service time, `location + scale * Z`, together with
// one way in which a parameter moves it.
#pragma once

#include "3-distributions/registry.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Row r holds the series of a density's r-th derivative, or of an operator's.
using Table = Terms<Terms<Real>>;

inline Series<double> to_series(const std::vector<double>& terms) {
  if (terms.empty() || terms.size() > kMaxOrder + 1) {
    throw std::invalid_argument("a series has no terms, or too many");
  }
  Series<double> series(0.0, static_cast<int>(terms.size()) - 1);
  for (int k = 0; k <= series.order(); ++k) {
    series[k] = terms[k];
  }
  return series;
}

class Input {
 public:
  // The law must outlive this.
  Input(const Law& law, const Motion& motion)
      : location_(spread(to_series(motion.location))),
        scale_(spread(to_series(motion.scale))),
        law_(law),
        rate_(law.scale > 0 ? 1 / law.scale : 0) {
    const Shape shape = {law.shape, to_series(motion.shape),
                         motion.table.get()};
    family_ = make_family(law, shape);
    shape_moves_ = shape.moves();
    slope_ = scale_ * rate_;
    offset_ = location_ - slope_ * law.location;
    if (law.scale > 0) {
      rate_powers_[0] = reciprocal(scale_);
      for (int r = 1; r <= kMaxOrder; ++r) {
        rate_powers_[r] = rate_powers_[r - 1] * rate_powers_[0];
      }
      log_scale_ = log(scale_);
    }
  }

  const Law& law() const { return law_; }
  const Family& family() const { return *family_; }
  const Series<Real>& location() const { return location_; }
  const Series<Real>& scale() const { return scale_; }
  bool moves() const { return !law_.motions.empty(); }
  bool shape_moves() const { return shape_moves_; }

  void draw(Stream& stream, int count, Real* x) const {
    family_->draw(stream, count, x);
    const Real location = law_.location;
    const Real scale = law_.scale;
    for (int i = 0; i < count; ++i) {
      x[i] = location + scale * x[i];
    }
  }

  // The path of x, which is the time that keeps x's quantile as the parameter
  // moves. Sets its coefficients from t^first to t^last.
  [[gnu::always_inline]] void path(Real x, int first, int last,
                                   Terms<Real>& terms) const {
    if (shape_moves_) {
      reshaped_path(x, last, terms);
      return;
    }
#pragma GCC unroll 3
    for (int k = first; k <= last; ++k) {
      terms[k] = offset_[k] + slope_[k] * x;
    }
  }

  // The speed of each of `count` times: the coefficient of t in its path.
  void speeds(const Real* x, int count, Real* speeds) const {
    Terms<Real> terms;
    for (int i = 0; shape_moves_ && i < count; ++i) {
      reshaped_path(x[i], 1, terms);
      speeds[i] = terms[1];
    }
    for (int i = 0; !shape_moves_ && i < count; ++i) {
      speeds[i] = offset_[1] + slope_[1] * x[i];
    }
  }

  // Replaces each of `count` times by the density there.
  void densities(Real* x, int count) const {
    family_->densities(x, count, law_.location, rate_);
  }

  Real density(Real x) const {
    densities(&x, 1);
    return x;
  }

  // Row r of the table becomes the series of the density's r-th derivative, up
  // to t^(order - r), as the parameter moves both the law and x along its path.
  void slopes(Real x, int order, Table& table) const {
    if (shape_moves_) {
      reshaped_slopes(x, order, table);
      return;
    }
    Terms<Real> standard;
    family_->slopes(standardise(x), order + 1, standard.data());
    for (int r = 0; r <= order; ++r) {
      for (int k = 0; k <= order - r; ++k) {
        table[r][k] = standard[r] * rate_powers_[r][k];
      }
    }
  }

  Real tail(Real x, bool upper) const {
    return family_->tail(standardise(x), upper);
  }

  // The series of the log density as the parameter moves the law and x is held
  // fixed.
  Series<Real> log_likelihood(Real x) const {
    const Series<Real> z = rate_powers_[0] * (x - law_.location);
    return family_->moving_log_density(z) - log_scale_;
  }

 private:
  Real standardise(Real x) const { return (x - law_.location) * rate_; }

  Series<Real> standard_path(Real x) const {
    return family_->path(max(standardise(x), kLeastDraw));
  }

  [[gnu::noinline]] void reshaped_path(Real x, int order,
                                       Terms<Real>& terms) const {
    const Series<Real> moved = location_ + scale_ * standard_path(x);
    for (int k = 0; k <= order; ++k) {
      terms[k] = moved[k];
    }
  }

  [[gnu::noinline]] void reshaped_slopes(Real x, int order,
                                         Table& table) const {
    Terms<Series<Real>> standard;
    family_->moving_slopes({standard_path(x), order}, order + 1,
                           standard.data());
    // A time below the least has the least one's path, but not its density.
    const Mask is_possible = !(x < law_.location);
    for (int r = 0; r <= order; ++r) {
      const Series<Real> slope =
          where(is_possible, standard[r] * rate_powers_[r]);
      for (int k = 0; k <= order - r; ++k) {
        table[r][k] = slope[k];
      }
    }
  }

  Series<Real> location_, scale_;
  // While the shape holds still, the path of x is offset + slope * x.
  Series<Real> offset_, slope_;
  // 1 / scale^(r + 1), which turns Z's density derivatives into the time's.
  Terms<Series<Real>> rate_powers_;
  Series<Real> log_scale_;
  const Law& law_;
  std::unique_ptr<Family> family_;
  double rate_;
  bool shape_moves_ = false;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
