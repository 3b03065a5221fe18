"""A table of percentage points, with its columns aligned on the decimal point."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import sympy

from cfgen.errors import InputError
from cfgen.reference.percentage_points import Key, Points, PointsRow
from cfgen.rendering.wording import listed
from cfgen.typeset.latex.document import Wrapping, about_subject, scope
from cfgen.typeset.latex.grids import (
    PAGE,
    Column,
    Grid,
    GridRow,
    math_column,
    span,
    text_column,
    typeset,
)
from cfgen.typeset.latex.lines import Formula, Piece, glued, text_of
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.symbols import Symbols
from cfgen.typeset.latex.text import escape
from cfgen.typeset.plain_points import (
    FAILURE_NOTE,
    MAX_PLACES,
    METHODS,
    as_decimal,
    digits,
    padding,
    title,
)

Filled = tuple[Column, list[Formula]]  # a column and its cells

_LONGEST = 30  # characters of a number that stays on one line
_MARK = r"^{\dagger}"
_FISHER = r"Fisher's approximation has the divisor $\sqrt{h - 1}$, where $2/h = 1/%s + 1/%s$"
_COCHRAN = r", and Cochran's has $\sqrt{h - (u^2 + 3)/6}$, where $u$ is the normal deviate"


def _aligned(numbers: Sequence[str]) -> list[Formula]:
    """Numbers that phantoms pad to one width. A sign is as wide as any other sign."""
    plain = [number.lstrip("+-") for number in numbers]
    is_signed = plain != list(numbers)
    cells = []
    for number, size, (left, right) in zip(numbers, plain, padding(plain), strict=True):
        left = "{+}" * (is_signed and number == size) + "0" * len(left)
        pads = [f"\\hphantom{{{pad}}}" if pad else "" for pad in (left, right)]
        signed = number if number == size else f"{{{number[0]}}}{size}"
        cells.append([Piece(signed.join(pads))] if number else [])
    return cells


def _stub_cells(numbers: Sequence[sympy.Expr], printer: Printer) -> list[Formula]:
    decimals = [as_decimal(number, 8) or "" for number in numbers]
    return [
        cell or [Piece(_scientific(number) or text_of(printer.expression(number)))]
        for cell, number in zip(_aligned(decimals), numbers, strict=True)
    ]


def _scientific(number: sympy.Expr) -> str | None:
    """A tiny number, or 1 less a tiny number, with a power of ten."""
    for lead, rest in (("", number), ("1-", 1 - number)):
        if 0 < rest < 1e-4 and (text := as_decimal(rest, MAX_PLACES)):
            figures = text.lstrip("0.")
            exponent = len(text) - len(figures) - 1
            mantissa = f"{figures[0]}.{figures[1:]}".rstrip(".") + r"\times "
            return f"{lead}{mantissa if figures != '1' else ''}10^{{-{exponent}}}"
    return as_decimal(number, MAX_PLACES)


def _head(key: Key, keys: Sequence[Key]) -> Column:
    method, quantity = key
    name = "Series of $z$" if method == "z" else escape(METHODS[method])
    if {other for other, _ in keys} <= {"exact", "series"} and method == "series":
        return text_column(name if quantity == "value" else quantity.title(), "c")
    if sum(other == method for other, _ in keys) == 1:
        return Column(name, 1.05 * len(METHODS[method]), "c")
    if method == "z" and quantity != "error":
        return math_column("z" if quantity == "z" else r"\exp(2z)", "c", name)
    return text_column(quantity.title(), "c", name)


def _stubs(points: Points, printer: Printer) -> tuple[list[Filled], list[str]]:
    """The columns that say which row is which, and the settings that hold for every row."""
    symbols = [printer.symbols.of(name) for name in points.parameters]
    heads = [math_column(symbol, "c") for symbol in symbols]
    heads += [text_column(f"{points.tail.title()} tail", "c"), text_column("Order", "c")]
    stubs = [entry.stub for entry in points.entries]
    columns, settings = [], []
    for i, numbers in enumerate(zip(*stubs, strict=True)):
        cells = _stub_cells(numbers, printer)
        if len(set(numbers)) == 1 and i < len(symbols):
            settings.append(f"${symbols[i]} = {text_of(cells[0])}$")
        elif len(set(numbers)) == 1 and i == len(symbols) and points.has_totals:
            settings.append(f"{points.tail}-tail probability ${text_of(cells[0])}$")
        else:
            is_new = [
                not k or stub[: i + 1] != stubs[k - 1][: i + 1] for k, stub in enumerate(stubs)
            ]
            columns.append(
                (heads[i], [c if new else [] for c, new in zip(cells, is_new, strict=True)])
            )
    return columns, settings


def _grid(columns: Sequence[Filled], openings: Sequence[bool]) -> Grid:
    rows = zip(*(cells for _, cells in columns), strict=True)
    return Grid([head for head, _ in columns], list(map(GridRow, rows, openings)))


def _panels(stubs: list[Filled], groups: list[list[Filled]], openings: list[bool]) -> list[Grid]:
    """As many methods side by side as fit a page. Each further panel repeats the stub."""

    def fits(columns: list[Filled]) -> bool:
        return span(_grid(stubs + columns, openings).widths) <= PAGE["footnotesize"]

    panels: list[list[Filled]] = []
    for group in groups:
        for unit in [group] if fits(group) else [[column] for column in group]:
            if panels and fits(panels[-1] + unit):
                panels[-1] += unit
            else:
                panels.append(list(unit))
    if not all(map(fits, panels)):
        raise InputError(
            "the numbers are too wide for a page; lower --decimals, or use --format csv"
        )
    return [_grid(stubs + panel, openings) for panel in panels]


def _exact_row(points: Points) -> Mapping[Key, Any] | None:
    """Where all rows are totals for one exact point, that point goes in a last row."""
    cells = points.entries[0].cells
    is_single = len({entry.stub[:-1] for entry in points.entries}) == 1
    if not (points.has_totals and is_single and ("exact", "value") in cells):
        return None
    keys = (key for key in points.keys if key[1] != "error")
    row = {key: cells["exact", "z" if key[1] == "z" else "value"] for key in keys}
    return {
        key: row[key]
        for key in row
        if key != ("series", "value") or ("series", "rounded") not in row
    }


def _note(points: Points, printer: Printer, settings: Sequence[str]) -> str:
    subject, keys = points.table.subject, points.keys
    side = "exceeds" if points.upper else "does not exceed"
    words = [f"Results are for {listed(settings)}."] if settings else []
    if subject and subject.lattice:
        words.append(
            "The series gives the quantiles of a continuous variable which, when rounded, has "
            "the discrete distribution of the statistic."
        )
    else:
        words.append(
            f"Each entry is the value that the statistic {side} with the stated probability."
        )
    if ("series", "error") in keys:
        words.append("Errors are approximate minus exact values.")
    if {"fisher", "cochran"} & set(points.methods):
        sizes = printer.symbols.of("n1"), printer.symbols.of("n2")
        words.append(_FISHER % sizes + _COCHRAN * ("cochran" in points.methods) + ".")
    if any(key not in entry.cells for entry in points.entries for key in keys):
        words.append("Blank entries are not available.")
    if points.failures:
        words.append(f"${{}}{_MARK}${FAILURE_NOTE}")
    return " ".join(words)


def _numbers(entries: Sequence[PointsRow], key: Key) -> list[Formula]:
    """One column of results, with a mark on those of a series that has failed."""
    cells = _aligned([digits(e.cells[key], key) if key in e.cells else "" for e in entries])
    if not any(entry.is_marked(key) for entry in entries):
        return cells
    marks = (_MARK if entry.is_marked(key) else f"\\hphantom{{{_MARK}}}" for entry in entries)
    return [cell and glued(cell, "{}" + mark) for cell, mark in zip(cells, marks, strict=True)]


def points_table(
    points: Points, *, symbols: Mapping[Any, str] | None, wrapping: Wrapping
) -> Iterator[str]:
    """The table. Parameters that have only one value are stated in the note under it."""
    table, keys = points.table, points.keys
    printer = Printer(Symbols(table, symbols), _LONGEST)
    stubs, settings = _stubs(points, printer)
    entries = points.entries
    outer = [entry.stub[:-1] for entry in entries]
    is_nested = len(set(outer)) < len(outer)
    openings = [
        is_nested and stub != before for stub, before in zip(outer, [None, *outer], strict=False)
    ]
    if exact := _exact_row(points):
        keys, entries, openings = keys[1:], [*entries, PointsRow((), exact)], [*openings, True]
        stubs[-1][1].append([Piece(r"\text{Exact}")])
    groups = [
        [(_head(key, keys), _numbers(entries, key)) for key in group]
        for group in (list(run) for _, run in groupby(keys, key=lambda key: key[0]))
    ]
    what = (
        "Successive totals for the percentage points" if points.has_totals else "Percentage points"
    )
    return typeset(
        _panels(stubs, groups, openings),
        title=title(points),
        caption=f"{about_subject(what, table)}, by the expansion {scope(table)}",
        note=_note(points, printer, settings),
        symbols=printer.symbols,
        wrapping=wrapping,
    )
