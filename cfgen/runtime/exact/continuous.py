"""The routes of a continuous law that has a series, and the choice among them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from types import MappingProxyType
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.mesh_law import MeshLaw
from cfgen.runtime.exact.routes import (
    Route,
    finite,
    no_answer,
    normal_tail,
    only_at,
    only_where,
)
from cfgen.runtime.exact.series_law import InvertedSeries, SeriesLaw
from cfgen.runtime.exact.table import LEAST_TABLE_TAIL, QuantileTable

# The sizes of a call from which a route repays its set-up.
_TABLE_BEATS_SEARCH = 16384  # where SciPy searches for each quantile
_TABLE_BEATS_FORMULA = 131072  # where the series, or a formula in SciPy, gives it
_FIT_PAYS = 65536

_CENTRAL = 5.0  # a normal deviate within which the series gives many tails more quickly than SciPy
_NARROW_REACH = 40.0  # a normal deviate past which no tail is a float


class Shortcuts:
    """A built-in law's own routines, which need no set-up and give NaN where they could be wrong.

    They take the points, then ``upper`` except for the density, and then the parameters.
    """

    quick_quantile: Callable[..., Array] = staticmethod(no_answer)
    quick_tail: Callable[..., Array] = staticmethod(no_answer)
    quick_density: Callable[..., Array] = staticmethod(no_answer)
    one_quantile: Callable[..., float | None] = staticmethod(lambda *_: None)  # for plain floats
    # Of the call's size and the parameters: whether ``quick_quantile`` is quicker than the series.
    beats_series: Callable[..., Any] = staticmethod(lambda *_: False)
    # By the parameters: the quantile from the probabilities below and above it.
    closed_forms: Mapping[Values, Callable[[Array, Array], Array]] = MappingProxyType({})


class ContinuousLaw(MeshLaw, SeriesLaw):
    """``order`` is that of a series about the normal, or None.

    ``fit`` makes a route for arrays of parameters, from a route that is exact but slow.
    """

    def __init__(
        self,
        series: Any,
        domain: Any,
        order: int | None,
        charts: Sequence[Chart],
        shortcuts: Shortcuts | None = None,
        fit: Callable[[Route], Route] | None = None,
    ) -> None:
        if len(charts) == 1:
            charts = [charts[0]._replace(warns_if_shifted=True)]
        MeshLaw.__init__(self, charts, series.support)
        SeriesLaw.__init__(self, series, domain)
        self._shortcuts, self._is_builtin = shortcuts or Shortcuts(), shortcuts is not None
        self._fit = fit(self.quantile_by_mesh) if fit else no_answer
        self._series_table = lru_cache(maxsize=16)(self._new_series_table)
        reach = np.nan if order is None else _NARROW_REACH
        self._narrow = InvertedSeries(series, order or 0, lambda _: reach)

    def quantile_routes(self, values: Values, size: int) -> list[Route]:
        """The routes for a call with so many points."""
        own = self.density.own(values)
        table, shortcut = self.quantile_by_table, self.quantile_by_shortcut
        series: list[Route] = [self.quantile_by_series] if self._has_domain(values) else []
        beats_series = self._shortcuts.beats_series(size, *own)
        no_set_up = [shortcut, *series] if beats_series else [*series, shortcut]
        if values[0].ndim:
            has_fit = self._fit is not no_answer and size >= _FIT_PAYS
            quick = [self.quantile_by_fit, *no_set_up] if has_fit else no_set_up
        elif own in self._shortcuts.closed_forms:
            quick = [self.quantile_by_closed_form]
        elif size >= _TABLE_BEATS_FORMULA:
            quick = [table, *series]
        elif not self._is_builtin:
            quick = [*series, table]
        elif size >= _TABLE_BEATS_SEARCH and not (series or beats_series):
            quick = [table]
        else:
            quick = no_set_up
        return [*quick, self.quantile_at_end, self.quantile_by_mesh, self.quantile_of_narrow_law]

    def tail_routes(self, values: Values, size: int) -> list[Route]:
        """The routes for a block with so many points."""
        routes: list[Route] = [
            self.tail_by_shortcut,
            self.tail_outside,
            self.tail_by_series,
            self.tail_by_mesh,
            self.tail_of_narrow_law,
        ]
        series = self._in_domain
        if series.has_close_start(size, values) and series.reach(values) > _CENTRAL:
            return [self.tail_by_central_series, *routes]
        return routes

    def density_routes(self) -> list[Route]:
        """The routes for any call."""
        return [
            self.density_by_shortcut,
            self.density_outside,
            self.density_by_series,
            self.density_by_mesh,
            self.density_of_narrow_law,
        ]

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> float | None:
        """A route for plain floats, which needs no arrays; None if it has no answer."""
        if self._is_builtin:
            return self._shortcuts.one_quantile(q, upper, *self.density.own(values))
        if self._has_domain(tuple(map(np.float64, values))):
            return None
        return super().scalar_quantile(q, values, upper)

    def quantile_by_closed_form(self, q: Array, values: Values, upper: bool) -> Array:
        """For the few laws whose quantile is an elementary function."""
        formula = self._shortcuts.closed_forms[self.density.own(values)]
        return formula(1 - q, q) if upper else formula(q, 1 - q)

    def quantile_by_table(self, q: Array, values: Values, upper: bool) -> Array:
        """For one law. The table is filled from the series if that reaches, or else the mesh."""
        if self._has_domain(values, LEAST_TABLE_TAIL):
            return self._series_table(values).look_up(q, upper)
        return super().quantile_by_table(q, values, upper)

    def _new_series_table(self, values: Values) -> QuantileTable:
        return QuantileTable(lambda q, upper: self.quantile_by_series(q, values, upper), False)

    def quantile_by_fit(self, q: Array, values: Values, upper: bool) -> Array:
        """For arrays of large parameters."""
        return self._fit(q, self.density.own(values), upper)

    def quantile_by_shortcut(self, q: Array, values: Values, upper: bool) -> Array:
        """Where the law's own routine was measured to be right."""
        return self._shortcuts.quick_quantile(q, upper, *self.density.own(values))

    def quantile_by_series(self, q: Array, values: Values, upper: bool) -> Array:
        """Inside the series' domain."""
        route = partial(self._series_quantile, self._in_domain)
        return only_at(self._domain.inside(q, values), route, q, values, upper)

    def quantile_of_narrow_law(self, q: Array, values: Values, upper: bool) -> Array:
        """For a law too narrow for floats to resolve its density. There the series is exact."""
        return self._series_quantile(self._narrow, q, values, upper)

    def _series_quantile(
        self, series: InvertedSeries, q: Array, values: Values, upper: bool
    ) -> Array:
        return series.at_deviate(self._series.base.base_quantile(q, values, upper), values)

    def tail_by_central_series(self, x: Array, values: Values, upper: bool) -> Array:
        """At the central points of one law, if there are enough of them to repay the set-up."""
        low, high = self._in_domain.at_deviate(np.array([-_CENTRAL, _CENTRAL]), values)
        is_central = (low < x) & (x < high)
        is_central &= self._in_domain.has_close_start(int(is_central.sum()), values)
        return only_at(is_central, self.tail_by_series, x, values, upper)

    def tail_by_shortcut(self, x: Array, values: Values, upper: bool) -> Array:
        """Where the law's own routine was measured to be right."""
        return self._shortcuts.quick_tail(x, upper, *self.density.own(values))

    def tail_of_narrow_law(self, x: Array, values: Values, upper: bool) -> Array:
        """For a law too narrow for floats to resolve its density."""
        w = self._series.standardized(x, finite(values))
        z = np.where(abs(w) > _NARROW_REACH - 1, w, self._narrow.deviates(w, values)[0])
        return normal_tail(-z if upper else z)

    def density_by_shortcut(self, x: Array, values: Values) -> Array:
        """Where the law's own routine was measured to be right."""
        return self._shortcuts.quick_density(x, *self.density.own(values))

    def density_by_series(self, x: Array, values: Values) -> Array:
        """Inside the series' domain."""
        return self._in_domain.density_at(self._standardized(x, values), values)

    def density_of_narrow_law(self, x: Array, values: Values) -> Array:
        """For a law too narrow for floats to resolve its density."""
        w = self._series.standardized(x, finite(values))
        return np.where(abs(w) > _NARROW_REACH - 1, 0, self._narrow.density_at(w, values))

    def _standardized(self, x: Array, values: Values) -> Array:
        """NaN where the rounding of the mean would spoil a tail."""
        w = self._series.standardized(x, values := finite(values))
        if self._series.mean_remainder:
            return np.asarray(w)
        (_, deviation), errors = self._series.bounded_scale(*values)
        return only_where(errors()[0] * (1 + abs(w)) <= 3e-12 * deviation, w)
