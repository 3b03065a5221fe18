"""The examples in a module's docstrings. Their results come from the runtime's own classes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np
import sympy

from cfgen.codegen.backends.python.formulas import FormulaWriter
from cfgen.codegen.backends.python.functions import TAILS, Example
from cfgen.codegen.backends.python.wiring import (
    base_numbers,
    row_tables,
    rows_choices,
    series_class,
)
from cfgen.codegen.backends.record import Request
from cfgen.codegen.inliner import runtime_function
from cfgen.codegen.program import Program
from cfgen.codegen.rows import VARIABLE
from cfgen.errors import InputError
from cfgen.reference.numbers import number
from cfgen.runtime import cumulants
from cfgen.runtime.bases import NormalBase, ScaledBase
from cfgen.runtime.domain import DomainCheck
from cfgen.runtime.function_rows import FunctionRows
from cfgen.runtime.partitions import PartitionSeries
from cfgen.runtime.series import SeriesEvaluator
from cfgen.system.threads import precision
from cfgen.tables import Parameter

_GAMMA = [10, 10, 20, 60]  # the cumulants of a gamma law
_SIZES = [100, 200, 50]
_OTHERS = [2, 3, 0.3, 30, -2, -0.3]
_MOST_TRIES = 300
_LOW_ORDER = 2  # of an example that names its order
_EXACT_ORDER = 8  # here a built-in's series equals its exact law to the digits shown
_DUMMY = (np.float64(0),)  # the formulas are constants here

_Point = dict[sympy.Symbol, sympy.Expr]


def _example(name: str, arguments: list[str], result: float) -> Example:
    style = ".0e" if name == "error" else ".4g"
    return Example(arguments, style, format(result, style))


def cumulant_examples(request: Request, chosen: Sequence[str]) -> dict[str, Example]:
    """The examples of the module for any cumulants, by function."""
    given, series = _GAMMA[: request.order + 2], {}
    for kind, rows in request.partitions.items():
        series[kind] = PartitionSeries({r.parts: r.coefficients for r in rows if r.adjustment < 3})
    work: dict[str, tuple[float, Callable[..., None]]] = {
        "ppf": (0.95, partial(cumulants.cumulant_quantile, series["inverse"])),
        "cdf": (15, cumulants.cumulant_tail),
        "pdf": (15, cumulants.cumulant_density),
        "inverse": (2, partial(cumulants.cumulant_inverse, series["inverse"])),
        "normalize": (15, lambda *a: cumulants.cumulant_normalize(series["normalizing"], *a)),
    }
    examples = {}
    for name in chosen:
        point, function = work[TAILS[name][0] if name in TAILS else name]
        function = partial(function, upper=TAILS[name][1]) if name in TAILS else function
        result = cumulants.CumulantSets(request.order, 1).apply(function, "x", point, given, None)
        examples[name] = _example(name, [str(point), str(given)], result)
    return examples


def statistic_examples(
    request: Request,
    printer: FormulaWriter,
    chosen: Sequence[str],
    has_law: bool,
    has_defaults: bool,
) -> dict[str, Example]:
    """The examples of a statistic's module; none if no simple parameters suit the statistic."""
    program, low = printer.program, min(request.order, _LOW_ORDER)
    is_exact = has_law and program.subject.is_builtin and request.order >= _EXACT_ORDER
    named = [(name, p) for name, p in printer.named if p.first_order <= low or not has_defaults]
    for given in islice(_candidates(program), _MOST_TRIES):
        point = {symbol: sympy.Rational(str(value)) for symbol, value in given.items()}
        arguments = [str(_GAMMA[: low + 2])] * bool(program.cumulant_count)
        arguments += [f"{name}={given[parameter.symbol]:g}" for name, parameter in named]
        with suppress(InputError, ArithmeticError), precision(30), np.errstate(all="ignore"):
            if _is_valid(program, point):
                return _examples_at(program, point, arguments, chosen, low, is_exact)
    return {}


def _candidates(program: Program) -> Iterator[dict[sympy.Symbol, float]]:
    """Simple values of the parameters. Those that a low order does without are zero."""
    choices: list[Sequence[float]] = []
    for i, parameter in enumerate(program.parameters):
        if parameter.first_order > _LOW_ORDER:
            choices.append([0])
        elif i < program.cumulant_count:
            choices.append([_GAMMA[i]])
        else:
            values = _SIZES if parameter.is_size else _OTHERS
            values = [*values[i % 2 :], *values[: i % 2]] if parameter.is_size else values
            choices.append([v for v in values if _may_take(parameter, v)] or _middle(parameter))
    symbols = [parameter.symbol for parameter in program.parameters]
    return (dict(zip(symbols, values, strict=True)) for values in product(*choices))


def _may_take(parameter: Parameter, value: float) -> bool:
    low, high = parameter.low, parameter.high
    is_outside = (low.is_number and value <= low) or (high.is_number and value >= high)
    return not (is_outside or (parameter.is_integer and value % 1))


