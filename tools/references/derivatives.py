"""Prints reference-derivatives.csv: derivatives of the wait at one server."""
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

from mpmath import mpf

from distributions import Moves, mean, read_laws
from precise import ZERO, average, derivatives, mixed_derivative, rounded
from single_server import (
    Oracle, erlang_arrivals, erlang_service, gm1_root, pollaczek_khinchine,
    quadrature, spitzer,
)
from table import Row, customer_span, print_table

DIGITS = 10


@dataclass(frozen=True)
class Case:
    name: str
    part: str  # the tests choose rows by it
    oracle: Oracle
    arrival: str
    service: str
    wrt: str  # for a Hessian, several names with spaces between
    customers: str  # one or more, such as "3 1:20" or "Inf"
    top_order: int = 2
    measure: str = "wait"


CASES = [
    Case(
        "uniform-counterexample", "first", quadrature,
        "rv_unif(min = 0, max = 1)",
        "list(rv_fixed(value = 0.6), rv_fixed(value = 0.3))",
        wrt="service[1].value", customers="2 3", top_order=2,
    ),
    Case(
        "md1", "first", erlang_arrivals, "rv_exp(rate = 1)",
        "list(rv_fixed(value = 1), rv_fixed(value = 0.5))",
        wrt="service[1].value", customers="2 3 6", top_order=8,
    ),
    Case(
        "example-1", "first", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_unif(mean = 1, half_width = 0.5)", wrt="service[1].mean",
        customers="2 3 10", top_order=4,
    ),
    Case(
        "example-2", "first", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_exp(mean = 1)", wrt="service[1].mean", customers="2 3 10",
        top_order=4,
    ),
    Case(
        "example-3", "first", erlang_arrivals, "rv_exp(rate = 0.8)",
        "list(rv_unif(min = 0, max = 2), rv_exp(mean = 1))",
        wrt="service[1].max", customers="2 3 10", top_order=4,
    ),
    Case(
        "example-4-erlang", "first", erlang_arrivals,
        "rv_gamma(shape = 2, rate = 2)",
        "list(rv_fixed(value = 0.9), rv_fixed(value = 0.6), "
        "rv_fixed(value = 0.8))", wrt="service[1].value", customers="2 3 8",
        top_order=4,
    ),
    Case(
        "example-4-lognormal", "first", quadrature,
        "rv_lnorm(meanlog = 0, sdlog = 0.6)",
        "list(rv_fixed(value = 1.2), rv_fixed(value = 0.7))",
        wrt="service[1].value", customers="2 3", top_order=4,
    ),
    Case(
        "example-5-rate", "first", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_exp(rate = 1)", wrt="service[1].rate", customers="2 5", top_order=4,
    ),
    Case(
        "example-5-weibull-shape", "first", erlang_arrivals,
        "rv_exp(rate = 0.7)", "rv_weibull(shape = 1.5, scale = 1)",
        wrt="service[1].shape", customers="2 5", top_order=3,
    ),
    Case(
        "example-5-gamma-shape", "first", erlang_arrivals, "rv_exp(rate = 0.7)",
        "rv_gamma(shape = 2.5, scale = 0.4)", wrt="service[1].shape",
        customers="2 5", top_order=3,
    ),
    Case(
        "mm1-all", "common", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_exp(mean = 1)", wrt="service.mean", customers="3 20 1:20",
        top_order=4,
    ),
    Case(
        "mm1-hundred", "common", spitzer, "rv_exp(rate = 0.8)",
        "rv_exp(mean = 1)", wrt="service.mean", customers="1:100", top_order=3,
    ),
    Case(
        "mm1-sojourn", "common", erlang_arrivals, "rv_exp(rate = 0.5)",
        "rv_exp(rate = 1)", wrt="service.rate", customers="1 10 1:10",
        top_order=4, measure="sojourn",
    ),
    Case(
        "md1-all", "common", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_fixed(value = 1)", wrt="service.value", customers="20", top_order=4,
    ),
    Case(
        "mln1-sdlog", "common", erlang_arrivals, "rv_exp(rate = 0.7)",
        "rv_lnorm(meanlog = -0.2, sdlog = 0.5)", wrt="service.sdlog",
        customers="8", top_order=3,
    ),
    Case(
        "mln1-cv", "common", erlang_arrivals, "rv_exp(rate = 0.7)",
        "rv_lnorm(mean = 1, cv = 0.5)", wrt="service.cv", customers="8",
        top_order=3,
    ),
    Case(
        "gamma-gamma", "common", spitzer, "rv_gamma(shape = 3.5, mean = 1.2)",
        "rv_gamma(shape = 2.5, mean = 1)", wrt="service.mean", customers="12",
        top_order=4,
    ),
    Case(
        "bursty", "common", spitzer, "rv_gamma(shape = 0.7, mean = 1.4)",
        "rv_gamma(shape = 3, mean = 1)", wrt="service.mean", customers="12",
        top_order=3,
    ),
    Case(
        "one-in-the-middle", "common", erlang_arrivals, "rv_exp(rate = 0.9)",
        "rv_gamma(shape = 2, mean = 1)", wrt="service[4].mean",
        customers="4 5 9", top_order=3,
    ),
    Case(
        "mm1-arrival-rate", "arrival", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_exp(mean = 1)", wrt="arrival.rate", customers="2 3 20", top_order=4,
    ),
    Case(
        "lnm1-sdlog", "arrival", erlang_service,
        "rv_lnorm(meanlog = 0.1, sdlog = 0.7)", "rv_exp(mean = 1)",
        wrt="arrival.sdlog", customers="8", top_order=4,
    ),
    Case(
        "weibull-arrival-shape", "arrival", erlang_service,
        "rv_weibull(shape = 2.5, scale = 1.4)", "rv_gamma(shape = 2, mean = 1)",
        wrt="arrival.shape", customers="6", top_order=3,
    ),
    Case(
        "gamma-arrival-shape", "arrival", spitzer,
        "rv_gamma(shape = 2.5, scale = 0.5)", "rv_gamma(shape = 2, mean = 1)",
        wrt="arrival.shape", customers="6", top_order=3,
    ),
    Case(
        "uniform-arrivals", "arrival", erlang_service,
        "rv_unif(mean = 1.2, half_width = 0.8)", "rv_exp(mean = 1)",
        wrt="arrival.mean", customers="8", top_order=2,
    ),
    Case(
        "dm1-slot", "service-pivot", erlang_service, "rv_fixed(value = 1.2)",
        "rv_exp(mean = 1)", wrt="arrival.value", customers="10 1:10",
        top_order=2,
    ),
    Case(
        "de1-mean", "service-pivot", erlang_service, "rv_fixed(value = 1.1)",
        "rv_gamma(shape = 4, mean = 1)", wrt="service.mean", customers="10",
        top_order=4,
    ),
    Case(
        "dln1-slot", "service-pivot", quadrature, "rv_fixed(value = 1.1)",
        "rv_lnorm(meanlog = -0.1, sdlog = 0.5)", wrt="arrival.value",
        customers="3", top_order=4,
    ),
    Case(
        "dln1-sdlog", "service-pivot", quadrature, "rv_fixed(value = 1.1)",
        "rv_lnorm(meanlog = -0.1, sdlog = 0.5)", wrt="service.sdlog",
        customers="3", top_order=4,
    ),
    Case(
        "uniform-arrivals-erlang", "service-pivot", erlang_service,
        "rv_unif(min = 0.4, max = 2)", "rv_gamma(shape = 3, mean = 1)",
        wrt="service.mean", customers="8", top_order=4,
    ),
    Case(
        "dm1-high-order", "whole-sum", erlang_service, "rv_fixed(value = 1.2)",
        "rv_exp(mean = 1)", wrt="service.mean", customers="10 1:10",
        top_order=4,
    ),
    Case(
        "bursty-exponential", "whole-sum", spitzer,
        "rv_gamma(shape = 0.5, mean = 1.4)", "rv_exp(mean = 1)",
        wrt="service.mean", customers="12", top_order=4,
    ),
    Case(
        "mm1-steady", "steady", pollaczek_khinchine, "rv_exp(rate = 0.5)",
        "rv_exp(mean = 1)", wrt="service.mean", customers="Inf", top_order=4,
        measure="sojourn",
    ),
    Case(
        "mm1-steady-heavy", "steady", pollaczek_khinchine, "rv_exp(rate = 0.9)",
        "rv_exp(mean = 1)", wrt="service.mean", customers="Inf", top_order=2,
    ),
    Case(
        "mu1-steady", "steady", pollaczek_khinchine, "rv_exp(rate = 0.7)",
        "rv_unif(mean = 1, half_width = 0.5)", wrt="arrival.rate",
        customers="Inf", top_order=3,
    ),
    Case(
        "em1-steady", "steady", gm1_root, "rv_gamma(shape = 2, mean = 1.5)",
        "rv_exp(mean = 1)", wrt="service.mean", customers="Inf", top_order=3,
    ),
    Case(
        "dm1-steady", "steady", gm1_root, "rv_fixed(value = 1.4)",
        "rv_exp(mean = 1)", wrt="arrival.value", customers="Inf", top_order=2,
    ),
]

