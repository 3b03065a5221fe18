"""The template variables of a header for any cumulants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cfgen.algebra.partitions import Partition
from cfgen.codegen.backends.record import Request
from cfgen.codegen.program import PartitionRow
from cfgen.rendering import wording
from cfgen.rendering.filters import number

_MOST_FOR_PAIRS = 16  # past this order, a skew law's terms cancel more than 22 digits


@dataclass(frozen=True)
class WideRow:
    """A partition's row: its coefficients over its divisor, each as a sum of doubles."""

    adjustment: int
    parts: Partition
    earlier: int  # the row of the partition without its first part
    coefficients: list[str]


def context(request: Request) -> dict[str, Any]:
    """The variables of ``c/cumulants.h.j2``."""
    limbs = 2 if request.order <= _MOST_FOR_PAIRS else 3
    tables = {kind: list(_wide_rows(rows, limbs)) for kind, rows in request.partitions.items()}
    return {
        "summary": f"Cornish-Fisher expansions for any cumulants, through order {request.order}.",
        "notes": [
            wording.CONVENTIONS[1],
            "A series uses the first order + 2 cumulants. Its terms are summed to about "
            f"{16 * limbs} digits.",
            "A negative variance gives NaN.",
        ],
        "declarations": "const double *cumulants",
        "arguments": "cumulants",
        "probability": "q",
        "is_normal": True,
        "width": request.order + 2,
        "stride": 1,
        "limbs": limbs,
        "tables": tables,
        "kept": 1 + max(row.earlier for row in tables["inverse"]),
    }


def _wide_rows(rows: Sequence[PartitionRow], limbs: int) -> Iterator[WideRow]:
    index = {row.parts: i for i, row in enumerate(rows)}
    for row in rows:
        values = (Fraction(c, row.divisor) for c in row.coefficients[1 - row.adjustment % 2 :: 2])
        coefficients = [_wide(value, limbs) for value in values]
        yield WideRow(row.adjustment, row.parts, index[row.parts[1:]], coefficients)


def _wide(value: Fraction, limbs: int) -> str:
    """The initializer of a number that is a sum of doubles."""
    texts = []
    for _ in range(limbs):
        texts.append(number(value))
        value -= Fraction(float(value))
    return "{{" + ", ".join(texts) + "}}"
