"""Noncentral chi-square. Its density holds a Bessel function, so its chart is written here."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from cfgen.runtime.arrays import Array, Values, by_tail
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import no_answer, only_where


def _noncentral_log_slope(y: Array, t: Array, df: Any, nc: Any) -> Any:
    """With a = df/2 and u = sqrt(nc y), this is a - y/2 + (u/2) I_a(u)/I_(a-1)(u)."""
    df = np.where(df + nc == 0, 2, df)  # the atom is everything, and any law may be the rest
    a, u = df / 2, np.sqrt(nc) * np.sqrt(y)
    # Perron's continued fraction gives u I_(a+1)/I_a, for any order and argument.
    rest, base = 0 * u, 2 * (a + 1 + u)
    for k in range(56 if np.any(nc) else 0, 0, -1):  # the central law needs no terms
        rest = (2 * a + (2 * k + 1)) * u / (base + k - rest)
    ratio = u * (u / (2 * a + 2 + u - rest))
    return a - y / 2 + np.where(u > 0, u * (u / (df + ratio)) / 2, 0 * u)


def _noncentral_log_density(y: Array, t: Array, df: Any, nc: Any) -> tuple[Array, Array, int]:
    """g is y^a exp(-y/2) 0F1(; a; nc y/4). For df = 0, it is y exp(-y/2) 0F1(; 2; nc y/4)."""
    a, u = np.where(df > 0, df / 2, 2), np.sqrt(nc) * np.sqrt(y)
    # For a large order v or argument u, Debye's expansion of I_v(u) gives 0F1.
    v = a - 1
    root = np.hypot(v, u)
    series = sum(np.polyval(row, v / root) / root**k for k, row in enumerate(_debye_rows()))
    terms = [special.gammaln(a), root, -v * np.log((v + root) / 2)]
    by_debye = sum(terms) + np.log(series / np.sqrt(2 * np.pi * root))
    log_0f1 = np.where(root < 60, np.log(special.hyp0f1(a, np.minimum(u, 60) ** 2 / 4)), by_debye)
    power = np.where(df > 0, a, 1) * t
    return power - y / 2 + log_0f1, abs(power) + y + abs(terms[0]) + root + abs(terms[2]), 1


@cache
def _debye_rows() -> list[Array]:
    """Debye's polynomials U_k(p) over p^k, by their recurrence, with the highest power first."""
    p, rows = Polynomial([0, 1]), [Polynomial([1])]
    for _ in range(6):
        rows.append(
            p**2 * (1 - p**2) * rows[-1].deriv() / 2 + ((1 - 5 * p**2) * rows[-1]).integ() / 8
        )
    return [row.coef[k:][::-1] for k, row in enumerate(rows)]


def _noncentral_powers(df: Any, nc: Any) -> tuple[Any, Any]:
    return np.where(df > 0, df / 2, 1), np.nan


_NONCENTRAL_CHART = Chart(
    2,
    _noncentral_log_slope,
    _noncentral_log_density,
    _noncentral_powers,
    value=lambda y, t, *_: y,
    derivative=lambda y, t, *_: y,
    position=lambda x, *_: (x, np.log(x)),
    log_atom=lambda df, nc: np.where(df == 0, -nc / 2, -np.inf),
)


# SciPy fault "far noncentral tails": below these, tails, densities and quantiles can be anything.
_LEAST_NONCENTRAL_TAIL, _LEAST_INVERTED_TAIL, _LEAST_NONCENTRAL_DENSITY = 1e-20, 1e-16, 1e-16


def _is_moderate(df: Any, nc: Any) -> Any:
    return (df >= 0.2) & (df + nc < 2e4)


@cache
def _private_ufunc(name: str) -> Callable[..., Array]:
    """A function behind scipy.stats.ncx2, which is slow to import.

    It is private to SciPy, so it is tried at one point against the public distribution function.
    If it is gone or has changed, the result gives no answer, and the other routes serve.
    """
    x, step, law = 3.0, 1e-4, (2.5, 1.5)
    before, below, after = special.chndtr([x - step, x, x + step], *law)
    slope = (after - before) / (2 * step)
    point, expected = {"sf": (x, 1 - below), "isf": (1 - below, x), "pdf": (x, slope)}[name]
    with suppress(AttributeError, TypeError):
        ufunc: Callable[..., Array] = getattr(special._ufuncs, f"_ncx2_{name}")
        if abs(ufunc(point, *law) - expected) < 1e-8:
            return ufunc
    return no_answer


class _NoncentralShortcuts(Shortcuts):
    """SciPy's functions, where they were measured to be right."""

    # needs SciPy 1.17
    @staticmethod
    def quick_quantile(q: Array, upper: bool, df: Any, nc: Any) -> Array:
        def quantile(tail: Array, values: Values, upper: bool) -> Array:
            inverse = _private_ufunc("isf") if upper else special.chndtrix
            is_right = (tail > _LEAST_INVERTED_TAIL) & _is_moderate(*values)
            x = inverse(np.where(is_right, tail, np.nan), *values)
            return only_where(x > 1e-20, x)

        return by_tail(quantile, np.minimum(q, 1 - q), (df, nc), (q > 0.5) != upper)

    @staticmethod
    def quick_tail(x: Array, upper: bool, df: Any, nc: Any) -> Array:
        def tail(x: Array, values: Values, upper: bool) -> Array:
            found: Array = (_private_ufunc("sf") if upper else special.chndtr)(x, *values)
            return found

        is_zero = (x == 0) & (df > 0)
        x = np.where((x > 1e-100) & (x < 1e100) & _is_moderate(df, nc), x, np.nan)
        # SciPy fault "noncentral overflow": well below the mean, the upper tail can raise an error.
        if upper and (is_low := x < (df + nc) / 2).any():
            found = by_tail(tail, x, (df, nc), ~is_low)
            found = np.where(is_low & (found < 0.99), 1 - found, np.where(is_low, np.nan, found))
        else:
            found = tail(x, (df, nc), upper)
        only_where(found > _LEAST_NONCENTRAL_TAIL, found)[is_zero] = int(upper)
        return found

    @staticmethod
    def quick_density(x: Array, df: Any, nc: Any) -> Array:
        density = _private_ufunc("pdf")(np.where(_is_moderate(df, nc), x, np.nan), df, nc)
        only_where((density > _LEAST_NONCENTRAL_DENSITY) & (x > 1e-20), density)
        if (is_zero := (x == 0) & (df > 0)).any():
            density = np.where(is_zero, np.exp(special.xlogy(df / 2 - 1, 0) - nc / 2) / 2, density)
        return np.asarray(density)

    @staticmethod
    def beats_series(size: int, df: Any, nc: Any) -> Any:
        return df.size > 1 and (df + nc < 150).all()


noncentral_chi_square_law = partial(
    ContinuousLaw, charts=[_NONCENTRAL_CHART], shortcuts=_NoncentralShortcuts()
)
