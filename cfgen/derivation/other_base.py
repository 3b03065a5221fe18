"""A statistic's cumulant differences from a base law other than the normal."""

from collections.abc import Callable
from fractions import Fraction

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE
from cfgen.algebra.series import Series
from cfgen.derivation import matching
from cfgen.derivation.standardizing import leading_mean, scaled, standardized_cumulants
from cfgen.derivation.terms import Meanings
from cfgen.errors import InputError
from cfgen.laws.catalogue import BASES
from cfgen.statistics.expanding import cumulant_series
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Base, Table


def subtract_base(
    table: Table, differences: dict[int, Series], root: Callable[[int], Element], order: int
) -> tuple[Base, sympy.Expr, Meanings]:
    """Take the standardized base law's cumulants from ``differences``; give the law and its psi.

    The law's parameters count as sizes, so its cumulants are graded as the statistic's are.
    ``root(w)`` is the factor by which the terms of adjustment w are rescaled.
    """
    field, name, given = differences[1].field, table.base.name, table.base.arguments
    if given:
        field.bounds = {a: POSITIVE for a in given if a.is_Symbol} | field.bounds
        match = matching.Match(tuple(map(field.convert, given)), field.one, (), {}, ())
    else:
        kurtosis = differences[4][2] * root(-2) if 4 in differences else field.zero
        match = matching.match(name, differences[3][1] * root(-1), kurtosis)
    symbolic = tuple(argument.factored() for argument in match.arguments)
    arguments = tuple(argument.xreplace(match.meanings) for argument in symbolic)
    conditions = match.conditions + matching.moment_conditions(name, arguments, table.order)
    for condition in conditions:
        if condition.positive.is_number and not condition.positive.is_positive:
            raise InputError(condition.message)
    law = as_definition(name)
    sizes = {size: {-2: value} for size, value in zip(law.sizes, match.arguments, strict=True)}
    cumulants = cumulant_series(law, order, field, sizes)
    deviation = (field.power(cumulants.variance, Fraction(1, 2)) * match.sign).reduced()
    for r, series in standardized_cumulants(cumulants, lambda r, _: deviation**-r).items():
        difference = differences[r] - scaled(series, root)
        matched = r - 2 if r in match.matched else None
        kept = {w: term for w, term in difference.terms.items() if w != matched}
        differences[r] = Series(field, kept, difference.precision)
    mean, scale = leading_mean(cumulants).factored(), deviation.factored()
    psi = scale * BASES[name].psi(mean + scale * table.variable, *symbolic)
    mean, scale = mean.xreplace(match.meanings), scale.xreplace(match.meanings)
    return Base(name, arguments, mean, scale, conditions), psi, match.meanings
