"""The operators of a table's base law, and the series of each kind by the flow."""

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import Series
from cfgen.derivation import flow
from cfgen.errors import located
from cfgen.laws.catalogue import BASES
from cfgen.tables import Table


def operators_of(field: Field, table: Table, psi: sympy.Expr | None = None) -> Operators:
    """The operators of the table's base law, or of the law with this psi."""
    law = BASES[table.base.name]
    if psi is None:
        psi = law.psi(table.variable, *table.base.arguments)
    with located("the base law"):
        return Operators(field.convert(psi), field.derivation(table.variable, law.derivative))


def flow_series(
    kind: str, operators: Operators, differences: flow.Differences, order: int
) -> Series:
    """The sum of the adjustments of one kind."""
    if kind == "inverse":
        return flow.inverse_series(operators, differences, order)
    z = flow.distribution_series(operators, differences, order)
    if kind == "normalizing":
        return flow.normalizing_series(operators, z)
    return flow.density_series(operators, z) if kind == "density" else z
