"""Families of joint moments or cumulants, as series, by their indices."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations_with_replacement

from cfgen.algebra.moments import Index, splits
from cfgen.algebra.series import Series, sum_of_products

Family = Callable[[Index], Series]


def indices(count: int, degree: int) -> Iterator[Index]:
    """The indices of ``count`` variables whose exponents sum to ``degree``."""
    for factors in combinations_with_replacement(range(count), degree):
        yield tuple(map(factors.count, range(count)))


def cumulants_from(moment: Family) -> Family:
    """The cumulants, from raw moments."""

    @cache
    def cumulant(index: Index) -> Series:
        products = [(-weight, cumulant(a), moment(b)) for weight, a, b in splits(index)]
        return moment(index) + sum_of_products(products) if products else moment(index)

    return cumulant
