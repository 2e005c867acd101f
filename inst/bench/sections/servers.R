# M/M/c at load 0.8, in "service.mean", beside a plain loop and queuecomputer.

Rcpp::sourceCpp(file.path(folder, "servers.cpp"))

servers_run <- function(servers, customers, order, reps, method = "auto") {
  model <- ggc(rv_exp(rate = 0.8 * servers), rv_exp(mean = 1), servers)
  function() {
    simulate(model, "service.mean", order, seq_len(customers),
      average = TRUE, method = method, reps = reps
    )
  }
}

# Seconds for each customer of one long run.
queuecomputer_pace <- function(servers, customers = 5e5) {
  if (!requireNamespace("queuecomputer", quietly = TRUE)) {
    return(NA)
  }
  timed(function() {
    arrivals <- cumsum(stats::rexp(customers, 0.8 * servers))
    service <- stats::rexp(customers)
    mean(queuecomputer::queue(arrivals, service, servers) - arrivals - service)
  })$seconds / customers
}

servers_row <- function(servers, customers) {
  reps <- round(1e8 / customers / (servers + 20))
  first <- race(
    function() plain_servers(servers, customers, reps),
    servers_run(servers, customers, 0:1, 8 * reps),
    rounds = 3
  ) / c(1, 8)
  plain <- timed(function() {
    plain_server_differences(0.05, servers, customers, reps)
  })
  gain <- function(method, reps) {
    ours <- timed(servers_run(servers, customers, 2, reps, method))
    plain$result[[2]]^2 * plain$seconds /
      (ours$result$std.error^2 * ours$seconds)
  }
  data.frame(
    servers, customers,
    speed_over_plain = first[[1]] / first[[2]],
    speed_over_queuecomputer =
      queuecomputer_pace(servers) * customers * reps / first[[2]],
    second_by_auto = gain("auto", 4 * reps),
    second_by_branches = gain("leibniz", reps)
  )
}

show("Several servers", Map(servers_row, c(3, 20, 200), c(100, 500, 5000)))
