# The small quadratic programme behind each step of the bundle method.

# The `shares`, none negative and those of the cuts summing to 1, that minimise
# |slopes %*% shares|^2 / 2 + sum(depths * shares). An active-set method, which
# starts from the last step's shares and so has little to do.
least_mix <- function(slopes, depths, is_cut, shares) {
  sizes <- pmax(sqrt(colSums(slopes^2)), 1e-150)
  active <- shares > 0
  for (round in seq_len(20 + 2 * length(depths))) {
    target <- free_mix(slopes, depths, is_cut, active, sizes)
    if (any(target < 0)) {
      reach <- ifelse(target < 0, shares / (shares - target), Inf)
      shares <- pmax(shares + min(reach) * (target - shares), 0)
      shares[which.min(reach)] <- 0
      active[which.min(reach)] <- FALSE
      if (min(reach) == 0) break
      next
    }
    shares <- target
    costs <- drop(crossprod(slopes, slopes %*% shares)) + depths
    gains <- (sum((shares * costs)[is_cut]) * is_cut - costs) * !active
    if (max(gains / sizes) <= 1e-12 * sum(shares * sizes)) break
    active[which.max(gains / sizes)] <- TRUE
  }
  shares
}

# The same over the active shares, of any sign. The slightest ridge lets the
# slopes depend on one another.
free_mix <- function(slopes, depths, is_cut, active, sizes) {
  sizes <- pmax(sizes[active], 1e-6 * max(sizes[active & is_cut]))
  unit <- t(t(slopes[, active, drop = FALSE]) / sizes)
  size <- min(sizes[is_cut[active]])
  sums <- is_cut[active] * size / sizes
  system <- rbind(
    cbind(crossprod(unit) + diag(1e-14, length(sums)), sums), c(sums, 0)
  )
  solved <- solve(system, c(-depths[active] / sizes, size), tol = 0)
  replace(0 * depths, active, solved[seq_along(sums)] / sizes)
}
