"""What the tables of polynomials share."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from cfgen.rendering.wording import listed
from cfgen.tables import Table
from cfgen.typeset.latex.grids import Grid, GridRow, surplus
from cfgen.typeset.latex.lines import Formula, Piece, glued, inline, loosened, text_of
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.statement import Statement, joined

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


def by_adjustment(rows: Iterable[tuple[int, Sequence[Formula]]], room: float) -> list[GridRow]:
    """Rows that start with the number of their adjustment, where that changes."""
    return [
        GridRow(
            [[] if i else plain(m), *(loosened(cell, room) for cell in cells)], opens_group=not i
        )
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


def series_note(statement: Statement, series: Sequence[tuple[str, str]], lead: str) -> str:
    """The note under a table: each kind of series with its general term, and the definitions."""
    printer = Printer(statement.symbols, ROOMS[0])
    formulas = []
    for kind, term in series:
        left, start, inside = statement.sides(kind, printer)
        rest = f" + {term}" if inside is None else f"[{text_of(inside)} + {term}]"
        formulas.append(inline(glued(f"{left} = ", start, f" {term}" if inside == [] else rest)))
    relations = statement.relations(printer)
    clauses = [inline(glued(f"{left} ", loosened(rest, ROOMS[0]))) for left, rest in relations]
    clauses = statement.clauses([kind for kind, _ in series]) + clauses
    verb = "expansion is" if len(formulas) == 1 else "expansions are"
    return f"The {verb} {listed(formulas)}, where {joined(clauses)}. {lead}".strip()


def title(tables: Sequence[Table]) -> str:
    """One line for the header of the file."""
    return f"Polynomials ({', '.join(table.kind for table in tables)}), order {tables[0].order}"


def series_names(tables: Sequence[Table]) -> str:
    """The kinds of expansion, for a caption."""
    names = [SERIES[table.kind] for table in tables if table.kind in SERIES]
    return f"the {listed(names)} expansion{'s' * (len(names) > 1)}" if names else "the expansions"
