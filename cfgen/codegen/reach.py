"""Which definitions of some Python files are reached from given names.

A top-level definition is reached through its name. A member of a reached class is reached when
reached code takes an attribute of that name: of ``self`` in a related class, or of any other value.
"""

import ast
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeGuard

_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
# Thousands of lines of numbers, which name nothing and would be slow to parse.
_TABLE_ROWS = re.compile(r"(?<=[\[{]\n)(?:    (?:[-+\d.e,(): ]+|# adjustment \d+)\n)+(?=[\]}])")


@dataclass(frozen=True)
class Import:
    """``from module import name``, or without a name ``import module as alias``."""

    module: str
    name: str = ""
    alias: str = ""


@dataclass(eq=False)
class CodeDefinition:
    """A statement that defines names, in a file or in a class."""

    file: "File"
    node: ast.stmt
    start: int  # the index of its first line, counting the blank lines and comments above it
    owner: "CodeDefinition | None" = None
    members: list["CodeDefinition"] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        if isinstance(self.node, ast.FunctionDef | ast.ClassDef):
            return [self.node.name]
        if isinstance(self.node, ast.Assign | ast.AnnAssign):
            return [n.id for n in ast.walk(self.node) if _is_name(n, ast.Store)]
        return []

    @property
    def end(self) -> int:
        return self.node.end_lineno or 0

    @property
    def code(self) -> list[ast.AST]:
        """The definition's syntax nodes, without those of its members."""
        if isinstance(self.node, ast.ClassDef):
            return [*self.node.bases, *self.node.keywords, *self.node.decorator_list]
        return [self.node]


class File:
    """One file's imports and definitions."""

    def __init__(self, name: str, text: str) -> None:
        tree = ast.parse(_TABLE_ROWS.sub(lambda rows: "\n" * rows[0].count("\n"), text))
        self.name, self.lines, self.docstring = name, text.split("\n"), ast.get_docstring(tree)
        self.imports = dict(pair for node in tree.body for pair in _imports(node))
        self.definitions = [d for d in self._definitions(tree.body, 0, None) if d.names]
        self.by_name = {name: d for d in self.definitions for name in d.names}

    def _definitions(
        self, body: list[ast.stmt], start: int, owner: CodeDefinition | None
    ) -> Iterator[CodeDefinition]:
        for node in body:
            definition = CodeDefinition(self, node, start, owner)
            if isinstance(node, ast.ClassDef) and not owner:
                header = max(part.end_lineno or 0 for part in node.bases) if node.bases else 0
                header = max(header, node.lineno)
                definition.members = list(self._definitions(node.body, header, definition))
            yield definition
            start = definition.end


def _is_name(node: ast.AST, context: type) -> TypeGuard[ast.Name]:
    return isinstance(node, ast.Name) and isinstance(node.ctx, context)


def _imports(node: ast.stmt) -> Iterator[tuple[str, Import]]:
    if isinstance(node, ast.Import):
        yield from ((a.asname or a.name, Import(a.name, "", a.asname or "")) for a in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from ((a.name, Import(node.module or "", a.name)) for a in node.names)


def free_names(nodes: Iterable[ast.AST]) -> set[str]:
    """The names that some code reads and does not bind. A nested scope's own do not count."""
    read, bound, waiting = set(), set(), list(nodes)
    while waiting:
        node = waiting.pop()
        if isinstance(node, _SCOPES):
            read |= free_names(ast.iter_child_nodes(node))
            bound |= {node.name} if isinstance(node, ast.FunctionDef) else set()
            continue
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else bound).add(node.id)
        elif isinstance(node, ast.arg):
            bound.add(node.arg)
        waiting += ast.iter_child_nodes(node)
    return read - bound


Lookup = Callable[[File, str], CodeDefinition | Import | None]  # what a name means in a file


class Reach:
    """The definitions, members and imports that some definitions need."""

    def __init__(self, lookup: Lookup) -> None:
        self.found: set[CodeDefinition] = set()
        self.imports: set[Import] = set()
        self._lookup = lookup
        self._attributes: dict[str, set[CodeDefinition | None]] = {}  # with the class of each self
        self._whole: set[CodeDefinition] = set()  # public classes and their bases

    def add(self, roots: Iterable[CodeDefinition]) -> None:
        """Reach these definitions. A class among them is public, and keeps all its members."""
        waiting = list(roots)
        self._whole |= {base for root in waiting for base in self._lineage(root)}
        while waiting:
            while waiting:
                if (definition := waiting.pop()) not in self.found:
                    self.found.add(definition)
                    waiting += self._needs(definition)
            lineages = [self._lineage(d) for d in self.found if d.members]
            members = (m for d in self.found for m in d.members if m not in self.found)
            waiting = [member for member in members if self._is_used(member, lineages)]

    def _needs(self, definition: CodeDefinition) -> Iterator[CodeDefinition]:
        owner, file = definition.owner, definition.file
        for node in (node for part in definition.code for node in ast.walk(part)):
            if isinstance(node, ast.Attribute):
                subject = ast.unparse(node.value) if _is_simple(node.value) else ""
                if not isinstance(subject and self._lookup(file, subject), Import):
                    user = owner if subject in ("self", "super()") else None
                    self._attributes.setdefault(node.attr, set()).add(user)
        is_assignment = owner and not isinstance(definition.node, ast.FunctionDef)
        for name in _read_names(definition):
            siblings = [m for m in owner.members if name in m.names] if owner else []
            if siblings and is_assignment and definition not in siblings:
                yield from siblings
            elif isinstance(meaning := self._lookup(file, name), Import):
                self.imports.add(meaning)
            elif meaning:
                yield meaning

    def _lineage(self, definition: CodeDefinition) -> set[CodeDefinition]:
        """A class and its bases, as far as these files define them."""
        bases = definition.node.bases if isinstance(definition.node, ast.ClassDef) else []
        meanings = (self._lookup(definition.file, ast.unparse(base)) for base in bases)
        return {definition}.union(
            *(self._lineage(m) for m in meanings if isinstance(m, CodeDefinition))
        )

    def _is_used(self, member: CodeDefinition, lineages: list[set[CodeDefinition]]) -> bool:
        owner = member.owner
        assert owner and isinstance(owner.node, ast.ClassDef)
        is_field = isinstance(member.node, ast.AnnAssign) and "NamedTuple" in free_names(owner.code)
        if is_field or owner in self._whole or not member.names:
            return True
        users = {user for name in member.names for user in self._attributes.get(name, ())}
        return (
            member.names[0].startswith("__")
            or None in users
            or any(owner in lineage and users & lineage for lineage in lineages)
        )


def _is_simple(node: ast.AST) -> bool:
    """Whether this is a name, or the call of a name without arguments."""
    is_call = isinstance(node, ast.Call) and not (node.args or node.keywords)
    return isinstance(node.func if isinstance(node, ast.Call) and is_call else node, ast.Name)


def _read_names(definition: CodeDefinition) -> set[str]:
    node = definition.node
    if isinstance(node, ast.Assign | ast.AnnAssign):  # a class's `name = name` reads the outer one
        return free_names(filter(None, [node.value, getattr(node, "annotation", None)]))
    return free_names(definition.code)
