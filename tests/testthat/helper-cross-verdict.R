# Puts one question to every route, and judges what comes back.

# Runs a call. Its `outcome` is "silent", "warned", "refused", or "broke" for an
# error or warning that is not the package's own.
attempt_call <- function(call) {
  outcome <- "silent"
  said <- NULL
  note <- function(condition, ours, as) {
    if (outcome != "broke") {
      outcome <<- if (inherits(condition, ours)) as else "broke"
      said <<- condition
    }
    NULL
  }
  result <- withCallingHandlers(
    tryCatch(eval(call), error = function(error) {
      # The engine's errors mean that R let a bad request through, unless time
      # ran out.
      is_ours <- !inherits(error, "queuegrad_error_engine") ||
        grepl("max_time", conditionMessage(error))
      note(error, "queuegrad_error", if (is_ours) "refused" else "broke")
    }),
    warning = function(warning) {
      note(warning, "queuegrad_warning", "warned")
      invokeRestart("muffleWarning")
    },
    queuegrad_message = function(message) invokeRestart("muffleMessage")
  )
  list(call = call, outcome = outcome, said = said, result = result)
}

# Every call gets a seed of its own, so that the answers are independent. With
# a `growth` it gets that many times the replications.
reseed <- function(call, offset, growth = 1) {
  if (identical(call[[1]], quote(list))) {
    call[-1] <- lapply(call[-1], reseed, offset, growth)
  } else if (!is.null(call[["reps"]]) && !is.null(call[["seed"]])) {
    call$seed <- call$seed + offset
    call$reps <- call$reps * growth
  }
  call
}

answer_call <- function(call, read, announce) {
  announce(call)
  began <- proc.time()[[1]]
  answer <- attempt_call(call)
  answer$seconds <- proc.time()[[1]] - began
  if (answer$outcome == "silent") answer$figures <- read(answer$result)
  answer$result <- NULL
  c(answer, read = read)
}

# The figures of all answers, each with the position of its `answer`.
pool_figures <- function(answers) {
  tables <- lapply(answers, `[[`, "figures")
  pool <- bind_tables(Filter(length, tables))
  pool$answer <- rep(seq_along(tables), vapply(tables, NROW, 0))
  if (nrow(pool) > 0) pool[!is.na(pool$estimate), ] else pool
}

# Sets each figure against the most precise `other` one with its key. `z` is
# their distance in standard errors, past the slack.
compare_figures <- function(pool, size) {
  if (nrow(pool) == 0) {
    return(NULL)
  }
  # A solved figure goes before a simulated one that claims to be as good.
  pool <- pool[order(pool$error, pool$slack == 0, pool$slack), ]
  best <- match(pool$key, pool$key)
  other <- pool[best, ]
  rounding <- 1e-8 * (abs(other$estimate) + size)
  miss <- abs(pool$estimate - other$estimate) - pool$slack - other$slack
  noise <- sqrt(pool$error^2 + other$error^2)
  pool$z <- ifelse(miss <= rounding, 0, miss / noise)
  pool$other <- other$answer
  pool$expected <- other$estimate
  pool$other_error <- other$error
  pool$other_slack <- other$slack
  pool[best != seq_along(best), ]
}

show_call <- function(call) {
  paste(trimws(deparse(call, width.cutoff = 500)), collapse = " ")
}

# Among so many comparisons some pass 4.5 errors by chance. Those are tried
# again with 16 times the replications, which shrinks chance and not a bias.
# Past 6 errors the stated error was wrong, whatever a longer run says.
disagreements <- function(compared, answers, size, announce) {
  if (is.null(compared)) {
    return(list())
  }
  far <- compared[compared$z > allowed_errors, ]
  far <- far[order(-far$z), ]
  far <- far[!duplicated(far$answer) & !duplicated(far$key), ]
  lapply(seq_len(NROW(far)), function(i) {
    row <- far[i, ]
    pair <- answers[unique(c(row$answer, row$other))]
    if (row$z <= 6) {
      again <- lapply(pair, function(answer) {
        answer_call(reseed(answer$call, 5, 16), answer$read, announce)
      })
      again <- compare_figures(pool_figures(again), size)
      if (!any(again$z[again$key == row$key] > allowed_errors)) {
        return(NULL)
      }
    }
    fault(
      if (row$error + row$slack == 0) "inexact" else "disagrees", pair,
      sprintf(
        "%s is %.8g (%.2g) against %.8g (%.2g)", row$key, row$estimate,
        row$error + row$slack, row$expected, row$other_error + row$other_slack
      )
    )
  })
}

fault <- function(kind, answers, detail) {
  calls <- vapply(answers, function(answer) show_call(answer$call), "")
  list(kind = kind, detail = gsub("\\s+", " ", detail), calls = calls)
}

# A simulated figure that claims to be exact, and has no solved one beside it,
# must come out the same from other paths.
repeat_certain <- function(answers, announce) {
  pool <- pool_figures(answers)
  if (nrow(pool) == 0) {
    return(answers)
  }
  is_alone <- !pool$key %in% pool$key[pool$slack > 0] & !is.na(pool$order)
  certain <- pool[is_alone & pool$error == 0, ]
  again <- unique(certain$answer[!duplicated(certain$key)])
  c(answers, lapply(answers[again], function(answer) {
    answer_call(reseed(answer$call, 7, 8), answer$read, announce)
  }))
}

# Returns the question's `faults`, a table of its `calls`, and
# the comparisons of simulated figures with solved ones, for their `coverage`.
# `announce(call)` is told of each call first, in case it never returns.
cross_check <- function(question, routes = cross_routes(),
                        announce = function(call) NULL) {
  answers <- list()
  ask <- function(call, read) {
    call <- reseed(call, 1000 * question$seed + 10 * length(answers))
    answer <- answer_call(call, read, announce)
    answers[[length(answers) + 1]] <<- answer
    answer
  }
  for (route in routes) route(question, ask)
  answers <- repeat_certain(answers, announce)
  size <- typical_time(question$model) / 10
  compared <- compare_figures(pool_figures(answers), size)
  outcomes <- vapply(answers, `[[`, "", "outcome")
  broken <- lapply(answers[outcomes == "broke"], function(answer) {
    fault("broke", list(answer), conditionMessage(answer$said))
  })
  list(
    faults = Filter(length, c(
      broken, disagreements(compared, answers, size, announce)
    )),
    calls = data.frame(
      outcome = outcomes, seconds = vapply(answers, `[[`, 0, "seconds"),
      code = vapply(answers, function(answer) show_call(answer$call), "")
    ),
    coverage = compared[
      compared$error > 0 & compared$other_error == 0 & !is.na(compared$order),
    ]
  )
}

describe_fault <- function(fault, seed) {
  c(sprintf("# Question %d, %s: %s", seed, fault$kind, fault$detail),
    fault$calls
  )
}
