# The evidence for each of known_causes(). A function whose name ends in
# `_cause` takes a case, and returns the pieces of its sentence, or NULL if the
# record does not show it.

# Tests that several causes share ----------------------------------------------

# Evidence counts from this many standard errors, or at this level. A dozen
# causes are tried, so each must seldom come by chance.
clear_errors <- 3
clear_level <- 0.001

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
  customers <- case$record$customer[!is.na(case$record$gap)]
  mean(vapply(specs, moment, numeric(1))[pmin(customers, length(specs))])
}

# The log's rows ---------------------------------------------------------------

# In fewer rows than this, one time often has half the sum of squares by chance.
least_outlier_rows <- 30

# A time under this many usual services is too short to be a slip of the pen.
least_outlier_services <- 10

outlier_cause <- function(case) {
  record <- case$record
  least <- least_outlier_services * stats::median(case$work)
  sentence <- function(name, where) {
    c(
      "one ", name, " far longer than the rest, ", where,
      ". Is a time there mistyped?"
    )
  }
  for (name in c("service", "wait")) {
    at <- find_outlier(record[[name]], least)
    if (!is.null(at)) {
      return(sentence(name, c("in row ", record$row[[at]])))
    }
  }
  # A profile has long gaps of its own, while it is closed.
  half_day <- stats::median(day_spans(record)) / 2
  at <- find_outlier(record$gap, max(least, half_day))
  if (is.null(at)) {
    return(NULL)
  }
  rows <- record$row[c(at, at + 1)]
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
  if (case$record$dropped <= least_dropped_share * length(case$work)) {
    return(NULL)
  }
  "the many rows that were left out of the log. If they are people who left
   unserved, keep them with `left` in `queue_log()`."
}

# The order of service ---------------------------------------------------------

# A start is an arrival plus a wait, so two starts differ by up to four errors
# of rounding, or of the walk to a server.
start_errors <- 4

# A few mistyped times pass a few people. A rule of priority passes more than
# this many, and more than this share of the served.
least_passed <- 4
least_passed_share <- 0.02

# The order matters if the waits differ from those of first come, first served
# by this share of their total. Letting one in 40 skip the line does that.
least_moved_share <- 0.05

# The share of the served who were passed by someone who came later, or 0 if
# that is too rare or too slight to matter.
passed_share <- function(record) {
  is_served <- !record$left
  day <- record$day[is_served]
  wait <- record$wait[is_served]
  start <- record$time[is_served] + wait
  # With the days end to end, nobody is passed by someone of another day.
  start <- start + (day - 1) * diff(range(start))
  slack <- start_errors * record$brief + arrival_tick(record)
  earliest_behind <- rev(cummin(rev(start)))
  is_passed <- start > earliest_behind + slack
  moved <- abs(start - sort(start))
  matters <- sum(is_passed) > least_passed &&
    mean(is_passed) > least_passed_share &&
    sum(moved[moved > slack]) > least_moved_share * sum(wait)
  if (matters) mean(is_passed) else 0
}

turns_cause <- function(case) {
  share <- passed_share(case$record)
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
  record <- case$record
  # Where some go first, the usual wait is not everybody's.
  is_shown <- case$is_above && record$walk > 2 * record$blur &&
    passed_share(record) == 0
  if (!is_shown) {
    return(NULL)
  }
  c(
    "a wait that everybody has: even with a server free it is about ",
    short_number(record$walk), ". The model leaves it out, and no number of
     servers would remove it."
  )
}

opening_cause <- function(case) {
  seen <- find_late_start(case$record, case$model$profile$breaks[1])$value
  if (abs(seen - case$model$late_start) <= mean(case$work)) {
    return(NULL)
  }
  "the opening: the servers did not start when the model's do."
}

