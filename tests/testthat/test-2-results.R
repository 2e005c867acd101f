skip_if_not_installed("dplyr")

saved <- lapply(seq_len(format_version), function(version) {
  readRDS(test_path(sprintf("saved-format-%d.rds", version)))
})

visits <- function(gap = 3, ...) {
  came <- withr::with_seed(1, cumsum(stats::rexp(120, 1 / gap)))
  took <- withr::with_seed(2, stats::rgamma(120, 3, 3))
  day <- rep(1:2, each = 60)
  queue_log(data.frame(came, took, day), "came", "took", group = "day", ...)
}

# One result of each class. Another `mean` gives other values in the same rows.
every_result <- function(mean) {
  model <- gg1(rv_exp(rate = 0.5), rv_exp(mean = mean))
  log <- visits(3 * mean)
  fit <- queue_fit(log, "exp", "gamma")
  path <- path_derivatives(fit, log, "service.mean", 0:1)
  plan <- schedule_appointments(rv_exp(mean = 10 * mean), 3,
    start = if (mean == 1) "08:30" else "13:00"
  )
  wrt <- "service.mean"
  desk <- gg1(arrival_profile(c(1, 2), 0:2 * 4), model$service)
  list(
    estimates = queue_derivatives(model, wrt, 1, 2:4, reps = 1e3, seed = 1),
    hessian = queue_hessian(model, wrt, 3, reps = 1e4, seed = 1),
    curve = queue_curve(model, wrt, 1:3 / 2, customer = 3, method = "exact"),
    comparison = compare_methods(model, wrt, 1:2, 3,
      method = c("leibniz", "fu2026"), reps = 1e4, seed = 1
    ),
    path = path, path_summary = ignoring("batches", summary(path)), log = log,
    summary = queue_summary(model, 5, method = "leibniz", reps = 1e4, seed = 1),
    staffing = queue_staffing(model, Inf, service_level = 0.9, threshold = 1),
    schedule = plan, check = queue_check(fit),
    schedules = compare_schedules(
      plan, evaluate_schedule(rv_exp(mean = 10 * mean), 0:2 * 10)
    ),
    uncertainty = queue_uncertainty(fit, 5),
    roster = schedule_staff(desk, 0.8, 0.5),
    week = schedule_staff(list(Monday = desk, Friday = desk), 0.8, 0.5)
  )
}

ours <- every_result(1)
others <- every_result(1.3)
released <- Filter(is.data.frame, c(
  saved[[1]]$results, saved[[2]]$results, saved[[2]]$later_results
))
everything <- c(ours, released)
is_headed <- function(x) is.null(result_kinds[[result_class(x)]]$admits)

expect_plain <- function(x, label = NULL) {
  expect_true(class(x)[[1]] %in% c("tbl_df", "data.frame"), label = label)
  expect_length(result_attributes(x), 0)
}

stackers <- list(
  rbind, dplyr::bind_rows, vctrs::vec_rbind,
  function(a, b) dplyr::bind_rows(a = a, b = b, .id = "from_which")
)

test_that("the results here cover every class", {
  expect_setequal(vapply(ours, result_class, ""), names(result_kinds))
})

test_that("verbs that change no fact keep the class and its attributes", {
  verbs <- list(
    function(x) x[], function(x) x[seq_len(nrow(x)), rev(names(x))],
    function(x) utils::head(x, 1e4), function(x) subset(x, TRUE), rbind,
    function(x) `$<-`(`$<-`(x, "mine", 1), "mine", 2),
    function(x) `[[<-`(x, "mine", value = 1),
    function(x) `[<-`(x, "mine", value = 1),
    function(x) dplyr::rename(dplyr::mutate(x, mine = 1), yours = "mine"),
    function(x) dplyr::filter(x, TRUE), dplyr::bind_rows,
    function(x) vctrs::vec_slice(x, TRUE),
    function(x) {
      dplyr::left_join(dplyr::mutate(x, key = 1), data.frame(key = 1), "key")
    }
  )
  for (x in everything) {
    kept <- result_attributes(x)
    for (verb in verbs) {
      expect_identical(class(verb(x)), class(x))
      expect_identical(result_attributes(verb(x))[names(kept)], kept)
    }
  }
})

