"""The cumulants of a smooth formula in variables whose cumulants are known."""

from contextlib import suppress
from functools import partial

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.element import NotPolynomialError
from cfgen.algebra.series import FractionalPowerError, Series
from cfgen.statistics.cumulants import SPREAD, Cumulants, Values, meaning, scale_of
from cfgen.statistics.definition import X
from cfgen.statistics.moments import Family, function_cumulants

_SINGULAR = "it is singular at the mean"
_EPSILON = sympy.Dummy("epsilon")


def transformed(
    cumulants: Cumulants, transform: sympy.Expr, order: int, sizes: Values
) -> list[Series]:
    """The cumulants of a function of the statistic."""
    field = cumulants.variance.field
    x = cumulants.mean
    x[cumulants.scale] = field.generator(SPREAD) + x.get(cumulants.scale, field.zero)
    centred = [cumulants.centred(r) for r in range(1, order + 3)]
    negligible = Series(field, {}, order + 1)
    return smooth_function(
        transform,
        sizes,
        {X: x},
        [SPREAD],
        lambda index: centred[index[0] - 1] if index[0] <= order + 2 else negligible,
        order,
    )


def smooth_function(
    formula: sympy.Expr,
    sizes: Values,
    arguments: Values,
    variables: list[sympy.Symbol],
    cumulant: Family,
    order: int,
) -> list[Series]:
    """The cumulants of a formula, whose ``arguments`` are series in the random ``variables``."""
    field = cumulant((1,) * len(variables)).field
    values = {**sizes, **arguments, _EPSILON: {1: field.one}}

    def attempt(expr: sympy.Expr, terms: int) -> list[Series]:
        function = Expander(field, values, terms).expand(expr)
        return function_cumulants(function, variables, cumulant, order)

    def of_order_one(power: sympy.Expr) -> sympy.Expr:
        base, exponent = power.as_base_exp()
        if exponent.is_Integer or exponent.has(*values):
            return power
        valuation = Expander(field, values, order + 2).expand(base).valuation
        return sympy.Pow(base / _EPSILON**valuation, exponent, evaluate=False)

    with meaning(NotPolynomialError, _SINGULAR):
        with suppress(FractionalPowerError):
            return with_enough_terms(order + 2, partial(attempt, formula))
        # The cube root of a mean that grows is no series in epsilon. But a constant factor or
        # shift changes no adjustment, so epsilon need not count it.
        shift, factor, core = _affine_parts(formula, list(arguments))
        core = sympy.Mul(*map(of_order_one, sympy.Mul.make_args(core)))
        with meaning(FractionalPowerError, f"{_SINGULAR}, or mixes unlike powers of the size"):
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
