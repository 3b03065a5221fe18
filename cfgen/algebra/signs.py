"""The sign of an expression, from the ranges of its symbols."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import prod

import sympy
from flint import fmpq

from cfgen.algebra.polynomials import Polynomial, by_power

Bounds = tuple[sympy.Expr, sympy.Expr]

_DIGITS = 60  # to which a constant such as sqrt(2) is taken
_DOUBT = fmpq(1, 10**50)  # the share of its terms' sizes below which a sum has no certain sign
_MOST_TERMS = 50_000  # of a polynomial once its ranges are mapped to the positive axis


def sign_by_coefficients(
    polynomial: Polynomial, ranges: Mapping[int, Bounds], constants: Mapping[int, sympy.Expr]
) -> int:
    """1 or -1 if every coefficient has that sign, once each open range is mapped to (0, inf).

    Generators are known by position. One in neither mapping is any real number, and so may occur
    only in even powers. Otherwise, or if the signs differ, the result is 0.
    """
    degrees, context = polynomial.degrees(), polynomial.context()
    if len(ranges) > 1 and prod(int(degrees[i]) + 1 for i in ranges) > _MOST_TERMS:
        if not all(low >= 0 for low, _ in ranges.values()):
            return 0
    else:
        for i, ends in ranges.items():
            polynomial = _on_positive_axis(polynomial, i, ends)
    values = {i: _approximation(c) for i, c in constants.items()}
    free = [i for i, d in enumerate(degrees) if d and i not in ranges and i not in constants]
    summed = polynomial.subs(values) if values else polynomial
    signs = {1 if c > 0 else -1 for c in summed.coeffs()}
    if len(signs) != 1 or (free and not _is_even_and_never_zero(summed, free)):
        return 0
    if values:
        sizes = context.from_dict({monomial: abs(c) for monomial, c in polynomial.terms()})
        doubt = sizes.subs({i: abs(value) for i, value in values.items()}) * _DOUBT
        if any(c < 0 for c in (summed * min(signs) - doubt).coeffs()):
            return 0
    return signs.pop()


def _on_positive_axis(polynomial: Polynomial, position: int, ends: Bounds) -> Polynomial:
    """The polynomial in s, up to a positive factor, where s > 0 spans one generator's range."""
    s, (low, high) = polynomial.context().gen(position), ends
    if low == 0 and high == sympy.oo:
        return polynomial
    scale = 2**60  # an end that is not rational is rounded outward
    low = low if low.is_Rational else sympy.floor(low * scale) / scale
    high = high if high.is_Rational else sympy.ceiling(high * scale) / scale
    if low.is_finite and high.is_finite:
        above, below = _rational(low) + _rational(high) * s, 1 + s
    else:
        above, below = _rational(low) + s if low.is_finite else _rational(high) - s, s**0
    degree = polynomial.degrees()[position]
    return sum(c * above**k * below ** (degree - k) for k, c in by_power(polynomial, s))


def _is_even_and_never_zero(polynomial: Polynomial, positions: Sequence[int]) -> bool:
    exponents = [[monomial[i] for i in positions] for monomial in polynomial.monoms()]
    return not (any(k % 2 for own in exponents for k in own) or all(map(any, exponents)))


@lru_cache(256)
def _approximation(constant: sympy.Expr) -> fmpq:
    return _rational(sympy.Rational(constant.evalf(_DIGITS)))


def _rational(number: sympy.Rational) -> fmpq:
    return fmpq(int(number.p), int(number.q))


def sign_within(expr: sympy.Expr, bounds: Mapping[sympy.Symbol, Bounds]) -> int:
    """1 or -1 if SymPy can show that sign throughout the open ranges; otherwise 0."""
    inside = {s: _inside(*bounds.get(s, (-sympy.oo, sympy.oo))) for s in expr.free_symbols}
    expr = expr.xreplace(inside)
    calls = {call: _with_sign(call) for call in expr.atoms(sympy.exp, sympy.polygamma)}
    above, below = sympy.together(expr.xreplace(calls)).as_numer_denom()
    value = sympy.expand(above) * below
    return 1 if value.is_positive else -1 if value.is_negative else 0


def _with_sign(call: sympy.Expr) -> sympy.Expr:
    """A stand-in for a call whose sign SymPy misses, since it allows for complex values."""
    if call.is_positive or call.is_negative:
        return call
    if call.as_base_exp()[0] == sympy.E:
        return sympy.Dummy(positive=True)
    k, x = call.args
    if k and sympy.together(x).is_positive:
        return (-1) ** (k + 1) * sympy.Dummy(positive=True)
    return sympy.Dummy(real=True)


def _inside(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """An expression that runs over an open range, with a sign that SymPy can see."""
    step = sympy.Dummy(positive=True)
    if low.is_finite:
        return (low + high * step) / (1 + step) if high.is_finite else low + step
    return high - step if high.is_finite else sympy.Dummy(real=True)
