"""Fisher's, Cochran's and Aroian's approximations to Fisher's z, half the log of an F ratio.

Each quantile function takes the lower-tail probability first, as SciPy's ``ppf`` does, and then
the two degrees of freedom, of which one may be infinite. Arguments broadcast, scalars give a
scalar and NaN gives NaN. ``exp(2*z)`` is the matching point of F.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from cfgen.classical import formulas
from cfgen.runtime.arguments import check_probabilities, unwrapped

__all__ = ["cochran", "cumulant", "fisher", "gram_charlier", "lognormal", "median", "type3"]


_LARGE_SHAPE = 100
_SMALL_SKEWNESS = 0.005


def _log_gamma_cumulant(r: int, a: NDArray[np.float64]) -> formulas.Real:
    if r > 1:
        return np.where(np.isinf(a), 0, special.polygamma(r - 1, a))
    # For a large shape the digamma function and the logarithm cancel.
    stirling = -1 / (2 * a) - 1 / (12 * a**2) + 1 / (120 * a**4) - 1 / (252 * a**6)
    return np.where(a > _LARGE_SHAPE, stirling, special.digamma(a) - np.log(a))


def _pearson3_ppf(q: NDArray[np.float64], skewness: NDArray[np.float64]) -> formulas.Real:
    # SciPy's gamma quantile loses its tails at the huge shapes that a small skewness means.
    x, g, shape = special.ndtri(q), skewness, 4 / skewness**2
    series = x + g * (x**2 - 1) / 6 + g**2 * (x**3 - 7 * x) / 144
    series -= g**3 * (3 * x**4 + 7 * x**2 - 16) / 6480
    gamma = np.where(g > 0, special.gammaincinv(shape, q), special.gammainccinv(shape, q))
    return np.where(abs(g) < _SMALL_SKEWNESS, series, (gamma - shape) * g / 2)


_NUMPY = formulas.Arithmetic(
    bits=53,
    where=np.where,
    any=np.any,
    sqrt=np.sqrt,
    expm1=np.expm1,
    log1p=np.log1p,
    sinh=np.sinh,
    asinh=np.arcsinh,
    normal_pdf=lambda x: np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi),
    normal_cdf=special.ndtr,
    normal_ppf=special.ndtri,
    pearson3_ppf=_pearson3_ppf,
    log_gamma_cumulant=_log_gamma_cumulant,
)


def _apply(formula: Callable[..., NDArray[np.float64]], **named: ArrayLike) -> NDArray[np.float64]:
    """Check the arguments, of which the last two are the degrees of freedom, and compute."""
    arrays, restore = unwrapped(named)
    *first, n1, n2 = (array.astype(np.float64) for array in arrays.values())
    for name, value in (("n1", n1), ("n2", n2)):
        if np.any(value <= 0):
            raise ValueError(f"{name} must be positive: it counts degrees of freedom")
    if np.any(np.isinf(n1) & np.isinf(n2)):
        raise ValueError("n1 and n2 are both infinite, so z is always 0: give one a finite value")
    with np.errstate(all="ignore"):
        return restore(np.asarray(formula(*first, n1, n2))[()])


def _quantile(
    formula: Callable[..., NDArray[np.float64]], q: ArrayLike, n1: ArrayLike, n2: ArrayLike
) -> NDArray[np.float64]:
    def with_ends(
        q: NDArray[np.float64], n1: NDArray[np.float64], n2: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        check_probabilities(q)
        end = ((q == 0) | (q == 1)) & ~np.isnan(n1 + n2)
        return np.where(end, special.ndtri(q), formula(_NUMPY, np.where(end, 0.5, q), n1, n2))

    return _apply(with_ends, q=q, n1=n1, n2=n2)


def fisher(q: ArrayLike, n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return Fisher's x/√(h - 1) - (x² + 2)(1/n1 - 1/n2)/6, or NaN where h ≤ 1.

    Here x is the normal quantile of q, and h is the harmonic mean of n1 and n2.

    >>> print(f"{fisher(0.99, 24, 60):.4f}")
    0.3723
    """
    return _quantile(formulas.fisher, q, n1, n2)


def cochran(q: ArrayLike, n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return Fisher's formula with h - λ for h - 1, where λ = (x² + 3)/6, or NaN where h ≤ λ.

    >>> print(f"{cochran(0.99, 24, 60):.4f}")
    0.3748
    """
    return _quantile(formulas.cochran, q, n1, n2)


def lognormal(q: ArrayLike, n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return the quantile of the lognormal law with the mean, variance and skewness of z.

    >>> print(f"{lognormal(0.99, 24, 60):.4f}")
    0.3723
    """
    return _quantile(formulas.lognormal, q, n1, n2)


def type3(q: ArrayLike, n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return the quantile of the Pearson Type III law with the mean, variance and skewness of z.

    >>> print(f"{type3(0.99, 24, 60):.4f}")
    0.3720
    """
    return _quantile(formulas.type3, q, n1, n2)


def gram_charlier(q: ArrayLike, n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return the quantile of the Gram-Charlier series with the first four cumulants of z.

    The series' distribution function need not be monotone. The result is the first point at
    which it passes q, in a search that goes out from the mean by eighths of a standard deviation.

    >>> print(f"{gram_charlier(0.99, 24, 60):.4f}")
    0.3754
    """
    return _quantile(formulas.gram_charlier, q, n1, n2)


def median(n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return Aroian's approximate median of z, (1/n2 - 1/n1)/3 + (1/n2² - 1/n1²)/9.

    >>> print(f"{median(24, 60):.4f}")
    -0.0085
    """
    return _apply(formulas.median, n1=n1, n2=n2)


def cumulant(r: int, n1: ArrayLike, n2: ArrayLike) -> NDArray[np.float64]:
    """Return the exact r-th cumulant of z: the mean for r = 1, the variance for r = 2.

    >>> print(f"{cumulant(2, 5, 5):.4f}")
    0.2452
    """
    if not isinstance(r, Integral) or r < 1:
        raise ValueError(f"r must be a positive integer, not {r!r}")
    return _apply(partial(formulas.cumulant, _NUMPY, int(r)), n1=n1, n2=n2)
