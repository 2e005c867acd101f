"""Arithmetic at 60 digits, where finite differences are as good as exact."""
from collections.abc import Callable

import mpmath as mp
from mpmath import mpf

mp.mp.dps = 60

ZERO = mpf(0)
ONE = mpf(1)
# A central difference errs by about the square of its step. At order 8 this
# one uses up 48 of the digits.
STEP = mpf(10) ** -6
# A derivative that is smaller than this is only that error.
NEGLIGIBLE = 1e-14
# Differences magnify a root's error too, so it must be good to nearly every
# digit. The search's default of 30 steps is too few for some quantiles.
ROOT_RESIDUAL = 1e-55
ROOT_STEPS = 200


def decimal(x: float) -> mpf:
    """The number as it was written, and not its nearest binary fraction."""
    return mpf(str(x))


def derivatives(f: Callable[[mpf], mpf], top_order: int) -> list[mpf]:
    """The derivatives of f at zero, from order 0."""
    values = {k: f(k * STEP) for k in range(-top_order, top_order + 1)}
    return [
        mp.fsum(
            (-1) ** j * mp.binomial(order, j) * values[order - 2 * j]
            for j in range(order + 1)
        ) / (2 * STEP) ** order
        for order in range(top_order + 1)
    ]


def mixed_derivative(f: Callable[[mpf, mpf], mpf]) -> mpf:
    """The derivative of f at zero, once in each argument."""
    along = f(STEP, STEP) + f(-STEP, -STEP)
    across = f(STEP, -STEP) + f(-STEP, STEP)
    return (along - across) / (2 * STEP) ** 2


def find_root(f: Callable[[mpf], mpf], low: mpf, high: mpf) -> mpf:
    """The root between low and high, or an error if it is not found."""
    return mp.findroot(
        f, (low, high), solver="anderson", tol=ROOT_RESIDUAL ** 2,
        maxsteps=ROOT_STEPS,
    )


def average(values: list[mpf]) -> mpf:
    return mp.fsum(values) / len(values)


def rounded(x: mpf, digits: int) -> str:
    return mp.nstr(mp.chop(x, NEGLIGIBLE), digits)
