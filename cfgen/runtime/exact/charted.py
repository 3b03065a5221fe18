"""A statistic's quantiles, tails and density, from those of the variable t of its chart."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.laguerre import laggauss
from numpy.polynomial.legendre import leggauss
from scipy import special

from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.exact.mesh import Mesh, Place
from cfgen.runtime.exact.panels import find_panels
from cfgen.runtime.law_calls import UnservedError
from cfgen.runtime.parameters import warn_caller

LEAST_PLAIN = 1e-290  # a smaller tail or density may have lost digits to underflow
MEAN_RULE = leggauss(6)
_MOMENT_RULE = leggauss(24)
_TAIL_RULE = laggauss(12)


class Chart(NamedTuple):
    """A law, or one part of it, carried to t = log y on the whole line, where its density is g.

    Each function also takes the parameters. A folded law is symmetric: y is the distance from its
    centre, and has a sign in ``value``, ``derivative`` and ``position``.
    """

    parameters: int  # how many; a dummy stands in for none, and the base law's may follow
    log_slope: Callable[..., Any]  # d log g/dt, at y and t
    log_density: Callable[..., Any]  # log |g|, the size of its terms, and the sign of g
    powers: Callable[..., Any]  # the slope's limits at the two ends; NaN if unknown
    value: Callable[..., Any]  # the statistic, at y and t
    derivative: Callable[..., Any]  # of the value with respect to t
    position: Callable[..., Any] | None  # y and t, at a value
    is_folded: bool = False
    is_odd: bool = False  # whether a folded law's value is proved to be an odd function of y
    is_present: Callable[..., Any] | None = None  # whether the law has this part
    log_atom: Callable[..., Any] | None = None  # of a probability that sits at y = 0
    warns_if_shifted: bool = False  # whether a narrow law that rounding shifts is still served


class ChartedLaws:
    """The laws of some sets of parameters, on one mesh. ``law`` gives each point's set.

    The methods that take points also return where a result is in doubt. ``peaks`` holds each law's
    mode and width in t, and ``depth`` is how far log g must fall before the mesh ends.
    """

    def __init__(
        self, chart: Chart, values: Values, peaks: tuple[Array, Array], depth: float
    ) -> None:
        self.chart, self._values, self.widths = chart, values, peaks[1]
        panels = find_panels(chart.log_slope, chart.powers, values, peaks, depth)
        self.mesh = mesh = Mesh(panels, self._on_panels)
        self.is_sound = mesh.is_sound

        t, columns = mesh.edges, [value[:, None] for value in values]
        signs = (1, -1)[: 1 + chart.is_folded]
        x, *_ = self.knots = [chart.value(sign * np.exp(t), t, *columns) for sign in signs]
        is_blurred = self._is_blurred(x, columns)
        x = np.where(is_blurred, np.nan, x)
        if chart.is_folded:  # the values must be in order from one end, through the centre
            x = np.hstack([np.where(is_blurred, np.nan, self.knots[1])[:, ::-1], x])
        steps, noise = np.diff(x), 1e-12 * np.minimum(abs(x[:, 1:]), 1e300)
        self._falls = (steps < -noise).any(axis=1)
        if (is_turning := self._falls & (steps > noise).any(axis=1)).any():
            raise unserved("the transform is not monotone", chart, select(values, is_turning))
        self._least_tails = np.maximum(mesh.least_tails, mesh.tails_beside(is_blurred))
        self._least_tails[self._least_tails < 1e-300] = 0

    def _on_panels(self, y: Array, t: Array) -> Array:
        found = self.chart.log_density(y, t, *(value[:, None, None] for value in self._values))
        return np.array(np.broadcast_arrays(*found, t)[:3])

    def _is_blurred(self, x: Array, columns: list[Array]) -> Array:
        """The edges where rounding spoils the statistic."""
        t, step = self.mesh.edges, 2.0**-24
        y, growth = np.exp(t), np.exp(step)
        after = self.chart.value(y * growth, t + step, *columns)
        slope = self.chart.derivative(y * np.sqrt(growth), t + step / 2, *columns)
        at_mode = np.broadcast_to(slope, t.shape)[:, t.shape[1] // 2, None]
        is_about_zero = np.fmin.reduce(x, axis=1) * np.fmax.reduce(x, axis=1) < 0
        size = abs(x) + abs(at_mode) * (is_about_zero * self.widths)[:, None]
        # A formula that cancels disagrees with its derivative.
        is_blurred = abs(after - x - step * slope) > 1e-13 * (size + abs(slope) / 100)
        # Rounding the samples' positions shifts the whole law, which matters if it is narrow.
        if self.widths.min() < 1e-2:
            shift = 3e-17 * (abs(self.mesh.modes) + self._share_of_y())
            is_shifted = (shift[:, None] * abs(slope) > 1e-13 * size) & (size > 0)
            if self.chart.warns_if_shifted and is_shifted[:, t.shape[1] // 2].any():
                warn_caller(
                    "the law is so narrow that rounding shifts its quantiles by more than 1e-13 of "
                    "their spread; pass order for the series"
                )
            else:
                is_blurred |= is_shifted
        return np.asarray(is_blurred & (size > LEAST_PLAIN) & (abs(t) < 700))

    def _share_of_y(self) -> Array:
        """How much of the slope's change across the peak comes through y, and not through t."""
        t, moved = self.mesh.modes, self.mesh.modes + self.widths
        start, by_y, by_both = (
            self.chart.log_slope(np.exp(a), b, *self._values)
            for a, b in [(t, t), (moved, t), (moved, moved)]
        )
        return np.asarray(np.fmin(abs((by_y - start) / (by_both - start)), 1))

    def _at(self, law: Array) -> Values:
        return tuple(v[law] if len(v) > 1 else v[0] for v in self._values)

    def _atom(self, law: Array) -> tuple[Any, Any]:
        """The probability at y = 0, and the rest."""
        logarithm = self.chart.log_atom(*self._at(law)) if self.chart.log_atom else -np.inf
        return np.exp(logarithm), -np.expm1(logarithm)

    def _share(self, law: Array) -> Any:
        """The probability that the density of t stands for, at one value of the statistic."""
        return self._atom(law)[1] if self.chart.log_atom else 1 / (1 + self.chart.is_folded)

    def _doubt(self, tail: Array, law: Array, is_right: Any) -> Array:
        """The least tail that the mesh serves, where a tail of t is smaller; elsewhere 0."""
        least = np.where(self.is_sound[law], self._least_tails.take(2 * law + is_right), np.inf)
        return np.where(tail >= least, 0, least)

    def quantiles(self, q: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        tail, is_right = np.minimum(q, 1 - q), ((q > 0.5) != upper) != self._falls[law]
        sign: Any = 1
        if self.chart.is_folded:  # near the median, the mass inside y is exact
            sign, is_right = np.where(is_right, 1, -1), tail < 0.25
            tail = np.minimum(2 * tail, 1 - 2 * tail)
        if self.chart.log_atom:
            atom, rest = self._atom(law)
            below, above = (np.where(side, tail, 1 - tail) for side in (~is_right, is_right))
            below, above = np.where(is_right, rest - above, below - atom) / rest, above / rest
            tail, is_right = np.clip(np.minimum(below, above), 0, 1), above < below
        y, t = np.empty((2, len(q)))
        for side in (False, True):
            if (chosen := np.flatnonzero(is_right == side)).size:
                y[chosen], t[chosen] = self.mesh.point_at(tail[chosen], law[chosen], side)
        if (near := np.flatnonzero((tail > 0.49) & (abs(t) < self.widths[law]))).size:
            excess = np.where(is_right[near], 0.5 - tail[near], tail[near] - 0.5)
            t[near] = self._from_median(t[near], excess, law[near])
            y[near] = np.exp(t[near])
        x = self.chart.value(sign * y, t, *self._at(law)) + 0.0
        return x, (self._doubt(tail, law, is_right) > 0) & (tail > 0)

    def _from_median(self, t: Array, excess: Array, law: Array) -> Array:
        """A small t with a relative error, if the median is at t = 0, as it is for z(n, n).

        t is then the probability in excess of a half, over the mean density between 0 and t. That
        is taken only where it agrees with the mesh's own t to rounding.
        """
        nodes, weights = MEAN_RULE
        points = np.outer((1 + nodes) / 2, t).ravel()
        place = self.mesh.place(np.exp(points), points, np.tile(law, len(nodes)))
        mean = weights / 2 @ np.exp(self.mesh.log_g_at(place)).reshape(len(nodes), -1)
        is_same = (abs(t * mean - excess) < 2e-15) & (mean * self.widths[law] > 1e-3)
        return np.where(is_same, excess / mean, t)

    def tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        y, t, _ = self._position(x, law)
        tail, doubt = self._tails_at(y, t, self.mesh.place(abs(y), t, law), upper)
        return tail, doubt > 0

    def _tails_at(self, y: Array, t: Array, place: Place, upper: bool) -> tuple[Array, Array]:
        (below, above), law = self.mesh.tails_at(place), place.law
        is_right: Any = above < below
        if self.chart.log_atom:
            atom, rest = self._atom(law)
            below, above = atom + rest * below, rest * above
        if self.chart.is_folded:
            is_outer = ((y > 0) != self._falls[law]) == upper
            tail = np.where(is_outer, above / 2, 1 - above / 2)
            return tail, self._doubt(np.where(is_outer, above, 1), law, True)
        tail = np.where(self._falls[law] != upper, above, below)
        return tail, np.where(np.isinf(t), 0, self._doubt(tail, law, is_right))

    def for_mixture(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array, Array]:
        """A tail, the density, and the tail's error from the mesh's doubt and the rounding of y."""
        y, t = self._inverse_of_value(x, law)
        place = self.mesh.place(abs(y), t, law)
        tail, doubt = self._tails_at(y, t, place, upper)
        g = np.exp(self.mesh.log_g_at(place)) * self._share(law)
        return tail, g / abs(self.chart.derivative(y, t, *self._at(law))), 1e-13 * doubt + 1e-16 * g

    def densities(self, x: Array, law: Array) -> tuple[Array, Array]:
        y, t, is_past = self._position(x, law)
        place = self.mesh.place(abs(y), t, law)
        log_density = self._log_density(y, t, place)
        if (ends := np.flatnonzero(np.isinf(t))).size:  # the limit there is 0, finite or infinite
            near, nearer = (
                self._log_density(
                    np.copysign(np.exp(u), y[ends]), u, self.mesh.place(np.exp(u), u, law[ends])
                )
                for u in np.outer([150, 300], np.sign(t[ends]))
            )
            change = nearer - near
            log_density[ends] = np.where(abs(change) > 1e-9, change * np.inf, nearer)
            log_density[ends[near == -np.inf]] = -np.inf
        log_density[is_past] = -np.inf
        below, above = self.mesh.tails_at(place)
        doubt = self._doubt(np.minimum(below, above), law, above < below)
        return np.exp(log_density) * self._share(law), (doubt > 0) & ~is_past

    def _log_density(self, y: Array, t: Array, place: Place) -> Array:
        log_g, slope = self.mesh.log_g_at(place), self.chart.derivative(y, t, *self._at(place.law))
        return np.where(log_g < -1500, -np.inf, log_g - np.log(abs(slope)))

    def log_densities(self, x: Array, law: Array) -> tuple[Array, Array]:
        density, is_doubtful = self.densities(x, law)
        y, t, _ = self._position(x, law)
        slope = self.chart.derivative(y, t, *self._at(law))
        far = self._far_log_g(abs(y), t, law) + np.log(self._share(law)) - np.log(abs(slope))
        is_far = ((density < LEAST_PLAIN) | is_doubtful) & np.isfinite(t) & ~np.isnan(far)
        return np.where(is_far, far, np.log(density)), is_doubtful & ~(is_far & self.is_sound[law])

    def _far_log_g(self, y: Array, t: Array, law: Array) -> Array:
        """log g from its formula, except in a tail that the mesh knows to be a power."""
        mesh = self.mesh
        place = mesh.place(y, t, law)
        try:  # on most machines, no square of a float overflows in this type
            log_g = self.chart.log_density(*np.array([y, t], np.longdouble), *self._at(law))[0]
        except TypeError:  # SciPy's functions do not take it
            log_g = self.chart.log_density(y, t, *self._at(law))[0]
        log_g = np.asarray(log_g, np.float64) - mesh.log_mass[law]
        powers = place.past[mesh.is_power[law[place.past], 1 - np.signbit(place.offset)]]
        log_g[powers] = mesh.log_g_at(place)[powers]
        return np.asarray(log_g)

    def log_tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        tail, is_doubtful = self.tails(x, law, upper)
        log_tail, (y, t, _) = np.log(tail), self._position(x, law)
        if (far := np.flatnonzero(((tail < LEAST_PLAIN) | is_doubtful) & np.isfinite(t))).size:
            one, other = (self._far_log_tail(abs(y[far]), t[far], law[far], k) for k in (1, 1.25))
            log_tail[far] = one + np.log(self._share(law[far]))
            is_same = (abs(one - other) <= 1e-11 * abs(one)) | (one == -np.inf)
            is_doubtful[far] = ~(is_same & self.is_sound[law[far]])
        return log_tail, is_doubtful

    def _far_log_tail(self, y: Array, t: Array, law: Array, stretch: float) -> Array:
        """The Gauss-Laguerre rule, scaled to the rate at which g falls, over ``stretch``."""

        def log_g(offset: Array) -> Array:
            return self._far_log_g(y * np.exp(offset), t + offset, law)

        (nodes, weights), step = (
            _TAIL_RULE,
            1e-3 * self.widths[law] * np.sign(t - self.mesh.modes[law]),
        )
        start = log_g(0 * t)
        scale = step / abs(log_g(step) - start) / stretch
        terms = np.array([log_g(node * scale) + node for node in nodes]) + np.log(weights)[:, None]
        total = special.logsumexp(np.where(np.isnan(terms), -np.inf, terms), axis=0)
        # So far out, the integral adds less than the rounding of log g, and has no digits.
        return np.where(start < -1e18, start, total + np.log(abs(scale)))

    def moments(self, centre: Array, law: Array, order: int) -> tuple[Array, Array]:
        total, size, doubt = self.moment_sums(centre, law, order)
        return total, ~(doubt <= 1e-11 * size) | ~self.is_sound[law]

    def moment_sums(self, centre: Array, law: Array, order: int) -> Array:
        """The mean of (x - centre)^order, the mean of its size, and how much of it is a guess."""
        sums = np.zeros((3, len(law)))
        for i, own in enumerate(law[:, None]):
            for sign in (1, -1)[: 1 + self.chart.is_folded]:
                sums[:, i] += self._moment_on_one_side(centre[i], own, order, sign)
        sums *= self._share(law)
        if self.chart.log_atom:
            sums[0] += self._atom(law)[0] * (self.ends[0, law] - centre) ** order
        return sums

    def _moment_on_one_side(self, centre: float, law: Array, order: int, sign: int) -> Array:
        """Gauss's rule on each panel of one law. Past the ends, the integrand is an exponential."""
        (nodes, weights), edges = _MOMENT_RULE, np.unique(self.mesh.edges[law[0]])
        halves, values = np.diff(edges)[:, None] / 2, select(self._values, law[0])
        t = np.hstack([edges[0], (edges[:-1, None] + halves * (1 + nodes)).ravel(), edges[-1]])
        y = np.exp(t)
        log_g = self.mesh.log_g_at(self.mesh.place(y, t, np.full(len(t), law[0])))
        gaps = self.chart.value(sign * y, t, *values) - centre
        sizes = np.exp(log_g + special.xlogy(order, abs(gaps)))
        growth = order * self.chart.derivative(sign * y, t, *values) / gaps
        rates = (self.mesh.end_slopes[law[0]] + np.nan_to_num(growth[[0, -1]])) * [1, -1]
        is_lost = ~np.isfinite(
            sizes
        )  # x has overflowed; that is harmless if the terms had died out
        sizes[is_lost] = 0
        doubt = sizes[np.roll(is_lost, 1) | np.roll(is_lost, -1)].sum()
        is_exact = self.mesh.is_power[law[0]] & (rates > 0)
        doubt += np.sum(sizes[[0, -1]] / np.minimum(abs(rates), 1), where=~is_exact)
        sizes *= np.hstack([1 / abs(rates[0]), (halves * weights).ravel(), 1 / abs(rates[1])])
        signs = np.where(gaps < 0, -1, 1) ** order
        return np.array([signs @ sizes, sizes.sum(), doubt])

    @cached_property
    def ends(self) -> Array:
        """The least and the greatest value of each law; NaN where the formula has no limit."""
        ends = [(-np.inf, np.inf) if self.chart.is_folded else (0.0, -np.inf), (np.inf, np.inf)]
        zeros = np.zeros(len(self._falls))
        found = np.array([self.chart.value(y + zeros, t + zeros, *self._values) for y, t in ends])
        return np.where(self._falls, found[::-1], found)

    def _position(self, x: Array, law: Array) -> tuple[Array, Array, Array]:
        """y and t; and where x is past an end, which a transform can put inside the support."""
        (y, t), (low, high) = self._inverse_of_value(x, law), self.ends[:, law]
        first = (-np.inf, np.inf) if self.chart.is_folded else (0.0, -np.inf)
        if (is_at_end := (x <= low) | (x >= high)).any():
            is_last = (x >= high) != self._falls[law]
            y, t = np.where(is_at_end, np.where(is_last, np.inf, np.array(first)[:, None]), (y, t))
        return y, t, (x < low) | (x > high)

    def _inverse_of_value(self, x: Array, law: Array) -> tuple[Array, Array]:
        chart, values = self.chart, self._at(law)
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


def unserved(reason: str, chart: Chart, values: Values) -> UnservedError:
    """The error for the first of some laws."""
    listed = ", ".join(f"{np.ravel(value)[0]:g}" for value in values[: chart.parameters])
    where = listed and f" at the parameters ({listed})"
    return UnservedError(f"the exact law cannot be computed to tolerance{where}: {reason}")
