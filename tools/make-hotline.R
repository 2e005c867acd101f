# Writes inst/extdata/hotline.csv, a made-up report of six weeks at a help line
# that never closes.
#   Rscript tools/make-hotline.R
set.seed(1)
dates <- as.Date("2024-01-08") + 0:41
rows <- expand.grid(hour = seq(0, 22, 2), date = dates)

# Weekends are quieter, and every day has a level of its own.
is_weekend <- format(dates, "%u") > "5"
level <- ifelse(is_weekend, 0.6, 1) * rgamma(length(dates), 70, 70)
usual <- c(12, 7, 6, 12, 30, 44, 38, 34, 30, 28, 24, 18)
calls <- rpois(nrow(rows), outer(usual, level))

# A call takes 25 minutes at night, and 18 by day.
is_night <- rows$hour < 6 | rows$hour >= 22
mean_seconds <- ifelse(is_night, 25, 18) * 60
seconds <- round(mean_seconds * rgamma(nrow(rows), calls + 1, calls + 1))
handling <- sprintf("%02d:%02d", seconds %/% 60, seconds %% 60)

writeLines(con = "inst/extdata/hotline.csv", c(
  "Help line calls by interval (made up)", "Date,Interval,Calls,Handling",
  paste(
    rows$date, sprintf("%02d:00", rows$hour), calls,
    ifelse(calls > 0, handling, ""),
    sep = ","
  )
))
