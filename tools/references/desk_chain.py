"""A desk with Poisson arrivals and exponential services and patience.

The numbers busy and waiting are a Markov chain. Its chances are an array over
the points of a circle round one parameter, then those two numbers. Nobody
starts a service while the period's number of servers, or more, are busy.
"""
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, pairwise
from math import inf

import numpy as np

from calculus import POINTS, Circle, Complexes, gauss_rule

# A Taylor step covers this many of the fastest events, so its terms stay small.
EVENTS_PER_STEP = 2
# Both are about the rounding of a chance near 1.
NEGLIGIBLE_TERM = 1e-18
NEGLIGIBLE_CHANCE = 1e-15
# For the integral over the time of arrival, on each smooth part of a period.
GAUSS_NODES = 14

Flow = Callable[[list[Complexes]], list[Complexes]]


@dataclass(frozen=True)
class Desk:
    rates: tuple[float, ...]  # one for each period
    servers: tuple[int, ...]
    service: float  # the mean
    patience: float = inf  # the mean
    balk: float = 0  # the chance that someone who would wait leaves at once
    room: float = inf
    breaks: tuple[float, ...] = ()  # none for a steady state
    longest_line: int = 70  # where an endless room is cut

    def rate_names(self) -> list[str]:
        if not self.breaks:
            return ["arrival.rate"]
        return [f"arrival[{i + 1}].rate" for i in range(len(self.rates))]

    def parameters(self) -> dict[str, float]:
        return dict(zip(self.rate_names(), self.rates)) | {
            "arrival.level": 1, "service.mean": self.service,
            "patience.mean": self.patience,
        }


def total(chances: Complexes) -> Complexes:
    sums: Complexes = chances.sum(axis=(1, 2))
    return sums


def with_no_line(chances: Complexes) -> Complexes:
    sums: Complexes = chances[:, :, 0].sum(axis=1)
    return sums


def measures(totals: Complexes) -> dict[str, Complexes]:
    """The measures, from a sum of the results of Chain.follow()."""
    came, joined, served, waited, served_waited, in_time = totals
    return {
        "wait": waited / joined,
        "served_wait": served_waited / served,
        "service_level": in_time / came,
        "abandoned": (joined - served) / came,
        "blocked": (came - joined) / came,
    }


