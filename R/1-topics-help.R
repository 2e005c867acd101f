# The help pages on estimators, measures and runs.

#' The estimators of derivatives
#'
#' A simulated wait follows Lindley's recursion, and has a kink wherever the
#' queue just empties. Differentiating the simulation gets the first derivative
#' right. That is infinitesimal perturbation analysis (IPA), and is what
#' automatic differentiation does. But it misses all that the kinks add to
#' higher derivatives. The unbiased methods differ in how they make up for that.
#'
#' Leave `method` at `"auto"` unless the estimators are your subject. It takes
#' an unbiased one for each order, by rules that depend only on the question.
#' Where it applies, `"exact"` is quicker and far more precise: it gives the
#' rows of [queue_exact()], which does not simulate.
#'
#' # Unbiased methods
#'
#' * `"leibniz"`: At each customer, adds the density of the queue being just on
#'   the point of emptying, times what that would do to later waits. This is the
#'   recursion of Fu (2026), corrected. Use it for any parameter, shapes and
#'   fixed times included. It grows noisy in long busy periods.
#' * `"spitzer"`: Writes the mean wait in terms of whole sums of service and
#'   interarrival times (Spitzer 1956), and uses the known distribution of one
#'   sum. Use it for one server and like customers, with a parameter that they
#'   share. It is by far the best at high orders and high loads.
#' * `"conditional"`: Averages exactly over the one time that the parameter
#'   moves, which is conditional Monte Carlo. Use it for one server, with one
#'   customer's parameter, such as `"service[3].mean"`.
#' * `"radial"`: Runs the queue with the moved times stretched and shrunk by a
#'   few random amounts, and interpolates. The amounts are drawn so as to leave
#'   no bias (Ermakov and Zolotukhin 1960; Dumitriu and Edelman 2002). Use it at
#'   any order, for any queue and measure. It takes a day's rates; any mean,
#'   rate or scale of exponential, gamma or Weibull times; and any parameter of
#'   lognormal ones. With no threshold, late start or profile it also takes the
#'   scale of any other times, if all the rest have those distributions.
#' * `"spa"`: Like `"leibniz"`, but counts only the customers who do empty the
#'   queue. This is smoothed perturbation analysis (Gong and Ho 1987). Use it
#'   for comparison with the literature. It is noisier.
#' * `"score"`: Leaves the times as drawn, and weights each run by how much
#'   likelier the parameter makes them. This is the likelihood ratio or score
#'   function method (Glynn 1990). Use it when nothing else applies. It needs no
#'   smoothness, but is noisy.
#' * `"weak"`: Compares the queue with copies in which a few customers take
#'   longer, or do not come. These are weak derivatives (Pflug 1996), up to
#'   order 3. Use it for `"no_show"` and `"balk"`. It also takes a day's rates,
#'   and exponential or gamma scales.
#'
#' # Biased methods
#'
#' `"auto"` never takes these.
#'
#' * `"fd"`: Finite differences, on common random numbers. Its interval ignores
#'   its bias. Use it when no unbiased method applies.
#' * `"ipa"`: Infinitesimal perturbation analysis (Glasserman 1991). It warns
#'   from order 2. Use it to see what automatic differentiation misses.
#' * `"fu2026"`: The recursion as Fu (2026) prints it, for `service[1]` up to
#'   order 3. It warns from order 2 for the third customer on. Use it to
#'   reproduce the paper.
#'
#' # Valid orders
#'
#' A method that cannot give an order soundly refuses, and names the highest
#' valid order and the methods that will work. With several servers `"leibniz"`
#' stops at order 2. For a service level it stops at least one order before a
#' wait does. A simulated quantile stops at order 1.
#' `vignette("how-it-works", "queuegrad")` has the formulas and their
#' conditions, and `vignette("choosing-a-method", "queuegrad")` compares them.
#'
#' @references
#' Dumitriu, I. and Edelman, A. (2002). Matrix models for beta ensembles.
#' *Journal of Mathematical Physics* 43, 5830-5847.
#'
#' Ermakov, S. M. and Zolotukhin, V. (1960). Polynomial approximations and the
#' Monte-Carlo method. *Theory of Probability and Its Applications* 5, 428-431.
#'
#' Fu, M. C. (2026). Augmenting automatic differentiation for a single-server
#' queue via the Leibniz integral rule. \doi{10.48550/arXiv.2604.02900}
#'
#' Glasserman, P. (1991). *Gradient Estimation via Perturbation Analysis*.
#' Kluwer.
#'
#' Glynn, P. W. (1990). Likelihood ratio gradient estimation for stochastic
#' systems. *Communications of the ACM* 33(10), 75-84.
#'
#' Gong, W. B. and Ho, Y. C. (1987). Smoothed perturbation analysis of discrete
#' event systems. *IEEE Transactions on Automatic Control* 32, 858-866.
#'
#' Lindley, D. V. (1952). The theory of queues with a single server.
#' *Mathematical Proceedings of the Cambridge Philosophical Society* 48,
#' 277-289.
#'
#' Pflug, G. C. (1996). *Optimization of Stochastic Models*. Springer.
#'
#' Spitzer, F. (1956). A combinatorial lemma and its application to probability
#' theory. *Transactions of the American Mathematical Society* 82, 323-339.
#' @concept Lindley recursion
#' @concept Leibniz integral rule
#' @concept infinitesimal perturbation analysis
#' @concept IPA
#' @concept smoothed perturbation analysis
#' @concept conditional Monte Carlo
#' @concept likelihood ratio
#' @concept score function
#' @concept weak derivatives
#' @concept measure-valued differentiation
#' @concept finite differences
#' @concept automatic differentiation
#' @name queuegrad_estimators
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' queue_derivatives(model, "service[1].mean", order = 2, customer = 10,
#'   method = c("exact", "leibniz", "spa", "score", "weak"),
#'   reps = 1e6, seed = 1
#' )
NULL

