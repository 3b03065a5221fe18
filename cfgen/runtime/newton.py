"""The inverse of a rising function, at many points."""

from collections.abc import Callable

import numpy as np

from cfgen.runtime.arrays import Array

_NEWTON_LIMIT = 120  # steps; about five are usual


def newton(
    tangent: Callable[[Array, Array], tuple[Array, Array]],
    w: Array,
    low: Array,
    high: Array,
    start: Array | None = None,
) -> Array:
    """The z between ``low`` and ``high`` at which a rising function equals w.

    ``tangent(z, index)`` gives the function and its slope, for the points that ``index`` numbers.
    Bisection takes over wherever Newton's step leaves the bracket or does not shrink.
    """
    result = np.empty(len(w))
    index: Array = np.arange(len(w))
    z = np.clip(w, np.maximum(low / 2, -6), np.minimum(high / 2, 6)) if start is None else start
    last = high - low
    for _ in range(_NEWTON_LIMIT):
        if not len(z):
            break
        value, slope = tangent(z, index)
        low, high = np.where(value < w, z, low), np.where(value < w, high, z)
        step = np.where(value == w, 0, (w - value) / slope)
        is_good = (low <= z + step) & (z + step <= high) & (abs(step) <= 0.75 * last)
        step = np.where(is_good, step, (low + high) / 2 - z)
        z, last = z + step, abs(step)
        result[index] = z
        if not (going := last > np.where(is_good, 1e-10, 1e-14)).all():
            w, low, high, z, last, index = (a[going] for a in (w, low, high, z, last, index))
    return result
