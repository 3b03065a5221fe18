"""The gamma law of scale 1, from SciPy."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.builtin.kernels import EXACT_SHAPE, log_gamma_density, unless_tiny
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import only_where

# SciPy's quantile x errs by about 1e-16 times log(x), and by 1e-16 over the shape.
_LEAST_GAMMA_QUANTILE, _LEAST_GAMMA_SHAPE = 1e-100, 0.05


def gamma_quantile(q: Array, upper: bool, shape: Any) -> Array:
    """The quantile with ``q`` below it, or above."""
    x: Array = (special.gammainccinv if upper else special.gammaincinv)(shape, q)
    return x


def gamma_tail(x: Array, upper: bool, shape: Any) -> Array:
    """The probability below x, or above."""
    tail: Array = (special.gammaincc if upper else special.gammainc)(shape, np.maximum(x, 0))
    return tail


def gamma_density(x: Array, shape: Any) -> Array:
    """The density at x."""
    density = np.exp(log_gamma_density(x, shape))
    density[(x < 0) | (x == np.inf)] = 0
    return density


def is_gamma_tail_right(x: Any, shape: Any) -> Any:
    """Where SciPy's tails are right, and so its quantiles."""
    # SciPy fault "large gamma shape": the tails then hold only within 4.5 standard deviations.
    is_right = np.less_equal(shape, 2e4)
    return is_right if is_right.all() else is_right | ((x - shape) ** 2 < 20 * shape)


# needs SciPy 1.17
class GammaShortcuts(Shortcuts):
    """SciPy's functions, where they were measured to be right."""

    @staticmethod
    def quick_quantile(q: Array, upper: bool, shape: Any) -> Array:
        x = gamma_quantile(q, upper, shape)
        is_right = ((x > _LEAST_GAMMA_QUANTILE) & (q > 1e-300)) & is_gamma_tail_right(x, shape)
        return only_where(is_right & (shape >= _LEAST_GAMMA_SHAPE), x)

    @staticmethod
    def quick_tail(x: Array, upper: bool, shape: Any) -> Array:
        def log_bound(x: Array, shape: Any) -> Array:
            return log_gamma_density(x, shape + 1) + np.log(shape + 1 / shape)

        tail = unless_tiny(gamma_tail(x, upper, shape), 1e-300, log_bound, x, (shape,))
        return only_where(is_gamma_tail_right(x, shape), tail)

    @staticmethod
    def quick_density(x: Array, shape: Any) -> Array:
        return only_where(shape <= EXACT_SHAPE, gamma_density(x, shape))

    @staticmethod
    def one_quantile(q: float, upper: bool, shape: float) -> float | None:
        if not (q > 1e-300 and _LEAST_GAMMA_SHAPE <= shape <= 1e4):
            return None
        x: float = (special.gammainccinv if upper else special.gammaincinv)(shape, q)
        return x if x > _LEAST_GAMMA_QUANTILE else None


gamma_law = partial(ContinuousLaw, shortcuts=GammaShortcuts())
