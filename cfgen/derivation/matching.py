"""A base law that itself tends to the normal: its parameters, given or matched to a statistic."""

from dataclasses import dataclass
from fractions import Fraction

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE
from cfgen.errors import InputError
from cfgen.laws.base import PARAMETERS
from cfgen.tables import Condition

_NEEDS = {
    "gamma": "a skewness that is not zero",
    "student_t": "a positive excess kurtosis",
    "f": "an excess kurtosis between 1.5 and 1.875 times the squared skewness",
    "fisher_z": "an excess kurtosis above twice the squared skewness",
}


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


def matched_cumulants(name: str) -> tuple[int, ...]:
    """The cumulants that fix a law's parameters."""
    return {"student_t": (4,), "f": (3, 4), "fisher_z": (3, 4)}.get(name, (3,))


def match(name: str, skewness: Element, kurtosis: Element) -> Match:
    """The law whose leading skewness and excess kurtosis are the statistic's.

    With a = 1/n1, b = 1/n2 and s = a + b, z has squared skewness 2(b - a)**2/s and kurtosis
    s + 1.5 skewness**2; F has squared skewness 8(s + b)**2/s and kurtosis 12b + 1.5 skewness**2.
    """
    field, square = skewness.field, (skewness**2).reduced()
    excess = (kurtosis - square * Fraction(3, 2)).reduced()
    family = "gamma" if name == "chi_square" else name
    must_be_positive = {
        "gamma": [square],
        "student_t": [kurtosis],
        "f": [excess, square * Fraction(15, 8) - kurtosis],
        "fisher_z": [kurtosis - square * 2],
    }[family]
    message = (
        f"no {name} law matches the statistic: that needs {_NEEDS[family]}; "
        "give the law's parameters, or expand about another law"
    )
    if any(not value.reduced() or field.sign(value) < 0 for value in must_be_positive):
        raise InputError(message)
    conditions = tuple(
        Condition(value.factored(), message)
        for value in must_be_positive
        if not field.is_positive(value)
    )
    sign = field.one
    if family in ("gamma", "f"):
        sign = (skewness / field.power(square, Fraction(1, 2))).reduced()
    meanings: dict[sympy.Symbol, sympy.Expr] = {}
    if family == "gamma":
        arguments = [square**-1 * (4 if name == "gamma" else 8)]
    elif family == "student_t":
        arguments = [kurtosis**-1 * 6]
    else:
        if family == "f":
            b = (excess / 12).factored()
            roots = (square / 8).factored(), (square / 8 - excess / 3).factored()
            a = (sympy.sqrt(roots[0]) + sympy.sqrt(roots[1])) ** 2 / 4 - b
        else:
            difference = skewness.factored() * sympy.sqrt((excess / 2).factored())
            a, b = (excess.factored() - difference) / 2, (excess.factored() + difference) / 2
        meanings = {sympy.Dummy(n): 1 / v for n, v in zip(PARAMETERS[name], (a, b), strict=True)}
        field.bounds |= dict.fromkeys(meanings, POSITIVE)
        arguments = [field.generator(symbol) for symbol in meanings]
    reduced = tuple(argument.reduced() for argument in arguments)
    return Match(reduced, sign, matched_cumulants(name), meanings, conditions)


def moment_conditions(
    name: str, arguments: tuple[sympy.Expr, ...], order: int
) -> tuple[Condition, ...]:
    """What t and F need, to have the cumulants of an order."""
    if name not in ("student_t", "f"):
        return ()
    per_order = 2 if name == "f" else 1
    least = (order + 2) * per_order
    message = (
        f"the {name} base law lacks the moments that order {order} needs: "
        f"{PARAMETERS[name][-1]} must be above {least}; lower the order"
    )
    return (Condition(arguments[-1] - least, message, per_order),)
