"""A table of percentage points in Markdown and CSV."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import sympy

from cfgen.reference.percentage_points import FAILURE, Key, Points
from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.system.text import one_line
from cfgen.typeset.captions import with_description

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
MAX_PLACES = 400
FAILURE_NOTE = f"The series has failed here: {FAILURE}."
_MARK = "†"
_PLACES = 12  # a number that needs more decimals than this is written another way


def title(points: Points) -> str:
    """One line that says what is tabulated."""
    table, base = points.table, wording.base_name(points.table.base)
    base = "the normal law" if table.base.name == "normal" else base
    return f"{with_description('Percentage points', table)} about {base}, order {table.order}"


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


def _records(points: Points, mark: str = "") -> list[list[str]]:
    keys = points.keys
    return [
        [
            *(_plain(number) for number in entry.stub),
            *(
                digits(entry.cells[key], key) + mark * entry.is_marked(key)
                if key in entry.cells
                else ""
                for key in keys
            ),
        ]
        for entry in points.entries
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
    for head, column in zip(heads, zip(*_records(points, _MARK), strict=True), strict=True):
        numbers = [field.replace("*", r"\*").removesuffix(_MARK) for field in column]
        marks = [_MARK * field.endswith(_MARK) for field in column]
        fields = [
            number + mark.ljust(len(right) + any(marks))
            for number, mark, (_, right) in zip(numbers, marks, padding(numbers), strict=True)
        ]
        width = max(3, *map(len, [head, *fields]))
        columns.append([text.rjust(width) for text in [head, "-" * (width - 1) + ":", *fields]])
    return render(
        "text/points.md.j2",
        caption=_escaped(title(points) if caption is None else caption),
        note=f"{_MARK} {FAILURE_NOTE}" if points.failures else "",
        rows=zip(*columns, strict=True),
    )
