"""Six ways to the mean wait at one server, none of which simulates.

Each takes the gaps and services of the customers so far, and gives the mean
wait of the next one, or of the steady state.
"""
from collections.abc import Callable, Sequence
from functools import cache

import mpmath as mp
from mpmath import mpf

from distributions import (
    Fixed, Gamma, Law, Lognormal, Uniform, as_gamma, chance_of_ticks, mean,
    tilted_moment,
)
from precise import ONE, ZERO, find_root

Oracle = Callable[[Sequence[Law], Sequence[Law]], mpf]


def erlang_arrivals(gaps: Sequence[Law], services: Sequence[Law]) -> mpf:
    """A backward recursion, for Erlang gaps of one rate.

    Given an earlier customer's wait x, the mean wait is
    constant + x + polynomial(x) exp(-rate x). A phase of a gap keeps that
    form, and so does a service.
    """
    rate = 1 / as_gamma(gaps[0]).scale
    constant = ZERO
    polynomial = [ZERO]
    for gap, service in zip(reversed(gaps), reversed(services)):
        for _ in range(as_gamma(gap).phases):
            integral = [rate * c / (k + 1) for k, c in enumerate(polynomial)]
            polynomial = [polynomial[0] + 1 / rate] + integral
            constant -= 1 / rate
        constant += mean(service)
        polynomial = [
            mp.fsum(
                c * mp.binomial(k, j) * tilted_moment(service, k - j, rate)
                for k, c in enumerate(polynomial) if k >= j
            )
            for j in range(len(polynomial))
        ]
    return constant + polynomial[0]


def erlang_service(gaps: Sequence[Law], services: Sequence[Law]) -> mpf:
    """A Markov chain on the phases of work that an arrival finds."""
    rate = 1 / as_gamma(services[0]).scale
    found = [ONE]
    for gap, service in zip(gaps, services):
        held = [ZERO] * as_gamma(service).phases + found
        done = [chance_of_ticks(gap, k, rate) for k in range(len(held))]
        busy = [mp.fdot(held[left:], done) for left in range(1, len(held))]
        found = [1 - mp.fsum(busy)] + busy
    return mp.fsum(left * chance for left, chance in enumerate(found)) / rate


@cache
def spitzer_term(gap: Gamma, service: Gamma, count: int) -> mpf:
    """The mean positive part of `count` services less as many gaps, each."""
    def chance_longer(service_shape: mpf, gap_shape: mpf) -> mpf:
        share = service.scale / (gap.scale + service.scale)
        return mp.betainc(gap_shape, service_shape, 0, share, regularized=True)

    work_shape = count * service.shape
    time_shape = count * gap.shape
    work = mean(service) * chance_longer(work_shape + 1, time_shape)
    time = mean(gap) * chance_longer(work_shape, time_shape + 1)
    return work - time


def spitzer(gaps: Sequence[Law], services: Sequence[Law]) -> mpf:
    """Spitzer's identity, for identically distributed gamma times."""
    return mp.fsum(
        spitzer_term(as_gamma(gaps[0]), as_gamma(services[0]), count)
        for count in range(1, len(gaps) + 1)
    )


def density(law: Law, x: mpf) -> mpf:
    """The density at a point of the support."""
    if isinstance(law, Uniform):
        return 1 / (law.high - law.low)
    if isinstance(law, Lognormal):
        return mp.npdf(mp.log(x), law.meanlog, law.sdlog) / x
    raise ValueError(f"quadrature does not take {law}")


def shortfall(law: Law, x: mpf) -> mpf:
    """The mean of max(x - X, 0)."""
    if isinstance(law, Uniform):
        squares = max(x - law.low, ZERO) ** 2 - max(x - law.high, ZERO) ** 2
        return squares / (2 * (law.high - law.low))
    if not isinstance(law, Lognormal):
        raise ValueError(f"quadrature does not take {law}")
    if x <= 0:
        return ZERO
    z = (mp.log(x) - law.meanlog) / law.sdlog
    whole = mp.exp(law.meanlog + law.sdlog ** 2 / 2)
    return x * mp.ncdf(z) - whole * mp.ncdf(z - law.sdlog)


def next_wait(wait: mpf, gap: Law, service: Law) -> mpf:
    """The mean wait of the customer after one who waits this long."""
    if isinstance(service, Fixed):
        return shortfall(gap, wait + service.value)
    if isinstance(gap, Fixed):
        slack = gap.value - wait
        return mean(service) - slack + shortfall(service, slack)
    raise ValueError("quadrature needs a fixed gap or service")


def quadrature(gaps: Sequence[Law], services: Sequence[Law]) -> mpf:
    """Customers 2 and 3, where one side is fixed."""
    if len(gaps) > 2:
        raise ValueError("quadrature stops at the third customer")
    from_empty = next_wait(ZERO, gaps[-1], services[-1])
    if len(gaps) == 1:
        return from_empty

    def added_by(wait: mpf) -> mpf:
        return next_wait(wait, gaps[1], services[1]) - from_empty

    # Each integral is cut into pieces, which helps it to converge.
    gap, service = gaps[0], services[0]
    if isinstance(service, Fixed):
        work = service.value
        shortest = gap.low if isinstance(gap, Uniform) else ZERO
        return from_empty + mp.quad(
            lambda x: added_by(work - x) * density(gap, x),
            mp.linspace(shortest, work, 5),
        )
    first = mean(gap)
    both = first + mean(gaps[1])
    return from_empty + mp.quad(
        lambda x: added_by(x - first) * density(service, x),
        [first, (first + both) / 2, both, 2 * both, 8 * both, mp.inf],
    )


def pollaczek_khinchine(gaps: Sequence[Law], services: Sequence[Law]) -> mpf:
    """The steady state of M/G/1."""
    rate = 1 / mean(gaps[0])
    load = rate * mean(services[0])
    return rate * tilted_moment(services[0], 2, ZERO) / (2 * (1 - load))


def gm1_root(gaps: Sequence[Law], services: Sequence[Law]) -> mpf:
    """The steady state of G/M/1."""
    rate = 1 / mean(services[0])
    # The search keeps clear of 1, which is always a root.
    chance_of_waiting = find_root(
        lambda z: tilted_moment(gaps[0], 0, rate * (1 - z)) - z,
        mpf("0.01"), mpf("0.99"),
    )
    return chance_of_waiting / (rate * (1 - chance_of_waiting))
