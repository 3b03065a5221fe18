"""The standardized quantile w of each of many laws, as a function of the normal deviate z.

A curve *turns* where it stops rising. Its central *branch* runs between the first turn on each
side of z = 0. A term of its series is *live* unless it is identically zero.
"""

from abc import ABC, abstractmethod

import numpy as np

from cfgen.numeric.arrays.grid import Laws
from cfgen.runtime.arrays import Array
from cfgen.runtime.newton import newton

REACH = 37.5  # beyond this deviate, a tail's probability is too small for a float
# A turn spoils a tail mean if it affects this share of the tail's probability, or of the mean
# distance from the quantile.
MATERIAL = 0.01

# What ``Curve.doubts`` finds at a point, where it finds anything.
MISFIT, NOT_SHRINKING, LARGE_ERROR = 1, 2, 3

# Turns are sought only as far as the first of these deviates that a call needs. The first two
# cover tails of 1% and 0.1%.
_REACHES = (2.4, 3.2, 6.5, REACH)


class Curve(ABC):
    """Many laws' curves. In each method, the points broadcast against the ``laws`` picked."""

    block: int  # how many values to compute at a time

    def __init__(self, count: int) -> None:
        self.count = count
        self._branches: dict[float, Array] = {}

    @property
    @abstractmethod
    def orders(self) -> Array:
        """The order of each law."""

    @property
    @abstractmethod
    def has_terms(self) -> Array:
        """Whether each law has an adjustment that is not zero."""

    @abstractmethod
    def value(self, z: Array, laws: Laws) -> Array:
        """The standardized quantile w."""

    @abstractmethod
    def tangent(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        """w and dw/dz."""

    @abstractmethod
    def error(self, z: Array, laws: Laws) -> Array:
        """An estimate of the absolute error of w."""

    @abstractmethod
    def doubts(self, z: Array, laws: slice) -> Array:
        """The gravest of LARGE_ERROR, NOT_SHRINKING and MISFIT at each finite z; 0 for none."""

    @abstractmethod
    def tail(self, z: Array, laws: Laws, sign: int) -> Array:
        """The mean of w(sign*t) over the normal deviates t below z."""

    @abstractmethod
    def tail_is_spoiled(self, z: Array, laws: Laws, sign: int) -> Array:
        """Whether what lies beyond a turn moves ``tail`` materially."""

    @abstractmethod
    def _turns(self, reach: float) -> Array:
        """``branch``, computed afresh."""

    def branch(self, reach: float = REACH) -> Array:
        """The deviates below and above zero where each law first turns, as two rows.

        An end is infinite if there is no turn within ``reach``. Both are NaN if w does not rise
        at zero.
        """
        for known, ends in list(self._branches.items()):
            if known >= reach:
                return ends
        reach = next((level for level in _REACHES if level >= reach), REACH)
        self._branches[reach] = ends = self._turns(reach)
        return ends

    def deviate(self, w: Array, laws: slice, slack: Array) -> Array:
        """The z of a grid of w, on the central branch; NaN more than ``slack`` beyond its ends."""
        ends = self.branch()[:, laws]
        limits = np.clip(ends, -REACH, REACH)
        least, most = self.value(limits, laws)
        beyond = np.where(np.isinf(ends), ends, np.nan)
        z = np.where(w <= least, ends[0], np.where(w >= most, ends[1], np.nan))
        z = np.where(w < least - slack, beyond[0], np.where(w > most + slack, beyond[1], z))
        inside = (least < w) & (w < most)
        columns = np.nonzero(inside)[1]

        def tangent(points: Array, index: Array) -> tuple[Array, Array]:
            return self.tangent(points, columns[index] + laws.start if self.count > 1 else laws)

        z[inside] = newton(tangent, w[inside], *limits[:, columns])
        return z
