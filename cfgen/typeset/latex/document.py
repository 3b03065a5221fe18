"""What surrounds a formula or a table: its header, its caption and label, and a document."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from textwrap import wrap
from typing import Any

from cfgen.errors import InputError, located
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table
from cfgen.typeset.captions import with_description
from cfgen.typeset.latex.descriptions import with_mathematics
from cfgen.typeset.latex.symbols import Symbols
from cfgen.typeset.latex.text import check_argument, checked_label, comment, escape


@dataclass(frozen=True)
class Wrapping:
    """An author's choices that hold for any output. ``caption`` is plain text."""

    caption: str | None = None
    label: str | None = None
    standalone: bool = False
    caption_latex: str | None = None

    def __post_init__(self) -> None:
        checked_label(self.label)
        if self.caption_latex is not None:
            if self.caption is not None:
                raise InputError("give --caption or --caption-latex, not both")
            with located("--caption-latex"):
                check_argument(self.caption_latex)

    def caption_or(self, default: str) -> str:
        """The caption in LaTeX."""
        if self.caption is not None:
            return escape(self.caption)
        return default if self.caption_latex is None else self.caption_latex


def about_subject(what: str, table: Table, symbols: Symbols | None = None) -> str:
    """The start of a caption: what is shown, such as "Percentage points", and of what."""
    if not table.subject:
        return f"{what} of a variable with given cumulants"
    known = symbols or Symbols(table, None)
    parameters = {p.symbol.name: known.of(p.symbol.name) for p in table.parameters}
    if (law := LAWS.get(table.builtin or "")) and law.title:
        title = re.sub(r"(?<=\$)\w+(?=\$)", lambda m: parameters.get(m[0], m[0]), law.title)
        return f"{what} of {title}"
    return with_description(what, table, partial(with_mathematics, symbols=parameters))


def scope(table: Table) -> str:
    """The words that end a caption: the base law and the order."""
    return f"about {BASES[table.base.name].phrase} through order~{table.order}"


def fragment(
    template: str,
    title: str,
    symbols: Symbols,
    wrapping: Wrapping,
    packages: list[str],
    **body: Any,
) -> Iterator[str]:
    """A file to ``\\input``, or a whole document."""
    renamed = ", ".join(f"{name} is {symbol}" for name, symbol in symbols.renamed().items())
    remarks = [f"{title}.", wording.CONVENTIONS[0], *([f"Here {renamed}."] if renamed else [])]
    return render(
        f"latex/{template}.tex.j2",
        remarks=[line for remark in remarks for line in wrap(comment(remark), 96)],
        packages=packages,
        label=wrapping.label,
        standalone=wrapping.standalone,
        **body,
    )
