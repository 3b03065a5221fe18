"""The cumulants of a smooth formula in variables whose cumulants are known."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import factorial

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.element import NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.series import FractionalPowerError, Series, total
from cfgen.statistics.cumulants import SPREAD, Cumulants, SymbolSeries, reported_as, scale_of
from cfgen.statistics.definition import X
from cfgen.statistics.delta.expansion import function_cumulants
from cfgen.statistics.delta.powers import graded_powers

SINGULAR = "it is singular at the mean"
_EPSILON = sympy.Dummy("epsilon")


def transformed(
    cumulants: Cumulants, transform: sympy.Expr, order: int, sizes: SymbolSeries
) -> list[Series]:
    """The cumulants of a function of the statistic."""
    field = cumulants.variance.field
    x = cumulants.mean
    x[cumulants.scale] = field.generator(SPREAD) + x.get(cumulants.scale, field.zero)
    t = field.generator(SPREAD)
    cgf = total(cumulants.centred(r) * (t**r / factorial(r)) for r in range(1, order + 3))

    def of_series(function: Series) -> list[Series]:
        return function_cumulants(function, [SPREAD], lambda _: cgf, order, graded_powers)

    return smooth_function(transform, field, sizes, {X: x}, of_series, order)


def smooth_function(
    formula: sympy.Expr,
    field: Field,
    sizes: SymbolSeries,
    arguments: SymbolSeries,
    of_series: Callable[[Series], list[Series]],
    order: int,
) -> list[Series]:
    """The cumulants of a formula in random ``arguments``. ``of_series`` gives a series' own."""
    values = {**sizes, **arguments, _EPSILON: {1: field.one}}

    def attempt(expr: sympy.Expr, terms: int) -> list[Series]:
        return of_series(Expander(field, values, terms).expand(expr))

    def of_order_one(power: sympy.Expr) -> sympy.Expr:
        base, exponent = power.as_base_exp()
        if exponent.is_Integer or exponent.has(*values):
            return power
        valuation = Expander(field, values, order + 2).expand(base).valuation
        return sympy.Pow(base / _EPSILON**valuation, exponent, evaluate=False)

    with reported_as(NotPolynomialError, SINGULAR):
        with suppress(FractionalPowerError):
            return with_enough_terms(order + 2, partial(attempt, formula))
        # The cube root of a mean that grows is no series in epsilon. But a constant factor or
        # shift changes no adjustment, so epsilon need not count it.
        shift, factor, core = _affine_parts(formula, list(arguments))
        core = sympy.Mul(*map(of_order_one, sympy.Mul.make_args(core)))
        with reported_as(FractionalPowerError, f"{SINGULAR}, or mixes unlike powers of the size"):
            series = with_enough_terms(order + 2, partial(attempt, core))
    series = [s * field.convert(factor) ** r for r, s in enumerate(series, 1)]
    series[0] += Series(field, {min(0, scale_of(series[1])): field.convert(shift)}, EXACT)
    return series


def _affine_parts(expr: sympy.Expr, symbols: list[sympy.Symbol]) -> tuple[sympy.Expr, ...]:
    """a, b and g, where the expression is a + b*g and only g holds the symbols."""
    shift, rest = expr.as_independent(*symbols, as_Add=True)
    factor, core = rest.as_independent(*symbols, as_Add=False)
    if core == expr:
        return shift, factor, core
    inner_shift, inner_factor, core = _affine_parts(core, symbols)
    return shift + factor * inner_shift, factor * inner_factor, core
