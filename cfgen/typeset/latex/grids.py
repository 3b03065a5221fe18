"""The layout of a table: its type size, the widths of its columns, and a float or many pages."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, zip_longest
from math import ceil
from typing import Any

from cfgen.typeset.latex import metrics
from cfgen.typeset.latex.document import Wrapping, fragment
from cfgen.typeset.latex.lines import HANG, Formula, glued, inline, least_width, portions, width_of
from cfgen.typeset.latex.symbols import Symbols

# Characters across the narrowest page and column of the common classes, by type size.
PAGE = {"small": 69, "footnotesize": 75}
_COLUMN = {"small": 52, "footnotesize": 56}
_GAP, _TIGHT_GAP = 2.0, 1.2  # characters between two columns
_MANY = 6  # columns, which may be set tightly
_EM = 0.535  # a character's width in em, with text in Times and mathematics in another font
_NARROW = 13  # a column of no more characters is never wrapped
_FLOAT_LINES = {"small": 29, "footnotesize": 34}
_CELL_LINES = 6  # a page cannot break inside a cell, so a longer one goes on in the next row


@dataclass(frozen=True)
class Column:
    """A head in LaTeX text, and its width. Neighbours with the same ``spanner`` share it."""

    head: str
    head_width: float
    align: str = "l"
    spanner: str = ""


def math_column(head: str, align: str = "l", spanner: str = "") -> Column:
    """A column whose head is mathematics."""
    return Column(f"${head}$", metrics.width(head), align, spanner)


def text_column(head: str, align: str = "l", spanner: str = "") -> Column:
    """A column whose head is plain words."""
    return Column(head, 1.05 * len(head), align, spanner)


@dataclass(frozen=True)
class GridRow:
    """One formula for each column. A row that opens a group has space above it."""

    cells: Sequence[Formula]
    opens_group: bool = False


@dataclass(frozen=True)
class Grid:
    """Columns and rows."""

    columns: Sequence[Column]
    rows: Sequence[GridRow]

    def _measured(self, measure: Callable[[Formula], float]) -> list[float]:
        return [
            max([column.head_width, *(measure(row.cells[i]) for row in self.rows)])
            for i, column in enumerate(self.columns)
        ]

    @cached_property
    def widths(self) -> list[float]:
        """Of each column, with no cell wrapped."""
        return self._measured(width_of)

    @cached_property
    def least_widths(self) -> list[float]:
        """Of each column, with its cells wrapped as tightly as is worth while."""
        narrow = max(_NARROW, 72 / len(self.columns))
        pairs = zip(self.widths, self._measured(least_width), strict=True)
        return [whole if whole <= max(narrow, least + 4) else least for whole, least in pairs]


def _gap(widths: Sequence[float]) -> float:
    is_crowded = sum(widths) + _GAP * (len(widths) - 1) > PAGE["footnotesize"]
    return _TIGHT_GAP if len(widths) >= _MANY and is_crowded else _GAP


def span(widths: Sequence[float]) -> float:
    """The width of columns side by side."""
    return sum(widths) + _gap(widths) * (len(widths) - 1)


def surplus(grid: Grid) -> float:
    """The characters that a page has to spare when the grid is wrapped tightly."""
    least = grid.least_widths
    return PAGE["footnotesize"] - 2 * _EM * sum(least) - _gap(grid.widths) * (len(least) - 1)


def _wrapped(grid: Grid) -> tuple[list[str], list[float]]:
    """Columns that share the line's width by need: their sizes in TeX, and their least widths."""
    least = grid.least_widths
    needs = [min(whole, 90) - low for whole, low in zip(grid.widths, least, strict=True)]
    needs = [max(need, 0) for need in needs] if max(needs) > 0 else [1.0] * len(needs)
    ems = [ceil(10 * _EM * width) / 10 for width in least]
    spare = f"(\\linewidth-{sum(ems):.1f}em-{2 * (len(ems) - 1)}\\tabcolsep)"
    shares = [int(1000 * need / sum(needs)) for need in needs]
    sizes = (
        f"\\dimexpr{em}em+{spare}*{share}/1000\\relax" if share else f"{em}em"
        for em, share in zip(ems, shares, strict=True)
    )
    extra = max(surplus(grid), 0) / 1000
    return list(sizes), [low + share * extra for low, share in zip(least, shares, strict=True)]


def _rows(grid: Grid, widths: Sequence[float]) -> Iterator[dict[str, Any]]:
    for number, row in enumerate(grid.rows):
        # A page does not start with the second row of a stub, such as a partition.
        is_tied = number > 0 and not any(row.cells[:2]) and any(grid.rows[number - 1].cells[:2])
        cut = (
            portions(cell, _CELL_LINES * width)
            if width_of(cell) > 2 * _CELL_LINES * width
            else [cell]
            for cell, width in zip(row.cells, widths, strict=True)
        )
        parts: Sequence[Formula]
        for k, parts in enumerate(zip_longest(*cut, fillvalue=[])):
            lines = (
                1 if width_of(part) <= width else width_of(part) / (width - HANG / 2)
                for part, width in zip(parts, widths, strict=True)
            )
            yield {
                "cells": [
                    inline(
                        part if k or width_of(part) > width else glued(*([p] for p in part)), k > 0
                    )
                    for part, width in zip(parts, widths, strict=True)
                ],
                "space": "" if k or not number else "group" if row.opens_group else "row",
                "lines": ceil(max(lines)),
                "is_tied": is_tied and not k,
            }


def _panel(grid: Grid, size: str) -> dict[str, Any]:
    is_wrapped = span(grid.widths) > PAGE[size]
    sizes, widths = _wrapped(grid) if is_wrapped else ([], grid.widths)
    spanners = [(text, len(list(run))) for text, run in groupby(c.spanner for c in grid.columns)]
    return {
        "aligns": [column.align for column in grid.columns],
        "sizes": sizes,
        "is_tight": _gap(grid.widths) < _GAP,
        "heads": [column.head for column in grid.columns],
        "spanners": spanners if any(text for text, _ in spanners) else [],
        "rows": list(_rows(grid, widths)),
        "is_wrapped": is_wrapped,
    }


def typeset(
    grids: Sequence[Grid],
    *,
    title: str,
    caption: str,
    note: str,
    symbols: Symbols,
    wrapping: Wrapping,
) -> Iterator[str]:
    """One table, with a panel for each grid. A short one floats, and a long one runs over pages."""
    widest = max(span(grid.widths) for grid in grids)
    fits_column = widest <= _COLUMN["footnotesize"]
    size = "small" if widest <= (_COLUMN if fits_column else PAGE)["small"] else "footnotesize"
    panels = [_panel(grid, size) for grid in grids]
    lines = sum(3 + sum(row["lines"] for row in panel["rows"]) for panel in panels)
    is_long = lines + len(note) / 300 > _FLOAT_LINES[size]
    return fragment(
        "long_table" if is_long else "float_table",
        title,
        symbols,
        wrapping,
        ["amsmath", "array", *(["longtable"] if is_long else [])],
        caption=wrapping.caption_or(caption),
        note=note,
        size=size,
        fits_column=fits_column,
        panels=panels,
    )
