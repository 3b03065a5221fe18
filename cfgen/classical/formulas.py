"""The classical approximations to Fisher's z, written once for any kind of number.

`cfgen.classical` computes them in NumPy and `cfgen.reference.classical` in mpmath. Each takes a
lower-tail probability strictly between 0 and 1. Equation numbers with a point are Aroian's (1941).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

Real: TypeAlias = Any  # an array of floats or an mpmath number
Function: TypeAlias = Callable[[Real], Real]

_SEARCH_STEP = 0.125


@dataclass(frozen=True)
class Arithmetic:
    """The operations that the formulas need beyond + - * /."""

    bits: int
    where: Callable[[Real, Real, Real], Real]
    any: Callable[[Real], Real]
    sqrt: Function  # NaN below zero
    expm1: Function
    log1p: Function
    sinh: Function
    asinh: Function
    normal_pdf: Function
    normal_cdf: Function
    normal_ppf: Function
    pearson3_ppf: Callable[[Real, Real], Real]  # standardized, from q and the skewness
    log_gamma_cumulant: Callable[[int, Real], Real]  # of log(X/a), X gamma of shape a ≤ ∞


def cumulant(math: Arithmetic, r: int, n1: Real, n2: Real) -> Real:
    """Return the exact r-th cumulant of z, (4.7)."""
    first, second = (math.log_gamma_cumulant(r, n / 2) for n in (n1, n2))
    return (first + (-1) ** r * second) * 0.5**r


def shape(math: Arithmetic, n1: Real, n2: Real) -> tuple[Real, Real, Real, Real]:
    """Return the exact mean, standard deviation, skewness and excess kurtosis of z."""
    mean, variance, third, fourth = (cumulant(math, r, n1, n2) for r in (1, 2, 3, 4))
    sigma = math.sqrt(variance)
    return mean, sigma, third / sigma**3, fourth / variance**2


def median(n1: Real, n2: Real) -> Real:
    """Return the point two thirds of the way from the mode of z to its mean, (20.1)."""
    return (1 / n2 - 1 / n1) / 3 + (1 / n2**2 - 1 / n1**2) / 9


def cochran_lambda(x: Real) -> Real:
    """Return the λ for which x/√(h - λ) holds the symmetric part of the n^(-3/2) term."""
    return (x**2 + 3) / 6


def two_terms(math: Arithmetic, x: Real, n1: Real, n2: Real, shift: Real) -> Real:
    """Return Cochran's (1) at the normal deviate x, with √(h - shift) as the divisor."""
    divisor = math.sqrt(2 / (1 / n1 + 1 / n2) - shift)
    return x / math.where(divisor > 0, divisor, float("nan")) - (x**2 + 2) / 6 * (1 / n1 - 1 / n2)


def fisher(math: Arithmetic, q: Real, n1: Real, n2: Real) -> Real:
    """Return Fisher's approximation."""
    return two_terms(math, math.normal_ppf(q), n1, n2, 1)


def cochran(math: Arithmetic, q: Real, n1: Real, n2: Real) -> Real:
    """Return Fisher's approximation with Cochran's λ."""
    x = math.normal_ppf(q)
    return two_terms(math, x, n1, n2, cochran_lambda(x))


def lognormal_variation(math: Arithmetic, skewness: Real) -> Real:
    """Return ±√(w - 1), signed as the skewness, where w solves the cubic (17.1)."""
    return 2 * math.sinh(math.asinh(skewness / 2) / 3)


def standard_lognormal(math: Arithmetic, x: Real, skewness: Real) -> Real:
    """Return the standardized lognormal quantile at the normal deviate x, (18.1)."""
    s = math.where(skewness == 0, 1, lognormal_variation(math, skewness))
    c = s * math.sqrt(math.log1p(s**2) / s**2)
    return math.where(skewness == 0, x, math.expm1(x * c - c**2 / 2) / s)


def lognormal(math: Arithmetic, q: Real, n1: Real, n2: Real) -> Real:
    """Return the quantile of the lognormal law with the first three cumulants of z."""
    mean, sigma, skewness, _ = shape(math, n1, n2)
    return mean + sigma * standard_lognormal(math, math.normal_ppf(q), skewness)


def type3(math: Arithmetic, q: Real, n1: Real, n2: Real) -> Real:
    """Return the quantile of the Pearson Type III law with the first three cumulants of z."""
    mean, sigma, skewness, _ = shape(math, n1, n2)
    return mean + sigma * math.pearson3_ppf(q, skewness)


def gram_charlier(math: Arithmetic, q: Real, n1: Real, n2: Real) -> Real:
    """Return the first point, going out from the mean, where the Type A series has area q."""
    mean, sigma, skewness, excess = shape(math, n1, n2)
    sign = math.where(q > 0.5 + math.normal_pdf(0) * skewness / 6, 1, -1)
    area = math.where(sign > 0, 1 - q, q)

    def short(t: Real) -> Real:
        correction = sign * skewness / 6 * (t**2 - 1) + excess / 24 * (t**3 - 3 * t)
        return math.normal_cdf(-t) + math.normal_pdf(t) * correction > area

    t, step = 0 * (area + sigma), _SEARCH_STEP + 0 * sigma
    while math.any(onward := short(t + step)):
        t = math.where(onward, t + step, t)
    for _ in range(math.bits):
        step = step / 2
        t = math.where(short(t + step), t + step, t)
    return mean + sigma * sign * t