def _middle(parameter: Parameter) -> list[float]:
    """Values near the ends of a range that holds none of the usual ones."""
    ends = [float(end) for end in (parameter.low, parameter.high) if end.is_number]
    ends = [end for end in ends if abs(end) < 1e300]
    values = [sum(ends) / 2, *(end + step * (1 + abs(end)) for end in ends for step in (-1, 1))]
    return [v for v in (float(f"{value:g}") for value in values) if _may_take(parameter, v)]


def _float(expr: sympy.Expr, point: _Point) -> float:
    """An expression's value. Its symbols may carry assumptions that the parameters' own lack."""
    values = {symbol: point[sympy.Symbol(symbol.name)] for symbol in expr.free_symbols}
    return float(expr if expr.is_infinite else number(expr, values))


def _is_valid(program: Program, point: _Point) -> bool:
    positive = [program.subject.deviation, *(c.positive for c in program.base.conditions)]
    positive += [] if program.subject.lattice is None else [program.subject.lattice]
    return all(
        _float(p.low, point) < point[p.symbol] < _float(p.high, point)
        for p in program.parameters
        if p.first_order <= _LOW_ORDER
    ) and all(_float(expr, point) > 0 for expr in positive)


def _series_at(program: Program, point: _Point, order: int) -> SeriesEvaluator:
    """The module's series, with its formulas replaced by their values."""

    def constant(*exprs: sympy.Expr) -> Callable[..., Any]:
        values = tuple(np.float64(_float(expr, point)) for expr in exprs)
        return lambda *_: values

    def factors(x: Any, *_: Any) -> Any:
        at = [point | {VARIABLE: sympy.Rational(v)} for v in np.ravel(np.nan_to_num(x)).tolist()]
        values = (np.reshape([_float(f, p) for p in at], np.shape(x)) for f in program.factors)
        return tuple(values), lambda: (0,) * len(program.factors)

    series: Any = series_class(program)()
    subject, base = program.subject, program.base
    scale, centre = constant(subject.mean, subject.deviation), _float(program.centre, point)
    series.bounded_scale = lambda *_: (scale(), lambda: (0, 0))
    series.support = constant(*subject.support)
    series.lattice = constant(subject.origin, subject.lattice or sympy.S.One)
    series.base = NormalBase() if base.name == "normal" else ScaledBase()
    if base.name != "normal":
        series.base.formulas = constant(*base_numbers(base))
        for kind in ("quantile", "tail", "density"):
            setattr(series.base, f"{kind}_of_b", runtime_function(f"{base.name}_{kind}"))
    for attribute, choice in rows_choices(program).items():
        rows = [row for row in row_tables(program)[choice.series] if row.adjustment <= order]
        zero = (0, (0,) * len(program.factors), (0.0,))
        table = [zero, *((r.adjustment, r.exponents, r.coefficients) for r in rows)]
        options = {"centre": lambda *_: centre} if choice.kind is FunctionRows else choice.options
        setattr(series, attribute, choice.kind(table, factors, **options))
    return series


def _examples_at(
    program: Program,
    point: _Point,
    arguments: list[str],
    chosen: Sequence[str],
    low: int,
    is_exact: bool,
) -> dict[str, Example]:
    """Examples at the order ``low``. With ``is_exact``, those of the exact law have no order."""
    series = _series_at(program, point, _EXACT_ORDER if is_exact else low)
    u = series.base.base_quantile(np.array([0.95]), _DUMMY, False)
    x = series.series_quantile(u, _DUMMY, low)
    is_smooth = program.subject.lattice is None
    points = dict.fromkeys(
        ["cdf", "sf", "pdf", "normalize"], f"{x.item():.{3 if is_smooth else 15}g}"
    )
    points["inverse"] = f"{u.item():.3g}"
    exact = {"ppf", "isf", "cdf", "sf", "pdf", *["inverse", "normalize"] * is_smooth}
    examples = {}
    for name in (name for name in chosen if name != "Law"):
        at = np.array([float(points.get(name, 0.95))])
        call, is_plain = [f"{at.item():.15g}", *arguments], not (is_exact and name in exact)
        if name == "in_domain":
            examples[name] = Example(call, "", str(_in_domain(program, point, at)))
            continue
        order = low if is_plain else _EXACT_ORDER
        method, *upper = TAILS.get(name, (name,))
        watch = [] if name == "error" else [None]
        result = getattr(series, f"series_{method}")(at, _DUMMY, order, *watch, *upper).item()
        if not (np.isfinite(result) or name == "error"):
            raise ArithmeticError
        examples[name] = _example(name, call + [f"order={order}"] * is_plain, result)
    return examples


def _in_domain(program: Program, point: _Point, q: Any) -> bool:
    if not (domain := program.domain):
        return False
    size = _float(domain.size, point)
    return bool(DomainCheck(domain.order, lambda _: size, domain.steps).inside(q, _DUMMY))
