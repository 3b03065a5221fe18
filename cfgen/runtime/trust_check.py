"""Whether a series can be trusted at all the points of one call."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cfgen.runtime.arrays import Array, Values, remembered
from cfgen.runtime.truncation import MATTERS, is_untrusted, trusted_interval

# A series' terms in standard deviations, from the parameters, the order and a matrix of deviates.
Terms = Callable[[Values, int, Array], Array]

_BATCH = 512  # points that are tested together
_LARGEST = 32  # how many of a block's points with large last terms are tested


@remembered
def trusted_deviates(terms: Terms, values: Values, order: int) -> tuple[float, float]:
    """The deviates between which one law's series is sound; NaN if there are none."""
    return trusted_interval(partial(terms, values, order))


def outside_of(x: Array, ends: Values) -> Array:
    """The indices of the finite points that lie beyond two ends."""
    found = np.empty(0, np.intp)
    for end, passes in zip(ends, (np.less, np.greater), strict=True):
        is_open = isinstance(end, float) and abs(end) == np.inf
        if not is_open and (wrong := passes(x, end)).any():
            found = np.append(found, np.flatnonzero(wrong & np.isfinite(x)))
    return found


def _suspects(z: Array, end: Array, factors: Array) -> Array:
    """The points whose last terms are largest, and those with an extreme deviate or factor."""
    extremes = [[score.argmin(), score.argmax()] for score in (z, *factors)]
    sizes = abs(end)
    large = np.flatnonzero(sizes > MATTERS / 8)
    if len(large) > _LARGEST:
        large = large[np.argpartition(sizes[large], -_LARGEST)[-_LARGEST:]]
    return np.union1d(large, extremes)


class TrustCheck:
    """Records the first sign in a call that the series has failed, as words for the warning."""

    def __init__(self) -> None:
        self.problem = ""
        # Of the parameters, the order and the deviates: where a result is right although the series
        # fails, as a lattice quantile is that has already reached the end of the support.
        self.is_settled: Callable[[Values, int, Array], Array] | None = None
        self._is_sample = False  # whether only some of the laws are tested
        self._waiting: list[Array] = []  # to be tested: rows of deviates and of each parameter
        self._series: tuple[Terms, int]

    def expect(self, is_well: bool, problem: str) -> None:
        """Note the problem unless all is well."""
        if not (is_well or self.problem):
            self.problem = problem

    def expect_sound(self, terms: Terms, z: Array, values: Values, order: int) -> None:
        """Note if one law's series has failed at these deviates, or turned on the way to one."""
        low, high = trusted_deviates(terms, values, order)
        z = z[~((low <= z) & (z <= high)) & np.isfinite(z)]
        if len(z) > _BATCH:
            z = np.sort(z)[np.linspace(0, len(z) - 1, _BATCH, dtype=np.intp)]
        self._series = terms, order
        self._test(z, values)

    def expect_all_sound(
        self, terms: Terms, z: Array, values: Values, order: int, end: Array, factors: Array
    ) -> None:
        """As ``expect_sound``, for a law at each deviate, whose last two terms sum to ``end``.

        To test every law of a long array would take far longer than to sum the series. There,
        only the suspects are tested.
        """
        if len(z) > _BATCH and np.isfinite(np.dot(end, z)):
            chosen = _suspects(z, end, factors)
        elif len(chosen := np.flatnonzero(np.isfinite(end + z))) > _BATCH:
            chosen = chosen[_suspects(z[chosen], end[chosen], factors[:, chosen])]
        self._is_sample |= len(z) > _BATCH
        self._series = terms, order
        self._waiting.append(np.array([row[chosen] for row in (z, *values)]))
        if sum(batch.shape[1] for batch in self._waiting) >= _BATCH:
            self.verdict()

    def verdict(self) -> str:
        """The problem, once the points that were waiting have been tested."""
        if self._waiting and not self.problem:
            z, *values = np.hstack(self._waiting)
            self._test(z, tuple(values))
        self._waiting = []
        return self.problem

    def _test(self, z: Array, values: Values) -> None:
        terms, order = self._series
        with np.errstate(all="ignore"):
            failed = is_untrusted(partial(terms, values, order), z) if len(z) else z
            if self.is_settled and not self._is_sample and failed.any():
                failed &= ~self.is_settled(values, order, z)
        self.expect(not failed.any(), "has turned back, or its terms have stopped shrinking,")
