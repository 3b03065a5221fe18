"""The C back end: one header, which needs only the C standard library."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

from cfgen.codegen.backends.c import constants, cumulants, statistic
from cfgen.codegen.backends.c.linking import internal_prefix, library, reached
from cfgen.codegen.backends.c.syntax import comment
from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.errors import InputError
from cfgen.rendering import wording

_SERIES = {
    "inverse": (),
    "inverse_array": (),
    "normalize": ("normalizing",),
    "normalize_array": ("normalizing",),
    "ppf": (),
    "isf": (),
}
_DOMAIN = {"in_domain": (), "normalize_in_domain": ("normalizing",)}
_LAW = dict.fromkeys(["law_new", "law_free", "law_ppf", "law_isf", "law_ppf_array"], ())
_SYSTEM_MACROS = {"BYTE_ORDER", "FLOAT_WORD_ORDER"}  # of <endian.h>, which others include


def _context(request: Request) -> dict[str, Any]:
    name, program, functions = request.name, request.program, _available(request)
    own = statistic.context(request, program, functions) if program else cumulants.context(request)
    has_mesh = bool(own.get("own_charts") or own.get("base_chart"))
    macros = {} if program and not program.has_series else {"ORDER": request.order}
    if program and program.domain and any(function in _DOMAIN for function in functions):
        macros["DOMAIN_ORDER"] = program.domain.order
    return own | {
        "summary": comment(own["summary"]),
        "command": comment(request.command),
        "notes": [comment(note) for note in [*own["notes"], *_notes(functions, bool(macros))]],
        "macros": [
            (f"CFGEN_{name}_{key}", _short_macro(f"{name}_{key}"), value)
            for key, value in macros.items()
        ],
        "includes": ["math", "stddef", *(["stdint", "stdlib", "string"] * has_mesh)],
        "own": internal_prefix(name),
        "library": partial(library, name),
        "reached": partial(reached, name=name, functions=functions),
        "taylor": constants.normal_taylor(),
        "bernoulli": constants.stirling(),
    }


def _available(request: Request) -> list[str]:
    """The requested functions that this header can have."""
    lacking: dict[str, str] = {}
    if request.program and not request.program.has_series:
        lacking |= dict.fromkeys(_SERIES, "a series")
    if not (request.program and request.program.domain):
        lacking |= dict.fromkeys(_DOMAIN, "a statistic with a domain, measured up to this order")
    if not (request.program and request.program.subject.density):
        lacking |= dict.fromkeys(_LAW, "a statistic whose file gives its density")
    for function in request.functions if request.is_partial else ():
        if function in lacking:
            raise InputError(f"--only: {function} needs {lacking[function]}")
    functions = [function for function in request.functions if function not in lacking]
    return functions + ["law", "law_new", "law_free"] * any(f in _LAW for f in functions)


def _short_macro(name: str) -> str | None:
    return None if name.upper() in _SYSTEM_MACROS else name.upper()


def _notes(functions: Collection[str], has_series: bool) -> Iterator[str]:
    if has_series:
        yield wording.CONVENTIONS[0]
    if any(function in _SERIES for function in functions):
        yield (
            "A function that takes an order gives the plain truncated series. It gives NaN for "
            "an argument out of range, and where rounding or overflow may have left fewer than "
            "nine digits."
        )


BACK_END = BackEnd("c", _SERIES | _DOMAIN | _LAW, _context, has_other_bases=True, has_laws=True)
