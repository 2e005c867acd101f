# A file's leading digit, or its folder's, is its layer. Nothing may use a
# higher layer, and no part may stand higher than it must. No R files may call
# each other in a circle, and none may overwrite another's name.

layer_of <- function(name) {
  suppressWarnings(as.integer(sub("-.*", "", name)))
}

# The top-level assignments of an R file, by name.
definitions <- function(file) {
  is_assignment <- function(x) is.call(x) && identical(x[[1]], as.name("<-"))
  found <- Filter(is_assignment, as.list(parse(file, keep.source = FALSE)))
  names <- vapply(found, function(x) deparse(x[[2]]), character(1))
  stats::setNames(lapply(found, `[[`, 3), names)
}

# A row for each use that one file makes of a name from another.
r_uses <- function(folder) {
  files <- setdiff(list.files(folder, "[.]R$"), "RcppExports.R")
  defined <- lapply(file.path(folder, files), definitions)
  everything <- do.call(c, defined)
  home <- stats::setNames(rep(files, lengths(defined)), names(everything))
  do.call(rbind, Map(function(file, values) {
    used <- unlist(lapply(values, function(value) {
      codetools::findGlobals(as.function(list(value)))
    }))
    used <- intersect(used, names(home)[home != file])
    data.frame(
      from = rep(file, length(used)), to = unname(home[used]), name = used,
      is_function = vapply(everything[used], function(value) {
        is.call(value) && identical(value[[1]], as.name("function"))
      }, NA)
    )
  }, files, defined))
}

# The calls that lead back to their own file. A registry names the entries of
# other files but calls none of them by name, so it closes no circle.
circles <- function(uses) {
  calls <- uses[uses$is_function, ]
  leads_back <- mapply(function(from, reached) {
    repeat {
      more <- setdiff(calls$to[calls$from %in% reached], reached)
      if (length(more) == 0) {
        return(from %in% reached)
      }
      reached <- c(reached, more)
    }
  }, calls$from, calls$to)
  calls[leads_back, ]
}

# A part is a folder of src/, or the R files that share a digit and a first
# word. `from` and `to` have an element for each use of one file by another.
raised_parts <- function(files, from, to) {
  part_of <- function(file) sub("^([0-9]+-[a-z]+).*", "\\1", file)
  is_footing <- part_of(from) != part_of(to) &
    layer_of(to) >= layer_of(from) - 1
  parts <- part_of(files[which(layer_of(files) > 1)])
  raised <- setdiff(parts, part_of(from[is_footing]))
  sprintf("%s uses nothing from its layer or the next one down", raised)
}

r_layer_faults <- function(folder) {
  files <- setdiff(list.files(folder, "[.]R$"), "RcppExports.R")
  uses <- r_uses(folder)
  describe <- function(uses, fault) {
    sprintf("%s uses %s from %s, %s", uses$from, uses$name, uses$to, fault)
  }
  upward <- which(layer_of(uses$to) > layer_of(uses$from))
  names <- names(do.call(c, lapply(file.path(folder, files), definitions)))
  c(
    sprintf("%s is defined twice", names[duplicated(names)]),
    sprintf("%s is in no layer", files[is.na(layer_of(files))]),
    describe(uses[upward, ], "a higher layer"),
    describe(circles(uses), "in a circle"),
    raised_parts(files, uses$from, uses$to), model_assignments(folder)
  )
}

# A model is changed only by model_with(), which keeps its fields in step.
model_assignments <- function(folder) {
  # The second file's messages quote such assignments.
  homes <- c("3-model.R", "3-model-check.R")
  files <- setdiff(list.files(folder, "[.]R$"), homes)
  assigns <- "\\bmodel([$][a-z_]+|\\[[^ ]+\\])+ *<<?-"
  unlist(lapply(files, function(file) {
    lines <- grep(assigns, readLines(file.path(folder, file)))
    sprintf("%s assigns to a model on line %d", file, lines)
  }))
}

# The files at the top of src/ see R, and are above every folder.
cpp_layer_faults <- function(folder) {
  files <- list.files(folder, "[.](cpp|h)$", recursive = TRUE)
  files <- files[dirname(files) != "."]
  includes <- lapply(file.path(folder, files), function(file) {
    grep("^#include ", readLines(file), value = TRUE)
  })
  from <- rep(files, lengths(includes))
  lines <- unlist(includes)
  to <- sub('^#include ["<](.*)[">].*', "\\1", lines)
  is_ours <- startsWith(lines, '#include "')
  is_allowed <- layer_of(to) <= layer_of(from)
  sees_r <- grepl("^#include <(Rcpp|R[.]h|Rinternals|Rmath)", lines)
  is_upward <- sees_r | (is_ours & !is_allowed %in% TRUE)
  c(
    sprintf("%s includes %s, a higher layer", from[is_upward], to[is_upward]),
    raised_parts(files, from[is_ours], to[is_ours])
  )
}

# The check is first tried on a small tree that breaks every rule.
finds_planted_faults <- function() {
  tree <- tempfile()
  dir.create(file.path(tree, "1-low"), recursive = TRUE)
  writeLines("low <- function() high()", file.path(tree, "1-low.R"))
  writeLines(
    c("high <- function() low()", "twice <- 1", "twice <- 2"),
    file.path(tree, "2-high.R")
  )
  writeLines(
    "idle <- function(model) model$room <- low()", file.path(tree, "4-raised.R")
  )
  writeLines('#include "2-high/a.h"', file.path(tree, "1-low", "a.h"))
  length(r_layer_faults(tree)) == 6 && length(cpp_layer_faults(tree)) == 1
}

check_layers <- function() {
  faults <- c(
    if (!finds_planted_faults()) "The check misses faults that it should find.",
    r_layer_faults("R"), cpp_layer_faults("src")
  )
  writeLines(faults)
  length(faults) == 0
}
