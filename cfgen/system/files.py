"""Reading files as people save them, and writing files so that nothing is lost."""

import codecs
import os
import shutil
import tomllib
import uuid
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from cfgen.errors import InputError

_LARGEST_TOML = 1_000_000  # bytes


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's keys, with decimal numbers exact. Byte-order marks and line ends may vary."""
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
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None


def check_format_version(keys: Mapping[str, Any], current: int) -> None:
    """Refuse a file of a format that this release does not know."""
    version = keys.get("format_version", current)
    if isinstance(version, bool) or version not in range(1, current + 1):
        raise InputError(
            f"format_version is {version!r}, and this cfgen reads {current}; upgrade cfgen"
        )


def write_atomically(path: Path, chunks: Iterable[str]) -> None:
    """Write a file whole or not at all. A symbolic link is followed, and permissions are kept."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("w", encoding="utf-8", newline="\n") as stream:
                stream.writelines(chunks)
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".cfgen-{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("x", encoding="utf-8", newline="\n") as file:
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
