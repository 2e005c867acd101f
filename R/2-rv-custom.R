# A distribution of the user's own.

#' Any continuous distribution
#'
#' Name a distribution that has a `p` or `q` function, as `"beta"` has
#' [stats::pbeta()]. Or give its distribution function or its quantile
#' function; either is enough. The spec goes wherever another does.
#'
#' Each named number is a parameter, such as `"service.shape1"`. So is `mean`,
#' given or not, which rescales the times unless the functions take an argument
#' of that name.
#'
#' The distribution is turned into a table, once for each parameter that moves.
#' The table's error is measured. It is part of the solver's `abs.error`, and a
#' simulation warns if it comes near the standard error. Each estimator finds
#' its conditions from the table, and refuses the orders that they rule out.
#'
#' The times must not be negative, and must have a finite mean, no atom and no
#' gap in their support. An infinite variance is refused or warned of where it
#' matters. A function with a `lower.tail` argument is more precise in a heavy
#' tail.
#'
#' The spec keeps a copy of whatever its functions use from your workspace. So
#' it does not change with that, and can be saved.
#'
#' @param .name The distribution's name. Its functions are found where your own
#'   code would find them, so attach their package first.
#' @param ... Its arguments, by name. Those that are not single finite numbers
#'   are passed on, and are not parameters.
#' @param cdf,quantile,density Vectorised functions of the times, or of the
#'   chances, and then of the arguments. A `density` is only checked against the
#'   others.
#' @inherit rv_fixed return
#' @family distributions
#' @concept user-defined distribution
#' @concept Pareto
#' @concept beta distribution
#' @concept truncated normal
#' @examples
#' service <- rv_custom("beta", shape1 = 2, shape2 = 3)
#' model <- gg1(rv_exp(rate = 1.5), service)
#' queue_exact(model, "service.shape1", order = 0:2, customer = Inf)
#'
#' # A log-logistic time, from its quantile function
#' rv_custom(quantile = function(p, k) (p / (1 - p))^(1 / k), k = 7)
#' @export
rv_custom <- function(.name = NULL, ..., cdf = NULL, quantile = NULL,
                      density = NULL) {
  given <- list(cdf = cdf, quantile = quantile, density = density)
  given <- Filter(Negate(is.null), given)
  if (is.null(.name)) {
    return(custom_spec("custom", given, list(...)))
  }
  if (!rlang::is_string(.name) || length(given) > 0) {
    stop_queuegrad("argument", c(
      "Give either a distribution's name, or its functions by name.",
      i = 'For example {.code rv_custom("beta", shape1 = 2, shape2 = 3)} or
           {.code rv_custom(cdf = pbeta, shape1 = 2, shape2 = 3)}.'
    ))
  }
  named_spec(.name, list(...), c(parent.frame(), user_frames()))
}

function_prefixes <- c(cdf = "p", quantile = "q", density = "d")

named_spec <- function(name, arguments, frames = user_frames()) {
  labels <- paste0(function_prefixes, name)
  names(labels) <- names(function_prefixes)
  found <- Filter(length, lapply(labels, find_function, frames))
  if (!any(c("cdf", "quantile") %in% names(found))) {
    stop_queuegrad("argument", c(
      "There is no function {.fn {labels[['cdf']]}} or
       {.fn {labels[['quantile']]}}.",
      i = "Check the name {.val {name}}, and attach the package that has it."
    ))
  }
  custom_spec(name, found, arguments, paste0(labels[names(found)], "()"))
}

