"""Noncentral chi-square. Its density holds a Bessel function, so its chart is written here."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, by_tail
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import only_where


def _noncentral_kappa(y: Array, t: Array, df: Any, nc: Any) -> Any:
    """With a = df/2 and u = sqrt(nc y), this is a - y/2 + (u/2) I_a(u)/I_(a-1)(u)."""
    df = np.where(df + nc == 0, 2, df)  # the atom is everything, and any law may be the rest
    a, u = df / 2, np.sqrt(nc) * np.sqrt(y)
    # Perron's continued fraction gives u I_(a+1)/I_a, for any order and argument.
    rest, base = 0 * u, 2 * (a + 1 + u)
    for k in range(56, 0, -1):
        rest = (2 * a + (2 * k + 1)) * u / (base + k - rest)
    ratio = u * (u / (2 * a + 2 + u - rest))
    return a - y / 2 + np.where(u > 0, u * (u / (df + ratio)) / 2, 0 * u)


def _noncentral_powers(df: Any, nc: Any) -> tuple[Any, Any]:
    return np.where(df > 0, df / 2, 1), np.nan


_NONCENTRAL_CHART = Chart(
    2,
    _noncentral_kappa,
    _noncentral_powers,
    value=lambda y, t, *_: y,
    derivative=lambda y, t, *_: y,
    position=lambda x, *_: (x, np.log(x)),
    log_atom=lambda df, nc: np.where(df == 0, -nc / 2, -np.inf),
)


def _is_moderate(df: Any, nc: Any) -> Any:
    return (df >= 0.2) & (df + nc < 2e4)


class _NoncentralShortcuts(Shortcuts):
    """These are what scipy.stats.ncx2 calls. It is slow to import, and some are private."""

    # needs SciPy 1.17
    @staticmethod
    def quick_quantile(q: Array, upper: bool, df: Any, nc: Any) -> Array:
        def quantile(tail: Array, values: Values, upper: bool) -> Array:
            inverse = special._ufuncs._ncx2_isf if upper else special.chndtrix
            x = inverse(np.where((tail > 1e-16) & _is_moderate(*values), tail, np.nan), *values)
            return only_where(x > 1e-20, x)

        return by_tail(quantile, np.minimum(q, 1 - q), (df, nc), (q > 0.5) != upper)

    @staticmethod
    def quick_tail(x: Array, upper: bool, df: Any, nc: Any) -> Array:
        def tail(x: Array, values: Values, upper: bool) -> Array:
            found: Array = (special._ufuncs._ncx2_sf if upper else special.chndtr)(x, *values)
            return found

        is_zero = (x == 0) & (df > 0)
        x = np.where((x > 1e-100) & (x < 1e100) & _is_moderate(df, nc), x, np.nan)
        if upper and (is_low := x < (df + nc) / 2).any():  # there SciPy's upper tail can overflow
            found = by_tail(tail, x, (df, nc), ~is_low)
            found = np.where(is_low & (found < 0.99), 1 - found, np.where(is_low, np.nan, found))
        else:
            found = tail(x, (df, nc), upper)
        only_where(found > 1e-20, found)[is_zero] = int(upper)
        return found

    @staticmethod
    def quick_density(x: Array, df: Any, nc: Any) -> Array:
        density = special._ufuncs._ncx2_pdf(np.where(_is_moderate(df, nc), x, np.nan), df, nc)
        only_where((density > 1e-16) & (x > 1e-20), density)
        if (is_zero := (x == 0) & (df > 0)).any():
            density = np.where(is_zero, np.exp(special.xlogy(df / 2 - 1, 0) - nc / 2) / 2, density)
        return np.asarray(density)

    @staticmethod
    def beats_series(df: Any, nc: Any) -> Any:
        return df.size > 1 and (df + nc < 150).all()


noncentral_chi_square_law = partial(
    ContinuousLaw, chart=_NONCENTRAL_CHART, shortcuts=_NoncentralShortcuts()
)
