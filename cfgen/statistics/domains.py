"""The key domain: where the series of each order is as good as the exact law."""

import re
from collections.abc import Mapping
from decimal import Decimal

from cfgen.algebra.formula import parse
from cfgen.errors import InputError, located
from cfgen.statistics.definition import Definition
from cfgen.statistics.values import as_list, as_table
from cfgen.tables import Domain


def read_domains(value: object, result: Definition) -> tuple[Domain, ...]:
    """One domain for each order, the lowest first."""
    table = as_table(value, ("size", "tails", "orders"))
    if len(table) < 3 or not isinstance(table["orders"], Mapping):
        raise InputError("give size, tails and orders, as in tails = [1e-3], orders = {8 = [1000]}")
    with located("size"):
        size = parse(table["size"], result.names)
    with located("tails"):
        tails = _positive_numbers(table["tails"], 0.5, "probabilities in (0, 0.5]")
    domains = []
    for order, sizes in table["orders"].items():
        with located(f"orders.{order}"):
            sizes = _positive_numbers(sizes, 1e300, "positive sizes")
            if not re.fullmatch("[0-9]{1,4}", str(order)) or len(sizes) != len(tails):
                raise InputError("the key must be an order, with one size for each tail")
        domains.append(Domain(int(order), size, tuple(sorted(zip(sizes, tails, strict=True)))))
    return tuple(sorted(domains, key=lambda domain: domain.order))


def _positive_numbers(value: object, most: float, what: str) -> list[float]:
    numbers = as_list(value)
    if numbers and all(type(x) in (int, float, Decimal) for x in numbers):
        floats = [float(Decimal(x)) for x in numbers]
        if all(0 < x <= most for x in floats):
            return floats
    raise InputError(f"expected a list of {what}")