#' What each measure counts
#'
#' A `measure` is a mean over replications, for one customer, for several, or
#' for all who come in a day.
#'
#' | `measure` | Meaning |
#' |---|---|
#' | `"wait"` | The time before service |
#' | `"sojourn"` | The wait and the service together, or time in system |
#' | `"service_level"` | The chance of waiting no longer than `threshold` |
#' | `"chance_of_waiting"` | That of not being served at once |
#' | `"quantile"` | The `prob` quantile of the wait |
#' | `"abandoned"` | The share who balk or give up |
#' | `"blocked"` | The share who are turned away |
#' | A function | See [queuegrad_functions] |
#'
#' All methods add the exact mean service time to get a sojourn. A simulated
#' quantile's standard error is that of Woodruff (1952).
#'
#' # People who leave
#'
#' With a `patience`, `balk` or `room`, each measure is an expected total over
#' an expected number. A wait, its quantile and a sojourn are of all who are let
#' in, until they are served or leave. A service level is the share of all who
#' come whose service starts in time. The wait with `among = "served"` is a call
#' centre's average speed of answer.
#'
#' The sample paths of such a queue jump, as do those with a [server_profile()].
#' Automatic differentiation is then wrong even at order 1. Only `"radial"`,
#' `"score"`, `"weak"` and `"fd"` apply.
#'
#' @references Woodruff, R. S. (1952). Confidence intervals for medians and
#'   other position measures. *Journal of the American Statistical Association*
#'   47, 635-646.
#' @concept waiting time
#' @concept time in system
#' @concept abandonment
#' @concept reneging
#' @concept average speed of answer
#' @name queuegrad_measures
#' @examples
#' patience <- rv_exp(mean = 2)
#' line <- ggc(rv_exp(rate = 3), rv_exp(mean = 1), 4, patience = patience)
#' queue_summary(line, Inf, threshold = 0.5, among = "served")
NULL

#' Steady states, long runs and limits
#'
#' How a simulation reaches steady state, how long it runs, and how to stop it.
#'
#' # Steady state
#'
#' `customer = Inf` needs a common parameter, and a load below 1 unless there is
#' a `patience` or a `room`. `"spitzer"` sums a series that is cut off after
#' `warmup` terms. The others but `"score"` discard `warmup` customers and
#' average eight times as many, or fewer for `"radial"` from order 2. A day that
#' repeats is read after a `warmup` of whole days.
#'
#' The length comes from the model and the order. The run then checks it, and
#' doubles it if the start from empty still shows.
#'
#' # Long runs
#'
#' Unless you set `reps`, a steady state or a long day has fewer replications
#' than the default, so as to return in seconds. A run of more than a few
#' seconds shows a progress bar. Ctrl-C stops it and returns the replications
#' that had finished, with a warning and a `partial` column. There is also a
#' warning when a few replications dominate the variance, since the standard
#' error is then unreliable.
#'
#' # Limits
#'
#' Orders go up to 8 and customers to 10 million. Terms times orders (counted
#' from 0) times separately reported customers may come to 1 million. A warm-up
#' may be 1 million customers long, or 1,000 million terms for `"spitzer"`.
#'
#' @concept warm-up
#' @concept initialization bias
#' @concept steady-state simulation
#' @name queuegrad_runs
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' queue_derivatives(model, "service.mean", 1, Inf, rel_error = 0.01, seed = 1)
NULL
