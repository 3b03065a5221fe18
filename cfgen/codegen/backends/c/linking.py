"""The C library in ``library/``: its text under a header's own names, less what nothing uses."""

import re
from collections.abc import Collection, Iterator
from importlib.resources import files

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_CONDITIONAL = re.compile(r"#if CFGEN_(\w+)\n(.*?)(?:#else\n(.*?))?#endif\n", re.DOTALL)
_WORD = re.compile(r"\b[A-Za-z]\w*")
_BREAK = re.compile(r"\n{2,}(?=\S)")  # a blank line inside a definition has an indented line next


def internal_prefix(name: str) -> str:
    """What starts each name of a header that is not for its users."""
    return f"cfgen_{name}_"


def library(name: str, part: str, **flags: bool) -> str:
    """A file of the library, without the comment that describes the file.

    Each ``#if CFGEN_FLAG`` is settled here, by the keyword ``flag``.
    """
    text = (files(__package__) / "library" / f"{part}.h").read_text(encoding="utf-8")
    text = _CONDITIONAL.sub(lambda it: it[2] if flags[it[1].lower()] else it[3] or "", text)
    return re.sub(r"\bcfgen_", internal_prefix(name), _BREAK.split(text, maxsplit=1)[1]).strip()


def reached(text: str, name: str, functions: Collection[str]) -> str:
    """Those definitions in a header's text that its public ``functions`` need.

    Blank lines part the definitions. Each defines the header's names that no earlier one holds.
    """
    public = {f"{name}_{function}" for function in functions}
    wanted, kept = set(public), []
    for definition, defined, used in reversed(list(_definitions(text, name, public))):
        if defined & wanted:
            wanted |= used
            kept.append(definition)
    return "\n\n".join(reversed(kept))


def _definitions(
    text: str, name: str, public: Collection[str]
) -> Iterator[tuple[str, set[str], set[str]]]:
    seen: set[str] = set()
    for definition in _BREAK.split(text.strip()):
        words = _WORD.findall(_COMMENT.sub(" ", definition))
        used = {word for word in words if word in public or word.startswith(internal_prefix(name))}
        yield definition, used - seen, used
        seen |= used
