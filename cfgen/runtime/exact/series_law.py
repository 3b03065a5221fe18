"""What a law with a series takes from it, inside the series' domain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, by_tail, derivative, fill, horner, select
from cfgen.runtime.bases import normal_density
from cfgen.runtime.exact.routes import finite, first_answer, normal_tail
from cfgen.runtime.newton import newton

_SERIES_CHUNK = 1024  # laws; a series in several parameters has hundreds of rows for each
_START_PAYS = 16384  # points of one law, from which the normalizing series repays its set-up


class InvertedSeries:
    """The quantile series as a whole law, for normal deviates within ``reach(values)``.

    The quantile series reaches further than the normalizing one, so Newton's method inverts it.
    """

    def __init__(self, series: Any, order: int, reach: Callable[[Values], Any]) -> None:
        self._series, self._order, self.reach = series, order, reach

    def at_deviate(self, z: Array, values: Values) -> Array:
        """The quantile that matches z, whether or not that is within reach."""
        if values[0].ndim and len(z) > (size := _SERIES_CHUNK if len(values) > 1 else len(z)):
            parts = (slice(start, start + size) for start in range(0, len(z), size))
            return np.concatenate([self.at_deviate(z[p], select(values, p)) for p in parts])
        x: Array = self._series.series_quantile(z, finite(values), self._order)
        return x

    def has_close_start(self, count: int, values: Values) -> bool:
        """Whether the normalizing series gives Newton's method its start, so that one step does.

        A module with only some of the functions may lack that series.
        """
        is_large = not values[0].ndim and count >= _START_PAYS
        return is_large and hasattr(self._series, "normalizing_rows")

    def deviates(self, w: Array, values: Values) -> Array:
        """Two rows: the z whose standardized quantile is w, and dx/dz there."""
        found, values = np.full((2, len(w)), np.nan), finite(values)
        reach = np.broadcast_to(self.reach(values), w.shape)
        index = np.flatnonzero(reach > 0)
        size = _SERIES_CHUNK if values[0].ndim else len(w)
        for start in range(0, len(index), size):
            part = index[start : start + size]
            found[:, part] = self._inverted(w[part], select(values, part), reach[part])
        return found

    def _inverted(self, w: Array, values: Values, reach: Array) -> Array:
        """``deviates``, for points whose laws all have some reach."""
        series = self._series.inverse_rows.polynomial(values, self._order, reach.max())
        slopes, ends = derivative(series), reach if values[0].ndim else reach[:1]
        is_inside = (horner(series, -ends) <= w) & (w <= horner(series, ends))

        def tangent(z: Array, index: Array) -> tuple[Array, Array]:
            own = (..., index) if values[0].ndim else ...
            return horner(series[own], z), horner(slopes[own], z)

        start = w = np.where(is_inside, w, 0)
        if self.has_close_start(len(w), values):
            start = self._series.normalizing_rows(w, values, self._order)
        z = newton(tangent, w, -reach, reach, np.fmin(np.fmax(start, -reach), reach))
        z[~is_inside] = np.nan
        return np.array([z, horner(slopes, z) * self._series.scale(*values)[1]])

    def density_at(self, w: Array, values: Values) -> Array:
        """The density on the statistic's own scale, at a standardized point."""
        z, slope = self.deviates(w, values)
        density: Array = normal_density(z) / slope
        return density


class SeriesLaw:
    """What continuous and discrete laws share. Each gives ``exact_quantile`` and ``exact_tail``."""

    exact_quantile: Callable[..., Array]
    exact_tail: Callable[[Array, Values, bool], Array]
    _standardized: Callable[[Array, Values], Array]

    def __init__(self, series: Any, domain: Any) -> None:
        self._series, self._domain = series, domain
        order, reach = (domain.order, domain.reach) if domain else (0, lambda _: np.nan)
        self._in_domain = InvertedSeries(series, order, reach)

    def _has_domain(self, values: Values, tail: float = 0.5) -> bool:
        """Whether this tail probability is inside the domain for any of these laws."""
        return bool(self._domain and self._domain.least_tails(values)[1] <= tail)

    def tail_by_series(self, x: Array, values: Values, upper: bool) -> Array:
        """Inside the domain, the normal tail at the deviate whose quantile is x."""
        z = self._series_deviate(x, values)
        return normal_tail(-z if upper else z)

    def exact_inverse(self, u: Array, values: Values) -> Array:
        """The quantile that matches the base law's quantile u."""
        x = np.empty(len(u))
        is_inside = abs(u) <= self._in_domain.reach(values)
        fill(x, is_inside, self._in_domain.at_deviate, u, values)
        fill(x, ~is_inside, self._matching_quantile, u, values)
        return x

    def _matching_quantile(self, u: Array, values: Values) -> Array:
        below, above = (self._series.base.base_tail(u, values, upper) for upper in (False, True))
        return by_tail(self.exact_quantile, np.minimum(below, above), values, above < below)

    def exact_normalize(self, x: Array, values: Values) -> Array:
        """The base law's quantile that matches x."""
        return first_answer([self._series_deviate, self._matching_deviate], x, values)

    def _series_deviate(self, x: Array, values: Values) -> Array:
        z: Array = self._in_domain.deviates(self._standardized(x, values), values)[0]
        return z

    def _matching_deviate(self, x: Array, values: Values) -> Array:
        below, above = (self.exact_tail(x, values, upper) for upper in (False, True))
        quantile = self._series.base.base_quantile
        return by_tail(quantile, np.minimum(below, above), values, above < below)
