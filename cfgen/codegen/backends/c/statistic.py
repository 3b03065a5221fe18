"""What the template of a statistic's header needs decided."""

from collections.abc import Collection, Iterator
from statistics import NormalDist
from typing import Any

from cfgen.codegen.backends.c import law
from cfgen.codegen.backends.c.syntax import Spelling
from cfgen.codegen.backends.record import Request
from cfgen.codegen.density import chart
from cfgen.codegen.program import Program
from cfgen.rendering import wording
from cfgen.tables import Parameter


def context(request: Request, program: Program, functions: Collection[str]) -> dict[str, Any]:
    """The variables of ``c/statistic.h.j2``."""
    spelling, subject, domain = Spelling(request.name, program.parameters), program.subject, None
    names = list(spelling.names.values())
    tables = {k: rows for k, rows in program.series.items() if k in ("inverse", "normalizing")}
    rows = [row for table in tables.values() for row in table]
    tests = [_outside(parameter, spelling) for parameter in program.parameters]
    if (step := program.doubtful_step) is not None:
        tests.append(f"!({spelling.code(step)} > 0.0)")
    if program.domain:
        domain = {
            "order": program.domain.order,
            "size": spelling.code(program.domain.size),
            "steps": [(size, tail, _reach(tail)) for size, tail in program.domain.steps],
        }
    scale, factors = program.bounded_scale, program.bounded_factors
    found = chart(subject, program.parameters) if "law" in functions else None
    return {
        "summary": wording.summary(subject, program.base, request.order),
        "notes": [*_notes(program, spelling), *(law.NOTES if found else ())],
        "declarations": ", ".join(f"double {name}" for name in names),
        "arguments": ", ".join(names),
        "probability": "probability" if "q" in names else "q",
        "width": max(len(row.coefficients) for row in rows),
        "stride": 2 if program.is_odd else 1,
        "tables": tables,
        "highest_power": max(max(row.exponents, default=0) for row in rows),
        "tests": tests,
        "scale_body": spelling.body(
            scale.all_steps, [*scale.values, *scale.errors, *subject.support]
        ),
        "factors_body": spelling.body(factors.all_steps, factors.values + factors.errors),
        "law": found and law.context(found, program, spelling),
        "names": names,
        "domain": domain,
    }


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


def _notes(program: Program, spelling: Spelling) -> Iterator[str]:
    ranges = (f"{spelling.names[p.symbol.name]} {p.range_text}" for p in program.parameters)
    yield f"Parameters: {'; '.join(ranges)}."
    if any(p.first_order for p in program.parameters):
        yield "A parameter that the order does not need is ignored."
    if program.subject.lattice is not None:
        yield "x is the smooth variable: the quantile is the lattice point nearest to it."
