"""Percentage points from a series, beside exact and classical ones, with every digit right."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from itertools import product
from math import prod

import sympy
from mpmath import mp, mpf

from cfgen.classical.precise import APPROXIMATIONS
from cfgen.derivation.derive import derive
from cfgen.errors import InputError, located, unknown
from cfgen.laws.exact import exact_law
from cfgen.reference import evaluation
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Table, difference_symbol
from cfgen.typeset.plain_points import Key, Points

CLASSICAL = (*APPROXIMATIONS, "z")  # "z" is the series of z, carried over to F
MAX_DECIMALS = 50
_MAX_ROWS = 10_000
_GUARD_DIGITS = (6, 12, 40, 100, 200)
_TIE = mpf(10) ** -60  # of the last place: a value this near to half way is taken to be there
_LARGEST_VALUE, _LARGEST_POINT = 10**18, 10**100

Line = dict[Key, mpf]


def _rounded(value: mpf, error: mpf, decimals: int) -> Decimal | None:
    """The nearest decimal, or None while ``error`` leaves it in doubt. A tie goes to even."""
    scaled, error = value * 10**decimals, error * 10**decimals
    below = int(mp.floor(scaled))
    distance = scaled - below - 0.5
    if abs(distance) > error:
        return Decimal(f"{below + (distance > 0)}e-{decimals}")
    return Decimal(f"{below + below % 2}e-{decimals}") if error < _TIE else None


def correctly_rounded(
    compute: Callable[[], Sequence[Line]], decimals: int
) -> list[dict[Key, Decimal | None]]:
    """Raise the precision until two computations leave no doubt about any digit."""
    previous: Sequence[Line] = ()
    whole_digits = 3
    for guard in _GUARD_DIGITS:
        with mp.workdps(whole_digits + decimals + guard):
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


@cache
def _own_parameters(builtin: str) -> tuple[sympy.Expr, ...]:
    return tuple(as_definition(builtin).names.values())


def _exact_point(table: Table, values: evaluation.Values, tail: mpf, upper: bool) -> mpf | None:
    if not (name := table.builtin):
        return None
    law = exact_law(name, *(evaluation.number(symbol, values) for symbol in _own_parameters(name)))
    return law and (law.isf(tail) if upper else law.ppf(tail))


def _totals(table: Table, values: evaluation.Values, tail: mpf, upper: bool) -> list[mpf]:
    point = evaluation.base_quantile(table, tail, values, upper)
    return evaluation.partial_sums(table, point, values)


def _lattice_point(table: Table, values: evaluation.Values, smooth: mpf) -> mpf:
    """The whole number to which the smooth variable rounds. Half way goes down, as ppf does."""
    assert table.subject
    low, high = (e.xreplace(values) for e in table.subject.support)
    point = int(mp.ceil(smooth - 0.5 - abs(smooth) * mp.eps * 256))
    return mpf(int(max(low, min(high, point))))


def _lines(
    tables: Mapping[str, Table],
    classical: Sequence[str],
    values: evaluation.Values,
    probability: sympy.Expr,
    upper: bool,
    orders: Sequence[int],
) -> list[Line]:
    """The numbers of one probability and one set of parameters, at each order."""
    table = tables["series"]
    subject, is_large = table.subject, bool(probability > sympy.S.Half)
    tail = evaluation.number(1 - probability if is_large else probability, {})
    exact = _exact_point(table, values, tail, upper != is_large)
    totals = {name: _totals(t, values, tail, upper != is_large) for name, t in tables.items()}
    fixed: dict[str, mpf] = {}
    for name in set(classical) & set(APPROXIMATIONS):
        n1, n2 = (evaluation.number(size, values) for size in sympy.symbols("n1 n2"))
        with mp.extraprec(max(0, -mp.mag(tail))):
            z = APPROXIMATIONS[name](1 - tail if upper != is_large else tail, n1, n2)
        if not mp.isnan(z):
            fixed[name] = mp.exp(2 * z) if subject and subject.name == "f" else z
    lines = []
    for order in orders:
        line: Line = {("series", "value"): totals["series"][order]}
        line |= {(name, "value"): value for name, value in fixed.items()}
        if "z" in totals:
            line["z", "z"], line["z", "value"] = totals["z"][order], mp.exp(2 * totals["z"][order])
        if exact is not None:
            line |= {(m, "error"): v - exact for (m, what), v in line.items() if what == "value"}
            line["exact", "value"] = exact
            if "z" in totals:
                line["exact", "z"] = mp.log(exact) / 2
            if subject and subject.lattice:
                line["series", "rounded"] = _lattice_point(table, values, line["series", "value"])
                line["series", "error"] = line["series", "rounded"] - exact
        lines.append(line)
    return lines


def _check_classical(table: Table, classical: Sequence[str]) -> None:
    for method in classical:
        if method not in CLASSICAL:
            raise unknown("classical approximation", method, CLASSICAL)
        if table.builtin not in (allowed := ["f"] if method == "z" else ["fisher_z", "f"]):
            raise InputError(f"the approximation {method} is for {' and '.join(allowed)} only")


def _numbers(place: str, texts: Sequence[str]) -> list[sympy.Expr]:
    with located(place):
        numbers = list(dict.fromkeys(map(evaluation.exact_number, texts)))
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
    tables = {"series": table}
    if "z" in classical:
        tables["z"] = derive("inverse", table.order, as_definition("fisher_z"))
    orders = [0, *dict.fromkeys(m for m, _ in table.rows())] if totals else [table.order]
    if (count := prod(map(len, [*grid.values(), levels, orders]))) > _MAX_ROWS:
        raise InputError(f"the table would have {count} rows, and the limit is {_MAX_ROWS}")
    choices = [dict(zip(grid, choice, strict=True)) for choice in product(*grid.values())]
    checked = [evaluation.checked_values(table, choice) for choice in choices]
    methods = tuple(sorted(dict.fromkeys(["series", *classical]), key=lambda name: name != "z"))
    rows = []
    for (choice, values), level in product(zip(choices, checked, strict=True), levels):
        compute = partial(_lines, tables, classical, values, level, upper, orders)
        for order, cells in zip(orders, correctly_rounded(compute, decimals), strict=True):
            stub = (*choice.values(), level, *([sympy.Integer(order)] if totals else []))
            rows.append((stub, {key: _shown(key, cell, cells) for key, cell in cells.items()}))
    return Points(table, tuple(grid), upper, totals, methods, rows)


def _shown(key: Key, cell: Decimal | None, cells: Mapping[Key, object]) -> Decimal:
    """Points of a lattice, and their differences, are whole numbers."""
    assert cell is not None
    is_whole = ("series", "rounded") in cells and key != ("series", "value")
    return Decimal(int(cell)) if is_whole else cell
