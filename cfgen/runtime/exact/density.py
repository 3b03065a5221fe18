"""A continuous law from its density alone."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.exact.charted import Chart, ChartedLaws, unserved
from cfgen.runtime.exact.panels import NARROWEST, find_modes
from cfgen.runtime.exact.routes import finite
from cfgen.runtime.exact.table import QuantileTable

_DEEP, _SHALLOW = 790.0, 50.0  # the fall in log g that serves every tail, and those above 1e-9
_LAWS_AT_ONCE = {_DEEP: 8, _SHALLOW: 96}
_POINTS_AT_ONCE = 8192
_UNSOUND = "the density is not smooth, positive and integrable, or floats cannot evaluate it"


class Laws(Protocol):
    """Some laws, of one part or of several. A method also returns where its result is in doubt."""

    is_sound: Array

    def quantiles(self, q: Array, law: Array, upper: bool) -> tuple[Array, Array]: ...

    def tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]: ...

    def densities(self, x: Array, law: Array) -> tuple[Array, Array]: ...

    def moments(self, centre: Array, law: Array, order: int) -> tuple[Array, Array]: ...

    def log_tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]: ...

    def log_densities(self, x: Array, law: Array) -> tuple[Array, Array]: ...


Method = Callable[[Laws, Array, Array], tuple[Array, Array]]  # of the points and each one's law


class DensityLaw:
    """Quantiles, tails and density, for any parameters. NaN where a law is too narrow for floats.

    ``charts`` holds one chart, or is the ``Parts`` of a mixture. One set of parameters keeps its
    meshes and its table in a cache. Arrays of parameters get meshes for each distinct set.
    """

    def __init__(self, charts: Sequence[Chart]) -> None:
        self.charts: Any = charts
        self._one_law = lru_cache(maxsize=16)(self._new_law)
        self.table_of = lru_cache(maxsize=16)(self._new_table)

    def own(self, values: Values) -> Values:
        """The law's parameters, without those of the series' base law."""
        return values[: self.charts[0].parameters or 1]

    def _new_law(self, values: Values) -> Laws | None:
        sets = tuple(np.array([value], np.float64) for value in values)
        return next((laws for _, laws in self._batches(sets, _DEEP)), None)

    def presence(self, sets: Values) -> Array:
        """For each chart and each set of parameters, whether the law has that part."""
        is_law = ~np.isnan(sets).any(axis=0)
        return np.array([is_law & (not c.is_present or c.is_present(*sets)) for c in self.charts])

    def _batches(self, sets: Values, depth: float) -> Iterator[tuple[Array, Laws]]:
        """The indices of some sets whose laws have the same parts, and those laws."""
        presence, is_left = self.presence(sets), np.array(~np.isnan(sets).any(axis=0))
        while is_left.any():
            pattern = presence[:, is_left.argmax()]
            alike = np.flatnonzero(is_left & (pattern == presence.T).all(axis=1))
            is_left[alike] = False
            charts = [chart for chart, is_in in zip(self.charts, pattern, strict=True) if is_in]
            if not charts:
                raise unserved("the density is zero", self.charts[0], select(sets, alike))
            for index, laws in self._batches_of(charts, finite(select(sets, alike)), depth):
                if depth == _DEEP and not laws.is_sound.all():
                    raise unserved(_UNSOUND, charts[0], select(sets, alike[index][~laws.is_sound]))
                yield alike[index], laws

    def _batches_of(
        self, charts: list[Chart], sets: Values, depth: float
    ) -> Iterator[tuple[Array, Laws]]:
        """The laws with these parts, in batches. A lone part that is too narrow is left out."""
        peaks: Any = np.array([find_modes(chart.log_slope, sets) for chart in charts])
        wanted = np.arange(len(sets[0]))
        if len(charts) == 1:
            if (is_flat := np.isnan(peaks[0, 0])).any():
                raise unserved(
                    "the density has no finite integral", charts[0], select(sets, is_flat)
                )
            wanted = wanted[peaks[0, 1] > NARROWEST]
        for first in range(0, len(wanted), _LAWS_AT_ONCE[depth]):
            index = wanted[first : first + _LAWS_AT_ONCE[depth]]
            some = select(sets, index)
            if charts[1:]:
                yield index, self.charts.mixed(charts, some, peaks[..., index], depth)
            else:
                yield index, ChartedLaws(charts[0], some, tuple(peaks[0][:, index]), depth)

    def _new_table(self, values: Values) -> QuantileTable:
        values, (chart, *others) = tuple(map(np.float64, self.own(values))), self.charts

        def sampled(q: Array, upper: bool) -> Array:
            x, is_doubtful = self._on_one_law(lambda it, *at: it.quantiles(*at, upper), q, values)
            return np.where(is_doubtful, np.nan, x)

        with np.errstate(all="ignore"):
            return QuantileTable(sampled, chart.is_odd and not others)

    def table_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """From the table where the parameters are scalars; elsewhere NaN."""
        return self.table_of(values).look_up(q, upper)

    def mesh_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """The quantile with ``q`` below it, or above."""
        return self.computed(lambda laws, *at: laws.quantiles(*at, upper), q, values)

    def mesh_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """The probability below or above a point inside the support."""
        return self.computed(lambda laws, *at: laws.tails(*at, upper), x, values)

    def mesh_density(self, x: Array, values: Values) -> Array:
        """The density at a point of the support."""
        return self.computed(lambda laws, *at: laws.densities(*at), x, values)

    def computed(self, method: Method, x: Array, values: Values) -> Array:
        """A method's results, unless one of them is in doubt."""
        values = self.own(values)
        if not values[0].ndim:
            result, is_doubtful = self._on_one_law(method, x, values)
        else:
            result, is_doubtful = self._on_many_laws(method, x, values, _SHALLOW)
            if (again := np.flatnonzero(is_doubtful)).size:
                found = self._on_many_laws(method, x[again], select(values, again), _DEEP)
                result[again], is_doubtful[again] = found
        if is_doubtful.any():
            reason = f"rounding spoils the density or the transform at {x[is_doubtful][0]:g}"
            raise unserved(reason, self.charts[0], select(values, is_doubtful))
        return result

    def _on_one_law(self, method: Method, x: Array, values: Values) -> tuple[Array, Array]:
        result, is_doubtful = np.full(len(x), np.nan), np.zeros(len(x), np.bool_)
        if laws := self._one_law(values):
            for start in range(0, len(x), _POINTS_AT_ONCE):
                at = slice(start, start + _POINTS_AT_ONCE)
                result[at], is_doubtful[at] = method(laws, x[at], np.zeros(len(x[at]), np.intp))
        return result, is_doubtful

    def _on_many_laws(
        self, method: Method, x: Array, values: Values, depth: float
    ) -> tuple[Array, Array]:
        result, is_doubtful = np.full(len(x), np.nan), np.zeros(len(x), np.bool_)
        order = np.lexsort(values)  # alike laws share a mesh, which then needs less padding
        ordered = np.array(select(values, order))
        starts = np.flatnonzero(np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)))
        counts = np.diff(starts, append=len(x))
        for index, laws in self._batches(tuple(ordered[:, starts]), depth):
            law = np.repeat(np.arange(len(index)), counts[index])
            shifts = starts[index] - (np.cumsum(counts[index]) - counts[index])
            points = order[np.arange(len(law)) + shifts[law]]
            for start in range(0, len(law), _POINTS_AT_ONCE):
                at = points[part := slice(start, start + _POINTS_AT_ONCE)]
                result[at], is_doubtful[at] = method(laws, x[at], law[part])
        return result, is_doubtful
