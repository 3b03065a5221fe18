"""Where a statistic's series has been measured to be as good as its exact law."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arguments import check_probabilities
from cfgen.runtime.arrays import Array, Values, remembered


class DomainCheck:
    """Steps of (least size, least tail probability) for the series of one order."""

    def __init__(
        self, order: int, size: Callable[..., Any], steps: Sequence[tuple[float, float]]
    ) -> None:
        self.order, self._size_of = order, size
        self._sizes = np.array([size for size, _ in steps])
        self._tails = np.minimum.accumulate([np.inf] + [tail * (1 - 1e-9) for _, tail in steps])

    def _tail_at(self, size: Any) -> Any:
        return self._tails[np.searchsorted(self._sizes, np.fmax(size, 0), side="right")]

    def least_tail(self, values: Values) -> Any:
        """The least tail probability inside the domain; infinity where there is none."""
        return self._tail_at(self._size_of(*values))

    def reach(self, values: Values) -> Any:
        """The largest normal deviate inside the domain; NaN where there is none."""
        return -special.ndtri(self.least_tail(values))

    @remembered
    def least_tails(self, values: Values) -> tuple[float, float]:
        """The least tail that is inside the domain for all of these parameters, and for some."""
        size = np.asarray(self._size_of(*values))
        return self._tail_at(size.min()), self._tail_at(np.fmax.reduce(size, axis=None))

    def inside(self, q: Array, values: Values) -> Any:
        """Whether each quantile is inside the domain; one truth value if all agree."""
        for_all, for_some = self.least_tails(values)
        if for_some == np.inf:
            return np.False_
        if q.min() >= for_all <= 1 - q.max():
            return np.True_
        return np.minimum(q, 1 - q) >= self.least_tail(values)

    def checked_inside(self, q: Array, values: Values) -> Any:
        """``inside``, for probabilities that have yet to be checked."""
        check_probabilities(q)
        return self.inside(q, values)


def empty_domain(q: Array, values: Values) -> bool:
    """No quantile is inside a domain that has no steps."""
    check_probabilities(q)
    return False
