"""Bring a function's series to the form that the algorithms take, and its cumulants back."""

from collections.abc import Callable, Sequence
from functools import reduce

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError

Variables = Sequence[sympy.Symbol]
Algorithm = Callable[[Series, Variables, Series, int], list[Series]]


def function_cumulants(
    function: Series,
    variables: Variables,
    cgf_for: Callable[[Series], Series],
    order: int,
    algorithm: Algorithm,
) -> list[Series]:
    """Cumulants 1 to ``order + 2`` of a series whose coefficients are polynomials in ``variables``.

    The variables have spread of order 1. ``cgf_for`` gives their cgf, as far as the function's
    random part needs it.
    """
    field, origin = function.field, (0,) * len(variables)
    constant = function.map(lambda c: c.split(variables).get(origin, field.zero))
    random = function - constant
    if not random.terms:
        raise ImpreciseError("it is flat at the mean")
    scale, gradient = random.valuation, random.leading().split(variables)
    if any(sum(index) > 1 for index in gradient):
        raise InputError("it is flat at the mean, so the result has no normal limit")
    if random.precision <= scale + order:
        raise ImpreciseError("its terms cancel beyond the reach of the expansion")
    # A factor of the whole gradient, often a root, stays out of the heavy arithmetic.
    common = reduce(lambda a, b: a.gcd(b), (slope.numerator for slope in gradient.values()))
    factor = Element(field, common, random.leading().denominator)
    unit = random.shifted(-scale).truncated(order + 1) * factor**-1
    cumulants = algorithm(unit, variables, cgf_for(unit), order)
    series = [(c * factor**r).shifted(r * scale) for r, c in enumerate(cumulants, 1)]
    return [series[0] + constant, *series[1:]]
