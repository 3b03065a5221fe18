"""A base law that itself tends to the normal: its parameters, given or matched to a statistic."""

from dataclasses import dataclass
from fractions import Fraction

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE
from cfgen.errors import InputError
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.laws.record import Matching
from cfgen.tables import Condition


@dataclass(frozen=True)
class Match:
    """A base law's arguments. ``sign`` is -1 where the law is reflected.

    ``matched`` lists the cumulants whose leading terms agree with the statistic's. An argument
    that is not rational is a symbol, whose value is in ``meanings``.
    """

    arguments: tuple[Element, ...]
    sign: Element
    matched: tuple[int, ...]
    meanings: dict[sympy.Symbol, sympy.Expr]
    conditions: tuple[Condition, ...]


def _matching(name: str) -> Matching:
    matching = BASES[name].matching
    assert matching, f"{name} has no parameters to match"
    return matching


def matched_cumulants(name: str) -> tuple[int, ...]:
    """The cumulants that fix a law's parameters."""
    return _matching(name).cumulants


def match(name: str, skewness: Element, kurtosis: Element) -> Match:
    """The law whose leading skewness and excess kurtosis are the statistic's."""
    field, matching = skewness.field, _matching(name)
    must_be_positive = [value.reduced() for value in matching.positive(skewness, kurtosis)]
    message = (
        f"no {name} law matches the statistic: that needs {matching.needs}; "
        "give the law's parameters, or expand about another law"
    )
    if any(not value or field.sign(value) < 0 for value in must_be_positive):
        raise InputError(message)
    conditions = tuple(
        Condition(value.factored(), message)
        for value in must_be_positive
        if not field.is_positive(value)
    )
    sign = field.one
    if matching.reflects:
        sign = (skewness / field.power((skewness**2).reduced(), Fraction(1, 2))).reduced()
    arguments, meanings = matching.arguments(skewness, kurtosis), {}
    if not matching.is_rational:
        meanings = dict(zip(map(sympy.Dummy, LAWS[name].parameters), arguments, strict=True))
        field.bounds |= dict.fromkeys(meanings, POSITIVE)
        arguments = [field.generator(symbol) for symbol in meanings]
    reduced = tuple(argument.reduced() for argument in arguments)
    return Match(reduced, sign, matching.cumulants, meanings, conditions)


def moment_conditions(
    name: str, arguments: tuple[sympy.Expr, ...], order: int
) -> tuple[Condition, ...]:
    """What a heavy-tailed law needs, to have the cumulants of an order."""
    if not (per_order := BASES[name].moment_cost):
        return ()
    least = (order + 2) * per_order
    message = (
        f"the {name} base law lacks the moments that order {order} needs: "
        f"{LAWS[name].parameters[-1]} must be above {least}; lower the order"
    )
    return (Condition(arguments[-1] - least, message, per_order),)
