"""Which classes of the runtime serve a statistic, and the formulas and tables that they get."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Any

import sympy

from cfgen.codegen.backends.python.formulas import FormulaFunction, FormulaWriter, Refusal
from cfgen.codegen.program import Program
from cfgen.codegen.rows import Row, shares
from cfgen.laws.catalogue import BASES
from cfgen.runtime.arrays import BLOCK
from cfgen.runtime.function_rows import FunctionRows
from cfgen.runtime.hermite_rows import HermiteRows
from cfgen.runtime.lattice_series import LatticeSeries
from cfgen.runtime.polynomial_rows import PolynomialRows, TrimmedRows
from cfgen.runtime.rows import SCRATCH
from cfgen.runtime.series import SeriesEvaluator
from cfgen.tables import Base


@dataclass(frozen=True)
class RowsChoice:
    """The class that sums one of a program's series, and its further arguments."""

    kind: Any  # a class of ``runtime.rows.Rows``
    series: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Wiring:
    """What the template needs for the module's own classes and objects."""

    series_class: str
    rows: dict[str, list[str]]  # for each attribute, a class's name and then its arguments
    series_formulas: list[FormulaFunction]
    formulas: list[FormulaFunction]  # at the top level
    base_name: str
    base_formula: FormulaFunction | None
    parameters_class: str
    first_orders: list[int]
    names: list[str]
    labels: list[str]
    refusals: list[Refusal]
    base_refusals: list[Refusal]
    last_refusals: list[Refusal]
    laws: int  # in a block


def block_size(rows: int, most: int = 16384) -> int:
    """A power of two of columns that keeps an array of so many rows small."""
    return min(most, 2 ** max(1, SCRATCH // max(1, rows)).bit_length() // 2)


def laws_in_edgeworth_block(program: Program, order: int) -> int:
    """How many laws ``HermiteRows`` takes at a time."""
    return block_size(max(order**2, *map(len, program.series.values())), 4096)


def row_tables(program: Program, order: float = inf) -> dict[str, list[Row]]:
    """Each series' rows through an order. One that is identically zero gets a row that says so."""
    zero = Row(0, (0,) * len(program.factors), (Fraction(0),))
    return {
        name: [r for r in rows if r.adjustment <= order] or [zero]
        for name, rows in program.series.items()
    }


def series_class(program: Program) -> type[SeriesEvaluator]:
    """The class that the module's own one extends."""
    return SeriesEvaluator if program.subject.lattice is None else LatticeSeries


def rows_choices(program: Program) -> dict[str, RowsChoice]:
    """By attribute of ``SeriesEvaluator``, how each of the program's series is summed."""
    groups = [
        [program.factors.index(share) for share in group]
        for group in shares(program.parameters)
        if set(group) <= set(program.factors)
    ]
    kind: Any = TrimmedRows if program.base.name == "normal" else PolynomialRows
    options = {"shares": groups} if groups else {}
    if not program.is_polynomial:
        kind, options = FunctionRows, {}
    choices = {
        f"{name}_rows": RowsChoice(kind, name, options)
        for name in program.series
        if not name.endswith("differences")
    }
    if "differences" in program.series:
        mass = "mass_differences" if "mass_differences" in program.series else "differences"
        choices["distribution_rows"] = RowsChoice(HermiteRows, "differences", {"integrated": True})
        choices["density_rows"] = RowsChoice(HermiteRows, mass)
    return choices


def base_numbers(base: Base) -> tuple[sympy.Expr, ...]:
    """What ``ScaledBase.formulas`` returns."""
    bulk = BASES[base.name].bulk
    assert bulk
    return base.mean, base.deviation, *bulk(*base.arguments), *base.arguments


def _rows_call(choice: RowsChoice) -> list[str]:
    options = [f"{key}={value}" for key, value in choice.options.items()]
    centre = ["_centre"] * (choice.kind is FunctionRows)
    return [choice.kind.__name__, f"_{choice.series.upper()}", "_factors", *centre, *options]


def wiring(program: Program, printer: FormulaWriter, order: int) -> Wiring:
    """The parts that the module may need. The inliner drops those that it does not."""
    subject, base, formula = program.subject, program.base, printer.formula
    of_series = [
        printer.bounded("bounded_scale", "The leading mean and deviation.", program.bounded_scale),
        *printer.mean_remainder(),
        formula("support", "The ends of the support.", subject.support),
    ]
    if subject.lattice is not None:
        doc = "One point of the lattice, and its step."
        of_series.append(formula("lattice", doc, (subject.origin, subject.lattice)))
    doc, first = "The factors whose powers weigh the rows.", ["x"] * (not program.is_polynomial)
    formulas = [
        printer.bounded("_factors", doc, program.bounded_factors, first),
        formula("_centre", "The point about which the polynomials are written.", program.centre),
    ]
    if program.domain:
        doc = "The size by which DOMAIN is measured."
        formulas.append(formula("_domain_size", doc, program.domain.size))
    of_base = None
    if base.name != "normal":
        doc = "m, s, the centre and spread of B, and the parameters of B."
        of_base = formula("formulas", doc, base_numbers(base))
    is_optional = any(parameter.first_order for _, parameter in printer.named)
    arrays = len(program.parameters) + len(program.bounded_factors.steps)
    return Wiring(
        series_class=series_class(program).__name__,
        rows={name: _rows_call(choice) for name, choice in rows_choices(program).items()},
        series_formulas=of_series,
        formulas=formulas,
        base_name=base.name,
        base_formula=of_base,
        parameters_class="CumulantParameters" if program.cumulant_count else "Parameters",
        first_orders=[parameter.first_order for _, parameter in printer.named] * is_optional,
        names=printer.arguments,
        labels=[f'"{name}"' for name, _ in printer.named],
        refusals=list(printer.refusals()),
        base_refusals=list(printer.base_refusals(order)),
        last_refusals=list(printer.variance_refusals()),
        laws=max(2048, block_size(4 * arrays, BLOCK)),
    )
