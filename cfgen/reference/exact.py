"""A statistic's exact law at given parameters: from its record, or from its density."""

from collections.abc import Callable

import sympy

from cfgen.errors import InputError
from cfgen.laws.catalogue import LAWS
from cfgen.laws.quadrature import IntegratedLaw, TransformedLaw
from cfgen.laws.quantiles import ExactLaw
from cfgen.reference.numbers import Number, Values, function_of, number, rounded
from cfgen.system.threads import mp
from cfgen.tables import DENSITY_VARIABLE, Density, Table


def exact_law_of(table: Table, values: Values) -> ExactLaw | None:
    """The law of a table's statistic at the current precision, or None if it is not known."""
    if (law := LAWS.get(table.builtin or "")) and law.exact:
        return law.exact(*(number(sympy.Symbol(name), values) for name in law.parameters))
    density = table.subject.density if table.subject else None
    return _integrated(density, values) if density else None


def _real_function(expr: sympy.Expr, values: Values, fault: str) -> Callable[[Number], Number]:
    function = function_of(expr, values, DENSITY_VARIABLE)

    def real(x: Number) -> Number:
        value = rounded(function({DENSITY_VARIABLE: x}))
        if value.imag:
            raise InputError(f"{fault} at x = {mp.nstr(x, 6)}")
        return value.real

    return real


def _integrated(density: Density, values: Values) -> ExactLaw:
    low, high = (function_of(end, values) for end in density.support)
    law = IntegratedLaw(
        _real_function(
            sympy.log(density.formula, evaluate=False), values, "the density is not positive"
        ),
        lambda: (rounded(low({})), rounded(high({}))),
    )
    if density.transform is None:
        return law
    return TransformedLaw(
        law, _real_function(density.transform, values, "the transform is not real")
    )
