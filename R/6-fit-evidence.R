# The evidence for each of known_causes(). A function whose name ends in
# `_cause` takes a case, and returns the pieces of its sentence, or NULL if the
# record does not show it.

# Tests that several causes share ----------------------------------------------

# A correlation or a relative difference under this hardly moves a wait, however
# clearly a long log shows it.
trifle <- 0.03

# The rank correlation of two columns, in standard errors, or 0 if it is under
# `least`.
association <- function(x, y, least = trifle) {
  is_known <- !is.na(x) & !is.na(y)
  correlation <- suppressWarnings(
    stats::cor(rank(x[is_known]), rank(y[is_known]))
  )
  if (isTRUE(abs(correlation) > least)) correlation * sqrt(sum(is_known)) else 0
}

following <- function(x) c(x[-1], NA)

# The log of a `ratio` that comes from `size` gaps, or 0 if it is within a
# trifle and so many standard `errors` of 1.
clear_log_ratio <- function(ratio, size, errors = clear_errors) {
  is_clear <- abs(log(ratio)) > trifle + errors / sqrt(size)
  if (isTRUE(is_clear)) log(ratio) else 0
}

# A `moment` of the model's gaps, averaged over the record's customers.
model_gap_moment <- function(case, moment) {
  specs <- case$model$arrival
  customers <- case$ledger$customer[!is.na(case$ledger$gap)]
  mean(vapply(specs, moment, numeric(1))[pmin(customers, length(specs))])
}

# The log's rows ---------------------------------------------------------------

# In fewer rows than this, one time often has half the sum of squares by chance.
least_outlier_rows <- 30

# A time under this many usual services is too short to be a slip of the pen.
least_outlier_services <- 10

outlier_cause <- function(case) {
  ledger <- case$ledger
  least <- least_outlier_services * stats::median(case$work)
  sentence <- function(name, where) {
    c(
      "one ", name, " far longer than the rest, ", where,
      ". Is a time there mistyped?"
    )
  }
  for (name in c("service", "wait")) {
    at <- find_outlier(ledger[[name]], least)
    if (!is.null(at)) {
      return(sentence(name, c("in row ", ledger$row[[at]])))
    }
  }
  # A profile has long gaps of its own, while it is closed.
  half_day <- stats::median(day_spans(ledger)) / 2
  at <- find_outlier(ledger$gap, max(least, half_day))
  if (is.null(at)) {
    return(NULL)
  }
  rows <- ledger$row[c(at, at + 1)]
  sentence("gap", c("between rows ", rows[[1]], " and ", rows[[2]]))
}

# The position of a time over `least` with most of the sum of squares, or NULL.
find_outlier <- function(times, least) {
  times[is.na(times)] <- 0
  is_outlier <- length(times) >= least_outlier_rows &&
    max(times)^2 > sum(times^2) / 2 && max(times) > least
  if (is_outlier) which.max(times) else NULL
}

# Losing this share of the work moves the wait by a tenth at a load of a half,
# which is the least that fails a check.
least_dropped_share <- 0.05

dropped_cause <- function(case) {
  if (case$ledger$dropped <= least_dropped_share * length(case$work)) {
    return(NULL)
  }
  "the many rows that were left out of the log. If they are people who left
   unserved, keep them with `left` in `queue_log()`."
}

# The order of service ---------------------------------------------------------

# A few mistyped times pass a few people. A rule of priority passes more than
# this many, and more than this share of the served.
least_passed <- 4
least_passed_share <- 0.02

# The order matters if the waits differ from those of first come, first served
# by this share of their total. Letting one in 40 skip the line does that.
least_moved_share <- 0.05

