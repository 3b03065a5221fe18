"""A table of percentage points, with its columns aligned on the decimal point."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import sympy

from cfgen.errors import InputError
from cfgen.reference.point_rows import (
    ATTAINED,
    CONTRADICTED,
    ESTIMATED_ERROR,
    EXACT,
    FAILED,
    ROUNDED,
    SERIES,
    SIMULATED,
    STANDARD_ERROR,
    Key,
    Points,
    PointsRow,
    Stub,
    WideRow,
)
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
from cfgen.typeset.latex.lines import Formula, Piece, text_of
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.symbols import Symbols
from cfgen.typeset.latex.text import escape
from cfgen.typeset.plain_points import (
    MAX_PLACES,
    METHODS,
    QUANTITIES,
    as_decimal,
    digits,
    mark_notes,
    padding,
    simulation_notes,
    title,
)

Filled = tuple[Column, list[Formula]]  # a column and its cells

_LONGEST = 30  # characters of a number that stays on one line
_MARKS = str.maketrans({FAILED: r"\dagger", CONTRADICTED: r"\ddagger"})
_SHORT_HEADS = {ESTIMATED_ERROR: "Est. error", ATTAINED: "Attained", STANDARD_ERROR: "S.e."}
_FISHER = r"Fisher's approximation has the divisor $\sqrt{h - 1}$, where $2/h = 1/%s + 1/%s$"
_COCHRAN = r", and Cochran's has $\sqrt{h - (u^2 + 3)/6}$, where $u$ is the normal deviate"


def _raised(marks: str) -> str:
    return f"{{}}^{{{marks.translate(_MARKS)}}}" if marks else ""


def _aligned(numbers: Sequence[str], marks: Sequence[str] = ()) -> list[Formula]:
    """Numbers and their marks, which phantoms pad to one width. All signs are equally wide."""
    plain = [number.lstrip("+-") for number in numbers]
    is_signed, most_marks = plain != list(numbers), max(map(len, marks), default=0)
    cells = []
    rows = zip(numbers, plain, padding(plain), marks or [""] * len(numbers), strict=True)
    for number, size, (left, right), mark in rows:
        left = "{+}" * (is_signed and number == size) + "0" * len(left)
        right += _raised(FAILED * (most_marks - len(mark)))
        pads = [f"\\hphantom{{{pad}}}" if pad else "" for pad in (left, right)]
        signed = number if number == size else f"{{{number[0]}}}{size}"
        cells.append([Piece((signed + _raised(mark)).join(pads))] if number else [])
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


def _method(key: Key) -> str:
    return "Series of $z$" if key[0] == "z" else escape(METHODS[key[0]])


def _head(key: Key, keys: Sequence[Key]) -> Column:
    method, quantity = key
    word = _SHORT_HEADS.get(key, quantity.title()).replace(". ", ".~")
    if method == "simulated":
        return text_column("Point" if key == SIMULATED else word, "c", "Simulation")
    if {other for other, _ in keys} <= {"exact", "series", "simulated"} and method == "series":
        return text_column(_method(key) if key == SERIES else word, "c")
    if sum(other == method for other, _ in keys) == 1:
        return Column(_method(key), 1.05 * len(METHODS[method]), "c")
    if method == "z" and quantity != "error":
        return math_column("z" if quantity == "z" else r"\exp(2z)", "c", _method(key))
    return text_column(word, "c", _method(key))


def _label(row: WideRow) -> Formula:
    """What a row of the wide layout holds. One that describes the row above it is indented."""
    method, quantity = row.key
    if row.key == ("z", "value"):
        return [Piece(r"\quad\exp(2z)")]
    if quantity not in ("value", "z"):
        return [Piece(rf"\quad\text{{{QUANTITIES.get(row.key, quantity.title())}}}")]
    words = _method(row.key)
    if row.order is not None:
        words = f"Order {row.order}" if method == "series" else f"{words}, order {row.order}"
    return [Piece(rf"\text{{{words}}}")]


def _stubs(
    points: Points, stubs: Sequence[Stub], printer: Printer
) -> tuple[list[Filled], list[str]]:
    """The columns that say which row is which, and the settings that hold for every row."""
    symbols = [printer.symbols.of(name) for name in points.parameters]
    heads = [math_column(symbol, "c") for symbol in symbols]
    heads += [text_column(f"{points.tail.title()} tail", "c"), text_column("Order", "c")]
    columns, settings = [], []
    for i, numbers in enumerate(zip(*stubs, strict=True)):
        cells = _stub_cells(numbers, printer)
        if len(set(numbers)) == 1 and i < len(symbols):
            settings.append(f"${symbols[i]} = {text_of(cells[0])}$")
        elif len(set(numbers)) == 1 and i == len(symbols) and points.has_totals:
            settings.append(f"{points.tail}-tail probability ${text_of(cells[0])}$")
        else:
            is_new = _changes([stub[: i + 1] for stub in stubs])
            columns.append(
                (heads[i], [c if new else [] for c, new in zip(cells, is_new, strict=True)])
            )
    return columns, settings


def _changes(stubs: Sequence[Stub]) -> list[bool]:
    return [stub != before for before, stub in pairwise([None, *stubs])]


def _openings(stubs: Sequence[Stub]) -> list[bool]:
    """The rows that start a group with one stub, unless every row has its own."""
    changes = _changes(stubs)
    return [False] * len(stubs) if all(changes) else changes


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
    if not (points.has_totals and is_single and not points.simulation and EXACT in cells):
        return None
    keys = (key for key in points.keys if key[1] in ("z", "value", "rounded"))
    row = {key: cells["exact", "z" if key[1] == "z" else "value"] for key in keys}
    return {key: row[key] for key in row if key != SERIES or ROUNDED not in row}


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
            f"Each point is the value that the statistic {side} with the stated probability."
        )
    if ("series", "error") in keys:
        words.append("Errors are approximate minus exact values.")
    if points.has_errors:
        words.append("The series' absolute error is estimated from its last terms.")
    words += (escape(sentence) for sentence in simulation_notes(points))
    if {"fisher", "cochran"} & set(points.methods):
        sizes = printer.symbols.of("n1"), printer.symbols.of("n2")
        words.append(_FISHER % sizes + _COCHRAN * ("cochran" in points.methods) + ".")
    if any(key not in entry.cells for entry in points.entries for key in keys):
        words.append("Blank entries are not available.")
    words += (f"${_raised(mark)}${note}" for mark, note in mark_notes(points).items())
    return " ".join(words)


def _numbers(places: Sequence[tuple[PointsRow, Key]]) -> list[Formula]:
    """One column of results, with marks on the points that cannot be trusted."""
    numbers = [digits(entry.cells[key], key) if key in entry.cells else "" for entry, key in places]
    return _aligned(numbers, [entry.marks(key) for entry, key in places])


def _long(points: Points, printer: Printer) -> tuple[list[Grid], list[str]]:
    """A row for each probability, and a column for each quantity."""
    keys, entries = points.keys, points.entries
    stubs, settings = _stubs(points, [entry.stub for entry in entries], printer)
    openings = _openings([entry.stub[:-1] for entry in entries])
    if exact := _exact_row(points):
        keys, entries, openings = keys[1:], [*entries, PointsRow((), exact)], [*openings, True]
        stubs[-1][1].append([Piece(r"\text{Exact}")])
    groups = [
        [(_head(key, keys), _numbers([(entry, key) for entry in entries])) for key in group]
        for group in (list(run) for _, run in groupby(keys, key=lambda key: key[0]))
    ]
    return _panels(stubs, groups, openings), settings


def _wide(points: Points, printer: Printer) -> tuple[list[Grid], list[str]]:
    """A column for each probability, and a row for each quantity."""
    rows, spanner = points.wide_rows(), f"{points.tail.title()}-tail probability"
    stubs, settings = _stubs(points, [row.stub for row in rows], printer)
    if len(points.keys) > 1 or points.has_totals:
        stubs.append((text_column(""), list(map(_label, rows))))
    groups = [
        [
            (
                math_column(text_of(_stub_cells([level], printer)[0]), "c", spanner),
                _numbers([(row.entries[i], row.key) for row in rows]),
            )
        ]
        for i, level in enumerate(points.probabilities)
    ]
    return _panels(stubs, groups, _openings([row.stub for row in rows])), settings


def points_table(
    points: Points, *, symbols: Mapping[Any, str] | None, wrapping: Wrapping, is_wide: bool = False
) -> Iterator[str]:
    """The table. Parameters that have only one value are stated in the note under it."""
    table = points.table
    printer = Printer(Symbols(table, symbols), _LONGEST)
    panels, settings = (_wide if is_wide else _long)(points, printer)
    what = (
        "Successive totals for the percentage points" if points.has_totals else "Percentage points"
    )
    how = f", by the expansion {scope(table)}" * table.has_series
    return typeset(
        panels,
        title=title(points),
        caption=about_subject(what, table, printer.symbols) + how,
        note=_note(points, printer, settings),
        symbols=printer.symbols,
        wrapping=wrapping,
    )
