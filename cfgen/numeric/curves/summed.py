"""Curves that are no polynomial: a series about another base law, or a Padé sum.

Their turns are found on a grid, and their tail means by quadrature. Slopes come from a complex
step: a term is computed at z + i*STEP, and its imaginary part is STEP times its slope.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from cfgen.numeric.arrays.grid import Laws, slices
from cfgen.numeric.curves.curve import LARGE_ERROR, MISFIT, NOT_SHRINKING, REACH, Curve
from cfgen.numeric.curves.normal_series import adjustments
from cfgen.numeric.curves.orders import best_orders
from cfgen.numeric.curves.pade import pade
from cfgen.runtime.arrays import Array, horner
from cfgen.runtime.truncation import PROBES, SCAN, has_failed, last_live, picked, term_sizes

STEP = 1e-8

_SECTIONS = np.linspace(0, 1, 9)[:, None]  # each refinement cuts the bracket of a turn into eight
_REFINEMENTS = 10
_MOST_MISFIT = 0.5  # in standard deviations
_NODES, _WEIGHTS = leggauss(64)


class TermSource(Protocol):
    """A series whose terms can be computed at any point."""

    @property
    def live(self) -> Array:
        """By adjustment and law, whether the term is not identically zero."""

    def __call__(self, z: Array, laws: Laws) -> Array:
        """The terms at z + i*STEP, with the adjustment as the first index."""

    def misfit(self, z: Array, laws: Laws) -> Array:
        """A rough distance from a matched base law to the true law, which the terms can miss."""


class NormalTerms:
    """The terms about the normal law."""

    def __init__(self, kappa: Array) -> None:
        self._kappa = kappa

    @cached_property
    def _coefficients(self) -> Array:
        length, count = self._kappa.shape
        terms = np.empty((length - 1, length, count))
        for laws in slices(count, 512):
            terms[:, :, laws] = adjustments(self._kappa[:, laws])
        return terms

    @property
    def live(self) -> Array:
        return np.logical_or.reduce(self._coefficients != 0, axis=1)

    def __call__(self, z: Array, laws: Laws) -> Array:
        terms, point = enumerate(self._coefficients), z + 1j * STEP
        return np.array([horner(term[: m + 2, laws], point) for m, term in terms])

    def misfit(self, z: Array, laws: Laws) -> Array:
        return np.zeros(z.shape)


class SummedCurve(Curve):
    """A series whose terms are summed at each point, plainly or by Padé's method.

    If ``least`` is given, each law stops at its own best order, which is at least that.
    """

    block = 4096

    def __init__(self, terms: TermSource, count: int, least: int | None, is_pade: bool) -> None:
        super().__init__(count)
        self._terms, self._least, self._is_pade = terms, least, is_pade

    @cached_property
    def orders(self) -> Array:
        live = self._terms.live
        orders = np.full(self.count, len(live) - 1)
        if self._least is not None:
            for laws in slices(self.count, self.block // len(PROBES)):
                probed = self._terms(PROBES, laws).real
                orders[laws] = best_orders(term_sizes(probed), live[:, laws], self._least)
        return orders

    @cached_property
    def _live(self) -> Array:
        live = self._terms.live
        return live & (np.arange(len(live))[:, None] <= self.orders)

    @cached_property
    def has_terms(self) -> Array:
        return np.logical_or.reduce(self._live[1:])

    def _live_terms(self, z: Array, laws: Laws) -> Array:
        pairs = zip(self._live[:, laws], self._terms(z, laws), strict=True)
        return np.array([np.where(live, term, 0) for live, term in pairs])

    def tangent(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        terms = self._live_terms(z, laws)
        total = pade(terms, self._live[:, laws]) if self._is_pade else terms.sum(axis=0)
        return total.real, total.imag / STEP

    def value(self, z: Array, laws: Laws) -> Array:
        return self.tangent(z, laws)[0]

    def _changes(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        """The base law's quantile followed by the change at each order; and the estimated error.

        The estimate is the sum of the last two changes, which are too irregular to extrapolate.
        """
        terms, live = self._live_terms(z, laws), self._live[:, laws]
        if self._is_pade:
            last = np.diff([pade(terms, live, back).real for back in (2, 1, 0)], axis=0)
            return np.concatenate([terms[:1].real, last]), abs(last).sum(axis=0)
        chosen = last_live(live, 2)
        return terms.real, (abs(picked(terms.real, chosen)) * (chosen[:, None] > 0)).sum(axis=0)

    def error(self, z: Array, laws: Laws) -> Array:
        return self._changes(z, laws)[1]

    def doubts(self, z: Array, laws: slice) -> Array:
        found = MISFIT * (self._terms.misfit(z, laws) > _MOST_MISFIT)
        if self.has_terms[laws].any():
            changes, error = self._changes(z, laws)
            found = np.select([error > 1, has_failed(changes)], [LARGE_ERROR, NOT_SHRINKING], found)
        return found

    def tail(self, z: Array, laws: Laws, sign: int) -> Array:
        """Gauss-Legendre quadrature. Beyond a turn there may be poles, so w is held constant."""
        low, high = (sign * self.branch()[:, laws])[::sign]
        start = np.clip(-np.sqrt(np.minimum(z, 0) ** 2 + 100), np.maximum(low, -REACH), high)
        stop = np.clip(np.minimum(z, 10), start, high)
        width, log_mass = (stop - start) / 2, special.log_ndtr(z)
        first, last = self.value(sign * np.array([start, stop]), laws)
        below, through = np.minimum(1, np.exp(special.log_ndtr([start, stop]) - log_mass))
        total = first * below + last * (1 - through)
        for nodes in slices(len(_NODES), max(1, self.block // total.size)):
            t = start + width * (1 + _NODES[nodes, None, None])
            weights = _WEIGHTS[nodes, None, None] * np.exp(-t * t / 2 - log_mass)
            share = width / np.sqrt(2 * np.pi) * (weights * self.value(sign * t, laws)).sum(axis=0)
            total += np.where(width == 0, 0, share)
        return total

    def tail_is_spoiled(self, z: Array, laws: Laws, sign: int) -> Array:
        return np.zeros(z.shape, bool)

    def _turns(self, reach: float) -> Array:
        ends = np.full((2, self.count), [[-np.inf], [np.inf]])
        far = np.array([[-reach], [reach]])
        if not self.has_terms.any() and np.isfinite(self.value(far, slice(None))).all():
            return ends  # a base law never turns, though it may overflow far out
        for block in slices(self.count, 128):
            laws = np.arange(block.start, block.stop)
            for side, sign in enumerate((-1, 1)):
                ends[side, block] = sign * self._first_turn(laws, sign, reach)
        ends[:, np.isnan(ends).any(axis=0)] = np.nan
        return ends

    def _first_turn(self, laws: Array, sign: int, reach: float) -> Array:
        """The distance from zero to each law's first turn on one side."""
        grid = SCAN[: np.searchsorted(SCAN, reach) + 1]
        rises = self._rising(sign * grid[:, None], laws, sign)
        turns = np.where(rises > 0, np.inf, np.nan)
        turning = np.flatnonzero((rises > 0) & (rises < len(grid)))
        if turning.size:
            low, width = grid[rises[turning] - 1], np.diff(grid)[rises[turning] - 1]
            for _ in range(_REFINEMENTS):
                rises = self._rising(sign * (low + width * _SECTIONS[:-1]), laws[turning], sign)
                width = width / (len(_SECTIONS) - 1)
                low = low + width * np.maximum(0, rises - 1)
            turns[turning] = low
        return turns

    def _rising(self, z: Array, laws: Array, sign: int) -> Array:
        """How many points each law passes before it stops rising. They run outwards from zero."""
        value, slope = self.tangent(z, laws)
        rises = (slope >= 0) & np.isfinite(value)
        # A fall between two points that both have a positive slope reveals a pole.
        rises[1:] &= sign * np.diff(value, axis=0) >= -1e-12 * abs(value[1:])
        return np.logical_and.accumulate(rises).sum(axis=0)
