# The two estimators in Fu (2026) that are biased beyond the first order.

warn_biased <- function(method, where) {
  warn_queuegrad("biased", is_proved = TRUE, c(
    "Method {.val {method}} is biased {where}, except in special cases.",
    i = "The default method is unbiased; see
         {.code vignette(\"how-it-works\", \"queuegrad\")}."
  ))
}

method_ipa <- list(
  reader = "kinks",
  covers = c(
    "servers", "no_show", "queued", "late_start", "profile", "day_cv",
    "repeats", "finite", "steady", "log", "mean", "step", "quantile", "shared",
    "single", "opening"
  ),
  is_biased = TRUE,
  run = function(request, term, order, settings) {
    series_run(request, term, order, "ipa")
  },
  refusal = function(request, term, order) NULL,
  caveat = function(request, term, order) {
    from <- first_pivot_order(request)
    if (order >= from && longest_path(request) > first_moved(term)) {
      warn_biased("ipa", paste("at order", from, "and above"))
    }
  }
)

last_printed_order <- 3

method_fu2026 <- list(
  reader = "kinks",
  covers = c("finite", "log", "mean", "single"),
  is_biased = TRUE, follows_paths = TRUE,
  run = function(request, term, order, settings) {
    series_run(request, term, order, "fu2026")
  },
  refusal = function(request, term, order) {
    stages <- affected_stages(request_stages(request, list(term)))
    densities <- vapply(stages, function(stage) side_density(stage$arrival), "")
    if (term$side != "service" || !isTRUE(term$index == 1)) {
      "It covers only parameters of the first service time, `service[1]`."
    } else if (order > last_printed_order) {
      paste0(
        "The highest valid order is ", last_printed_order,
        ", where the paper stops."
      )
    } else if (order >= 2 && "none" %in% densities) {
      "The highest valid order is 1, since interarrival times have no density."
    }
  },
  caveat = function(request, term, order) {
    stages <- pivot_stages(request, list(term))
    if (order >= 2 && max(request$customer) > 2) {
      warn_biased("fu2026", "at order 2 and above from the third customer on")
    } else if (order > highest_order(stages, "arrival")) {
      warn_queuegrad("biased", is_proved = FALSE, c(
        "Method {.val fu2026} may be biased here: the arrivals' density is not
         smooth enough to show that it is not.",
        i = "The default method is unbiased, or refuses."
      ))
    }
  }
)
