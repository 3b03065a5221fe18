"""Exact numbers with many digits, such as a pasted 0.3333333333333333.

As the degree of a root, or as a product of primes, such a number would make the algebra endless.
So its power or logarithm becomes one generator, and this module finds when a new one is a simple
function of an earlier one.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import count
from math import gcd
from typing import Any

import sympy
from flint import fmpz

MAX_ROOT = 10_000  # the denominator of an exponent that SymPy can be trusted with
SIMPLE_ROOT = 100  # the denominator of an exponent that is taken as a power of a root
_SIMPLE_RATE = 12  # likewise for a power of an exponential
_SIMPLE_POWER = 5000
_SHORT = 10**12
_TRIAL_LIMIT = 10_000
_SMALL_PRIME = 1000
_MULTIPLES = [sign * k for k in range(1, 33) for sign in (1, -1)]


class LongExponent(sympy.AtomicExpr):
    """A positive fraction that SymPy sees as a constant like pi.

    SymPy would simplify 12**(p/q) by raising the factors of 12 to the power p.
    """

    __slots__ = ("value",)
    value: Fraction
    is_number = is_positive = is_commutative = True

    def __new__(cls, value: Fraction) -> "LongExponent":
        exponent = super().__new__(cls)
        exponent.value = value
        return exponent

    def __getnewargs__(self) -> tuple[Fraction]:
        return (self.value,)

    def _hashable_content(self) -> tuple[Fraction]:
        return (self.value,)

    def _eval_evalf(self, precision: int) -> sympy.Expr:
        return sympy.Rational(self.value)._eval_evalf(precision)

    def _sympystr(self, printer: Any) -> str:
        return f"({self.value})"

    def _latex(self, printer: Any) -> str:
        return str(self.value)

    _pythoncode = _numpycode = _sympystr


def long_exponent(value: Fraction) -> sympy.Expr:
    """A fraction of either sign, in the form that SymPy leaves alone."""
    return LongExponent(value) if value > 0 else -LongExponent(-value)


def raised(base: sympy.Expr, exponent: Fraction) -> sympy.Expr:
    """A positive base to a power, in a form into which numbers can safely be substituted."""
    if _is_exponential(base) and not base.has(sympy.log):
        return sympy.exp(base.as_base_exp()[1] * sympy.Rational(exponent))
    is_safe = exponent.denominator <= MAX_ROOT and not base.is_number
    return base ** (sympy.Rational(exponent) if is_safe else long_exponent(exponent))


def _is_exponential(expr: sympy.Expr) -> bool:
    return expr == sympy.E or isinstance(expr, sympy.exp)


def is_simple(exponent: Fraction, base: sympy.Expr) -> bool:
    """Whether a power is best written as a whole power of a root."""
    most = _SIMPLE_RATE if _is_exponential(base) else SIMPLE_ROOT
    return exponent.denominator <= most and abs(exponent) <= _SIMPLE_POWER


def related_exponent(
    exponent: Fraction, known: Iterable[Fraction]
) -> tuple[Fraction, Fraction] | None:
    """A known exponent c and a simple k, such that ``exponent - k*c`` is simple too."""
    known = list(known)
    for c in known:
        if (ratio := exponent / c).denominator <= _SIMPLE_RATE and abs(ratio) <= 500:
            return c, ratio
    for k in _MULTIPLES:
        for c in known:
            if (rest := exponent - k * c).denominator <= 2 and abs(rest) <= _SIMPLE_POWER:
                return c, Fraction(k)
    return None


@cache
def _primorial() -> int:
    return int(fmpz.primorial_ui(_TRIAL_LIMIT))


def factors_of(number: Fraction) -> dict[int, int]:
    """A positive number's small primes, and the rest of it, with their exponents."""
    found: dict[int, int] = {}
    for whole, sign in (number.numerator, 1), (number.denominator, -1):
        small = gcd(whole, _primorial())
        for prime, _ in fmpz(small).factor():
            exponent = sympy.multiplicity(int(prime), whole)
            found[int(prime)], whole = sign * exponent, whole // int(prime) ** exponent
        if whole > 1:
            base, exponent = _as_power(fmpz(whole))
            found[base] = sign * exponent
    return found


def _as_power(whole: fmpz) -> tuple[int, int]:
    """The least base of which a number above 1 is a power, and the exponent."""
    if not whole.is_perfect_power():
        return int(whole), 1
    degree = next(k for k in count(2) if whole.root(k) ** k == whole)
    base, exponent = _as_power(whole.root(degree))
    return base, exponent * degree


def is_long(number: Fraction) -> bool:
    """Whether a number has many digits, and is no product of small primes as a factorial is."""
    height = max(number.numerator, number.denominator)
    return height > _SHORT and max(factors_of(number)) > _SMALL_PRIME


def related_number(number: Fraction, known: Iterable[Fraction]) -> tuple[Fraction, Fraction] | None:
    """A known long number c and a simple k, such that ``number / c**k`` is not long."""
    large = {p: e for p, e in factors_of(number).items() if p > _SMALL_PRIME}
    for c in known:
        prime, exponent = max(factors_of(c).items())
        k = Fraction(large.get(prime, 0), exponent)
        if k and not is_long(number**k.denominator / c**k.numerator):
            return c, k
    return None
