# Turns a record into a model a step at a time, to see which step moves a
# statistic that failed its check.

# A `case` has the `model`, `ledger` and `check`; `draw(spec, count)`; the
# ledger's `replay`; its `work`, with a stand-in for those who left; and
# `is_above`, whether the record waits more than the model.
new_case <- function(model, ledger, check, seed) {
  work <- unscaled_work(ledger, model$profile)
  served <- work[!ledger$left]
  case <- list(
    model = model, ledger = ledger, check = check, draw = new_sampler(seed + 1),
    work = replace(work, ledger$left, rep_len(served, sum(ledger$left))),
    replay = replayer(
      ledger, model$staff %||% model$servers, model$late_start,
      model$profile
    )
  )
  failed <- first_failure(check)
  # Servers who are less busy than the model's are not keeping up.
  is_busy <- failed$measure == "busy"
  is_greater <- failed$recorded > failed$model
  case$is_above <- if (is_busy) !is_greater else is_greater
  case
}

# A function that draws `count` times from a spec, afresh at each call. The
# engine's streams leave R's generator alone.
new_sampler <- function(seed) {
  # The seed and the call's number share the 52 bits that a seed can hold.
  seed_bits <- 2^32
  call_bits <- 2^20
  calls <- 0
  function(spec, count) {
    calls <<- calls + 1
    draw_times(spec, count, (seed %% seed_bits) * call_bits + calls)
  }
}

drawn_work <- function(case) {
  specs <- case$model$service
  which <- pmin(case$ledger$customer, length(specs))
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
  times <- Inf
  if (!is.null(model$patience)) {
    times <- case$draw(model$patience[[1]], size)
  }
  if (model$balk > 0) {
    balks <- case$draw(rv_unif(0, 1), size) < model$balk
    times <- ifelse(balks, 0, times)
  }
  times
}

# Those who were served would have waited at least as long as they did.
own_patience <- function(case) {
  ledger <- case$ledger
  more <- drawn_patience(case)
  ifelse(ledger$left, ledger$wait, ledger$wait + ledger$blur + more)
}

# Each step is replayed until it has had this many customers, or this many
# rounds. Either leaves its mean far steadier than the one record's.
step_customers <- 1e5
most_step_rounds <- 30

# Moves are on the log scale. This share of the statistic is added first, so
# that a move between two values near zero does not look vast.
step_floor_share <- 0.02

# How far each step moves the failed statistic towards the model's.
step_moves <- function(case) {
  failed <- first_failure(case$check)
  read <- statistics_reader(case$model, case$ledger)
  rounds <- min(ceiling(step_customers / length(case$work)), most_step_rounds)
  replay_once <- function(work_of, patience_of) {
    work <- work_of(case)
    replayed <- case$replay(work, patience_of(case))
    ledger <- case$ledger
    ledger$wait <- replayed$wait
    ledger$work <- replace(work, replayed$left, NA)
    read(ledger)[[failed$statistic]]
  }
  value <- function(work_of, patience_of) {
    mean(replicate(rounds, replay_once(work_of, patience_of)))
  }
  own_work <- function(case) case$work
  # The statistic once each thing has become the model's.
  values <- c(
    nothing = failed$recorded,
    servers = value(own_work, own_patience),
    patience = value(own_work, drawn_patience),
    order = value(shuffled_work, drawn_patience),
    service = value(drawn_work, drawn_patience),
    arrival = failed$model
  )
  floor <- step_floor_share * max(failed$recorded, failed$model)
  moves <- -diff(log(values + floor))
  moves * sign(sum(moves))
}
