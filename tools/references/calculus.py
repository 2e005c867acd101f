"""Derivatives and integrals in double precision."""
from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# The error falls like the circle's radius to this power.
POINTS = 16


@dataclass(frozen=True)
class Circle:
    """Gives derivatives by Cauchy's formula, from values at its points."""
    centre: float
    radius: float  # as a share of the centre

    def points(self) -> Complexes:
        turns: Complexes = np.exp(2j * np.pi * np.arange(POINTS) / POINTS)
        return self.centre * (1 + self.radius * turns)

    def derivatives(self, values: ArrayLike, top_order: int) -> list[float]:
        """The derivatives at the centre, from order 0."""
        sums = np.fft.fft(values).real
        reach = self.radius * self.centre
        return [
            sums[order] * (factorial(order) / reach ** order / POINTS)
            for order in range(top_order + 1)
        ]


def gauss_rule(start: float, end: float, nodes: int) -> tuple[Reals, Reals]:
    """The points and weights of the Gauss-Legendre rule."""
    points, weights = leggauss(nodes)  # type: ignore[no-untyped-call]
    return start + (points + 1) * (end - start) / 2, weights * (end - start) / 2
