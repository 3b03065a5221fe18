"""What a population requires of the parameters: arguments in range, and a stationary process."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE, Bounds, Field
from cfgen.errors import InputError, located
from cfgen.statistics.cumulants import field_over
from cfgen.statistics.populations.record import WHOLE_LINE, Formulas, Population
from cfgen.statistics.populations.wording import in_variables
from cfgen.tables import Condition, Parameter

Parameters = dict[sympy.Symbol, Parameter]

_NOT_STATIONARY = "the process is not stationary"
_NEAR = sympy.Rational(1, 10**9)  # the share of a range that lies beyond its outermost probe


def checked_parameters(
    population: Population, variables: Sequence[sympy.Symbol], parameters: Parameters
) -> Parameters:
    """Refuse what is out of range, and give the parameters the ranges that the laws imply.

    The one coefficient of an autoregression gets (-1, 1), unless a range is stated for it.
    """
    before, parameters = field_over(parameters.values()), dict(parameters)
    needs = [(law, *need) for law in population.laws for need in law.ranges.items()]
    for _, _, (argument, ends) in needs:
        if argument in parameters:
            parameters[argument] = _narrowed(parameters[argument], *ends)
    after = field_over(parameters.values())
    after.bounds |= population.z_bounds
    for law, label, (argument, ends) in needs:
        field = after if argument.has(*population.z) else before
        if fault := _range_fault(argument, ends, population, field):
            shown = in_variables(population, variables, argument)
            interval = f"({ends[0]}, {str(ends[1]).replace('oo', 'inf')})"
            key = "law" if law.name else "probabilities"
            raise InputError(f"{key}: {label} must be in {interval}, {fault.format(shown)}")
    ar = population.process.ar
    if ar and not any(ar[:-1]) and (p := parameters.get(ar[-1])) and (p.low, p.high) == WHOLE_LINE:
        parameters[p.symbol] = _narrowed(p, -sympy.S.One, sympy.S.One)
    with located("ar"):
        _check_stationary(ar, parameters)
    return parameters


def open_conditions(population: Population, field: Field) -> Iterator[Condition]:
    """What has to be checked for each set of parameters, since their ranges do not ensure it."""
    for margin in stationarity_margins(population.process.ar, field):
        if not field.is_positive(margin):
            yield Condition(margin.as_expr(), f"{_NOT_STATIONARY} unless {margin.as_expr()} > 0")
    for law in population.laws:
        for label, (argument, ends) in law.ranges.items():
            if law.name and not argument.has(*population.z):
                continue
            # A table's probabilities sum to 1, so it is enough that each is positive.
            for gap in _gaps(argument, ends if law.name else POSITIVE, population, field):
                if gap and field.sign(gap) <= 0:
                    value = gap.factored()
                    yield Condition(value, f"{label} is out of range unless {value} > 0")


def stationarity_margins(ar: Formulas, field: Field) -> Iterator[Element]:
    """Values that are all positive just when an autoregression is stationary.

    Every partial autocorrelation must lie in (-1, 1). Levinson's recursion, run backwards, finds
    them from the last to the first. The field is told that each margin is positive once the next
    one is asked for, so that a later margin loses the factors that earlier ones have.
    """
    phi = [field.convert(c) for c in ar]
    while phi:
        last = phi.pop()
        for margin in (field.one - last, field.one + last):
            content, factors = field.factor(margin)
            margin = field.constant((content > 0) - (content < 0))
            for factor, exponent in factors:
                if not field.is_positive(factor):
                    margin *= factor ** (exponent % 2 or 2)
            yield margin
            field.assume_positive(margin)
        scale = (field.one - last**2) ** -1
        phi = [((a + last * b) * scale).reduced() for a, b in zip(phi, phi[::-1], strict=True)]


def _narrowed(p: Parameter, low: sympy.Expr, high: sympy.Expr) -> Parameter:
    if p.low.is_number and p.low < low:
        p = replace(p, low=low, includes_low=False)
    if p.high.is_number and p.high > high:
        p = replace(p, high=high, includes_high=False)
    return p


def _gaps(
    argument: sympy.Expr, ends: Bounds, population: Population, field: Field
) -> list[Element]:
    """How far inside each finite end the argument is, at every row of the tables that it holds."""
    tables = [
        [dict(zip(law.z, row, strict=True)) for row in law.table.rows]
        for law in population.laws
        if law.table and argument.has(*law.z)
    ]
    values = (
        argument.xreplace({z: v for row in rows for z, v in row.items()})
        for rows in product(*tables)
    )
    gaps = (gap for value in values for gap in (value - ends[0], ends[1] - value))
    return [field.convert(gap).reduced() for gap in gaps if not gap.has(sympy.oo)]


def _range_fault(argument: sympy.Expr, ends: Bounds, population: Population, field: Field) -> str:
    """The end of a message, with a place for the argument, or nothing if it may be in range.

    Given an earlier variable, a law may be degenerate, as poisson(W) is where W = 0.
    """
    is_conditional = argument.has(*population.z)
    for gap in _gaps(argument, ends, population, field):
        sign = field.sign(gap) if gap else 1 if is_conditional else -1
        if is_conditional and (sign < 0 or (not sign and gap.symbols() & {*population.z})):
            return "and the ranges do not show that {} always is"
        if sign < 0:
            return "not {}"
    return ""


def _check_stationary(ar: Formulas, parameters: Parameters) -> None:
    """Refuse a margin that is never positive, or not throughout one parameter's stated range."""
    field = field_over(parameters.values())
    for margin in stationarity_margins(ar, field):
        if not margin or field.sign(margin) < 0:
            raise InputError(f"{_NOT_STATIONARY}: it has a root on or inside the unit circle")
    field = Field()  # it knows no ranges, so no margin loses a factor that is zero at a closed end
    for margin in stationarity_margins(ar, field):
        if len(symbols := margin.symbols()) != 1:
            continue
        p = parameters[symbols.pop()]
        if any(not margin.as_expr().subs(p.symbol, value).is_positive for value in _probes(p)):
            raise InputError(
                f"ranges let {p.symbol} be {p.range_text}, which allows a unit root: "
                f"{_NOT_STATIONARY} unless {margin.as_expr()} > 0"
            )


def _probes(p: Parameter) -> list[sympy.Expr]:
    """Values across a stated range, with its ends if they belong to it."""
    if (p.low, p.high) == WHOLE_LINE or not (p.low.is_number and p.high.is_number):
        return []
    low = p.low if p.low.is_finite else p.high - 1 / _NEAR
    high = p.high if p.high.is_finite else p.low + 1 / _NEAR
    shares = [_NEAR, *(sympy.Rational(k, 8) for k in range(1, 8)), 1 - _NEAR]
    shares += [0] * p.includes_low + [1] * p.includes_high
    return [low + (high - low) * share for share in shares]
