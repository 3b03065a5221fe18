"""A table of percentage points in Markdown and CSV."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

import sympy

from cfgen.reference.point_rows import (
    ATTAINED,
    CONTRADICTED,
    ESTIMATED_ERROR,
    FAILED,
    REASONS,
    STANDARD_ERROR,
    VERDICTS,
    Key,
    Points,
    PointsRow,
)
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
    "simulated": "Simulated",
}
# The quantities that are known by their own names, without that of their method.
QUANTITIES = {
    ESTIMATED_ERROR: "Estimated error",
    ATTAINED: "Attained level",
    STANDARD_ERROR: "Its standard error",
}
MAX_PLACES = 400
_CSV_NAMES = {
    ESTIMATED_ERROR: "estimated_error",
    ATTAINED: "attained",
    STANDARD_ERROR: "attained_standard_error",
}
_MARKS = FAILED + CONTRADICTED
_PLACES = 12  # a number that needs more decimals than this is written another way


def title(points: Points) -> str:
    """One line that says what is tabulated."""
    table, base = points.table, wording.base_name(points.table.base)
    base = "the normal law" if table.base.name == "normal" else base
    how = f" about {base}, order {table.order}" * table.has_series
    return with_description("Percentage points", table) + how


def simulation_notes(points: Points) -> list[str]:
    """The sentences that explain the simulated numbers, if there are any."""
    if not (simulation := points.simulation):
        return []
    each = " for each choice of the parameters" * (len(points.undefined) > 1)
    side = "exceeds" if points.upper else "does not exceed"
    rounded = "rounded " * bool(points.table.subject and points.table.subject.lattice)
    point = f"{rounded}point from the series" if points.table.has_series else "exact point"
    notes = [
        f"The simulation drew {simulation.count:,} samples{each}, with seed {simulation.seed}.",
        f"The attained level, given with its standard error, is the share of samples in "
        f"which the statistic {side} the {point}.",
    ]
    if most := max(points.undefined):
        number = f"up to {most:,}" if each else f"{most:,}"
        notes.append(f"The statistic was undefined in {number} of them, which are left out.")
    return notes


def mark_notes(points: Points) -> dict[str, str]:
    """What each mark in the table means."""
    return {
        mark: f"{verdict.capitalize()} here: {REASONS[mark]}."
        for mark, verdict in VERDICTS.items()
        if points.marked(mark)
    }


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


def _records(
    points: Points, is_wide: bool, name: Callable[[Key], str], own: Sequence[str], has_marks: bool
) -> tuple[list[str], list[list[str]]]:
    """The heads after those of the parameters, and the rows.

    ``own`` holds the heads of the probability, the order and the quantity.
    """

    def field(entry: PointsRow, key: Key) -> str:
        if key not in entry.cells:
            return ""
        return digits(entry.cells[key], key) + entry.marks(key) * has_marks

    probability, order, quantity = own
    keys, orders = points.keys, [order] * points.has_totals
    if not is_wide:
        return [probability, *orders, *map(name, keys)], [
            [*map(_plain, entry.stub), *(field(entry, key) for key in keys)]
            for entry in points.entries
        ]
    is_named = len(keys) > 1
    return [*orders, *[quantity] * is_named, *map(_plain, points.probabilities)], [
        [
            *map(_plain, row.stub),
            *["" if row.order is None else str(row.order)] * points.has_totals,
            *[name(row.key)] * is_named,
            *(field(entry, row.key) for entry in row.entries),
        ]
        for row in points.wide_rows()
    ]


def _csv_name(key: Key) -> str:
    return _CSV_NAMES.get(key) or "_".join(key).removesuffix("_value")


def as_csv(points: Points, is_wide: bool = False) -> Iterator[str]:
    """One record for each row, under names that programs can use."""
    own = f"{points.tail}_tail", "order", "quantity"
    names, records = _records(points, is_wide, _csv_name, own, has_marks=False)
    names = [*(name + "_" * (name in names) for name in points.parameters), *names]
    names, *records = (
        [f'"{field}"' if "," in field else field.removeprefix("+") for field in record]
        for record in (names, *records)
    )
    return render("text/points.csv.j2", names=names, records=records)


def _escaped(words: str) -> str:
    return re.sub(r"([!#$&*<>\[\\\]^_`{|}~@]|^[-+=:]|(?<=\d)[.)](?= |$))", r"\\\1", one_line(words))


def _markdown_name(key: Key) -> str:
    method, quantity = key
    return QUANTITIES.get(key) or METHODS[method] + f": {quantity}" * (quantity != "value")


def _markdown_column(head: str, fields: Sequence[str]) -> list[str]:
    """The head, the rule and the fields. Words are flush left, and decimal points are in line."""
    if head == "Quantity" and fields[0][0].isalpha():
        width = max(map(len, [head, *fields]))
        return [text.ljust(width) for text in [head, ":" + "-" * (width - 1), *fields]]
    numbers = [field.replace("*", r"\*").rstrip(_MARKS) for field in fields]
    marks = [field[len(field.rstrip(_MARKS)) :] for field in fields]
    most_marks = max(map(len, marks))
    fields = [
        number + mark.ljust(len(right) + most_marks)
        for number, mark, (_, right) in zip(numbers, marks, padding(numbers), strict=True)
    ]
    width = max(3, *map(len, [head, *fields]))
    return [text.rjust(width) for text in [head, "-" * (width - 1) + ":", *fields]]


def as_markdown(points: Points, caption: str | None, is_wide: bool = False) -> Iterator[str]:
    """A pipe table under its caption."""
    own = f"{points.tail.title()} tail", "Order", "Quantity"
    heads, records = _records(points, is_wide, _markdown_name, own, has_marks=True)
    heads = [*map(_escaped, points.parameters), *(head.replace("*", r"\*") for head in heads)]
    columns = map(_markdown_column, heads, zip(*records, strict=True))
    words = [f"The numbers in the head are {points.tail}-tail probabilities."] * is_wide
    notes = [" ".join(words + simulation_notes(points))]
    notes += [f"{mark} {note}" for mark, note in mark_notes(points).items()]
    return render(
        "text/points.md.j2",
        caption=_escaped(title(points) if caption is None else caption),
        notes=filter(None, notes),
        rows=zip(*columns, strict=True),
    )
