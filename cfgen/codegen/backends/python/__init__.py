"""The Python back end. It decides what a module's own code is; the inliner adds the runtime."""

from collections.abc import Mapping, Sequence
from typing import Any

from cfgen.codegen.backends.python import header
from cfgen.codegen.backends.python.examples import (
    cumulant_examples,
    law_examples,
    statistic_examples,
)
from cfgen.codegen.backends.python.formulas import FormulaWriter
from cfgen.codegen.backends.python.functions import (
    FUNCTIONS,
    Example,
    chosen_functions,
    cumulant_functions,
    law_functions,
    statistic_functions,
)
from cfgen.codegen.backends.python.law import LawSource, python_law
from cfgen.codegen.backends.python.wiring import block_size, row_tables, wiring
from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.codegen.inliner import importing, standalone
from cfgen.codegen.program import Program
from cfgen.rendering.environment import render

_LOW_ORDER = 2  # of an example that names its order
_EXACT_ORDER = 8  # here a built-in's series equals its exact law to the digits shown


def _context(request: Request) -> dict[str, Any]:
    if program := request.program:
        own = (_statistic if program.has_series else _law)(request, program)
    else:
        own = _any_cumulants(request)
    return own | {"assembled": importing if request.is_shipped else standalone}


def _public(chosen: Sequence[str]) -> list[str]:
    names = ["ORDER", *chosen, *["DOMAIN"] * ("in_domain" in chosen)]
    return [f'"{name}"' for name in sorted(names, key=lambda name: (not name.isupper(), name))]


def _any_cumulants(request: Request) -> dict[str, Any]:
    chosen = chosen_functions(request, lacking=["error", "in_domain", "Law"])
    return _cumulant_code(request, chosen, examples_of(request, chosen)) | {
        "summary": header.cumulant_summary(request.order),
        "notes": header.cumulant_notes(chosen),
    }


def _cumulant_code(
    request: Request, chosen: Sequence[str], examples: Mapping[str, Example]
) -> dict[str, Any]:
    products = sum(3 not in row.parts for row in request.partitions["inverse"])
    return {
        "public": _public(chosen),
        "functions": cumulant_functions(chosen, examples),
        "partitions": request.partitions,
        "sets_in_block": block_size(products, 8192),
    }


def _statistic(request: Request, program: Program) -> dict[str, Any]:
    printer = FormulaWriter(program)
    law = python_law(program, printer.code, printer.names)
    lacking = ["in_domain"] * (not (law or program.domain))
    chosen = chosen_functions(request, lacking + ["Law"] * (not (law and "Law" in law.public)))
    code = _statistic_code(request, printer, chosen, law)
    is_exact = law and program.subject.is_builtin and request.order >= _EXACT_ORDER
    trial = _trial(request, printer, chosen, code, _EXACT_ORDER if is_exact else _LOW_ORDER)
    named = [(name, p) for name, p in printer.named if p.first_order <= _low(request)]
    examples = statistic_examples(
        trial, program, named, chosen, _low(request), _EXACT_ORDER if is_exact else None
    )
    return code | {
        "summary": header.statistic_summary(program, request.order),
        "notes": header.statistic_notes(program, printer, chosen, law),
        "functions": statistic_functions(program, printer, request.order, chosen, examples, law),
    }


def _statistic_code(
    request: Request, printer: FormulaWriter, chosen: Sequence[str], law: LawSource | None
) -> dict[str, Any]:
    return {
        "public": _public(chosen),
        "domain": printer.program.domain,
        "law": law,
        "tables": row_tables(printer.program),
        "wiring": wiring(printer.program, printer, request.order),
    }


def _law(request: Request, program: Program) -> dict[str, Any]:
    """The module of a density with no size."""
    printer = FormulaWriter(program)
    law = python_law(program, printer.code, printer.names)
    assert law
    chosen = chosen_functions(request, ["inverse", "normalize", "error", "in_domain"])
    code = {
        "law": law,
        "tables": {},
        "names": printer.arguments,
        "labels": [f'"{name}"' for name in printer.arguments],
        "refusals": list(printer.refusals()),
        "support": printer.formula("_support", "The ends of the support.", program.subject.support),
    }

    def with_functions(names: Sequence[str], examples: Mapping[str, Example]) -> dict[str, Any]:
        public = [f'"{name}"' for name in sorted(names)]
        return code | {"public": public, "functions": law_functions(printer, names, examples)}

    trial = _loaded("statistic", request, with_functions(["ppf", "isf", "cdf", "sf", "pdf"], {}))
    return with_functions(chosen, law_examples(trial, program, printer.named, chosen)) | {
        "summary": header.statistic_summary(program, request.order),
        "notes": header.law_notes(printer, law),
    }


def _low(request: Request) -> int:
    return min(request.order, _LOW_ORDER)


def examples_of(
    request: Request, chosen: Sequence[str], names: FormulaWriter | None = None
) -> dict[str, Example]:
    """Examples of the series, by function. ``names`` has a statistic's names for its arguments."""
    if not names:
        rows = {
            kind: [row for row in rows if row.adjustment <= _LOW_ORDER]
            for kind, rows in request.partitions.items()
        }
        code = _cumulant_code(request, chosen, {}) | {"partitions": rows}
        return cumulant_examples(_loaded("cumulants", request, code), chosen, request.order)
    printer = FormulaWriter(names.program)
    code = _statistic_code(request, printer, chosen, None)
    trial = _trial(request, printer, chosen, code, _LOW_ORDER)
    return statistic_examples(trial, names.program, names.named, chosen, _low(request), None)


def _trial(
    request: Request,
    printer: FormulaWriter,
    chosen: Sequence[str],
    code: dict[str, Any],
    order: int,
) -> dict[str, Any]:
    """A statistic's module with its series through ``order`` only, and always with ``ppf``."""
    names = [name for name in FUNCTIONS if name in ("ppf", *chosen) and name != "Law"]
    shortened = {
        "public": _public(names),
        "functions": statistic_functions(printer.program, printer, request.order, names, {}, None),
        "tables": row_tables(printer.program, order),
        "law": None,
    }
    return _loaded("statistic", request, code | shortened)


def _loaded(family: str, request: Request, code: dict[str, Any]) -> dict[str, Any]:
    """Run a module, so that its examples are its own results.

    It is made by the shipped templates, and holds none of a user's text: only parsed formulas.
    """
    blank = {"summary": "", "notes": [], "command": "", "assembled": importing}
    source = "".join(render(f"python/{family}.py.j2", order=request.order, **code, **blank))
    namespace: dict[str, Any] = {}
    exec(source, namespace)
    return namespace


BACK_END = BackEnd("python", FUNCTIONS, _context, is_general=True, has_laws=True, uses_name=False)
