"""The Python back end. It decides what a module's own code is; the inliner adds the runtime."""

from typing import Any

from cfgen.codegen.backends.python import header
from cfgen.codegen.backends.python.examples import cumulant_examples, statistic_examples
from cfgen.codegen.backends.python.formulas import FormulaWriter
from cfgen.codegen.backends.python.functions import (
    FUNCTIONS,
    chosen_functions,
    cumulant_functions,
    statistic_functions,
)
from cfgen.codegen.backends.python.law import python_law
from cfgen.codegen.backends.python.wiring import block_size, row_tables, wiring
from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.codegen.inliner import standalone
from cfgen.codegen.program import Program


def _context(request: Request) -> dict[str, Any]:
    own = _statistic(request, request.program) if request.program else _any_cumulants(request)
    public = [*own.pop("further_names"), "ORDER", *(f.name for f in own["functions"])]
    public.sort(key=lambda name: (not name.isupper(), name))
    return own | {"public": [f'"{name}"' for name in public], "standalone": standalone}


def _any_cumulants(request: Request) -> dict[str, Any]:
    chosen = chosen_functions(request, lacking=["error", "in_domain", "Law"])
    products = sum(3 not in row.parts for row in request.partitions["inverse"])
    return {
        "summary": header.cumulant_summary(request.order),
        "notes": header.cumulant_notes(chosen),
        "functions": cumulant_functions(chosen, cumulant_examples(request, chosen)),
        "further_names": [],
        "partitions": request.partitions,
        "sets_in_block": block_size(products, 8192),
    }


def _statistic(request: Request, program: Program) -> dict[str, Any]:
    printer = FormulaWriter(program)
    law = python_law(program, printer.code, printer.names)
    lacking = ["in_domain"] * (not (law or program.domain))
    chosen = chosen_functions(request, lacking + ["Law"] * (not (law and "Law" in law.public)))
    further = ["DOMAIN"] * ("in_domain" in chosen) + ["Law"] * ("Law" in chosen)
    examples = statistic_examples(request, printer, chosen, bool(law), has_defaults=True)
    return {
        "summary": header.statistic_summary(program, request.order),
        "notes": header.statistic_notes(program, printer, chosen, law),
        "functions": statistic_functions(program, printer, request.order, chosen, examples, law),
        "further_names": further,
        "domain": program.domain,
        "law": law,
        "tables": row_tables(program),
        "wiring": wiring(program, printer, request.order),
    }


BACK_END = BackEnd("python", FUNCTIONS, _context, is_general=True, uses_name=False)
