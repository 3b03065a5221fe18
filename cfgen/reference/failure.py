"""A quantile series at a point: its estimated error, and whether it has failed."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfgen.errors import InputError
from cfgen.reference.evaluation import base_quantile, partial_sums
from cfgen.reference.numbers import Number, Values, number
from cfgen.runtime.truncation import estimated_error, is_untrusted
from cfgen.system.threads import mp
from cfgen.tables import Table

_ONE_DEVIATION = 0.158655  # the normal tail beyond it
# The estimated error, in standard deviations, at which a point is marked. Past _LARGE, most tail
# probabilities that are wrong by a factor of 1.4 are caught. Below order 3, and about a base law
# other than the normal, the estimate is mostly the leading terms, and far exceeds the true error.
_LARGE, _LARGE_IF_CRUDE = 1 / 5, 1 / 2


class Verdict(NamedTuple):
    """What the terms of a series say about one of its values, by the rules of generated modules."""

    value: float
    has_failed: bool  # it is outside the support, or on the way the series turns or its terms grow
    error: float  # on the statistic's scale; NaN where the order is too low to tell
    has_large_error: bool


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
        self._terms: dict[float, list[float]] = {}  # by deviate
        if table.base.name != "normal":  # its variance may be far from 1, or not exist
            low, self._median, high = (
                base_quantile(table, mp.mpf(q), values)
                for q in (_ONE_DEVIATION, 0.5, 1 - _ONE_DEVIATION)
            )
            self._spread = (high - low) / 2

    def _keep(self, z: float, sums: Sequence[Number]) -> None:
        unit = self._scale * self._spread
        self._terms[z] = [z, *(float((b - a) / unit) for a, b in pairwise(sums))]

    def _terms_at(self, order: int, deviates: NDArray[Any]) -> NDArray[Any]:
        """The terms in standard deviations, at a column of deviates."""
        path = deviates[:, 0].tolist()
        for z in set(path) - self._terms.keys():
            u = self._median + self._spread * z
            try:
                self._keep(z, partial_sums(self._table, u, self._values))
            except InputError:  # the series has a pole on the way
                self._terms[z] = [np.nan] * (self._table.order + 1)
        return np.array([self._terms[z][: order + 1] for z in path]).T[..., None]

    def verdicts(self, point: Number, orders: Sequence[int]) -> list[Verdict]:
        """For each order, at the base law's quantile ``point``."""
        z = np.array([float((point - self._median) / self._spread)])
        totals = partial_sums(self._table, point, self._values)
        self._keep(z.item(), totals)
        (low, high), is_normal = self._support, self._table.base.name == "normal"
        verdicts = []
        for order in orders:
            terms_at = partial(self._terms_at, order)
            with np.errstate(all="ignore"):
                has_failed = not low <= totals[order] <= high or is_untrusted(terms_at, z).item()
                error = estimated_error(terms_at, z, is_normal).item()
            is_large = error > (_LARGE if is_normal and order > 2 else _LARGE_IF_CRUDE)
            error *= float(self._scale * self._spread)
            verdicts.append(Verdict(float(totals[order]), has_failed, error, is_large))
        return verdicts
