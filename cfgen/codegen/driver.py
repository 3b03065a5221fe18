"""The stages of ``cfgen generate``, in order.

1. Derive the series that the chosen functions need: exact tables.
2. Rewrite them as a program: rows of numbers that are safe to sum in floating point.
3. Let the language's back end decide names, checks and the code to include.
4. Lay that out with the language's template.

A plain formula goes straight from the exact tables to its own back end.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from cfgen.codegen.backends import BACK_ENDS, plain
from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.codegen.printing import ELEMENTARY, Syntax, source
from cfgen.codegen.program import Derive, partition_rows, program
from cfgen.errors import InputError, unknown
from cfgen.rendering import wording
from cfgen.rendering.environment import entry_templates, render
from cfgen.tables import Table

# In the order in which a program holds them.
_FURTHER_KINDS = ("normalizing", "distribution", "density")


def back_end_of(language: str) -> BackEnd:
    """A shipped back end, or that of a language which a user's templates add."""
    added = BackEnd(language, {"inverse": (), "normalize": ("normalizing",)}, lambda _: {})
    return BACK_ENDS.get(language, added)


def evaluator(
    derive: Derive,
    language: str = "python",
    *,
    command: str = "cfgen generate",
    only: Sequence[str] | None = None,
    name: str | None = None,
    folder: Path | None = None,
    is_shipped: bool = False,
    is_plain: bool = False,
) -> Iterator[str]:
    """An evaluator's source. Templates in ``folder`` come before the shipped ones."""
    templates, back_end = entry_templates(language, folder, plain.LANGUAGES), back_end_of(language)
    if is_plain or not templates:
        return _plain_formulas(derive, language, command, only, name, folder)
    functions = _chosen(language, back_end.functions, only)
    kinds = [k for k in _FURTHER_KINDS if any(k in back_end.functions[f] for f in functions)]
    inverse = derive("inverse")
    if not (inverse.has_series or back_end.has_laws):
        raise InputError(
            f"{language} output is of a series, and a density with no size has none; "
            "use --language python or c"
        )
    is_normal = inverse.base.name == "normal"
    family = "cumulants" if is_normal and not inverse.subject else "statistic"
    if family not in templates:
        raise InputError(f"the language {language} has no template {language}/{family}.j2")
    if not (back_end.is_general or back_end.has_other_bases or is_normal):
        raise InputError(
            f"{language} output is about the normal law only, and this series is about "
            f"{wording.base_name(inverse.base)}; use --language python"
        )
    found, partitions = None, {}
    if family == "cumulants":
        tables = [inverse, *(derive(kind) for kind in kinds if kind == "normalizing")]
        partitions = {table.kind: list(partition_rows(table)) for table in tables}
    else:
        found = program(derive, inverse, kinds)
        if not (back_end.is_general or found.is_polynomial):
            raise InputError(
                f"{language} output needs a series of polynomials, and this one about "
                f"{wording.base_name(inverse.base)} holds other functions; use --language python"
            )
    name = _identifier(name, inverse)
    request = Request(
        name, inverse.order, command, functions, only is not None, found, partitions, is_shipped
    )
    context = _common_context(request, language) | back_end.context(request)
    return render(templates[family], folder, **context)


def _plain_formulas(
    derive: Derive,
    language: str,
    command: str,
    only: Sequence[str] | None,
    name: str | None,
    folder: Path | None,
) -> Iterator[str]:
    if not (own := plain.LANGUAGES.get(language)):
        raise InputError(f"--plain writes {wording.listed([*plain.LANGUAGES])}, and not {language}")
    functions = _chosen(f"plain {language}", own.offered, only)
    inverse = derive("inverse")
    tables = cache(lambda kind: inverse if kind == "inverse" else (inverse.of_kind or derive)(kind))
    context = plain.context(tables, own, _identifier(name, inverse), functions, command)
    return render(own.template, folder, **context)


def _chosen(output: str, offered: Collection[str], only: Sequence[str] | None) -> tuple[str, ...]:
    for function in only or ():
        if function not in offered:
            raise unknown(f"function of {output} output", function, offered)
    return tuple(function for function in offered if only is None or function in only)


def _identifier(name: str | None, table: Table) -> str:
    name = name or (table.subject.name if table.subject else "cornish_fisher")
    return re.sub(r"^(?![A-Za-z])", "cfgen_", "_".join(re.findall("[A-Za-z0-9]+", name)))


def _common_context(request: Request, language: str) -> dict[str, Any]:
    """The names that docs/templates.md promises to every template."""
    context: dict[str, Any] = {
        "name": request.name,
        "order": request.order,
        "command": request.command,
        "conventions": wording.CONVENTIONS,
        "normalizing": [],
        **request.partitions,
    }
    if not (found := request.program):
        return context
    syntax = Syntax(language, functions={"Abs": "abs"} | {f: f for f in ELEMENTARY})
    return context | {
        **found.series,
        "parameters": [parameter.symbol.name for parameter in found.parameters],
        "mean": found.subject.mean,
        "deviation": found.subject.deviation,
        "factors": found.factors,
        "formula": partial(source, syntax=syntax, names={}),
    }
