# What can set a queue apart from the paper's. A feature is a field of the model
# and, but for the profile, an argument of ggc(). It is a list of:
#   label  its name in a sentence
#   plain  its value in the paper's queue
#   holds  the kind of value: a "count", "chances", a "time" or a "profile"
features <- function() {
  list(
    servers = list(label = "several servers", plain = 1, holds = "count"),
    no_show = list(label = "no-shows", plain = 0, holds = "chances"),
    queued = list(label = "people already waiting", plain = 0, holds = "count"),
    late_start = list(label = "a late start", plain = 0, holds = "time"),
    profile = list(label = "an arrival profile", holds = "profile")
  )
}

# The labels of the features that a model has, by name.
queue_features <- function(model) {
  has <- function(feature, value) {
    if (is.null(feature$plain)) !is.null(value) else any(value != feature$plain)
  }
  known <- features()
  used <- unlist(Map(has, known, unclass(model)[names(known)]))
  unlist(lapply(known[used], `[[`, "label"))
}
