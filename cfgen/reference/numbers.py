"""Exact numbers as users give them, and the values of SymPy expressions in mpmath.

SymPy's own ``evalf`` would change the precision of ``mpmath.mp``, and work out a gamma function of
a large whole number exactly. Here rational arithmetic stays exact, and the rest is rounded.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import prod
from numbers import Rational, Real
from operator import ge, gt
from typing import Any

import flint
import mpmath
import sympy

from cfgen.algebra.element import as_fraction, as_rational
from cfgen.algebra.formula import parse
from cfgen.algebra.functions import where_arguments
from cfgen.errors import InputError
from cfgen.system.threads import mp

Number = Any  # an mpmath number
Values = Mapping[sympy.Symbol, sympy.Expr]  # exact numbers
Point = Mapping[sympy.Symbol, Any]  # the values of variables: mpmath numbers, or fractions

_LONGEST_SUM = 100_000
_MOST_EXACT_BITS = 10**6  # of a power of a fraction


def _bessel_k(v: Number, x: Number) -> Number:
    """By Arb where it can, since mpmath takes a slow limit at a whole order."""
    for times in (1, 2, 8) if not (v.imag or x.imag) and x > 0 else ():
        with flint.ctx.workprec(times * mp.prec + 30):
            value = flint.arb(x).bessel_k(flint.arb(v))
        if value.rel_accuracy_bits() > mp.prec:
            return mp.mpf(tuple(map(int, value.mid().man_exp())))
    return mp.besselk(v, x)


_FUNCTIONS: dict[str, Callable[..., Number]] = {  # those not taken from mpmath by their name
    "besselk": _bessel_k,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "polygamma": lambda k, x: mp.psi(int(k), x),
}


def exact_number(value: Any) -> sympy.Expr:
    """A finite real number, exactly: a float as its binary value, text as it reads."""
    if isinstance(value, bool):
        number = sympy.nan
    elif isinstance(value, str | Decimal):
        number = parse(value, {})
    elif isinstance(value, sympy.Expr):
        number = sympy.Rational(value) if value.is_Float else value
    elif isinstance(value, Rational):
        number = as_rational(value)
    elif hasattr(value, "_mpf_") and mp.isfinite(value):
        number = sympy.Rational(*mpmath.libmp.to_rational(value._mpf_))
    elif isinstance(value, Real) and mp.isfinite(float(value)):
        number = sympy.Rational(float(value))
    else:
        number = sympy.nan
    if not (number.is_number and number.is_real):
        raise InputError(f"expected a finite real number, not {value!r}")
    return number


def number(expr: sympy.Expr, values: Values) -> Number:
    """An expression's value at the current precision. It must be finite and real."""
    try:
        with mp.extraprec(20):
            value = rounded(function_of(expr, values)({}))
    except InputError:
        raise
    except (ZeroDivisionError, ValueError):  # mpmath's word for a pole
        value = mp.nan
    if not mp.isfinite(value) or value.imag:
        raise InputError(f"{expr} is not a finite real number at these values")
    return +value.real


def rounded(value: Any) -> Number:
    """A fraction or an mpmath number, as an mpmath number."""
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def function_of(
    expr: sympy.Expr, values: Values, *variables: sympy.Symbol
) -> Callable[[Point], Any]:
    """An expression as a function of ``variables``. Its value may be complex, or a fraction."""
    if expr in variables:
        return lambda point: point[expr]
    if expr.is_Symbol:
        if expr not in values:
            raise InputError(f"no value is given for {expr}")
        return function_of(values[expr], {})
    if expr.is_Rational:
        fraction = as_fraction(expr)
        return lambda _: fraction
    if isinstance(expr, sympy.Sum | sympy.Product):
        return _repeated(expr, values, variables)
    if isinstance(expr, sympy.Piecewise):
        return _where(expr, values, variables)
    parts = [function_of(argument, values, *variables) for argument in expr.args]
    combine = _operation(expr)
    if expr.free_symbols.isdisjoint(variables):
        constant = lru_cache(4)(lambda _: combine(*(part({}) for part in parts)))
        return lambda _: constant(mp.prec)
    return lambda point: combine(*[part(point) for part in parts])


def _operation(expr: sympy.Expr) -> Callable[..., Any]:
    if expr.is_Add:
        return lambda *terms: sum(_alike(terms))
    if expr.is_Mul:
        return lambda *factors: prod(_alike(factors))
    if expr.is_Pow:
        return _power
    if expr.is_infinite and not expr.args:
        return lambda: mp.mpf(float(expr))
    if not expr.args:  # a constant such as pi
        return lambda: mp.convert(expr.evalf(mp.dps + 5))
    name = type(expr).__name__
    if name not in _FUNCTIONS and not hasattr(mp, name):
        raise InputError(f"the function {name} cannot be evaluated")
    return lambda *arguments: (_FUNCTIONS.get(name) or getattr(mp, name))(*map(rounded, arguments))


def _alike(operands: tuple[Any, ...]) -> Any:
    is_exact = all(type(operand) is Fraction for operand in operands)
    return operands if is_exact else map(rounded, operands)


def _power(base: Any, exponent: Any) -> Any:
    if type(exponent) is not Fraction or exponent.denominator != 1:
        return rounded(base) ** rounded(exponent)
    if type(base) is Fraction:
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        base = base if bits * abs(exponent) < _MOST_EXACT_BITS else rounded(base)
    return base**exponent.numerator


def _where(
    expr: sympy.Piecewise, values: Values, variables: tuple[sympy.Symbol, ...]
) -> Callable[[Point], Any]:
    """Only the branch that is chosen is evaluated."""
    test, *branches = where_arguments(expr)
    parts = test.gts - test.lts, *branches
    margin, if_true, if_false = (function_of(part, values, *variables) for part in parts)
    holds = ge if "=" in test.rel_op else gt
    return lambda point: (if_true if holds(margin(point), 0) else if_false)(point)


def _repeated(
    expr: sympy.Expr, values: Values, variables: tuple[sympy.Symbol, ...]
) -> Callable[[Point], Any]:
    """A sum or a product, term by term."""
    [(index, first, last)] = expr.limits
    first, last = (function_of(end, values)({}) for end in (first, last))
    if first % 1 or last % 1 or last - first > _LONGEST_SUM:
        raise InputError(f"the limits of a sum must be whole numbers at most {_LONGEST_SUM} apart")
    body = function_of(expr.function, values, index, *variables)
    total = sum if isinstance(expr, sympy.Sum) else prod
    indices = [Fraction(j) for j in range(int(first), int(last) + 1)]
    return lambda point: total(
        (rounded(body({**point, index: j})) for j in indices), start=mp.mpf(total is prod)
    )
