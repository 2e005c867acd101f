# The plain simulation of one long M/M/1 run, with no derivatives, in other
# packages from CRAN. Those that are not installed are left out.

others <- list(
  queuecomputer = function(customers) {
    arrivals <- cumsum(stats::rexp(customers, 0.8))
    service <- stats::rexp(customers)
    mean(queuecomputer::queue(arrivals, service) - arrivals - service)
  },
  simmer = function(customers) {
    visit <- simmer::trajectory() |>
      simmer::seize("server") |>
      simmer::timeout(function() stats::rexp(1)) |>
      simmer::release("server")
    visits <- simmer::simmer() |>
      simmer::add_resource("server", mon = FALSE) |>
      simmer::add_generator(
        "customer", visit, function() stats::rexp(100, 0.8)
      ) |>
      simmer::run(until = customers / 0.8) |>
      simmer::get_mon_arrivals()
    mean(visits$end_time - visits$start_time - visits$activity_time)
  }
)
sizes <- c(queuecomputer = 2e6, simmer = 1e5)
is_installed <- vapply(names(others), requireNamespace, NA, quietly = TRUE)

show("Other packages", lapply(names(others)[is_installed], function(name) {
  seconds <- race(
    function() others[[name]](sizes[[name]]),
    function() {
      simulate(mm1, "service.mean", 0, 1:1000,
        average = TRUE, method = "leibniz", reps = 1e5
      )
    }
  )
  data.frame(
    package = name, version = format(utils::packageVersion(name)),
    queuegrad_faster_by = seconds[[1]] / sizes[[name]] / (seconds[[2]] / 1e8)
  )
}))
