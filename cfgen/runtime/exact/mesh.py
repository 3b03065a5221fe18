"""The tails, density and quantiles of t, for several laws at once, from their panels."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cfgen.runtime.arrays import Array, horner
from cfgen.runtime.exact.panels import LAST_NORMAL, SIDES, Panels, chebyshev, transformed

_PEAK = 2.0**400  # g at the mode, so that the mass of a subnormal tail keeps its digits
# Distances past the last panel at which g is checked. Much further out, formulas overflow.
_PROBES = 2.0 ** np.arange(-3, 5.5, 0.5)
_LEAST_LOG = -900.0  # of g over its value at the mode; below this it does not matter
_TOLERANCE = 1e-13  # the share of a tail that may be in doubt


class Place(NamedTuple):
    """Where some points lie in a mesh."""

    law: Array
    panel: Array
    tau: Array  # from -1 to 1 across the panel
    past: Array  # the indices of the points past an end
    offset: Array  # their distances in t from that end, which are negative at the left


class Mesh:
    """Each law's panels from left to right, with a polynomial for g and for its integral.

    In the methods, ``law`` gives each point's law. Past its panels, the slope counts as constant.
    ``log_density`` gives log g at t, the size of its terms, and the sign of g. It is the second
    route to g, by which the panels are checked.
    """

    def __init__(self, panels: Panels, log_density: Callable[[Array, Array], Array]) -> None:
        edges, growth, self.end_slopes, self.is_power, rises = panels
        heights = np.cumprod(np.insert(growth[..., -1], 0, _PEAK, axis=-1), axis=-1)
        self.edges = np.concatenate([edges[:, 0, :0:-1], edges[:, 1]], axis=1)
        self.modes, self._end_heights = edges[:, 0, 0], heights[..., -1]
        self._fit(growth * heights[..., :-1, None])
        rests = self._end_heights / (self.end_slopes * [1, -1])  # the masses past the two ends
        self._accumulate(rests)

        doubt = self._check(edges, heights, log_density)
        # Where the slope is not constant, the rest is a guess, which is better the steeper it is.
        doubt += np.where(self.is_power, 0, rests / np.maximum(1, abs(self.end_slopes)))
        self.least_tails = doubt / self._total[:, None] / _TOLERANCE
        # A height that underflows between two modes loses the weight of the second.
        is_severed = ((heights[..., :-1] < 1e-290) & (growth[..., -1] > 1)).any(axis=(1, 2))
        self.is_sound = (rests >= 0).all(axis=1) & np.isfinite(self.log_mass) & ~is_severed
        self.is_sound &= (self.least_tails.max(axis=1) < 0.1) & (abs(self.sign) == 1)
        if rises.size:
            self.is_sound &= ~_is_confirmed(rises, log_density).any(axis=(1, 2))

    def _fit(self, g: Array) -> None:
        """Find each panel's polynomials in tau for g, and for the mass from its middle over tau."""
        g = np.concatenate([g[:, 0, ::-1, ::-1], g[:, 1]], axis=1)
        _, self._count, samples = g.shape
        self._halves = np.diff(self.edges) / 2
        _, to_coefficients, to_powers = chebyshev(samples)
        middle = g[..., samples // 2]
        # One product of the two matrices would add more rounding.
        powers = transformed(transformed(g - middle[..., None], to_coefficients), to_powers)
        powers[..., 0] += middle
        self._g = np.ascontiguousarray(powers.reshape(-1, samples).T)
        self._mass = self._g * self._halves.ravel() / np.arange(1.0, samples + 1)[:, None]

    def _accumulate(self, rests: Array) -> None:
        """Find the mass below each edge and middle, and minus the mass above. Both rise with t."""
        even, odd = (self._mass[k::2][::-1].sum(axis=0).reshape(len(rests), -1) for k in (0, 1))
        below = np.cumsum(np.column_stack([rests[:, 0], 2 * even]), axis=1)
        above = np.cumsum(np.column_stack([rests[:, 1], 2 * even[:, ::-1]]), axis=1)[:, ::-1]
        self._total = below[:, -1] + rests[:, 1]
        self._at_edges = below, -above
        self._at_middles = below[:, :-1] + (even - odd), -above[:, 1:] - (even + odd)

    def _check(
        self, edges: Array, heights: Array, log_density: Callable[[Array, Array], Array]
    ) -> Array:
        """For each side, the mass on which the panels and the values of log g disagree.

        They are compared at every edge, and at probes past the last. This shows a jump, a feature
        that the samples stepped over, and mass beyond a zero. It also sets the law's whole mass.
        """
        distances = SIDES[:, None] * _PROBES
        t = np.dstack([edges, edges[..., -1:] + distances])
        expected = np.log(heights) - np.log(_PEAK)
        expected = np.dstack(
            [expected, expected[..., -1:] + self.end_slopes[..., None] * distances]
        )
        y = np.where(abs(t) < LAST_NORMAL, np.exp(t), np.nan)
        values, sizes, signs = log_density(y, t)
        self.highest = np.fmax.reduce(np.where(values < np.inf, values, np.nan), axis=(1, 2))
        at_mode, self.log_size, self.sign = values[:, 0, 0], sizes[:, 0, 0], signs[:, 0, 0]
        self.log_mass = at_mode + np.log(self._total / _PEAK)

        found = values - at_mode[:, None, None]
        expected, found = (
            np.where(np.isinf(values), np.nan, np.maximum(v, _LEAST_LOG)) for v in (expected, found)
        )
        noise = 1e-11 + 1e-14 * (sizes + self.log_size[:, None, None] + 100 * abs(expected))
        widths = abs(np.diff(t, prepend=t[..., :1]))
        # Rounding t or y moves log g by its slope, which the neighbouring edge bounds.
        noise += 1e-15 * (1 + abs(t)) * (1 + abs(np.diff(expected, prepend=0))) / widths
        is_wrong = abs(found - expected) > noise
        if not is_wrong.any():
            return np.zeros(self.end_slopes.shape)
        excess = abs(np.exp(found + np.log(_PEAK)) - np.exp(expected + np.log(_PEAK)))
        return np.asarray(np.sum(excess * widths, axis=-1, where=is_wrong))

    def tails_beside(self, is_marked: Array) -> Array:
        """For each law and side of the median, the least tail that holds all marked edges."""
        below, above = self._at_edges[0], -self._at_edges[1]
        is_low = below < above
        tails = [
            below[:, 1:].max(axis=1, where=(is_marked & is_low)[:, :-1], initial=0),
            above[:, :-1].max(axis=1, where=(is_marked & ~is_low)[:, 1:], initial=0),
        ]
        return np.asarray((tails / self._total).T)

    def point_at(self, tail: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        """y and t, given the probability of a tail that is at most a half."""
        sign = -1 if upper else 1
        target, at_edges = sign * tail * self._total[law], self._at_edges[upper]
        rank = rank_in(at_edges, law, target)
        panel = law * self._count + np.clip(rank - 1, 0, self._count - 1)
        left, right = at_edges.take(panel + law), at_edges.take(panel + law + 1)
        tau = np.clip(2 * np.log(target / left) / np.log(right / left) - 1, -1, 1)
        mass, g = self._mass.take(panel, axis=1), self._g[:9].take(panel, axis=1)
        middle, half = self._at_middles[upper].take(panel), self._halves.take(panel)
        is_inside = (rank > 0) & (rank <= self._count)
        for _ in range(40):  # Newton's method on the logarithm of the tail takes about four steps
            excess = horner(mass, tau) * tau + (middle - target)
            step = np.log1p(excess / target) * (target + excess) / (half * horner(g, tau))
            tau = np.clip(tau - step, -1, 1)
            if not (abs(step) > 1e-9).any(where=is_inside):
                break
        edge, offset = self.edges.take(panel + law), half * (1 + tau)
        y, t = np.exp(edge) * np.exp(offset), edge + offset
        if (past := np.flatnonzero(~is_inside)).size:
            y[past], t[past] = self._point_past(target[past], law[past], rank[past] > 0, upper)
        return y, t

    def _point_past(
        self, target: Array, law: Array, is_right: Array, upper: bool
    ) -> tuple[Array, Array]:
        """The same past the last panel, where the tail is a power of y."""
        side = is_right.astype(np.intp)
        target = np.where(is_right == upper, abs(target), self._total[law] - abs(target))
        edge, slope = self.edges[law, -side], self.end_slopes[law, side]
        rest = self._end_heights[law, side] / abs(slope)
        root = np.sqrt(target) / np.sqrt(rest)  # the ratio itself may be subnormal
        growth = root ** (1 / slope)
        mended = growth * (root / growth**slope) ** (1 / slope)  # undo the rounding of 1/slope
        growth = np.where(np.isfinite(mended), mended, growth)
        y = np.exp(edge) * growth * growth
        return y, np.where((y > 1e-300) & (y < 1e300), np.log(y), edge + np.log(root) * 2 / slope)

    def place(self, y: Array, t: Array, law: Array) -> Place:
        """Where some points lie."""
        rank = rank_in(self.edges, law, t)
        edge = self.edges[law, np.maximum(rank - 1, 0)]
        offset = np.log(y / np.exp(edge))  # it has more digits than t - edge
        offset = np.where(abs(offset - (t - edge)) < 1e-12, offset, t - edge)
        panel = law * self._count + np.clip(rank - 1, 0, self._count - 1)
        past = np.flatnonzero((rank == 0) | (rank > self._count))
        offset_past = np.copysign(offset[past], rank[past] - 0.5)
        return Place(law, panel, offset / self._halves.take(panel) - 1, past, offset_past)

    def _log_g_past(self, place: Place) -> tuple[Array, Array]:
        """log g at the points past an end, with g scaled to a total of 1; and the slope there."""
        law, side = place.law[place.past], 1 - np.signbit(place.offset)
        at_end = np.log(self._end_heights[law, side]) - np.log(self._total[law])
        return at_end + self.end_slopes[law, side] * place.offset, self.end_slopes[law, side]

    def tails_at(self, place: Place) -> tuple[Array, Array]:
        """The probabilities below and above."""
        law, panel, tau, past, _ = place
        mass, total = horner(self._mass.take(panel, axis=1), tau) * tau, self._total[law]
        below = (self._at_middles[0].take(panel) + mass) / total
        above = -(self._at_middles[1].take(panel) + mass) / total
        if past.size:
            log_g, slope = self._log_g_past(place)
            tail = np.exp(log_g - np.log(abs(slope)))
            below[past], above[past] = np.where(slope > 0, [tail, 1 - tail], [1 - tail, tail])
        return np.where(below < above, below, 1 - above), np.where(below < above, 1 - below, above)

    def log_g_at(self, place: Place) -> Array:
        """The logarithm of the density of t."""
        g, total = horner(self._g.take(place.panel, axis=1), place.tau), self._total[place.law]
        log_g = np.log(g / total)
        if (is_tiny := g < 1e-100).any():
            log_g[is_tiny] = np.log(g[is_tiny]) - np.log(total[is_tiny])
        if place.past.size:
            log_g[place.past] = self._log_g_past(place)[0]
        return np.asarray(log_g)


def _is_confirmed(rises: Array, log_density: Callable[[Array, Array], Array]) -> Array:
    """Whether values of log g rise too. Then a mode was missed; otherwise the slope was noise."""
    t = rises + SIDES[:, None] * np.array([-1e-7, 0, 1e-7])[:, None, None, None]
    first, second = np.diff([log_density(np.exp(u), u)[0] for u in t], axis=0)
    return np.asarray((first > 1.5e-7) & (abs(second - first) < first / 10))


def rank_in(rows: Array, law: Array, x: Any) -> Array:
    """How many entries of each point's row are at most x."""
    if len(rows) == 1:
        return np.searchsorted(rows[0], x, side="right")
    rank, width = np.zeros(len(x), np.intp), rows.shape[1]
    for step in 1 << np.arange(width.bit_length())[::-1]:
        trial = np.minimum(rank + step, width)
        rank = np.where(rows.take(law * width + trial - 1) <= x, trial, rank)
    return rank
