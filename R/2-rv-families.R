# A family is a list of:
#   label      its name in words
#   forms      the sets of arguments that can state it
#   ranges     function(p): the interval for each argument, given the others
#   standard   function(p): `location`, `scale` and `shape`, where it has them;
#              works on numbers and on power series
#   arguments  function(law): the reverse, for all but `mean` and `cv`
#   mean       function(law): the mean of Z; works on power series too
#   variance   function(law): the variance of Z; likewise
#   support    function(law): the least and greatest Z
#   upper_quantile  function(p, law): the Z that is exceeded with chance p
#   exponent   function(law): k, where Z's density is like z^(k - 1) near zero
#   density    "none", "flat", "smooth" (all derivatives vanish at zero) or
#              "power" (like a power of z near zero)
#   kendall    function(law): its letter in Kendall's notation
# and, where they apply:
#   shape_for_cv function(cv), if a form lacks `cv`; works on power series
#   log_density  function(z, law), for a "smooth" or "power" density
#   sum_spread function(law): the variance of log(Z) that a whole-sum pivot
#              smooths over
#   shape_limits  the shapes between which derivatives in it keep their digits
#   slow_shape    the shape above which they are too slow for a search
#   log_survival  function(z, shape), if it can be fitted by likelihood
#   least_cv      the least cv that such a fit may have
#   from_times    function(x, mean, cv): its fit otherwise
# and TRUE for each of these that holds:
#   sums_leap       one draw gives the sum of many
#   is_constant     its times do not vary
#   is_memoryless   what is left of a time has the law of the whole
#   has_phases      a change of scale adds or removes exponential phases
#   has_normal_log  its shape is the standard deviation of a normal log
#   lacks_controls  its sums have no control variates
#   ties_arguments  its arguments bound each other
#
# Nothing outside a family's file should test its name.
families <- function() {
  list(
    fixed = family_fixed,
    exp = family_exp,
    gamma = family_gamma,
    lnorm = family_lnorm,
    weibull = family_weibull,
    unif = family_unif,
    hyperexp = family_hyperexp,
    empirical = family_empirical
  )
}

family_of <- function(spec) families()[[spec$family]]

has_property <- function(spec, name) isTRUE(family_of(spec)[[name]])

is_constant <- function(spec) has_property(spec, "is_constant")

lacks_density <- function(specs) {
  vapply(specs, function(spec) family_of(spec)$density == "none", NA)
}
