"""The source cgf: a cumulant generating function, with a normal limit."""

from collections.abc import Callable
from functools import partial
from math import factorial

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.formula import as_text
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError
from cfgen.statistics.cgf_origin import origin_in
from cfgen.statistics.cumulants import (
    NO_NORMAL_LIMIT,
    NOT_A_CGF,
    SPREAD,
    SymbolSeries,
    blaming_variance,
    check_grade,
    precise,
    reported_as,
    scale_of,
)
from cfgen.statistics.definition import Definition, T
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import IN_T

_PROBES = (4, 16, 48)  # powers of epsilon small enough for t, while the spread is unknown


def _by_number(
    expander: Expander, cgf: sympy.Expr, power: int, is_standardized: bool = False
) -> Callable[[int], Series]:
    """The cumulants by number, from a cgf expanded at t = spread * epsilon**power."""
    field, series = expander.field, expander.expand(cgf)
    split = {k: term.powers(SPREAD) for k, term in series.terms.items()}
    if any(0 in powers and sympy.simplify(powers[0].as_expr()) for powers in split.values()):
        raise InputError(NOT_A_CGF)
    if is_standardized:  # a cumulant past those that the order needs may be too large as well
        for k, powers in split.items():
            check_grade(max(powers), k)

    def cumulant(r: int) -> Series:
        terms = {k: powers[r] * factorial(r) for k, powers in split.items() if r in powers}
        return Series(field, terms, series.precision).shifted(-r * power)

    return cumulant


def _cumulants(
    definition: Definition, order: int, field: Field, sizes: SymbolSeries
) -> list[Series]:
    cgf = IN_T.entry(definition.source, definition.names)

    def at(power: int, terms: int, is_standardized: bool = False) -> Callable[[int], Series]:
        values = {**sizes, T: {power: field.generator(SPREAD)}}
        return _by_number(Expander(field, values, terms), cgf, power, is_standardized)

    def variance_at(power: int, terms: int) -> Series:
        variance = at(power, terms)(2)
        scale_of(variance)  # it asks for more terms if none is known
        return variance

    def probe(power: int) -> Series:
        with reported_as(NotPolynomialError, "it is not smooth at t = 0"):
            return with_enough_terms(2 * power + 4, partial(variance_at, power))

    for power in _PROBES:
        try:
            variance = probe(power)
            break
        except InputError as error:
            if power == _PROBES[-1] or isinstance(error, ImpreciseError):
                raise
    scale = scale_of(variance)
    reach = max(order, 2)  # far enough to see a variable that has no normal limit

    def attempt(terms: int) -> list[Series]:
        series = list(map(at(-scale, terms, is_standardized=True), range(1, reach + 3)))
        return precise(series, scale, reach)

    try:
        with blaming_variance(variance, sizes), reported_as(NotPolynomialError, NO_NORMAL_LIMIT):
            return with_enough_terms(reach + 4, attempt)
    except InputError as error:
        if scale or not with_enough_terms(3 * power + 4, lambda k: _is_chi_square(at(power, k))):
            raise
        df = as_text((variance[0] / 2).factored())
        raise InputError(f'{error}; give base = "chi_square({df})"') from None


def _is_chi_square(cumulant: Callable[[int], Series]) -> bool:
    """Whether the first three cumulants tend to those of a chi-square law."""
    gaps = (cumulant(2) - cumulant(1) * 2, cumulant(3) - cumulant(1) * 8)
    return not any(gap[0] or gap.valuation < 0 for gap in gaps)


def _origin(definition: Definition) -> sympy.Expr | None:
    whole = [p.symbol for p in definition.parameters if p.is_size or p.is_integer]
    return origin_in(IN_T.entry(definition.source, definition.names), definition.lattice, whole)


KIND = SourceKind("cgf", IN_T, cumulants=_cumulants, origin=_origin)
