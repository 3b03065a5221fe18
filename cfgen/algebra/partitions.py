"""Partitions and the partition functions of Hill and Davis (1968), (32)-(45).

A partition is a tuple of its parts in ascending order.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import factorial, prod

from sympy.utilities.iterables import multiset_partitions, ordered_partitions

Partition = tuple[int, ...]


def part_order(part: int) -> int:
    """The adjustment to which one cumulant difference belongs, (53)."""
    return part if part <= 2 else part - 2


def adjustment_of(parts: Partition) -> int:
    """The adjustment to which a partition belongs."""
    return sum(map(part_order, parts))


def partitions(total: int) -> Iterator[Partition]:
    """The partitions of ``total``, (32)."""
    return map(tuple, ordered_partitions(total))


def adjustment_partitions(order: int, standardized: bool = True) -> list[Partition]:
    """The partitions of one adjustment, in the order of Table 1: fewest parts first.

    With ``standardized``, none has a part 1 or 2.
    """
    found = [tuple([part + 2 for part in parts]) for parts in partitions(order)]
    if not standardized:
        found += [
            (1,) * ones + (2,) * twos + parts
            for ones, twos in product(range(order + 1), range(order // 2 + 1))
            if 0 < ones + 2 * twos <= order
            for parts in adjustment_partitions(order - ones - 2 * twos)
        ]
    return sorted(found, key=lambda parts: (len(parts), parts))


def lambda_divisor(parts: Partition) -> int:
    """The integer by which the product of cumulant differences is divided in lambda_pi, (34)."""
    return prod(factorial(s) ** rho * factorial(rho) for s, rho in Counter(parts).items())


def elementary_count(parts: Partition) -> int:
    """The elementary partition function a, (33)."""
    return factorial(sum(parts)) // lambda_divisor(parts)


def _repeats(items: Sequence[object]) -> int:
    return prod(map(factorial, Counter(items).values()))


def arrangement_count(blocks: Sequence[Partition]) -> int:
    """The partition function p, a product of multinomial coefficients, (41)."""
    return _repeats(sum(blocks, ())) // prod(map(_repeats, blocks))


def combination_count(blocks: Sequence[Partition]) -> int:
    """The partition function q, (45)."""
    return arrangement_count(blocks) // _repeats(blocks)


@cache
def combinations(parts: Partition, r: int) -> tuple[tuple[Partition, ...], ...]:
    """The distinct combinations of ``r`` non-empty partitions whose union is ``parts``, (40)."""
    if not 1 <= r <= len(parts):
        return ()
    return tuple(tuple(map(tuple, blocks)) for blocks in multiset_partitions(list(parts), r))
