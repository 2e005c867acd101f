# Second derivatives from series along directions: each parameter's own, and
# each pair's sum.

# The pairs of terms in the order of the engine's outputs.
lower_pairs <- function(count) {
  cbind(rep(seq_len(count), seq_len(count)), sequence(seq_len(count)))
}

# The terms' own directions, and then one for each pair of different terms.
with_pairs <- function(own, pairs) {
  pairs <- pairs[pairs[, 1] != pairs[, 2], , drop = FALSE]
  cbind(own, own[, pairs[, 1], drop = FALSE] + own[, pairs[, 2], drop = FALSE])
}

# Second derivatives for `pairs`, from the coefficients of t^2 along
# with_pairs(). With a `sign` of 1, their errors.
pair_derivatives <- function(curvature, pairs, sign = -1) {
  is_mixed <- pairs[, 1] != pairs[, 2]
  own <- curvature[pairs[, 1]] + curvature[pairs[, 2]]
  mixed <- utils::tail(curvature, sum(is_mixed))
  replace(own, is_mixed, mixed + sign * own[is_mixed])
}
