"""An expansion as a numbered display, and as a short one for a notebook."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from math import ceil
from typing import Any

from cfgen.errors import InputError
from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table
from cfgen.typeset.forms import Arranged, TermsForm, forms_of
from cfgen.typeset.latex import metrics
from cfgen.typeset.latex.document import Wrapping, about_subject, fragment, scope
from cfgen.typeset.latex.lines import (
    Formula,
    Joint,
    Piece,
    after,
    displayed,
    glued,
    summed,
    width_of,
)
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.statement import Statement
from cfgen.typeset.where import Definitions, Let

DEFAULT_WIDTH = 44
LEAST_WIDTH = 30
_MARGIN = 10  # characters for an indent, a sign and the outer brackets
_START = 3  # further characters, for the start of the series
_BLOCK = 1000  # lines of one environment, all of which TeX holds in memory
_DENSEST = 40  # monomials of a series that one line can hold, however well they collect
_NOTEBOOK_WIDTH, _NOTEBOOK_LINES = 80, 8

Line = tuple[str, str]  # what stands before and after the point of alignment

_KINDS = {
    "inverse": "Quantile expansion",
    "normalizing": "Normalizing expansion",
    "distribution": "Expansion of the distribution function",
    "density": "Expansion of the density",
}


@dataclass(frozen=True)
class _Display:
    """One form of the series, broken into lines."""

    statement: Statement
    series: list[Line]
    definitions: list[Line]

    @property
    def height(self) -> int:
        return len(self.series) + len(self.definitions) + bool(self.definitions)

    @property
    def size(self) -> tuple[int, int]:
        return self.height, sum(len(right) for _, right in self.series + self.definitions)


def _display(statement: Statement, rows: Iterable[Arranged], width: int) -> _Display:
    left, *_ = statement.sides(statement.table.kind, Printer(statement.symbols, width), True)
    printer = Printer(statement.symbols, width - metrics.width(left) - _MARGIN, display=True)
    left, start, inside = statement.sides(statement.table.kind, printer, own_scale=True)
    terms = [*_terms(printer, rows), [Piece(r" + \cdots", Joint.DIGITS)]]
    if inside is None:
        series = summed([start, *terms])
    else:
        opened = glued(r"\biggl[", summed([inside, *terms]), r"\biggr]")
        before = width_of(start) if len(start) == 1 else 0
        series = [*start, opened[0]._replace(joint=Joint.SERIES, first_term=before), *opened[1:]]
    relations = list(statement.relations(printer, own_scale=True))
    marks = [","] * (len(relations) - 1) + ["."]
    punctuated = [(name, glued(rest, m)) for (name, rest), m in zip(relations, marks, strict=False)]
    series_lines = _aligned([(left, glued("= ", series))], width)
    return _Display(statement, series_lines, _aligned(punctuated, width))


def _terms(printer: Printer, rows: Iterable[Arranged]) -> Iterator[Formula]:
    previous = 0
    for m, factor, polynomial in rows:
        # The first adjustment shares its line with what comes before it.
        own = printer if previous else replace(printer, room=printer.room - _START)
        formula = own.signed(factor, polynomial)
        yield after(Joint.SIGN if m == previous else Joint.ADJUSTMENT, formula)
        previous = m


def _aligned(relations: list[tuple[str, Formula]], width: int) -> list[Line]:
    room = max(width - max((metrics.width(left) for left, _ in relations), default=0) - 1, 1)
    return [
        ("" if i else left, line)
        for left, formula in relations
        for i, line in enumerate(displayed(formula, room))
    ]


def _shortest(forms: list[TermsForm], symbols: Mapping[Any, str] | None, width: int) -> _Display:
    """The form with the fewest lines, and of equals the one with less on them."""
    names = [{symbol.name for symbol in form.where.entries} for form in forms]

    def display(form: TermsForm, own: set[str]) -> _Display:
        chosen = symbols
        if isinstance(symbols, Mapping):  # a symbol may be for a name that only another form has
            unused = set().union(*names) - own
            chosen = {name: latex for name, latex in symbols.items() if str(name) not in unused}
        return _display(Statement(form, chosen), form.rows(), width)

    best = display(forms[-1], names[-1])
    if len(forms) > 1:
        monomials = sum(len(term.monomials) for _, term in forms[0].table.rows())
        if ceil(monomials / _DENSEST) <= best.height * width / DEFAULT_WIDTH:
            best = min(display(forms[0], names[0]), best, key=lambda shown: shown.size)
    return best


def equation(
    table: Table,
    *,
    width: int = DEFAULT_WIDTH,
    basis: str = "monomial",
    form: str = "auto",
    let: Let = None,
    symbols: Mapping[Any, str] | None = None,
    label: str | None = None,
    caption: str | None = None,
    caption_latex: str | None = None,
    standalone: bool = False,
    definitions: Definitions = (),
) -> Iterator[str]:
    """A numbered display whose lines are at most ``width`` characters wide."""
    if isinstance(width, bool) or not isinstance(width, int) or width < LEAST_WIDTH:
        raise InputError(f"width must be a whole number, {LEAST_WIDTH} or more, not {width!r}")
    wrapping = Wrapping(caption, label, standalone, caption_latex)
    display = _shortest(forms_of(table, form, basis, let, definitions), symbols, width)
    statement, lines = display.statement, display.series
    clauses = [] if table.base.name == "normal" else statement.clauses([table.kind], True)
    heading = f"{about_subject(_KINDS[table.kind], table)} {scope(table)}:"
    return fragment(
        "equation",
        wording.title(table),
        statement.symbols,
        wrapping,
        ["amsmath"],
        caption=wrapping.caption_or(heading if standalone else ""),
        blocks=[lines[i : i + _BLOCK] for i in range(0, len(lines), _BLOCK)],
        clause=", ".join([*clauses, "and"])
        if clauses and display.definitions
        else wording.listed(clauses),
        definitions=display.definitions,
    )


def notebook(table: Table) -> str:
    """The first few lines of the expansion, for MathJax."""
    statement = Statement(TermsForm(table))
    printer = Printer(statement.symbols, _NOTEBOOK_WIDTH - _MARGIN, display=True)
    room = float(_NOTEBOOK_WIDTH * _NOTEBOOK_LINES)
    rows = []
    for m, term in takewhile(lambda row: len(row[1].monomials) < room, table.rows()):
        row = statement.form.row(m, term)
        if (room := room - width_of(printer.signed(*row[1:])) - _MARGIN) < 0:
            break
        rows.append(row)
    display = _display(statement, rows, _NOTEBOOK_WIDTH)
    lines = display.series + display.definitions[: 2 * _NOTEBOOK_LINES]
    return "".join(render("latex/notebook.tex.j2", lines=lines)).strip()
