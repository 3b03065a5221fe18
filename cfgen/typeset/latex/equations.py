"""An expansion as a numbered display, and as a short one for a notebook."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import takewhile
from typing import Any

from cfgen.errors import InputError
from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table, Term
from cfgen.typeset.latex import metrics
from cfgen.typeset.latex.document import Wrapping, fragment, scope, subject_name
from cfgen.typeset.latex.grouping import lambda_product
from cfgen.typeset.latex.lines import Formula, Joint, Piece, after, displayed, glued, width_of
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.statement import Definitions, Statement

DEFAULT_WIDTH = 44
LEAST_WIDTH = 30
_MARGIN = 10  # characters for an indent, a sign and the outer brackets
_BLOCK = 1000  # lines of one environment, all of which TeX holds in memory
_NOTEBOOK_WIDTH, _NOTEBOOK_LINES = 80, 8

Line = tuple[str, str]  # what stands before and after the point of alignment

_KINDS = {
    "inverse": "Quantile expansion",
    "normalizing": "Normalizing expansion",
    "distribution": "Expansion of the distribution function",
    "density": "Expansion of the density",
}


def _printer(statement: Statement, width: int) -> Printer:
    left = statement.sides(statement.table.kind, Printer(statement.symbols, width), True)[0]
    return Printer(statement.symbols, width - metrics.width(left) - _MARGIN, display=True)


def _terms(
    statement: Statement, printer: Printer, rows: Iterable[tuple[int, Term]]
) -> Iterator[Formula]:
    previous = 0
    for m, term in rows:
        factor, polynomial = statement.arranged(term)
        formula = printer.signed(lambda_product(term.parts) * factor, polynomial)
        yield after(Joint.SIGN if m == previous else Joint.ADJUSTMENT, formula)
        previous = m


def _series(
    statement: Statement, printer: Printer, terms: Iterable[Formula], width: int
) -> list[Line]:
    left, start, closing = statement.sides(statement.table.kind, printer, own_scale=True)
    rest = [*(piece for term in terms for piece in term), Piece(r" + \cdots", Joint.DIGITS)]
    if start[-1].text.endswith("["):  # the first term has nothing to be added to
        rest[0] = Piece(
            rest[0].text.removeprefix(" + ").replace(" - ", "-", rest[0].text[1] == "-")
        )
        formula = glued("= ", start, rest, closing)
    else:
        formula = glued("= ", start + rest, closing)
    return _aligned([(left, formula)], width)


def _aligned(relations: list[tuple[str, Formula]], width: int) -> list[Line]:
    room = max(width - max(metrics.width(left) for left, _ in relations) - 1, 1)
    return [
        ("" if i else left, line)
        for left, formula in relations
        for i, line in enumerate(displayed(formula, room))
    ]


def _definitions(statement: Statement, printer: Printer, width: int) -> list[Line]:
    relations = list(statement.relations(printer, own_scale=True))
    marks = [","] * (len(relations) - 1) + ["."]
    punctuated = [
        (left, glued(right, m)) for (left, right), m in zip(relations, marks, strict=False)
    ]
    return _aligned(punctuated, width) if relations else []


def equation(
    table: Table,
    *,
    width: int = DEFAULT_WIDTH,
    basis: str = "monomial",
    symbols: Mapping[Any, str] | None = None,
    label: str | None = None,
    caption: str | None = None,
    standalone: bool = False,
    definitions: Definitions = (),
) -> Iterator[str]:
    """A numbered display whose lines are at most ``width`` characters wide."""
    if isinstance(width, bool) or not isinstance(width, int) or width < LEAST_WIDTH:
        raise InputError(f"width must be a whole number, {LEAST_WIDTH} or more, not {width!r}")
    wrapping = Wrapping(caption, label, standalone)
    statement = Statement(table, basis, symbols, definitions)
    printer = _printer(statement, width)
    lines = _series(statement, printer, _terms(statement, printer, table.rows()), width)
    heading = f"{_KINDS[table.kind]} of {subject_name(table)} {scope(table)}:"
    return fragment(
        "equation",
        wording.title(table),
        statement.symbols,
        wrapping,
        ["amsmath"],
        caption=wrapping.caption_or(heading if standalone else ""),
        blocks=[lines[i : i + _BLOCK] for i in range(0, len(lines), _BLOCK)],
        definitions=_definitions(statement, printer, width),
    )


def notebook(table: Table) -> str:
    """The first few lines of the expansion, for MathJax."""
    statement = Statement(table)
    printer = _printer(statement, _NOTEBOOK_WIDTH)
    room = float(_NOTEBOOK_WIDTH * _NOTEBOOK_LINES)
    rows = takewhile(lambda row: len(row[1].monomials) < room, table.rows())
    terms = []
    for term in _terms(statement, printer, rows):
        if (room := room - width_of(term) - _MARGIN) < 0:
            break
        terms.append(term)
    lines = _series(statement, printer, terms, _NOTEBOOK_WIDTH)
    lines += _definitions(statement, printer, _NOTEBOOK_WIDTH)[: 2 * _NOTEBOOK_LINES]
    return "".join(render("latex/notebook.tex.j2", lines=lines)).strip()
