# Erlang's formulas, period by period: the usual plan, and the search's start.

# The servers that each period would need if it lasted for ever.
erlang_needs <- function(model, targets) {
  services <- spec_mean(model$service[[1]]) * period_scales(model$profile)
  level <- targets$service_level
  cap <- targets$abandoned
  meets <- function(work, service, servers) {
    meets_level <- is.null(level) ||
      erlang_level(work, servers, level$at / service) >= level$bound
    meets_level &&
      (is.null(cap) || erlang_loss(work, servers, service, model) <= cap$bound)
  }
  need <- function(work, service) {
    if (work == 0) {
      return(0)
    }
    start <- min(ceiling(work), most_servers)
    first_true(function(count) meets(work, service, count), start, most_servers)
  }
  needs <- as.double(Map(need, period_work(model), services))
  needs[is.na(needs)] <- most_servers
  pmax(needs, fewest_on_duty(length(needs), model$profile))
}

# Those `needs`, with the further margin that busy days call for. It adds to
# Erlang's as one standard deviation does to another.
allow_for_days <- function(needs, model, targets) {
  if (day_cv(model) == 0) {
    return(needs)
  }
  work <- period_work(model)
  share <- targets$service_level$bound %||% (1 - targets$abandoned$bound)
  excess <- max(level_at(day_cv(model), stats::qnorm(share)) - 1, 0)
  margin <- sqrt(pmax(needs - work, 0)^2 + (excess * work)^2)
  pmin(pmax(needs, round(pmin(needs, work) + margin)), most_servers)
}

# Erlang's C. Times are in mean services, so `work` is the arrival rate.
erlang_level <- function(work, servers, threshold) {
  if (servers <= work) {
    return(0)
  }
  blocked <- stats::dpois(servers, work) / stats::ppois(servers, work)
  waits <- blocked / (1 - work / servers * (1 - blocked))
  1 - waits * exp(-(servers - work) * threshold)
}

# Erlang's A follows a line this far. It is only a guide, and at numbers of
# servers that could meet a cap the line is far shorter.
longest_erlang_line <- 5000

# Erlang's A: the share who leave, were patience exponential.
erlang_loss <- function(work, servers, service, model) {
  patience <- mean_patience(model) / service
  rate <- 1 / max(patience, .Machine$double.eps)
  line <- 0:min(model$room, longest_erlang_line)
  joins <- work * (1 - model$balk)
  logs <- cumsum(c(0, log(joins / (servers + line[-1] * rate))))
  idle <- stats::ppois(servers - 1, work, log.p = TRUE) -
    stats::dpois(servers, work, log = TRUE)
  chances <- prop.table(exp(c(idle, logs) - max(idle, logs)))[-1]
  balking <- ifelse(line < model$room, model$balk, 0)
  sum(chances * (line * rate / work + balking))
}
