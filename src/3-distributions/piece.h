// Arithmetic on one piece of a table's odds. It serves plain values and series,
// in one lane or in all.
#pragma once

#include "2-numeric/series.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A row of Pieces.
template <class T>
using Piece = std::array<T, Pieces::kFirstTerm + kOddsTerms>;

inline Piece<Series<double>> moving_piece(const Pieces& odds, int index,
                                          int order) {
  Piece<Series<double>> piece;
  piece.fill({0.0, order});
  for (int k = 0; k <= std::min(order, odds.order); ++k) {
    const double* row = odds.row(index, k);
    for (std::size_t j = 0; j < piece.size(); ++j) {
      piece[j][k] = row[j];
    }
  }
  return piece;
}

// The first `count` Taylor coefficients of the odds about a position.
template <class T>
inline void expand(Piece<T> piece, const T& position, int count, T* out) {
  const T& rate = piece[Pieces::kRate];
  const T place = (position - piece[Pieces::kCentre]) * rate;
  T* const terms = &piece[Pieces::kFirstTerm];
  T power = rate;
  for (int r = 0; r < count; ++r) {
    for (int j = kOddsTerms - 2; j >= r; --j) {
      terms[j] = terms[j] + terms[j + 1] * place;
    }
    out[r] = r == 0 ? terms[r] : terms[r] * power;
    if (r > 0) power = power * rate;
  }
}

template <class T>
inline T position_of(const T& z, bool is_bounded) {
  return is_bounded ? log(z) - log(-z + 1.0) : log(z);
}

// The chance that has these log odds.
template <class T>
inline T logistic(const T& odds) {
  return reciprocal(exp(-odds) + 1.0);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
