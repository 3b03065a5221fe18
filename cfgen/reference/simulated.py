"""What simulated values of a statistic say about a percentage point."""

from collections.abc import Sequence
from math import floor, log10, sqrt
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.special import betainc

from cfgen.errors import InputError

_SIGNIFICANCE = 0.001  # of the two-sided test of a point


def probability_places(count: int, levels: Sequence[sympy.Expr]) -> int:
    """The decimals that show two digits of the standard error at each of these probabilities."""
    least = max(1 / count, float(min(level * (1 - level) for level in levels)))
    return 1 - floor(log10(least / count) / 2)


class SimulatedLaw:
    """The empirical law of the values that are not NaN. ``step`` is that of their lattice, or 0."""

    def __init__(self, values: NDArray[Any], step: float) -> None:
        self._sorted, self._step = np.sort(values[~np.isnan(values)]), step
        self.count = len(self._sorted)
        if not self.count:
            raise InputError("--simulate: the statistic is undefined in every sample")

    def point(self, lower_tail: sympy.Expr) -> float:
        """The quantile, or NaN if less than one value is expected beyond it."""
        if self.count * min(lower_tail, 1 - lower_tail) < 1:
            return np.nan
        return float(self._sorted[int(sympy.ceiling(self.count * lower_tail)) - 1])

    def _ranks(self, x: float) -> tuple[int, int]:
        """How many values are below x, and how many are not above it, once x is on the lattice."""
        below = np.searchsorted(self._sorted, x - self._step / 2, "left")
        through = np.searchsorted(
            self._sorted, x + self._step / 2, "left" if self._step else "right"
        )
        return int(below), int(through)

    def attained(self, x: float, upper: bool) -> tuple[float, float]:
        """The share of values up to x, or above it, and its standard error.

        A share of 0 or 1 is not certain, and gets the standard error of one value more or less.
        """
        n, through = self.count, self._ranks(x)[1]
        rarer = max(1, min(through, n - through))
        return (n - through if upper else through) / n, sqrt(rarer * (n - rarer) / n**3)

    def contradicts(self, x: float, lower_tail: sympy.Expr) -> bool:
        """Whether an exact binomial test rejects P(T < x) <= ``lower_tail`` <= P(T <= x)."""
        below, through = self._ranks(x)
        excesses = (below, lower_tail), (self.count - through, 1 - lower_tail)
        return any(
            k > 0 and betainc(k, self.count - k + 1, float(p)) < _SIGNIFICANCE / 2
            for k, p in excesses
        )
