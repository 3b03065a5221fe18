"""The source mixture: the terms of a distribution function, as sums of chi-square laws."""

from functools import partial

import sympy

from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.formula import FUNCTIONS
from cfgen.algebra.series import Series
from cfgen.errors import InputError
from cfgen.statistics.corrections import (
    RAISE,
    listed_series,
    needs_chi_square,
    needs_one_size,
    of_mixture,
)
from cfgen.statistics.cumulants import reported_as
from cfgen.statistics.definition import Definition
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import KeySyntax

G = sympy.Function("G")
_SYNTAX = KeySyntax(functions={**FUNCTIONS, "G": (1, G)}, is_list=True)
_MOST_RAISED = 500
_ONE_G = "each term must be a weight times one G(...)"


def _mixture(definition: Definition, df: Element, order: int) -> Series:
    return listed_series(_SYNTAX, definition, order, df.field, lambda entry: _weights(entry, df))


def _weights(entry: sympy.Expr, df: Element) -> Element:
    """A sum of weights times G(df + 2j), as a polynomial in RAISE."""
    field = df.field
    calls = {call: sympy.Dummy() for call in sorted(entry.atoms(G), key=str)}
    result, weights = field.zero, field.zero
    with reported_as(NotPolynomialError, _ONE_G):
        terms = field.convert(entry.xreplace(calls)).split(list(calls.values()))
    for index, weight in terms.items():
        if sum(index) != 1:
            raise InputError(_ONE_G)
        call = list(calls)[index.index(1)]
        j = ((field.convert(call.args[0]) - df) / 2).rational()
        if j is None or j.denominator != 1 or not 0 <= j <= _MOST_RAISED:
            raise InputError(f"{call} must add 0, 2, 4, ... to the base's {df.as_expr()} degrees")
        result += weight * field.generator(RAISE) ** int(j)
        weights += weight
    if weights.reduced():
        raise InputError(f"the weights of an entry must sum to 0, not {weights.factored()}")
    return result


KIND = SourceKind(
    "mixture",
    _SYNTAX,
    lambda definition: needs_one_size(needs_chi_square(definition)),
    with_base=True,
    correction=partial(of_mixture, _mixture),
)
