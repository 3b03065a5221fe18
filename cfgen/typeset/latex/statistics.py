"""The tables of a statistic: its terms, and its cumulant coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import sympy

from cfgen.tables import Table
from cfgen.typeset.latex.document import Wrapping, listed, scope, subject_name
from cfgen.typeset.latex.grids import Column, Grid, math_column, text_column, typeset
from cfgen.typeset.latex.grouping import Product, shortened
from cfgen.typeset.latex.polynomials import (
    SERIES,
    by_adjustment,
    fitted,
    plain,
    series_names,
    series_note,
    title,
)
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.statement import Definitions, Statement
from cfgen.typeset.latex.symbols import Symbols, subscripted


def statistic_table(
    tables: Sequence[Table],
    *,
    definitions: Definitions,
    basis: str,
    symbols: Mapping[Any, str] | None,
    wrapping: Wrapping,
) -> Iterator[str]:
    """A statistic's adjustments, each as a factor and a polynomial. Each table is a panel."""
    statements = [Statement(table, basis, symbols, definitions) for table in tables]

    def panel(statement: Statement) -> Grid:
        terms = [(m, statement.arranged(term)) for m, term in statement.table.rows()]
        terms = terms or [(statement.table.order, (Product(Fraction(0)), Product()))]
        name = f" of the {SERIES[statement.table.kind]} series" * (len(tables) > 1)
        heads = [
            math_column("M", "r"),
            text_column("Factor"),
            Column(f"Polynomial{name}", 11 + 0.9 * len(name)),
        ]

        def build(room: int) -> Iterator[Grid]:
            printer = Printer(statement.symbols, room)
            yield Grid(
                heads,
                by_adjustment(((m, list(map(printer.alone, pair))) for m, pair in terms), room),
            )

        return fitted(build)

    lead = "each term is a factor times a polynomial"
    # Series that need the same definitions share a sentence.
    runs = (
        list(run)
        for _, run in groupby(statements, lambda s: [*s.relations(Printer(s.symbols, 99))])
    )
    notes = (
        series_note(run[0], [(s.table.kind, r"\sum (\text{terms})") for s in run], lead)
        for run in runs
    )
    return typeset(
        [panel(statement) for statement in statements],
        title=title(tables),
        caption=f"Terms of {series_names(tables)} of {subject_name(tables[0])} {scope(tables[0])}",
        note=" ".join([*notes, "$M$ numbers the adjustment; any that is not listed is zero."]),
        symbols=statements[0].symbols,
        wrapping=wrapping,
    )


def cumulant_table(
    table: Table,
    coefficients: Sequence[tuple[int, int, int | Fraction, sympy.Expr]],
    *,
    symbols: Mapping[Any, str] | None,
    wrapping: Wrapping,
) -> Iterator[str]:
    """Withers's coefficients k_ri, under the first adjustment that needs each."""
    sizes = [parameter.symbol.name for parameter in table.parameters if parameter.is_size]
    free = {symbol.name for *_, value in coefficients for symbol in value.free_symbols}
    taken = {parameter.symbol.name for parameter in table.parameters}
    ratios = [f"lambda{j}" + "_" * (f"lambda{j}" in taken) for j in range(1, len(sizes) + 1)]
    known = Symbols(table, symbols, [*sorted(free - taken), *(ratios if len(sizes) > 1 else [])])
    k, values = known.role("k"), [(m, r, i, shortened(value)) for m, r, i, value in coefficients]

    def build(room: int) -> Iterator[Grid]:
        printer = Printer(known, room)
        rows = (
            (
                m,
                [
                    plain(subscripted(k, f"{r}{',' * (len(f'{r}{i}') > 2)}{i}")),
                    printer.alone(value),
                ],
            )
            for m, r, i, value in values
        )
        yield Grid(
            [math_column("M", "r"), text_column(""), text_column("Coefficient")],
            by_adjustment(rows, room),
        )

    n = known.role("n") if len(sizes) > 1 else known.of(sizes[0])
    note = rf"The $r$th cumulant is $\sum_i {subscripted(k, 'ri')}{{{n}}}^{{-i}}$"
    if len(sizes) > 1:
        pairs = zip(ratios, sizes, strict=True)
        note += ", where " + listed([f"${known.of(a)} = {n}/{known.of(b)}$" for a, b in pairs])
    return typeset(
        [fitted(build)],
        title=f"Cumulant coefficients, order {table.order}",
        caption=f"Cumulant coefficients of {subject_name(table)} through order~{table.order}",
        note=f"{note}. $M$ is the first adjustment that needs the coefficient.",
        symbols=known,
        wrapping=wrapping,
    )
