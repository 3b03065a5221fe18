"""The plain series about the normal law, where the quantile is one polynomial in z."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cfgen.numeric.arrays.grid import Laws, slices
from cfgen.numeric.curves.curve import LARGE_ERROR, MATERIAL, NOT_SHRINKING, REACH, Curve
from cfgen.numeric.curves.normal_series import adjustments
from cfgen.numeric.curves.orders import best_orders
from cfgen.numeric.curves.roots import first_roots
from cfgen.runtime.arrays import Array, derivative, horner
from cfgen.runtime.truncation import (
    MATTERS,
    PROBES,
    decay,
    extrapolated,
    has_failed,
    last_live,
    picked,
    stand_in,
    term_sizes,
)


class _Sum(NamedTuple):
    total: Array  # by power and law
    orders: Array


class _Ending(NamedTuple):
    """The end of each law's series. A term that does not exist is zero."""

    last: Array  # the last live term, by power and law
    before: Array  # the live term before it; if there is none, a multiple of the last one's slope
    rate: Array  # the ratio of the size of a term to that of the one before it


@cache
def _probing(length: int) -> Array:
    """A matrix R such that R @ coefficients has a polynomial's mean square over ``PROBES``.

    It is the triangular factor of their Vandermonde matrix, which has more rows and so is slower.
    """
    triangle = np.linalg.qr(np.vander(PROBES[:, 0], length, increasing=True), mode="r")
    return triangle * np.sqrt(len(triangle) / len(PROBES))


def _sizes(terms: Array) -> Array:
    return term_sizes(_probing(terms.shape[1]) @ terms)


def _at(coefficients: Array, z: Array) -> Array:
    """Each law's polynomial at z. Where many laws share the points, one matrix product does it."""
    if z.ndim == 2 and z.shape[1] == 1 and len(z) < coefficients.shape[1]:
        return np.vander(z[:, 0], len(coefficients), increasing=True) @ coefficients
    return horner(coefficients, z)


