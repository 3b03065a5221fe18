"""A continuous law at every parameter: by its series, its density, or SciPy where that is right."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, either
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.density import DensityLaw
from cfgen.runtime.exact.routes import (
    InvertedSeries,
    Route,
    RoutedLaw,
    finite,
    first_answer,
    normal_tail,
    only_where,
)

_TABLE_PAYS = 16384  # points, from which a new table is quicker than SciPy
_CENTRAL = 5.0  # a normal deviate within which the series gives many tails more quickly than SciPy
_NARROW_REACH = 40.0  # a normal deviate past which no tail is a float


def _no_answer(x: Array, *_: Any) -> Array:
    return np.full(len(x), np.nan)


class Shortcuts:
    """A law's own routes, which need no set-up. Each gives NaN where it could miss the tolerance.

    They take the points, then ``upper`` except for the density, and then the parameters.
    """

    quick_quantile: Callable[..., Array] = staticmethod(_no_answer)
    quick_tail: Callable[..., Array] = staticmethod(_no_answer)
    quick_density: Callable[..., Array] = staticmethod(_no_answer)
    one_quantile: Callable[..., float | None] = staticmethod(lambda *_: None)  # for plain floats
    # Of the parameters: where ``quick_quantile`` beats the series and a new table.
    is_quickest: Callable[..., Any] = staticmethod(lambda *_: np.False_)


class ContinuousLaw(RoutedLaw):
    """Chooses a route for each point. ``order`` is that of a series about the normal, or None."""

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
        reach = np.nan if order is None else _NARROW_REACH
        self._narrow = InvertedSeries(series, order or 0, lambda _: reach)

    def _standardized(self, x: Array, values: Values) -> Array:
        """NaN where the rounding of the mean would spoil a tail."""
        w = self._series.standardized(x, values := finite(values))
        if self._series.mean_remainder:
            return np.asarray(w)
        (_, deviation), errors = self._series.bounded_scale(*values)
        return only_where(errors()[0] * (1 + abs(w)) <= 3e-12 * deviation, w)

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
        shortcut = self._shortcut(self._shortcuts.quick_quantile, upper)
        by_others = partial(self._quantile_by, [], upper)
        if self._shortcuts.is_quickest(*self._density.own(values)).all():
            return first_answer([shortcut, by_others], q, values)
        has_table = not values[0].ndim and len(q) >= self._table_from
        table = partial(self._density.table_quantile, upper=upper)
        return self._quantile_by([table if has_table else shortcut], upper, q, values)

    def _quantile_by(self, quick: list[Route], upper: bool, q: Array, values: Values) -> Array:
        """By the series inside its domain; outside, by the quick routes and then the sure ones."""
        routes: list[Route] = [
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

        def by_series(x: Array, values: Values) -> Array:
            z = self._series_deviate(x, values)
            return normal_tail(-z if upper else z)

        def by_narrow_series(x: Array, values: Values) -> Array:
            w = self._series.standardized(x, finite(values))
            z = np.where(abs(w) > _NARROW_REACH - 1, w, self._narrow.deviates(w, values)[0])
            return normal_tail(-z if upper else z)

        shortcut = self._shortcut(self._shortcuts.quick_tail, upper)
        by_mesh = partial(self._density.mesh_tail, upper=upper)
        by_any = partial(first_answer, [shortcut, outside, by_series, by_mesh, by_narrow_series])
        series = self._in_domain
        if not (series.is_quick(len(x), values) and series.reach(values) > _CENTRAL):
            return by_any(x, values)
        low, high = series.at_deviate(np.array([-_CENTRAL, _CENTRAL]), values)
        is_central = (low < x) & (x < high)
        is_central &= series.is_quick(int(is_central.sum()), values)
        return either(is_central, partial(first_answer, [by_series, by_any]), by_any, x, values)

    def exact_density(self, x: Array, values: Values) -> Array:
        """The density at x."""

        def outside(x: Array, values: Values) -> Array:
            low, high = self._series.support(*values)
            return np.where((x < low) | (x > high) | np.isinf(x), 0, np.nan)

        def by_series(x: Array, values: Values) -> Array:
            return self._in_domain.density_at(self._standardized(x, values), values)

        def by_narrow_series(x: Array, values: Values) -> Array:
            w = self._series.standardized(x, finite(values))
            return np.where(abs(w) > _NARROW_REACH - 1, 0, self._narrow.density_at(w, values))

        shortcut, by_mesh = (
            self._shortcut(self._shortcuts.quick_density),
            self._density.mesh_density,
        )
        return first_answer([shortcut, outside, by_series, by_mesh, by_narrow_series], x, values)
