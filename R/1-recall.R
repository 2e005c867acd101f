# Spares a short call the work that it has just done. Most of such a call's time
# goes on asking the same few questions of its model.

# A function of one value that recalls its latest few answers. `f` must depend
# on nothing else, and neither warn nor change anything.
recalling <- function(f, count = 4) {
  values <- answers <- vector("list", count)
  latest <- 0
  function(value) {
    for (i in seq_len(count)) {
      if (identical(value, values[[i]]) && !is.null(value)) {
        return(answers[[i]])
      }
    }
    answer <- f(value)
    latest <<- latest %% count + 1
    values[latest] <<- list(value)
    answers[latest] <<- list(answer)
    answer
  }
}

# The latest specs and models that the package made itself. One that comes back
# unchanged needs no check.
sound <- rlang::env(objects = list())
most_sound_objects <- 4

note_sound <- function(x) {
  kept <- min(length(sound$objects), most_sound_objects - 1)
  sound$objects <- c(list(x), sound$objects[seq_len(kept)])
  x
}

is_sound <- function(x) {
  for (known in sound$objects) {
    if (identical(x, known)) {
      return(TRUE)
    }
  }
  FALSE
}
