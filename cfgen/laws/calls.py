"""Text that names a law, such as ``normal(0, sigma)``."""

import re
from collections.abc import Collection

from cfgen.algebra.formula import as_text, split_arguments
from cfgen.errors import InputError, unknown

_CALL = re.compile(r"(\w+)\s*(?:\((.*)\))?", re.DOTALL)


def read_call(
    value: object, what: str, known: Collection[str], example: str
) -> tuple[str, list[str]]:
    """The law's name, one of ``known``, and the text of each argument."""
    call = _CALL.fullmatch(as_text(value)) if isinstance(value, str) else None
    if not call:
        raise InputError(f"expected a {what} such as {example}, not {value!r}")
    name, inside = call[1], (call[2] or "").strip()
    if name not in known:
        raise unknown(what, name, known)
    return name, split_arguments(inside) if inside else []
