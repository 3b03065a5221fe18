"""Discrete laws, whose values are ``origin + k*step``. A step of zero stands for no lattice.

Such a law is a smooth variable rounded to the nearest lattice point.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.lattice import lattice_position, nearest_point

_FINEST = 1000  # the largest denominator in the ratio of two steps that share a lattice
_ROUNDING = 1e-15  # the relative error allowed in a step
_MOST_SLACK = 1e-3  # the limit on the slack of ``rounded``, in steps


class Lattice(NamedTuple):
    """Arrays that broadcast against the laws."""

    origin: Array
    step: Array

    def smooth_cumulants(self, kappa: Array) -> Array:
        """Sheppard's corrections: take away the cumulants of a uniform law one step wide."""
        smooth = kappa.copy()
        for r in range(2, len(kappa) + 1, 2):
            size = 2 * special.gamma(r) * special.zeta(r)  # Bernoulli's |B_r|/r times (2*pi)**r
            smooth[r - 1] += (-1) ** (r // 2) * size * (self.step / (2 * np.pi)) ** r
        return smooth

    def rounded(self, x: Array, slack: Array | float = 0.0) -> Array:
        """The nearest lattice point. An x within ``slack`` above a midpoint rounds down."""
        steps = np.zeros(x.shape) - np.fmin(slack / self.step, _MOST_SLACK)
        return np.where(self.step > 0, nearest_point(x, steps, *self), x)

    def within(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The first and the last lattice point from low to high."""
        first = self.origin + self.step * np.ceil(lattice_position(low, *self))
        last = self.origin + self.step * np.floor(lattice_position(high, *self))
        return np.where(self.step > 0, first, low), np.where(self.step > 0, last, high)

    def midpoint_after(self, x: Array) -> Array:
        """Half a step past the last lattice point that is not above x."""
        midpoint = self.origin + self.step * (np.floor(lattice_position(x, *self)) + 0.5)
        return np.where(self.step > 0, midpoint, x)

    def plus(self, other: "Lattice") -> "Lattice":
        """The lattice of a sum: the coarsest that holds both, if there is one."""
        large, small = np.maximum(self.step, other.step), np.minimum(self.step, other.step)
        ratios, places = np.unique(np.where(small > 0, small / large, 0), return_inverse=True)
        parts = np.array([_common_part(ratio) for ratio in ratios.tolist()])
        return Lattice(self.origin + other.origin, large * parts[places].reshape(large.shape))


def _common_part(ratio: float) -> float:
    """The largest number of which both 1 and ``ratio`` are multiples, or 0."""
    near = Fraction(ratio).limit_denominator(_FINEST)
    return 1 / near.denominator if near and abs(near - ratio) <= 4 * _ROUNDING * ratio else 0.0