# The share of the served who were passed by someone who came later, or 0 if
# that is too rare or too slight to matter.
passed_share <- function(ledger) {
  is_served <- !ledger$left
  day <- ledger$day[is_served]
  wait <- ledger$wait[is_served]
  start <- ledger$time[is_served] + wait
  # With the days end to end, nobody is passed by someone of another day.
  start <- start + (day - 1) * diff(range(start))
  # A walk to the server blurs a start as rounding does.
  slack <- start_errors * ledger$brief + arrival_tick(ledger)
  earliest_behind <- rev(cummin(rev(start)))
  is_passed <- start > earliest_behind + slack
  moved <- abs(start - sort(start))
  matters <- sum(is_passed) > least_passed &&
    mean(is_passed) > least_passed_share &&
    sum(moved[moved > slack]) > least_moved_share * sum(wait)
  if (matters) mean(is_passed) else 0
}

turns_cause <- function(case) {
  share <- passed_share(case$ledger)
  if (share == 0) {
    return(NULL)
  }
  c(
    "service out of turn: people are not served in order of arrival, and at
     least ", floor(100 * share), "% were passed by someone who came later. The
     model serves first come, first served, so it cannot tell who waits long."
  )
}

# The servers ------------------------------------------------------------------

everybody_cause <- function(case) {
  ledger <- case$ledger
  # Where some go first, the usual wait is not everybody's.
  is_shown <- case$is_above && ledger$walk > 2 * ledger$blur &&
    passed_share(ledger) == 0
  if (!is_shown) {
    return(NULL)
  }
  c(
    "a wait that everybody has: even with a server free it is about ",
    short_number(ledger$walk), ". The model leaves it out, and no number of
     servers would remove it."
  )
}

opening_cause <- function(case) {
  if (repeats(case$model)) {
    return(NULL)
  }
  seen <- find_late_start(case$ledger, case$model$profile$breaks[1])$value
  if (abs(seen - case$model$late_start) <= mean(case$work)) {
    return(NULL)
  }
  "the opening: the servers did not start when the model's do."
}

pauses_cause <- function(case) {
  if (!case$is_above || case$model$servers > 1 || case$ledger$pauses == 0) {
    return(NULL)
  }
  "pauses: people waited while the server was free."
}

# The true staff break up to about this share of the bounds, at changes of shift
# and through rounding.
usual_broken_share <- 0.01

staffing_cause <- function(case) {
  if (!case$is_above || broken_share(case)[["many"]] <= usual_broken_share) {
    return(NULL)
  }
  "fewer servers on duty at times than the model has: people waited while it
   would have had one free, as in a break. Fit days with the same staff, and
   leave `servers` and `arrival` at \"auto\"."
}

servers_cause <- function(case) {
  if (case$is_above || broken_share(case)[["few"]] <= usual_broken_share) {
    return(NULL)
  }
  "more servers on duty at times than the model has: people were served while it
   would have had none free. Fit days with the same staff."
}

broken_share <- function(case) {
  ledger <- case$ledger
  # A replayed log had the servers that it gives.
  if (is.null(ledger$least)) {
    ledger$least <- ledger[c("time", "count")]
    ledger$most <- ledger$least
  }
  staff_misfit(ledger, case$model$staff %||% case$model$servers)
}

# The patience -----------------------------------------------------------------

left_cause <- function(case) {
  if (!any(case$ledger$left) || can_leave(case$model)) {
    return(NULL)
  }
  "people who left: nobody leaves the model's queue."
}

patience_cause <- function(case) {
  if (!can_leave(case$model) || !leave_otherwise(case)) {
    return(NULL)
  }
  "the patience: people did not leave as the model's do."
}

# A law is stood for by this many times as many draws as the record has rows, so
# that their noise is small beside the record's.
draws_per_row <- 5

# No family follows a real hazard more closely than this share.
hazard_trifle <- 0.15

# Whether the numbers who left early and late in their waits differ from those
# that the model's hazard gives, by more than chance and a trifle.
leave_otherwise <- function(case) {
  ledger <- case$ledger
  rows <- queued_rows(ledger)
  wait <- ledger$wait[rows] + ledger$blur
  left <- ledger$left[rows]
  drawn <- sort(replicate(draws_per_row, drawn_patience(case)))
  hazard <- function(time) {
    -log(1 - findInterval(time, drawn) / (length(drawn) + 1))
  }
  middle <- stats::median(wait)
  early <- sum(hazard(pmin(wait, middle)))
  expected <- c(early, sum(hazard(wait)) - early)
  seen <- c(sum(left & wait <= middle), sum(left & wait > middle))
  allowed <- clear_errors * sqrt(expected) + hazard_trifle * expected
  any(abs(seen - expected) > allowed)
}

