"""The standardized quantile w of each of many laws, as a function of the normal deviate z."""

from abc import ABC, abstractmethod

import numpy as np

from cfgen.numeric.arrays.grid import Laws
from cfgen.runtime.arrays import Array
from cfgen.runtime.newton import newton

REACH = 37.5  # beyond this deviate, a tail's probability is too small for a float
MATERIAL = (
    0.01  # the share of a tail, or of its mean excess, that a turn may affect with no warning
)

# What ``Curve.doubts`` finds at a point, where it finds anything.
MISFIT, NOT_SHRINKING, LARGE_ERROR = 1, 2, 3

_REACHES = (2.4, 3.2, 6.5, REACH)  # the first two cover tails of 1% and 0.1%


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
        """At finite z: LARGE_ERROR where ``error`` passes 1, or else a lesser doubt, or else 0."""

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
