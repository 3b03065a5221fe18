"""The keys centre and spread: standardize by the author's formulas, not the leading terms."""

from fractions import Fraction
from math import factorial

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.field import Field
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError
from cfgen.laws import base
from cfgen.laws.catalogue import BASES
from cfgen.statistics.cumulants import Cumulants, growing
from cfgen.statistics.definition import Definition


def recentred_cumulants(definition: Definition, cumulants: Cumulants, order: int) -> Cumulants:
    """The cumulants of mean + sd*(X - centre)/spread, where mean and sd are the leading ones.

    That variable has the same leading terms as X, and its standardized form is the author's.
    """
    if definition.centre is None and definition.spread is None:
        return cumulants
    field, scale = cumulants.variance.field, cumulants.scale
    mean = Series(field, cumulants.mean, EXACT)
    deviation = field.power(cumulants.variance, Fraction(1, 2))
    leading = sum(mean.terms.values(), field.zero).factored(), deviation.factored()
    offset, ratio = _departures(definition, field, *leading, order)
    first, *rest = cumulants.series
    first = (first - mean - (offset * deviation).shifted(scale)) * ratio.power(-1) + mean
    return Cumulants((first, *(s * ratio.power(-r) for r, s in enumerate(rest, 2))), scale)


def recentred_correction(definition: Definition, z: Series, variable: sympy.Symbol) -> Series:
    """z for (X - centre)/spread, by Taylor's series of F = Phi + phi*z at centre + spread*x."""
    if definition.centre is None and definition.spread is None:
        return z
    assert definition.base is not None
    field, order = z.field, z.precision - 1
    offset, ratio = _departures(definition, field, sympy.S.Zero, sympy.S.One, order)
    step = offset + (ratio - 1) * field.generator(variable)
    name, arguments = base.name_and_arguments(definition.base)
    law = BASES[name]
    psi = field.convert(law.psi(variable, *arguments))
    operators = Operators(psi, field.derivation(variable, law.derivative))

    def derivative(series: Series) -> Series:  # of phi times the series, over phi
        return series.map(lambda f: -operators.minus(1, f))

    slope, power = derivative(z) + 1, step
    for k in range(1, order + 1):
        z += power * slope * Fraction(1, factorial(k))
        slope, power = derivative(slope), (power * step).truncated(order + 1)
    return z


def _departures(
    definition: Definition, field: Field, mean: sympy.Expr, deviation: sympy.Expr, order: int
) -> tuple[Series, Series]:
    """(centre - mean)/deviation and spread/deviation, which must tend to 0 and to 1."""
    centre = mean if definition.centre is None else definition.centre
    spread = deviation if definition.spread is None else definition.spread
    with definition.at("centre"):
        offset = _expanded((centre - mean) / deviation, definition, field, order)
        if offset.valuation < 1:
            raise InputError(
                f"must agree in the limit with {mean}, to less than the spread, {deviation}"
            )
    with definition.at("spread"):
        ratio = _expanded(spread / deviation, definition, field, order)
        if (ratio - 1).valuation < 1:
            is_sign = ratio.valuation == 0 and (ratio[0] ** 2).rational() == 1
            advice = "; give ranges that make it positive" if is_sign else ""
            raise InputError(f"must agree in the limit with {deviation}{advice}")
    return offset, ratio


def _expanded(formula: sympy.Expr, definition: Definition, field: Field, order: int) -> Series:
    """The series through ``order`` of a formula in which powers such as n^(1/3) cancel."""
    sizes = growing(definition, field)

    def is_odd_root(expr: sympy.Expr) -> bool:
        return bool(expr.is_Pow and expr.base.has(*sizes) and not (2 * expr.exp).is_Integer)

    def with_leading_term_apart(power: sympy.Expr) -> sympy.Expr:
        leading = Expander(field, sizes, order + 2).expand(power.base).leading().as_expr()
        return leading**power.exp * (power.base / leading) ** power.exp

    if formula.find(is_odd_root):
        formula = sympy.expand_mul(formula.replace(is_odd_root, with_leading_term_apart))

    def attempt(terms: int) -> Series:
        series = Expander(field, sizes, terms).expand(formula)
        if series.precision <= order and not (series.terms and series.valuation < 0):
            raise ImpreciseError("its terms cancel beyond the reach of the expansion")
        return series.truncated(order + 1)

    return with_enough_terms(order + 2, attempt)