class Chain:
    def __init__(self, desk: Desk, wrt: str, circle: Circle) -> None:
        def parameter(name: str) -> Complexes:
            value = circle.points() if name == wrt else desk.parameters()[name]
            return np.asarray(value, np.complex128).reshape(-1, 1, 1)

        self.desk = desk
        self.service_rate = 1 / parameter("service.mean")
        self.leaving_rate = 1 / parameter("patience.mean")
        self.arrival_rates = [
            parameter(name) * parameter("arrival.level")
            for name in desk.rate_names()
        ]
        self.room = int(min(desk.room, desk.longest_line))
        self.busy = np.arange(max(desk.servers) + 1.0).reshape(1, -1, 1)
        self.waiting = np.arange(self.room + 2.0).reshape(1, 1, -1)
        self.fastest_rate = float(
            max(abs(rate).max() for rate in self.arrival_rates)
            + self.busy.size * abs(self.service_rate).max()
            + self.waiting.size * abs(self.leaving_rate).max()
        )

    def empty(self) -> Complexes:
        shape = (POINTS, self.busy.size, self.waiting.size)
        chances = np.zeros(shape, np.complex128)
        chances[:, 0, 0] = 1
        return chances

    def departures(
        self, chances: Complexes, servers: int, staying: int = 0
    ) -> Complexes:
        """The flow as services end, and all but `staying` lose patience."""
        impatient = np.maximum(self.waiting - staying, 0)
        done = chances * self.busy * self.service_rate
        gone = chances * impatient * self.leaving_rate
        flow: Complexes = -done - gone
        flow[:, :, :-1] += gone[:, :, 1:]
        # With all the period's servers busy, the first in line takes the place.
        flow[:, servers, :-1] += done[:, servers, 1:]
        done[:, servers, 1:] = 0
        flow[:, :-1] += done[:, 1:]
        return flow

    def arrive(
        self, chances: Complexes, servers: int
    ) -> tuple[Complexes, Complexes]:
        """The chances after an arrival who starts, and one who would wait."""
        starts = np.zeros_like(chances)
        starts[:, 1:servers + 1, 0] = chances[:, :servers, 0]
        waits = np.zeros_like(chances)
        waits[:, servers:, 1:self.room + 1] = chances[:, servers:, :self.room]
        return starts, waits

    def desk_flow(self, period: int) -> Flow:
        servers = self.desk.servers[period]
        balk = self.desk.balk

        def flow(state: list[Complexes]) -> list[Complexes]:
            [chances] = state
            starts, waits = self.arrive(chances, servers)
            change = starts + waits * (1 - balk) - chances
            # Those who balk or find the room full change nothing.
            all_busy = chances[:, servers:]
            change[:, servers:, :self.room] += balk * all_busy[:, :, :self.room]
            change[:, servers:, self.room] += all_busy[:, :, self.room]
            arrivals = self.arrival_rates[period] * change
            return [self.departures(chances, servers) + arrivals]
        return flow

    def customer_flow(self, period: int) -> Flow:
        """Follows the last in line, who is being served once there is no line.

        The state is the chances, the same times that customer's wait so far,
        and the mean of that wait.
        """
        servers = self.desk.servers[period]
        has_line = np.minimum(self.waiting, 1)

        def move(chances: Complexes) -> Complexes:
            gives_up: Complexes = self.leaving_rate * chances * has_line
            return self.departures(chances, servers, staying=1) - gives_up

        def flow(state: list[Complexes]) -> list[Complexes]:
            chances, waits, _ = state
            in_line: Complexes = chances * has_line
            return [move(chances), move(waits) + in_line, total(in_line)]
        return flow

    def restaff(self, chances: Complexes, period: int) -> Complexes:
        """The period's idle servers take people from the line."""
        chances = chances.copy()
        for busy in range(self.desk.servers[period]):
            chances[:, busy + 1, :-1] += chances[:, busy, 1:]
            chances[:, busy, 1:] = 0
        return chances

    def run(
        self, flow: Flow, state: list[Complexes], time: float
    ) -> list[Complexes]:
        """Applies exp(time * flow), by steps of its Taylor series."""
        steps = int(time * self.fastest_rate / EVENTS_PER_STEP) + 1
        for _ in range(steps):
            terms = state
            for power in count(1):
                terms = [x * (time / steps / power) for x in flow(terms)]
                state = [x + term for x, term in zip(state, terms)]
                if max(abs(term).max() for term in terms) < NEGLIGIBLE_TERM:
                    break
        return state

    def follow(
        self, found: Complexes, now: float, threshold: float
    ) -> Complexes:
        """What becomes of someone who arrives `now` to the chances `found`."""
        desk = self.desk
        changes = desk.breaks[1:-1]
        period = bisect_right(changes, now)
        starts, waits = self.arrive(found, desk.servers[period])
        at_once = total(starts)
        joined = at_once + total(waits)
        state = [waits * (1 - desk.balk), 0 * waits, 0 * at_once]
        in_time = at_once
        waited = 0.0
        while (
            waited < threshold
            or abs(state[0][:, :, 1:]).sum((1, 2)).max() > NEGLIGIBLE_CHANCE
        ):
            # Stop for the next change of staff, the threshold, or a look.
            change = changes[period] - now if period < len(changes) else inf
            look = waited + 2 * desk.service
            until = min(change, threshold if waited < threshold else look)
            state = self.run(self.customer_flow(period), state, until - waited)
            waited = until
            if waited == change:
                period += 1
                state[:2] = [self.restaff(x, period) for x in state[:2]]
            if waited == threshold:
                in_time = at_once + with_no_line(state[0])
        chances, waits, mean_wait = state
        served = at_once + with_no_line(chances)
        return np.array([
            total(found), joined, served, mean_wait, with_no_line(waits),
            in_time,
        ])

    def steady_totals(self, threshold: float) -> Complexes:
        """The number at the desk is a birth-and-death chain."""
        [servers] = self.desk.servers
        chances = self.empty()
        weight = chances[:, 0, 0]
        for present in range(1, servers + self.room + 1):
            busy = min(present, servers)
            waiting = present - busy
            joins = 1 - self.desk.balk if waiting > 0 else 1
            birth = self.arrival_rates[0] * joins
            death = busy * self.service_rate + waiting * self.leaving_rate
            weight = weight * (birth / death).ravel()
            chances[:, busy, waiting] = weight
        chances /= chances.sum(axis=(1, 2), keepdims=True)
        return self.follow(chances, 0, threshold)

    def period_totals(self, threshold: float) -> list[Complexes]:
        """Integrates follow() over each period's arrivals."""
        breaks = self.desk.breaks
        # A service level has a corner where the threshold reaches a break.
        corners = [time - threshold for time in breaks]
        chances = self.empty()
        totals = []
        for period, (start, end) in enumerate(pairwise(breaks)):
            chances = self.restaff(chances, period)
            flow = self.desk_flow(period)
            rate = self.arrival_rates[period].ravel()
            cuts = [start, *(x for x in corners if start < x < end), end]
            now = start
            parts = []
            for low, high in pairwise(cuts):
                for time, weight in zip(*gauss_rule(low, high, GAUSS_NODES)):
                    [chances] = self.run(flow, [chances], time - now)
                    now = time
                    fate = self.follow(chances, now, threshold)
                    parts.append(weight * rate * fate)
            [chances] = self.run(flow, [chances], end - now)
            totals.append(np.sum(parts, axis=0))
        return totals
