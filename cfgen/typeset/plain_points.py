"""A table of percentage points, and its forms in Markdown and CSV."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import sympy

from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table
from cfgen.typeset.latex.text import one_line

Key = tuple[str, str]  # a method, and "z", "value", "rounded" or "error"

METHODS = {
    "exact": "Exact",
    "series": "Series",
    "fisher": "Fisher",
    "cochran": "Cochran",
    "lognormal": "Lognormal",
    "type3": "Type III",
    "gram_charlier": "Gram–Charlier",
    "z": "Series of z",
}
_QUANTITIES = ("z", "value", "rounded", "error")
MAX_PLACES = 400
_PLACES = 12  # a number that needs more decimals than this is written another way


@dataclass(frozen=True)
class Points:
    """Rounded numbers. A row's stub is its parameters, its probability and perhaps its order."""

    table: Table
    parameters: tuple[str, ...]
    upper: bool
    has_totals: bool
    methods: tuple[str, ...]
    rows: Sequence[tuple[tuple[sympy.Expr, ...], Mapping[Key, Decimal]]]

    @property
    def keys(self) -> list[Key]:
        """The columns. The exact value comes first, where any row has one."""
        present = {key for _, cells in self.rows for key in cells} - {("exact", "z")}
        present |= {(method, "value") for method in self.methods}
        every = ((m, quantity) for m in ("exact", *self.methods) for quantity in _QUANTITIES)
        return [key for key in every if key in present]

    @property
    def tail(self) -> str:
        """The tail that the probabilities measure."""
        return "upper" if self.upper else "lower"

    @property
    def title(self) -> str:
        """One line that says what is tabulated."""
        subject = f" of {self.table.subject.name}" if self.table.subject else ""
        base = wording.base_name(self.table.base)
        return f"Percentage points{subject} about {base}, order {self.table.order}"


def as_decimal(number: sympy.Expr, places: int = _PLACES) -> str | None:
    """A number in decimal digits, if that takes no more than so many places."""
    for k in range(places + 1):
        if (whole := number * 10**k).is_Integer:
            return f"{Decimal(f'{whole}e-{k}'):f}"
    return None


def digits(cell: Decimal, key: Key) -> str:
    """A number as it is printed. An error shows its sign."""
    return f"{cell:+f}" if key[1] == "error" and cell else f"{cell:f}"


def padding(numbers: Sequence[str]) -> list[tuple[str, str]]:
    """What each number lacks on its left and its right, for the decimal points to line up."""
    halves = [(whole, point + rest) for whole, point, rest in (n.partition(".") for n in numbers)]
    left, right = (max((half[i] for half in halves), key=len, default="") for i in (0, 1))
    return [(left[: len(left) - len(whole)], right[len(rest) :]) for whole, rest in halves]


def _plain(number: sympy.Expr) -> str:
    if text := as_decimal(number):
        return text
    return f"{Decimal(text):g}" if (text := as_decimal(number, MAX_PLACES)) else str(number)


def _records(points: Points) -> list[list[str]]:
    keys = points.keys
    return [
        [
            *(_plain(number) for number in stub),
            *(digits(cells[key], key) if key in cells else "" for key in keys),
        ]
        for stub, cells in points.rows
    ]


def as_csv(points: Points) -> Iterator[str]:
    """One record for each row, under names that programs can use."""
    names = [f"{points.tail}_tail", *["order"] * points.has_totals]
    names += [method if what == "value" else f"{method}_{what}" for method, what in points.keys]
    own = [name + "_" * (name in names) for name in points.parameters]
    records = [[field.removeprefix("+") for field in record] for record in _records(points)]
    quoted = ([f'"{f}"' if "," in f else f for f in record] for record in records)
    return render("text/points.csv.j2", names=own + names, records=quoted)


def _escaped(words: str) -> str:
    return re.sub(r"([!#$&*<>\[\\\]^_`{|}~@]|^[-+=:]|(?<=\d)[.)](?= |$))", r"\\\1", one_line(words))


def as_markdown(points: Points, caption: str | None = None) -> Iterator[str]:
    """A pipe table under its caption, with the decimal points in line in the source too."""
    heads = [*map(_escaped, points.parameters), f"{points.tail.title()} tail"]
    heads += ["Order"] * points.has_totals
    heads += [METHODS[m] + ("" if what == "value" else f": {what}") for m, what in points.keys]
    columns = []
    for head, column in zip(heads, zip(*_records(points), strict=True), strict=True):
        fields = [field.replace("*", r"\*") for field in column]
        fields = [
            f + " " * len(right) for f, (_, right) in zip(fields, padding(fields), strict=True)
        ]
        width = max(3, *map(len, [head, *fields]))
        columns.append([text.rjust(width) for text in [head, "-" * (width - 1) + ":", *fields]])
    return render(
        "text/points.md.j2",
        caption=_escaped(points.title if caption is None else caption),
        rows=zip(*columns, strict=True),
    )
