// A family is the law of a standard time Z with one shape parameter, and how
// that law changes as the shape moves. input.h adds location and scale.
#pragma once

#include "2-numeric/random.h"
#include "2-numeric/series.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Inputs are drawn this many customers at a time.
constexpr int kChunk = 32;
using Chunk = std::array<Real, kChunk>;

// The least time that a family with a density draws, so that logs are finite.
constexpr double kLeastDraw = 1e-300;

struct Shape {
  double value = 1;
  // The shape's power series or, for a finite difference, its value after the
  // step.
  Series<double> moved;
  // A tabulated law's shape is its table. This is that table as it moves.
  const LawTable* table = nullptr;

  bool moves() const {
    return table != nullptr || largest_term(moved - value) > 0;
  }
};

// A running sum of draws.
struct Sum {
  Real value = 0.0;
  // The sum of their cores. A draw's core is the normal or exponential variable
  // that it was made from, or else the draw itself.
  Real core = 0.0;
  // The sum of their paths, if asked for.
  Series<Real> path;
};

// The law of a sum of k draws, given the part of their randomness that says how
// they differ from each other. The sum is then a constant times exp(power * U).
// U is the mean of k standard normals or, if there is a `gamma_shape`, the log
// of a gamma variable with k times that shape.
struct SumLaw {
  Series<double> power;
  std::optional<Series<double>> gamma_shape;
};

// The mean and standard deviation of one draw's core.
struct CoreMoments {
  double mean, deviation;
};

class Family {
 public:
  virtual ~Family() = default;

  virtual void draw(Stream& stream, int count, Real* z) const = 0;

  // The value that has z's quantile once the shape has moved.
  virtual Series<Real> path(Real /*z*/) const { lacks("shape"); }

  // Replaces each of `count` times x by its density, where z = (x - from) *
  // rate.
  virtual void densities(Real* /*x*/, int /*count*/, double /*from*/,
                         double /*rate*/) const {
    lacks("density");
  }
  // The density and its derivatives in z, `count` numbers in all.
  virtual void slopes(Real /*z*/, int /*count*/, Real* /*out*/) const {
    lacks("density");
  }
  // The same, and the log density, as the shape and z move.
  virtual void moving_slopes(const Series<Real>& /*z*/, int /*count*/,
                             Series<Real>* /*out*/) const {
    lacks("moving density");
  }
  virtual Series<Real> moving_log_density(const Series<Real>& /*z*/) const {
    lacks("score");
  }
  // The chance of a draw above, or below, z. A caller sets z to zero in the
  // lanes that it does not need, since those cost little.
  virtual Real tail(Real /*z*/, bool /*upper*/) const { lacks("tail"); }

  // Whether what is left of a time has the law of the whole.
  virtual bool is_memoryless() const { return false; }

  // For the solver: the log density of v = log(Z / centre), less a constant.
  // Centring it keeps narrow laws precise.
  virtual Series<double> log_kernel(const Series<double>& /*v*/,
                                    const Series<double>& /*shape*/) const {
    lacks("density");
  }
  virtual Series<double> centre(const Series<double>& shape) const {
    return {1.0, shape.order()};
  }

  virtual SumLaw sum_law() const { lacks("law for its sums"); }

  // None if a core's tails are too long for it to serve as a control variate.
  virtual std::optional<CoreMoments> core_moments() const {
    return std::nullopt;
  }

  // Whether a sum of many draws costs little more than one draw, provided that
  // its path is not wanted.
  virtual bool leaps() const { return false; }

  // Adds `count` draws to the sum. No lane's count is above `most`.
  virtual void extend(Stream& stream, Real count, int most, bool with_path,
                      Sum& sum) const {
    Chunk z;
    Chunk cores;
    for (int done = 0; done < most; done += kChunk) {
      const int size = std::min(kChunk, most - done);
      draw_with_cores(stream, size, z.data(), cores.data());
      for (int i = 0; i < size; ++i) {
        const Mask counts = count > static_cast<double>(done + i);
        sum.value += where(counts, z[i]);
        sum.core += where(counts, cores[i]);
        if (with_path) {
          sum.path = sum.path + where(counts, path(z[i]));
        }
      }
    }
  }

 protected:
  virtual void draw_with_cores(Stream& stream, int count, Real* z,
                               Real* cores) const {
    draw(stream, count, z);
    std::copy_n(z, count, cores);
  }

 private:
  // R refuses such requests, so reaching this is a bug.
  [[noreturn]] static void lacks(const char* what) {
    throw std::logic_error(std::string("the distribution has no ") + what);
  }
};

// A constant in a family's formulas, held both as a plain value and as a series
// in the moving shape. like(z) picks the one that has z's type.
class Constant {
 public:
  Constant(const Series<double>& moved)
      : value_(moved[0]), moved_(spread(moved)) {}
  const Real& like(Real /*z*/) const { return value_; }
  const Series<Real>& like(const Series<Real>& /*z*/) const { return moved_; }

 private:
  Real value_;
  Series<Real> moved_;
};

// A family with a smooth density above zero. It writes two templates, which
// serve both plain values and series:
//   T log_density(const T& z)
//   void differentiate(const T& z, int count, T* out), given out[0] = density
template <class Derived>
class SmoothFamily : public Family {
 public:
  void densities(Real* x, int count, double from, double rate) const override {
    for (int i = 0; i < count; ++i) {
      const Real z = max((x[i] - from) * rate, kNearZero);
      const Real log_density = self().log_density(z);
      x[i] = where(log_density > kNegligible, exp(log_density) * rate);
    }
  }
  void slopes(Real z, int count, Real* out) const override {
    evaluate(max(z, kNearZero), count, out);
  }
  void moving_slopes(const Series<Real>& z, int count,
                     Series<Real>* out) const override {
    Series<Real> positive = z;
    positive[0] = max(z[0], kNearZero);
    evaluate(positive, count, out);
  }
  Series<Real> moving_log_density(const Series<Real>& z) const override {
    return self().log_density(z);
  }

 private:
  // Zero is replaced by this, which gives the limit from the right and still
  // keeps 1 / z^8 finite.
  static constexpr double kNearZero = 1e-30;
  // Below this log density the results are set to zero. The factors that turn a
  // density into its derivatives could overflow there.
  static constexpr double kNegligible = -650;

  const Derived& self() const { return static_cast<const Derived&>(*this); }

  template <class T>
  void evaluate(const T& z, int count, T* out) const {
    const T log_density = self().log_density(z);
    out[0] = exp(log_density);
    if (count > 1) {
      self().differentiate(z, count, out);
    }
    const Mask matters = value_of(log_density) > kNegligible;
    for (int r = 0; r < count; ++r) {
      out[r] = where(matters, out[r]);
    }
  }
};

}  // namespace queuegrad::QUEUEGRAD_ISA
