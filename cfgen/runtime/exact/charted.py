"""A statistic's quantiles, tails and density, from those of the variable t of its chart."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.exact.mesh import Mesh
from cfgen.runtime.law_calls import UnservedError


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


class ChartedLaws:
    """The laws of some sets of parameters, on one mesh. ``law`` gives each point's set.

    Each method also returns where the mesh is too shallow for a point.
    """

    def __init__(self, chart: Chart, values: Values, mesh: Mesh, widths: Array) -> None:
        self._chart, self._values, self._mesh = chart, values, mesh
        t, columns = mesh.edges, [value[:, None] for value in values]
        x = chart.value(np.exp(t), t, *columns)
        is_blurred = self._is_blurred(x, columns, widths)
        steps, noise = np.diff(np.where(is_blurred, np.nan, x)), 1e-12 * abs(x[:, 1:])
        self._falls = (steps < -noise).any(axis=1)
        if (is_turning := self._falls & (steps > noise).any(axis=1)).any():
            raise unserved("the transform is not monotone", select(values, is_turning))
        self._least_tails = np.maximum(mesh.least_tails, mesh.tails_beside(is_blurred))
        self._least_tails[self._least_tails < 1e-300] = 0
        t = np.outer([0.3, 1, 3], widths)
        right, left = (chart.kappa(np.exp(u), u, *values) for u in (t, -t))
        is_even = (abs(right + left) <= 1e-14 * abs(right)).all(axis=0)
        self._is_even = is_even & (not chart.is_folded)

    def _is_blurred(self, x: Array, columns: list[Array], widths: Array) -> Array:
        """The edges where rounding makes the value disagree with its derivative."""
        t, step = self._mesh.edges, 2.0**-24
        y, growth = np.exp(t), np.exp(step)
        after = self._chart.value(y * growth, t + step, *columns)
        slope = self._chart.derivative(y * np.sqrt(growth), t + step / 2, *columns)
        at_mode = np.broadcast_to(slope, t.shape)[:, t.shape[1] // 2, None]
        is_about_zero = np.fmin.reduce(x, axis=1) * np.fmax.reduce(x, axis=1) < 0
        size = abs(x) + abs(at_mode) * (is_about_zero * widths)[:, None] + abs(slope) / 100
        return np.asarray(
            (abs(after - x - step * slope) > 1e-13 * size) & (size > 1e-290) & (abs(t) < 700)
        )

    def _at(self, law: Array) -> Values:
        return tuple(v[law] if len(v) > 1 else v[0] for v in self._values)

    def _atom(self, law: Array) -> tuple[Any, Any]:
        """The probability at y = 0, and the rest."""
        logarithm = self._chart.log_atom(*self._at(law)) if self._chart.log_atom else -np.inf
        return np.exp(logarithm), -np.expm1(logarithm)

    def _is_short(self, tail: Array, law: Array, is_right: Any) -> Array:
        return np.asarray(
            (tail < self._least_tails.take(2 * law + is_right)) | ~self._mesh.is_sound[law]
        )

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
        y, t, _ = self._position(x, law)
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
        return tail, self._is_short(tail, law, is_right) & np.isfinite(t)

    def densities(self, x: Array, law: Array) -> tuple[Array, Array]:
        y, t, is_past = self._position(x, law)
        log_density = self._log_density(y, t, law)
        if (ends := np.flatnonzero(np.isinf(t))).size:  # the limit there is 0, finite or infinite
            near, nearer = (
                self._log_density(np.copysign(np.exp(u), y[ends]), u, law[ends])
                for u in np.outer([150, 300], np.sign(t[ends]))
            )
            change = nearer - near
            log_density[ends] = np.where(abs(change) > 1e-9, change * np.inf, nearer)
        log_density[is_past] = -np.inf
        below, above = self._mesh.tails_at(abs(y), t, law)
        is_short = self._is_short(np.minimum(below, above), law, above < below) & ~is_past
        share = self._atom(law)[1] if self._chart.log_atom else 1 / (1 + self._chart.is_folded)
        return np.exp(log_density) * share, is_short

    def _log_density(self, y: Array, t: Array, law: Array) -> Array:
        log_g = self._mesh.log_g_at(abs(y), t, law)
        slope = self._chart.derivative(y, t, *self._at(law))
        return np.where(log_g < -1500, -np.inf, log_g - np.log(abs(slope)))

    def _position(self, x: Array, law: Array) -> tuple[Array, Array, Array]:
        """y and t; and where x is past an end, which a transform can put inside the support."""
        y, t = self._inverse_of_value(x, law)
        is_folded, rising = self._chart.is_folded, np.where(self._falls[law], -1, 1)
        ends = [(-np.inf, np.inf) if is_folded else (0.0, -np.inf), (np.inf, np.inf)]
        is_past = np.zeros(len(x), np.bool_)
        for side, end in zip((-1, 1), np.array(ends), strict=True):
            is_here = side * rising * (x - self._chart.value(*end, *self._at(law))) > 0
            y, t = np.where(is_here, end[:, None], (y, t))
            is_past |= is_here
        return y, t, is_past

    def _inverse_of_value(self, x: Array, law: Array) -> tuple[Array, Array]:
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


def unserved(reason: str, values: Values) -> UnservedError:
    where = ", ".join(f"{np.ravel(value)[0]:g}" for value in values)
    return UnservedError(
        f"the exact law cannot be computed to tolerance at the parameters ({where}): {reason}; "
        "pass order for the series"
    )


def erfinv2(u: Any, rest: Any) -> Any:
    """erfinv(u), given also 1 - |u| without cancellation."""
    return np.where(abs(u) < 0.5, special.erfinv(u), np.sign(u) * special.erfcinv(rest))
