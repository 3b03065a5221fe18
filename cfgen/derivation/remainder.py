"""What a truncated series leaves out."""

import warnings
from math import gcd
from typing import NamedTuple

from cfgen.derivation.derive import derive
from cfgen.errors import InputError
from cfgen.laws.base import BaseLaw
from cfgen.statistics.definition import Definition
from cfgen.statistics.populations.reading import read_samples
from cfgen.tables import Table

_LOOKAHEAD = 4  # adjustments that are tried after a series with no terms


class Remainder(NamedTuple):
    """O(n**(-adjustment/2)), apart from the jumps of a discrete statistic that has no lattice."""

    adjustment: int
    has_jumps: bool = False


def remainder_of(table: Table, statistic: Definition | None, about: BaseLaw | None) -> Remainder:
    """The remainder of a table that was derived for this statistic and base law."""
    if not statistic:
        return Remainder(table.order + 1)
    samples = read_samples(statistic) if "population" in statistic.keys else ()
    has_jumps = not statistic.lattice and any(s.population.is_discrete for s in samples)
    with warnings.catch_warnings(action="ignore"):  # the table's own derivation has given them
        return Remainder(_first_omitted(table, statistic, about), has_jumps)


def _first_omitted(table: Table, statistic: Definition, about: BaseLaw | None) -> int:
    """The first adjustment after the table's that is not known to vanish.

    A symmetric law has only even adjustments, and Wilks's criterion only every fourth. Where the
    table has such gaps, the next adjustments are derived to see whether they vanish too.
    """
    order = table.order
    step = gcd(*(m for m in range(1, order + 1) if any(table.terms(m))))
    expected = order + step - order % step if step else order + _LOOKAHEAD + 1
    for m in range(order + 1, expected):
        try:
            if any(derive(table.kind, m, statistic, about).terms(m)):
                return m
        except InputError:  # such as a population whose cumulants run out
            return m
    return expected
