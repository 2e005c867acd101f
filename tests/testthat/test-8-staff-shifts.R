working_day <- arrival_profile(c(1, 1), c("09:00", "12:00", "15:00"))

two_shifts <- function(...) {
  data.frame(
    start = c("09:00", "11:00"), end = c("13:00", "15:00"), ...,
    check.names = FALSE
  )
}

roster_of <- function(shifts, profile = working_day) {
  roster <- new_roster(profile, shifts, 0)
  roster[names(roster) != "shifts"]
}

test_that("columns are matched however their names are written", {
  plain <- two_shifts(
    cost = 2:3, min = 1, max = 4, break_start = "12:00", break_end = "12:30"
  )
  for (names in list(
    toupper(names(plain)),
    c("Start Time", "End Time", "Cost per shift", "Minimum", "Max staff",
      "Break Start", "Break End"),
    c("shiftStart", "shiftEnd", "Cost", "min_count", "maxCount", "LunchStart",
      "LunchEnd"),
    c(" start", "end ", "cost", "Min.", "Max.", "breakstart", "breakend"),
    c("start", "end", "cost", "min", "max", "start_break_1", "end_break_1")
  )) {
    expect_equal(roster_of(stats::setNames(plain, names)), roster_of(plain))
  }
  expect_equal(roster_of(plain)$cost, 2:3)
})

test_that("every break takes its shift off duty, and off the cost", {
  roster <- roster_of(two_shifts(
    break_start = c("10:00", NA), break_end = c("10:15", ""),
    lunch_start = c("12:00", "13:00"), lunch_end = c("12:30", "14:00"),
    break2_start = NA, break2_end = NA
  ))
  expect_equal(roster$cost, c(195, 180))
  expect_equal(drop(diff(roster$breaks) %*% roster$covers), roster$cost)
})

test_that("a column that bears on the plan is refused, and a label is not", {
  for (name in c(
    "wage", "cost_per_hour", "Pay", "break", "lunch", "break_length", "count",
    "max_hours", "available", "shrinkage", "paid hours", "overtime_rate"
  )) {
    shifts <- stats::setNames(two_shifts(x = 2), c("start", "end", name))
    expect_refused(roster_of(shifts), "argument", paste0(name, ".*ignored"))
  }
  expect_refused(roster_of(two_shifts(away = "12:00")), "argument", "away")
  labelled <- two_shifts(
    name = c("early", "late"), Note = "max 2 on Fridays", shift = 1:2, id = 1:2,
    `cost centre` = 7, team = "A", hours = 4, admin = TRUE
  )
  expect_equal(expect_silent(roster_of(labelled)), roster_of(two_shifts()))
  expect_message(roster_of(two_shifts(cost = 1, count = 2)), "replaces")
})

test_that("a table that cannot be read names its fault", {
  refuses <- function(shifts, why) {
    expect_refused(roster_of(shifts), "argument", why)
  }
  refuses(cbind(two_shifts(), two_shifts()), "start more than once")
  refuses(two_shifts(cost = 1, Cost = 2), "cost and Cost")
  refuses(two_shifts()["start"], "no column end")
  refuses(two_shifts()[0, ], "no rows")
  refuses(as.list(two_shifts()), "a data frame")
  refuses(transform(two_shifts(), end = c(8, 4)), "mixes.*8")
  refuses(transform(two_shifts(), start = 9), "mixes.*9")
  refuses(transform(two_shifts(), end = NA), "no times in end")
  refuses(two_shifts(cost = I(matrix(1, 2, 2))), "plain column")
  refuses(two_shifts(lunch_start = "12:00"), "both its ends")
  refuses(two_shifts(min = 3, max = 2:3), "row 1.*above")
  refuses(two_shifts(max = 1.5), "whole")
  refuses(two_shifts(min = Inf), "whole")
  refuses(
    two_shifts(
      break_start = "12:00", break_end = "12:30", lunch_start = "12:15",
      lunch_end = "12:45"
    ),
    "overlaps"
  )
  expect_warned(
    roster_of(data.frame(start = c("9:00", "13:00"), end = c("15:00", "3:00"))),
    "argument", "row 2"
  )
})

test_that("minutes may stand beside times of day, and a matrix for a share", {
  expect_equal(
    roster_of(transform(two_shifts(), end = c(780, 900))),
    roster_of(two_shifts())
  )
  expect_identical(new_roster(working_day, NULL, matrix(0.25))$present, 0.75)
})
