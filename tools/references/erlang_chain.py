"""Several servers with Erlang services, as a Markov chain.

The chain moves on the ticks of a Poisson clock. Each tick goes to one of the
servers at random, and ends a phase of its service if it has one.
"""
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import NamedTuple

import mpmath as mp
from mpmath import mpf

from distributions import Fixed, Gamma, Law, chance_of_ticks
from precise import ONE, ZERO

# These two are far below what the differences of order 3 can see.
NEGLIGIBLE_STATE = mpf(10) ** -55
NEGLIGIBLE_TICKS = mpf(10) ** -42


class State(NamedTuple):
    phases_left: tuple[int, ...]  # at each busy server, sorted
    waiting: int


Chances = dict[State, mpf]
EMPTY = State((), 0)


def poisson(expected: mpf, ticks: int) -> mpf:
    return mp.exp(-expected) * expected ** ticks / mp.factorial(ticks)


def add_to(total: Chances, weight: mpf, chances: Chances) -> None:
    for state, chance in chances.items():
        total[state] = total.get(state, ZERO) + weight * chance


def without_negligible(chances: Chances) -> Chances:
    return {
        state: chance for state, chance in chances.items()
        if abs(chance) > NEGLIGIBLE_STATE
    }


@dataclass(frozen=True)
class Wait:
    """The law of a wait: until the servers start, and then some ticks."""
    closed_for: mpf
    tick_rate: mpf
    still_waiting: list[mpf]  # the chance of that, after 0, 1, 2, ... ticks

    def mean(self) -> mpf:
        return self.closed_for + mp.fsum(self.still_waiting) / self.tick_rate

    def chance_above(self, time: mpf) -> mpf:
        if time < self.closed_for:
            return ONE
        expected = self.tick_rate * (time - self.closed_for)
        return mp.fsum(
            chance * poisson(expected, ticks)
            for ticks, chance in enumerate(self.still_waiting)
        )


@dataclass(frozen=True)
class Chain:
    servers: int
    service: Gamma

    @property
    def tick_rate(self) -> mpf:
        return self.servers / self.service.scale

    def end_phase(self, state: State, server: int) -> State:
        phases_left = list(state.phases_left)
        waiting = state.waiting
        if phases_left[server] > 1:
            phases_left[server] -= 1
        elif waiting > 0:
            phases_left[server] = self.service.phases
            waiting -= 1
        else:
            del phases_left[server]
        return State(tuple(sorted(phases_left)), waiting)

    def tick(self, chances: Chances) -> Chances:
        after: Chances = defaultdict(mpf)
        for state, chance in chances.items():
            each = chance / self.servers
            busy = len(state.phases_left)
            if busy < self.servers:
                after[state] += each * (self.servers - busy)
            for server in range(busy):
                after[self.end_phase(state, server)] += each
        return after

    def join(self, chances: Chances, no_show: mpf = ZERO) -> Chances:
        after: Chances = defaultdict(mpf)
        for state, chance in chances.items():
            if len(state.phases_left) < self.servers:
                joined = State(state.phases_left + (self.service.phases,), 0)
            else:
                joined = State(state.phases_left, state.waiting + 1)
            after[joined] += chance * (1 - no_show)
            if no_show > 0:
                after[state] += chance * no_show
        return after

    def serve_for(self, gap: Law, chances: Chances) -> Chances:
        after: Chances = {}
        for ticks in count():
            chances = without_negligible(chances)
            chances.pop(EMPTY, None)
            if not chances:
                break
            add_to(after, chance_of_ticks(gap, ticks, self.tick_rate), chances)
            chances = self.tick(chances)
        after[EMPTY] = 1 - mp.fsum(after.values())
        return after

    def wait(self, found: Chances, closed_for: mpf = ZERO) -> Wait:
        """The wait of someone who arrives to these chances."""
        still_waiting: list[mpf] = []
        while True:
            found = {
                state: chance for state, chance in found.items()
                if len(state.phases_left) == self.servers
            }
            if not found:
                return Wait(closed_for, self.tick_rate, still_waiting)
            still_waiting.append(mp.fsum(found.values()))
            found = self.tick(found)

    def customers(
        self, gaps: Sequence[Law], queued: int, no_show: mpf, late_start: mpf
    ) -> Iterator[tuple[Chances, mpf]]:
        """What each customer finds, and how long until the servers start."""
        found = {EMPTY: ONE}
        for _ in range(queued):
            found = self.join(found)
        closed_for = late_start
        yield found, closed_for
        for gap in gaps:
            if closed_for > 0:
                if not isinstance(gap, Fixed):
                    raise ValueError("a late start needs fixed gaps")
                open_for = gap.value - closed_for
                gap = Fixed(max(open_for, ZERO))
                closed_for = max(-open_for, ZERO)
            found = self.serve_for(gap, self.join(found, no_show))
            yield found, closed_for

    def day(self, rates: Sequence[mpf], breaks: Sequence[mpf]) -> Chances:
        """What a random customer of a day of Poisson arrivals finds."""
        lengths = [end - start for start, end in pairwise(breaks)]
        expected = mp.fdot(rates, lengths)
        at_break = {EMPTY: ONE}
        found: Chances = {}
        for rate, length in zip(rates, lengths):
            # Uniformisation: an event is a tick or an arrival.
            event_rate = self.tick_rate + rate
            chances, at_break = at_break, {}
            chance_of_more = ONE
            events = 0
            while chance_of_more > NEGLIGIBLE_TICKS:
                chance_of_these = poisson(event_rate * length, events)
                chance_of_more -= chance_of_these
                add_to(at_break, chance_of_these, chances)
                arrivals = chance_of_more * rate / event_rate
                add_to(found, arrivals / expected, chances)
                after: Chances = {}
                add_to(after, self.tick_rate / event_rate, self.tick(chances))
                add_to(after, rate / event_rate, self.join(chances))
                chances = without_negligible(after)
                events += 1
        return found

    def steady_wait(self, arrival_rate: mpf) -> Wait:
        """Erlang's delay formula, for M/M/c. A wait is one exponential time."""
        if self.service.phases != 1:
            raise ValueError("the steady state needs exponential services")
        load = arrival_rate * self.service.scale
        weights = [poisson(load, busy) for busy in range(self.servers + 1)]
        all_busy = weights.pop() * self.servers / (self.servers - load)
        chance_of_waiting = all_busy / (all_busy + mp.fsum(weights))
        return Wait(ZERO, self.tick_rate - arrival_rate, [chance_of_waiting])
