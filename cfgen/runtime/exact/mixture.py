"""A law that is a weighted sum of parts: the terms of its density, each cut at its break points."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values
from cfgen.runtime.exact.charted import MEAN_RULE, Chart, ChartedLaws
from cfgen.runtime.exact.mesh import rank_in
from cfgen.runtime.exact.panels import NARROWEST

_LEAST_LOG_WEIGHT = -800.0  # the logarithm of a weight that no float can show
_SUBDIVISIONS = 16  # of a cell of the grid, in the bulk of a single law


class _Sum(NamedTuple):
    """A tail of the whole law at some points, the density, and an estimate of the tail's error."""

    tail: Array
    density: Array
    error: Array


class Mixture:
    """Some laws that have the same parts. Its methods are those of ``ChartedLaws``.

    A part's mass is its mesh's total, times the value of its density at the mode. A weight may be
    negative, as for exp(-x) + a exp(-2x), provided that the whole density is not.
    """

    def __init__(self, parts: Sequence[ChartedLaws]) -> None:
        self._parts, meshes = parts, [part.mesh for part in parts]
        is_sound = np.array([part.is_sound for part in parts])
        log_masses = np.array([p.mesh.log_mass + np.log(1.0 + p.chart.is_folded) for p in parts])
        log_masses = np.where(is_sound, log_masses, -np.inf)
        largest = log_masses.max(axis=0)
        weights = np.where(is_sound, [mesh.sign for mesh in meshes], 0) * np.exp(
            log_masses - largest
        )
        total = weights.sum(axis=0)
        self._weights = weights / total
        self._signs = np.where(is_sound, [mesh.sign for mesh in meshes], 0) * np.sign(total)
        self._log_weights = log_masses - largest - np.log(abs(total))
        self._weight_errors = self._relative_errors()
        ends = np.array([part.ends for part in parts])
        self._lows, self._highs = np.fmax(ends[:, 0], -np.inf), np.fmin(ends[:, 1], np.inf)

        is_negligible = np.array([mesh.highest for mesh in meshes]) < largest + _LEAST_LOG_WEIGHT
        self.is_sound = (is_sound | is_negligible).all(axis=0) & (abs(total) > 0)
        if (self._signs < 0).any():
            self.is_sound &= self._is_nonnegative()

    def _relative_errors(self) -> Array:
        """The error of each weight, from the rounding of log g and of the samples' positions."""
        own = np.array(
            [
                1e-16 * part.mesh.log_size + 3e-17 * (1 + abs(part.mesh.modes)) / part.widths
                for part in self._parts
            ]
        )
        shares = np.where(self._weights == 0, 0, own * abs(self._weights))
        errors = own * abs(1 - self._weights) + (shares.sum(axis=0) - shares) + 2e-16
        return np.where(self._weights == 0, 0, errors)

    def _is_nonnegative(self) -> Array:
        x = self._knots
        terms = self._density_terms(x.ravel(), np.repeat(np.arange(len(x)), x.shape[1]))[0]
        is_negative = terms.sum(axis=0) < -1e-9 * abs(terms).sum(axis=0) - 1e-300
        return ~is_negative.reshape(x.shape).any(axis=1)

    @cached_property
    def _knots(self) -> Array:
        """Each law's points, in order, between which every part is smooth."""
        found = [self._lows.T, self._highs.T]
        for part, weights in zip(self._parts, self._weights, strict=True):
            found += [np.where(weights[:, None] == 0, np.nan, x) for x in part.knots]
        x = np.sort(np.fmin(np.hstack(found), self._highs.max(axis=0)[:, None]))
        return np.unique(x)[None] if len(x) == 1 else x

    def _summed(self, x: Array, law: Array, upper: bool) -> _Sum:
        found = _Sum(*np.zeros((3, len(x))))
        own = law if len(self.is_sound) > 1 else 0
        for i, part in enumerate(self._parts):
            weight, low, high = self._weights[i, own], self._lows[i, own], self._highs[i, own]
            tail = 1.0 * ((x <= low) if upper else (x >= high))
            density, error = np.zeros((2, len(x)))
            if (inside := np.flatnonzero((low < x) & (x < high) & (weight != 0))).size:
                results = part.for_mixture(x[inside], law[inside], upper)
                tail[inside], density[inside], error[inside] = results
            found.tail[:] += weight * tail
            found.density[:] += weight * density
            found.error[:] += abs(weight) * (error + self._weight_errors[i, own] * tail)
        return found

    def tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        tail, _, error = self._summed(x, law, upper)
        is_doubtful = ~(error <= 1e-11 * tail + 1e-313) | ~self.is_sound[law]
        return np.clip(tail, 0, 1), is_doubtful

    def moments(self, centre: Array, law: Array, order: int) -> tuple[Array, Array]:
        total, size, doubt = np.zeros((3, len(law)))
        for part, weights, errors in zip(
            self._parts, self._weights, self._weight_errors, strict=True
        ):
            at = np.flatnonzero(weights[law])
            own, weight = part.moment_sums(centre[at], law[at], order), weights[law[at]]
            total[at] += weight * own[0]
            size[at] += weight * own[1]
            doubt[at] += abs(weight) * (own[2] + errors[law[at]] * own[1])
        return total, ~(doubt <= 1e-11 * size) | ~self.is_sound[law]

    def _holds(self, i: int, x: Array, law: Array) -> Array:
        """Whether points are in a part. One at a cut belongs to the part above it."""
        is_last = self._highs[i] == self._highs.max(axis=0)
        is_below_end = np.where(is_last[law], x <= self._highs[i, law], x < self._highs[i, law])
        return np.asarray((self._lows[i, law] <= x) & is_below_end & (self._signs[i, law] != 0))

    def _density_terms(self, x: Array, law: Array) -> tuple[Array, Array]:
        """Each part's share of the density, and its relative error."""
        terms, errors = np.zeros((2, len(self._parts), len(x)))
        for i, part in enumerate(self._parts):
            if (at := np.flatnonzero(self._holds(i, x, law) & (self._weights[i, law] != 0))).size:
                terms[i, at], errors[i, at] = part.densities(x[at], law[at])
        return terms * self._weights[:, law], errors + self._weight_errors[:, law]

    def densities(self, x: Array, law: Array) -> tuple[Array, Array]:
        terms, errors = self._density_terms(x, law)
        density, error = terms.sum(axis=0), (abs(terms) * errors).sum(axis=0)
        return density, (error > 1e-10 * density + 1e-300) | ~self.is_sound[law]

    def log_densities(self, x: Array, law: Array) -> tuple[Array, Array]:
        logs, errors = np.full((len(self._parts), len(x)), -np.inf), self._weight_errors[:, law]
        for i, part in enumerate(self._parts):
            if (at := np.flatnonzero(self._holds(i, x, law))).size:
                logs[i, at], is_doubtful = part.log_densities(x[at], law[at])
                errors[i, at] += is_doubtful
        return self._log_sum(logs, errors, law)

    def log_tails(self, x: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        logs, errors = np.full((len(self._parts), len(x)), -np.inf), self._weight_errors[:, law]
        for i, part in enumerate(self._parts):
            if (at := np.flatnonzero(self._signs[i, law])).size:
                logs[i, at], is_doubtful = part.log_tails(x[at], law[at], upper)
                errors[i, at] += is_doubtful
        return self._log_sum(logs, errors, law)

    def _log_sum(self, logs: Array, errors: Array, law: Array) -> tuple[Array, Array]:
        logs = logs + self._log_weights[:, law]
        total = special.logsumexp(logs, axis=0, b=self._signs[:, law])
        error = (np.exp(logs - total) * errors).sum(axis=0)
        is_doubtful = (error > 1e-11 * np.maximum(1, abs(total))) | np.isnan(total)
        return total, is_doubtful | ~self.is_sound[law]

    def quantiles(self, q: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        tail, is_upper = np.minimum(q, 1 - q), (q > 0.5) != upper
        x, is_doubtful = np.full(len(q), np.nan), ~self.is_sound[law]
        for side in (False, True):
            if (at := np.flatnonzero((is_upper == side) & (tail >= 0) & ~is_doubtful)).size:
                x[at], is_doubtful[at] = self._solved(tail[at], law[at], side)
        if (near := np.flatnonzero((tail > 0.49) & self._is_about_zero[law])).size:
            x[near] = self._from_median(x[near], (q[near] - 0.5) * (1 - 2 * upper), law[near])
        return x, is_doubtful

    @cached_property
    def _is_about_zero(self) -> Array:
        """Whether each law's median is zero, to rounding."""
        count = len(self.is_sound)
        return np.asarray(
            abs(self._summed(np.zeros(count), np.arange(count), False).tail - 0.5) < 2e-15
        )

    def _from_median(self, x: Array, excess: Array, law: Array) -> Array:
        """A small x with a relative error, as in ``ChartedLaws``."""
        nodes, weights = MEAN_RULE
        points = np.outer((1 + nodes) / 2, x).ravel()
        mean = (
            weights
            / 2
            @ self.densities(points, np.tile(law, len(nodes)))[0].reshape(len(nodes), -1)
        )
        refined = np.where(excess == 0, 0, excess / mean)
        is_right = abs(self._summed(refined, law, False).tail - 0.5 - excess) < 4e-15
        return np.where(is_right & (abs(x * mean - excess) < 4e-15), refined, x)

    @cached_property
    def _grids(self) -> list[tuple[Array, Array, Array]]:
        """For each side: points, the tail at each with the sign that makes it rise, the density."""
        return [self._grid(upper) for upper in (False, True)]

    def _grid(self, upper: bool) -> tuple[Array, Array, Array]:
        def at(x: Array) -> _Sum:
            found = self._summed(x.ravel(), np.repeat(np.arange(len(x)), x.shape[1]), upper)
            return _Sum(*(each.reshape(x.shape) for each in found))

        found = at(x := self._knots)
        if len(x) == 1:  # one law may be asked for many quantiles, which then need fewer steps
            tail = found.tail[0]
            is_bulk = (abs(np.diff(tail)) > 1e-9) & (np.minimum(tail[1:], tail[:-1]) < 0.5)
            shares = np.arange(1, _SUBDIVISIONS) / _SUBDIVISIONS
            more = x[0, :-1][is_bulk, None] + np.diff(x[0])[is_bulk, None] * shares
            more = more[np.isfinite(more)][None]
            order = np.argsort(x := np.hstack([x, more]))[0]
            x, found = x[:, order], _Sum(*np.dstack([found, at(more)])[..., order])
        return x, np.fmax.accumulate(-found.tail if upper else found.tail, axis=1), found.density

    def _solved(self, tail: Array, law: Array, upper: bool) -> tuple[Array, Array]:
        """Newton's method on the logarithm of the tail, and bisection where that falters."""
        sign, grid = -1 if upper else 1, self._grids[upper]
        right = np.clip(rank_in(grid[1], law, sign * tail), 1, grid[0].shape[1] - 1)
        (low, high), tails, densities = (each[law, [right - 1, right]] for each in grid)
        x, resolution = _interpolated(low, high, np.log(abs(tails) / tail), densities / tails)
        x[tail == 0] = (self._highs.max(axis=0) if upper else self._lows.min(axis=0))[
            law[tail == 0]
        ]
        is_doubtful, last_miss = np.zeros(len(x), np.bool_), np.full(len(x), np.inf)
        at = np.flatnonzero(tail > 0)
        while at.size:
            here, wanted = x[at], tail[at]
            found = self._summed(here, law[at], upper)
            excess = sign * (found.tail - wanted)
            miss = np.log1p(sign * excess / wanted)
            step = sign * miss * found.tail / found.density
            low[at], high[at] = np.where(excess < 0, [here, high[at]], [low[at], here])
            is_close = abs(step) <= np.maximum(resolution[at], 2e-16 * abs(here))
            is_close &= abs(miss) < 1e-3
            x[at] = newton = np.clip(here - np.where(np.isfinite(step), step, 0), low[at], high[at])
            is_done = is_close | (abs(miss) <= 2e-16) | np.isnan(excess)
            is_quick = (low[at] < newton) & (newton < high[at]) & (abs(miss) < last_miss[at] / 4)
            last_miss[at] = np.where(is_quick, abs(miss), np.inf)
            if (slow := np.flatnonzero(~(is_done | is_quick))).size:
                x[at[slow]], is_done[slow] = _bisected(low[at[slow]], high[at[slow]])
            # The error is allowed in the quantile, or else in the probability.
            allowed = 2e-13 * np.fmax(wanted, found.density * abs(here)) + 1e-313
            is_doubtful[at] = ~(found.error <= allowed)
            at = at[~is_done]
        return x, is_doubtful


class Parts(list[Chart]):
    """The charts of a density that may have several parts. Only its module needs ``Mixture``."""

    @staticmethod
    def mixed(charts: Sequence[Chart], sets: Values, peaks: Array, depth: float) -> Mixture:
        """The laws with these parts. ``peaks`` has each part's modes and widths."""
        parts = []
        for chart, (mode, width) in zip(charts, peaks, strict=True):
            # A part with no peak that floats resolve is unsound, and is negligible only if zero.
            has_peak = width > NARROWEST
            start = np.where(np.isnan(mode), 0, mode), np.where(has_peak, width, 1)
            parts.append(part := ChartedLaws(chart, sets, start, depth))
            part.is_sound &= has_peak
            part.mesh.highest[~has_peak & (part.mesh.highest > -np.inf)] = np.inf
        return Mixture(parts)


def _interpolated(low: Array, high: Array, logs: Array, slopes: Array) -> tuple[Array, Array]:
    """The root of a function between two points, from its values and slopes there.

    The second result is a step of Newton's method that leaves only rounding, or 0 if the function
    changes too much between the points for that to be known.
    """
    width, change = high - low, logs[1] - logs[0]
    s = -logs[0] / change
    first, second = change / (slopes * width) - 1  # how the inverse's slopes differ from its chord
    is_smooth = (abs(first) + abs(second) < 2) & (abs(change) < 5)
    cubic = s + s * (1 - s) * (first * (1 - s) - second * s)  # with those slopes at its ends
    x = low + width * np.clip(np.where(is_smooth, cubic, s), 0, 1)
    if (is_lost := ~np.isfinite(x)).any():
        x[is_lost] = _bisected(low[is_lost], high[is_lost])[0]
    return x, np.where(is_smooth, 1e-8 * width, 0)


def _bisected(low: Array, high: Array) -> tuple[Array, Array]:
    """The float halfway between two in the order of all floats, and whether they are neighbours."""
    a, b = (np.where(x < 0, -abs(x).view(np.int64), abs(x).view(np.int64)) for x in (low, high))
    middle = (a >> 1) + (b >> 1) + (a & b & 1)
    is_last = middle <= a
    middle = np.where(is_last & (np.isinf(high) | (high == 0)), b, middle)  # beyond all floats
    return np.copysign(abs(middle).view(np.float64), middle), is_last
