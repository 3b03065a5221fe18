"""Percentage points from a series, beside exact and classical ones, with every digit right."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import product
from math import isfinite, prod

import sympy

from cfgen.derivation.derive import derive
from cfgen.errors import InputError, located, unknown
from cfgen.laws.catalogue import LAWS, fisher_z
from cfgen.reference import evaluation
from cfgen.reference.classical import APPROXIMATIONS
from cfgen.reference.exact import exact_law_of
from cfgen.reference.failure import FailureTest, Verdict
from cfgen.reference.laws.quantiles import ReferenceLaw
from cfgen.reference.numbers import Number, Values, exact_number, number
from cfgen.reference.point_rows import (
    ATTAINED,
    ESTIMATED_ERROR,
    EXACT,
    ROUNDED,
    SERIES,
    SIMULATED,
    STANDARD_ERROR,
    Key,
    Points,
    PointsRow,
    Simulation,
)
from cfgen.reference.simulated import SimulatedLaw, probability_places
from cfgen.statistics.statistic import as_definition
from cfgen.system.progress import progress
from cfgen.system.threads import mp, precision
from cfgen.tables import Table, difference_symbol

CLASSICAL = (*APPROXIMATIONS, "z")  # "z" is the series of z, carried over to F
MAX_DECIMALS = 50
_MAX_ROWS = 10_000
_GUARD_DIGITS = (6, 12, 40, 100, 200)
_VERDICT_DIGITS = 25  # beyond those that cancel
_FLOAT_DIGITS = 15
_TIE = 1e-60  # of the last place: a value this near to half way is taken to be there
_LARGEST_VALUE, _LARGEST_POINT = 10**18, 10**100

Cells = dict[Key, Number]


def _rounded(value: Number, error: Number, decimals: int) -> Decimal | None:
    """The nearest decimal, or None while ``error`` leaves it in doubt. A tie goes to even."""
    scaled, error = value * 10**decimals, error * 10**decimals
    below = int(mp.floor(scaled))
    distance = scaled - below - 0.5
    if abs(distance) > error:
        return Decimal(f"{below + (distance > 0)}e-{decimals}")
    return Decimal(f"{below + below % 2}e-{decimals}") if error < _TIE else None


def correctly_rounded(
    compute: Callable[[], Sequence[Cells]], decimals: int
) -> list[dict[Key, Decimal | None]]:
    """Raise the precision until two computations leave no doubt about any digit."""
    previous: Sequence[Cells] = ()
    whole_digits = 3
    for guard in _GUARD_DIGITS:
        with precision(whole_digits + decimals + guard):
            lines = compute()
            largest = max(abs(value) for line in lines for value in line.values())
            if not largest < _LARGEST_POINT:
                raise InputError(f"a value of about {mp.nstr(largest, 2)} is too large to print")
            whole_digits, noise = len(str(int(largest))) + 2, largest * mp.eps * 256
            rows = [
                {
                    k: _rounded(v, 4 * abs(v - old.get(k, 0)) + noise, decimals)
                    for k, v in new.items()
                }
                for new, old in zip(lines, previous, strict=False)
            ]
        if rows and all(cell is not None for row in rows for cell in row.values()):
            return rows
        previous = lines
    raise InputError("the series cancels too badly at these values for its digits to be certain")


class _Setting:
    """One choice of the parameters. ``tables`` holds the series by method."""

    def __init__(
        self, layout: Points, tables: Mapping[str, Table], values: Values, decimals: int
    ) -> None:
        self.layout, self.tables, self.values, self.decimals = layout, tables, values, decimals
        self.table = layout.table
        self._laws: dict[int, ReferenceLaw | None] = {}  # by precision
        self._failure_tests: dict[str, FailureTest] = {}
        self._has_exact = True

    def _exact_point(self, tail: Number, upper: bool) -> Number | None:
        try:
            if self._has_exact and mp.prec not in self._laws:
                self._laws[mp.prec] = exact_law_of(self.table, self.values)
            law = self._laws[mp.prec] if self._has_exact else None
            return law and (law.isf(tail) if upper else law.ppf(tail))
        except (ArithmeticError, InputError) as error:
            if not self.tables:
                raise InputError(f"the exact points cannot be found: {error}") from None
            warnings.warn(f"exact points are left blank: {error}", stacklevel=2)
            self._has_exact = False
            return None

    def _lattice_point(self, smooth: Number) -> Number:
        """The whole number to which the smooth variable rounds. Half way goes down, as ppf does."""
        assert self.table.subject
        low, high = (end.xreplace(self.values) for end in self.table.subject.support)
        point = int(mp.ceil(smooth - 0.5 - abs(smooth) * mp.eps * 256))
        return mp.mpf(int(max(low, min(high, point))))

    def _classical_points(self, tail: Number, upper: bool) -> Cells:
        line = {}
        for name in set(self.layout.methods) & set(APPROXIMATIONS):
            law = LAWS[str(self.table.builtin)]
            assert law.from_fisher_z
            sizes = (number(sympy.Symbol(size), self.values) for size in law.parameters)
            with mp.extraprec(max(0, -mp.mag(tail))):
                z = APPROXIMATIONS[name](1 - tail if upper else tail, *sizes)
            if not mp.isnan(z):
                line[name, "value"] = law.from_fisher_z(z)
        return line

    def _base_point(self, method: str, tail: Number, upper: bool) -> Number:
        return evaluation.base_quantile(self.tables[method], tail, self.values, upper)

    def lines(self, smaller_tail: sympy.Expr, upper: bool, orders: Sequence[int]) -> list[Cells]:
        """The numbers of one tail probability, at each order."""
        subject, tail = self.table.subject, number(smaller_tail, {})
        exact, fixed = self._exact_point(tail, upper), self._classical_points(tail, upper)
        if not self.tables:
            return [{EXACT: exact}]
        totals = {
            method: evaluation.partial_sums(t, self._base_point(method, tail, upper), self.values)
            for method, t in self.tables.items()
        }
        lines = []
        for order in orders:
            line: Cells = {SERIES: totals["series"][order], **fixed}
            if "z" in totals:
                line["z", "z"] = z = totals["z"][order]
                line["z", "value"] = mp.exp(2 * z)
            if exact is not None:
                errors = {
                    (m, "error"): v - exact for (m, what), v in line.items() if what == "value"
                }
                line |= errors | {EXACT: exact}
                if "z" in totals:
                    line["exact", "z"] = mp.log(exact) / 2
                if subject and subject.lattice:
                    line[ROUNDED] = self._lattice_point(line[SERIES])
                    line["series", "error"] = line[ROUNDED] - exact
            lines.append(line)
        return lines

    def _verdicts(
        self, method: str, smaller_tail: sympy.Expr, upper: bool, orders: Sequence[int]
    ) -> list[Verdict]:
        with precision(_VERDICT_DIGITS + 2 * self.table.order):
            if method not in self._failure_tests:
                self._failure_tests[method] = FailureTest(self.tables[method], self.values)
            point = self._base_point(method, number(smaller_tail, {}), upper)
            return self._failure_tests[method].verdicts(point, orders)

    def _float_point(self, smaller_tail: sympy.Expr, upper: bool) -> float:
        """The exact point, whatever the decimals that are printed."""
        with precision(_FLOAT_DIGITS):
            return float(self._exact_point(number(smaller_tail, {}), upper) or 0)

    def rows(
        self, level: sympy.Expr, orders: Sequence[int], simulated: SimulatedLaw | None, places: int
    ) -> Iterator[PointsRow]:
        """The row of one probability at each order. Simulated probabilities get ``places``."""
        layout, is_large = self.layout, bool(level > sympy.S.Half)
        where = 1 - level if is_large else level, layout.upper != is_large, orders
        lower_tail = 1 - level if layout.upper else level
        rounded = correctly_rounded(partial(self.lines, *where), self.decimals)
        by_method = {method: self._verdicts(method, *where) for method in self.tables}
        stub = (*(self.values[sympy.Symbol(name)] for name in layout.parameters), level)
        for i, (order, cells) in enumerate(zip(orders, rounded, strict=True)):
            verdicts = {method: by_method[method][i] for method in by_method}
            # Beside an exact point, the table shows the true error in place of a mark.
            failed = frozenset(
                method
                for method, verdict in verdicts.items()
                if verdict.has_failed or (verdict.has_large_error and EXACT not in cells)
            )
            is_contradicted = False
            if layout.has_errors:
                cells[ESTIMATED_ERROR] = _decimal(verdicts["series"].error, self.decimals)
            if simulated:
                point = verdicts["series"].value if verdicts else self._float_point(*where[:2])
                attained, standard_error = simulated.attained(point, layout.upper)
                cells[SIMULATED] = _decimal(simulated.point(lower_tail), self.decimals)
                cells[ATTAINED] = _decimal(attained, places)
                cells[STANDARD_ERROR] = _decimal(standard_error, places)
                is_contradicted = bool(verdicts) and simulated.contradicts(point, lower_tail)
            whole_stub = (*stub, sympy.Integer(order)) if layout.has_totals else stub
            yield PointsRow(whole_stub, _shown(cells), failed, is_contradicted)


def _decimal(value: float, places: int) -> Decimal | None:
    return Decimal(f"{value:z.{places}f}") if isfinite(value) else None


def _shown(cells: Mapping[Key, Decimal | None]) -> dict[Key, Decimal]:
    """The cells that have a value. Points of a lattice, and their differences, are whole."""
    whole = (EXACT, ROUNDED, ("series", "error"), SIMULATED) if ROUNDED in cells else ()
    return {
        key: Decimal(int(cell)) if key in whole else cell
        for key, cell in cells.items()
        if cell is not None
    }


def _check_classical(table: Table, classical: Sequence[str]) -> None:
    for method in classical:
        if method not in CLASSICAL:
            raise unknown("classical approximation", method, CLASSICAL)
        others = [name for name, law in LAWS.items() if law.from_fisher_z and law != fisher_z.LAW]
        allowed = others if method == "z" else [fisher_z.LAW.name, *others]
        if table.builtin not in allowed:
            raise InputError(f"the approximation {method} is for {' and '.join(allowed)} only")


def _numbers(place: str, texts: Sequence[str]) -> list[sympy.Expr]:
    with located(place):
        numbers = list(dict.fromkeys(map(exact_number, texts)))
        if any(abs(number) > _LARGEST_VALUE for number in numbers):
            raise InputError(f"a value may be at most {_LARGEST_VALUE:.0e}")
    return numbers


def _grid(table: Table, at: Mapping[str, Sequence[str]]) -> dict[str, list[sympy.Expr]]:
    """The values of each parameter, in the order of the statistic's parameters."""
    names = [parameter.symbol.name for parameter in table.parameters]
    if not table.subject:
        names += [
            difference_symbol(r).name
            for r in range(3 if table.standardized else 1, table.order + 3)
        ]
    for name in at:
        if name not in names:
            raise unknown("parameter", name, names)
    for name in names:
        if name not in at:
            raise InputError(f"no value is given for {name}; add one, as in --at {name}=10,20")
    return {name: _numbers(name, at[name]) for name in names}


