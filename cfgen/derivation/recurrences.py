"""The polynomials about the normal, by linear recurrences that extend (62)-(65) to every part.

No two polynomials are multiplied, so the cost stays close to the size of the answer.
docs/architecture.md derives the recurrences.
"""

from bisect import bisect
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from flint import fmpz_poly

from cfgen.algebra.partitions import Partition, adjustment_partitions
from cfgen.system.progress import progress

Polynomial = Any  # flint.fmpz_poly
Polynomials = dict[Partition, Polynomial]
Coefficients = Callable[[Partition], list[int]]

_X = fmpz_poly([0, 1])


def _raised(parts: Partition, k: int) -> Iterator[tuple[int, Partition]]:
    """For each distinct part s: s times its multiplicity, and the partition with one s + k."""
    start = 0
    while start < len(parts):
        s = parts[start]
        end, at = bisect(parts, s), bisect(parts, s + k)
        yield s * (end - start), parts[:start] + parts[start + 1 : at] + (s + k,) + parts[at:]
        start = end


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


def _digit_bytes(order: int) -> int:
    """The bytes that hold any coefficient of any W_j, with its sign.

    The bounds follow the recurrence in absolute values, by the sum m of a partition's parts.
    """
    bounds = [1, 1, 1]
    for m in range(3, 3 * order + 1):
        bounds.append(bounds[-1] + m * bounds[-2] + 2 * (m + order) * bounds[-3])
    return bounds[-1].bit_length() // 8 + 1


def inverse_polynomials(order: int) -> dict[Partition, int]:
    """P_pi for every partition without parts 1 and 2, through ``order``, packed.

    ``powers[pi][j - 1]`` is W_j, the factor of lambda_pi in x**j / j, so that P_pi is W_1.
    The recurrence only adds multiples of polynomials of one parity. So each is one integer,
    whose digit i // 2 in a large base y is the coefficient of u**i.
    """
    y = 256 ** _digit_bytes(order)
    table: dict[Partition, int] = {}
    powers: dict[Partition, list[int]] = {}
    kept: list[list[Partition]] = []
    for w, level in _adjustments(order):
        js = range(1, order - w + 2)
        for parts in level:
            k, rest = parts[0] - 2, parts[1:]
            m = sum(rest)
            if k > 2:
                a, b = powers[k + 1, *rest], powers[k, *rest]
                row = [a[j] - b[j - 1] * k for j in js]
            elif k == 2 and rest:
                a, b = powers[3, *rest], powers[rest]
                row = [a[j] - b[j - 1] * (2 * (j - m)) for j in js]
            elif k == 2:
                row = [powers[(3,)][j] - 2 * y ** (j // 2) for j in js]
            elif rest:
                b = powers[rest]
                row = [b[j] * (j + 1 - m) - b[j - 2] * (j - 1) for j in js]
            else:
                row = [(y - 1) * y ** ((j - 1) // 2) for j in js]
            for weight, other in _raised(rest, k):
                for i, value in enumerate(powers[other]):
                    row[i] -= value * weight
            powers[parts] = row
            table[parts] = row[0]
        kept.append(level)
        if len(kept) > 2:  # an adjustment needs only the two before it
            for parts in kept.pop(0):
                del powers[parts]
    return table


def _unpacker(size: int) -> Callable[[int], list[int]]:
    """A function that gives an integer's signed digits of ``size`` bytes, the highest first."""
    half = 1 << (8 * size - 1)
    halves = cache(lambda count: int.from_bytes(half.to_bytes(size) * count))

    def digits(packed: int) -> list[int]:
        count = packed.bit_length() // (8 * size) + 1
        data = (packed + halves(count)).to_bytes(count * size)
        return [int.from_bytes(data[i : i + size]) - half for i in range(0, len(data), size)]

    return digits


@cache
def hermite(m: int) -> Polynomial:
    """h_m, Hermite's polynomial of degree m - 1, by (57)."""
    h = fmpz_poly([1])
    for _ in range(m - 1):
        h = h.left_shift(1) - h.derivative()
    return h


def _alternate(polynomial: Polynomial) -> list[int]:
    return [int(c) for c in polynomial.coeffs()[::-2]]


def _normalizing(order: int) -> Coefficients:
    table = normalizing_polynomials(order)

    def polynomial(parts: Partition) -> Polynomial:
        if parts in table:
            return table[parts]
        return _adjoin_normalizing(parts[0], polynomial(parts[1:]), sum(parts[1:]))

    return lambda parts: _alternate(polynomial(parts))


def _inverse(order: int) -> Coefficients:
    table, digits = inverse_polynomials(order), _unpacker(_digit_bytes(order))

    def coefficients(parts: Partition) -> list[int]:
        if parts[0] > 2:
            return digits(table[parts])
        if len(parts) == 1:
            return [1]  # (61)
        if parts[0] == 1:
            return []  # (64)
        return [c * (1 - sum(parts[1:])) for c in coefficients(parts[1:])]  # (65)

    return coefficients


def coefficients_of(kind: str, order: int) -> Coefficients:
    """A function that gives the factor of lambda_pi in one kind of expansion, for any parts.

    Each factor is odd or even, so only every other coefficient is listed, the highest first.
    """
    if kind == "distribution":
        return lambda parts: _alternate(-hermite(sum(parts)))  # (39)
    if kind == "density":
        return lambda parts: _alternate(hermite(sum(parts) + 1))
    return _inverse(order) if kind == "inverse" else _normalizing(order)
