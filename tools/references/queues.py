"""Prints reference-queues.csv.

It has service levels, quantiles, no-shows, backlogs, several servers and days.
"""
from collections.abc import Iterator
from dataclasses import dataclass

from mpmath import mpf

from distributions import Fixed, Gamma, as_gamma, mean, read_laws
from erlang_chain import Chain, Wait
from precise import ZERO, average, decimal, derivatives, find_root, rounded
from single_server import erlang_arrivals
from table import Row, customer_span, print_table, r_vector

DIGITS = 9
# Each quantile in the table lies between these multiples of the mean wait.
QUANTILE_BRACKET = (0.01, 30)


@dataclass(frozen=True)
class Profile:
    rates: tuple[float, ...]
    breaks: tuple[float, ...]


@dataclass(frozen=True)
class Case:
    name: str
    part: str  # the tests choose rows by it
    arrival: str | Profile
    service: str
    wrt: str
    customers: str  # one or more, such as "3 1:20 Inf" or "day"
    top_order: int
    measure: str = "wait"
    at: float = 0  # a service level's threshold, or a quantile's probability
    servers: int = 1
    queued: int = 0
    no_show: float = 0
    late_start: float = 0


CASES = [
    Case(
        "mm1-level", "level", "rv_exp(rate = 0.8)", "rv_exp(mean = 1)",
        wrt="service.mean", customers="2 10 1:10 Inf", top_order=3,
        measure="service_level", at=2,
    ),
    Case(
        "mm1-no-wait", "level", "rv_exp(rate = 0.8)", "rv_exp(mean = 1)",
        wrt="arrival.rate", customers="3 10", top_order=3,
        measure="service_level", at=0,
    ),
    Case(
        "de1-level", "level", "rv_fixed(value = 1.1)",
        "rv_gamma(shape = 4, mean = 1)", wrt="arrival.value", customers="1:12",
        top_order=3, measure="service_level", at=0.75,
    ),
    Case(
        "lne1-level", "level", "rv_lnorm(meanlog = 0.1, sdlog = 0.7)",
        "rv_gamma(shape = 2, mean = 1)", wrt="arrival.sdlog", customers="6",
        top_order=3, measure="service_level", at=1.5,
    ),
    Case(
        "mm1-quantile", "level", "rv_exp(rate = 0.8)", "rv_exp(mean = 1)",
        wrt="service.mean", customers="10 1:10 Inf", top_order=3,
        measure="quantile", at=0.9,
    ),
    Case(
        "de1-quantile", "level", "rv_fixed(value = 1.1)",
        "rv_gamma(shape = 3, mean = 1)", wrt="arrival.value", customers="1:12",
        top_order=3, measure="quantile", at=0.95,
    ),
    Case(
        "no-show-slot", "clinic", "rv_fixed(value = 0.9)",
        "rv_gamma(shape = 3, mean = 1)", wrt="arrival.value",
        customers="3 1:12", top_order=3, no_show=0.2,
    ),
    Case(
        "no-show-service", "clinic", "rv_exp(rate = 1)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="8",
        top_order=3, no_show=0.15,
    ),
    Case(
        "no-show-chance", "clinic", "rv_fixed(value = 0.9)",
        "rv_gamma(shape = 3, mean = 1)", wrt="no_show", customers="1:12",
        top_order=2, no_show=0.2,
    ),
    Case(
        "no-show-double-booked", "clinic",
        "list(rv_fixed(value = 0), rv_fixed(value = 1))",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="1:10",
        top_order=2, measure="service_level", at=1.3, no_show=0.25,
    ),
    Case(
        "queued", "clinic", "rv_exp(rate = 0.7)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="1 8",
        top_order=3, queued=4,
    ),
    Case(
        "late-start", "clinic", "rv_fixed(value = 1.2)",
        "rv_gamma(shape = 3, mean = 1)", wrt="late_start", customers="1:10",
        top_order=2, late_start=1.7,
    ),
    Case(
        "mm2", "servers", "rv_exp(rate = 1.6)", "rv_exp(mean = 1)",
        wrt="service.mean", customers="3 10 1:20 Inf", top_order=3, servers=2,
    ),
    Case(
        "mm2-first", "servers", "rv_exp(rate = 1.6)", "rv_exp(mean = 1)",
        wrt="arrival[2].rate", customers="3 8", top_order=2, servers=2,
    ),
    Case(
        "mm5", "servers", "rv_exp(rate = 4.5)", "rv_exp(mean = 1)",
        wrt="arrival.rate", customers="1:20 Inf", top_order=2, servers=5,
    ),
    Case(
        "mm20", "servers", "rv_exp(rate = 17)", "rv_exp(mean = 1)",
        wrt="service.mean", customers="Inf", top_order=2, servers=20,
    ),
    Case(
        "mm20-level", "servers", "rv_exp(rate = 17)", "rv_exp(mean = 1)",
        wrt="arrival.rate", customers="Inf", top_order=1,
        measure="service_level", at=0.1, servers=20,
    ),
    Case(
        "ee3", "servers", "rv_gamma(shape = 2, mean = 0.4)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="1:12",
        top_order=3, servers=3,
    ),
    Case(
        "lne2", "servers", "rv_lnorm(mean = 0.6, cv = 0.8)",
        "rv_gamma(shape = 2, mean = 1)", wrt="arrival.cv", customers="7",
        top_order=2, servers=2,
    ),
    Case(
        "de3-slot", "servers", "rv_fixed(value = 0.36)",
        "rv_gamma(shape = 3, mean = 1)", wrt="arrival.value", customers="1:12",
        top_order=2, servers=3,
    ),
    Case(
        "de2-no-show", "servers", "rv_fixed(value = 0.45)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="1:12",
        top_order=2, servers=2, no_show=0.2,
    ),
    Case(
        "md3", "servers", "rv_exp(rate = 2.5)", "rv_fixed(value = 1)",
        wrt="service.value", customers="4 1:15", top_order=2, servers=3,
    ),
    Case(
        "me2-level", "servers", "rv_exp(rate = 1.7)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="1:10",
        top_order=1, measure="service_level", at=1, servers=2, queued=3,
    ),
    Case(
        "me2-quantile", "servers", "rv_exp(rate = 1.7)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="1:10",
        top_order=1, measure="quantile", at=0.9, servers=2,
    ),
    Case(
        "peak", "day", Profile(rates=(0.4, 1.3, 0.5), breaks=(0, 8, 16, 30)),
        "rv_exp(mean = 1)", wrt="service.mean", customers="day", top_order=2,
    ),
    Case(
        "peak-level", "day",
        Profile(rates=(0.4, 1.3, 0.5), breaks=(0, 8, 16, 30)),
        "rv_exp(mean = 1)", wrt="arrival.level", customers="day", top_order=2,
    ),
    Case(
        "peak-three-servers", "day",
        Profile(rates=(1.5, 3.4, 0, 2), breaks=(0, 4, 8, 9, 12)),
        "rv_exp(mean = 1)", wrt="arrival[2].rate", customers="day", top_order=2,
        servers=3,
    ),
    Case(
        "peak-service-level", "day", Profile(rates=(1, 2.2), breaks=(0, 4, 8)),
        "rv_gamma(shape = 2, mean = 1)", wrt="service.mean", customers="day",
        top_order=1, measure="service_level", at=0.5, servers=2,
    ),
]


