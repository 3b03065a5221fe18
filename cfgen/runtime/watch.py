"""Whether a series can be trusted at all the points of one call."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, finite_range, remembered
from cfgen.runtime.truncation import is_untrusted, trusted_interval

# A series' terms in standard deviations, from the parameters, the order and a matrix of deviates.
Terms = Callable[[Values, int, Array], Array]

_BATCH = 512  # points that are tested together


@remembered
def _trusted_deviates(terms: Terms, values: Values, order: int) -> tuple[float, float]:
    return trusted_interval(partial(terms, values, order))


def _suspects(z: Array, shift: Array, factors: Array) -> Array:
    """The points at which a series is likeliest to have failed.

    They have the least or greatest deviate or factor, or the series shifts them furthest:
    outright, or for a deviate of their size.
    """
    scores = [z, shift, shift / (1 + z * z), *factors]
    return np.unique([[score.argmin(), score.argmax()] for score in scores])


class Watch:
    """The first problem of a call, in words that follow "the series"."""

    def __init__(self) -> None:
        self.problem = ""
        self._waiting: list[Array] = []  # a row of deviates, and a row for each parameter
        self._series: tuple[Terms, int]

    def expect_between(self, x: Array, low: Any, high: Any, problem: str) -> None:
        """Note the problem if a point lies beyond these ends."""
        if isinstance(low, np.ndarray) or isinstance(high, np.ndarray) or x.size > 1:
            is_beyond = (x < low).any() or (x > high).any()
        else:
            is_beyond = x.item() < low or x.item() > high
        if is_beyond and (np.isfinite(x) & ((x < low) | (x > high))).any():
            self.problem = self.problem or problem

    def expect_sound(
        self,
        terms: Terms,
        z: Array,
        values: Values,
        order: int,
        clues: Callable[[], tuple[Array, Array]],
    ) -> None:
        """Note a turn or a failure on the way from the median to the deviates.

        One law is tested out to its extreme deviates. Testing every law of a long array would
        take far longer than the series, so ``clues`` gives the shifts and factors for choosing.
        """
        if self.problem:
            return
        self._series = terms, order
        if not values[0].ndim:
            least, most = finite_range(z)
            low, high = _trusted_deviates(terms, values, order)
            if not low <= least <= most <= high and np.isfinite(z).any():
                self._test(np.array([least, most]), values)
            return
        shift, factors = clues()
        chosen = np.arange(0)
        if len(z) > _BATCH and np.isfinite(np.dot(shift, z)):
            chosen = _suspects(z, shift, factors)
        elif len(chosen := np.flatnonzero(np.isfinite(shift + z))) > _BATCH:
            chosen = chosen[_suspects(z[chosen], shift[chosen], factors[:, chosen])]
        self._waiting.append(np.array([row[chosen] for row in (z, *values)]))
        if sum(batch.shape[1] for batch in self._waiting) >= _BATCH:
            self.verdict()

    def verdict(self) -> str:
        """The problem, once the points that were waiting have been tested."""
        if self._waiting and not self.problem:
            z, *values = np.hstack(self._waiting)
            if len(z):
                self._test(z, tuple(values))
        self._waiting = []
        return self.problem

    def _test(self, z: Array, values: Values) -> None:
        terms, order = self._series
        with np.errstate(all="ignore"):
            if is_untrusted(partial(terms, values, order), z).any():
                self.problem = "has turned back, or its terms have stopped shrinking,"
