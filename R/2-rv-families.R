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
#   density    "none", "jumps", "smooth" (all derivatives vanish at zero) or
#              "power" (like a power of z near zero)
#   kendall    function(law): its letter in Kendall's notation
# and, where they apply:
#   shape_for_cv function(cv), if a form lacks `cv`; works on power series
#   log_density  function(z, law), for a "smooth" or "power" density
#   sum_spread function(law): the variance of log(Z) that a whole-sum pivot
#              smooths over
#   sums_leap  TRUE if one draw gives the sum of many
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
