"""Prints reference-laws.csv: users' own laws, and models given as functions.

One side is exponential or fixed, so each wait is a few integrals against the
law of the other side.
"""
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import mpmath as mp
from mpmath import mpf

from distributions import Gamma, tilted_moment
from precise import ONE, ZERO, decimal, derivatives, find_root, rounded
from table import Row, print_table

DIGITS = 12
TOP_ORDER = 4
# The usual step's error would show in this many digits, so it is shortened.
STEP_SHARE = mpf(10) ** -2
# The search keeps clear of 1, which is always a root.
LEAST_CHANCE = decimal(0.01)
MOST_CHANCE = decimal(0.99)
# An integral to infinity converges better if it is cut at this multiple of a
# typical time.
TAIL_START = 4

# A law, as the mean of X^power exp(-rate X) for each power and rate.
Moments = Callable[[int, mpf], mpf]


@dataclass(frozen=True)
class Density:
    """A law whose moments are found by quadrature."""
    at: Callable[[mpf], mpf]
    cuts: list[mpf]  # the support's ends, and every kink between them

    def __call__(self, power: int, rate: mpf) -> mpf:
        def tilted(x: mpf) -> mpf:
            return x ** power * mp.exp(-rate * x) * self.at(x)

        return mp.quad(tilted, self.cuts)


def unbounded(least: mpf, typical: mpf) -> list[mpf]:
    """The cuts for a smooth density with no greatest time."""
    return [least, typical, TAIL_START * typical, mp.inf]


def beta(shape1: mpf, shape2: mpf) -> Density:
    mass = mp.betainc(shape1, shape2, 0, 1, regularized=False)

    def density(x: mpf) -> mpf:
        return x ** (shape1 - 1) * (1 - x) ** (shape2 - 1) / mass

    return Density(density, [ZERO, ONE])


def lomax(shape: mpf, scale: mpf) -> Density:
    def density(x: mpf) -> mpf:
        return shape / scale / (1 + x / scale) ** (shape + 1)

    return Density(density, unbounded(ZERO, scale))


def pareto(shape: mpf, least: mpf) -> Density:
    def density(x: mpf) -> mpf:
        return shape / x * (least / x) ** shape

    return Density(density, [least, TAIL_START * least, mp.inf])


def log_logistic(shape: mpf, scale: mpf) -> Density:
    def density(x: mpf) -> mpf:
        odds = (x / scale) ** shape
        return shape * odds / (x * (1 + odds) ** 2)

    return Density(density, unbounded(ZERO, scale))


def inverse_gaussian(mean: mpf, shape: mpf) -> Density:
    def density(x: mpf) -> mpf:
        steepness = mp.sqrt(shape / x)
        return steepness / x * mp.npdf(steepness * (x / mean - 1))

    return Density(density, unbounded(ZERO, mean))


def triangular(low: mpf, mode: mpf, high: mpf) -> Density:
    peak = 2 / (high - low)

    def density(x: mpf) -> mpf:
        if x < mode:
            return peak * (x - low) / (mode - low)
        return peak * (high - x) / (high - mode)

    return Density(density, [low, mode, high])


def positive_normal(mu: mpf, sigma: mpf) -> Density:
    mass = mp.ncdf(mu / sigma)

    def density(x: mpf) -> mpf:
        return mp.npdf(x, mu, sigma) / mass

    return Density(density, unbounded(ZERO, mu))


def gamma(shape: mpf, mean: mpf) -> Moments:
    return partial(tilted_moment, Gamma(shape, mean / shape))


def shifted(law: Moments, shift: mpf) -> Moments:
    def moment(power: int, rate: mpf) -> mpf:
        return mp.exp(-rate * shift) * mp.fsum(
            mp.binomial(power, k) * shift ** (power - k) * law(k, rate)
            for k in range(power + 1)
        )

    return moment


def mixture(chance: mpf, first: Moments, second: Moments) -> Moments:
    def moment(power: int, rate: mpf) -> mpf:
        return chance * first(power, rate) + (1 - chance) * second(power, rate)

    return moment


def mg1_third(rate: mpf, service: Moments) -> mpf:
    """Customer 3 of M/G/1.

    One who waits W and is served for S leaves the next a mean wait of
    W + S - (1 - exp(-rate (W + S))) / rate.
    """
    work = service(1, ZERO)
    service_transform = service(0, rate)
    second_wait = work - (1 - service_transform) / rate
    wait_transform = service_transform + rate * service(1, rate)
    sojourn_transform = wait_transform * service_transform
    return second_wait + work - (1 - sojourn_transform) / rate


def mg1_steady(rate: mpf, service: Moments) -> mpf:
    """The steady state of M/G/1."""
    load = rate * service(1, ZERO)
    return rate * service(2, ZERO) / (2 * (1 - load))


def gm1_steady(gap: Moments, rate: mpf) -> mpf:
    """The steady state of G/M/1."""
    chance_of_waiting = find_root(
        lambda z: gap(0, rate * (1 - z)) - z, LEAST_CHANCE, MOST_CHANCE
    )
    return chance_of_waiting / (rate * (1 - chance_of_waiting))


def gd1_second(gap: Density, service: mpf) -> mpf:
    """Customer 2 of G/D/1."""
    cuts = [cut for cut in gap.cuts if cut < service] + [service]
    return mp.quad(lambda x: (service - x) * gap.at(x), cuts)


# Each customer's mean wait, as a function of the parameter.
Waits = dict[str, Callable[[mpf], mpf]]


