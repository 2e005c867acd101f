// The steady state on a lattice, by Spitzer's identity. Let f be the generating
// function of a service less a gap. The log of the wait's generating function
// is the part of -log(1 - f) in positive powers, less that part's value at 1.
#pragma once

#include "4-solver/atom_chain.h"

namespace queuegrad::solver {

// Finds a rate s such that the step's chances, weighted by exp(s * k), sum to
// less than 1. Then 1 - f has no zero where the FFT evaluates it, and the
// coefficients of its log die away at that rate.
inline double choose_tilt(const AtomLaw& step) {
  const arma::vec places = arma::regspace(static_cast<double>(step.first),
                                          static_cast<double>(step.end() - 1));
  const arma::uvec held = arma::find(step.chance.col(0) > 0);
  const arma::vec chance = step.chance.unsafe_col(0).elem(held);
  double tilt = std::min(1.0, 100 / std::max(places.back(), 1.0));
  while (tilt * kMostPoints > 1 &&
         !(arma::dot(chance, arma::exp(2 * tilt * places(held))) < 1)) {
    tilt *= 0.9;
  }
  return tilt;
}

// Replaces each row by its log, or its exponential, as a complex series.
inline void log_rows(arma::cx_mat& rows) {
  const arma::cx_mat a = rows.each_col() / rows.col(0);
  rows.col(0) = arma::log(rows.col(0));
  for (int k = 1; k < static_cast<int>(rows.n_cols); ++k) {
    rows.col(k) = a.col(k);
    for (int j = 1; j < k; ++j) {
      rows.col(k) -= rows.col(j) % a.col(k - j) * (1.0 * j / k);
    }
  }
}

inline void exp_rows(arma::cx_mat& rows) {
  const arma::cx_mat a = rows;
  rows.zeros();
  rows.col(0) = arma::exp(a.col(0));
  for (int k = 1; k < static_cast<int>(rows.n_cols); ++k) {
    for (int j = 1; j <= k; ++j) {
      rows.col(k) += a.col(j) % rows.col(k - j) * (1.0 * j / k);
    }
  }
}

inline AtomLaw AtomChain::steady(const Stage& stage) {
  const AtomLaw brought = work(stage).law();
  const AtomLaw step = minus_gap(stage).plus(brought);
  const double tilt = choose_tilt(step);
  const arma::uword size = transform_size(
      std::max(48 / tilt, 2.0 * static_cast<double>(step.end())));
  const auto period = static_cast<std::int64_t>(size);
  arma::mat terms(size, order_ + 1, arma::fill::zeros);
  terms[0] = 1;
  for (std::int64_t k = std::max(step.first, -period / 2); k < step.end();
       ++k) {
    terms.row((k + period) % period) -= step.chance.row(k - step.first) *
                                        std::exp(tilt * static_cast<double>(k));
  }
  arma::cx_mat spectrum = arma::fft(terms);
  log_rows(spectrum);
  problem_.poll(0.5);
  const arma::vec untilt = arma::exp(
      -tilt * arma::regspace<arma::vec>(0, static_cast<double>(size) / 2 - 1));
  const auto positive_part = [&]() -> arma::mat {
    return arma::real(arma::ifft(spectrum).eval().head_rows(size / 2));
  };
  terms = -positive_part();
  // The coefficient of the power 0 comes from ties, which matter only if they
  // keep their speeds.
  if (!has_speeds_ || !ties_wait_) terms.row(0).zeros();
  arma::rowvec at_one = untilt.t() * terms;
  if (has_speeds_) at_one.tail(order_).zeros();
  terms.row(0) -= at_one;
  spectrum = arma::fft(terms, size);
  exp_rows(spectrum);
  return {positive_part().each_col() % untilt, 0};
}

}  // namespace queuegrad::solver