# The order of the services ----------------------------------------------------

# A diary that leaves room for each job gives a correlation well above this. A
# weaker one also comes from people who shun a long queue.
least_booked_correlation <- 0.15

booked_cause <- function(case) {
  ledger <- case$ledger
  by_service <- association(
    ledger$service, ledger$gap, least_booked_correlation
  )
  by_wait <- association(ledger$wait, ledger$gap)
  if (case$is_above || by_service <= max(clear_errors, by_wait)) {
    return(NULL)
  }
  "bookings sized to the job: longer services are followed by longer lulls, and
   the model draws the two apart. Give lists of specs, or see
   `schedule_appointments()`."
}

dependent_words <- "dependent service times: they run in slow and fast spells,
  or follow the length of the queue."

dependent_cause <- function(case) {
  ledger <- case$ledger
  work <- replace(case$work, ledger$left, NA)
  others <- list(following(work), ledger$wait, ledger$time)
  links <- vapply(others, association, numeric(1), work)
  if (any(abs(links) > clear_errors)) dependent_words else NULL
}

# A short log's range is wide enough to hide a model that is far off. "Far" is
# this factor in the mean wait, which would change a decision.
far_factor <- 1.4

# The log of the ratio of two mean waits. Waits that count as none are no miss.
log_wait_ratio <- function(a, b, ledger) {
  log((a + ledger$brief) / (b + ledger$brief))
}

wait_miss <- function(case) {
  log_wait_ratio(case$check$recorded[[1]], case$check$model[[1]], case$ledger)
}

is_far_off <- function(case) abs(wait_miss(case)) >= log(far_factor)

# The permutation test has this many shuffles, and the level of the check's own
# ranges. Past this many rows it is slow, and those ranges are narrow anyway.
shuffle_count <- 199
shuffle_level <- 0.02
most_shuffled_rows <- 2e4

# Whether the order of the services makes most of a large miss. The test keeps
# the arrivals, so it is sharper than the check's ranges.
does_order_explain <- function(case) {
  size <- length(case$work)
  can_shuffle <- size <= most_shuffled_rows &&
    length(case$model$service) == 1 && !any(case$ledger$left)
  if (!can_shuffle || !is_far_off(case)) {
    return(FALSE)
  }
  mean_wait <- function(order) mean(case$replay(case$work[order])$wait)
  keys <- matrix(case$draw(rv_unif(0, 1), shuffle_count * size), size)
  shuffled <- apply(keys, 2, function(key) mean_wait(order(key)))
  moves <- log_wait_ratio(mean_wait(seq_len(size)), shuffled, case$ledger)
  shares <- moves / wait_miss(case)
  mean(shares <= 0) < shuffle_level && stats::median(shares) > 1 / 2
}

booked_inside <- function(case) {
  words <- if (is_far_off(case)) booked_cause(case) else NULL
  if (!is.null(words) && does_order_explain(case)) words else NULL
}

dependent_inside <- function(case) {
  if (does_order_explain(case)) dependent_words else NULL
}

# The last of a batch also waits longest, and has the longest gap behind it.
unseen_leavers_cause <- function(case) {
  ledger <- case$ledger
  is_shown <- !case$is_above && batch_share(ledger) == 0 &&
    association(ledger$wait, ledger$gap) > clear_errors
  if (!is_shown) {
    return(NULL)
  }
  "people who left or did not join a long queue, and are not in the log: fewer
   came while waits were long."
}

# The law of the services ------------------------------------------------------

# A shorter changeover than this share of a service is lost in the mean's error.
least_changeover_share <- 0.02

changeovers_cause <- function(case) {
  service <- spec_mean(spec_at(case$model, "service", Inf))
  changeover <- case$ledger$changeover
  is_left_out <- mean(case$work) - service > changeover / 2
  if (!is_left_out || changeover <= least_changeover_share * service) {
    return(NULL)
  }
  "changeovers: the server is busy between services, and the model's service
   times leave that out."
}

