"""The array API back end: a short Python module of plain arithmetic, which JAX can trace."""

import keyword
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from cfgen.codegen.backends.python import examples_of
from cfgen.codegen.backends.python.formulas import FormulaWriter
from cfgen.codegen.backends.python.header import cumulant_summary, parameter_note, statistic_summary
from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.codegen.inliner import standalone
from cfgen.codegen.printing import ELEMENTARY, IN_SCIPY, Syntax
from cfgen.codegen.program import PartitionRow, Program
from cfgen.codegen.rounding import Computation
from cfgen.codegen.rows import Row
from cfgen.rendering import wording

_STANDARD = {name: name for name in [*ELEMENTARY, "sign", "log1p", "expm1"]}
_STANDARD |= {"Min": "minimum", "Max": "maximum"}
_SYNTAX = Syntax(
    "array_api",
    power="**",
    functions={"Abs": "abs", "quotient": "quotient"}
    | {name: f'elementwise("{own}", {{}})' for name, own in _STANDARD.items()}
    | {name: f'special_function("{own}", {{}})' for name, own in IN_SCIPY.items()},
)
# What the module's own functions refer to, besides names with an underscore first.
_RESERVED = {*keyword.kwlist, "z", "order", "ORDER", "abs", "elementwise", "special_function"}
_RESERVED |= {"quotient", "static_order", "summed_rows"}
_NOTES = (
    "Arguments are Python numbers, or floating-point arrays of one library that follows the array "
    "API standard. They broadcast. Under jax.jit, ``order`` must be static.",
    "Each result is the plain truncated series, summed in the arguments' precision. Nothing is "
    "checked but the order: not the parameters, not rounding, and not whether the series holds.",
)


def _context(request: Request) -> dict[str, Any]:
    own = _statistic(request, request.program) if request.program else _cumulants(request)
    public = [f'"{name}"' for name in ("ORDER", *request.functions)]
    return own | {"functions": request.functions, "public": public, "assembled": standalone}


def _cumulants(request: Request) -> dict[str, Any]:
    return {
        "summary": cumulant_summary(request.order),
        "notes": [*wording.CONVENTIONS[:2], *_NOTES],
        "examples": examples_of(request, request.functions),
        "tables": {kind: list(_rows(rows)) for kind, rows in request.partitions.items()},
    }


def _rows(partitions: Sequence[PartitionRow]) -> Iterator[Row]:
    """Each partition as a row whose factors are the standardized cumulants from the third on."""
    for row in partitions:
        exponents = tuple(map(row.parts.count, range(3, max(row.parts, default=2) + 1)))
        coefficients = tuple(Fraction(c, row.divisor) for c in row.coefficients)
        yield Row(row.adjustment, exponents, coefficients)


def _statistic(request: Request, program: Program) -> dict[str, Any]:
    printer = FormulaWriter(program, _SYNTAX, _RESERVED)
    notes = [parameter_note(printer), wording.CONVENTIONS[0], *_NOTES]
    if program.subject.lattice is not None:
        notes.append(wording.ON_LATTICE)
    notes += wording.base_scale_notes(program.base)
    scale, factors = map(_with_quotients, (program.bounded_scale, program.bounded_factors))
    return {
        "summary": statistic_summary(program, request.order),
        "notes": notes,
        "examples": examples_of(request, request.functions, printer),
        "is_normal": program.base.name == "normal",
        "names": printer.arguments,
        "tables": program.series,
        "formulas": [
            printer.stepwise("_scale", "The leading mean and deviation.", scale),
            printer.stepwise("_factors", "What weighs the rows.", factors),
        ],
    }


def _with_quotients(found: Computation) -> Computation:
    """Each division as a call of the runtime's ``quotient``, which is safe to differentiate."""

    def rewritten(expr: sympy.Expr) -> sympy.Expr:
        factors = sympy.Mul.make_args(expr)
        divisors = [f for f in factors if f.is_Pow and f.exp.is_negative and f.free_symbols]
        above = sympy.Mul(*(f for f in factors if f not in divisors))
        below = sympy.Mul(*(f.base**-f.exp for f in divisors))
        return sympy.Function("quotient")(above, below) if divisors else expr

    steps = tuple((symbol, rewritten(expr)) for symbol, expr in found.steps)
    return replace(found, steps=steps, values=tuple(map(rewritten, found.values)))


_FUNCTIONS = {"inverse": (), "normalize": ("normalizing",)}
BACK_END = BackEnd("array_api", _FUNCTIONS, _context, has_other_bases=True, uses_name=False)
