"""What the C templates need decided: names, range tests, and constants as pairs of doubles."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from statistics import NormalDist
from typing import Any

from cfgen.algebra.partitions import Partition
from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.codegen.printing import ELEMENTARY, Syntax, safe_names, source
from cfgen.codegen.program import PartitionRow, Program
from cfgen.rendering import wording
from cfgen.rendering.filters import number
from cfgen.tables import Parameter

_SYNTAX = Syntax(
    "C",
    power="pow",
    infinity="HUGE_VAL",
    functions={name: name for name in [*ELEMENTARY, "erf"]}
    | {"gamma": "tgamma", "loggamma": "lgamma", "Abs": "fabs", "Min": "fmin"},
    integer_suffix=".0",
)
# C and C++ reserve many words, and libraries define many macros. A name is kept as it is only if
# it is one lower-case letter with digits, or one of these; and if the templates do not use it.
_HARMLESS = re.compile(r"(?![ijkxz]$)[a-z]\d*|df|nc|mean|shape|scale|rate|theta|kappa\d+")
_TEMPLATES_OWN = ("mean_", "deviation_", "size_")
_INVALID = (
    "{}, or an order that is negative or past the ORDER macro, "
    "gives NaN. Do not compile with -ffast-math."
)


@dataclass(frozen=True)
class WideRow:
    """A partition's row: its coefficients over its divisor, each as a pair of doubles."""

    adjustment: int
    parts: Partition
    earlier: int  # the row of the partition without its first part
    coefficients: list[str]


def _context(request: Request) -> dict[str, Any]:
    order, program = request.order, request.program
    common: Any = program.series if program else request.partitions
    rows = [*common["inverse"], *common["normalizing"]]
    width = {"width": max(len(row.coefficients) for row in rows)}
    if program:
        return width | _statistic(order, program, rows)
    tables = {kind: list(_wide_rows(common[kind])) for kind in ("inverse", "normalizing")}
    notes = [
        *wording.CONVENTIONS[:2],
        "Each result is the plain truncated series, from the first order + 2 cumulants. Its "
        "terms are summed in pairs of doubles, which hold about 32 digits.",
        _INVALID.format("A negative variance"),
    ]
    return width | {
        "summary": f"Cornish-Fisher expansions for any cumulants, through order {order}.",
        "notes": notes,
        "is_odd": False,
        "tables": tables,
        "kept": 1 + max(row.earlier for row in tables["inverse"]),
    }


BACK_END = BackEnd("c", {"inverse": (), "normalize": ("normalizing",), "in_domain": ()}, _context)


def _wide_rows(rows: Sequence[PartitionRow]) -> Iterator[WideRow]:
    index = {row.parts: i for i, row in enumerate(rows)}
    for row in rows:
        values = (Fraction(c, row.divisor) for c in row.coefficients[1 - row.adjustment % 2 :: 2])
        pairs = [f"{{{number(v)}, {number(v - Fraction(float(v)))}}}" for v in values]
        yield WideRow(row.adjustment, row.parts, index[row.parts[1:]], pairs)


def _comment(text: str) -> str:
    """A user's text, so that it can neither end a comment, nor open one, nor splice lines."""
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text)
    return re.sub(r"\\(?=\s|$)", r"\\.", text)


def _statistic(order: int, program: Program, rows: Sequence[Any]) -> dict[str, Any]:
    subject, given = program.subject, [p.symbol.name for p in program.parameters]
    reserved = {name for name in given if not _HARMLESS.fullmatch(name)}
    names = safe_names(given, {*reserved, *_TEMPLATES_OWN})
    code = partial(source, syntax=_SYNTAX, names=names)
    ranges = "; ".join(f"{names[p.symbol.name]} {p.range_text}" for p in program.parameters)
    notes = [f"Parameters: {ranges}.", *wording.CONVENTIONS[:2]]
    notes.append("Each result is the plain truncated series.")
    notes.append(_INVALID.format("A parameter outside its range"))
    if subject.lattice is not None:
        notes.append("x is the smooth variable: the quantile is the lattice point nearest to it.")
    tests = [_outside(p, names[p.symbol.name], code) for p in program.parameters]
    if (step := program.doubtful_step) is not None:
        tests.append(f"!({code(step)} > 0.0)")
    steps = program.domain.steps if program.domain else ()
    return {
        "summary": _comment(wording.summary(subject, program.base, order)),
        "notes": list(map(_comment, notes)),
        "names": list(names.values()),
        "code": code,
        "tests": tests,
        "is_odd": program.is_odd,
        "support": subject.support,
        "highest_power": max(max(row.exponents, default=0) for row in rows),
        "domain": program.domain,
        "steps": [
            (size, tail, round(1e-9 - NormalDist().inv_cdf(tail), 9)) for size, tail in steps
        ],
    }


def _outside(parameter: Parameter, name: str, code: Callable[[Any], str]) -> str:
    tests = [
        f"{name} {'>=' if parameter.includes_low else '>'} {code(parameter.low)}",
        f"{name} {'<=' if parameter.includes_high else '<'} {code(parameter.high)}",
    ]
    tests += [f"{name} == floor({name})"] * parameter.is_integer
    needed = f"order >= {parameter.first_order} && " if parameter.first_order else ""
    return f"{needed}!({' && '.join(tests)})"
