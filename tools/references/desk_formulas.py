"""Two more ways to a desk with Poisson arrivals and exponential services.

Each gives its measures at a mean service that may be complex.
"""
from itertools import pairwise
from math import inf

import mpmath as mp
import numpy as np
from mpmath import mpf
from scipy.linalg import expm

from calculus import Reals, gauss_rule
from desk_chain import Desk
from distributions import Fixed, Law, Lognormal, Uniform
from precise import ONE, ZERO
from single_server import shortfall

Measures = dict[str, complex]

# The integral over the offered wait is cut at these times, which span every
# scale in the table, and takes this many nodes between each two.
WAIT_CUTS = 2.0 ** np.arange(-12, 7, 0.5)
GAUSS_NODES = 24


def first_customers(
    desk: Desk, service: complex, customers: int, threshold: float
) -> Measures:
    """The means over the first customers, by the number that each finds."""
    [rate], [servers] = desk.rates, desk.servers
    leaving_rate = 1 / desk.patience
    present = np.arange(customers + 1)
    identity = np.eye(customers + 1)
    busy = np.minimum(present, servers)
    death = busy / service + (present - busy) * leaving_rate
    generator = np.diag(-death) + np.diag(death[1:], -1)
    over_a_gap = rate * np.linalg.inv(rate * identity - generator)

    chances = identity[0].astype(complex)
    found = np.zeros_like(chances)
    for _ in range(customers):
        found += chances / customers
        chances = np.roll(chances, 1) @ over_a_gap

    # Those ahead depart, until a server is free or the customer gives up.
    must_wait = present >= servers
    in_line = generator - leaving_rate * identity
    in_line[~must_wait] = 0
    waits = np.zeros_like(found)
    waits[must_wait] = np.linalg.solve(
        -in_line[np.ix_(must_wait, must_wait)], np.ones(must_wait.sum())
    )
    results = {
        "wait": complex(found @ waits),
        "service_level": complex(
            found @ expm(in_line * threshold) @ ~must_wait
        ),
    }
    if desk.patience < inf:
        results["abandoned"] = leaving_rate * results["wait"]
    return results


def chance_to_stay(patience: Law, wait: mpf) -> mpf:
    match patience:
        case Fixed(value):
            return ONE if wait <= value else ZERO
        case Uniform(low, high):
            return min(max((high - wait) / (high - low), ZERO), ONE)
        case Lognormal(meanlog, sdlog):
            return mp.ncdf((meanlog - mp.log(wait)) / sdlog)
    raise ValueError(f"a patience cannot be {patience}")


def time_stayed(patience: Law, wait: mpf) -> mpf:
    """The mean of the lesser of the patience and the offered wait."""
    if isinstance(patience, Fixed):
        return min(wait, patience.value)
    return wait - shortfall(patience, wait)


def corners(patience: Law) -> list[float]:
    if isinstance(patience, Fixed):
        return [float(patience.value)]
    if isinstance(patience, Uniform):
        return [float(patience.low), float(patience.high)]
    return []


class OfferedWait:
    """The steady state with any patience, from the wait that is offered.

    Beside an atom at zero, its density at x is proportional to
    rate exp(rate time_stayed(x) - servers x / service).
    """

    def __init__(self, desk: Desk, patience: Law, threshold: float) -> None:
        [self.rate], [self.servers] = desk.rates, desk.servers
        self.threshold = threshold
        cuts = sorted({0, threshold, *corners(patience), *WAIT_CUTS})
        rules = [gauss_rule(a, b, GAUSS_NODES) for a, b in pairwise(cuts)]
        self.waits: Reals = np.concatenate([points for points, _ in rules])
        self.weights: Reals = np.concatenate([weights for _, weights in rules])
        waits = [mpf(wait) for wait in self.waits]
        self.stays = np.array([chance_to_stay(patience, x) for x in waits], "d")
        self.stayed = np.array([time_stayed(patience, x) for x in waits], "d")

    def measures(self, service: complex) -> Measures:
        load = self.rate * service
        # The weights of 1, 2, ... idle servers.
        ratios = np.arange(self.servers - 1, 0, -1) / load
        at_once = 1 + np.cumprod(ratios).sum()
        exponent = self.rate * self.stayed - self.servers * self.waits / service
        mass = self.weights * self.rate * np.exp(exponent)
        everyone = at_once + mass.sum()
        served = at_once + mass @ self.stays
        stays_in_time = np.where(self.waits < self.threshold, self.stays, 0)
        return {
            "wait": mass @ self.stayed / everyone,
            "served_wait": mass @ (self.waits * self.stays) / served,
            "abandoned": 1 - served / everyone,
            "service_level": (at_once + mass @ stays_in_time) / everyone,
        }
