"""The variance ratio F, from SciPy."""

from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.builtin.beta import (
    LEAST_BETA_TAIL,
    beats_f_series,
    corrected_quantile,
    off_whole_numbers,
)
from cfgen.runtime.exact.builtin.gamma import gamma_quantile
from cfgen.runtime.exact.builtin.kernels import EXACT_SHAPE, log_beta_density, unless_tiny
from cfgen.runtime.exact.builtin.large_f import LargeF, Relation
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import only_where

_MOST_F_SIZE = 1e6  # SciPy fault "large beta shapes": for tails, the limit on the lesser size


def f_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
    """The quantile with ``q`` below it, or above. NaN where SciPy contradicts itself."""
    x = _first_f_quantile(q, upper, n1, n2)
    # SciPy fault "far F quantiles": in such tails they can be anything, so the tail checks them.
    if (is_far := (q < 1e-35) & (x > 1e-290) & (x < 1e290)).any():
        only_where(~is_far | (abs(f_tail(x, upper, n1, n2) - q) <= 1e-6 * q), x)
    return x


# needs SciPy 1.17
def _first_f_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
    a, b = _as_scipy_needs(n1, n2)
    x = 1 / special.fdtri(b, a, q) if upper else special.fdtri(a, b, q)
    # SciPy fault "unequal F sizes": the quantile fails where one size dwarfs the other. There F is
    # a chi-square variable over its size, or the reciprocal of one, with a first-order correction.
    for small, large, power in [(n1, n2, 1), (n2, n1, -1)]:
        if (is_dwarfed := np.greater(large, 1e9 * (small + 1000))).any():
            u = 2 * gamma_quantile(q, upper == (power == 1), small / 2)
            ratio = np.where(u < np.inf, 1 + (u - small + 2) / (2 * large), 1)
            x = np.where(is_dwarfed, (u / small * ratio) ** power, x)
    return np.asarray(x)


def _as_scipy_needs(n1: Any, n2: Any) -> tuple[Any, Any]:
    """The same law to within rounding, with sizes that are finite and safe for SciPy."""
    return off_whole_numbers(np.minimum(n1, 1e100), np.minimum(n2, 1e100), 2)


def f_tail(x: Array, upper: bool, n1: Any, n2: Any) -> Array:
    """The probability below x, or above."""
    tail: Array = (special.fdtrc if upper else special.fdtr)(
        *_as_scipy_needs(n1, n2), np.maximum(x, 0)
    )
    return tail


def f_density(x: Array, n1: Any, n2: Any) -> Array:
    """The density at x."""
    density = np.exp(_log_f_density(x, n1, n2))
    density[(x < 0) | (x == np.inf)] = 0
    return density


def _log_f_density(x: Array, n1: Any, n2: Any) -> Array:
    a, b = np.minimum(n1, 1e100) / 2, np.minimum(n2, 1e100) / 2
    odds = x * (a / b)
    log_share, log_rest = -np.log1p(1 / odds), -np.log1p(odds)
    return np.asarray(log_beta_density(log_share, log_rest, a, b) + 2 * log_rest + np.log(a / b))


def _is_ordinary(x: Array) -> Any:
    """Whether the odds stay in the range of floats, whatever the sizes."""
    return (x < 1e180) & ((x > 1e-180) | (x <= 0))


def _f_1_1_quantile(below: Array, above: Array) -> Array:
    """tan(pi below/2)^2. Next to its pole it is the reciprocal of the same in the other tail."""
    tangent = np.tan(np.pi / 2 * np.minimum(below, above))
    is_upper = below > above
    return np.asarray((np.maximum(tangent, is_upper) / np.maximum(tangent, ~is_upper)) ** 2)


class FShortcuts(Shortcuts):
    """SciPy's functions, where they were measured to be right."""

    beats_series = staticmethod(beats_f_series)
    closed_forms = MappingProxyType({(1, 1): _f_1_1_quantile, (2, 2): np.divide})

    @staticmethod
    def quick_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
        x = _first_f_quantile(q, upper, n1, n2)
        return corrected_quantile(x, q, upper, (n1, n2), FShortcuts.quick_tail, f_density)

    @staticmethod
    def quick_tail(x: Array, upper: bool, n1: Any, n2: Any) -> Array:
        def log_bound(x: Array, n1: Any, n2: Any) -> Array:
            return np.asarray(_log_f_density(x, n1, n2) + np.log(x * (1 + 2 / np.minimum(n1, n2))))

        tail = unless_tiny(f_tail(x, upper, n1, n2), LEAST_BETA_TAIL, log_bound, x, (n1, n2))
        return only_where(_is_ordinary(x) & (np.minimum(n1, n2) <= _MOST_F_SIZE), tail)

    @staticmethod
    def quick_density(x: Array, n1: Any, n2: Any) -> Array:
        is_right = _is_ordinary(x) & (np.minimum(n1, n2) <= EXACT_SHAPE)
        return only_where(is_right, f_density(x, n1, n2))

    @staticmethod
    def one_quantile(q: float, upper: bool, n1: float, n2: float) -> float | None:
        # In this range, only the fault "whole beta shape" needs a cure.
        if not (1e-4 < q < 0.9999 and 0.2 <= n1 <= 500 and 0.2 <= n2 <= 500):
            return None
        if n1 > 30 or n2 > 30:
            n1, n2 = n1 * (1 + 2.0**-52), n2 * (1 + 2.0**-52)
        x: float = 1 / special.fdtri(n2, n1, q) if upper else special.fdtri(n1, n2, q)
        return x


f_law = partial(
    ContinuousLaw,
    shortcuts=FShortcuts(),
    fit=partial(LargeF, Relation(1, lambda log_f, *_: np.exp(log_f), lambda x, *_: np.log(x))),
)
