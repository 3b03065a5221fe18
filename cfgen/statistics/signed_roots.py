"""A function of means that tends to chi-square, as a mixture of chi-square laws.

The statistic is written as sum(d_i * R_i**2), where the signed roots R_i are smooth and tend to
independent normal variables. The delta method gives their joint cumulant generating function C(a).
For a unit normal xi, exp(t*d*R**2) = E exp(sqrt(2*t*d)*xi*R). So the statistic's moment generating
function is that of the limit times the expectation of exp(C - its leading term), in which odd
powers of a_i drop out, and a_i**(2m) becomes (2m - 1)!! * (d_i*(RAISE - 1))**m.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import factorial, prod

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.series import Series, total
from cfgen.errors import InputError
from cfgen.statistics.corrections import RAISE
from cfgen.statistics.means import Means
from cfgen.statistics.quadratic_limit import divided, variables_in

_NO_MIXTURE = (
    "it tends to chi-square, but its series is no mixture of chi-square laws: the later terms have "
    "to vanish to second order wherever the leading quadratic form does"
)


@dataclass(frozen=True)
class _Square:
    """weight * root**2. The root's first term is ``variable`` plus variables of later squares."""

    weight: Element
    variable: sympy.Symbol
    root: list[Element]  # by power of epsilon


def chi_square_mixture(statistic: Series, means: Means, df: int, order: int) -> Series:
    """The terms that vanish as the size grows, of a statistic that tends to chi-square(df)."""
    squares = _squares(statistic, means, df, order)
    field, labels = means.field, [sympy.Dummy("a") for _ in squares]
    combination = total(
        Series(field, dict(enumerate(square.root)), order + 1) * field.generator(a)
        for a, square in zip(labels, squares, strict=True)
    )
    cgf = summed_cumulants(combination, means, order)
    moments = (cgf - cgf[0]).exp()
    return moments.map(lambda term: _averaged(term, labels, squares)) - 1


def summed_cumulants(function: Series, means: Means, order: int) -> Series:
    """log E exp(function) through epsilon**order, for a function with a normal limit."""
    cumulants = enumerate(means.cumulants(function, order), 1)
    return total(k * Fraction(1, factorial(r)) for r, k in cumulants).truncated(order + 1)


def _averaged(term: Element, labels: Sequence[sympy.Symbol], squares: Sequence[_Square]) -> Element:
    """A polynomial in the a_i, as one in RAISE."""
    field = term.field
    for a, square in zip(labels, squares, strict=True):
        variance = square.weight * (field.generator(RAISE) - 1)
        even = ((k, c) for k, c in term.powers(a).items() if k % 2 == 0)
        parts = (c * variance ** (k // 2) * prod(range(1, k, 2)) for k, c in even)
        term = sum(parts, field.zero).reduced()
    return term


def _squares(statistic: Series, means: Means, df: int, order: int) -> list[_Square]:
    """The signed roots through epsilon**order.

    Term w of the statistic, less the products of known terms of the roots, is
    sum(2 * d_i * R_i0 * R_iw). So it is divided by each R_i0 in turn.
    """
    squares = _completed(statistic[0], means)
    if len(squares) != df:
        raise InputError(_NO_MIXTURE)
    for w in range(1, order + 1):
        known = (s.weight * s.root[k] * s.root[w - k] for s in squares for k in range(1, w))
        rest = (statistic[w] - sum(known, means.field.zero)).reduced()
        for square in squares:
            quotient, rest = divided(rest, square.root[0], square.variable)
            square.root.append((quotient / (square.weight * 2)).reduced())
        if rest:
            raise InputError(_NO_MIXTURE)
    return squares


def _completed(form: Element, means: Means) -> list[_Square]:
    """A semidefinite quadratic form as a sum of squares, by Lagrange's method."""
    squares, field = [], means.field
    while form:
        by_variable = {z: form.powers(z) for z in variables_in([form], means)}
        squared = [z for z, powers in by_variable.items() if 2 in powers]
        if not squared:
            raise InputError(_NO_MIXTURE)
        # The weight becomes a denominator, so the shortest is taken.
        variable = min(squared, key=lambda z: len(by_variable[z][2].reduced().numerator))
        weight, slope = by_variable[variable][2].reduced(), by_variable[variable].get(1, field.zero)
        root = (field.generator(variable) + slope / (weight * 2)).reduced()
        squares.append(_Square(weight, variable, [root]))
        form = (form - weight * root**2).reduced()
    return squares
