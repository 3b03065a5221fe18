"""The tables of a statistic: its terms, and its cumulant coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import sympy

from cfgen.algebra.field import POSITIVE
from cfgen.algebra.tidy.factoring import Factorer
from cfgen.algebra.tidy.products import Product
from cfgen.algebra.tidy.tidying import Tidier
from cfgen.rendering.wording import listed
from cfgen.statistics.cumulants import field_over
from cfgen.tables import Table
from cfgen.typeset.forms import TermsForm
from cfgen.typeset.latex.document import Wrapping, about_subject, scope
from cfgen.typeset.latex.grids import Column, Grid, math_column, text_column, typeset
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
from cfgen.typeset.latex.statement import Statement
from cfgen.typeset.latex.symbols import Symbols, subscripted
from cfgen.typeset.where import Definitions


def statistic_table(
    tables: Sequence[Table],
    *,
    definitions: Definitions,
    basis: str,
    symbols: Mapping[Any, str] | None,
    wrapping: Wrapping,
) -> Iterator[str]:
    """A statistic's adjustments, each as a factor and a polynomial. Each table is a panel."""
    forms = [TermsForm(table, basis, None, definitions) for table in tables]
    rows = [[(m, form.arranged(term)) for m, term in form.table.rows()] for form in forms]
    shown = [product for terms in rows for _, pair in terms for product in pair]
    statements = [Statement(form, symbols, shown) for form in forms]

    def panel(statement: Statement, terms: list[tuple[int, tuple[Product, Product]]]) -> Grid:
        terms = terms or [(statement.table.order, (Product(Fraction(0)), Product()))]
        name = f" of the {SERIES[statement.table.kind]} expansion" * (len(tables) > 1)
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

    term = subscripted(statements[0].symbols.role("T"), "M")
    # Series that need the same definitions share a sentence.
    runs = (
        list(run)
        for _, run in groupby(statements, lambda s: [*s.relations(Printer(s.symbols, 99))])
    )
    notes = (
        series_note(run[0], [(s.table.kind, rf"\sum_M {term}") for s in run], "") for run in runs
    )
    key = (
        f"The term ${term}$, of order $M$, is the product of the factor and the polynomial in row "
        "$M$; terms that are not shown vanish."
    )
    what = about_subject(f"Terms of {series_names(tables)}", tables[0], statements[0].symbols)
    return typeset(
        list(map(panel, statements, rows)),
        title=title(tables),
        caption=f"{what}, {scope(tables[0])}",
        note=" ".join([*notes, key]),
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
    field, shares = field_over(table.parameters), list(map(sympy.Symbol, ratios))
    field.bounds |= dict.fromkeys(shares, POSITIVE)
    tidier, k = Tidier(Factorer(field, shares)), known.role("k")
    values = [(m, r, i, tidier.written(field.convert(value))) for m, r, i, value in coefficients]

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
    note = rf"The $r$th cumulant has the expansion $\sum_i {subscripted(k, 'ri')}{{{n}}}^{{-i}}$"
    if len(sizes) > 1:
        pairs = zip(ratios, sizes, strict=True)
        meanings = [f"${known.of(a)} = {n}/{known.of(b)}$" for a, b in pairs]
        note += f", where ${n}$ is any measure of size, {listed(meanings)}"
    what = about_subject("Cumulant coefficients", table, known)
    return typeset(
        [fitted(build)],
        title=f"Cumulant coefficients, order {table.order}",
        caption=f"{what}, through order~{table.order}",
        note=f"{note}. A coefficient first enters the expansions at order $M$.",
        symbols=known,
        wrapping=wrapping,
    )
