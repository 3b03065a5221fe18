"""A continuous law from its density alone."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.exact.mesh import Mesh
from cfgen.runtime.exact.panels import find_modes, find_panels
from cfgen.runtime.exact.table import QuantileTable

_HUGE = 2.0**200  # stands for an infinite parameter
_NARROWEST = 1e-11  # the width in t below which floats blur a law, and its series is exact
_DEEP, _SHALLOW = 790.0, 50.0  # the fall in log g that serves every tail, and those above 1e-9
_LAWS_AT_ONCE = {_DEEP: 8, _SHALLOW: 96}
_POINTS_AT_ONCE = 4096


class Chart(NamedTuple):
    """A law carried to t = log y on the whole line, where its density is g.

    Each function also takes the parameters. A folded law is symmetric: y is the distance from its
    centre, and has a sign in ``value``, ``derivative`` and ``position``.
    """

    parameters: int  # how many; those of the series' base law may follow them
    kappa: Callable[..., Any]  # d log g/dt, at y and t
    powers: Callable[..., Any]  # its limits at the two ends; NaN if unknown
    value: Callable[..., Any]  # the statistic, at y and t
    derivative: Callable[..., Any]  # of the value with respect to t
    position: Callable[..., Any] | None  # y and t, at a value
    is_folded: bool = False
    log_atom: Callable[..., Any] | None = None  # of a probability that sits at y = 0


class _Laws:
    """The laws of some sets of parameters, on one mesh. ``law`` gives each point's set.

    Each method also returns where the mesh is too shallow for a point.
    """

    def __init__(
        self, chart: Chart, values: Values, peaks: tuple[Array, Array], depth: float
    ) -> None:
        self._chart, self._values, self._widths = chart, values, peaks[1]
        self._mesh = mesh = Mesh(find_panels(chart.kappa, chart.powers, values, peaks, depth))
        t, columns = mesh.edges, [value[:, None] for value in values]
        x = chart.value(np.exp(t), t, *columns)
        steps, noise = np.diff(x), 1e-14 * abs(x[:, 1:])
        self._falls = (steps < -noise).any(axis=1)
        if (is_turning := self._falls & (steps > noise).any(axis=1)).any():
            raise _unserved("the transform is not monotone", select(values, is_turning))
        self._is_sound, self._depth = mesh.is_sound, depth
        if depth == _DEEP and not mesh.is_sound.all():
            reason = "the density is not smooth and integrable, or floats cannot give its slope"
            raise _unserved(reason, select(values, ~mesh.is_sound))
        t = np.outer([0.3, 1, 3], self._widths)
        right, left = (chart.kappa(np.exp(u), u, *values) for u in (t, -t))
        self._is_even = (abs(right + left) <= 1e-14 * abs(right)).all(axis=0) & (
            not chart.is_folded
        )

    def _at(self, law: Array) -> Values:
        return tuple(v[law] if len(v) > 1 else v[0] for v in self._values)

    def _atom(self, law: Array) -> tuple[Any, Any]:
        """The probability at y = 0, and the rest."""
        logarithm = self._chart.log_atom(*self._at(law)) if self._chart.log_atom else -np.inf
        return np.exp(logarithm), -np.expm1(logarithm)

    def _is_short(self, tail: Array, law: Array, is_right: Any) -> Array:
        least = self._mesh.least_tails.take(2 * law + is_right)
        return (tail < np.where(least > 1e-300, least, 0)) | ~self._is_sound[law]

    def quantiles(self, q: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        tail, is_right = np.minimum(q, 1 - q), ((q > 0.5) != upper) != self._falls[law]
        sign: Any = 1
        if self._chart.is_folded:  # near the median, the mass inside y is exact
            sign, is_right = np.where(is_right, 1, -1), tail < 0.25
            tail = np.minimum(2 * tail, 1 - 2 * tail)
        if self._chart.log_atom:
            atom, rest = self._atom(law)
            below, above = (np.where(side, tail, 1 - tail) for side in (~is_right, is_right))
            below, above = np.where(is_right, rest - above, below - atom) / rest, above / rest
            tail, is_right = np.clip(np.minimum(below, above), 0, 1), above < below
        y, t = np.empty((2, len(q)))
        for side in (False, True):
            if (chosen := np.flatnonzero(is_right == side)).size:
                y[chosen], t[chosen] = self._mesh.point_at(tail[chosen], law[chosen], side)
        if self._is_even.any() and (near := (tail > 0.49) & self._is_even[law]).any():
            inside = np.where(is_right, 0.5 - tail, tail - 0.5)[near]  # this makes t relative
            t[near] = inside / self._mesh.mean_g_to(t[near], law[near])
            y[near] = np.exp(t[near])
        x = self._chart.value(sign * y, t, *self._at(law)) + 0.0
        return x, self._is_short(tail, law, is_right) & (tail > 0)

    def tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        y, t = self._position(x, law)
        below, above = self._mesh.tails_at(abs(y), t, law)
        is_right: Any = above < below
        if self._chart.log_atom:
            atom, rest = self._atom(law)
            below, above = atom + rest * below, rest * above
        if self._chart.is_folded:
            is_outer = ((y > 0) != self._falls[law]) == upper
            tail, is_right = np.where(is_outer, above / 2, 1 - above / 2), True
            return tail, self._is_short(np.where(is_outer, above, 1), law, is_right)
        tail = np.where(self._falls[law] != upper, above, below)
        return tail, self._is_short(tail, law, is_right)

    def densities(self, x: Array, law: Array) -> tuple[Array, Array]:
        y, t = self._position(x, law)
        log_density = self._log_density(y, t, law)
        if (ends := np.flatnonzero(np.isinf(t))).size:  # the limit there is 0, finite or infinite
            near, nearer = (
                self._log_density(np.copysign(np.exp(u), y[ends]), u, law[ends])
                for u in np.outer([150, 300], np.sign(t[ends]))
            )
            change = nearer - near
            log_density[ends] = np.where(abs(change) < 1e-9, nearer, change * np.inf)
        below, above = self._mesh.tails_at(abs(y), t, law)
        is_short = self._is_short(np.minimum(below, above), law, above < below)
        share = self._atom(law)[1] if self._chart.log_atom else 1 / (1 + self._chart.is_folded)
        return np.exp(log_density) * share, is_short

    def _log_density(self, y: Array, t: Array, law: Array) -> Array:
        log_g, slope = (
            self._mesh.log_g_at(abs(y), t, law),
            self._chart.derivative(y, t, *self._at(law)),
        )
        return np.where(log_g < -1500, -np.inf, log_g - np.log(abs(slope)))

    def _position(self, x: Array, law: Array) -> tuple[Array, Array]:
        chart, values = self._chart, self._at(law)
        if chart.position:
            y, t = chart.position(x, *values)
            return y, t
        rising = np.where(self._falls[law], -1, 1)
        sign = np.sign(rising * (x - chart.value(0.0, -np.inf, *values))) if chart.is_folded else 1
        t = np.zeros(len(x))
        for step in 2.0 ** np.arange(12, -56, -1):  # bisection; NaN is a sign of going too far
            excess = sign * rising * (chart.value(sign * np.exp(t), t, *values) - x)
            t -= step * np.sign(np.where(np.isnan(excess), t, excess))
        t = np.where(sign == 0, -np.inf, np.where(abs(t) > 8191, t * np.inf, t))
        return sign * np.exp(t), t


def _unserved(reason: str, values: Values) -> ValueError:
    where = ", ".join(f"{np.ravel(value)[0]:g}" for value in values)
    return ValueError(
        f"the exact law cannot be computed to tolerance at the parameters ({where}): {reason}; "
        "pass order for the series"
    )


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

    def _new_law(self, values: Values) -> _Laws | None:
        sets = tuple(np.clip([value], -_HUGE, _HUGE).astype(np.float64) for value in values)
        mode, width = self._peaks(sets)
        return _Laws(self._chart, sets, (mode, width), _DEEP) if width[0] > _NARROWEST else None

    def _new_table(self, values: Values) -> QuantileTable:
        values = tuple(map(np.float64, self.own(values)))
        with np.errstate(all="ignore"):
            y = np.array([[-1], [1]]) * [0.1, 0.7, 5]
            is_mirrored = (
                self._chart.is_folded and not self._chart.value(y, 0, *values).sum(0).any()
            )
            return QuantileTable(lambda q, upper: self._sampled(q, values, upper), is_mirrored)

    def _sampled(self, q: Array, values: Values, upper: bool) -> Array:
        x, is_short = self._on_one_mesh(partial(_Laws.quantiles, upper=upper), q, values)
        return np.where(is_short, np.nan, x)

    def _peaks(self, sets: Values) -> tuple[Array, Array]:
        mode, width = find_modes(self._chart.kappa, sets)
        if (is_flat := np.isnan(mode) & ~np.isnan(sum(sets))).any():
            raise _unserved("the density has no finite integral", select(sets, is_flat))
        return mode, width

    def table_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """From the table where the parameters are scalars; elsewhere NaN."""
        return self.table_of(values).look_up(q, upper)

    def mesh_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """The quantile with ``q`` below it, or above."""
        return self._computed(partial(_Laws.quantiles, upper=upper), q, values)

    def mesh_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """The probability below or above a point inside the support."""
        return self._computed(partial(_Laws.tails, upper=upper), x, values)

    def mesh_density(self, x: Array, values: Values) -> Array:
        """The density at a point of the support."""
        return self._computed(_Laws.densities, x, values)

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
                f"floats cannot give the density's slope as far out as {x[is_short][0]:g} needs"
            )
            raise _unserved(reason, select(values, is_short))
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
        ordered = np.clip(select(values, order), -_HUGE, _HUGE)
        is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
        sets, law = tuple(ordered[:, is_new]), np.cumsum(is_new) - 1
        mode, width = self._peaks(sets)
        is_wide = width > _NARROWEST
        order, law = order[is_wide[law]], (np.cumsum(is_wide) - 1)[law[is_wide[law]]]
        wide = np.flatnonzero(is_wide)
        for first in range(0, len(wide), _LAWS_AT_ONCE[depth]):
            some = wide[first : first + _LAWS_AT_ONCE[depth]]
            laws = _Laws(self._chart, select(sets, some), (mode[some], width[some]), depth)
            low, high = np.searchsorted(law, [first, first + len(some)])
            for start in range(low, high, _POINTS_AT_ONCE):
                part = slice(start, min(high, start + _POINTS_AT_ONCE))
                result[order[part]], is_short[order[part]] = method(
                    laws, x[order[part]], law[part] - first
                )
        return result, is_short
