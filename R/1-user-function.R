# Functions that the user wrote: finding them, and keeping them.

# The frames from which the package was called, innermost first.
user_frames <- function() {
  own <- topenv(environment())
  is_users <- function(frame) {
    home <- topenv(frame)
    !identical(home, own) && !identical(home, baseenv()) &&
      !identical(home, .BaseNamespaceEnv)
  }
  c(Filter(is_users, rev(sys.frames())), globalenv())
}

# The function of that name that the user would find, or NULL.
find_function <- function(name, frames = user_frames()) {
  for (frame in frames) {
    found <- get0(name, frame, mode = "function")
    if (!is.null(found)) {
      return(found)
    }
  }
  NULL
}

# The package that a function belongs to, or NULL if it is the user's.
function_package <- function(f) {
  home <- environment(f) %||% .BaseNamespaceEnv
  if (isNamespace(home)) unname(getNamespaceName(home)) else NULL
}

# A copy of `f` that holds whatever it uses from the user's workspace. It then
# gives the same values when that changes, or in another R process. Its
# attributes are the `packages` that it needs, and an `id` that is the same for
# like functions.
frozen_function <- function(f) {
  packages <- character()
  parts <- list()
  begun <- list()
  freeze <- function(f) {
    package <- function_package(f)
    if (!is.null(package)) {
      packages <<- c(packages, package)
      parts <<- c(parts, list(package, deparse(f)))
      return(f)
    }
    # A function may call itself.
    earlier <- Find(function(pair) identical(pair$original, f), begun)
    if (!is.null(earlier)) {
      return(earlier$copy)
    }
    home <- new.env(parent = globalenv())
    copy <- utils::removeSource(f)
    environment(copy) <- home
    begun <<- c(begun, list(list(original = f, copy = copy)))
    parts <<- c(parts, list(deparse(copy)))
    packages <<- c(packages, named_packages(body(f)))
    used <- codetools::findGlobals(f, merge = FALSE)
    for (name in unique(unlist(used))) {
      mode <- if (name %in% used$variables) "any" else "function"
      value <- get0(name, environment(f), mode)
      if (identical(value, get0(name, baseenv(), mode))) next
      if (!is.function(value)) parts <<- c(parts, list(name, value))
      assign(name, if (is.function(value)) freeze(value) else value, home)
    }
    copy
  }
  copy <- freeze(f)
  list(f = copy, packages = unique(packages), id = rlang::hash(parts))
}

# The packages that some code names, as in `stats::pnorm`.
named_packages <- function(code) {
  if (!is.call(code)) {
    return(character())
  }
  if (rlang::is_call(code, c("::", ":::"))) {
    return(as.character(code[[2]]))
  }
  unlist(lapply(as.list(code), function(part) {
    if (rlang::is_missing(part)) character() else named_packages(part)
  }))
}
