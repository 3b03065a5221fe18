"""The template variables of a statistic's header."""

from collections.abc import Collection, Iterator
from statistics import NormalDist
from typing import Any

import sympy

from cfgen.codegen.backends.c.law import base_source, chart_sources
from cfgen.codegen.backends.c.syntax import Spelling
from cfgen.codegen.backends.record import Request
from cfgen.codegen.program import Program
from cfgen.rendering import wording
from cfgen.tables import Parameter


def context(request: Request, program: Program, functions: Collection[str]) -> dict[str, Any]:
    """The variables of ``c/statistic.h.j2``."""
    subject, base, parameters = program.subject, program.base, program.parameters
    spelling, domain = Spelling(request.name, parameters), program.domain
    names = list(spelling.names.values())
    tables = {k: rows for k, rows in program.series.items() if k in ("inverse", "normalizing")}
    rows = [row for table in tables.values() for row in table]
    scale, factors = program.bounded_scale, program.bounded_factors
    is_normal = base.name == "normal"
    needs_base = not is_normal and any(function in ("ppf", "isf") for function in functions)
    return {
        "summary": wording.summary(subject, base, request.order if program.has_series else None),
        "notes": list(_notes(program, spelling, functions)),
        "names": names,
        "declarations": ", ".join(f"double {name}" for name in names),
        "arguments": ", ".join(names),
        "probability": "probability" if "q" in names else "q",
        "is_normal": is_normal,
        "width": max((len(row.coefficients) for row in rows), default=2),
        "stride": 2 if program.is_odd else 1,
        "tables": tables,
        "highest_power": max((e for row in rows for e in row.exponents), default=0),
        "tests": list(_refusals(program, request.order, spelling)),
        "scale_body": spelling.body(scale.all_steps, scale.values + scale.errors + subject.support),
        "factors_body": spelling.body(factors.all_steps, factors.values + factors.errors),
        "domain": domain
        and {
            "order": domain.order,
            "size": spelling.code(domain.size),
            "steps": [(size, tail, _reach(tail)) for size, tail in domain.steps],
        },
        "base": list(map(spelling.code, (base.mean, base.deviation, *base.arguments))),
        "base_chart": needs_base and base_source(request.name, base),
        "own_charts": "law" in functions and chart_sources(request.name, subject, parameters),
        "has_series": program.has_series,
        "support_body": spelling.body((), subject.support),
        "unbounded": [
            name
            for name, p in zip(names, parameters, strict=True)
            if p.is_size and p.includes_high and p.high == sympy.oo
        ],
    }


def _refusals(program: Program, highest: int, spelling: Spelling) -> Iterator[str]:
    """Conditions on the parameters and the order, under any of which a result is NaN."""
    yield from (_outside(parameter, spelling) for parameter in program.parameters)
    if (step := program.doubtful_step) is not None:
        yield f"!({spelling.code(step)} > 0.0)"
    for argument in program.base.arguments:
        if not program.is_positive(argument):
            yield f"!({spelling.code(argument)} > 0.0)"
    for condition in program.base.conditions:
        room = spelling.code(condition.positive + condition.per_order * highest)
        yield f"!({room} > {f'{condition.per_order} * order' if condition.per_order else '0.0'})"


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
    if program.parameters:
        yield f"Parameters: {'; '.join(ranges)}."
    if any(p.first_order for p in program.parameters):
        yield "A parameter that the order does not need is ignored."
    if program.subject.lattice is not None:
        yield wording.ON_LATTICE
    yield from wording.base_scale_notes(program.base)
    if "law" in functions:
        yield (
            "A law gives the exact quantiles, within 1e-13: relative to the quantile, or to the "
            "spread where a skew law crosses zero. It gives NaN for a probability outside [0, 1], "
            "and in any far tail where doubles cannot evaluate the density or its transform."
        )
