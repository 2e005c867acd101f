"""The laws of times, read from the R code that the tables hold."""
import re
from dataclasses import dataclass
from functools import cache

import mpmath as mp
from mpmath import mpf

from precise import ONE, ZERO

# The trapezoid rule converges geometrically on a smooth integrand that decays
# fast. Beyond these nodes the densities are below 1e-43.
NODE_SPACING = ONE / 16
NORMAL_NODES = [k * NODE_SPACING for k in range(-260, 261)]
LOG_EXPONENTIAL_NODES = [k * NODE_SPACING for k in range(-1600, 90)]


@dataclass(frozen=True)
class Fixed:
    value: mpf


@dataclass(frozen=True)
class Gamma:
    shape: mpf
    scale: mpf

    @property
    def phases(self) -> int:
        if self.shape != int(self.shape):
            raise ValueError(f"{self} is not an Erlang law")
        return int(self.shape)


@dataclass(frozen=True)
class Uniform:
    low: mpf
    high: mpf


@dataclass(frozen=True)
class Lognormal:
    meanlog: mpf
    sdlog: mpf


@dataclass(frozen=True)
class Weibull:
    shape: mpf
    scale: mpf


Law = Fixed | Gamma | Uniform | Lognormal | Weibull
# How far each parameter is moved, by a name such as "service[2].mean".
Moves = dict[str, mpf]


def as_gamma(law: Law) -> Gamma:
    if not isinstance(law, Gamma):
        raise ValueError(f"this oracle needs a gamma law, and not {law}")
    return law


def make_law(family: str, arguments: dict[str, mpf]) -> Law:
    match family, arguments:
        case "fixed", {"value": value}:
            return Fixed(value)
        case "exp", _:
            return make_law("gamma", arguments | {"shape": ONE})
        case "gamma", {"shape": shape, "rate": rate}:
            return Gamma(shape, 1 / rate)
        case "gamma", {"shape": shape, "scale": scale}:
            return Gamma(shape, scale)
        case "gamma", {"shape": shape, "mean": centre}:
            return Gamma(shape, centre / shape)
        case "unif", {"min": low, "max": high}:
            return Uniform(low, high)
        case "unif", {"mean": centre, "half_width": half_width}:
            return Uniform(centre - half_width, centre + half_width)
        case "lnorm", {"meanlog": meanlog, "sdlog": sdlog}:
            return Lognormal(meanlog, sdlog)
        case "lnorm", {"mean": centre, "cv": cv}:
            variance = mp.log(1 + cv ** 2)
            return Lognormal(mp.log(centre) - variance / 2, mp.sqrt(variance))
        case "weibull", {"shape": shape, "scale": scale}:
            return Weibull(shape, scale)
    raise ValueError(f"rv_{family}() is not known with {list(arguments)}")


def read_laws(code: str, side: str, count: int, moves: Moves) -> list[Law]:
    """The laws of `count` customers. The last spec of a list is repeated."""
    specs = re.findall(r"rv_(\w+)\(([^)]*)\)", code)
    laws = []
    for customer in range(1, count + 1):
        family, text = specs[min(customer, len(specs)) - 1]
        arguments = {
            name: mpf(value)
            + moves.get(f"{side}.{name}", ZERO)
            + moves.get(f"{side}[{customer}].{name}", ZERO)
            for name, value in re.findall(r"(\w+) = ([-\d.]+)", text)
        }
        laws.append(make_law(family, arguments))
    return laws


@cache
def tilted_moment(law: Law, power: int, rate: mpf) -> mpf:
    """The mean of X^power exp(-rate X)."""
    def tilt(x: mpf) -> mpf:
        return x ** power * mp.exp(-rate * x)

    match law:
        case Fixed(value):
            return tilt(value)
        case Gamma(shape, scale):
            moment = mp.rf(shape, power) * scale ** power
            return moment / (1 + rate * scale) ** (shape + power)
        case Uniform(low, high):
            return mp.quad(tilt, [low, high]) / (high - low)
        case Lognormal(meanlog, sdlog):
            return NODE_SPACING * mp.fsum(
                mp.npdf(z) * tilt(mp.exp(meanlog + sdlog * z))
                for z in NORMAL_NODES
            )
        case Weibull(shape, scale):
            return NODE_SPACING * mp.fsum(
                mp.exp(u - mp.exp(u)) * tilt(scale * mp.exp(u / shape))
                for u in LOG_EXPONENTIAL_NODES
            )


def mean(law: Law) -> mpf:
    return tilted_moment(law, 1, ZERO)


def chance_of_ticks(law: Law, ticks: int, rate: mpf) -> mpf:
    """The chance that a Poisson clock ticks this often during the time."""
    return tilted_moment(law, ticks, rate) * rate ** ticks / mp.factorial(ticks)
