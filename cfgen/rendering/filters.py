"""The filters that templates use to write numbers and to break long lines."""

import sys
import textwrap
from collections.abc import Iterable
from typing import Any

from cfgen.errors import InputError

LINE = 100
_LARGEST_EXACT = 2**53


def number(value: Any) -> str:
    """An exact number as the nearest double, in the fewest digits."""
    if abs(value) < _LARGEST_EXACT and value == int(value):
        return str(int(value))
    if abs(value) > sys.float_info.max:
        raise InputError("a coefficient is too large for a double; choose a lower order")
    return repr(float(value))


def tuple_text(items: Iterable[object]) -> str:
    """Items in brackets, as Python writes a tuple."""
    texts = list(map(str, items))
    return f"({', '.join(texts)}{',' if len(texts) == 1 else ''})"


def wrapped(text: str, first: str = "", rest: str | None = None, width: int = LINE) -> str:
    """Text broken at spaces, after the prefix ``first`` on one line and ``rest`` on the others."""
    return textwrap.fill(
        text,
        width,
        initial_indent=first,
        subsequent_indent=first if rest is None else rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
