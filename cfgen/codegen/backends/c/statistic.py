"""What the template of a statistic's header needs decided."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import sympy

from cfgen.codegen.backends.c.syntax import Spelling
from cfgen.codegen.backends.record import Request
from cfgen.codegen.program import Program
from cfgen.codegen.rounding import Formulas
from cfgen.rendering import wording
from cfgen.tables import Parameter


@dataclass(frozen=True)
class Body:
    """The source of a function of the parameters."""

    unused: list[str]  # parameters
    steps: list[tuple[str, str]]
    results: list[str]


def context(request: Request, program: Program, functions: Collection[str]) -> dict[str, Any]:
    """The variables of ``c/statistic.h.j2``."""
    spelling, subject, domain = Spelling(request.name, program.parameters), program.subject, None
    names = list(spelling.names.values())
    tables = {k: rows for k, rows in program.series.items() if k in ("inverse", "normalizing")}
    rows = [row for table in tables.values() for row in table]
    tests = [_outside(parameter, spelling) for parameter in program.parameters]
    if (step := program.doubtful_step) is not None:
        tests.append(f"!({spelling.code(step)} > 0.0)")
    if program.domain and any(function.endswith("in_domain") for function in functions):
        domain = {
            "order": program.domain.order,
            "size": spelling.code(program.domain.size),
            "steps": [(size, tail, _reach(tail)) for size, tail in program.domain.steps],
        }
    return {
        "summary": wording.summary(subject, program.base, request.order),
        "notes": list(_notes(program, spelling, functions)),
        "declarations": ", ".join(f"double {name}" for name in names),
        "arguments": ", ".join(names),
        "probability": "probability" if "q" in names else "q",
        "width": max(len(row.coefficients) for row in rows),
        "stride": 2 if program.is_odd else 1,
        "tables": tables,
        "highest_power": max(max(row.exponents, default=0) for row in rows),
        "tests": tests,
        "scale_body": _body(program.bounded_scale, subject.support, spelling),
        "factors_body": _body(program.bounded_factors, (), spelling),
        "domain": domain,
    }


def _body(formulas: Formulas, others: Sequence[sympy.Expr], spelling: Spelling) -> Body:
    """A function whose results are some values, then their errors, and then ``others``."""
    steps = formulas.steps + formulas.error_steps
    results = [*formulas.values, *formulas.errors, *others]
    return Body(
        spelling.unused([*results, *(expr for _, expr in steps)]),
        [(symbol.name, spelling.code(expr)) for symbol, expr in steps],
        list(map(spelling.code, results)),
    )


def _reach(tail: float) -> float:
    """The normal deviate of a tail probability, rounded outward."""
    return round(1e-9 - NormalDist().inv_cdf(tail), 9)


def _outside(parameter: Parameter, spelling: Spelling) -> str:
    name = spelling.names[parameter.symbol.name]
    tests = [
        f"{name} {'>=' if parameter.includes_low else '>'} {spelling.code(parameter.low)}",
        f"{name} {'<=' if parameter.includes_high else '<'} {spelling.code(parameter.high)}",
    ]
    tests += [f"{name} == floor({name})"] * parameter.is_integer
    needed = f"order >= {parameter.first_order} && " if parameter.first_order else ""
    return f"{needed}!({' && '.join(tests)})"


def _notes(program: Program, spelling: Spelling, functions: Collection[str]) -> Iterator[str]:
    ranges = (f"{spelling.names[p.symbol.name]} {p.range_text}" for p in program.parameters)
    yield f"Parameters: {'; '.join(ranges)}."
    if any(p.first_order for p in program.parameters):
        yield "A parameter that the order does not need is ignored."
    if program.subject.lattice is not None:
        yield "x is the smooth variable: the quantile is the lattice point nearest to it."