service_cause <- function(case) {
  if (!is_other_law(case)) {
    return(NULL)
  }
  "the distribution of the service times. Try `service = \"empirical\"`."
}

# This many even ranks stand for the uniform law, to three digits.
even_rank_count <- 1000

# Whether the recorded work differs from the model's by more than chance, in its
# mean, its mean square or its ranks.
is_other_law <- function(case) {
  own <- case$work[!case$ledger$left]
  drawn <- c(replicate(draws_per_row, drawn_work(case)))
  ranks <- findInterval(own, sort(drawn)) / length(drawn)
  is_off <- function(x, y) {
    error <- stats::sd(y) / sqrt(length(x))
    isTRUE(abs(mean(x) - mean(y)) > clear_errors * error)
  }
  even <- stats::ppoints(even_rank_count)
  is_off(own, drawn) || is_off(own^2, drawn^2) || is_off(ranks, even) ||
    is_off(abs(ranks - 0.5), abs(even - 0.5))
}

# The arrivals -----------------------------------------------------------------

# People come together if they are within this share of the mean gap, as a tenth
# of a Poisson stream are. In batches, at least `least_batch_share` are.
together_gap_share <- 0.1
least_batch_share <- 0.25

# Batches stand apart: gaps of up to this many times that limit are rare. Bursts
# and coarse rounding have many.
batch_clearance <- 5

# The longest gap between two who come together.
together_gap <- function(ledger) {
  mean_gap <- mean(ledger$gap, na.rm = TRUE)
  max(together_gap_share * mean_gap, ledger$blur, na.rm = TRUE)
}

# The share who came together with the one before, or 0 if there are no batches.
batch_share <- function(ledger) {
  gaps <- ledger$gap[!is.na(ledger$gap)]
  limit <- together_gap(ledger)
  together <- sum(gaps <= limit)
  apart <- sum(gaps > batch_clearance * limit)
  between <- length(gaps) - together - apart
  is_batched <- together > least_batch_share * length(gaps) &&
    together - 2 * between > clear_errors * sqrt(together) && apart > between
  if (is_batched) together / length(gaps) else 0
}

describe_batches <- function(share) {
  paste("people come in groups of about", signif(1 / (1 - share), 2))
}

batches_cause <- function(case) {
  share <- batch_share(case$ledger)
  # A list of specs can state the batches.
  if (share == 0 || length(case$model$arrival) > 1) {
    return(NULL)
  }
  c(
    "batches: ", describe_batches(share), ", and the model draws each arrival
     on its own. Arrival times that were rounded coarsely look the same."
  )
}

batches_inside <- function(case) {
  is_shown <- is_far_off(case) && has_set_batches(case$ledger)
  if (is_shown) batches_cause(case) else NULL
}

# About that of the exponential. The relative variance of a sample's variance is
# one less than this, over the sample's size.
geometric_kurtosis <- 9

# A very skewed law of gaps makes batches too, but always of geometric sizes.
# This says whether the sizes' variance is clearly another.
has_set_batches <- function(ledger) {
  is_last <- is.na(ledger$gap) | ledger$gap > together_gap(ledger)
  sizes <- diff(c(0, which(is_last)))
  geometric <- mean(sizes) * (mean(sizes) - 1)
  ratio <- stats::var(sizes) / geometric
  clear_log_ratio(ratio, length(sizes) / (geometric_kurtosis - 1)) != 0
}

# The rate is the first thing to look at, so less evidence of it is asked for.
rate_errors <- 2

rate_cause <- function(case) {
  ledger <- case$ledger
  model <- case$model
  gaps <- ledger_gaps(ledger)
  if (is_day(model)) {
    ratio <- sum(expected_sizes(ledger, model$profile)) / length(ledger$day)
  } else {
    comes <- 1 - no_show_at(model, Inf)
    ratio <- mean(gaps) * comes / model_gap_moment(case, spec_mean)
  }
  if (clear_log_ratio(ratio, length(gaps), rate_errors) == 0) {
    return(NULL)
  }
  "the arrival rate, which is not the model's."
}

