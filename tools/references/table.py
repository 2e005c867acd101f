"""What the tables have in common."""
import csv
import sys
from collections.abc import Iterable, Sequence

Row = Sequence[object]


def print_table(columns: str, rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns.split())
    writer.writerows(rows)


def customer_span(customer: str) -> range:
    """The customers that "4" or "1:10" stands for."""
    ends = [int(end) for end in customer.split(":")]
    return range(ends[0], ends[-1] + 1)


def r_vector(values: Iterable[float]) -> str:
    return "c(" + ", ".join(f"{value:g}" for value in values) + ")"
