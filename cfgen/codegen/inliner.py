"""Make a Python module stand alone, by copying into it what it uses of ``cfgen.runtime``.

A template lays out the module's own code, which may use any public name of the runtime without
importing it. The inliner keeps what ``__all__`` reaches, of that code and of the runtime alike.
It copies source text, so comments and layout survive. The modules that cfgen ships import those
definitions instead, since they are installed with the runtime that they were written for.
"""

import ast
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

from cfgen import runtime
from cfgen.codegen.reach import CodeDefinition, File, Import, Reach, free_names
from cfgen.rendering.filters import wrapped

_OLDEST_SCIPY = (1, 13)  # the first that works with NumPy 2
_NEEDS_SCIPY = re.compile(r"# needs SciPy (\d+)\.(\d+)")
_GIVEN_IMPORTS = """
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
"""


@dataclass(frozen=True)
class ModuleParts:
    """The parts of a module, in order. None ends in a newline."""

    imports: str
    interface: str  # the public part of its own code, with the decorators that it needs
    runtime: str
    particulars: str  # the rest of its own code
    scipy: str  # the oldest version that it works with; empty if it does not use SciPy


@cache
def _runtime_files() -> dict[str, File]:
    """By module name, each after those that it imports."""
    root, files, ordered = Path(runtime.__file__).parent, {}, {}
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        name = ".".join([runtime.__name__, *parts]).removesuffix(".__init__")
        files[name] = File(name, path.read_text(encoding="utf-8"))

    def place(file: File) -> None:
        for imported in file.imports.values():
            if imported.module in files and imported.module not in ordered:
                place(files[imported.module])
        ordered[file.name] = file

    for file in sorted(files.values(), key=lambda file: file.name.count(".")):
        place(file)
    return ordered


def _meaning(file: File, name: str) -> CodeDefinition | Import | None:
    files = _runtime_files()
    if imported := file.imports.get(name):
        return _meaning(files[imported.module], name) if imported.module in files else imported
    if name in file.by_name or file.name in files or name.startswith("_"):
        return file.by_name.get(name)
    homes = [other.by_name[name] for other in files.values() if name in other.by_name]
    _check_distinct(homes)
    return homes[0] if homes else None


def _check_distinct(definitions: Iterable[CodeDefinition]) -> None:
    homes: dict[str, CodeDefinition] = {}
    for definition in definitions:
        for name in definition.names:
            if (other := homes.setdefault(name, definition)).file is not definition.file:
                raise NameError(f"{other.file.name} and {definition.file.name} both define {name}")


def _reached(interface: str, particulars: str) -> tuple[File, Reach, list[CodeDefinition]]:
    """A module's own code, all that its ``__all__`` reaches, and the interface's part of that."""
    head = _GIVEN_IMPORTS + interface
    own, reach = File("the module", head + particulars), Reach(_meaning)
    listed = own.by_name["__all__"]
    assert isinstance(listed.node, ast.Assign)
    reach.add([listed, *(own.by_name[name] for name in ast.literal_eval(listed.node.value))])
    public = [d for d in own.definitions if d in reach.found and d.end <= head.count("\n")]
    return own, reach, public


def importing(interface: str, particulars: str) -> ModuleParts:
    """As ``standalone``, for a module that imports the runtime."""
    own, reach, public = _reached(interface, particulars)
    kept = [d for d in own.definitions if d in reach.found]
    code = [n for d in kept for part in (d, *d.members) if part in reach.found for n in part.code]
    imports = set()
    for name in set().union(*(free_names([node]) for node in code)) - set(own.by_name):
        if isinstance(meaning := _meaning(own, name), CodeDefinition):
            imports.add(Import(meaning.file.name, name))
        elif meaning:
            imports.add(meaning)
    rest = (d for d in kept if d not in public)
    return ModuleParts(_import_lines(imports), _joined(public, reach), "", _joined(rest, reach), "")