peaks_cause <- function(case) {
  if (!would_profile_help(case)) {
    return(NULL)
  }
  "peaks: arrivals vary with the time of day, and the model's do not. Fit with
   `arrival = \"profile\"`."
}

# Peaks come back each day, so a profile would close much of any gap in the mean
# wait: at least this share of it, on the log scale. Bursts do not.
least_peak_share <- 1 / 3

would_profile_help <- function(case) {
  model <- case$model
  if (is_day(model) || peak_evidence(case$ledger) <= no_evidence) {
    return(FALSE)
  }
  peaked <- new_model(
    without_day_features(fit_profile(case$ledger)),
    utils::tail(model$service, 1), model$servers, 0,
    model$queued, model$late_start, model$patience, model$balk, model$room
  )
  wait <- compare_with_ledger(peaked, case$ledger, least_check_reps)$model[[1]]
  check <- case$check
  steady <- check$model[[1]]
  needed <- steady^(1 - least_peak_share) * check$recorded[[1]]^least_peak_share
  check$inside[[1]] || wait > needed
}

days_cause <- function(case) {
  if (!case$is_above || day_cv(case$model) > 0 ||
    !days_differ(case$ledger, is_day(case$model))) {
    return(NULL)
  }
  "busy and quiet days: the model is their average, which hides the busy ones.
   Fit with `arrival = \"profile\"`, which gives each day a level."
}

short_days_cause <- function(case) {
  starts_late <- is.finite(case$ledger$hours$from)
  if (!is_day(case$model) || case$is_above || !any(starts_late)) {
    return(NULL)
  }
  "days that began later than the rest, and so without the queue that the model
   has by then. Fit days with the same hours."
}

bursts_cause <- function(case) {
  if (!case$is_above || gap_pattern(case) <= 0) {
    return(NULL)
  }
  "bursts: people arrive in clusters more than the model's do."
}

regular_cause <- function(case) {
  if (case$is_above || gap_pattern(case) >= 0) {
    return(NULL)
  }
  "arrivals that are more regular than the model's."
}

# Above 0 if the gaps are more uneven than the model's, and below if less. Their
# cv has one vote, and the correlation of neighbours another.
gap_pattern <- function(case) {
  ledger <- case$ledger
  gaps <- ledger$gap
  if (is_day(case$model)) {
    # Measured in expected arrivals, a profile's gaps are steady with a cv of 1.
    profile <- case$model$profile
    period <- findInterval(ledger$time, profile$breaks, all.inside = TRUE)
    gaps <- gaps * period_rates(profile)[period]
    if (profile$day_cv > 0) {
      levels <- day_sizes(ledger) / off_zero(expected_sizes(ledger, profile))
      gaps <- gaps * levels[ledger$day]
    }
    model_cv <- 1
  } else {
    model_cv <- model_gap_moment(case, spec_cv)
  }
  cv <- stats::sd(gaps, na.rm = TRUE) / mean(gaps, na.rm = TRUE)
  by_cv <- sign(clear_log_ratio(cv / model_cv, sum(!is.na(gaps))))
  lagged <- association(gaps, following(gaps))
  if (abs(lagged) > clear_errors) by_cv + sign(lagged) else by_cv
}

hours_cause <- function(case) {
  if (is_day(case$model) || !has_set_hours(case$ledger)) {
    return(NULL)
  }
  "days that end at a set time, where the model's end after a set number. Fit
   with `arrival = \"profile\"`."
}

sizes_cause <- function(case) {
  sizes <- day_sizes(case$ledger)
  if (!is_day(case$model) || length(sizes) == 1) {
    return(NULL)
  }
  scatter <- sum((sizes - mean(sizes))^2) / mean(sizes)
  if (stats::pchisq(scatter, length(sizes) - 1) >= clear_level) {
    return(NULL)
  }
  "days of a set number of people, where the model's number is left to chance.
   Name a family, as in `arrival = \"exp\"`."
}
