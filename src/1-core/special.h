// Scalar special functions that are safe to call from any thread.
#pragma once

#include <functional>

namespace queuegrad::special {

// The coefficient of t^order in log(Gamma(x + t)).
double log_gamma_coefficient(double x, int order);

// The chance that a standard gamma variable is above, or below, z.
double gamma_tail(double shape, double z, bool upper);

// The root of an increasing function.
double solve_increasing(const std::function<double(double)>& function,
                        double guess);

}  // namespace queuegrad::special
