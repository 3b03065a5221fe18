"""The source density without a base law: Laplace's method, as Wishart (1957) used it for z."""

from functools import cache
from math import factorial

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.errors import InputError
from cfgen.statistics.cumulants import (
    NO_NORMAL_LIMIT,
    SPREAD,
    SymbolSeries,
    precise,
    reported_as,
    scale_of,
)
from cfgen.statistics.definition import Definition, T, X
from cfgen.statistics.modes import find_mode, log_density
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import IN_X

_SEEN = 2  # the lowest order that shows a variable with no normal limit


def _cumulants(
    definition: Definition, order: int, field: Field, sizes: SymbolSeries
) -> list[Series]:
    try:
        return _about_mode(definition, order, field, sizes)
    except InputError as error:
        raise InputError(f"{error}; for the exact law alone, leave the size out") from None


def _about_mode(
    definition: Definition, order: int, field: Field, sizes: SymbolSeries
) -> list[Series]:
    assert definition.density is not None
    if definition.density.has(sympy.Piecewise, sympy.sign, sympy.Min, sympy.Max):
        raise InputError("Laplace's method cannot use where, sign, min or max")
    logarithm = log_density(definition.density)
    mode, reach = find_mode(definition, logarithm), max(order, _SEEN)
    scale = scale_of(mode.variance)
    score = logarithm.diff(X).subs(X, mode.position + SPREAD)
    values = {**sizes, SPREAD: {scale: field.generator(SPREAD)}}

    def attempt(terms: int) -> tuple[Series, list[dict[int, Element]]]:
        expander = Expander(field, values, terms)
        series, centre = expander.expand(score).shifted(scale), expander.expand(mode.position)
        if series.valuation < 0:
            raise InputError(NO_NORMAL_LIMIT)
        precise([centre], scale, order)
        return centre, [series[w].powers(SPREAD) for w in range(reach + 1)]

    with reported_as(NotPolynomialError, NO_NORMAL_LIMIT):
        centre, scores = with_enough_terms(reach + 3, attempt)
    slope = [term.powers(T) for term in _cgf_slope(scores, field)]
    series = [
        Series(field, {w: c[k] * factorial(k) for w, c in enumerate(slope) if k in c}, reach + 1)
        for k in range(reach + 2)
    ]
    first, *rest = (s.shifted(r * scale) for r, s in enumerate(series, 1))
    return [first + centre, *rest]


def _cgf_slope(score: list[dict[int, Element]], field: Field) -> list[Element]:
    """The terms of K'(t), for a variable w whose score is the sum of score[e][j] epsilon**e w**j.

    By parts, E[(t + score(w)) exp(t*w)] = 0. Under that expectation a factor w acts as K' + d/dt.
    The score starts with -w/v, so each term of K' is v times earlier ones.
    """
    for e, powers in enumerate(score):
        if max(powers, default=0) > e + 1:
            raise InputError(f"{NO_NORMAL_LIMIT}: its higher derivatives are too large at the mode")
    variance, derivative = -(score[0][1] ** -1), field.derivation(T)
    slope = [variance * (field.generator(T) + score[0].get(0, 0))]

    @cache
    def horner(j: int, e: int) -> Element:
        """Term e of the score's later terms from w**j on, over w**j."""
        value = score[e].get(j, field.zero)
        for i in range(max(j, 1), e + 1):
            value += slope[e - i] * horner(j + 1, i)
        return (value + derivative(horner(j + 1, e)) if j <= e else value).reduced()

    for e in range(1, len(score)):
        slope.append((variance * horner(0, e)).reduced())
    return slope


KIND = SourceKind("density", IN_X, cumulants=_cumulants)