def standalone(interface: str, particulars: str) -> ModuleParts:
    """A whole module, from its public code, which sets ``__all__``, and the rest of its own."""
    own, reach, public = _reached(interface, particulars)
    uses_scipy = any(imported.module.startswith("scipy") for imported in reach.imports)
    checks = _runtime_files()["cfgen.runtime.versions"].by_name
    reach.add([checks["require_numpy"], *[checks["require_scipy"]] * uses_scipy])

    kept = [d for f in [*_runtime_files().values(), own] for d in f.definitions if d in reach.found]
    _check_distinct(kept)
    constants = [d for d in public if not isinstance(d.node, ast.FunctionDef)]
    early = [d for d in kept if d in _decorators(public)]
    copied = groupby((d for d in kept if d.file is not own and d not in early), lambda d: d.file)
    runtime_text = "\n\n\n".join(_heading(file) + _joined(ds, reach) for file, ds in copied)
    rest = _joined((d for d in kept if d.file is own and d not in public), reach)
    versions = [(int(a), int(b)) for a, b in _NEEDS_SCIPY.findall(runtime_text + rest)]
    return ModuleParts(
        _import_lines(reach.imports),
        _joined([*constants, *early, *(d for d in public if d not in constants)], reach),
        runtime_text,
        rest,
        "{}.{}".format(*max([_OLDEST_SCIPY, *versions])) if uses_scipy else "",
    )


def _decorators(functions: list[CodeDefinition]) -> set[CodeDefinition]:
    """The decorators of some functions, and the constants that those use."""
    found: set[CodeDefinition] = set()
    for function in functions:
        for name in free_names(getattr(function.node, "decorator_list", [])):
            if isinstance(decorator := _meaning(function.file, name), CodeDefinition):
                used = (decorator.file.by_name.get(name) for name in free_names(decorator.code))
                found |= {decorator, *(d for d in used if d and isinstance(d.node, ast.Assign))}
    return found


def _heading(file: File) -> str:
    """A file's docstring as a comment."""
    paragraphs = [wrapped(text, "# ") for text in (file.docstring or file.name).split("\n\n")]
    return "# " + "-" * 98 + "\n" + "\n#\n".join(paragraphs) + "\n\n"


def _lines(definition: CodeDefinition, reach: Reach) -> Iterator[str]:
    """A definition's lines, with the comments above it and without its unreached members."""
    lines, members = definition.file.lines, definition.members
    yield from lines[definition.start : members[0].start if members else definition.end]
    kept = [member for member in members if member in reach.found]
    for i, member in enumerate(kept):
        text = "\n".join(_lines(member, reach))
        if i == 0:
            text = text.lstrip("\n")
        elif not kept[i - 1].names:  # a blank line follows the class's docstring
            text = "\n" + text.lstrip("\n")
        yield text
    if members and not kept:
        yield "    pass"


def _joined(definitions: Iterable[CodeDefinition], reach: Reach) -> str:
    """Definitions with two blank lines between them, or as few as before between constants."""
    text, before = "", None
    for definition in definitions:
        lines = "\n".join(_lines(definition, reach))
        pair: list[ast.stmt] = [before.node, definition.node] if before else []
        if any(isinstance(node, ast.FunctionDef | ast.ClassDef) for node in pair):
            text += "\n\n\n"
        elif pair:
            text += "\n\n" if lines.startswith("\n") else "\n"
        text, before = text + lines.lstrip("\n"), definition
    return text


def _import_lines(imports: set[Import]) -> str:
    """The import statements, in isort's order."""
    sections = [["from __future__ import annotations"]]
    for section in range(3):
        chosen = [i for i in imports if _section(i.module) == section]
        lines = sorted(
            f"import {i.module}{i.alias and f' as {i.alias}'}" for i in chosen if not i.name
        )
        for module in sorted({i.module for i in chosen if i.name}):
            names = [i.name for i in chosen if i.module == module and i.name]
            names.sort(
                key=lambda name: (
                    not (name.isupper() and name[1:]),
                    name[0].islower(),
                    name.lower(),
                )
            )
            if len(line := f"from {module} import {', '.join(names)}") > 100:
                line = f"from {module} import (\n" + "".join(f"    {n},\n" for n in names) + ")"
            lines.append(line)
        sections.append(lines)
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _section(module: str) -> int:
    """0 for the standard library, 2 for cfgen, and 1 for any other package."""
    package = module.partition(".")[0]
    return 0 if package in sys.stdlib_module_names else 2 if package == "cfgen" else 1
