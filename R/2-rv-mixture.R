# A mixture of times.

#' One of several times, by chance
#'
#' Such as a service that is short for most people and long for the rest.
#'
#' The parts' parameters get their part's name or number: `mean_1`, or
#' `mean_long`. Each part but the last has a chance, such as `prob_1`, and the
#' last takes what is left.
#'
#' @param ... Two or more specs with densities, perhaps named. Together they
#'   must leave no gap between their least and greatest times.
#' @param prob The chance of each. They add up to 1.
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' service <- rv_mixture(
#'   short = rv_gamma(4, mean = 0.5), long = rv_gamma(6, mean = 2),
#'   prob = c(0.7, 0.3)
#' )
#' queue_parameters(gg1(rv_exp(rate = 0.6), service))
#' @export
rv_mixture <- function(..., prob) {
  check_supplied(missing(prob), "prob", "Give the chance of each part by name.")
  parts <- lapply(rlang::list2(...), as_rv)
  if (length(parts) < 2) {
    stop_queuegrad("argument", "A mixture needs two or more specs.")
  }
  if (any(lacks_density(parts))) {
    stop_queuegrad("argument", c(
      "A mixture cannot have {a_spec(parts[lacks_density(parts)][[1]])}, which
       has atoms.",
      i = "Each part needs a density."
    ))
  }
  names <- rlang::names2(parts)
  names(parts) <- ifelse(nzchar(names), names, seq_along(parts))
  check_mixing_chances(prob, length(parts))
  chances <- as.list(utils::head(unname(prob), -1))
  names(chances) <- chance_names(parts)
  parameters <- do.call(c, unname(Map(function(part, name) {
    rlang::set_names(part$parameters, part_names(part, name))
  }, parts, names(parts))))
  parameters <- c(parameters, chances)
  if (anyDuplicated(names(parameters)) || anyDuplicated(names(parts))) {
    stop_queuegrad("argument", c(
      "Two of the mixture's parts or parameters would have the same name.",
      i = "Name the parts differently, and no parameter {.arg prob}."
    ))
  }
  built_spec("mixture", parameters, list(parts = parts))
}

# Chances that were typed to six digits add up to 1 within this.
chance_slack <- 2e-6

check_mixing_chances <- function(prob, count) {
  is_sound <- is_plain_number(prob) && length(prob) == count &&
    isTRUE(all(prob >= 0) && abs(sum(prob) - 1) < chance_slack)
  if (!is_sound) {
    stop_argument("prob", paste(count, "chances that add up to 1"), prob)
  }
}

part_names <- function(part, name) {
  sprintf("%s_%s", names(part$parameters), name)
}

chance_names <- function(parts) paste0("prob_", utils::head(names(parts), -1))

mixture_family <- function(spec) {
  parts <- spec$parts
  sources <- lapply(parts, spec_source)
  by_part <- function(p) {
    Map(function(part, name) {
      rlang::set_names(p[part_names(part, name)], names(part$parameters))
    }, parts, names(parts))
  }
  chances <- function(p) {
    given <- unlist(p[chance_names(parts)])
    if (any(given < 0) || sum(given) > 1 + chance_slack) {
      stop_argument("prob", "chances that add up to 1", unname(given))
    }
    c(given, max(1 - sum(given), 0))
  }
  source <- list(
    id = list(lapply(sources, `[[`, "id"), names(parts)), label = "The mixture",
    odds = function(x, p) {
      odds <- Map(function(source, p) source$odds(x, p), sources, by_part(p))
      odds <- do.call(cbind, odds)
      drop(log(stats::plogis(odds) %*% chances(p)) -
        log(stats::plogis(-odds) %*% chances(p)))
    },
    corners = function(p) {
      corners <- Map(function(source, p) source$corners(p), sources, by_part(p))
      sort(unique(unlist(corners[chances(p) > 0])))
    }
  )
  ranges <- function(p) {
    own <- Map(function(part, name, p) {
      ranges <- family_of(part)$ranges(p)[names(p)]
      rlang::set_names(ranges, part_names(part, name))
    }, parts, names(parts), by_part(p))
    last <- utils::tail(chances(p), 1)
    c(do.call(c, unname(own)), lapply(p[chance_names(parts)], function(chance) {
      interval(0, chance + last, closed = TRUE)
    }))
  }
  labels <- vapply(parts, function(part) family_of(part)$label, "")
  label <- paste("mixed", paste(unique(labels), collapse = " and "))
  tabulated_family(spec, label, source, ranges = ranges)
}

family_mixture <- list(of_spec = mixture_family)
