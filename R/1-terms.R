# What can be asked of a term, which is a parsed parameter: see parse_term().

term_names <- function(terms) vapply(terms, `[[`, character(1), "name")

term_arguments <- function(terms) vapply(terms, `[[`, character(1), "argument")

# The first customer whose gap or service the term moves.
first_moved <- function(term) if (is.na(term$index)) 1 else term$index

is_function_term <- function(term) !is.null(term$sides)

moves_side <- function(term, side) side %in% (term$sides %||% term$side)

moves_own <- function(term, setting) setting %in% term$own

moves_rates <- function(term) moves_own(term, "rates")

# Such a term changes who comes or stays, which no single path can show.
moves_attendance <- function(term) {
  any(c("no_show", "balk", "rates") %in% term$own)
}
