"""Taylor polynomials of degree 3 in several variables, in exact arithmetic.

A formula such as ``m2 - m1^2`` cancels where the mean is large. Fractions lose nothing to that.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import accumulate, combinations_with_replacement, zip_longest
from math import factorial, isqrt
from operator import mul
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly_ctx

from cfgen.errors import InputError
from cfgen.reference.numbers import function_of
from cfgen.runtime.arrays import Array
from cfgen.system.threads import mp, precision

Jet = list[Any]  # the parts of degree 0 to 3, or of fewer: a fraction, and then polynomials
JetFunction = Callable[[Mapping[sympy.Symbol, Jet]], Jet]
TaylorAt = Callable[[fmpq, int], list[fmpq]]  # so many coefficients of a function, about a point

_PARTS = 4
_DIGITS = 40  # of a function that is not rational
_ROOT_BITS = 128  # of a square root
_MOST_BITS = 10_000  # in the exponent of such a function's value
_T = sympy.Dummy("t")


def exact(value: float) -> fmpq:
    """A float as a fraction."""
    return fmpq(*value.as_integer_ratio())


def bits(value: fmpq) -> int:
    """The logarithm to base 2 of a fraction's size, to within 1."""
    return value.p.bit_length() - value.q.bit_length()


@cache
def variables(count: int) -> Sequence[Any]:
    """The variables of the polynomials."""
    return fmpq_mpoly_ctx.get(("z", count)).gens()


@cache
def _monomials(count: int, degree: int) -> tuple[Array, dict[tuple[int, ...], int]]:
    """Number the monomials of a degree in FLINT's order.

    Returns the number that belongs to each entry of an array of derivatives, and the number of
    each tuple of exponents.
    """
    held = list(combinations_with_replacement(range(count), degree))
    entries = np.empty((count,) * degree, np.intp)
    for number, one in enumerate(held):
        entries[one] = entries[one[::-1]] = number
    return entries, {tuple(map(one.count, range(count))): i for i, one in enumerate(held)}


def derivatives(part: Any, count: int, degree: int) -> Array:
    """The gradient of a jet's part of degree 1, or the Hessian of its part of degree 2."""
    if not part:
        return np.zeros((count,) * degree)
    entries, numbers = _monomials(count, degree)
    values = list(map(float, part.coeffs()))
    if len(values) < len(numbers):
        present = dict(zip(part.monoms(), values, strict=True))
        values = [present.get(powers, 0.0) for powers in numbers]
    found = np.array(values)[entries]
    if degree == 2:
        found.flat[:: count + 1] *= 2
    return found


def along(part: Any, direction: Array) -> Any:
    """The derivative of a jet's part in a direction."""
    steps = enumerate(direction.tolist() if part else ())
    return sum(part.derivative(i) * exact(step) for i, step in steps)


def _plus(a: Jet, b: Jet) -> Jet:
    return [x + y if x and y else x or y for x, y in zip_longest(a, b, fillvalue=0)]


def _times(a: Jet, b: Jet) -> Jet:
    if len(a) == 1:
        return [a[0] * y for y in b]
    product: Jet = [0] * min(_PARTS, len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b[: _PARTS - i] if x else (), i):
            if y:
                product[j] = product[j] + x * y if product[j] else x * y
    return product


def _fraction(value: Any) -> fmpq:
    """What ``function_of`` gives, as a fraction. It raises ArithmeticError for no real number."""
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    if value.imag or not mp.isfinite(value) or (value and abs(mp.mag(value)) > _MOST_BITS):
        raise ArithmeticError
    mantissa, exponent = value.real.man_exp
    return int(mp.sign(value.real)) * abs(int(mantissa)) * fmpq(2) ** int(exponent)