def model_code(case: Case) -> str:
    if isinstance(case.arrival, Profile):
        rates = r_vector(case.arrival.rates)
        breaks = r_vector(case.arrival.breaks)
        arguments = [f"arrival_profile(rate = {rates}, breaks = {breaks})"]
    else:
        arguments = [case.arrival]
    arguments.append(case.service)
    if case.servers > 1:
        arguments.append(f"servers = {case.servers}")
    features = {
        "queued": case.queued, "no_show": case.no_show,
        "late_start": case.late_start,
    }
    arguments += [f"{name} = {x}" for name, x in features.items() if x > 0]
    function = "ggc" if case.servers > 1 else "gg1"
    return f"{function}({', '.join(arguments)})"


def waits(case: Case, customer: str, step: mpf) -> list[Wait]:
    """The law of each customer's wait, with the parameter moved by `step`."""
    def moved(name: str, base: float) -> mpf:
        return decimal(base) + (step if name == case.wrt else ZERO)

    moves = {case.wrt: step}
    [service] = read_laws(case.service, "service", 1, moves)
    chain = Chain(case.servers, as_gamma(service))
    if isinstance(case.arrival, Profile):
        rates = [
            moved("arrival.level", 1) * moved(f"arrival[{period}].rate", rate)
            for period, rate in enumerate(case.arrival.rates, 1)
        ]
        breaks = [decimal(time) for time in case.arrival.breaks]
        return [chain.wait(chain.day(rates, breaks))]
    if customer == "Inf":
        [gap] = read_laws(case.arrival, "arrival", 1, moves)
        return [chain.steady_wait(1 / mean(gap))]
    span = customer_span(customer)
    customers = chain.customers(
        read_laws(case.arrival, "arrival", span[-1] - 1, moves), case.queued,
        moved("no_show", case.no_show), moved("late_start", case.late_start),
    )
    return [
        chain.wait(found, closed_for)
        for number, (found, closed_for) in enumerate(customers, 1)
        if number in span
    ]


def wait_in_turns(servers: int, gap: Gamma, service: Fixed, number: int) -> mpf:
    """With fixed services the servers take turns, so each has Erlang gaps."""
    earlier = (number - 1) // servers
    if earlier == 0:
        return ZERO
    own_gap = Gamma(servers * gap.shape, gap.scale)
    return erlang_arrivals([own_gap] * earlier, [service] * earlier)


def value(case: Case, customer: str, step: mpf) -> mpf:
    moves = {case.wrt: step}
    [service] = read_laws(case.service, "service", 1, moves)
    if isinstance(service, Fixed) and isinstance(case.arrival, str):
        [gap] = read_laws(case.arrival, "arrival", 1, moves)
        return average([
            wait_in_turns(case.servers, as_gamma(gap), service, number)
            for number in customer_span(customer)
        ])
    laws = waits(case, customer, step)

    def service_level(threshold: mpf) -> mpf:
        return 1 - average([law.chance_above(threshold) for law in laws])

    mean_wait = average([law.mean() for law in laws])
    at = decimal(case.at)
    if case.measure == "service_level":
        return service_level(at)
    if case.measure == "quantile":
        low, high = (multiple * mean_wait for multiple in QUANTILE_BRACKET)
        return find_root(lambda time: service_level(time) - at, low, high)
    return mean_wait


def rows() -> Iterator[Row]:
    for case in CASES:
        at = "" if case.measure == "wait" else case.at
        for customer in case.customers.split():
            exact = derivatives(
                lambda step: value(case, customer, step), case.top_order
            )
            for order, derivative in enumerate(exact):
                yield [
                    case.name, case.part, model_code(case), case.wrt,
                    case.measure, at, customer, order,
                    rounded(derivative, DIGITS),
                ]


if __name__ == "__main__":
    print_table("case part model wrt measure at customer order exact", rows())
