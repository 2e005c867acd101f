"""Prints reference-desks.csv.

It has patience, balking, a room, changing servers, and high orders with several
servers.
"""
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from calculus import Circle
from desk_chain import Chain, Desk, measures
from desk_formulas import Measures, OfferedWait, first_customers
from distributions import read_laws
from table import Row, print_table, r_vector

DIGITS = 9
# A measure that is smaller than this is zero but for rounding, and gets no row.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Case:
    name: str
    desk: Desk
    threshold: float
    wrt: str = "service.mean"  # one or more, with spaces between
    top_order: int = 3
    # The circle must keep clear of a measure's poles, which come closer the
    # larger the desk.
    radius: float = 0.1
    customers: int = 0  # for FIRST_CUSTOMERS
    patience: str = ""  # for ANY_PATIENCE


FIRST_CUSTOMERS = [
    Case("mm3", Desk((2.4,), (3,), 1), 0.5, top_order=5, customers=100),
    Case("mm2-impatient", Desk((2.2,), (2,), 1, 1.5), 0.5, customers=30),
]

ANY_PATIENCE = [
    Case(
        "lognormal-patience", Desk((4.8,), (5,), 1), 0.25, radius=0.04,
        patience="rv_lnorm(mean = 2, cv = 1.5)",
    ),
    Case(
        "uniform-patience", Desk((50 / 3,), (50,), 3), 1 / 3, radius=0.005,
        patience="rv_unif(min = 0, max = 10)",
    ),
    Case(
        "fixed-patience", Desk((2.2,), (2,), 1), 0.5, radius=0.04,
        patience="rv_fixed(value = 1.5)",
    ),
]

CHAINS = [
    Case(
        "one-impatient", Desk((0.8,), (1,), 1, patience=2, longest_line=30),
        0.5, wrt="service.mean patience.mean arrival.rate",
    ),
    Case(
        "erlang-a", Desk((10 / 3,), (14,), 3, patience=5, longest_line=50),
        1 / 3, wrt="service.mean patience.mean arrival.rate",
    ),
    Case(
        "overloaded",
        Desk((6.5,), (5,), 1, patience=1.5, balk=0.1, longest_line=50),
        0.25, wrt="service.mean arrival.rate",
    ),
    Case("erlang-b", Desk((4,), (5,), 1, room=0), 0.25),
    Case(
        "small-room", Desk((4,), (3,), 1, room=4),
        0.5, wrt="service.mean arrival.rate",
    ),
    Case(
        "shifts", Desk((2, 4.5, 1.5), (3, 5, 2), 1, breaks=(0, 4, 8, 12)), 0.5
    ),
    Case(
        "desk",
        Desk(
            (3, 6, 2.5), (4, 6, 3), 1, patience=2, room=8, breaks=(0, 4, 8, 12)
        ),
        0.25, wrt="service.mean patience.mean arrival.level arrival[2].rate",
    ),
    Case(
        "closed-for-lunch",
        Desk(
            (1.2, 0.6, 1.2), (2, 0, 2), 1, patience=3, balk=0.2,
            breaks=(0, 4, 5, 9), longest_line=25,
        ),
        1.5, wrt="service.mean arrival.level",
    ),
]


def model_code(case: Case) -> str:
    desk = case.desk
    breaks = r_vector(desk.breaks)
    if desk.breaks:
        arrival = f"arrival_profile({r_vector(desk.rates)}, {breaks})"
        servers = f"server_profile({r_vector(desk.servers)}, {breaks})"
    else:
        arrival = f"rv_exp(rate = {desk.rates[0]:.15g})"
        servers = str(desk.servers[0])
    arguments = [arrival, f"rv_exp(mean = {desk.service:g})", servers]
    if case.patience:
        arguments.append(f"patience = {case.patience}")
    if desk.patience < inf:
        arguments.append(f"patience = rv_exp(mean = {desk.patience:g})")
    if desk.balk > 0:
        arguments.append(f"balk = {desk.balk:g}")
    if desk.room < inf:
        arguments.append(f"room = {desk.room}")
    return f"ggc({', '.join(arguments)})"


def measure_rows(
    case: Case, wrt: str, measure: str, customer: str, period: int | None,
    derivatives: list[float],
) -> Iterator[Row]:
    among = "served" if measure == "served_wait" else "all"
    at = f"{case.threshold:.15g}" if measure == "service_level" else ""
    for order, derivative in enumerate(derivatives):
        # Order 0 is the same for every parameter, so it is given once.
        if order > 0 or wrt == "service.mean":
            yield [
                case.name, model_code(case), wrt,
                measure.removeprefix("served_"), among, at, customer, period,
                order, f"{derivative:.{DIGITS}g}",
            ]


def formula_rows(
    case: Case, customer: str, formula: Callable[[complex], Measures]
) -> Iterator[Row]:
    circle = Circle(case.desk.service, case.radius)
    results = [formula(service) for service in circle.points()]
    for measure in results[0]:
        values = [result[measure] for result in results]
        yield from measure_rows(
            case, "service.mean", measure, customer, None,
            circle.derivatives(values, case.top_order),
        )


def chain_measures(desk: Desk, wrt: str, period: int | None) -> list[str]:
    """The measures that get rows."""
    if period is not None:
        return ["wait", "service_level"] if wrt == "service.mean" else []
    if desk.patience < inf or desk.balk > 0:
        names = ["wait", "served_wait", "service_level", "abandoned"]
    else:
        names = ["wait", "service_level"]
    return names + ["blocked"] if desk.room < inf else names


def chain_rows(case: Case, wrt: str) -> Iterator[Row]:
    circle = Circle(case.desk.parameters()[wrt], case.radius)
    chain = Chain(case.desk, wrt, circle)
    if case.desk.breaks:
        customer = "day"
        periods = chain.period_totals(case.threshold)
        parts = [(None, np.sum(periods, axis=0)), *enumerate(periods, 1)]
    else:
        customer = "Inf"
        parts = [(None, chain.steady_totals(case.threshold))]
    for period, totals in parts:
        for measure in chain_measures(case.desk, wrt, period):
            values = measures(totals)[measure]
            derivatives = circle.derivatives(values, case.top_order)
            if abs(derivatives[0]) >= NEGLIGIBLE:
                yield from measure_rows(
                    case, wrt, measure, customer, period, derivatives
                )


def rows() -> Iterator[Row]:
    for case in FIRST_CUSTOMERS:
        yield from formula_rows(
            case, f"1:{case.customers}",
            lambda service: first_customers(
                case.desk, service, case.customers, case.threshold
            ),
        )
    for case in ANY_PATIENCE:
        [patience] = read_laws(case.patience, "patience", 1, {})
        offered = OfferedWait(case.desk, patience, case.threshold)
        yield from formula_rows(case, "Inf", offered.measures)
    for case in CHAINS:
        for wrt in case.wrt.split():
            yield from chain_rows(case, wrt)


if __name__ == "__main__":
    print_table(
        "case model wrt measure among at customer period order exact", rows()
    )
