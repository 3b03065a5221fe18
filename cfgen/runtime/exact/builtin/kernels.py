"""The logarithms of the gamma and beta densities, in forms that stay accurate for large shapes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, select

_LARGE_SHAPE = 2000  # past this, the plain formula's terms cancel by more than 1e-11
EXACT_SHAPE = 1e7  # up to this, the logarithms are right to 1e-10


def log_gamma_density(x: Array, shape: Any) -> Array:
    """The logarithm of the gamma density, for any finite x from 0 on."""
    k, is_large = shape - 1, np.greater(shape, _LARGE_SHAPE)
    result: Any = 0
    if not is_large.all():
        result = _times_log(k, np.log(x))
        result -= x
        result -= special.gammaln(shape)
        if not is_large.any():
            return np.asarray(result)
    series = _deviance(k, x - k) - (np.log(2 * np.pi * k) / 2 + _stirling_rest(k))
    return np.where(is_large, series, result)


def log_beta_density(log_x: Array, log_rest: Array, a: Any, b: Any) -> Array:
    """The logarithm of the beta density, from the logarithms of x and of 1 - x."""
    j, k, is_large = a - 1, b - 1, np.minimum(a, b) > _LARGE_SHAPE
    result: Any = 0
    if not is_large.all():
        result = _times_log(j, log_x) + _times_log(k, log_rest) - log_beta(a, b)
        if not is_large.any():
            return np.asarray(result)
    excess = k * np.exp(log_x) - j * np.exp(log_rest)
    constant = np.log(2 * np.pi * j * (k / (j + k))) / 2 - np.log1p(j + k)
    constant += _stirling_rest(j) + _stirling_rest(k) - _stirling_rest(j + k)
    return np.where(is_large, _deviance(j, excess) + _deviance(k, -excess) - constant, result)


def log_beta(a: Any, b: Any) -> Any:
    """log B(a, b)."""
    # SciPy fault "betaln": it loses digits where one argument is large. Stirling's series does not.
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
    """What Stirling's formula lacks of log k!. For a large shape, the next term is below 1e-12."""
    return 1 / (12 * k)


def _deviance(k: Any, excess: Array) -> Array:
    """k log(1 + excess/k) - excess."""
    return np.asarray(k * np.log1p(np.maximum(excess / k, -1)) - excess)


def _times_log(power: Any, logarithm: Array) -> Array:
    """The logarithm of a power, where 0**0 is 1."""
    result: Array = power * logarithm
    if np.isnan(result).any():
        result = np.where((power == 0) & np.isinf(logarithm), 0, result)
    return result


def unless_tiny(
    tail: Array, least: float, log_bound: Callable[..., Array], x: Array, values: Values
) -> Array:
    """NaN in place of tails below ``least``, which SciPy cannot be trusted with.

    ``log_bound`` estimates the logarithm of such a tail. Where that is far below the range of
    floats, the tail is 0, and no slower route is needed.
    """
    if (tiny := tail < least).any():
        tail[tiny] = np.where(log_bound(x[tiny], *select(values, tiny)) < -760, 0, np.nan)
    return tail


def after_newton_step(x: Array, excess: Array, density: Array) -> Array:
    """One Newton step from x, or NaN if one is not enough. ``excess`` is cdf(x) less its target."""
    step = excess / density
    return np.where(abs(step) <= 1e-10 * abs(x), x - step, np.nan)
