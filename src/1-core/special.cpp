// Special functions from Boost.Math. R's own can raise an R warning, which a
// worker thread must not do.
#include "1-core/special.h"

#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/special_functions/polygamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

namespace queuegrad::special {
namespace {

namespace policies = boost::math::policies;

// Long doubles would cost several times as much for digits that go unused.
using Policy =
    policies::policy<policies::promote_double<false>,
                     policies::overflow_error<policies::ignore_error>>;

}  // namespace

double log_gamma_coefficient(double x, int order) {
  if (order == 0) {
    return boost::math::lgamma(x, Policy());
  }
  return boost::math::polygamma(order - 1, x, Policy()) /
         boost::math::factorial<double>(order, Policy());
}

double gamma_tail(double shape, double z, bool upper) {
  return upper ? boost::math::gamma_q(shape, z, Policy())
               : boost::math::gamma_p(shape, z, Policy());
}

double solve_increasing(const std::function<double(double)>& function,
                        double guess) {
  double reach = 0.125;
  while (function(guess - reach) > 0 || function(guess + reach) < 0) {
    reach *= 2;
  }
  const auto is_narrow = [](double low, double high) {
    return high - low <= 1e-15 * (1 + std::abs(low));
  };
  boost::uintmax_t iterations = 200;
  const auto bracket = boost::math::tools::toms748_solve(
      function, guess - reach, guess + reach, is_narrow, iterations, Policy());
  return (bracket.first + bracket.second) / 2;
}

}  // namespace queuegrad::special