class PolynomialCurve(Curve):
    """The series about the normal law, as one polynomial in z for each law.

    If ``least`` is given, each law stops at its own best order, which is at least that.
    """

    block = 65536

    def __init__(self, kappa: Array, least: int | None) -> None:
        super().__init__(kappa.shape[1])
        self._kappa, self._least = kappa, least
        self._sum: _Sum | None = None

    def _blocks(self) -> Iterator[tuple[slice, Array, Array]]:
        """Blocks of laws, with their terms and orders. A complete pass also sets ``_sum``.

        The terms of all the laws would take too much memory to keep.
        """
        total, orders = np.empty(self._kappa.shape), np.full(self.count, len(self._kappa) - 2)
        for laws in slices(self.count, max(2, min(4096, 2**23 // len(self._kappa) ** 3))):
            terms = adjustments(self._kappa[:, laws])
            if self._least is not None:
                sizes = _sizes(terms)
                orders[laws] = best_orders(sizes, sizes != 0, self._least)
                np.copyto(terms, 0, where=np.arange(len(terms))[:, None, None] > orders[laws])
            terms.sum(axis=0, out=total[:, laws])
            yield laws, terms, orders[laws]
        self._sum = _Sum(total, orders)

    @property
    def _summed(self) -> _Sum:
        while self._sum is None:
            for _ in self._blocks():
                pass
        return self._sum

    @cached_property
    def _ending(self) -> _Ending:
        """The last terms. This pass also sums the series, so asking for it first saves a pass."""
        ending, rate = np.empty((2, *self._kappa.shape)), np.empty(self.count)
        for laws, terms, orders in self._blocks():
            sizes = _sizes(terms)
            chosen = last_live(sizes != 0, 4)
            rate[laws] = decay(sizes, chosen, orders)
            terms[0] = 0
            ending[:, :, laws] = picked(terms, chosen[:2])
            if (is_alone := chosen[1] == 0).any():
                alone = np.arange(laws.start, laws.stop)[np.broadcast_to(is_alone, orders.shape)]
                slope = derivative(ending[0][:, alone])
                ending[1][: len(slope), alone] = stand_in(slope)
        return _Ending(ending[0], ending[1], rate)

    @property
    def _total(self) -> Array:
        return self._summed.total

    @property
    def orders(self) -> Array:
        return self._summed.orders

    @cached_property
    def has_terms(self) -> Array:
        return np.logical_or.reduce(self._ending.last != 0)

    def value(self, z: Array, laws: Laws) -> Array:
        return _at(self._total[:, laws], z)

    def tangent(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        total = self._total[:, laws]
        return horner(total, z), horner(derivative(total), z)

    def error(self, z: Array, laws: Laws) -> Array:
        last, before, rate = self._ending
        return extrapolated(_at(last[:, laws], z), _at(before[:, laws], z), rate[laws], z)

    def doubts(self, z: Array, laws: slice) -> Array:
        """Only a point where one of the last two terms is large can have a doubt.

        For a single law, a bound on those terms can rule out a whole block. The other terms are
        computed only at the points that remain.
        """
        last, before, rate = (array[..., laws] for array in self._ending)
        found = np.zeros((len(z), len(rate)), np.int8)
        if len(rate) == 1 and horner(abs(last[:, 0]) + abs(before[:, 0]), abs(z).max()) <= MATTERS:
            return found
        last, before = (np.abs(term, out=term) for term in (_at(last, z), _at(before, z)))
        suspects = np.flatnonzero(~((last <= MATTERS) & (before <= MATTERS)))
        rows, columns = np.divmod(suspects, len(rate))
        z = np.broadcast_to(z, found.shape)[rows, columns]
        error = extrapolated(last[rows, columns], before[rows, columns], rate[columns], z)
        found[rows, columns] = LARGE_ERROR
        if (rest := ~(error > 1)).any():
            terms = self._terms(z[rest], columns[rest] + laws.start)
            found[rows[rest], columns[rest]] = NOT_SHRINKING * has_failed(terms)
        return found

    def _terms(self, z: Array, laws: Array) -> Array:
        """All the terms at each point. They are too many to keep for every law."""
        distinct, places = np.unique(laws, return_inverse=True)
        terms = adjustments(self._kappa[:, distinct]).swapaxes(0, 1)
        values = horner(terms if len(distinct) == 1 else terms.take(places, axis=2), z)
        return np.where(np.arange(len(values))[:, None] <= self.orders[laws], values, 0)

    def tail(self, z: Array, laws: Laws, sign: int) -> Array:
        """Sum the truncated normal moments m[k], the means of t**k for t below z.

        Integration by parts gives m[k] = (k - 1)*m[k - 2] - z**(k - 1)*phi(z)/Phi(z).
        """
        edge = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
        before, mean = np.zeros_like(z), np.ones_like(z)
        total = self._total[0, laws] * mean
        for k, coefficient in enumerate(self._total[1:, laws], 1):
            before, mean = mean, (k - 1) * before - edge
            total += sign**k * coefficient * mean
            edge = edge * z
        return total

    def tail_is_spoiled(self, z: Array, laws: Laws, sign: int) -> Array:
        """Compare with the tail mean of a quantile that stays constant beyond its turn."""
        turn = np.maximum(sign * self.branch()[int(sign < 0), laws], -REACH)
        excess = self.tail(turn, laws, sign) - self.value(sign * turn, laws)
        moved = excess * np.exp(special.log_ndtr(turn) - special.log_ndtr(z))
        held = self.tail(z, laws, sign) - moved - self.value(sign * z, laws)
        return (turn > -REACH) & (abs(moved) > MATERIAL * abs(held))

    def _turns(self, reach: float) -> Array:
        slopes = derivative(self._total)
        if self.count == 1 and 2 * slopes[0, 0] > horner(abs(slopes[:, 0]), np.array(reach)):
            return np.array([[-np.inf], [np.inf]])  # the constant outweighs all the other powers
        fails = ~((slopes[0] > 0) & np.isfinite(slopes).all(axis=0))
        slopes[:, fails] = 1
        above = first_roots(slopes, reach)
        slopes[1::2] *= -1
        ends = np.array([-first_roots(slopes, reach), above])
        ends[:, fails] = np.nan
        return ends
