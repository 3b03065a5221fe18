"""Products and factors of FLINT's polynomials, kept within bounds.

FLINT aborts the process when memory runs out, so a product that may be huge is built in pieces.
"""

from collections.abc import Iterator
from itertools import islice
from math import log10, prod
from typing import Any

from cfgen.system.limits import check_memory

Polynomial = Any  # flint.fmpq_mpoly, whose stubs are narrower than its arithmetic

_SAFE_TERMS = 2_000_000  # in a product that is built at once
_TERM_BYTES = 2000  # for each term of one coefficient, with the other coefficients of its series
_PLAIN_STRIDE = 12


def product(a: Polynomial, b: Polynomial) -> Polynomial:
    """a*b, unless it outgrows the limit on memory."""
    if len(a) * len(b) <= _SAFE_TERMS:
        return a * b
    if prod(int(i + j + 1) for i, j in zip(a.degrees(), b.degrees(), strict=True)) <= _SAFE_TERMS:
        return a * b
    short, long = sorted([a, b], key=len)
    terms, total, count = iter(short.terms()), long * 0, max(1, _SAFE_TERMS // len(long))
    while piece := dict(islice(terms, count)):
        part = long * short.context().from_dict(piece)
        total += part
        check_memory("the exact algebra", log10(_TERM_BYTES * (len(total) + 1)))
        count *= 2 if len(part) < _SAFE_TERMS / 2 else 1  # like terms are collecting
    return total


def power(a: Polynomial, exponent: int) -> Polynomial:
    """a**exponent, likewise."""
    if exponent < 2 or len(a) ** min(exponent, 32) <= _SAFE_TERMS:
        return a**exponent
    half = power(a, exponent // 2)
    return product(half, product(half, a) if exponent % 2 else half)


def by_power(a: Polynomial, generator: Polynomial) -> Iterator[tuple[int, Polynomial]]:
    """The exponents of a generator that occur, each with its coefficient. FLINT does the work."""
    exponent = 0
    while not a.is_zero():
        a, part = divmod(a, generator)
        if not part.is_zero():
            yield exponent, part
        exponent += 1


def factors(a: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """Content and irreducible factors, except that 1 + g**998 counts as linear in g**998."""
    if len(a) < 2 or max(a.degrees()) <= _PLAIN_STRIDE:
        return a.factor()
    monomial = a.term_content()
    rest = a / monomial
    strides = [stride if stride > _PLAIN_STRIDE else 1 for stride in rest.deflation()[1]]
    if max(strides) == 1:
        return a.factor()
    content, found = rest.deflate(strides).factor()
    return content, monomial.factor()[1] + [(f.inflate(strides), e) for f, e in found]
