"""The standardized quantile w of each of many laws, as a function of the normal deviate z."""

from abc import ABC, abstractmethod

import numpy as np

from cfgen.numeric.arrays import Array, Laws

REACH = 37.5  # beyond this deviate, a tail's probability is too small for a float
MATERIAL = 0.01  # the share of a tail, or of its mean excess, that a turn may touch unremarked

_REACHES = (3.0, 6.5, REACH)
_STEPS = 120


class Curve(ABC):
    """In each method, the points broadcast against the laws that ``laws`` picks."""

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
        """w."""

    @abstractmethod
    def tangent(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        """w and dw/dz."""

    @abstractmethod
    def error(self, z: Array, laws: Laws) -> Array:
        """An estimate of the absolute error of w."""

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
        enough = (level for level in _REACHES if level >= reach and self.count > 1)
        reach = next(enough, REACH)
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
        z[inside] = self._solve(w[inside], columns + laws.start, *limits[:, columns])
        return z

    def _solve(self, w: Array, laws: Array, low: Array, high: Array) -> Array:
        """Newton's method, with bisection wherever it leaves the bracket or dawdles."""
        result = np.empty(len(w))
        places: Array = np.arange(len(w))
        z, last = np.clip(w, np.maximum(low / 2, -6), np.minimum(high / 2, 6)), high - low
        for _ in range(_STEPS):
            if not len(z):
                break
            value, slope = self.tangent(z, laws if self.count > 1 else slice(None))
            low, high = np.where(value < w, z, low), np.where(value < w, high, z)
            step = np.where(value == w, 0, (w - value) / slope)
            is_good = (low <= z + step) & (z + step <= high) & (abs(step) <= 0.75 * last)
            step = np.where(is_good, step, (low + high) / 2 - z)
            z, last = z + step, abs(step)
            result[places] = z
            if not (going := last > np.where(is_good, 1e-10, 1e-14)).all():
                state = (w, laws, low, high, z, last, places)
                w, laws, low, high, z, last, places = (array[going] for array in state)
        return result
