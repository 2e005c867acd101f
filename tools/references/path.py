"""Prints reference-path.csv: each estimator's value along one made-up path.

The model is gg1(rv_gamma(shape = 2, rate = 2), rv_exp(rate = 1)), and the
pivot is the gap. docs/method.md has the recursions.
"""
from collections.abc import Iterator
from dataclasses import dataclass

import mpmath as mp
from mpmath import mpf

from precise import ONE, ZERO, decimal, rounded
from table import Row, print_table

GAPS = [decimal(x) for x in (0.4, 0.9, 0.3, 1.1, 3.5, 0.2, 0.7, 1.6)]
SERVICES = [decimal(x) for x in (1.3, 0.5, 0.8, 0.6, 0.9, 1.2, 0.4, 1.0)]
ARRIVAL_RATE = mpf(2)
SERVICE_RATE = ONE
TOP_ORDER = 4
ORDERS = range(TOP_ORDER + 1)
DIGITS = 12

# The parameter, the method and the highest order.
CASES = [
    ("service[1].rate", "ipa", 3), ("service[1].rate", "fu2026", 3),
    ("service[1].rate", "leibniz", 4), ("service[1].rate", "spa", 4),
    ("service.rate", "leibniz", 4), ("service.rate", "spa", 4),
    ("arrival.rate", "leibniz", 4), ("arrival.rate", "spa", 4),
]


@dataclass(frozen=True)
class Series:
    """A power series in the parameter's step, cut after TOP_ORDER."""
    terms: list[mpf]

    def __add__(self, other: "Series") -> "Series":
        return Series([a + b for a, b in zip(self.terms, other.terms)])

    def __mul__(self, other: "Series") -> "Series":
        return Series([mp.fdot(self.terms, other.terms[k::-1]) for k in ORDERS])

    def __pow__(self, power: int) -> "Series":
        return self * self ** (power - 1) if power > 0 else series(ONE)

    def scaled(self, factor: mpf) -> "Series":
        return Series([factor * term for term in self.terms])

    def derivatives(self) -> list[mpf]:
        return [mp.factorial(k) * term for k, term in enumerate(self.terms)]


def series(*first_terms: mpf) -> Series:
    return Series([*first_terms, *[ZERO] * len(ORDERS)][:len(ORDERS)])


def drift(time: mpf, rate: mpf, is_moved: bool) -> Series:
    """The change in a time that keeps its quantile as its rate grows."""
    if not is_moved:
        return series()
    return series(ZERO, *(time * (-1 / rate) ** k for k in ORDERS[1:]))


def gap_density(gap: mpf, order: int, is_moved: bool) -> Series:
    """A derivative of the density rate^2 x exp(-rate x), at a drifting gap.

    The product of the rate and the gap does not drift.
    """
    rate = series(ARRIVAL_RATE, ONE if is_moved else ZERO)
    product = ARRIVAL_RATE * gap
    factor = (-1) ** order * (product - order) * mp.exp(-product)
    return (rate ** (order + 1)).scaled(factor)


def chance_of_longer_gap(gap: mpf) -> mpf:
    return (1 + ARRIVAL_RATE * gap) * mp.exp(-ARRIVAL_RATE * gap)


@dataclass(frozen=True)
class Branch:
    """Stands for the sum of weights[j] times the jth derivative at `wait`."""
    wait: mpf
    weights: list[Series]

    def shifted(self, change: Series) -> list[Series]:
        """The weights once the wait has changed, by Taylor's theorem."""
        taylor = [(change ** k).scaled(1 / mp.factorial(k)) for k in ORDERS]
        return [
            sum(
                (self.weights[j] * taylor[k - j] for j in range(k + 1)),
                series(),
            )
            for k in ORDERS
        ]


def boundary_terms(
    branch: Branch, service: mpf, service_drift: Series, gaps_move: bool
) -> list[Series]:
    """The weights that Leibniz's rule adds, for a gap that just empties it."""
    gap = branch.wait + service
    gap_drift = drift(gap, ARRIVAL_RATE, gaps_move)
    weights = branch.shifted(service_drift + gap_drift.scaled(-ONE))
    return [series()] + [
        sum(
            (
                weights[k] * gap_density(gap, k - j - 1, gaps_move)
                for k in ORDERS[j + 1:]
            ),
            series(),
        )
        for j in ORDERS[1:]
    ]


def branch_recursion(wrt: str, method: str) -> Iterator[list[mpf]]:
    """Each customer's estimates by "ipa", "leibniz" or "spa"."""
    gaps_move = wrt == "arrival.rate"
    # The first branch is the real queue.
    branches = [Branch(ZERO, [series(ONE)] + [series()] * TOP_ORDER)]
    yield series().derivatives()
    for number, (gap, service) in enumerate(zip(GAPS, SERVICES), 1):
        service_moves = wrt in ("service.rate", f"service[{number}].rate")
        service_drift = drift(service, SERVICE_RATE, service_moves)
        work = branches[0].wait + service
        empties = work <= gap
        if method == "leibniz":
            share = ONE
        elif method == "spa" and empties:
            share = 1 / chance_of_longer_gap(work)
        else:
            share = ZERO
        newborn = [series(ONE if empties else ZERO)] + [series()] * TOP_ORDER
        for branch in branches:
            terms = boundary_terms(branch, service, service_drift, gaps_move)
            newborn = [a + b.scaled(share) for a, b in zip(newborn, terms)]
        gap_drift = drift(gap, ARRIVAL_RATE, gaps_move)
        change = service_drift + gap_drift.scaled(-ONE)
        branches = [
            Branch(branch.wait + service - gap, branch.shifted(change))
            for branch in branches if branch.wait + service > gap
        ]
        branches.append(Branch(ZERO, newborn))
        slopes = (branch.weights[1] for branch in branches)
        yield sum(slopes, series(branches[0].wait)).derivatives()


def published_recursion() -> Iterator[list[mpf]]:
    """Each customer's estimates by Fu (2026), in the first service's rate."""
    estimates = series().derivatives()
    yield estimates
    for number, (gap, service) in enumerate(zip(GAPS, SERVICES), 1):
        moved = series(service) + drift(service, SERVICE_RATE, number == 1)
        work, first, second, third, *_ = (
            a + b for a, b in zip(estimates, moved.derivatives())
        )
        density = gap_density(work, 0, is_moved=False).terms[0]
        slope = gap_density(work, 1, is_moved=False).terms[0]
        if work > gap:
            estimates = [work - gap, first, second, third]
        else:
            estimates = series().derivatives()
        estimates[2] += first ** 2 * density
        estimates[3] += 3 * first * second * density + first ** 3 * slope
        yield estimates


def rows() -> Iterator[Row]:
    for wrt, method, top_order in CASES:
        if method == "fu2026":
            path = list(published_recursion())
        else:
            path = list(branch_recursion(wrt, method))
        for order in range(top_order + 1):
            for customer, estimates in enumerate(path, 1):
                value = float(rounded(estimates[order], DIGITS))
                yield [wrt, method, customer, order, f"{value:.{DIGITS}g}"]


if __name__ == "__main__":
    print_table("wrt method customer order value", rows())
