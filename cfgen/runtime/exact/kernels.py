"""The logarithms of the gamma and beta densities, in forms that stay accurate for large shapes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, either, select

_LARGE_SHAPE = 2000  # past this, the plain formula's terms cancel by more than 1e-11
EXACT_SHAPE = 1e7  # up to this, the logarithms are right to 1e-10


def log_gamma_density(x: Array, shape: Any) -> Array:
    """For x from 0 to any finite value."""

    def plain(x: Array, values: Values) -> Array:
        result = _times_log(values[0] - 1, np.log(x))
        result -= x
        result -= special.gammaln(values[0])
        return result

    def large(x: Array, values: Values) -> Array:
        k = values[0] - 1
        return _deviance(k, x - k) - (np.log(2 * np.pi * k) / 2 + _stirling_rest(k))

    return either(np.less_equal(shape, _LARGE_SHAPE), plain, large, *_aligned(x, shape))


def log_beta_density(log_x: Array, log_rest: Array, a: Any, b: Any) -> Array:
    """At the point with these logarithms of x and of 1 - x."""
    result = _times_log(a - 1, log_x) + _times_log(b - 1, log_rest) - log_beta(a, b)
    if np.any(is_large := np.minimum(a, b) > _LARGE_SHAPE):
        j, k = a - 1, b - 1
        excess = k * np.exp(log_x) - j * np.exp(log_rest)
        constant = np.log(2 * np.pi * j * (k / (j + k))) / 2 - np.log1p(j + k)
        constant += _stirling_rest(j) + _stirling_rest(k) - _stirling_rest(j + k)
        result = np.where(is_large, _deviance(j, excess) + _deviance(k, -excess) - constant, result)
    return np.asarray(result)


def log_beta(a: Any, b: Any) -> Any:
    """By Stirling's series where one argument is large, since SciPy's then loses digits."""
    small, large = np.minimum(a, b), np.maximum(a, b)
    ratio: Any = 0
    if not (is_large := large > _LARGE_SHAPE).all():
        ratio = special.gammaln(a + b) - special.gammaln(large)
    if is_large.any():
        series = small * (np.log(large) - 1) + (large + small - 0.5) * np.log1p(small / large)
        series += _stirling_rest(large + small) - _stirling_rest(large)
        ratio = np.where(is_large, series, ratio)
    return special.gammaln(small) - ratio


def _stirling_rest(k: Any) -> Any:
    return (1 - 1 / (30 * k * k)) / (12 * k)


def _deviance(k: Any, excess: Array) -> Array:
    """k log(1 + excess/k) - excess."""
    return np.asarray(k * np.log1p(np.maximum(excess / k, -1)) - excess)


def _times_log(power: Any, logarithm: Array) -> Array:
    """The logarithm of a power, where 0**0 is 1."""
    result = power * logarithm
    if np.any(is_zero := power == 0):
        result = np.where(is_zero & ~np.isnan(logarithm), 0, result)
    return np.asarray(result)


def _aligned(x: Any, shape: Any) -> tuple[Array, Values]:
    return np.broadcast_to(x, np.shape(shape)) if np.ndim(shape) else x, (np.asarray(shape),)


def unless_tiny(
    tail: Array, least: float, log_bound: Callable[..., Array], x: Array, values: Values
) -> Array:
    """NaN in place of tails below ``least``; but 0 if ``log_bound(x, *values)`` shows that much."""
    if (tiny := np.flatnonzero(tail < least)).size:
        tail[tiny] = np.where(log_bound(x[tiny], *select(values, tiny)) < -760, 0, np.nan)
    return tail


def polished(x: Array, excess: Array, density: Array) -> Array:
    """One Newton step from x, or NaN if one is not enough. ``excess`` is that of the cdf."""
    step = excess / density
    return np.where(abs(step) <= 1e-10 * abs(x), x - step, np.nan)