test_that("a result without a column that its class needs is plain", {
  for (x in everything[names(everything) != "log"]) {
    name <- intersect(result_kinds[[result_class(x)]]$needs, names(x))[[1]]
    expect_plain(x[names(x) != name])
    expect_plain(`[[<-`(x, name, value = NULL))
    expect_plain(`names<-`(x, toupper(names(x))))
    expect_plain(dplyr::select(x, -dplyr::all_of(name)))
    expect_plain(dplyr::rename(x, other = dplyr::all_of(name)))
    expect_plain(dplyr::ungroup(dplyr::group_by(x, .data[[name]])))
  }
})

test_that("a heading goes when a value changes, or a row is repeated", {
  for (x in Filter(is_headed, everything)) {
    name <- intersect(
      c("estimate", "time", "objective", "recorded", "servers"), names(x)
    )[[1]]
    changed <- x[[name]] + 1
    expect_plain(`[[<-`(x, name, value = changed))
    expect_plain(`[<-`(x, 1, name, value = changed[[1]]))
    expect_plain(do.call(`$<-`, list(x, name, format(changed))))
    expect_plain(dplyr::mutate(x, !!name := changed))
    expect_plain(do.call(transform, rlang::list2(x, !!name := changed)))
    expect_plain(x[c(1, seq_len(nrow(x))), ])
    expect_plain(x[0, ])
  }
})

test_that("stacks keep only the classes whose rows describe themselves", {
  for (name in names(ours)) {
    for (stack in stackers) {
      both <- stack(ours[[name]], others[[name]])
      expect_equal(nrow(both), nrow(ours[[name]]) + nrow(others[[name]]))
      if (is_headed(ours[[name]])) {
        expect_plain(both, name)
      } else {
        expect_identical(class(both), class(ours[[name]]))
        kept <- names(attributes(both))
        expect_false(any(c("origin", "log", "path") %in% kept))
      }
    }
  }
})

test_that("results of different kinds stack into a plain table", {
  kinds <- ours[c("estimates", "hessian", "curve")]
  for (stack in stackers) {
    for (pair in utils::combn(3, 2, simplify = FALSE)) {
      expect_plain(stack(kinds[[pair[[1]]]], kinds[[pair[[2]]]]))
    }
    expect_plain(stack(kinds$curve, kinds$estimates))
  }
})

test_that("rows added behind a result's back silence its heading", {
  for (x in c(Filter(is_headed, ours), released[c("schedule", "check")])) {
    longer <- tibble::add_row(x)
    expect_no_match(
      utils::capture.output(longer), "queue,|It takes|Cost|reproduce|The load"
    )
    expect_plain(longer[nrow(longer), ])
  }
  expect_refused(glance(tibble::add_row(ours$staffing)), "argument", "lost")
})

test_that("some rows keep a heading only if it is true of them", {
  expect_output(print(ours$summary[2:3, ]), "M/M/1")
  answer <- dplyr::filter(ours$staffing, fewest)
  expect_equal(glance(answer), glance(ours$staffing))
  parts <- list(
    dplyr::filter(ours$staffing, !fewest), utils::head(ours$schedule, 2),
    ours$schedule[3:1, ], ours$check[2, ], released$schedule[-1, ]
  )
  for (part in parts) {
    expect_identical(class(part)[[1]], "queuegrad_part")
    expect_identical(format(part), format(plain_rows(part)))
    expect_plain(rbind(part, part))
    expect_refused(glance(part), "argument", "dropped or moved")
  }
  expect_refused(compare_schedules(parts[[2]]), "argument", "have changed")
  expect_length(attr(ours$comparison, "skipped"), 4)
  expect_null(attr(ours$comparison[1, ], "skipped"))
})

test_that("a booking sheet keeps the start of its own rows", {
  first_clock <- function(x) booking_sheet(x)$clock[[1]]
  expect_equal(first_clock(ours$schedule[-1, ]), ours$schedule$clock[[2]])
  expect_equal(first_clock(transform(ours$schedule, time = time * 2)), "08:30")
  both <- dplyr::bind_rows(ours$schedule, others$schedule)
  expect_equal(first_clock(both[4:6, ]), "13:00")
  expect_refused(booking_sheet(both), "argument", "start")
})

test_that("a log keeps its unit, and stacks only with logs in that unit", {
  edits <- list(
    ours$log[1:9, ], dplyr::mutate(ours$log, service = 2 * service),
    ours$log["time"], dplyr::group_by(ours$log, group)
  )
  for (stack in stackers) {
    edits <- c(edits, list(stack(ours$log, others$log)))
    expect_refused(stack(ours$log, visits(unit = "secs")), "log", "stacked")
  }
  for (log in edits) expect_identical(attr(log, "unit"), "mins")
  expect_equal(glance(ours$log)$service, mean(ours$log$service))
})

