"""Whether a quantile series has failed at a point, by the rule that generated modules use."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfgen.errors import InputError
from cfgen.reference.evaluation import base_quantile, partial_sums
from cfgen.reference.numbers import Number, Values, number
from cfgen.runtime.truncation import is_untrusted
from cfgen.system.threads import mp
from cfgen.tables import Table

_ONE_DEVIATION = 0.158655  # the normal tail beyond it


class FailureTest:
    """The test of one inverse series at one set of parameters, at the current precision."""

    def __init__(self, table: Table, values: Values) -> None:
        self._table, self._values = table, values
        subject = table.subject
        self._scale = number(subject.deviation, values) if subject else mp.one
        self._support = [-mp.inf, mp.inf]
        if subject:
            half_step = number(subject.lattice, values) / 2 if subject.lattice else 0
            self._support = [
                side * mp.inf if end.is_infinite else number(end, values) + side * half_step
                for side, end in zip((-1, 1), subject.support, strict=True)
            ]
        self._median, self._spread = mp.zero, mp.one
        if table.base.name != "normal":  # its variance may be far from 1, or not exist
            low, self._median, high = (
                base_quantile(table, mp.mpf(q), values)
                for q in (_ONE_DEVIATION, 0.5, 1 - _ONE_DEVIATION)
            )
            self._spread = (high - low) / 2

    def has_failed(self, point: Number, orders: Sequence[int]) -> list[bool]:
        """For each order, at the base law's quantile ``point``.

        The series has failed if its value is outside the support, or if between the median and
        the point it turns or its terms stop shrinking.
        """
        end = (point - self._median) / self._spread
        totals = partial_sums(self._table, point, self._values)

        @cache
        def terms_at(z: float) -> list[float]:
            u = self._median + self._spread * z
            try:
                sums = totals if z == float(end) else partial_sums(self._table, u, self._values)
            except InputError:  # the series has a pole on the way
                return [np.nan] * len(totals)
            return [z, *(float((b - a) / (self._scale * self._spread)) for a, b in pairwise(sums))]

        def has_turned_or_grown(order: int) -> bool:
            def along(path: NDArray[Any]) -> NDArray[Any]:
                return np.array([terms_at(float(z))[: order + 1] for z in path[:, 0]]).T[..., None]

            with np.errstate(all="ignore"):
                return bool(is_untrusted(along, np.array([float(end)]))[0])

        low, high = self._support
        return [not low <= totals[m] <= high or has_turned_or_grown(m) for m in orders]
