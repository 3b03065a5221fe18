"""``cfgen generate --plain``: the series of one order as the formula itself, with no checks.

``series`` lays out the exact terms, ``formulas`` puts each function together from them, and
``body`` prints its statements as ``languages`` spells them. The templates add the frame.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cfgen.codegen.backends.c.syntax import comment
from cfgen.codegen.backends.plain.functions import Functions
from cfgen.codegen.backends.plain.languages import LANGUAGES, PYTHON, C, Language, R
from cfgen.codegen.backends.plain.series import is_polynomial
from cfgen.codegen.backends.python.header import as_docstring
from cfgen.codegen.program import Derive
from cfgen.errors import InputError
from cfgen.rendering import wording
from cfgen.tables import Table

__all__ = ["LANGUAGES", "context"]

_UNCHECKED = "Nothing is checked, not even that the series holds."


def context(
    derive: Derive, language: Language, name: str, chosen: tuple[str, ...], command: str
) -> dict[str, Any]:
    """The variables of a language's template."""
    table = derive("inverse")
    _check(table, language)
    maker = Functions(derive, _unmasked(language, name) if language is R else language, name)
    functions = maker.written(chosen)
    escaped = as_docstring if language is PYTHON else comment if language is C else str
    subject = table.subject.name if table.subject else "any cumulants"
    about = "" if table.base.name == "normal" else f" about {wording.base_name(table.base)}"
    return {
        "name": name,
        "own": maker.own,
        "command": comment(command) if language is C else command,
        "summary": escaped(
            f"The Cornish-Fisher series of {subject}{about}, at order {table.order}."
        ),
        "notes": escaped(" ".join(_notes(table, maker))),
        "has_subject": bool(table.subject),
        "functions": functions,
        "used": set().union(*(function.words for function in functions)),
    }


def _check(table: Table, language: Language) -> None:
    about = wording.base_name(table.base)
    if not table.has_series:
        raise InputError(
            "a plain formula is of a series, and a density with no size has none; "
            "use --language python or c, without --plain"
        )
    if table.base.name not in language.laws:
        raise InputError("an evaluator needs a named base law, whose quantiles are known")
    if not (is_polynomial(table) and (table.subject or table.base.name == "normal")):
        raise InputError(
            f"a plain formula needs a series of polynomials, and this one about {about} holds "
            "other functions; use --language python without --plain"
        )


def _unmasked(language: Language, name: str) -> Language:
    """R, with ``base::`` before any of its own names that the file's pNAME hides, such as pmax."""
    hidden = re.compile(rf"^(?=p{name}\b)")
    functions = {key: hidden.sub("base::", code) for key, code in language.functions.items()}
    constants = {key: hidden.sub("base::", code) for key, code in language.constants.items()}
    return replace(language, functions=functions, constants=constants)


def _notes(table: Table, maker: Functions) -> Iterator[str]:
    if not (subject := table.subject):
        yield (
            f"It takes the first {table.order + 2} cumulants, from the mean on: not moments, and "
            "not standardized."
        )
    else:
        if subject.description:
            yield subject.description.removesuffix(".") + "."
        by_range = defaultdict(list)
        for parameter in table.parameters:
            by_range[parameter.range_text].append(maker.names[parameter.symbol])
        by_range.pop("in (-inf, inf)", None)
        ranges = (f"{', '.join(names)} {text}" for text, names in by_range.items())
        yield f"Parameters: {'; '.join(ranges)}."
    yield from wording.base_scale_notes(table.base)
    yield _UNCHECKED
