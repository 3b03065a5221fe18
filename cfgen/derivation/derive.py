"""The driver: choose the route for an expansion, and return its table.

- Symbolic cumulants about the normal: the linear recurrences.
- Symbolic cumulants about another law, or a statistic's cumulant series: the flow.
- A statistic with its own base law: Hill and Davis's (12) and (23).
"""

import re
from dataclasses import replace

import sympy

from cfgen.derivation.correction_route import with_own_base
from cfgen.derivation.cumulant_route import from_cumulants
from cfgen.derivation.subject import subject_of
from cfgen.derivation.symbolic_route import about_normal, about_other_law
from cfgen.errors import InputError
from cfgen.laws import base as laws
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.laws.record import VARIABLE
from cfgen.statistics.definition import Definition
from cfgen.statistics.populations.reading import population_conditions
from cfgen.statistics.sizing import predicted_size
from cfgen.system.limits import check_order, check_size, symbolic_size
from cfgen.tables import Base, Parameter, Table, variable_of


def derive(
    kind: str,
    order: int,
    statistic: Definition | None = None,
    about: laws.BaseLaw | None = None,
    standardized: bool = True,
) -> Table:
    """The table of one expansion."""
    if statistic:
        statistic.check_has_series()
    order = check_order(order)
    variable = variable_of(kind)
    own = statistic.base if statistic else None
    if statistic and own and about not in (None, own):
        raise InputError(f"{statistic.place}: is expanded about its own base law, {own!r}")
    name, arguments = laws.name_and_arguments(own or about or laws.NORMAL)
    if not (statistic or arguments):
        arguments = tuple(map(sympy.Symbol, LAWS[name].parameters))
    base = Base(name, arguments)
    parameters = _parameters(statistic, base)
    table = Table(kind, order, variable, lambda m: (), bool(standardized), None, base, parameters)
    if not statistic:
        check_size(order, symbolic_size(order, standardized, name, len(parameters)))
        return about_normal(table) if name == "normal" else about_other_law(table)
    if not standardized:
        raise InputError(
            "standardized=False (--full) is for symbolic cumulants: a statistic's expansion "
            "always holds the corrections to its mean and variance"
        )
    added = len(parameters) - len(statistic.parameters)
    if (matching := BASES[name].matching) and not (matching.is_rational or arguments):
        added = len(LAWS[name].parameters)  # each matched parameter is one more symbol
    check_size(order, predicted_size(statistic, order, None if name == "normal" else added))
    table = with_own_base(table, statistic) if own else from_cumulants(table, statistic)
    conditions = population_conditions(statistic) + table.base.conditions
    return replace(table, base=replace(table.base, conditions=conditions))


def law_table(statistic: Definition) -> Table:
    """The table of a density with no size. A parameter that ends its support may be infinite."""
    low, high = statistic.support
    parameters = tuple(
        replace(
            p,
            includes_low=p.includes_low or (p.symbol == low and p.low == -sympy.oo),
            includes_high=p.includes_high or (p.symbol == high and p.high == sympy.oo),
        )
        for p in statistic.parameters
    )
    subject = subject_of(statistic, 0, sympy.S.Zero, sympy.S.One)
    return Table(
        "inverse", 0, variable_of("inverse"), lambda m: (), True, subject, Base(), parameters
    )


def _parameters(statistic: Definition | None, base: Base) -> tuple[Parameter, ...]:
    """The statistic's parameters, then those that only the base law has."""
    parameters = list(statistic.parameters if statistic else ())
    for argument in base.arguments:
        for symbol in sorted(argument.free_symbols - {VARIABLE}, key=str):
            name = symbol.name
            if re.fullmatch(r"[ux]" if statistic else r"[ux]|lambda\d+", name):
                raise InputError(f"the base law's parameter {name} clashes with the expansion's")
            if symbol not in [parameter.symbol for parameter in parameters]:
                low = sympy.S.Zero if symbol == argument else -sympy.oo
                parameters.append(Parameter(symbol, low=low))
    return tuple(parameters)
