"""The series of a statistic on a lattice: that of a smooth variable, rounded to the lattice."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values
from cfgen.runtime.lattice import lattice_position, nearest_point
from cfgen.runtime.series import SeriesEvaluator
from cfgen.runtime.truncation import trusted_reach
from cfgen.runtime.trust_check import TrustCheck

_TIE = 2.0**-47  # in standard deviations: a point this near to a jump counts as on it


class LatticeSeries(SeriesEvaluator):
    """A series rounded to a lattice. A subclass gives one point of that, and its step."""

    lattice: Callable[..., tuple[Any, Any]]

    def rounded(self, w: Array, values: Values) -> Array:
        """The lattice point of a standardized smooth quantile, which is overwritten."""
        (mean, deviation, _, _), (origin, step) = self._scale(values), self.lattice(*values)
        w -= _TIE * (1 + abs(w))
        w *= deviation / step
        if self.mean_remainder:
            w += self.mean_remainder(*values) / step
        x = nearest_point(mean, w, origin, step)
        low, high = self.support(*values)
        return np.clip(x, low, high, out=x)

    def _placed(self, w: Array, values: Values) -> Array:
        return self.rounded(w, values)

    def series_ppf(
        self, q: Array, values: Values, order: int, check: TrustCheck | None, upper: bool
    ) -> Array:
        if check:
            check.is_settled = self._rests_at_end
        return super().series_ppf(q, values, order, check, upper)

    def _rests_at_end(self, values: Values, order: int, z: Array) -> Array:
        """Whether each quantile is an end of the support, reached while the series was trusted.

        Quantiles never turn back, so every one further out is that end too.
        """
        (centre, spread), (low, high) = self.base.bulk(values), self.support(*values)
        reach = trusted_reach(partial(self._inverse_terms, values, order), z)
        reached = self.rounded(centre + spread * reach, values)
        x = self.series_quantile(centre + spread * z, values, order)
        return (x == reached) & (x == np.where(z < 0, low, high))

    def _smooth_support(self, values: Values) -> Values:
        (low, high), step = super()._smooth_support(values), self.lattice(*values)[1]
        return low - step / 2, high + step / 2

    def midpoint_after(self, x: Array, values: Values) -> Array:
        """The w of half a step past the last lattice point that is not above x."""
        origin, step = self.lattice(*values)
        point = origin + step * np.floor(lattice_position(x, origin, step))
        return self.standardized(point, values, step / 2)

    def _tail_point(self, x: Array, values: Values) -> Array:
        return self.midpoint_after(x, values)

    def mass(self, density: Array, x: Array, values: Values) -> Array:
        """The probability of x, from the smooth variable's mean density over that step."""
        (mean, deviation, _, _), (origin, step) = self._scale(values), self.lattice(*values)
        mass = np.where(deviation == 0, x == mean, density * step)
        is_between = lattice_position(x, origin, step) % 1 > 0
        return np.where(np.isnan(x), np.nan, np.where(is_between, 0, mass))

    def series_pdf(self, x: Array, values: Values, order: int, check: TrustCheck | None) -> Array:
        return self.mass(super().series_pdf(x, values, order, check), x, values)
