# Rebuilds the tests' reference tables with the programs in tools/references,
# and fails if any differs from its copy in tests/testthat. Name tables to
# rebuild only those.
#   Rscript tools/check-references.R [derivatives] [desks] [general] [laws]
#                                    [own] [path] [queues] [schedules]
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")

# These are computed in double precision and given to nine digits. The last can
# round either way, with the processor and the libraries.
rounded_tables <- c("desks", "general", "schedules")
most_rounding <- 1e-8
most_lines_shown <- 10

table_file <- function(name) sprintf("tests/testthat/reference-%s.csv", name)

# The program that has the table's name prints it.
program_file <- function(name) {
  Sys.glob(file.path("tools/references", paste0(name, c(".py", ".R"))))
}

# Returns the table's lines, or NULL if its program fails.
rebuild <- function(program) {
  output <- tempfile()
  status <- if (endsWith(program, ".py")) {
    system2(python(), c("-B", program), stdout = output)
  } else {
    rscript <- file.path(R.home("bin"), "Rscript")
    system2(rscript, c("--vanilla", program), stdout = output)
  }
  if (status != 0) {
    return(NULL)
  }
  readLines(output)
}

differs_by_rounding <- function(kept, rebuilt) {
  cells <- strsplit(c(kept, rebuilt), ",", fixed = TRUE)
  if (length(cells[[1]]) != length(cells[[2]])) {
    return(FALSE)
  }
  numbers <- lapply(cells, function(text) suppressWarnings(as.numeric(text)))
  is_close <- abs(numbers[[2]] / numbers[[1]] - 1) <= most_rounding
  isTRUE(all(cells[[1]] == cells[[2]] | is_close))
}

# Prints how the lines compare, and says whether the table is unchanged.
compare_lines <- function(kept, rebuilt, may_round) {
  lines <- seq_len(max(length(kept), length(rebuilt)))
  kept <- kept[lines]
  rebuilt <- rebuilt[lines]
  is_same <- mapply(identical, kept, rebuilt)
  is_rounded <- may_round & !is_same &
    mapply(differs_by_rounding, kept, rebuilt)
  changed <- lines[!is_same & !is_rounded]
  cat(sprintf(
    "Lines: %d identical, %d rounded the other way, %d changed\n",
    sum(is_same), sum(is_rounded), length(changed)
  ))
  shown <- utils::head(changed, most_lines_shown)
  writeLines(sprintf(
    "line %d\n  kept:    %s\n  rebuilt: %s", shown, kept[shown], rebuilt[shown]
  ))
  length(changed) == 0
}

check_table <- function(name) {
  message("== ", name)
  program <- program_file(name)
  if (length(program) != 1) {
    message("tools/references needs one program named ", name, ".")
    return(FALSE)
  }
  rebuilt <- rebuild(program)
  if (is.null(rebuilt)) {
    message(program, " failed.")
    return(FALSE)
  }
  compare_lines(readLines(table_file(name)), rebuilt, name %in% rounded_tables)
}

tables <- gsub(".*/reference-|[.]csv$", "", Sys.glob(table_file("*")))
chosen <- commandArgs(trailingOnly = TRUE)
if (length(chosen) == 0) {
  chosen <- tables
}
if (!all(chosen %in% tables)) {
  fail("the tables are ", toString(tables), ".")
}
ensure_python(c("mpmath", "numpy", "scipy"))

is_unchanged <- vapply(chosen, check_table, NA)
if (!all(is_unchanged)) {
  fail(
    "these tables were not reproduced: ", toString(chosen[!is_unchanged]), "."
  )
}
message("Unchanged: ", toString(chosen), ".")