pauses_cause <- function(case) {
  if (!case$is_above || case$model$servers > 1 || case$record$pauses == 0) {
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
  record <- case$record
  # A replayed log had the servers that it gives.
  if (is.null(record$least)) {
    record$least <- record[c("time", "count")]
    record$most <- record$least
  }
  staff_misfit(record, case$model$staff %||% case$model$servers)
}

# The patience -----------------------------------------------------------------

left_cause <- function(case) {
  if (!any(case$record$left) || can_leave(case$model)) {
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
  record <- case$record
  rows <- queued_rows(record)
  wait <- record$wait[rows] + record$blur
  left <- record$left[rows]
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
  record <- case$record
  by_service <- association(
    record$service, record$gap, least_booked_correlation
  )
  by_wait <- association(record$wait, record$gap)
  if (case$is_above || by_service <= max(clear_errors, by_wait)) {
    return(NULL)
  }
  "bookings sized to the job: longer services are followed by longer gaps, and
   the model draws the two apart. Give lists of specs, or see
   `schedule_appointments()`."
}

dependent_words <- "dependent service times: they run in slow and fast spells,
  or follow the length of the queue."

dependent_cause <- function(case) {
  record <- case$record
  others <- list(following(record$work), record$wait, record$time)
  links <- vapply(others, association, numeric(1), record$work)
  if (any(abs(links) > clear_errors)) dependent_words else NULL
}

# A short log's range is wide enough to hide a model that is far off. "Far" is
# this factor in the mean wait, which would change a decision.
far_factor <- 1.4

# The log of the ratio of two mean waits. Waits that count as none are no miss.
log_wait_ratio <- function(a, b, record) {
  log((a + record$brief) / (b + record$brief))
}

wait_miss <- function(case) {
  log_wait_ratio(case$check$recorded[[1]], case$check$model[[1]], case$record)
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
    length(case$model$service) == 1 && !any(case$record$left)
  if (!can_shuffle || !is_far_off(case)) {
    return(FALSE)
  }
  mean_wait <- function(order) mean(case$replay(case$work[order])$wait)
  keys <- matrix(case$draw(rv_unif(0, 1), shuffle_count * size), size)
  shuffled <- apply(keys, 2, function(key) mean_wait(order(key)))
  moves <- log_wait_ratio(mean_wait(seq_len(size)), shuffled, case$record)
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
  record <- case$record
  is_shown <- !case$is_above && batch_share(record) == 0 &&
    association(record$wait, record$gap) > clear_errors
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
  changeover <- case$record$changeover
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
  "the law of the service times. Try `service = \"empirical\"`."
}

# Whether the recorded work differs from the model's by more than chance, in its
# mean, its mean square or its ranks.
is_other_law <- function(case) {
  own <- case$record$work[!case$record$left]
  drawn <- c(replicate(draws_per_row, drawn_work(case)))
  ranks <- findInterval(own, sort(drawn)) / length(drawn)
  is_off <- function(x, y) {
    error <- stats::sd(y) / sqrt(length(x))
    isTRUE(abs(mean(x) - mean(y)) > clear_errors * error)
  }
  even <- stats::ppoints(1000)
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
together_gap <- function(record) {
  mean_gap <- mean(record$gap, na.rm = TRUE)
  max(together_gap_share * mean_gap, record$blur, na.rm = TRUE)
}

# The share who came together with the one before, or 0 if there are no batches.
batch_share <- function(record) {
  gaps <- record$gap[!is.na(record$gap)]
  limit <- together_gap(record)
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
  share <- batch_share(case$record)
  # A list of specs can state the batches.
  if (share == 0 || length(case$model$arrival) > 1) {
    return(NULL)
  }
  c(
    "batches: ", describe_batches(share), ", and the model draws each gap on its
     own. Arrival times that were rounded coarsely look the same."
  )
}

batches_inside <- function(case) {
  is_shown <- is_far_off(case) && has_set_batches(case$record)
  if (is_shown) batches_cause(case) else NULL
}

# A very skewed law of gaps makes batches too, but always of geometric sizes.
# This says whether the sizes' variance is clearly another.
has_set_batches <- function(record) {
  is_last <- is.na(record$gap) | record$gap > together_gap(record)
  sizes <- diff(c(0, which(is_last)))
  geometric <- mean(sizes) * (mean(sizes) - 1)
  # A geometric law's kurtosis is about 9, so a variance from n of its draws is
  # as precise as a mean from n / 8 exponential ones.
  ratio <- stats::var(sizes) / geometric
  clear_log_ratio(ratio, length(sizes) / 8) != 0
}

# The rate is the first thing to look at, so less evidence of it is asked for.
rate_errors <- 2

rate_cause <- function(case) {
  record <- case$record
  model <- case$model
  gaps <- record_gaps(record)
  if (is_day(model)) {
    ratio <- sum(expected_sizes(record, model$profile)) / length(record$day)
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

# Peaks come back each day, so a profile would close a third or more of any gap
# in the log of the mean wait. Bursts do not.
would_profile_help <- function(case) {
  model <- case$model
  if (is_day(model) || peak_evidence(case$record) <= 1e-6) {
    return(FALSE)
  }
  peaked <- new_model(
    fit_profile(case$record), utils::tail(model$service, 1), model$servers, 0,
    model$queued, model$late_start, model$patience, model$balk, model$room
  )
  wait <- compare_with_record(peaked, case$record, reps = 10)$model[[1]]
  check <- case$check
  check$inside[[1]] || wait^3 > check$model[[1]]^2 * check$recorded[[1]]
}

days_cause <- function(case) {
  if (!case$is_above || !days_differ(case$model, case$record)) {
    return(NULL)
  }
  "busy and quiet days: the model is their average, which hides the busy ones.
   Fit days that are alike."
}

# Whether the numbers of arrivals vary far more between days than between the
# quarters of one.
days_differ <- function(model, record) {
  days <- count_days(record)
  if (days == 1) {
    return(FALSE)
  }
  extent <- day_extents(model, record)
  size <- pmax(extent$to - extent$from, .Machine$double.xmin)
  place <- (extent$place - extent$from[record$day]) / size[record$day]
  quarter <- pmin(pmax(ceiling(4 * place), 1), 4)
  count <- matrix(tabulate(4 * (record$day - 1) + quarter, 4 * days), 4)
  pearson <- function(count, expected) sum((count - expected)^2 / expected)
  within <- pearson(count, rep(colMeans(count), each = 4)) / (3 * days)
  between <- pearson(colSums(count), sum(count) * size / sum(size)) / (days - 1)
  between > max(within, 1) * stats::qf(1 - clear_level, days - 1, 3 * days)
}

# Each arrival's `place`, and where each day runs `from` and `to`, on a scale on
# which the model's arrivals are steady.
day_extents <- function(model, record) {
  if (!is_day(model)) {
    return(list(
      place = record$time, from = first_times(record), to = last_times(record)
    ))
  }
  expected_by <- expected_arrivals(fit_profile(record))
  list(
    place = expected_by(record$time), from = expected_by(record$hours$from),
    to = expected_by(record$hours$to)
  )
}

short_days_cause <- function(case) {
  starts_late <- is.finite(case$record$hours$from)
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
  record <- case$record
  gaps <- record$gap
  if (is_day(case$model)) {
    # Measured in expected arrivals, a profile's gaps are steady with a cv of 1.
    profile <- case$model$profile
    period <- findInterval(record$time, profile$breaks, all.inside = TRUE)
    gaps <- gaps * period_rates(profile)[period]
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
  if (is_day(case$model) || !has_set_hours(case$record)) {
    return(NULL)
  }
  "days that end at a set time, where the model's end after a set number. Fit
   with `arrival = \"profile\"`."
}

sizes_cause <- function(case) {
  sizes <- day_sizes(case$record)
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
