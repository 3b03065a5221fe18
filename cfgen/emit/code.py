"""The driver of `cfgen generate`: find a language's template, and give it what it lays out."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from cfgen.emit import c, python, wording
from cfgen.emit.printing import ELEMENTARY, Syntax, source
from cfgen.emit.program import Derive, Program, partition_rows, program
from cfgen.emit.rendering import render, template_names
from cfgen.errors import InputError, unknown

_TEMPLATE = re.compile(r"([^/]+)/(cumulants|statistic)(?:\.\w+)?\.j2")

# For a shipped language: the further series that it needs, and what it adds to the context.
_BACK_ENDS: dict[str, tuple[list[str], Callable[[dict[str, Any], Program | None], Any]]] = {
    "python": (["distribution", "density"], python.context),
    "c": ([], c.context),
}


def _templates(language: str, folder: Path | None) -> dict[str, str]:
    """A language's templates, by their family: "cumulants" or "statistic"."""
    if folder and not folder.is_dir():
        raise InputError(f"{folder}: is not a folder of templates")
    found = [match for name in template_names(folder) if (match := _TEMPLATE.fullmatch(name))]
    if language not in {match[1] for match in found}:
        raise unknown("language", language, {match[1] for match in found})
    return {match[2]: match[0] for match in found if match[1] == language}


def evaluator(
    derive: Derive, language: str = "python", folder: Path | None = None, name: str | None = None
) -> Iterator[str]:
    """An evaluator's source. ``name`` prefixes its functions, in a language without modules."""
    templates, inverse = _templates(language, folder), derive("inverse")
    is_normal = inverse.base.name == "normal"
    family = "cumulants" if is_normal and not inverse.subject else "statistic"
    if family not in templates:
        raise InputError(f"the language {language} has no template {language}/{family}.j2")
    if language != "python" and not is_normal:
        raise InputError(
            f"{language} output is about the normal law only, and this series is about "
            f"{wording.base_name(inverse.base)}; use --language python"
        )
    kinds, extend = _BACK_ENDS.get(language, ([], lambda *_: {}))
    name = name or (inverse.subject.name if inverse.subject else "cornish_fisher")
    context: dict[str, Any] = {
        "name": re.sub(r"^(?![A-Za-z])", "cfgen_", "_".join(re.findall("[A-Za-z0-9]+", name))),
        "order": inverse.order,
        "conventions": wording.CONVENTIONS,
    }
    found = None
    if family == "cumulants":
        context["inverse"] = list(partition_rows(inverse))
        context["normalizing"] = list(partition_rows(derive("normalizing")))
    else:
        found = program(derive, inverse, ["normalizing", *kinds])
        if language != "python" and not found.is_polynomial:
            raise InputError(
                f"{language} output needs a series of polynomials, and this statistic's "
                "correction is none; use --language python"
            )
        syntax = Syntax(language, functions={"Abs": "abs"} | {f: f for f in ELEMENTARY})
        context |= {
            **found.series,
            "parameters": [parameter.symbol.name for parameter in found.parameters],
            "mean": found.subject.mean,
            "deviation": found.subject.deviation,
            "factors": found.factors,
            "formula": partial(source, syntax=syntax, names={}),
        }
    return render(templates[family], folder, **context | extend(context, found))
