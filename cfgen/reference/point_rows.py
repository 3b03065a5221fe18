"""A table of rounded percentage points, in its long and its wide layout."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import sympy
from numpy.typing import NDArray

from cfgen.reference.numbers import Values
from cfgen.tables import Table

Key = tuple[str, str]  # a method, and one of _QUANTITIES
Stub = tuple[sympy.Expr, ...]

EXACT, SERIES, SIMULATED = ("exact", "value"), ("series", "value"), ("simulated", "value")
ROUNDED, ESTIMATED_ERROR = ("series", "rounded"), ("series", "estimated_error")
ATTAINED, STANDARD_ERROR = ("simulated", "attained"), ("simulated", "standard_error")
FAILED, CONTRADICTED = "†", "‡"
REASONS = {
    FAILED: "it is outside the support or beyond a turning point, its terms no longer decrease, "
    "or its estimated error is large",
    CONTRADICTED: "a binomial test of its attained level is significant at 0.001",
}
VERDICTS = {FAILED: "the series has failed", CONTRADICTED: "the simulation contradicts the series"}

_POINTS = ("z", "value", "rounded")
_QUANTITIES = (*_POINTS, "error", "estimated_error", "attained", "standard_error")


@dataclass(frozen=True)
class PointsRow:
    """One row of the long layout. Its stub is its parameters, probability and perhaps order."""

    stub: Stub
    cells: Mapping[Key, Decimal]
    failed: frozenset[str] = frozenset()  # the methods whose series has failed here
    is_contradicted: bool = False  # by the simulation

    def marks(self, key: Key) -> str:
        """The marks on a cell, if it is a point that cannot be trusted."""
        method, quantity = key
        marks = FAILED * (method in self.failed)
        marks += CONTRADICTED * (method == "series" and self.is_contradicted)
        return marks if quantity in _POINTS else ""


class WideRow(NamedTuple):
    """One row of the wide layout: one quantity at one choice of the parameters."""

    stub: Stub  # the parameters
    order: int | None  # in a table of successive totals, if the quantity depends on it
    key: Key
    entries: Sequence[PointsRow]  # one for each probability


@dataclass(frozen=True)
class Simulation:
    """The source of the simulated columns."""

    count: int
    seed: int
    draw: Callable[[Values], NDArray[Any]]  # ``count`` values of the statistic, NaN if undefined


@dataclass(frozen=True)
class Points:
    """A table of rounded percentage points."""

    table: Table
    parameters: tuple[str, ...]
    upper: bool
    has_totals: bool
    methods: tuple[str, ...]
    entries: Sequence[PointsRow]
    has_errors: bool = False
    simulation: Simulation | None = None
    undefined: Sequence[int] = ()  # simulated samples with no value, by choice of parameters

    @cached_property
    def keys(self) -> list[Key]:
        """The columns of the long layout. The exact value comes first, where any row has one."""
        present = {key for entry in self.entries for key in entry.cells} - {("exact", "z")}
        present |= {(method, "value") for method in self.methods}
        present |= {ESTIMATED_ERROR} if self.has_errors else set()
        present |= {SIMULATED, ATTAINED, STANDARD_ERROR} if self.simulation else set()
        methods = dict.fromkeys(["exact", *self.methods, "simulated"])
        return [(m, q) for m in methods for q in _QUANTITIES if (m, q) in present]

    @property
    def tail(self) -> str:
        """The tail that the probabilities measure."""
        return "upper" if self.upper else "lower"

    @cached_property
    def probabilities(self) -> list[sympy.Expr]:
        """The columns of the wide layout."""
        return list(dict.fromkeys(entry.stub[len(self.parameters)] for entry in self.entries))

    def marked(self, mark: str) -> list[PointsRow]:
        """The rows that have this mark."""
        return [e for e in self.entries if any(mark in e.marks(key) for key in e.cells)]

    def wide_rows(self) -> list[WideRow]:
        """Under each choice of parameters: the series at each order, then what it is held to."""
        judged = "series" if self.table.has_series else "exact"
        by_order = [
            [key for key in self.keys if key[0] == "z"],
            [key for key in self.keys if key[0] == judged or key in (ATTAINED, STANDARD_ERROR)],
        ]
        fixed = [key for key in self.keys if not any(key in keys for keys in by_order)]
        fixed.sort(key=lambda key: key in (EXACT, SIMULATED))
        rows = []
        for stub, group in groupby(self.entries, lambda e: e.stub[: len(self.parameters)]):
            orders: dict[int | None, list[PointsRow]] = {}
            for entry in group:
                order = int(entry.stub[-1]) if self.has_totals else None
                orders.setdefault(order, []).append(entry)
            for keys in by_order:
                rows += [WideRow(stub, m, key, orders[m]) for m in orders for key in keys]
            rows += [WideRow(stub, None, key, orders[order]) for key in fixed]
        return rows


def warn_of_marks(points: Points, is_wide: bool) -> None:
    """Give one warning for each kind of mark in the table."""
    names = [*points.parameters, f"{points.tail} tail", "order"]
    every = f"{len(points.entries)} {'points' if is_wide else 'rows'}"
    for mark, verdict in VERDICTS.items():
        if rows := points.marked(mark):
            pairs = zip(names, rows[0].stub, strict=False)
            first = ", ".join(f"{name} = {float(value):g}" for name, value in pairs)
            warnings.warn(
                f"{verdict} in {len(rows)} of {every}, first at {first}: "
                f"{REASONS[mark]}. It needs a larger size, or a probability nearer to 1/2",
                RuntimeWarning,
                stacklevel=2,
            )