groupings <- list(
  identity, function(x) dplyr::group_by(x, group), dplyr::rowwise
)

test_that("a log keeps its unit and clock through verbs, grouped or not", {
  other <- data.frame(group = 1:2, name = c("a", "b"))
  verbs <- rlang::exprs(
    dplyr::filter(x, service > 0.2), dplyr::mutate(x, service = 2 * service),
    dplyr::arrange(x, row), dplyr::slice(x, 1), dplyr::select(x, !row),
    dplyr::rename(x, line = row), dplyr::relocate(x, row), x[1:9, ],
    dplyr::distinct(x), dplyr::left_join(x, other, "group"),
    dplyr::semi_join(x, other, "group"), dplyr::bind_rows(x, x), rbind(x, x),
    dplyr::bind_cols(x, mine = 1), dplyr::rows_append(x, x), dplyr::union(x, x),
    dplyr::group_by(x, customer, .add = TRUE), dplyr::group_by(x),
    dplyr::add_count(x), dplyr::transmute(x, interarrival, service),
    dplyr::group_split(x)[[1]], split(x, x$group)[[1]], `$<-`(x, "mine", 1),
    dplyr::group_modify(dplyr::group_by(x, group), ~ utils::head(.x)),
    dplyr::rowwise(dplyr::ungroup(x)), vctrs::vec_slice(x, 1:3),
    dplyr::bind_rows(x, tidy(ours$log)), dplyr::union_all(x, x),
    dplyr::intersect(x, x), dplyr::setdiff(x, x[1, ])
  )
  wanted <- lasting_attributes(ours$log)
  for (grouping in groupings) {
    for (verb in verbs) {
      result <- eval(verb, list(x = grouping(ours$log)))
      for (log in list(result, dplyr::ungroup(result))) {
        found <- attributes(log)[names(wanted)]
        expect_identical(found, wanted, label = deparse1(verb))
      }
    }
    expect_equal(glance(dplyr::ungroup(grouping(ours$log))), glance(ours$log))
  }
  by_day <- dplyr::mutate(groupings[[2]](ours$log), size = dplyr::n())
  expect_equal(unique(by_day$size), 60)
  expect_plain(dplyr::summarise(by_day, size = dplyr::n()))
})

test_that("no verb combines logs in different units", {
  verbs <- rlang::exprs(
    dplyr::rows_append(x, y), dplyr::rows_upsert(x, y, "row"),
    dplyr::rows_update(x, y, "row"), dplyr::rows_patch(x, y, "row"),
    dplyr::rows_insert(x, y, "row", conflict = "ignore"), dplyr::union(x, y),
    dplyr::union_all(x, y), dplyr::bind_rows(x, y), rbind(x, y),
    dplyr::bind_rows(data.frame(), x, y), dplyr::setdiff(x, y),
    dplyr::bind_rows(ours$log, y), `[<-`(x, 1, , value = y[1, ]),
    dplyr::bind_rows(x, tidy(ours$log), y)
  )
  for (grouping in groupings) {
    logs <- lapply(list(x = ours$log, y = visits(unit = "secs")), grouping)
    for (verb in verbs) {
      expect_error(eval(verb, logs), "be stacked", label = deparse1(verb))
    }
  }
  timed <- read_visits(c("9:00", "9:05"), c("9:00", "9:05"), c("9:02", "9:06"))
  for (stack in stackers) expect_warned(stack(ours$log, timed), "log", "clock")
})

test_that("a stack of paths is trusted only by a log that they share", {
  by_order <- split(ours$path, ours$path$order)
  expect_identical(
    attr(do.call(rbind, by_order), "log"), attr(ours$path, "log")
  )
  both <- rbind(ours$path, others$path)
  expect_false(any(expect_warned(summary(both), "batches", "stacked")$trusted))
})