# Besides its `parameters`, the spec has its `name` and its `functions`, each
# with a `label`; the `fixed` arguments; the `packages` that it needs; and an
# `id` for its tables.
custom_spec <- function(name, functions, arguments, labels = names(functions)) {
  for (role in names(functions)) {
    if (!is.function(functions[[role]])) {
      stop_argument(role, "a function", functions[[role]])
    }
  }
  if (!any(c("cdf", "quantile") %in% names(functions))) {
    stop_queuegrad("argument", c(
      "The distribution is missing.",
      i = "Give its name, its {.arg cdf} or its {.arg quantile}."
    ))
  }
  if (length(arguments) > 0 && !rlang::is_dictionaryish(arguments)) {
    stop_queuegrad("argument", c(
      "Each of the distribution's arguments needs a name of its own.",
      i = "The names become those of its parameters."
    ))
  }
  takes_mean <- vapply(functions, function(f) {
    any(c("mean", "...") %in% names(formals(args(f))))
  }, NA)
  mean <- if (!any(takes_mean)) arguments[["mean"]]
  if (!is.null(mean)) arguments[["mean"]] <- NULL
  is_parameter <- vapply(arguments, function(x) {
    is_plain_number(x) && length(x) == 1 && is.finite(x)
  }, NA)
  frozen <- lapply(functions, frozen_function)
  fixed <- arguments[!is_parameter]
  spec <- built_spec("custom", arguments[is_parameter], list(
    name = name, functions = lapply(frozen, `[[`, "f"),
    labels = rlang::set_names(labels, names(functions)), fixed = fixed,
    packages = unique(unlist(lapply(frozen, `[[`, "packages"))),
    id = rlang::hash(list(lapply(frozen, `[[`, "id"), fixed))
  ))
  check_functions_agree(spec)
  if (is.null(mean)) {
    return(spec)
  }
  spec_with(spec, "mean", check_number(mean, "mean", interval(0)))
}

custom_family <- function(spec) {
  tabulated_family(spec, spec$name, custom_source(spec))
}

family_custom <- list(of_spec = custom_family)

# Calling the user's functions -------------------------------------------------

blamed_function <- function(spec, role) {
  list(label = paste0("The function `", spec$labels[[role]], "`"))
}

# One value for each `x`. A warning is left out, since NaN says the same.
call_function <- function(spec, role, x, p, ...) {
  blamed <- blamed_function(spec, role)
  arguments <- c(list(x), p, spec$fixed, list(...))
  value <- tryCatch(
    suppressWarnings(do.call(spec$functions[[role]], arguments)),
    error = function(error) stop_failed(blamed, spec, role, arguments, error)
  )
  if (!is.numeric(value) || length(value) != length(x)) {
    stop_law(blamed, paste(
      "must be vectorised, with one number for each of its first argument.",
      "For", length(x), "it gave", describe_value(value)
    ), "{.fn Vectorize} will do, if the function takes one value at a time.")
  }
  as.double(value)
}

stop_failed <- function(blamed, spec, role, arguments, error) {
  arguments[[1]] <- stats::median(arguments[[1]])
  takes_one <- !inherits(try(
    suppressWarnings(do.call(spec$functions[[role]], arguments)), TRUE
  ), "try-error")
  reason <- sub("[.]$", "", conditionMessage(error))
  if (takes_one) {
    stop_law(
      blamed, paste("must be vectorised. On several values it failed:", reason),
      "{.fn Vectorize} will do, if the function takes one value at a time."
    )
  }
  stop_law(blamed, paste("failed:", reason))
}

check_not_missing <- function(spec, role, value, x, p) {
  if (anyNA(value)) {
    at <- paste(names(p), "=", signif(as.double(p), message_digits))
    where <- if (length(p) > 0) paste(", with", toString(at)) else ""
    stop_law(
      blamed_function(spec, role),
      paste0(
        "gives NA at ", signif(x[is.na(value)][[1]], message_digits), where
      ),
      "Check that the arguments are in range."
    )
  }
  value
}

has_upper_tail <- function(f) "lower.tail" %in% names(formals(f))

# The law from a distribution function -----------------------------------------

