"""An estimate's error and its tests with a normal limit, as series in the centred means.

Everything here is a Taylor polynomial in the unknowns' errors, whose coefficients are sample
means: series ``expectation + epsilon * (a linear form in the centred means)``.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

import sympy

from cfgen.algebra.asymptotics import EXACT
from cfgen.algebra.element import Element
from cfgen.algebra.matrices import eliminated
from cfgen.algebra.series import Series, sum_of_products
from cfgen.statistics.moments import Index

Taylor = Mapping[Index, Series]  # by the exponents of the errors; a missing coefficient is zero
C = TypeVar("C", Series, sympy.Expr)

_INTEREST = sympy.Dummy("interest")  # the first unknown's error, while the others are solved for


def value_at(taylor: Taylor, errors: Sequence[Series], precision: int) -> Series:
    """The polynomial below epsilon**precision, by Horner's rule. The errors tend to zero."""
    if not errors:
        return taylor[()].truncated(precision)
    result = Series(errors[0].field, {}, EXACT)
    for k in reversed(range(precision if errors[0].terms else 1)):
        result = sum_of_products([(1, result, errors[0])], precision - k)
        if part := {index[1:]: c for index, c in taylor.items() if index[0] == k}:
            result += value_at(part, errors[1:], precision - k)
    return result


def derivative(taylor: Mapping[Index, C], i: int) -> dict[Index, C]:
    """A polynomial's derivative in unknown i."""
    return {
        tuple(k - (j == i) for j, k in enumerate(index)): c * index[i]
        for index, c in taylor.items()
        if index[i]
    }


def units(count: int) -> list[Index]:
    """The indices of the linear terms."""
    return [tuple(int(i == j) for j in range(count)) for i in range(count)]


def solve(equations: Sequence[Taylor], weight: int, held: Sequence[Series] = ()) -> list[Series]:
    """The errors that make the equations zero, through epsilon**weight.

    ``held`` gives the errors of the first unknowns, and the equations decide the rest. Each pass
    of the chord method, errors -= (the expected Jacobian)**-1 * (the equations), gains one power.
    """
    if not equations:
        return []
    field = next(iter(equations[0].values())).field
    free = units(len(held) + len(equations))[len(held) :]
    _, inverse = eliminated([[e[k][0] if k in e else field.zero for k in free] for e in equations])
    errors = [Series(field, {}, EXACT) for _ in equations]
    for w in range(1, weight + 1):
        residuals = [value_at(equation, [*held, *errors], w + 1)[w] for equation in equations]
        for i, row in enumerate(inverse):
            step = sum((a * b for a, b in zip(row, residuals, strict=True)), field.zero)
            errors[i] -= Series(field, {w: step}, EXACT)
    return errors


def estimate_error(equations: Sequence[Taylor], order: int) -> Series:
    """The first unknown's estimate less its true value, as far as ``order`` needs it."""
    return solve(equations, order + 1)[0].truncated(order + 2)


def profile(loglikelihood: Taylor, order: int) -> Taylor:
    """The log likelihood maximized over all unknowns but the first, through weight order + 2.

    It is stationary in the others, so half as many terms of their estimates are enough.
    """
    count = len(next(iter(loglikelihood)))
    if count == 1:
        return loglikelihood
    field = next(iter(loglikelihood.values())).field
    scores = [derivative(loglikelihood, i) for i in range(1, count)]
    held = [Series(field, {1: field.generator(_INTEREST)}, EXACT)]
    maximum = value_at(loglikelihood, held + solve(scores, order // 2 + 1, held), order + 3)
    split = {w: term.powers(_INTEREST) for w, term in maximum.terms.items()}
    return {
        (k,): Series(field, {w - k: c[k] for w, c in split.items() if k in c}, order + 3 - k)
        for k in range(1, order + 3)
    }


def information(profiled: Taylor) -> Element:
    """Minus the expected second derivative of a profile log likelihood."""
    return profiled[(2,)][0] * -2


def maximum_error(profiled: Taylor, order: int) -> Series:
    """The error of the maximum likelihood estimate."""
    return estimate_error([derivative(profiled, 0)], order)


def wald(profiled: Taylor, order: int) -> Series:
    """Wald's statistic over sqrt(n * information): the error times the root of -l''(estimate)."""
    curvature: Taylor = {(k - 2,): c * -(k * (k - 1)) for (k,), c in profiled.items() if k > 1}
    return _studentized(profiled, curvature, order)


def signed_root(profiled: Taylor, order: int) -> Series:
    """The signed root over sqrt(n * information).

    With l(d) = sum(c_k d**k) and l'(d) = 0 at the estimate's error d, twice the gain in l is
    2 * (l(d) - d * l'(d)) = d**2 * sum(2 * (1 - k) * c_k * d**(k - 2)).
    """
    curvature: Taylor = {(k - 2,): c * (2 - 2 * k) for (k,), c in profiled.items() if k > 1}
    return _studentized(profiled, curvature, order)


def _studentized(profiled: Taylor, curvature: Taylor, order: int) -> Series:
    error = maximum_error(profiled, order)
    ratio = value_at(curvature, [error], order + 1) * information(profiled) ** -1
    return error * ratio.power(Fraction(1, 2))
