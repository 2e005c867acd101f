"""Prints reference-own.csv: models and measures that a user writes.

All times are exponential, so each mean is a recursion over the states of a
Markov chain. tests/testthat/helper-custom.R has the same models in R.
"""
from collections.abc import Callable, Iterator
from functools import cache

import mpmath as mp
from mpmath import mpf

from precise import ONE, ZERO, decimal, derivatives, rounded
from table import Row, print_table

DIGITS = 12
TOP_ORDER = 4
# The usual step's error would show in this many digits, so it is shortened.
STEP_SHARE = mpf(10) ** -2

State = tuple[int, ...]
# The rate of each move from a state, and where it leads.
Moves = list[tuple[mpf, State]]


def expected_cost(
    start: State, moves: Callable[[State], Moves], cost: Callable[[State], int]
) -> mpf:
    """The integral of the cost until a chain that has no cycles stops."""
    @cache
    def total(state: State) -> mpf:
        ways = [(rate, to) for rate, to in moves(state) if rate > 0]
        if not ways:
            return ZERO
        later = mp.fsum(rate * total(to) for rate, to in ways)
        return (cost(state) + later) / mp.fsum(rate for rate, _ in ways)

    return total(start)


def tandem(rate: mpf, first: mpf, customers: int = 20) -> mpf:
    """The mean time in two stations in a row."""
    second = decimal(0.7)

    def moves(state: State) -> Moves:
        came, one, two = state
        return [
            (rate * (came < customers), (came + 1, one + 1, two)),
            ((one > 0) / first, (came, one - 1, two + 1)),
            ((two > 0) / second, (came, one, two - 1)),
        ]

    total = expected_cost((1, 1, 0), moves, lambda state: sum(state[1:]))
    return total / customers


def priority(mean: mpf, customers: int = 15) -> mpf:
    """The total wait of the urgent at one server, who finishes a service."""
    rate, share = decimal(0.9), decimal(0.3)

    def moves(state: State) -> Moves:
        came, urgent, other, busy = state
        coming = rate * (came < customers)
        if not busy:
            return [(coming, (came + 1, 0, 0, 1))]
        if urgent:
            after = (came, urgent - 1, other, 1)
        else:
            after = (came, 0, max(other - 1, 0), int(other > 0))
        return [
            (coming * share, (came + 1, urgent + 1, other, 1)),
            (coming * (1 - share), (came + 1, urgent, other + 1, 1)),
            (1 / mean, after),
        ]

    return expected_cost((1, 0, 0, 1), moves, lambda state: state[1])


def project(c: mpf, a: int = 2, b: int = 3) -> mpf:
    """The mean of max(A + B, C), for times with these means."""
    return a + b + c / ((1 + a / c) * (1 + b / c))


def found(customer: int, rate: mpf, mean: mpf, servers: int) -> list[mpf]:
    """The chance of each number that this customer finds in M/M/c."""
    law = [ONE]
    for _ in range(customer - 1):
        present = [ZERO] + law
        law = [ZERO] * len(present)
        for count in reversed(range(len(present))):
            stays = rate / (rate + min(count, servers) / mean)
            law[count] = present[count] * stays
            if count > 0:
                present[count - 1] += present[count] * (1 - stays)
    return law


def square(mean: mpf) -> mpf:
    """The mean square of customer 10's wait, at one server."""
    law = found(10, decimal(0.8), mean, 1)
    return mp.fsum(p * k * (k + 1) * mean ** 2 for k, p in enumerate(law))


def line(rate: mpf, servers: int = 3, most: int = 2) -> mpf:
    """The chance that customer 30 finds more than so many waiting."""
    return mp.fsum(found(30, rate, ONE, servers)[servers + most + 1:])


CASES: list[tuple[str, str, float, Callable[[mpf], mpf]]] = [
    ("tandem", "first.mean", 1, lambda mean: tandem(decimal(0.8), mean)),
    ("tandem", "gap.rate", 0.8, lambda rate: tandem(rate, ONE)),
    ("priority", "service.mean", 1, priority),
    ("project", "c.mean", 4, project),
    ("square", "service.mean", 1, square),
    ("line", "arrival.rate", 2.4, line),
]


def rows() -> Iterator[Row]:
    for name, wrt, at, mean in CASES:
        def moved(step: mpf) -> mpf:
            return mean(decimal(at) + STEP_SHARE * step)

        for order, scaled in enumerate(derivatives(moved, TOP_ORDER)):
            exact = rounded(scaled / STEP_SHARE ** order, DIGITS)
            yield [name, wrt, order, exact]


if __name__ == "__main__":
    print_table("case wrt order exact", rows())