cdf_chances <- function(spec, x, p, ...) {
  chance <- call_function(spec, "cdf", x, p, ...)
  check_not_missing(spec, "cdf", chance, x, p)
  is_outside <- chance < -falling_slack | chance > 1 + falling_slack
  if (any(is_outside)) {
    stop_law(
      blamed_function(spec, "cdf"),
      paste(
        "gives", describe_value(chance[is_outside][[1]]), "at",
        paste0(signif(x[is_outside][[1]], message_digits), ", not a chance")
      ),
      "It must be 0 below the least time and 1 above the greatest, as
       {.fn pmin} and {.fn pmax} can make it."
    )
  }
  pmin(pmax(chance, 0), 1)
}

cdf_odds <- function(spec, x, p) {
  below <- cdf_chances(spec, x, p)
  above <- 1 - below
  # Rounding can hold a chance just short of 1 for ever.
  above[above < few_roundings(1)] <- 0
  is_high <- below > 1 / 2
  if (has_upper_tail(spec$functions$cdf) && any(is_high)) {
    above[is_high] <- cdf_chances(spec, x[is_high], p, lower.tail = FALSE)
  }
  log(below) - log(above)
}

# The law from a quantile function ---------------------------------------------

# The time that has these odds. It may be NA at a chance of 0 or 1.
raw_quantile <- function(spec, odds, p) {
  is_high <- odds > 0 & has_upper_tail(spec$functions$quantile)
  time <- numeric(length(odds))
  if (!all(is_high)) {
    chance <- stats::plogis(odds[!is_high])
    time[!is_high] <- call_function(spec, "quantile", chance, p)
  }
  if (any(is_high)) {
    chance <- stats::plogis(-odds[is_high])
    time[is_high] <-
      call_function(spec, "quantile", chance, p, lower.tail = FALSE)
  }
  time
}

# Beyond these odds a chance is within a few roundings of 1. A law may have so
# little of its chance below zero, as a normal far from zero does.
last_odds <- 35

checked_quantile <- function(spec, odds, p) {
  if (!has_upper_tail(spec$functions$quantile)) {
    odds <- pmin(odds, last_odds)
  }
  time <- raw_quantile(spec, odds, p)
  check_not_missing(spec, "quantile", time, stats::plogis(odds), p)
  if (any(time < 0 & odds >= -last_odds)) {
    stop_negative(blamed_function(spec, "quantile"))
  }
  pmax(time, 0)
}

stop_negative <- function(blamed, problem = "gives negative times") {
  stop_law(
    blamed, problem,
    "Truncate the distribution at zero, or shift it. All its times must be
     above zero, and it cannot be discrete."
  )
}

# The odds are first bracketed on a grid with this spacing.
quantile_spacing <- 1 / 2

quantile_odds <- function(spec, x, p) {
  time_at <- function(odds) checked_quantile(spec, odds, p)
  grid <- seq(-widest_odds, widest_odds, quantile_spacing)
  times <- time_at(grid)
  if (any(diff(times) < -falling_slack * times[-1], na.rm = TRUE)) {
    stop_law(
      blamed_function(spec, "quantile"),
      "is not monotone: it falls as the chance rises"
    )
  }
  is_precise <- has_upper_tail(spec$functions$quantile)
  # A chance near 1 has few digits of its distance from 1.
  slack <- function(time, odds) {
    lost <- if (is_precise) 0 else exp(pmin(odds, last_odds))
    cell <- findInterval(odds, grid, all.inside = TRUE)
    rounding(time + (times[cell + 1] - times[cell]) * (lost + abs(odds)))
  }
  solve_increasing(time_at, x, grid, times, slack)
}

# The source -------------------------------------------------------------------

custom_source <- function(spec) {
  has_cdf <- !is.null(spec$functions$cdf)
  source <- c(blamed_function(spec, if (has_cdf) "cdf" else "quantile"), list(
    id = spec$id,
    odds = function(x, p) {
      if (has_cdf) cdf_odds(spec, x, p) else quantile_odds(spec, x, p)
    }
  ))
  # Many quantile functions are found by a search, and have fewer digits than
  # their distribution functions.
  if (!has_cdf) {
    source$quantile <- function(odds, p) checked_quantile(spec, odds, p)
  }
  c(source, list(corners = function(p) custom_ends(spec, source, p)))
}