def _of_function(outer: sympy.Expr) -> TaylorAt:
    """The Taylor coefficients of a function of _T."""
    functions = [function_of(outer.diff(_T, k) / factorial(k), {}, _T) for k in range(_PARTS)]

    def coefficients(centre: fmpq, count: int) -> list[fmpq]:
        point = {_T: Fraction(int(centre.p), int(centre.q))}
        with precision(_DIGITS):
            try:
                return [_fraction(function(point)) for function in functions[:count]]
            except ValueError:  # mpmath's word for a pole
                raise ArithmeticError from None

    return coefficients


def _root(above: int, below: int) -> fmpq:
    """The square root of a ratio, over a power of 2, which keeps later fractions short."""
    shift = _ROOT_BITS - (above.bit_length() - below.bit_length()) // 2
    square = (above << max(0, 2 * shift)) // (below << max(0, -2 * shift))
    return fmpq(2) ** -shift * isqrt(square)


def _power(centre: fmpq, halves: int) -> fmpq:
    if not halves % 2:
        return centre ** (halves // 2)
    above, below = int(centre.p), int(centre.q)
    if above <= 0:
        raise ArithmeticError
    if halves < 0:
        above, below = below, above
    return _root(above ** abs(halves), below ** abs(halves))


def _of_power(halves: int) -> TaylorAt:
    """The Taylor coefficients of _T**(halves/2), without mpmath: most formulas need no more."""
    ratios = (fmpq(halves + 2 - 2 * k, 2 * k) for k in range(1, _PARTS))
    binomials = list(accumulate(ratios, mul, initial=fmpq(1)))
    return lambda centre, count: [
        binomials[k] * _power(centre, halves - 2 * k) for k in range(count)
    ]


def _composed(outer: TaylorAt, inner: JetFunction) -> JetFunction:
    def evaluate(values: Mapping[sympy.Symbol, Jet]) -> Jet:
        centre, *rest = inner(values)
        factors = outer(fmpq(centre), _PARTS if rest else 1)
        if not rest:
            return factors
        a, b, c = [*rest, 0, 0][:3]
        f0, f1, f2, f3 = factors
        square = a * a
        return [f0, f1 * a, f1 * b + f2 * square, f1 * c + a * (2 * f2 * b + f3 * square)]

    return evaluate


def jet_function(expr: sympy.Expr) -> JetFunction:
    """An expression as a function of its symbols' jets.

    That raises ArithmeticError where the expression is not real, or not smooth.
    """
    if expr.is_Symbol:
        return lambda values: values[expr]
    if expr.is_number:
        with precision(_DIGITS):
            constant = _fraction(function_of(expr, {})({}))
        return lambda _: [constant]
    if expr.is_Add or expr.is_Mul:
        parts, combine = list(map(jet_function, expr.args)), _plus if expr.is_Add else _times
        return lambda values: reduce(combine, [part(values) for part in parts])
    if expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= 8:
        base, count = jet_function(expr.base), int(expr.exp)
        return lambda values: reduce(_times, [base(values)] * count)
    if expr.is_Pow and (2 * expr.exp).is_Integer and abs(expr.exp) <= 8:
        return _composed(_of_power(int(2 * expr.exp)), jet_function(expr.base))
    if expr.is_Pow and not expr.exp.is_number:
        return _composed(_of_function(sympy.exp(_T)), jet_function(expr.exp * sympy.log(expr.base)))
    if isinstance(expr, sympy.Abs):
        return _composed(_of_function(sympy.sqrt(_T**2)), jet_function(expr.args[0]))
    inner, *others = (argument for argument in expr.args if not argument.is_number)
    if isinstance(expr, sympy.Piecewise | sympy.Min | sympy.Max | sympy.sign | sympy.zeta):
        raise InputError(
            "cfgen cannot differentiate where, min, max, sign or zeta; use them only inside a mean"
        )
    if others or inner != expr.args[-1]:
        raise InputError(f"outside a mean, only the last argument of {expr.func} may vary")
    outer = expr.func(*(_T if argument == inner else argument for argument in expr.args))
    return _composed(_of_function(outer), jet_function(inner))
