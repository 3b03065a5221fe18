"""The table ``[tool.cfgen]``: a project's outputs, and the command of each."""

import re
import shlex
import warnings
from pathlib import Path

from cfgen.errors import InputError, located, unknown
from cfgen.system.files import check_format_version, read_toml
from cfgen.system.writing import real_path

FORMAT_VERSION = 1
_KEYS = ("format_version", "outputs")
_EXAMPLE = '"quantiles.py" = "generate --order 4"'
_QUOTED_OR_ESCAPED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\(.)""", re.DOTALL)
_LATEX_SIGNS = "{}|,;:!"  # after a backslash, each means one thing to LaTeX and another to a shell
# What TOML makes of \beta, \frac, \nu, \rho and \tau between double quotes.
_LOST_BACKSLASH = re.compile(r"[\b\f]|[=_^{][\t\n\r][a-z]")


def record_path(config: Path) -> Path:
    """The file that holds the digests of a configuration's outputs."""
    own = "" if config.name == "pyproject.toml" else f"-{config.stem}"
    return config.parent / f".cfgen-outputs{own}.json"


def read_commands(config: Path) -> dict[str, list[str]]:
    """The words of each output's command, by the output's path."""
    tool = read_toml(config).get("tool")
    table = tool.get("cfgen") if isinstance(tool, dict) else None
    with located(str(config)):
        if not isinstance(table, dict):
            raise InputError("has no table [tool.cfgen]")
        check_format_version(table, FORMAT_VERSION)
        for key in sorted(table.keys() - set(_KEYS)):
            raise unknown("key in [tool.cfgen]", key, _KEYS)
        if not isinstance(outputs := table.get("outputs"), dict):
            raise InputError(f"needs a table [tool.cfgen.outputs], with lines such as {_EXAMPLE}")
        seen = {real_path(config): "this file", real_path(record_path(config)): "its record"}
        commands = {}
        for name, command in outputs.items():
            texts = command if isinstance(command, list) else [command]
            with located(name if name.isprintable() else repr(name)):
                if not name or any(not isinstance(t, str) or "\0" in t for t in [name, *texts]):
                    raise InputError(f"expected a quoted path and a command, as in {_EXAMPLE}")
                if (other := seen.setdefault(real_path(config.parent / name), name)) != name:
                    raise InputError(f"is the same file as {other}")
                place = f"{config}: {name}"
                if any(map(_LOST_BACKSLASH.search, texts)):
                    warnings.warn(
                        f"{place}: TOML has read a backslash and a letter as a control character; "
                        "double the backslash, or put the text between single quotes",
                        stacklevel=1,
                    )
                commands[name] = command if isinstance(command, list) else _words(command, place)
    return commands


def _words(command: str, place: str) -> list[str]:
    """Split a command as a shell would, but keep a backslash before a letter, as LaTeX needs."""

    def protected(match: re.Match[str]) -> str:
        escaped = match[1] or " "
        if escaped in _LATEX_SIGNS:
            warnings.warn(
                f"{place}: the backslash of {match[0]} is dropped; quote the word to keep it",
                stacklevel=1,
            )
        return "" if escaped == "\n" else "\\" * escaped.isalpha() + match[0]

    try:
        return shlex.split(_QUOTED_OR_ESCAPED.sub(protected, command))
    except ValueError as error:
        raise InputError(f"cannot be split into words: {error}") from None
