"""The operators of a table's base law, and the series of each kind by the flow."""

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import Series
from cfgen.derivation import flow
from cfgen.errors import located
from cfgen.laws import base as laws
from cfgen.tables import Table


def operators_of(field: Field, table: Table, psi: sympy.Expr | None = None) -> Operators:
    base = table.base
    if psi is None:
        psi = laws.psi(base.name, base.arguments, table.variable)
    rule = laws.generic_derivative if base.name == "generic" else None
    with located("the base law"):
        return Operators(field.convert(psi), field.derivation(table.variable, rule))


def flow_series(
    kind: str, operators: Operators, differences: flow.Differences, order: int
) -> Series:
    if kind == "inverse":
        return flow.inverse_series(operators, differences, order)
    z = flow.distribution_series(operators, differences, order)
    if kind == "normalizing":
        return flow.normalizing_series(operators, z)
    return flow.density_series(operators, z) if kind == "density" else z