def mg1(rate: Callable[[mpf], mpf], service: Callable[[mpf], Moments]) -> Waits:
    return {
        "3": lambda x: mg1_third(rate(x), service(x)),
        "Inf": lambda x: mg1_steady(rate(x), service(x)),
    }


@dataclass(frozen=True)
class Case:
    name: str
    model: str
    wrt: str
    at: float  # the parameter's value in the model
    waits: Waits


def service_case(
    name: str, code: str, rate: float, argument: str, at: float,
    law: Callable[[mpf], Moments],
) -> Case:
    """Poisson arrivals at this rate, and a parameter of the service's law."""
    model = f"gg1(rv_exp(rate = {rate}), {code})"
    waits = mg1(lambda _: decimal(rate), law)
    return Case(name, model, f"service.{argument}", at, waits)


CASES = [
    service_case(
        "beta", 'rv_custom("beta", shape1 = 2, shape2 = 3)',
        rate=1.5, argument="shape1", at=2,
        law=lambda shape1: beta(shape1, mpf(3)),
    ),
    service_case(
        "lomax", 'rv_custom("pareto", shape = 7, scale = 6)',
        rate=0.6, argument="shape", at=7,
        law=lambda shape: lomax(shape, mpf(6)),
    ),
    service_case(
        "lomax", 'rv_custom("pareto", shape = 7, scale = 6)',
        rate=0.6, argument="scale", at=6,
        law=lambda scale: lomax(mpf(7), scale),
    ),
    service_case(
        "pareto", 'rv_custom("pareto1", shape = 6, min = 0.8)',
        rate=0.7, argument="min", at=0.8,
        law=lambda least: pareto(mpf(6), least),
    ),
    service_case(
        "invgauss", 'rv_custom("invgauss", mean = 1, shape = 2)',
        rate=0.7, argument="mean", at=1,
        law=lambda mean: inverse_gaussian(mean, mpf(2)),
    ),
    service_case(
        "shifted", "rv_shift(rv_gamma(2, mean = 0.6), 0.4)",
        rate=0.7, argument="shift", at=0.4,
        law=lambda shift: shifted(gamma(mpf(2), decimal(0.6)), shift),
    ),
    service_case(
        "triangular", "rv_triangular(0.5, 0.9, 2)",
        rate=0.6, argument="mode", at=0.9,
        law=lambda mode: triangular(decimal(0.5), mode, mpf(2)),
    ),
    service_case(
        "truncated",
        "rv_custom(cdf = function(x, mu, sigma) "
        "(pnorm(x, mu, sigma) - pnorm(0, mu, sigma)) / "
        "pnorm(0, mu, sigma, FALSE), mu = 0.8, sigma = 0.5)",
        rate=0.7, argument="sigma", at=0.5,
        law=lambda sigma: positive_normal(decimal(0.8), sigma),
    ),
    service_case(
        "mixture",
        "rv_custom(cdf = function(x, p) "
        "p * pgamma(x, 4, 8) + (1 - p) * pgamma(x, 6, 3), p = 0.7)",
        rate=0.6, argument="p", at=0.7,
        law=lambda p: mixture(
            p, gamma(mpf(4), decimal(0.5)), gamma(mpf(6), mpf(2))
        ),
    ),
    service_case(
        "by-quantile",
        "rv_custom(quantile = function(p, k) "
        "0.9 * (p / (1 - p))^(1 / k), k = 7)",
        rate=0.7, argument="k", at=7,
        law=lambda k: log_logistic(k, decimal(0.9)),
    ),
    Case(
        "lomax-gaps",
        'gg1(rv_custom("pareto", shape = 3, scale = 4), rv_exp(mean = 1))',
        wrt="arrival.shape", at=3,
        waits={"Inf": lambda shape: gm1_steady(lomax(shape, mpf(4)), ONE)},
    ),
    Case(
        "example-4",
        'gg1(rv_custom("invgauss", mean = 1.5, shape = 3), rv_fixed(1))',
        wrt="service.value", at=1,
        waits={
            "2": partial(gd1_second, inverse_gaussian(decimal(1.5), mpf(3))),
        },
    ),
    Case(
        "speed",
        "function(theta = 1.1) "
        "gg1(rv_exp(rate = 0.7), rv_gamma(2, mean = 1 / theta^2))",
        wrt="theta", at=1.1,
        waits=mg1(
            rate=lambda _: decimal(0.7),
            service=lambda theta: gamma(mpf(2), 1 / theta ** 2),
        ),
    ),
    Case(
        "both-sides",
        "function(theta = 0.5) gg1(rv_exp(rate = exp(-theta)), "
        "rv_gamma(1 + 4 * theta, mean = 0.5 + theta))",
        wrt="theta", at=0.5,
        waits=mg1(
            rate=lambda theta: mp.exp(-theta),
            service=lambda theta: gamma(1 + 4 * theta, decimal(0.5) + theta),
        ),
    ),
]


def derivative_rows(case: Case, customer: str) -> Iterator[Row]:
    def moved(step: mpf) -> mpf:
        return case.waits[customer](decimal(case.at) + STEP_SHARE * step)

    for order, scaled in enumerate(derivatives(moved, TOP_ORDER)):
        exact = rounded(scaled / STEP_SHARE ** order, DIGITS)
        yield [case.name, case.model, case.wrt, customer, order, exact]


def rows() -> Iterator[Row]:
    for case in CASES:
        for customer in case.waits:
            yield from derivative_rows(case, customer)


if __name__ == "__main__":
    print_table("case model wrt customer order exact", rows())