def points(
    table: Table,
    at: Mapping[str, Sequence[str]],
    probabilities: Sequence[str],
    *,
    upper: bool = False,
    totals: bool = False,
    classical: Sequence[str] = (),
    decimals: int = 4,
    errors: bool = False,
    simulation: Simulation | None = None,
) -> Points:
    """The points of an inverse expansion, for each probability and each choice of parameters.

    With ``totals`` there is a row for each order that changes the series.
    """
    if not 0 <= decimals <= MAX_DECIMALS:
        raise InputError(f"decimals must be from 0 to {MAX_DECIMALS}, not {decimals}")
    _check_classical(table, classical)
    grid, levels = _grid(table, at), _numbers("probabilities", probabilities)
    for level in levels:
        if not 0 < level < 1:
            raise InputError(f"a probability must be between 0 and 1, not {float(level):g}")
    tables = {"series": table} if table.has_series else {}
    if "z" in classical:
        tables["z"] = derive("inverse", table.order, as_definition(fisher_z.LAW.name))
    orders = [0, *dict.fromkeys(m for m, _ in table.rows())] if totals else [table.order]
    if (count := prod(map(len, [*grid.values(), levels, orders]))) > _MAX_ROWS:
        raise InputError(f"the table would have {count} rows, and the limit is {_MAX_ROWS}")
    choices = [dict(zip(grid, choice, strict=True)) for choice in product(*grid.values())]
    checked = [evaluation.checked_values(table, choice) for choice in choices]
    methods = tuple(sorted(dict.fromkeys([*tables, *classical]), key=lambda name: name != "z"))
    layout = Points(table, tuple(grid), upper, totals, methods, [], errors, simulation)
    places = probability_places(simulation.count, levels) if simulation else 0
    entries: list[PointsRow] = []
    undefined = []
    with progress(count, "rows") as bar:
        for values in checked:
            setting, simulated = _Setting(layout, tables, values, decimals), None
            if simulation:
                step = table.subject and table.subject.lattice
                simulated = SimulatedLaw(
                    simulation.draw(values), float(number(step, values)) if step else 0
                )
                undefined.append(simulation.count - simulated.count)
            for level in levels:
                entries += setting.rows(level, orders, simulated, places)
                bar(len(orders))
    return replace(layout, entries=entries, undefined=undefined)
