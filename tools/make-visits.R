# Writes inst/extdata/visits.csv: twelve made-up days at a help desk, with the
# flaws of a real export.
set.seed(2026)

clock <- function(minutes) {
  seconds <- round(60 * minutes)
  sprintf(
    "%d:%02d:%02d", seconds %/% 3600, seconds %/% 60 %% 60, seconds %% 60
  )
}

# The door opens at 8:50 and the desk at 9:00. There is a rush at lunchtime, and
# the clerk tidies up after each visitor.
one_day <- function(date) {
  spell <- function(rate, from, to) {
    runif(rpois(1, rate * (to - from)), from, to)
  }
  came <- sort(c(spell(0.11, 530, 720), spell(0.26, 720, 780),
    spell(0.08, 780, 900)))
  took <- rlnorm(length(came), log(3.6), 0.5)
  start <- came
  free <- 540
  for (i in seq_along(came)) {
    start[[i]] <- max(came[[i]], free)
    free <- start[[i]] + took[[i]] + runif(1, 0.2, 0.8)
  }
  data.frame(
    Day = format(date, "%d/%m/%Y"), Came = clock(came), Start = clock(start),
    End = clock(start + took), Note = ""
  )
}

dates <- as.Date("2024-03-04") + c(0:4, 7:11, 14:15)
visits <- do.call(rbind, lapply(dates, one_day))
visits[c(57, 301), c("Start", "End", "Note")] <- list("", "", "left")
visits$End[[140]] <- "n/a"
visits$Came[c(20, 222)] <- paste0(" ", visits$Came[c(20, 222)])
visits[c(8, 9), ] <- visits[c(9, 8), ]

lines <- do.call(paste, c(visits, sep = ";"))
is_new_day <- c(FALSE, visits$Day[-1] != visits$Day[-nrow(visits)])
lines[is_new_day] <- paste0(";;;;\n", lines[is_new_day])
writeLines(con = "inst/extdata/visits.csv", c(
  "Help desk visits (made-up data)", "Exported 20/03/2024", "",
  paste(names(visits), collapse = ";"), lines
))
