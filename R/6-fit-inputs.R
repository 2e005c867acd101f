# The inputs of a model that were estimated from data, as a list of:
#   value, variance    by term
#   pairs, covariance  the few terms whose errors are linked, and by how much
#   size               the size of the sample behind each
#   model              the model, restated to have them all as parameters

sampled_inputs <- function(model) {
  parts <- list(
    if (is_day(model)) profile_inputs(model) else spec_inputs(model, "arrival"),
    spec_inputs(model, "service"), spec_inputs(model, "patience"),
    own_input(model, "balk"), own_input(model, "late_start"),
    if (day_cv(model) > 0) level_inputs(model)
  )
  inputs <- list(
    value = numeric(), variance = numeric(), size = numeric(),
    pairs = matrix(character(), 0, 2), covariance = numeric(), model = model
  )
  Reduce(add_inputs, Filter(length, parts), inputs)
}

# A part's `covariance` is a matrix, or its diagonal alone.
add_inputs <- function(inputs, part) {
  covariance <- part$covariance
  if (length(covariance) > length(part$value)) {
    pairs <- which(covariance != 0 & upper.tri(covariance), arr.ind = TRUE)
    names <- matrix(names(part$value)[pairs], ncol = 2)
    inputs$pairs <- rbind(inputs$pairs, names)
    inputs$covariance <- c(inputs$covariance, covariance[pairs])
    covariance <- diag(covariance)
  }
  inputs$value <- c(inputs$value, part$value)
  inputs$variance <- c(inputs$variance, unname(covariance))
  inputs$size <- c(inputs$size, rep(part$size, length(part$value)))
  if (!is.null(part$spec)) {
    inputs$model <- with_specs(inputs$model, part$side, list(part$spec))
  }
  inputs
}

# The positions of the inputs in each pair, as the rows of a matrix.
paired_inputs <- function(inputs) {
  matrix(match(inputs$pairs, names(inputs$value)), ncol = 2)
}

# The whole covariance matrix times a vector. No input is in two pairs.
times_covariance <- function(inputs, x) {
  pairs <- paired_inputs(inputs)
  across <- numeric(length(x))
  across[pairs[, 1]] <- inputs$covariance * x[pairs[, 2]]
  across[pairs[, 2]] <- inputs$covariance * x[pairs[, 1]]
  unname(inputs$variance * x + across)
}

own_input <- function(model, name) {
  sampling <- model[["sampling"]][[name]]
  if (is.null(sampling) || model[[name]] == 0) {
    return(NULL)
  }
  c(list(value = unlist(model[name])), sampling)
}

profile_inputs <- function(model) {
  sampling <- model[["sampling"]]$arrival
  rate <- model$profile$rate
  if (NROW(sampling$covariance) != length(rate)) {
    return(NULL)
  }
  names(rate) <- rate_terms(model$profile)
  c(list(value = rate), sampling[c("covariance", "size")])
}

# Where days differ, a few of them leave both their mean level and its cv in
# doubt. The errors of the rates are those that remain given the levels.
level_inputs <- function(model) {
  days <- model[["sampling"]]$arrival$days
  if (is.null(days)) {
    return(NULL)
  }
  profile <- model$profile
  spread <- profile$day_cv^2
  of_totals <- spread + 1 / sum(period_counts(profile))
  list(
    value = c(arrival.level = profile$level, day_cv = profile$day_cv),
    covariance = c(
      profile$level^2 * spread / days, of_totals^2 / (2 * spread * (days - 1))
    ),
    size = days
  )
}

rate_terms <- function(profile) {
  sprintf("arrival[%d].rate", seq_along(profile$rate))
}

spec_inputs <- function(model, side) {
  if (length(model[[side]]) != 1) {
    return(NULL)
  }
  spec <- model[[side]][[1]]
  sampling <- model[["sampling"]][[side]]
  if (length(spec$data) > 1 && any(spec$data > 0)) {
    times <- spec$data * spec$parameters$scale
    sampling <- attr(estimated_spec(spec, sample_moments(times)), "sampling")
  }
  if (is.null(sampling)) {
    return(NULL)
  }
  moments <- c(mean = spec_mean(spec), cv = spec_cv(spec))
  free <- intersect(rownames(sampling$covariance), names(moments)[moments > 0])
  list(
    value = rlang::set_names(moments[free], paste0(side, ".", free)),
    covariance = sampling$covariance[free, free], size = sampling$size,
    side = side, spec = spec_by_moments(spec, moments, "cv" %in% free)
  )
}

# The spec stated by its mean and cv. Where the cv was estimated but the family
# cannot move it, a gamma with the same moments stands in.
spec_by_moments <- function(spec, moments, moves_cv) {
  has_cv <- list(c("mean", "cv")) %in% family_of(spec)$forms
  if (has_cv) {
    return(new_rv(spec$family, as.list(moments)))
  }
  if (moves_cv) new_rv("gamma", as.list(moments)) else spec
}

# The parameters are positive, so their intervals are on the log scale.
tidy_inputs <- function(inputs, level) {
  value <- unname(inputs$value)
  error <- sqrt(inputs$variance)
  ratio <- exp(half_width(error, inputs$size, level) / off_zero(value))
  most <- ifelse(names(inputs$value) == "balk", 1, Inf)
  tibble::tibble(
    term = as.character(names(inputs$value)), estimate = value,
    std.error = error, conf.low = value / ratio,
    conf.high = pmin(value * ratio, most)
  )
}

# The load with its interval, from the inputs that it is proportional to.
load_interval <- function(inputs, reach) {
  model <- inputs$model
  name <- names(inputs$value)
  # The slopes of the load's logarithm.
  power <- numeric(length(name))
  power[name %in% c("service.mean", "arrival.level")] <- 1
  power[name == "arrival.mean"] <- -1
  slope <- power / inputs$value
  if (is_day(model)) {
    lengths <- diff(model$profile$breaks)
    period <- match(name, rate_terms(model$profile))
    by_rate <- lengths[period] / sum(period_counts(model$profile))
    slope <- ifelse(is.na(period), slope, by_rate)
  }
  error <- sqrt(sum(slope * times_covariance(inputs, slope)))
  long_run_load(model) * exp(c(0, -1, 1) * reach * error)
}