test_that("tidy() gives a plain table, at the level that is asked for", {
  for (x in everything) expect_plain(tidy(x))
  for (x in ours[c("estimates", "hessian", "comparison", "summary")]) {
    expect_equal(tidy(x, conf.level = 0.95), tidy(x))
    expect_false("conf.low" %in% names(tidy(x, conf.int = FALSE)))
  }
  simulated <- c(
    ours[c("estimates", "hessian", "comparison", "summary", "path_summary")],
    released[c("staffing", "schedule")], saved[[2]][c("fit", "fitted_spec")],
    saved[[1]]$results["optimum"]
  )
  for (x in simulated) {
    width <- function(...) with(tidy(x, ...), sum(conf.high - conf.low))
    expect_lt(width(conf.level = 0.5), 0.5 * width())
    expect_warned(tidy(x, level = 0.5), "argument", "level")
  }
  expect_equal(
    tidy(ours$path_summary[2, ], conf.level = 0.5),
    tidy(ignoring("batches", summary(ours$path, conf.level = 0.5)))[2, ]
  )
  expect_refused(tidy(released$curve, conf.level = 0.5), "argument", "direct")
  expect_refused(tidy(ours$log, conf.level = 0.5), "argument", "intervals")
  expect_true(glance(ours$check)$reproduces)
})

test_that("a solved call leaves R's generator alone", {
  withr::local_seed(1)
  fit <- queue_fit(ours$log, "exp", "gamma")
  before <- .Random.seed
  queue_summary(mm1(), Inf)
  queue_staffing(mm1(), Inf, service_level = 0.8, threshold = 1)
  queue_uncertainty(fit, 5)
  queue_curve(mm1(), "service.mean", 1.1, 2, 3, method = "exact")
  queue_optimize(mm1(), "service.mean", function(x) 4 / x, 3)
  expect_identical(.Random.seed, before)
  simulate <- function() queue_derivatives(mm1(), "service.mean", 1, 3)
  first <- simulate()
  expect_false(identical(simulate(), first))
  expect_identical(withr::with_seed(1, simulate()), first)
})

skip_if_not_installed("ggplot2")

draw <- function(x, ...) {
  withr::local_pdf(NULL)
  expect_silent(picture <- plot(x, ...))
  picture
}

test_that("every result plots, whole or in part", {
  skip_on_cran()
  for (x in ours) {
    expect_equal(draw(x, main = "Mine")$labels$title, "Mine")
    last <- ggplot2::autoplot(x[nrow(x), ])
    expect_s3_class(ggplot2::ggplot_build(last), "ggplot_built")
    expect_warned(ggplot2::autoplot(x, col = "red"), "argument", "col")
  }
  expect_equal(draw(ours$hessian[1:2, ])$data$order, 0:1)
  expect_equal(draw(rbind(ours$path, others$path))$labels$x, "Customer")
})

test_that("solved and simulated results stack, and plot side by side", {
  skip_on_cran()
  model <- gg1(rv_exp(rate = 0.5), rv_exp(mean = 1))
  wrt <- "service.mean"
  pairs <- list(
    list(queue_hessian(model, wrt, 3, method = "exact"), ours$hessian),
    list(ours$curve, queue_curve(model, wrt, 9:11 / 10, 2, 3, seed = 1)),
    list(
      queue_exact(model, wrt, 1, 2:4, "service_level", threshold = 1),
      ours$estimates
    )
  )
  for (pair in pairs) {
    for (stack in stackers) {
      both <- stack(pair[[1]], pair[[2]])
      expect_identical(class(both), class(pair[[1]]))
      expect_equal(is.na(both$abs.error), both$method != "exact")
    }
    expect_setequal(draw(both)$data$method, both$method)
  }
  expect_equal(nlevels(draw(both)$data$panel), 2)
  expect_no_match(draw(both)$labels$title, "wait|service level")
  expect_refused(plot(rbind(ours$hessian, others$hessian)), "argument", "hide")
})

test_that("a log's plot has the mean service of those who were served", {
  rows <- data.frame(a = c(1, 1, 1, 9), s = c(1, NA, 3, 1))
  rows$gone <- is.na(rows$s)
  log <- ignoring("log", queue_log(rows, "a", "s", left = "gone"))
  expect_equal(draw(log)$layers[[3]]$data$mean[[1]], 2)
})

test_that("a log's summary has the services of those who were served", {
  rows <- data.frame(a = 1:4, s = c(1, NA, 0.5, 0.6), w = c(0, 0.4, 0, 0))
  rows$gone <- is.na(rows$s)
  log <- queue_log(rows, "a", "s", wait = "w", left = "gone")
  expect_equal(glance(log)[c("service", "wait")], ignore_attr = TRUE,
    list(0.7, 0.1)
  )
  expect_identical(glance(log[2, ])$service, NA_real_)
  expect_identical(glance(log[4, ])$interarrival, NA_real_)
})
