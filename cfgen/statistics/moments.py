"""Cumulants from moments.

An index is a tuple with one exponent for each variable.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations_with_replacement, product
from math import comb, prod

from cfgen.algebra.series import Series, sum_of_products

Index = tuple[int, ...]
Family = Callable[[Index], Series]


def indices(count: int, degree: int) -> Iterator[Index]:
    """The indices of ``count`` variables whose exponents sum to ``degree``."""
    for factors in combinations_with_replacement(range(count), degree):
        yield tuple(map(factors.count, range(count)))


def _splits(index: Index) -> Iterator[tuple[int, Index, Index]]:
    """The terms of moment(index) = sum(weight * cumulant(first) * moment(second)).

    The term that is cumulant(index) alone is left out.
    """
    lead = next(i for i, exponent in enumerate(index) if exponent)
    rest = [exponent - (i == lead) for i, exponent in enumerate(index)]
    for second in product(*(range(exponent + 1) for exponent in rest)):
        if any(second):
            first = tuple(a - b for a, b in zip(index, second, strict=True))
            yield prod(map(comb, rest, second)), first, second


def cumulants_from(moment: Family) -> Family:
    """The cumulants, from raw moments."""

    @cache
    def cumulant(index: Index) -> Series:
        products = [(-weight, cumulant(a), moment(b)) for weight, a, b in _splits(index)]
        return moment(index) + sum_of_products(products) if products else moment(index)

    return cumulant
