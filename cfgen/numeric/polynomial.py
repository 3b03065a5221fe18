"""The plain series about the normal law, where the quantile is one polynomial in z."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from scipy import special

from cfgen.numeric.arrays import Array, Laws, derivative, horner, slices
from cfgen.numeric.curve import MATERIAL, REACH, Curve
from cfgen.numeric.evaluator import adjustments
from cfgen.numeric.roots import first_roots
from cfgen.numeric.truncation import (
    PROBES,
    best_orders,
    decay,
    extrapolated,
    last_live,
    live_terms,
    picked,
    term_sizes,
)


@cache
def _probing(length: int) -> Array:
    """A small matrix that gives polynomials the same mean squares as their values at the probes."""
    triangle = np.linalg.qr(np.vander(PROBES[:, 0], length, increasing=True), mode="r")
    return triangle * np.sqrt(len(triangle) / len(PROBES))


def _sizes(terms: Array) -> Array:
    return term_sizes(_probing(terms.shape[1]) @ terms)


class Polynomial(Curve):
    """With ``least``, each law stops at its best order from there on."""

    block = 32768

    def __init__(self, kappa: Array, least: int | None) -> None:
        super().__init__(kappa.shape[1])
        self._kappa, self._least = kappa, least

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """All the terms of some laws at a time. They are too many to keep."""
        size = max(2, min(4096, 2**23 // len(self._kappa) ** 3))
        return ((laws, adjustments(self._kappa[:, laws])) for laws in slices(self.count, size))

    @cached_property
    def _summed(self) -> tuple[Array, Array]:
        """The polynomials, by power and law, and their orders."""
        total, orders = np.empty(self._kappa.shape), np.full(self.count, len(self._kappa) - 2)
        for laws, terms in self._blocks():
            if self._least is not None:
                orders[laws] = best_orders(_sizes(terms), live_terms(terms), self._least)
                np.copyto(terms, 0, where=np.arange(len(terms))[:, None, None] > orders[laws])
            terms.sum(axis=0, out=total[:, laws])
        return total, orders

    @cached_property
    def _last(self) -> tuple[Array, Array]:
        """The last two live terms, and their rate of decay: 1 below order 4, where it misleads."""
        last, rate = np.empty((2, *self._kappa.shape)), np.empty(self.count)
        for laws, terms in self._blocks():
            is_kept = np.arange(len(terms))[:, None] <= self.orders[laws]
            chosen = last_live(live_terms(terms) & is_kept, 4)
            rate[laws] = np.where(self.orders[laws] < 4, 1, decay(_sizes(terms), chosen))
            terms[0] = 0
            last[:, :, laws] = picked(terms, chosen[:2])
        is_alone = ~last[1].any(axis=0)  # such a term's slope stands in where it passes zero
        slope = derivative(last[0][:, is_alone])
        last[1][: len(slope), is_alone] = slope / 4
        return last, rate

    @property
    def _total(self) -> Array:
        return self._summed[0]

    @property
    def orders(self) -> Array:
        return self._summed[1]

    @cached_property
    def has_terms(self) -> Array:
        return np.logical_or.reduce(self._last[0][0] != 0)

    def value(self, z: Array, laws: Laws) -> Array:
        return horner(self._total[:, laws], z)

    def tangent(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        total = self._total[:, laws]
        return horner(total, z), horner(derivative(total), z)

    def error(self, z: Array, laws: Laws) -> Array:
        (last, before), rate = self._last
        return extrapolated(horner(last[:, laws], z), horner(before[:, laws], z), rate[laws], z)

    def tail(self, z: Array, laws: Laws, sign: int) -> Array:
        """By parts, the mean of t**k below z is (k - 1)*(that of t**(k-2)) - z**(k-1)*phi/Phi."""
        edge = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
        before, mean = np.zeros_like(z), np.ones_like(z)
        total = self._total[0, laws] * mean
        for k, coefficient in enumerate(self._total[1:, laws], 1):
            before, mean = mean, (k - 1) * before - edge
            total += sign**k * coefficient * mean
            edge = edge * z
        return total

    def tail_is_spoiled(self, z: Array, laws: Laws, sign: int) -> Array:
        """Compare with the quantile held level from its turn on."""
        turn = np.maximum(sign * self.branch()[int(sign < 0), laws], -REACH)
        excess = self.tail(turn, laws, sign) - self.value(sign * turn, laws)
        moved = excess * np.exp(special.log_ndtr(turn) - special.log_ndtr(z))
        held = self.tail(z, laws, sign) - moved - self.value(sign * z, laws)
        return (turn > -REACH) & (abs(moved) > MATERIAL * abs(held))

    def _turns(self, reach: float) -> Array:
        slopes = derivative(self._total)
        fails = ~((slopes[0] > 0) & np.isfinite(slopes).all(axis=0))
        slopes[:, fails] = 1
        above = first_roots(slopes, reach)
        slopes[1::2] *= -1
        ends = np.array([-first_roots(slopes, reach), above])
        ends[:, fails] = np.nan
        return ends
