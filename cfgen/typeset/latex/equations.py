"""An expansion as a numbered display, and as a short one for a notebook."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from math import ceil
from typing import Any

from cfgen.derivation.remainder import Remainder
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
    text_of,
    width_of,
)
from cfgen.typeset.latex.printer import Printer, sized
from cfgen.typeset.latex.statement import Statement, joined
from cfgen.typeset.where import Definitions, Let

DEFAULT_WIDTH = 44
LEAST_WIDTH = 30
_MARGIN = 10  # characters for an indent, a sign and the outer brackets
_START, _DENSITY_START = 3, 7  # further characters for the start of a series, and of a density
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


def _display(
    form: TermsForm,
    rows: Sequence[Arranged],
    width: int,
    symbols: Mapping[Any, str] | None = None,
    omitted: int | None = None,
) -> _Display:
    """The rows, ending in the order of the first ``omitted`` adjustment or else in dots."""
    statement = Statement(form, symbols, (product for row in rows for product in row[1:]))
    kind = form.table.kind
    left, *_ = statement.sides(kind, Printer(statement.symbols, width), own_scale=True)
    printer = Printer(statement.symbols, width - metrics.width(left) - _MARGIN, display=True)
    left, start, inside = statement.sides(kind, printer, own_scale=True)
    terms = list(_terms(printer, rows, _DENSITY_START if kind == "density" else _START))
    rest = statement.remainder(omitted) if omitted else r"\cdots"
    remainder = [Piece(f" + {rest}", Joint.REMAINDER)]
    if inside is None:
        series = summed([start, *terms, remainder])
    elif kind == "distribution":  # the error of a probability is absolute
        series = _times(start, terms) + remainder
    else:
        series = _times(start, [inside, *terms, remainder])
    relations = list(statement.relations(printer, own_scale=True))
    marks = [","] * (len(relations) - 1) + ["."]
    punctuated = [(name, glued(rest, m)) for (name, rest), m in zip(relations, marks, strict=False)]
    series_lines = _aligned(
        [(left, glued("= ", series, "," if omitted or relations else ""))], width
    )
    return _Display(statement, series_lines, _aligned(punctuated, width))


def _times(start: Formula, terms: list[Formula]) -> Formula:
    """The start of a series, times the terms in square brackets."""
    inside = summed(terms)
    left, right = sized("[", "]", text_of(inside))
    first, *rest = glued(left, inside, right)
    before = width_of(start) if len(start) == 1 else 0
    return [*start, first._replace(joint=Joint.SERIES, first_term=before), *rest]


def _terms(printer: Printer, rows: Iterable[Arranged], start: int) -> Iterator[Formula]:
    previous = 0
    for m, factor, polynomial in rows:
        # The first adjustment shares its line with what comes before it.
        own = printer if previous else replace(printer, room=printer.room - start)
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


def _shortest(
    forms: list[TermsForm], symbols: Mapping[Any, str] | None, width: int, omitted: int
) -> _Display:
    """The form with the fewest lines, and of equals the one with less on them."""
    names = [{symbol.name for symbol in form.where.entries} for form in forms]

    def display(form: TermsForm, own: set[str]) -> _Display:
        chosen = symbols
        if isinstance(symbols, Mapping):  # a symbol may be for a name that only another form has
            unused = set().union(*names) - own
            chosen = {name: latex for name, latex in symbols.items() if str(name) not in unused}
        return _display(form, list(form.rows()), width, chosen, omitted)

    best = display(forms[-1], names[-1])
    if len(forms) > 1:
        monomials = sum(len(term.monomials) for _, term in forms[0].table.rows())
        if ceil(monomials / _DENSEST) <= best.height * width / DEFAULT_WIDTH:
            best = min(display(forms[0], names[0]), best, key=lambda shown: shown.size)
    return best


def equation(
    table: Table,
    remainder: Remainder,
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
    forms = forms_of(table, form, basis, let, definitions)
    display = _shortest(forms, symbols, width, remainder.adjustment)
    statement, lines = display.statement, display.series
    clauses = statement.clauses([table.kind], own_scale=True) + statement.growth()
    clauses += ["the remainder leaves out the statistic's jumps"] * remainder.has_jumps
    heading = f"{about_subject(_KINDS[table.kind], table, statement.symbols)}, {scope(table)}:"
    return fragment(
        "equation",
        wording.title(table),
        statement.symbols,
        wrapping,
        ["amsmath"],
        caption=wrapping.caption_or(heading if standalone else ""),
        blocks=[lines[i : i + _BLOCK] for i in range(0, len(lines), _BLOCK)],
        clause=", ".join([*clauses, "and"]) if display.definitions else f"{joined(clauses)}.",
        definitions=display.definitions,
    )


def notebook(table: Table) -> str:
    """The first few lines of the expansion, for MathJax."""
    form = TermsForm(table)
    printer = Printer(Statement(form).symbols, _NOTEBOOK_WIDTH - _MARGIN, display=True)
    room = float(_NOTEBOOK_WIDTH * _NOTEBOOK_LINES)
    rows = []
    for m, term in takewhile(lambda row: len(row[1].monomials) < room, table.rows()):
        row = form.row(m, term)
        if (room := room - width_of(printer.signed(*row[1:])) - _MARGIN) < 0:
            break
        rows.append(row)
    display = _display(form, rows, _NOTEBOOK_WIDTH)
    lines = display.series + display.definitions[: 2 * _NOTEBOOK_LINES]
    return "".join(render("latex/notebook.tex.j2", lines=lines)).strip()
