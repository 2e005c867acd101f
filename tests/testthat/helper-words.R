# Shows what `code` prints and signals, a paragraph each. Numbers, bullets, line
# breaks and any table are left out, since they depend on the simulation or on
# other packages' versions.
show_words <- function(code) {
  said <- character()
  keep <- function(condition) {
    said <<- c(said, paste0(class(condition)[[1]], ": ", words_of(condition)))
    tryInvokeRestart("muffleWarning")
  }
  printed <- tryCatch(
    withCallingHandlers(printed_words(code), queuegrad_warning = keep),
    queuegrad_error = keep
  )
  text <- gsub("-?\\d+([.,]\\d+)*(e-?\\d+)?", "#", c(said, printed))
  writeLines(strwrap(text, 76, exdent = 4))
}

words_of <- function(condition) {
  lines <- strsplit(cli::ansi_strip(conditionMessage(condition)), "\n")[[1]]
  paste(sub("^[ix!\u2139\u2716] ", "", lines), collapse = " ")
}

printed_words <- function(x) {
  lines <- without_table(utils::capture.output(print(x)))
  # A wrapped sentence goes on in a line that is indented further.
  indent <- nchar(sub("\\S.*", "", lines))
  ends_sentence <- grepl("[.:]$|\\(mean .*\\)$", lines)
  goes_on <- indent > 0 & !grepl("^ +\\d+( onwards)?: ", lines) &
    !c(TRUE, utils::head(ends_sentence, -1))
  unname(tapply(lines, cumsum(!goes_on), paste, collapse = " "))
}

# A tibble has three lines of heading, then numbered rows, and perhaps a footer.
without_table <- function(lines) {
  first <- match(TRUE, startsWith(lines, "# A tibble"), nomatch = 0)
  if (first == 0) {
    return(lines)
  }
  rest <- lines[-seq_len(first + 2)]
  is_after <- cumsum(!grepl("^(#| *\\d+ )", rest)) > 0
  c(lines[seq_len(first - 1)], rest[is_after])
}
