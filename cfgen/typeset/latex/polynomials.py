"""What the tables of polynomials share."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from cfgen.tables import Table
from cfgen.typeset.latex.document import listed
from cfgen.typeset.latex.grids import Grid, Row, surplus
from cfgen.typeset.latex.lines import Formula, Piece, glued, inline, loosened
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.statement import Statement

ROOMS = (34, 22, 12)  # for the longest unbroken piece, from the most generous
SERIES = {
    "normalizing": "normalizing",
    "inverse": "quantile",
    "distribution": "distribution function",
    "density": "density",
}


def plain(text: object) -> Formula:
    """A cell that never breaks."""
    return [Piece(str(text))]


def by_adjustment(rows: Iterable[tuple[int, Sequence[Formula]]], room: float) -> list[Row]:
    """Rows that start with the number of their adjustment, where that changes."""
    return [
        Row([[] if i else plain(m), *(loosened(cell, room) for cell in cells)], opens_group=not i)
        for m, group in groupby(rows, key=lambda row: row[0])
        for i, (_, cells) in enumerate(group)
    ]


def fitted(build: Callable[[int], Iterable[Grid]]) -> Grid:
    """The first grid that fits a page, as ever shorter pieces are allowed to break."""
    for room in ROOMS:
        for grid in build(room):
            if surplus(grid) >= 0:
                return grid
    return grid


def series_note(statement: Statement, series: Iterable[tuple[str, str]], lead: str) -> str:
    """The note under a table: each kind of series with its general term, and the definitions."""
    printer, table = Printer(statement.symbols, ROOMS[0]), statement.table
    formulas = []
    for kind, term in series:
        left, start, closing = statement.sides(kind, printer)
        is_open = start[-1].text.endswith("[")
        start = glued(start[:-1] + plain(start[-1].text[:-1])) if is_open else start
        rest = f" {term}" if is_open else f" + {term}{closing}"
        formulas.append(inline(glued(f"{left} = ", start, rest)))
    clauses = [lead] if lead else []
    relations = statement.relations(printer)
    clauses += [inline(glued(f"{left} ", loosened(rest, ROOMS[0]))) for left, rest in relations]
    sentence = listed(formulas) + (f", where {listed(clauses)}." if clauses else ".")
    if table.base.arguments and not statement.is_matched:
        words = "density is proportional to" if table.base.name == "density" else "law is"
        sentence += f" The base {words} {inline(loosened(statement.law(printer), ROOMS[0]))}."
    return f"The series {'is' if len(formulas) == 1 else 'are'} {sentence}"


def title(tables: Sequence[Table]) -> str:
    """One line for the header of the file."""
    return f"Polynomials ({', '.join(table.kind for table in tables)}), order {tables[0].order}"


def series_names(tables: Sequence[Table]) -> str:
    """The kinds of expansion, for a caption."""
    names = [SERIES[table.kind] for table in tables if table.kind in SERIES]
    return f"the {listed(names)} expansion{'s' * (len(names) > 1)}" if names else "the expansions"
