"""The relation between raw moments and cumulants, in any arithmetic. It needs no SymPy.

An index is a tuple with one exponent for each variable.
"""

from collections.abc import Callable, Iterator
from itertools import product
from math import comb, prod
from typing import Any

Index = tuple[int, ...]


def splits(index: Index) -> Iterator[tuple[int, Index, Index]]:
    """The terms of moment(index) - cumulant(index) = sum(weight * cumulant(a) * moment(b)).

    The moments' generating function is M = exp(K), and these are the terms of M' = K'*M.
    """
    lead = next(i for i, exponent in enumerate(index) if exponent)
    rest = [exponent - (i == lead) for i, exponent in enumerate(index)]
    for second in product(*(range(exponent + 1) for exponent in rest)):
        if any(second):
            first = tuple(a - b for a, b in zip(index, second, strict=True))
            yield prod(map(comb, rest, second)), first, second


def moment_less_cumulant(
    r: int, cumulant: Callable[[int], Any], moment: Callable[[int], Any]
) -> Any:
    """One variable's moment r less its cumulant r, from those of lower degree."""
    return sum(weight * cumulant(j) * moment(k) for weight, (j,), (k,) in splits((r,)))
