// The baselines: plain Lindley loops on R's own samplers.
#include <Rcpp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

namespace {

template <class Gap, class Service>
double lindley(Gap gap, Service service, int customers, int reps) {
  double total = 0;
  for (int rep = 0; rep < reps; ++rep) {
    double wait = 0;
    for (int i = 1; i < customers; ++i) {
      wait = std::max(0.0, wait + service() - gap());
      total += wait;
    }
  }
  return total / customers / reps;
}

}  // namespace

// The mean wait, and no derivative. run.R has the same models as specs.
// [[Rcpp::export]]
double plain_loop(const std::string& model, int customers, int reps) {
  if (model == "exponential") {
    return lindley([] { return R::exp_rand() * 1.25; },
                   [] { return R::exp_rand(); }, customers, reps);
  }
  if (model == "gamma") {
    return lindley([] { return R::rgamma(3.5, 1.25 / 3.5); },
                   [] { return R::rgamma(2.5, 0.4); }, customers, reps);
  }
  if (model == "lognormal") {
    return lindley([] { return R::rlnorm(0, 0.7); },
                   [] { return R::rlnorm(-0.1, 0.5); }, customers, reps);
  }
  if (model == "weibull") {
    return lindley([] { return R::rweibull(2.5, 1.4); },
                   [] { return R::rweibull(1.5, 1.1); }, customers, reps);
  }
  if (model == "clinic") {
    return lindley([] { return 15.0; }, [] { return R::rlnorm(2.496, 0.438); },
                   customers, reps);
  }
  Rcpp::stop("unknown model");
}

namespace {

// The mean wait of customers `first` to `last` in M/M/1 at each of several mean
// service times, which the first `moved` customers have.
template <std::size_t kPoints>
Rcpp::NumericVector differences(const std::array<double, kPoints>& means,
                                const std::array<double, kPoints>& stencil,
                                int moved, int first, int last, int reps) {
  double sum = 0;
  double squares = 0;
  for (int rep = 0; rep < reps; ++rep) {
    std::array<double, kPoints> waits = {};
    double estimate = 0;
    for (int i = 1; i < last; ++i) {
      const double service = R::exp_rand();
      const double gap = R::exp_rand() * 1.25;
      for (std::size_t p = 0; p < kPoints; ++p) {
        const double mean = i <= moved ? means[p] : 1;
        waits[p] = std::max(0.0, waits[p] + service * mean - gap);
        estimate += i + 1 >= first ? stencil[p] * waits[p] : 0;
      }
    }
    estimate /= last - first + 1;
    sum += estimate;
    squares += estimate * estimate;
  }
  const double mean = sum / reps;
  return {mean, std::sqrt((squares / reps - mean * mean) / reps)};
}

}  // namespace

// A central difference on common random numbers, and its standard error.
// [[Rcpp::export]]
Rcpp::NumericVector plain_differences(int order, double h, int moved, int first,
                                      int last, int reps) {
  if (order == 2) {
    const double w = 1 / (h * h);
    return differences<3>({1 - h, 1, 1 + h}, {w, -2 * w, w}, moved, first, last,
                          reps);
  }
  const double w = 1 / (h * h * h);
  return differences<4>({1 - 2 * h, 1 - h, 1 + h, 1 + 2 * h},
                        {-w / 2, w, -w, w / 2}, moved, first, last, reps);
}
