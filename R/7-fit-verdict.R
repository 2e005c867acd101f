# A check's verdict in words.

is_reproduced <- function(check) is.null(attr(check, "causes"))

cause_words <- c(
  peaks = "peaks: arrivals vary with the time of day, and the model's do not.
    Fit with `arrival = \"profile\"`.",
  bursts = "bursts: people arrive in clusters more than the model's do.",
  days = "busy and quiet days: the model is their average, which hides the busy
    ones. Fit days that are alike.",
  rate = "the arrival rate, which is not the model's.",
  left = "people who left or did not join a long queue, or arrivals that are
    more regular than the model's.",
  dependent = "dependent service times: they run in slow and fast spells, or
    follow the length of the queue.",
  service = "the law of the service times. Try `service = \"empirical\"`.",
  changeovers = "changeovers: the server is busy between services, and the
    model's service times leave that out.",
  outlier = "one service far longer than the rest. Was its end recorded late?",
  pauses = "pauses: people waited while the server was free.",
  staffing = "pauses, or fewer servers on duty at times than the model has:
    people waited while it would have had one free. Fit hours with the same
    staff.",
  servers = "more servers than the model has, or service out of turn: people
    were served while it would have had none free.",
  dropped = "the many rows that were left out of the log, such as people who
    left unserved: the model knows nothing of them.",
  opening = "the opening: the servers did not start when the model's do."
)

statistic_words <- c(
  wait = "mean wait", chance_of_waiting = "chance of waiting",
  quantile = "90th percentile"
)

# The verdict as sentences.
describe_check <- function(check) {
  number <- function(x) format(signif(x, 3), scientific = 6)
  row <- check[match(FALSE, check$inside, nomatch = 1), ]
  figures <- paste0(
    "the ", if (isFALSE(attr(check, "has_waits"))) "replayed " else "recorded ",
    statistic_words[[row$measure]], " is ", number(row$recorded),
    ", and the model's logs of this size give ", number(row$model), " (",
    number(row$low), " to ", number(row$high), ")."
  )
  if (is_reproduced(check)) {
    return(c(
      paste("The model reproduces the log:", figures),
      if (row$high > 4 * row$low && row$low > 0) {
        "A range so wide proves little. See `queue_uncertainty()`."
      }
    ))
  }
  causes <- gsub("\\s+", " ", cause_words[attr(check, "causes")])
  c(
    paste("The model does not reproduce the log:", figures),
    if (row$inside) {
      "That range is wide, but most of the gap comes from the order of the
       services, which is not random."
    },
    paste(
      ifelse(seq_along(causes) == 1, "The likely cause is", "Another is"),
      causes
    ),
    "`path_derivatives()` follows the record itself, and needs no such fit."
  )
}

warn_if_misfit <- function(check) {
  if (!is_reproduced(check)) {
    lines <- describe_check(check)
    names(lines) <- c("", rep("i", length(lines) - 1))
    warn_queuegrad("fit", lines, causes = attr(check, "causes"))
  }
}
