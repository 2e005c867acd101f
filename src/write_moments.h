// Turns the engine's moments into the list that R/5-simulate.R reads.
#pragma once

#include "2-runner/moments.h"
// Armadillo's settings must come first.
#include <Rcpp/Lightest>

namespace queuegrad {

inline Rcpp::List write_moments(const Moments& moments) {
  const auto to_r = [](const arma::mat& values) {
    return Rcpp::NumericVector(values.begin(), values.end());
  };
  const auto covaried = static_cast<double>(moments.products.n_rows);
  return Rcpp::List::create(Rcpp::Named("count") = moments.count,
                            Rcpp::Named("mean") = to_r(moments.mean),
                            Rcpp::Named("second") = to_r(moments.second),
                            Rcpp::Named("third") = to_r(moments.third),
                            Rcpp::Named("fourth") = to_r(moments.fourth),
                            Rcpp::Named("products") = to_r(moments.products),
                            Rcpp::Named("covaried") = covaried,
                            Rcpp::Named("values") = moments.values);
}

}  // namespace queuegrad
