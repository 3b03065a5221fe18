"""Fisher's z: half the logarithm of F."""

from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, fill
from cfgen.runtime.exact.builtin.f import FShortcuts, f_quantile, f_tail
from cfgen.runtime.exact.builtin.kernels import EXACT_SHAPE, log_beta, log_beta_density
from cfgen.runtime.exact.builtin.large_f import LargeF, Relation
from cfgen.runtime.exact.builtin.student_t import StudentShortcuts
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import only_where

_MOST_Z_SIZE = 60  # the lesser size, up to which the quantiles of F serve


def fisher_z_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
    """The quantile with ``q`` below it, or above."""
    if upper:
        return 0 - fisher_z_quantile(q, False, n2, n1)
    z = np.log(f_quantile(q, False, n1, n2)) / 2
    if not abs(z).max() < 100:  # F may be past the range of floats, where its tail is a power
        side, near = np.where(q < 0.5, 1, -1), np.where(q < 0.5, n1, n2)
        log_odds = (np.log(np.minimum(q, 1 - q) * near / 2) + log_beta(n1 / 2, n2 / 2)) * 2 / near
        is_power = log_odds + np.log(n1 + n2) < -100
        z = np.where(is_power, (side * log_odds + np.log(n2 / n1)) / 2, z)
    return np.asarray(z)


def fisher_z_tail(x: Array, upper: bool, n1: Any, n2: Any) -> Array:
    """The probability below x, or above."""
    tail = f_tail(np.exp(2 * x), upper, n1, n2)
    if (is_far := abs(x) > 200).any():  # F may be past the range of floats
        near, log_odds = np.where(x < 0, n1, n2), -abs(2 * x + np.log(n1 / n2))
        power = np.exp(near / 2 * log_odds - log_beta(n1 / 2, n2 / 2)) * 2 / near
        tail = np.where(is_far, np.where((x > 0) == upper, power, 1 - power), tail)
    return tail


def fisher_z_density(x: Array, n1: Any, n2: Any) -> Array:
    """The density at x."""
    a, b = np.minimum(n1, 1e100) / 2, np.minimum(n2, 1e100) / 2
    log_odds = np.clip(2 * x + np.log(a / b), -1e200, 1e200)
    shared = np.log1p(np.exp(-abs(log_odds)))
    log_share, log_rest = np.minimum(log_odds, 0) - shared, -np.maximum(log_odds, 0) - shared
    return np.asarray(
        2 * np.exp(log_beta_density(log_share, log_rest, a, b) + log_share + log_rest)
    )


def _z_2_2_quantile(below: Array, above: Array) -> Array:
    """log(below/above)/2, in a form that keeps the digits of a z near zero."""
    tail = np.minimum(below, above)
    log_odds = np.log1p((1 - 2 * tail) / tail)
    return only_where(log_odds < np.inf, np.copysign(log_odds / 2, below - above))


class _ZShortcuts(Shortcuts):
    closed_forms = MappingProxyType({(2, 2): _z_2_2_quantile})

    @staticmethod
    def beats_series(size: int, n1: Any, n2: Any) -> Any:
        return (np.minimum(n1, n2) <= _MOST_Z_SIZE).all() and FShortcuts.beats_series(size, n1, n2)

    @staticmethod
    def quick_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
        def symmetric(q: Array, values: Values) -> Any:
            """For equal sizes, from Student's t, which keeps the digits of a z near zero."""
            return np.asinh(
                StudentShortcuts.quick_quantile(q, upper, values[0]) / np.sqrt(values[0])
            )

        z = np.log(FShortcuts.quick_quantile(q, upper, n1, n2)) / 2
        fill(z, (n1 == n2) & (abs(q - 0.5) < 0.4), symmetric, q, (n1,))
        # F's relative error is z's absolute one, and must be small beside the spread of z. That
        # shrinks as the sizes grow, and F's error is larger in tails below 1e-4.
        most_size = np.where(abs(q - 0.5) < 0.5 - 1e-4, _MOST_Z_SIZE, 12)
        return only_where(np.minimum(n1, n2) <= most_size, z)

    @staticmethod
    def quick_tail(x: Array, upper: bool, n1: Any, n2: Any) -> Array:
        return only_where(abs(x) < 200, FShortcuts.quick_tail(np.exp(2 * x), upper, n1, n2))

    @staticmethod
    def quick_density(x: Array, n1: Any, n2: Any) -> Array:
        return only_where(np.minimum(n1, n2) <= EXACT_SHAPE, fisher_z_density(x, n1, n2))


fisher_z_law = partial(
    ContinuousLaw,
    shortcuts=_ZShortcuts(),
    fit=partial(LargeF, Relation(1, lambda log_f, *_: log_f / 2, lambda z, *_: 2 * z)),
)
