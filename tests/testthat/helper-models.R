mm1 <- function(load = 0.8) gg1(rv_exp(rate = load), rv_exp(mean = 1))

# Every family in every form, each with a mean near 1.
all_specs <- function() {
  list(
    rv_fixed(0.9),
    rv_exp(rate = 1.1), rv_exp(mean = 0.9),
    rv_gamma(2, rate = 2.2), rv_gamma(0.6, scale = 1.5),
    rv_gamma(5.5, mean = 1), rv_gamma(mean = 1, cv = 0.45),
    rv_lnorm(-0.2, 0.6), rv_lnorm(mean = 1, cv = 0.5),
    rv_weibull(3.5, 1.1), rv_weibull(0.8, mean = 1),
    rv_unif(0.2, 1.7), rv_unif(mean = 1, half_width = 0.7),
    rv_hyperexp(mean = 1, cv = 1.6),
    rv_empirical(c(0.31, 0.74, 0.74, 1.13, 2.21))
  )
}

# A question for each parameter of each spec, on each side, facing `partner`.
all_questions <- function(partner) {
  questions <- list()
  for (spec in all_specs()) {
    for (argument in names(spec$parameters)) {
      questions <- c(questions, list(
        list(model = gg1(spec, partner), wrt = paste0("arrival.", argument)),
        list(model = gg1(partner, spec), wrt = paste0("service.", argument))
      ))
    }
  }
  questions
}

describe_question <- function(question) {
  paste(c(question$wrt, format(question$model)[-1]), collapse = "; ")
}

# The orders from 0 that a method accepts, up to `top`.
valid_orders <- function(method, model, wrt, customer, top) {
  request <- check_request(model, wrt, 0, customer)
  term <- request$terms[[1]]
  Filter(function(order) {
    if (method == "auto") {
      return(!is.null(best_method(request, term, order)))
    }
    applies(method, request, term, order)
  }, 0:top)
}

# The path behind reference-path.csv.
reference_model <- function() gg1(rv_gamma(2, rate = 2), rv_exp(rate = 1))

reference_log <- function() {
  data.frame(
    interarrival = c(0.4, 0.9, 0.3, 1.1, 3.5, 0.2, 0.7, 1.6, NA),
    service = c(1.3, 0.5, 0.8, 0.6, 0.9, 1.2, 0.4, 1.0, NA)
  )
}

# Other R sessions can use the package only if it is installed.
skip_unless_installed <- function() {
  testthat::skip_on_cran()
  is_installed <- nzchar(system.file("Meta", package = "queuegrad"))
  testthat::skip_if_not(is_installed, "queuegrad is not installed")
}
