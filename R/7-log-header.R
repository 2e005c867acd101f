# Finds the header among a file's rows.

# What is left of a name when its case, spaces and punctuation are set aside.
name_key <- function(name) {
  name <- fold_case(tidy_cells(as.character(name)))
  gsub("[^\\p{L}\\p{M}\\p{N}]", "", name, perl = TRUE)
}

# The first of these rows of cells that has the most of the wanted names, or
# else the most cells.
find_header <- function(rows, wanted) {
  found <- vapply(rows, function(cells) {
    sum(name_key(wanted) %in% name_key(cells))
  }, 0)
  filled <- vapply(rows, function(cells) sum(!is.na(tidy_cells(cells))), 0)
  score <- if (any(found > 0)) found else filled / 1e5
  line <- which.max(score)
  list(line = line, names = rows[[line]], score = score[[line]])
}

file_table <- function(cells, header, separator = "") {
  names <- tidy_cells(header$names)[seq_along(cells)]
  names(cells) <- ifelse(is.na(names), "", names)
  structure(
    cells,
    class = "data.frame", row.names = .set_row_names(length(cells[[1]])),
    file = list(above = header$line, separator = separator)
  )
}

# NULL for a table that did not come from a file.
file_details <- function(data) attr(data, "file", exact = TRUE)
