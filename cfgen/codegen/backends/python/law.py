"""The Python source by which a module gives its statistic's exact law."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from cfgen.codegen.density import Chart, T, X, Y, chart
from cfgen.codegen.program import Program
from cfgen.laws.catalogue import LAWS
from cfgen.rendering.environment import render

_Code = Callable[[sympy.Expr], str]


@dataclass(frozen=True)
class LawSource:
    """Code that defines ``_EXACT``, sentences for the header, and further public names."""

    source: str
    notes: list[str]
    public: list[str]


@dataclass(frozen=True)
class _ChartFunction:
    """One of a chart's formulas as a function, with one result or a pair."""

    name: str
    doc: str
    arguments: Sequence[str]
    results: Sequence[str]


def python_law(program: Program, code: _Code, names: Mapping[str, str]) -> LawSource | None:
    """The exact law, if the statistic has a density or is a built-in with code of its own."""
    subject = program.subject
    record = LAWS.get(subject.name) if subject.is_builtin else None
    runtime = record.runtime if record else ""
    found = chart(subject, program.parameters)
    if not (found or runtime):
        return None
    own = list(names.values())[: len(record.parameters) if record else None]
    is_discrete = subject.lattice is not None
    arguments = ["_SERIES", "_DOMAIN" if program.domain else "None"]
    if not is_discrete:
        arguments.append("ORDER" if program.base.name == "normal" else "None")
    law, arguments = (
        f"{runtime}_law" if runtime else "ContinuousLaw",
        arguments + ["_CHART"] * bool(found),
    )
    if not program.has_series:
        law, arguments = "DensityOnlyLaw", ["_CHART", "_support"]
    source = render(
        "python/exact.py.j2",
        law=law,
        arguments=arguments,
        functions=list(_chart_functions(found, code, own)) if found else [],
        count=len(own),
        is_folded=bool(found and found.is_folded),
        is_discrete=is_discrete,
        ranges={
            names[p.symbol.name]: (
                *_scipy_range(code, names, p.low, p.high),
                p.includes_low,
                p.includes_high,
            )
            for p in program.parameters
        },
        support=_scipy_range(code, names, *subject.support),
    )
    return LawSource("".join(source).strip(), [_note(program, bool(runtime))], ["Law"])


def _chart_functions(found: Chart, code: _Code, own: list[str]) -> Iterator[_ChartFunction]:
    def function(name: str, doc: str, first: str, *exprs: sympy.Expr | None) -> _ChartFunction:
        results = ["np.nan" if expr is None else code(expr) for expr in exprs]
        return _ChartFunction(name, doc, [*first.split(), *own], results)

    point = f"{Y} {T}"
    yield function("_kappa", "d log g/dt, where g is the density of t = log y.", point, found.kappa)
    yield function("_powers", "The limits of kappa at the two ends.", "", *found.powers)
    yield function("_value", "The statistic.", point, found.value)
    yield function("_derivative", "Its derivative with respect to t.", point, found.derivative)
    if found.position:
        yield function(
            "_position", "y and t, at a value of the statistic.", str(X), *found.position
        )


def _scipy_range(code: _Code, names: Mapping[str, str], *ends: sympy.Expr) -> tuple[str, ...]:
    """The ends as SciPy takes them: numbers, or functions of the parameters by keyword."""

    def end(expr: sympy.Expr) -> str:
        used = sorted(names[symbol.name] for symbol in expr.free_symbols)
        return f"lambda {', '.join(used)}, **_: {code(expr)}" if used else code(expr)

    return tuple(map(end, ends))


def _note(program: Program, is_builtin: bool) -> str:
    low, high = program.subject.support
    if program.subject.lattice is not None:
        other = "SciPy's tails"
        quantiles = (
            "the exact integers, except that a tail probability within 1e-11, relative, of a jump "
            "may count as on it"
        )
    else:
        other, quantiles = "its density", "within 1e-13, relative"
        if not is_builtin:
            other += "; where that cannot be had to tolerance, it raises ValueError, or in an "
            other += "array of laws gives NaN and a RuntimeWarning"
        if not (low.is_nonnegative or high.is_nonpositive):
            quantiles += " (to the spread, where a skew law crosses zero)"
    routes = f"the series inside ``DOMAIN``, and outside from {other}" if program.domain else other
    each = "Without ``order``, each" if program.has_series else "Each"
    return (
        f"{each} result is the exact law's, from {routes}. Quantiles are {quantiles}. "
        "Tails are within 1e-11, and densities within 1e-10."
    )
