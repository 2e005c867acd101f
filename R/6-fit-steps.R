# Turns a record into a model a step at a time, to see which step moves a
# statistic that failed its check.

# A `case` has the `model`, `record` and `check`; `draw(spec, count)`; the
# record's `replay`; its `work`, with a stand-in for those who left; and
# `is_above`, whether the record waits more than the model.
new_case <- function(model, record, check, seed) {
  served <- record$work[!record$left]
  case <- list(
    model = model, record = record, check = check, draw = new_sampler(seed + 1),
    work = replace(record$work, record$left, rep_len(served, sum(record$left))),
    replay = replayer(
      record, model$staff %||% model$servers, model$late_start,
      model$profile$breaks[1]
    )
  )
  failed <- first_failure(check)
  # Servers who are less busy than the model's are not keeping up.
  is_busy <- failed$measure == "busy"
  case$is_above <- (failed$recorded > failed$model) != is_busy
  case
}

# A function that draws `count` times from a spec, afresh at each call. The
# engine's streams leave R's generator alone.
new_sampler <- function(seed) {
  calls <- 0
  function(spec, count) {
    calls <<- calls + 1
    request <- check_request(gg1(spec, spec), "late_start", 0, 2)
    plan <- series_run(request, no_term, 0L, "leibniz")$plan
    job <- new_job(plan, (seed %% 2^32) * 2^20 + calls)
    engine_sample(job, count, 1) * time_unit(request$model)
  }
}

drawn_work <- function(case) {
  specs <- case$model$service
  which <- pmin(case$record$customer, length(specs))
  times <- numeric(length(which))
  for (rows in split(seq_along(which), which)) {
    times[rows] <- case$draw(specs[[which[[rows[[1]]]]]], length(rows))
  }
  times
}

shuffled_work <- function(case) {
  case$work[order(case$draw(rv_unif(0, 1), length(case$work)))]
}

drawn_patience <- function(case) {
  size <- length(case$work)
  model <- case$model
  times <- if (!is.null(model$patience)) case$draw(model$patience[[1]], size)
  if (model$balk == 0) {
    return(times %||% Inf)
  }
  ifelse(case$draw(rv_unif(0, 1), size) < model$balk, 0, times %||% Inf)
}

# Those who were served would have waited at least as long as they did.
own_patience <- function(case) {
  record <- case$record
  more <- drawn_patience(case)
  ifelse(record$left, record$wait, record$wait + record$blur + more)
}

# How far each step moves the failed statistic towards the model's.
step_moves <- function(case) {
  failed <- first_failure(case$check)
  record <- case$record
  read <- statistics_reader(case$model, record)
  rounds <- min(ceiling(1e5 / length(case$work)), 30)
  value <- function(work, patience) {
    mean(vapply(seq_len(rounds), function(round) {
      work <- work(case)
      day <- case$replay(work, patience(case))
      record[c("wait", "work")] <- list(day$wait, replace(work, day$left, NA))
      read(record)[[failed$statistic]]
    }, numeric(1)))
  }
  own_work <- function(case) case$work
  values <- c(
    failed$recorded, value(own_work, own_patience),
    value(own_work, drawn_patience), value(shuffled_work, drawn_patience),
    value(drawn_work, drawn_patience), failed$model
  )
  moves <- -diff(log(values + 0.02 * max(values[c(1, 6)])))
  names(moves) <- c("servers", "patience", "order", "service", "arrival")
  moves * sign(sum(moves))
}
