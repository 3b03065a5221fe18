"""A continuous law from its density alone."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.exact.charted import Chart, ChartedLaws, unserved
from cfgen.runtime.exact.mesh import Mesh
from cfgen.runtime.exact.panels import find_modes, find_panels
from cfgen.runtime.exact.routes import finite
from cfgen.runtime.exact.table import QuantileTable

_NARROWEST = 1e-11  # the width in t below which floats blur a law, and its series is exact
_DEEP, _SHALLOW = 790.0, 50.0  # the fall in log g that serves every tail, and those above 1e-9
_LAWS_AT_ONCE = {_DEEP: 8, _SHALLOW: 96}
_POINTS_AT_ONCE = 4096


class DensityLaw:
    """Quantiles, tails and density, for any parameters. NaN where a law is too narrow for floats.

    One set of parameters keeps its mesh and its table in a cache. Arrays of parameters get a mesh
    for each distinct set.
    """

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._one_law = lru_cache(maxsize=16)(self._new_law)
        self.table_of = lru_cache(maxsize=16)(self._new_table)

    def own(self, values: Values) -> Values:
        """The law's parameters, without those of the series' base law."""
        return values[: self._chart.parameters]

    def _new_law(self, values: Values) -> ChartedLaws | None:
        sets = finite(tuple(np.array([value], np.float64) for value in values))
        mode, width = self._peaks(sets)
        return self._laws(sets, mode, width, _DEEP) if width[0] > _NARROWEST else None

    def _laws(self, sets: Values, mode: Array, width: Array, depth: float) -> ChartedLaws:
        chart = self._chart
        mesh = Mesh(find_panels(chart.kappa, chart.powers, sets, (mode, width), depth))
        if depth == _DEEP and not mesh.is_sound.all():
            reason = "the density is not smooth and integrable, or floats cannot give its slope"
            raise unserved(reason, select(sets, ~mesh.is_sound))
        return ChartedLaws(chart, sets, mesh, width)

    def _new_table(self, values: Values) -> QuantileTable:
        values = tuple(map(np.float64, self.own(values)))
        with np.errstate(all="ignore"):
            y = np.array([[-1], [1]]) * [0.1, 0.7, 5]
            is_mirrored = (
                self._chart.is_folded and not self._chart.value(y, 0, *values).sum(0).any()
            )
            return QuantileTable(lambda q, upper: self._sampled(q, values, upper), is_mirrored)

    def _sampled(self, q: Array, values: Values, upper: bool) -> Array:
        x, is_short = self._on_one_mesh(partial(ChartedLaws.quantiles, upper=upper), q, values)
        return np.where(is_short, np.nan, x)

    def _peaks(self, sets: Values) -> tuple[Array, Array]:
        mode, width = find_modes(self._chart.kappa, sets)
        if (is_flat := np.isnan(mode) & ~np.isnan(sum(sets))).any():
            raise unserved("the density has no finite integral", select(sets, is_flat))
        return mode, width

    def table_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """From the table where the parameters are scalars; elsewhere NaN."""
        return self.table_of(values).look_up(q, upper)

    def mesh_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """The quantile with ``q`` below it, or above."""
        return self._computed(partial(ChartedLaws.quantiles, upper=upper), q, values)

    def mesh_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """The probability below or above a point inside the support."""
        return self._computed(partial(ChartedLaws.tails, upper=upper), x, values)

    def mesh_density(self, x: Array, values: Values) -> Array:
        """The density at a point of the support."""
        return self._computed(ChartedLaws.densities, x, values)

    def _computed(self, method: Callable[..., Any], x: Array, values: Values) -> Array:
        values = self.own(values)
        if not values[0].ndim:
            result, is_short = self._on_one_mesh(method, x, values)
        else:
            result, is_short = self._on_many_meshes(method, x, values, _SHALLOW)
            if (again := np.flatnonzero(is_short)).size:
                found = self._on_many_meshes(method, x[again], select(values, again), _DEEP)
                result[again], is_short[again] = found
        if is_short.any():
            reason = (
                f"rounding spoils the density or the transform in the tail at {x[is_short][0]:g}"
            )
            raise unserved(reason, select(values, is_short))
        return result

    def _on_one_mesh(
        self, method: Callable[..., Any], x: Array, values: Values
    ) -> tuple[Array, Array]:
        result, is_short = np.full(len(x), np.nan), np.zeros(len(x), np.bool_)
        if laws := self._one_law(values):
            for start in range(0, len(x), _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                result[part], is_short[part] = method(
                    laws, x[part], np.zeros(len(x[part]), np.intp)
                )
        return result, is_short

    def _on_many_meshes(
        self, method: Callable[..., Any], x: Array, values: Values, depth: float
    ) -> tuple[Array, Array]:
        result, is_short = np.full(len(x), np.nan), np.zeros(len(x), np.bool_)
        order = np.lexsort(values)  # alike laws share a mesh, which then needs less padding
        ordered = np.array(finite(select(values, order)))
        is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
        sets, law = tuple(ordered[:, is_new]), np.cumsum(is_new) - 1
        mode, width = self._peaks(sets)
        is_wide = width > _NARROWEST
        order, law = order[is_wide[law]], (np.cumsum(is_wide) - 1)[law[is_wide[law]]]
        wide = np.flatnonzero(is_wide)
        for first in range(0, len(wide), _LAWS_AT_ONCE[depth]):
            some = wide[first : first + _LAWS_AT_ONCE[depth]]
            laws = self._laws(select(sets, some), mode[some], width[some], depth)
            low, high = np.searchsorted(law, [first, first + len(some)])
            for start in range(low, high, _POINTS_AT_ONCE):
                part = slice(start, min(high, start + _POINTS_AT_ONCE))
                result[order[part]], is_short[order[part]] = method(
                    laws, x[order[part]], law[part] - first
                )
        return result, is_short
