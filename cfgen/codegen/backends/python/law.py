"""The Python source by which a module gives its statistic's exact law."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from cfgen.codegen.backends.python.formulas import FormulaFunction
from cfgen.codegen.chart_values import T, X, Y
from cfgen.codegen.density import ChartFormulas, charts
from cfgen.codegen.density_parts import Clause
from cfgen.codegen.program import Program
from cfgen.laws.catalogue import LAWS
from cfgen.rendering.environment import render

_Code = Callable[[sympy.Expr], str]
# By field of a chart, in order: the function's arguments before the parameters, and its docstring.
_CHART_FUNCTIONS = {
    "log_slope": ([Y, T], "d log g/dt, where g is the density of t = log y."),
    "log_density": ([Y, T], "log |g|, the size of its terms, and the sign of g."),
    "powers": ([], "The limits of d log g/dt at the two ends."),
    "value": ([Y, T], "The statistic."),
    "derivative": ([Y, T], "Its derivative with respect to t."),
    "position": ([X], "y and t, at a value of the statistic."),
}


@dataclass(frozen=True)
class LawSource:
    """Code that defines ``_EXACT``, sentences for the header, and further public names."""

    source: str
    notes: list[str]
    public: list[str]


@dataclass(frozen=True)
class _ChartSource:
    """The functions of one part of a density, and the arguments of its ``Chart``."""

    name: str
    functions: Sequence[FormulaFunction]
    arguments: Sequence[str]


def python_law(program: Program, code: _Code, names: Mapping[str, str]) -> LawSource | None:
    """The exact law, if the statistic has a density or is a built-in with code of its own."""
    subject = program.subject
    record = LAWS.get(subject.name) if subject.is_builtin else None
    runtime = record.runtime if record else ""
    if not (subject.density or runtime):
        return None
    own = list(names.values())[: len(record.parameters) if record else None]
    found = charts(subject.density, program.parameters) if subject.density else []
    sources = [
        _chart_source(chart, f"_{i}" if found[1:] else "", code, own)
        for i, chart in enumerate(found, 1)
    ]
    is_discrete = subject.lattice is not None
    law = f"{runtime}_law" if runtime else "ContinuousLaw"
    arguments = ["_SERIES", "_DOMAIN" if program.domain else "None"]
    if not is_discrete:
        arguments.append("ORDER" if program.base.name == "normal" else "None")
    arguments += ["_CHARTS"] * bool(found)
    if not program.has_series:
        law, arguments = "DensityOnlyLaw", ["_CHARTS", "_support"]
    source = render(
        "python/exact.py.j2",
        law=law,
        arguments=arguments,
        charts=sources,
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


def _chart_source(chart: ChartFormulas, suffix: str, code: _Code, own: list[str]) -> _ChartSource:
    functions = []
    for field, (first, doc) in _CHART_FUNCTIONS.items():
        if formulas := getattr(chart, field):
            results = list(map(code, formulas.results))
            steps = [(symbol.name, code(expr)) for symbol, expr in formulas.steps]
            name, arguments = f"_{field}{suffix}", [*map(str, first), *own]
            functions.append(
                FormulaFunction(name, arguments, doc, results, bool(results[1:]), steps)
            )
    arguments = [str(len(own) - own.count("_")), *(function.name for function in functions)]
    arguments += [] if chart.position else ["None"]
    arguments += [f"{flag}=True" for flag in ("is_folded", "is_odd") if getattr(chart, flag)]
    if chart.clauses:
        test = " & ".join(_clause(clause, code) for clause in chart.clauses)
        doc = "Whether the density has this part."
        functions.append(FormulaFunction(f"_is_present{suffix}", own, doc, [test], is_tuple=False))
        arguments.append(f"is_present={functions[-1].name}")
    return _ChartSource(f"_CHART{suffix}", functions, arguments)


def _clause(clause: Clause, code: _Code) -> str:
    tests = [f"({comparison.text(code)})" for comparison in clause.comparisons]
    return f"np.logical_not({' & '.join(tests)})" if clause.is_negated else " & ".join(tests)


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
