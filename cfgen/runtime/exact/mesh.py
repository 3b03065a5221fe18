"""The tails, density and quantiles of t, for several laws at once, from their panels."""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from cfgen.runtime.arrays import Array, horner
from cfgen.runtime.exact.panels import Panels, chebyshev, transformed

_PEAK = 2.0**400  # g at the mode, so that the mass of a subnormal tail keeps its digits


class Mesh:
    """Each law's panels from left to right, with a polynomial for g and for its integral.

    In the methods, ``law`` gives each point's law. Past its panels, kappa counts as constant.
    """

    def __init__(self, panels: Panels) -> None:
        edges, growth, self._slopes, is_power = panels
        heights = np.cumprod(np.insert(growth[..., -1], 0, _PEAK, axis=-1), axis=-1)
        g = growth * heights[..., :-1, None]
        g = np.concatenate([g[:, 0, ::-1, ::-1], g[:, 1]], axis=1)
        self.edges = np.concatenate([edges[:, 0, :0:-1], edges[:, 1]], axis=1)
        self._halves = np.diff(self.edges) / 2
        laws, self._count, samples = g.shape

        # Powers of tau, which is -1 to 1 across a panel. Two products keep the rounding small.
        _, to_coefficients, to_powers = chebyshev(samples)
        middle = g[..., samples // 2]
        powers = transformed(transformed(g - middle[..., None], to_coefficients), to_powers)
        powers[..., 0] += middle
        self._g = np.ascontiguousarray(powers.reshape(-1, samples).T)
        self._mass = self._g * self._halves.ravel() / np.arange(1.0, samples + 1)[:, None]
        even, odd = (self._mass[k::2][::-1].sum(axis=0).reshape(laws, -1) for k in (0, 1))

        self._end_heights = heights[..., -1]
        rests = self._end_heights / (self._slopes * [1, -1])
        below = np.cumsum(np.column_stack([rests[:, 0], 2 * even]), axis=1)
        above = np.cumsum(np.column_stack([rests[:, 1], 2 * even[:, ::-1]]), axis=1)[:, ::-1]
        self._total = below[:, -1] + rests[:, 1]
        self._at_edges = below, -above  # both rise
        self._at_middles = below[:, :-1] + (even - odd), -above[:, 1:] - (even + odd)

        # Unless kappa is constant past an end, the mass there is a guess that spoils tails near it.
        doubt = np.where(is_power, 0, 1e13 * rests / np.maximum(1, abs(self._slopes)))
        self.least_tails = doubt / self._total[:, None]
        is_cut = ((heights[..., :-1] < 1e-290) & (growth[..., -1] > 1)).any(axis=(1, 2))
        self.is_sound = (rests >= 0).all(axis=1) & (self._total < np.inf) & ~is_cut
        self.is_sound &= self.least_tails.max(axis=1) < 1e-3

    def tails_beside(self, is_marked: Array) -> Array:
        """For each law and side of the median, the tail that holds the panels at marked edges."""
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
        rank = _rank(at_edges, law, target)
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
        side = is_right.astype(np.intp)
        target = np.where(is_right == upper, abs(target), self._total[law] - abs(target))
        edge, slope = self.edges[law, -side], self._slopes[law, side]
        rest = self._end_heights[law, side] / abs(slope)
        root = np.sqrt(target) / np.sqrt(rest)  # the ratio itself may be subnormal
        growth = root ** (1 / slope)
        mended = growth * (root / growth**slope) ** (1 / slope)  # 1/slope was rounded
        growth = np.where(np.isfinite(mended), mended, growth)
        y = np.exp(edge) * growth * growth
        return y, np.where((y > 1e-300) & (y < 1e300), np.log(y), edge + np.log(root) * 2 / slope)

    def _place(self, y: Array, t: Array, law: Array) -> tuple[Array, Array, Array, Array]:
        """Each point's panel and tau, and which points lie past an end, and how far."""
        rank = _rank(self.edges, law, t)
        edge = self.edges[law, np.maximum(rank - 1, 0)]
        offset = np.log(y / np.exp(edge))  # finer than t - edge
        offset = np.where(abs(offset - (t - edge)) < 1e-12, offset, t - edge)
        panel = law * self._count + np.clip(rank - 1, 0, self._count - 1)
        past = np.flatnonzero((rank == 0) | (rank > self._count))
        return panel, offset / self._halves.take(panel) - 1, past, offset[past]

    def _log_g_past(self, offset: Array, t: Array, law: Array) -> tuple[Array, Array]:
        """log g, with g scaled to a total of 1, and kappa."""
        side = (t >= self.edges[law, -1]).astype(np.intp)
        slope = self._slopes[law, side]
        return np.log(self._end_heights[law, side]) - np.log(
            self._total[law]
        ) + slope * offset, slope

    def tails_at(self, y: Array, t: Array, law: Array) -> tuple[Array, Array]:
        """The probabilities below and above."""
        panel, tau, past, offset = self._place(y, t, law)
        mass, total = horner(self._mass.take(panel, axis=1), tau) * tau, self._total[law]
        below = (self._at_middles[0].take(panel) + mass) / total
        above = -(self._at_middles[1].take(panel) + mass) / total
        if past.size:
            log_g, slope = self._log_g_past(offset, t[past], law[past])
            tail = np.exp(log_g - np.log(abs(slope)))
            below[past], above[past] = np.where(slope > 0, [tail, 1 - tail], [1 - tail, tail])
        return np.where(below < above, below, 1 - above), np.where(below < above, 1 - below, above)

    def log_g_at(self, y: Array, t: Array, law: Array) -> Array:
        """The logarithm of the density of t."""
        panel, tau, past, offset = self._place(y, t, law)
        g, total = horner(self._g.take(panel, axis=1), tau), self._total[law]
        log_g = np.where(g > 1e-100, np.log(g / total), np.log(g) - np.log(total))
        log_g[past] = self._log_g_past(offset, t[past], law[past])[0]
        return log_g

    def mean_g_to(self, t: Array, law: Array) -> Array:
        """The mean density between 0 and a small t."""
        nodes, weights = _MEAN_RULE
        points = np.outer((1 + nodes) / 2, t).ravel()
        log_g = self.log_g_at(np.exp(points), points, np.tile(law, len(nodes)))
        return weights / 2 @ np.exp(log_g).reshape(len(nodes), -1)


_MEAN_RULE = leggauss(6)


def _rank(rows: Array, law: Array, x: Any) -> Array:
    """How many entries of each point's row are at most x."""
    if len(rows) == 1:
        return np.searchsorted(rows[0], x, side="right")
    rank, width = np.zeros(len(x), np.intp), rows.shape[1]
    for step in 1 << np.arange(width.bit_length())[::-1]:
        trial = np.minimum(rank + step, width)
        rank = np.where(rows.take(law * width + trial - 1) <= x, trial, rank)
    return rank
