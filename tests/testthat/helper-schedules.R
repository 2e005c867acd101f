# The cost of each row of `gaps`, from the definition, over every path of a
# small clinic whose service times are drawn from `times`. It shares no code
# with the package.
enumerated_cost <- function(gaps, times, idle_cost = 1, no_show = 0,
                            session = Inf, overtime_cost = 0, late_start = 0,
                            servers = 1) {
  gaps <- rbind(gaps)
  n <- ncol(gaps) + 1
  no_show <- rep_len(no_show, n)
  outcomes <- c(times, if (any(no_show > 0)) NA)
  paths <- as.matrix(expand.grid(rep(list(outcomes), n)))
  chance <- apply(
    ifelse(is.na(t(paths)), no_show, (1 - no_show) / length(times)), 2, prod
  )
  unname(apply(gaps, 1, function(gaps) {
    booked <- cumsum(c(0, gaps))
    free <- matrix(late_start, nrow(paths), servers)
    wait <- 0
    for (i in seq_len(n)) {
      first <- cbind(seq_len(nrow(paths)), max.col(-free, "first"))
      begins <- pmax(free[first], booked[[i]])
      comes <- !is.na(paths[, i])
      wait <- wait + comes * (begins - booked[[i]])
      free[first][comes] <- (begins + paths[, i])[comes]
    }
    end <- pmax(do.call(pmax, as.data.frame(free)), booked[[n]])
    idle <- servers * (end - late_start) - rowSums(paths, na.rm = TRUE)
    overtime <- pmax(end - session, 0)
    sum(chance * (wait + idle_cost * idle + overtime_cost * overtime))
  }))
}

# Arguments that enumerated_cost() and the package both take.
random_clinic <- function(n) {
  Filter(length, c(
    list(
      idle_cost = exp(stats::runif(1, -2, 2.5)),
      no_show = list(0, 0.3, round(stats::runif(n, 0, 0.5), 2))[[sample(3, 1)]],
      late_start = sample(c(0, 0, 2, 7), 1)
    ),
    if (stats::runif(1) < 0.6) {
      list(session = sample(4 * n, 1), overtime_cost = sample(c(1, 8), 1))
    }
  ))
}

every_schedule <- function(gaps, n) {
  as.matrix(expand.grid(rep(list(gaps), n - 1)))
}

cost_of <- function(schedule) glance(schedule)$objective
