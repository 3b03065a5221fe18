"""The plain values of a statistic file: lists, tables, names, text and intervals."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from cfgen.algebra.formula import NAME, as_text, parse
from cfgen.errors import InputError, unknown
from cfgen.system.text import one_line

_INFINITE = re.compile(r"([-+]?)\s*(?:inf|infinity|oo|∞)", re.IGNORECASE)


def is_list(value: object) -> bool:
    """Whether a value is a sequence other than text."""
    return isinstance(value, Sequence) and not isinstance(value, str)


def as_list(value: Any) -> list[Any]:
    """A list, for which a single value may stand."""
    return list(value) if is_list(value) else [value]


def as_table(value: object, allowed: Sequence[str], what: str = "key") -> Mapping[str, Any]:
    """A table whose keys are among ``allowed``."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table with keys among {', '.join(allowed)}")
    for key in value:
        if key not in allowed:
            raise unknown(what, key, allowed)
    return value


def as_name(value: object) -> str:
    """A name, from text or a symbol."""
    name = value.name if isinstance(value, sympy.Symbol) else value
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise InputError(f"{value!r} is not a name: use ASCII letters, digits and underscores")
    return name


def as_line(value: object) -> str:
    """Text on one line, without control characters."""
    if not isinstance(value, str):
        raise InputError(f"expected text, not {value!r}")
    return one_line(value)


def _end(value: object, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    if infinite := _INFINITE.fullmatch(as_text(value)):
        return -sympy.oo if infinite[1] == "-" else sympy.oo
    return parse(value, names)


def as_ends(values: Sequence[object], names: Mapping[str, sympy.Expr]) -> tuple[sympy.Expr, ...]:
    """The two ends of an interval, which may be infinite."""
    low, high = (_end(value, names) for value in values)
    if (high - low).is_nonpositive or low == high:
        raise InputError(f"the lower end {low} is not below the upper end {high}")
    return low, high