HESSIANS = [
    Case(
        "mm1-hessian", "hessian", erlang_arrivals, "rv_exp(rate = 0.8)",
        "rv_exp(mean = 1)", wrt="arrival.rate service.mean", customers="10",
    ),
    Case(
        "clinic-hessian", "hessian", erlang_service, "rv_fixed(value = 1.2)",
        "rv_gamma(shape = 2, mean = 1)",
        wrt="arrival[1].value arrival[2].value arrival[3].value",
        customers="1:6",
    ),
]


def value(case: Case, customer: str, moves: Moves) -> mpf:
    def of_customer(number: int) -> mpf:
        gaps = read_laws(case.arrival, "arrival", number - 1, moves)
        *services, own = read_laws(case.service, "service", number, moves)
        wait = case.oracle(gaps, services) if number > 1 else ZERO
        return wait + mean(own) if case.measure == "sojourn" else wait

    if customer == "Inf":
        # An oracle of the steady state needs only one gap and one service.
        return of_customer(2)
    return average([of_customer(number) for number in customer_span(customer)])


def derivative_rows(case: Case, customer: str) -> Iterator[Row]:
    exact = derivatives(
        lambda step: value(case, customer, {case.wrt: step}), case.top_order
    )
    for order, derivative in enumerate(exact):
        yield [
            case.name, case.part, case.arrival, case.service, case.wrt, "",
            case.measure, customer, order, rounded(derivative, DIGITS),
            case.oracle.__name__,
        ]


def hessian_row(case: Case, first: str, second: str) -> Row:
    def moved(first_step: mpf, second_step: mpf) -> mpf:
        moves = {first: first_step}
        moves[second] = moves.get(second, ZERO) + second_step
        return value(case, case.customers, moves)

    return [
        case.name, case.part, case.arrival, case.service, first, second,
        case.measure, case.customers, 2,
        rounded(mixed_derivative(moved), DIGITS), case.oracle.__name__,
    ]


def rows() -> Iterator[Row]:
    for case in CASES:
        for customer in case.customers.split():
            yield from derivative_rows(case, customer)
    for case in HESSIANS:
        for first, second in combinations_with_replacement(case.wrt.split(), 2):
            yield hessian_row(case, first, second)


if __name__ == "__main__":
    print_table(
        "case part arrival service wrt wrt2 measure customer order exact "
        "oracle",
        rows(),
    )
