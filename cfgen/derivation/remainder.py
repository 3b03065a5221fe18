"""The order of what a truncated series leaves out."""

import warnings
from collections.abc import Callable
from math import gcd

from cfgen.errors import InputError
from cfgen.tables import Table

_LOOKAHEAD = 4  # adjustments that are tried after a series with no terms


def first_omitted(table: Table, derive: Callable[[int], Table]) -> int:
    """The number m for which the remainder is O(n**(-m/2)). ``derive`` gives a higher order.

    A symmetric law has only even adjustments, and Wilks's criterion only every fourth. Where the
    table has such gaps, the next adjustments are derived to see whether they vanish too. One that
    cannot be derived, as when a population's cumulants run out, is taken not to vanish.
    """
    order = table.order
    if not table.subject:
        return order + 1
    step = gcd(*(m for m in range(1, order + 1) if _has_terms(table, m)))
    expected = order + step - order % step if step else order + _LOOKAHEAD + 1
    with warnings.catch_warnings(action="ignore"):  # the table's own derivation has given them
        for m in range(order + 1, expected):
            try:
                if _has_terms(derive(m), m):
                    return m
            except InputError:
                return m
    return expected


def _has_terms(table: Table, m: int) -> bool:
    return any(True for _ in table.terms(m))
