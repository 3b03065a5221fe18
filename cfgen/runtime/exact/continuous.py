"""A continuous law at every parameter: by its series, its density, or SciPy where that is right."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cfgen.runtime.arrays import Array, Values, either
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.density import DensityLaw
from cfgen.runtime.exact.routes import InvertedSeries, Route, RoutedLaw, first_answer, normal_tail

_TABLE_PAYS = 16384  # points, from which a new table is quicker than SciPy


def _no_answer(x: Array, *_: Any) -> Array:
    return np.full(len(x), np.nan)


class Shortcuts(NamedTuple):
    """A law's own routes, which need no set-up. Each gives NaN where it could miss the tolerance.

    They take the points, then ``upper`` except for the density, and then the parameters.
    """

    quantile: Callable[..., Array] = _no_answer
    tail: Callable[..., Array] = _no_answer
    density: Callable[..., Array] = _no_answer
    one_quantile: Callable[..., float | None] = lambda *_: None  # for plain floats


class ContinuousLaw(RoutedLaw):
    """Chooses a route for each point. ``order`` is that of the series, if it is about the normal."""

    def __init__(
        self,
        series: Any,
        domain: Any,
        order: int | None,
        chart: Chart,
        shortcuts: Shortcuts | None = None,
    ) -> None:
        super().__init__(series, domain)
        self._density, self._shortcuts = DensityLaw(chart), shortcuts or Shortcuts()
        self._has_atom = chart.log_atom is not None
        self._table_from = _TABLE_PAYS if shortcuts else 0
        # The last resort, for a law so narrow that floats cannot resolve its density.
        self._narrow = InvertedSeries(series, order or 0, lambda _: np.nan if order is None else 39)

    def _standardized(self, x: Array, values: Values) -> Array:
        w: Array = self._series.standardized(x, values)
        return w

    def _shortcut(self, function: Callable[..., Array], *upper: bool) -> Route:
        return lambda x, values: function(x, *upper, *self._density.own(values))

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> float | None:
        """The quantile for plain floats, if there is a quick way to it."""
        if self._table_from:
            return self._shortcuts.one_quantile(q, upper, *self._density.own(values))
        if self._domain and self._domain.least_tail(tuple(map(np.float64, values))) < 1:
            return None
        x = self._density.table_of(values).look_up_one(q, upper)
        return x if x == x else None

    def exact_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """The quantile with ``q`` below it, or above."""
        has_table = not values[0].ndim and len(q) >= self._table_from
        table = partial(self._density.table_quantile, upper=upper)
        quick = table if has_table else self._shortcut(self._shortcuts.quantile, upper)
        return self._quantile_by([quick], upper, q, values)

    def _quantile_by(self, quick: list[Route], upper: bool, q: Array, values: Values) -> Array:
        """By the series inside its domain; outside, by the quick routes and then the sure ones."""
        routes = [
            *quick,
            partial(self._ends, upper=upper),
            partial(self._density.mesh_quantile, upper=upper),
            partial(self._series_quantile, self._narrow, upper),
        ]
        series = partial(self._series_quantile, self._in_domain, upper)
        return either(self._inside(q, values), series, partial(first_answer, routes), q, values)

    def _series_quantile(
        self, series: InvertedSeries, upper: bool, q: Array, values: Values
    ) -> Array:
        return series.at_deviate(self._series.base.base_quantile(q, values, upper), values)

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """The probability below x, or above."""

        def outside(x: Array, values: Values) -> Array:
            low, high = self._series.support(*values)
            is_below = x < low if self._has_atom else x <= low
            return np.where(is_below, int(upper), np.where(x >= high, int(not upper), np.nan))

        def by_series(series: InvertedSeries, x: Array, values: Values) -> Array:
            z = series.deviates(w := self._standardized(x, values), values)[0]
            if series is self._narrow:
                z = np.where(abs(w) > 38.9, w, z)
            return normal_tail(-z if upper else z)

        routes = [
            self._shortcut(self._shortcuts.tail, upper),
            outside,
            partial(by_series, self._in_domain),
            partial(self._density.mesh_tail, upper=upper),
            partial(by_series, self._narrow),
        ]
        return first_answer(routes, x, values)

    def exact_density(self, x: Array, values: Values) -> Array:
        """The density at x."""

        def outside(x: Array, values: Values) -> Array:
            low, high = self._series.support(*values)
            return np.where((x < low) | (x > high) | np.isinf(x), 0, np.nan)

        def by_series(series: InvertedSeries, x: Array, values: Values) -> Array:
            density = series.density_at(w := self._standardized(x, values), values)
            return np.where(abs(w) > 38.9, 0, density) if series is self._narrow else density

        routes = [
            self._shortcut(self._shortcuts.density),
            outside,
            partial(by_series, self._in_domain),
            self._density.mesh_density,
            partial(by_series, self._narrow),
        ]
        return first_answer(routes, x, values)
