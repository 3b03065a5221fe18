"""Columns that have one value at nearly every observation, as the indicator of a rare event has."""

from typing import NamedTuple

import numpy as np

from cfgen.runtime.arrays import Array

_FEW = 5  # the most observations that may differ from the tied value


class Tie(NamedTuple):
    """A column has this value at all of its observations but ``others``."""

    column: str
    value: float
    others: int
    size: int

    @property
    def advice(self) -> str:
        """What to use in place of a series."""
        hits = self.size - self.others if self.value == 1 else self.others
        return (
            "If it marks events, use an exact method: Clopper and Pearson's for one proportion, "
            f"scipy.stats.binomtest({hits}, {self.size}).proportion_ci(), or "
            "scipy.stats.contingency.odds_ratio for two"
        )


def tie_in(column: object, values: Array) -> Tie | None:
    """The column's tie. A tied value is a majority, and so the median, of the first few values."""
    first = sorted(values[: 2 * _FEW + 1].tolist())
    value = first[len(first) // 2]
    if 2 * first.count(value) <= len(first):
        return None
    others = int(np.count_nonzero(values != value))
    return Tie(str(column), value, others, len(values)) if others <= _FEW else None
