"""The beta law, from SciPy."""

from collections.abc import Callable
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, by_tail, select
from cfgen.runtime.exact.builtin.kernels import (
    EXACT_SHAPE,
    after_newton_step,
    log_beta_density,
    unless_tiny,
)
from cfgen.runtime.exact.builtin.large_f import LargeF, Relation
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import only_where

# SciPy fault "tiny beta tails": below this, the incomplete beta function can lose every digit.
LEAST_BETA_TAIL = 1e-200
# SciPy fault "large beta shapes": its error grows with the lesser shape, and at last passes 1e-11.
_MOST_BETA_SHAPE = 1e5
_LEAST_BETA_SHAPE = 0.1  # for quantiles
_MOST_INVERTED_SHAPE = 500  # the lesser shape, from which every quantile needs a correction
_F_SERIES_PAYS = 4096  # sets of parameters, from which F's series repays its set-up


def off_whole_numbers(a: Any, b: Any, unit: int = 1) -> tuple[Any, Any]:
    """a and b, with the lesser moved by one rounding where SciPy would lose digits."""
    # SciPy fault "whole beta shape": the incomplete beta function of the shapes a/unit and b/unit
    # loses digits if the lesser is a whole number below 40, unless both are whole and small.
    small, large = np.minimum(a, b) / unit, np.maximum(a, b) / unit
    is_moved = (np.floor(small) == small) & (small > 1) & (small < 40) & (large > 15)
    if not is_moved.any():
        return a, b
    step = 2.0**-52 * (is_moved & ((np.floor(large) < large) | (large > 100)))
    return a * (1 - step * (a < b)), b * (1 - step * (b < a))


def _is_inverse_right(q: Array, a: Any, b: Any) -> Any:
    """Where SciPy's quantile of a beta or F law with these parameters needs no correction."""
    small, large = np.minimum(a, b), np.maximum(a, b)
    # SciPy fault "beta inverse at large shapes": it can be wrong from the fourth digit on.
    is_moderate = (small >= _LEAST_BETA_SHAPE) & (small < _MOST_INVERTED_SHAPE) & (large < 1e5)
    # SciPy fault "beta inverse in the tails": it misses 1e-13 there, sooner for larger shapes.
    least_tail = np.where(small < 45, 1e-6, 1e-4)
    return abs(q - 0.5) < (0.5 - least_tail) * is_moderate


def beats_f_series(size: int, n1: Any, n2: Any) -> Any:
    """Whether SciPy's quantile of F, or of a function of F, is quicker than the series.

    For one law it is so where SciPy has a formula. For arrays the series has hundreds of rows, and
    is the quicker only at large sizes, where most rows are negligible and SciPy needs correcting.
    """
    if not n1.ndim:
        return 2 in (n1, n2) or n1 == n2 == 1
    return size < _F_SERIES_PAYS or (np.minimum(n1, n2) < _MOST_INVERTED_SHAPE).any()


def corrected_quantile(
    x: Array,
    q: Array,
    upper: bool,
    shapes: Values,
    tail: Callable[..., Array],
    density: Callable[..., Array],
) -> Array:
    """SciPy's quantile x of a beta or F law, after a Newton step where it needs one."""

    def corrected(x: Array, values: Values, upper: bool) -> Array:
        q, a, b = values
        excess = tail(x, upper, a, b) - np.minimum(q, 1 - q)
        x = after_newton_step(x, -excess if upper else excess, density(x, a, b))
        return only_where((np.minimum(a, b) >= _LEAST_BETA_SHAPE) & (x > 1e-30) & (x < 1e30), x)

    if (bad := np.flatnonzero(~_is_inverse_right(q, *shapes))).size:
        values = select(tuple(np.broadcast_arrays(q, *shapes)), bad)
        x[bad] = by_tail(corrected, x[bad], values, (values[0] > 0.5) != upper)
    return x


def _arcsine_quantile(below: Array, above: Array) -> Array:
    """sin(pi below/2)^2, by the tangent, which NumPy computes several times more quickly."""
    odds = np.tan(np.pi / 2 * below) ** 2
    return odds / (1 + odds)


class _BetaShortcuts(Shortcuts):
    closed_forms = MappingProxyType(
        {(1, 1): lambda below, _: below + 0.0, (0.5, 0.5): _arcsine_quantile}
    )

    # needs SciPy 1.17
    @staticmethod
    def quick_quantile(q: Array, upper: bool, a: Any, b: Any) -> Array:
        x = (special.betainccinv if upper else special.betaincinv)(*off_whole_numbers(a, b), q)
        return corrected_quantile(
            x, q, upper, (a, b), _BetaShortcuts.quick_tail, _BetaShortcuts.quick_density
        )

    @staticmethod
    def quick_tail(x: Array, upper: bool, a: Any, b: Any) -> Array:
        def log_bound(x: Array, a: Any, b: Any) -> Array:
            return log_beta_density(np.log(x), np.log1p(-x), a + 1, b + 1) + np.log(a / b + b / a)

        shapes = off_whole_numbers(a, b)
        if upper:
            # betaincc is ten times slower, so it serves only where rounding 1 - x would matter.
            tail = special.betainc(*shapes[::-1], 1 - x)
            if (is_small := x < 0.01).any():
                special.betaincc(*shapes, x, out=tail, where=is_small)
        else:
            tail = special.betainc(*shapes, x)
        tail = unless_tiny(tail, LEAST_BETA_TAIL, log_bound, x, (a, b))
        return only_where((np.minimum(a, b) <= _MOST_BETA_SHAPE) & (x > 1e-300), tail)

    @staticmethod
    def quick_density(x: Array, a: Any, b: Any) -> Array:
        density = np.exp(log_beta_density(np.log(x), np.log1p(-x), a, b))
        return only_where(np.minimum(a, b) <= EXACT_SHAPE, density)

    @staticmethod
    def beats_series(size: int, a: Any, b: Any) -> Any:
        return beats_f_series(size, 2 * a, 2 * b)


_BETA_FROM_F = Relation(
    2,
    lambda log_f, a, b: 1 / (1 + b / a * np.exp(-log_f)),
    lambda x, a, b: np.log(x / (1 - x) * b / a),
)
beta_law = partial(ContinuousLaw, shortcuts=_BetaShortcuts(), fit=partial(LargeF, _BETA_FROM_F))
