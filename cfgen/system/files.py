"""Reading files as people save them, and remembering which files a run has read."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from decimal import Decimal
from pathlib import Path
from typing import Any

from cfgen.errors import InputError

_LARGEST_TOML = 1_000_000  # bytes
_SLIPS = [
    ("^```", "remove the Markdown fence"),
    ("[“”‘’]", "use straight quotes"),
    (r'"[^"]*\\', "double a backslash, or put the text between single quotes"),
    (r"""^\w+\s*=[^"']*[A-Za-z(/][^"']*$""", "put a name or a formula between quotes"),
]

_inputs: ContextVar[list[Path]] = ContextVar("inputs")


@contextmanager
def tracking_inputs() -> Iterator[list[Path]]:
    """One run of the command, in which ``is_input`` knows the files that have been read."""
    token = _inputs.set([])
    try:
        yield _inputs.get()
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """Protect a file from being overwritten or removed by this run."""
    _inputs.get([]).append(path)


def is_input(path: Path) -> bool:
    """Whether this run has read the file, under any name."""
    return any(is_same_file(path, read) for read in _inputs.get([]))


def is_same_file(first: Path, second: Path) -> bool:
    """Whether both paths lead to one existing file."""
    with suppress(OSError, ValueError):
        return os.path.samefile(first, second)
    return False


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's keys, with decimal numbers exact. Byte-order marks and line ends may vary."""
    note_input(path)
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_TOML + 1)
        if len(data) > _LARGEST_TOML:
            raise InputError(f"{path}: the file is larger than {_LARGEST_TOML} bytes")
        is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        text = text.replace("\u2212", "-").replace("\u00a0", " ")  # as pasted from a page
        return tomllib.loads(text, parse_float=Decimal)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_advice(text, error)}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError(f"{path}: holds too long a number, or is nested too deeply") from None


def _advice(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The line at fault, and how to mend the slips that people make most."""
    if not (place := re.search(r"line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    hints = (hint for pattern, hint in _SLIPS if re.search(pattern, line))
    return f", in {line[:60]!r}{next((f'; {hint}' for hint in hints), '')}"


def check_format_version(keys: Mapping[str, Any], current: int) -> None:
    """Refuse a file of a format that this release does not know."""
    version = keys.get("format_version", current)
    if not isinstance(version, bool) and version in range(1, current + 1):
        return
    if isinstance(version, str):
        advice = "write a whole number, without quotes"
    elif isinstance(version, int) and version > current:
        advice = "upgrade cfgen"
    else:
        advice = f"write format_version = {current}"
    shown = repr(version) if isinstance(version, str) else version
    raise InputError(f"format_version is {shown}, and this cfgen reads {current}; {advice}")
