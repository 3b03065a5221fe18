"""The plain series about the normal law, where the quantile is one polynomial in z."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cfgen.numeric.arrays import Array, Laws, derivative, horner, slices
from cfgen.numeric.curve import MATERIAL, REACH, Curve
from cfgen.numeric.evaluator import adjustments
from cfgen.numeric.roots import first_roots
from cfgen.numeric.truncation import PROBES, best_orders, last_two


class _Kept(NamedTuple):
    total: Array  # by power and law
    last: Array  # the last two live terms, each likewise
    orders: Array
    has_terms: Array


class Polynomial(Curve):
    """With ``least``, each law stops at its best order from there on."""

    block = 32768

    def __init__(self, kappa: Array, least: int | None) -> None:
        super().__init__(kappa.shape[1])
        self._kappa, self._least = kappa, least

    @cached_property
    def _kept(self) -> _Kept:
        length, count = self._kappa.shape
        total, last = np.empty((length, count)), np.empty((2, length, count))
        kept = _Kept(total, last, np.full(count, length - 2), np.ones(count, bool))
        for laws in slices(count, max(2, min(4096, 2**23 // length**3))):
            terms = adjustments(self._kappa[:, laws])
            if self._least is not None:
                probed = np.vander(PROBES[:, 0], length, increasing=True) @ terms
                kept.orders[laws] = best_orders(probed, terms.any(axis=1), self._least)
                np.copyto(terms, 0, where=np.arange(length - 1)[:, None, None] > kept.orders[laws])
            terms.sum(axis=0, out=total[:, laws])
            if length > 3 and terms[-1, -1].all() and terms[-2, -2].all():
                last[:, :, laws] = terms[-2:]
                continue
            chosen = last_two(terms.any(axis=1))
            terms[0] = 0
            last[:, :, laws] = np.take_along_axis(terms, chosen[:, None], axis=0)
            kept.has_terms[laws] = chosen[0] > 0
        return kept

    @property
    def orders(self) -> Array:
        return self._kept.orders

    @property
    def has_terms(self) -> Array:
        return self._kept.has_terms

    def value(self, z: Array, laws: Laws) -> Array:
        return horner(self._kept.total[:, laws], z)

    def tangent(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        total = self._kept.total[:, laws]
        return horner(total, z), horner(derivative(total), z)

    def error(self, z: Array, laws: Laws) -> Array:
        first, second = self._kept.last[:, :, laws]
        return abs(horner(first, z)) + abs(horner(second, z))

    def tail(self, z: Array, laws: Laws, sign: int) -> Array:
        """By parts, the mean of t**k below z is (k - 1)*(that of t**(k-2)) - z**(k-1)*phi/Phi."""
        edge = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
        before, mean = np.zeros_like(z), np.ones_like(z)
        total = self._kept.total[0, laws] * mean
        for k, coefficient in enumerate(self._kept.total[1:, laws], 1):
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
        slopes = derivative(self._kept.total)
        fails = ~((slopes[0] > 0) & np.isfinite(slopes).all(axis=0))
        slopes[:, fails] = 1
        above = first_roots(slopes, reach)
        slopes[1::2] *= -1
        ends = np.array([-first_roots(slopes, reach), above])
        ends[:, fails] = np.nan
        return ends
