"""The tables of numbers that the C library needs, each derived here."""

from fractions import Fraction
from math import factorial

import sympy

from cfgen.algebra.element import as_fraction
from cfgen.algebra.operators import normal_operators

_TAYLOR_TERMS = 8
_STIRLING_TERMS = 10


def normal_taylor() -> list[list[Fraction]]:
    """The polynomials c_r/r! of the unit normal, Hill and Davis (8), lowest power first."""
    operators = normal_operators()
    return [
        [Fraction(int(c), factorial(r)) for c in reversed(operators.c(r).to_dense())]
        for r in range(1, _TAYLOR_TERMS + 1)
    ]


def stirling() -> list[Fraction]:
    """The even Bernoulli numbers, each over the factorial of its index."""
    indices = range(2, 2 * _STIRLING_TERMS + 1, 2)
    return [as_fraction(sympy.bernoulli(k)) / factorial(k) for k in indices]