# An end's exponent is judged between these odds, which are chances of 1e-4 and
# 1e-8. No chance has odds beyond `end`. A lower end within the share `zero` of
# the median is only where rounding gives out.
end_rule <- list(odds = c(9.2, 18.4), end = 750, zero = 1e-12)

# The least and greatest times. An end at which the density vanishes faster than
# any power that matters is taken as 0, or as infinite.
custom_ends <- function(spec, source, p) {
  if (!is.null(spec$functions$cdf)) {
    at_zero <- call_function(spec, "cdf", 0, p)
    if (isTRUE(at_zero > stats::plogis(-last_odds))) {
      check_rising(source, source$odds(c(0, 1, 1 / rounding(1)), p))
      stop_negative(source, "gives negative times, or has an atom at zero")
    }
  }
  near <- source_quantile(source, c(-rev(end_rule$odds), 0, end_rule$odds), p)
  if (is.unsorted(near)) {
    stop_law(source, "is not monotone")
  }
  ends <- c(NA, NA)
  if (!is.null(spec$functions$quantile)) {
    ends <- pmax(raw_quantile(spec, c(-Inf, Inf), p), 0)
  }
  if (anyNA(ends)) {
    found <- source_quantile(source, c(-1, 1) * end_rule$end, p)
    ends[is.na(ends)] <- found[is.na(ends)]
  }
  distances <- cbind(near[2:1] - ends[[1]], ends[[2]] - utils::tail(near, 2))
  distances <- abs(distances)
  exponents <- diff(end_rule$odds) / log(distances[1, ] / distances[2, ])
  is_smooth <- (exponents > corner_rule$end) %in% TRUE
  is_zero <- ends[[1]] < end_rule$zero * stats::median(near)
  ifelse(is_smooth | c(is_zero, FALSE), c(0, Inf), ends)
}

# The functions must agree to this `share`, at the middles of the pieces within
# these `odds`. The density is compared with a difference over this `step` of a
# piece.
agreement_rule <- list(share = 1e-3, odds = 5, step = 1e-4)

check_functions_agree <- function(spec) {
  table <- spec_law(spec)$table
  widths <- diff(table$edges)
  middles <- table$edges[-1] - widths / 2
  odds <- table_odds(table$engine, middles)
  is_tried <- abs(odds) < agreement_rule$odds &
    widths > corner_rule$narrow * max(widths[abs(odds) < agreement_rule$odds])
  times <- position_time(table, middles[is_tried])
  compare <- function(role, found, expected, at) {
    is_off <- !(abs(found / expected - 1) < agreement_rule$share) %in% TRUE
    if (any(is_off)) {
      shown <- signif(c(at, found, expected)[rep(is_off, 3)], message_digits)
      shown <- matrix(shown, sum(is_off))[1, ]
      stop_law(blamed_function(spec, role), paste0(
        "disagrees with `", spec$labels[[1]], "`: at ", shown[[1]],
        " it gives ", shown[[2]], ", where ", shown[[3]], " was expected"
      ))
    }
  }
  p <- spec$parameters
  if (all(c("cdf", "quantile") %in% names(spec$functions))) {
    found <- raw_quantile(spec, odds[is_tried], p)
    compare("quantile", found, times, stats::plogis(odds[is_tried]))
  }
  if (!is.null(spec$functions$density)) {
    step <- agreement_rule$step * widths[is_tried]
    tried <- middles[is_tried]
    change <- function(f) f(tried + step) - f(tried - step)
    expected <- change(function(x) stats::plogis(table_odds(table$engine, x))) /
      change(function(x) position_time(table, x))
    found <- call_function(spec, "density", times, p)
    compare("density", found, expected, times)
  }
}
