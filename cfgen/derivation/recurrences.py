"""The polynomials about the normal, by linear recurrences that extend (62)-(65) to every part.

No two polynomials are multiplied, so the cost stays close to the size of the answer.
docs/architecture.md derives the recurrences.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

from flint import fmpz_poly

from cfgen.algebra.partitions import Partition, adjustment_partitions
from cfgen.progress import progress

Polynomial = Any  # flint.fmpz_poly
Polynomials = dict[Partition, Polynomial]

_X = fmpz_poly([0, 1])


def _raised(parts: Partition, k: int) -> Iterator[tuple[int, Partition]]:
    """For each distinct part s: s times its multiplicity, and the partition with one s + k."""
    for s in set(parts):
        at = parts.index(s)
        yield s * parts.count(s), tuple(sorted((*parts[:at], s + k, *parts[at + 1 :])))


def _adjustments(order: int) -> Iterator[tuple[int, list[Partition]]]:
    levels = [adjustment_partitions(w) for w in range(1, order + 1)]
    with progress(sum(map(len, levels)), "polynomials") as bar:
        for w, level in enumerate(levels, 1):
            yield w, level
            bar(len(level))


def _adjoin_normalizing(part: int, polynomial: Polynomial, m: int) -> Polynomial:
    """N(pi, 1) by (62) or N(pi, 2) by (63), from N(pi), where pi is a partition of m."""
    slope = polynomial.derivative()
    return -slope if part == 1 else -slope.left_shift(1) - m * polynomial


def normalizing_polynomials(order: int) -> Polynomials:
    """N_pi for every partition without parts 1 and 2, through ``order``."""
    table: Polynomials = {(): _X}

    def adjoined(part: int, rest: Partition) -> Polynomial:
        return table[part, *rest] if part > 2 else _adjoin_normalizing(part, table[rest], sum(rest))

    for _, level in _adjustments(order):
        for parts in level:
            k, rest = parts[0] - 2, parts[1:]
            value = adjoined(k + 1, rest).left_shift(1) - k * adjoined(k, rest)
            for weight, other in _raised(rest, k):
                value -= weight * table[other]
            table[parts] = value
    return table


def inverse_polynomials(order: int) -> Polynomials:
    """P_pi for every partition without parts 1 and 2, through ``order``.

    ``powers[pi][j - 1]`` is W_j, the factor of lambda_pi in x**j / j, so that P_pi is W_1.
    The terms of a recurrence share one parity, so W_j is held with each u**i as y**(i // 2).
    """
    table: Polynomials = {(): _X}
    powers: dict[Partition, list[Polynomial]] = {}
    kept: list[list[Partition]] = []
    for w, level in _adjustments(order):
        js = range(1, order - w + 2)
        for parts in level:
            k, rest = parts[0] - 2, parts[1:]
            m = sum(rest)
            if k > 2:
                a, b = powers[k + 1, *rest], powers[k, *rest]
                row = [a[j] - b[j - 1] * k for j in js]
            elif k == 2:
                a = powers[3, *rest]
                if rest:
                    b = powers[rest]
                    row = [a[j] - b[j - 1] * (2 * (j - m)) for j in js]
                else:
                    row = [a[j] - 2 * _X ** (j // 2) for j in js]
            elif rest:
                b = powers[rest]
                row = [b[j] * (j + 1 - m) - b[j - 2] * (j - 1) for j in js]
            else:
                row = [(_X - 1) * _X ** ((j - 1) // 2) for j in js]
            for weight, other in _raised(rest, k):
                row = [a - b * weight for a, b in zip(row, powers[other], strict=True)]
            powers[parts] = row
            table[parts] = row[0].inflate(2).left_shift(1 - w % 2)
        kept.append(level)
        if len(kept) > 2:  # an adjustment needs only the two before it
            for parts in kept.pop(0):
                del powers[parts]
    return table


@cache
def hermite(m: int) -> Polynomial:
    """h_m, Hermite's polynomial of degree m - 1, by (57)."""
    h = fmpz_poly([1])
    for _ in range(m - 1):
        h = h.left_shift(1) - h.derivative()
    return h


def polynomial_of(kind: str, table: Polynomials, parts: Partition) -> Polynomial:
    """The factor of lambda_pi in one kind of expansion, parts 1 and 2 included."""
    if kind == "distribution":
        return -hermite(sum(parts))  # (39)
    if kind == "density":
        return hermite(sum(parts) + 1)
    if not parts or parts[0] > 2:
        return table[parts]
    part, rest = parts[0], parts[1:]
    inner = polynomial_of(kind, table, rest)
    if kind == "normalizing":
        return _adjoin_normalizing(part, inner, sum(rest))
    if not rest:
        return hermite(part)  # (61)
    return inner * (0 if part == 1 else 1 - sum(rest))  # (64) and (65)
