"""A statistic's exact law at given parameters: from its record, its density or its cgf."""

from collections.abc import Callable

import sympy

from cfgen.errors import InputError
from cfgen.laws.catalogue import LAWS
from cfgen.reference.densities import law_of_density, real_function
from cfgen.reference.laws import EXACT_LAWS
from cfgen.reference.laws.inversion import InvertedLaw
from cfgen.reference.laws.quantiles import ReferenceLaw
from cfgen.reference.laws.tails import LawPoint
from cfgen.reference.numbers import Number, Values, function_of, number, rounded
from cfgen.statistics.definition import Definition, T, X
from cfgen.statistics.sources.cgf import KIND as CGF
from cfgen.statistics.syntax import IN_T, IN_X
from cfgen.system.threads import mp
from cfgen.tables import DENSITY_VARIABLE, Table

# From the parameters to a function that gives the law at a point.
Reference = Callable[[Values], Callable[[Number], LawPoint]]

_GUARD_BITS = 30


def exact_law_of(table: Table, values: Values) -> ReferenceLaw | None:
    """The law of a table's statistic at the current precision, or None if it is not known."""
    if table.builtin in EXACT_LAWS:
        names = LAWS[table.builtin].parameters
        return EXACT_LAWS[table.builtin](*(number(sympy.Symbol(name), values) for name in names))
    density = table.subject.density if table.subject else None
    return law_of_density(density, values) if density else None


def reference_of(statistic: Definition, table: Table) -> Reference:
    """The tails and density of a statistic about the normal, as a function of its parameters."""
    assert table.subject
    source = statistic.source
    cgf = IN_T.entry(source, statistic.names) if source.key == CGF.key else None
    if statistic.base:
        raise InputError("has its own base law, and a domain is for a series about the normal")
    if not (table.builtin in EXACT_LAWS or table.subject.density or cgf is not None):
        raise InputError("has no exact law to compare with; give it a density or a cgf")

    def reference(values: Values) -> Callable[[Number], LawPoint]:
        if exact := exact_law_of(table, values):
            return exact.point
        if cgf is None:
            raise InputError("its exact law is not known at these values")
        return _inverted(statistic, cgf, values)

    return reference


def _inverted(
    statistic: Definition, cgf: sympy.Expr, values: Values
) -> Callable[[Number], LawPoint]:
    function = function_of(cgf, values, T)
    step = number(statistic.lattice, values) if statistic.lattice else 0
    law = InvertedLaw(lambda s: rounded(function({T: s})), step)
    if not statistic.transform:
        return law.point
    formula = IN_X.entry(statistic.transform, statistic.names).xreplace({X: DENSITY_VARIABLE})
    transform = real_function(formula, values, "the transform is not real")

    def point(x: Number) -> LawPoint:
        with mp.extraprec(_GUARD_BITS):
            try:
                inner = mp.findroot(
                    lambda y: (transform(y) - x) / (abs(x) or 1),
                    (law.mean, law.mean + law.deviation / 4),
                    maxsteps=200,
                )
            except ValueError:
                raise ArithmeticError("the transform cannot be inverted") from None
            return law.point(inner).scaled(1 / mp.diff(transform, inner))

    return point
