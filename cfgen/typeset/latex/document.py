"""What surrounds a formula or a table: its header, its caption and label, and a document."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table
from cfgen.typeset.latex.symbols import Symbols
from cfgen.typeset.latex.text import checked_label, comment, escape

_NAMES = {
    "binomial": "a binomial variable",
    "chi_square": r"$\chi^2$",
    "f": "the variance ratio $F$",
    "f_ratio": "$q$ times the variance ratio $F(q, n)$",
    "fisher_z": "Fisher's $z$",
    "gamma": "a gamma variable",
    "hotelling": "Hotelling's generalized $T_0^2$",
    "noncentral_chi_square": r"noncentral $\chi^2$",
    "poisson": "a Poisson variable",
    "student_t": "Student's $t$",
    "studentized_mean": "the Studentized mean",
    "wilks": r"Wilks's $-n\log\Lambda$",
}
_LAWS = {
    "normal": "the normal law",
    "chi_square": r"a $\chi^2$ law",
    "gamma": "a gamma law",
    "student_t": "a $t$ law",
    "f": "an $F$ law",
    "fisher_z": "a $z$ law",
    "generic": "any base law",
    "density": "a given density",
}


@dataclass(frozen=True)
class Wrapping:
    """An author's choices that hold for any output. The caption is plain text."""

    caption: str | None = None
    label: str | None = None
    standalone: bool = False

    def __post_init__(self) -> None:
        checked_label(self.label)

    def caption_or(self, default: str) -> str:
        """The caption in LaTeX."""
        return default if self.caption is None else escape(self.caption)


def subject_name(table: Table) -> str:
    """The table's statistic, as LaTeX text."""
    if not table.subject:
        return "a variable with given cumulants"
    name = table.subject.name
    return (table.subject.is_builtin and _NAMES.get(name)) or escape(name)


def listed(items: Sequence[str]) -> str:
    """The items as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def scope(table: Table) -> str:
    """The words that end a caption: the base law and the order."""
    return f"about {_LAWS[table.base.name]} through order~{table.order}"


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
