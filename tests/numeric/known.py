"""Laws whose cumulants and quantiles are both known exactly."""

from collections.abc import Callable
from fractions import Fraction
from math import comb, factorial, prod
from typing import NamedTuple

import mpmath
import numpy as np
from scipy import special, stats
from scipy.optimize import elementwise

NUMBERS = range(1, 15)


class Known(NamedTuple):
    cumulants: list
    ppf: Callable


def cumulants_of(moments):
    """Cumulants from exact raw moments, which start with the first."""
    kappa = []
    for r, moment in enumerate(moments):
        kappa.append(moment - sum(comb(r, j) * kappa[j] * moments[r - 1 - j] for j in range(r)))
    return [float(value) for value in kappa]


def gamma(shape, numbers=NUMBERS):
    return Known([shape * float(factorial(r - 1)) for r in numbers], stats.gamma(shape).ppf)


def inverse_gaussian(n):
    """The mean of n variables of mean and shape 1."""
    kappa = [prod(range(1, 2 * r - 2, 2)) / n ** (r - 1) for r in NUMBERS]
    return Known(kappa, stats.invgauss(1 / n, scale=n).ppf)


def noncentral_chi_square(df, nc):
    kappa = [2.0 ** (r - 1) * factorial(r - 1) * (df + r * nc) for r in NUMBERS]
    return Known(kappa, stats.ncx2(df, nc).ppf)


def log_gamma(shape):
    return Known([special.polygamma(r - 1, shape) for r in NUMBERS], stats.loggamma(shape).ppf)


def fisher_z(n1, n2):
    kappa = [
        (special.polygamma(r - 1, n1 / 2) + (-1) ** r * special.polygamma(r - 1, n2 / 2)) / 2**r
        for r in NUMBERS
    ]
    kappa[0] += np.log(n2 / n1) / 2
    return Known(kappa, lambda q: np.log(stats.f(n1, n2).ppf(q)) / 2)


def _f_moment(n1, n2, r):
    return prod(Fraction(n2 * (n1 + 2 * j), n1 * (n2 - 2 * j - 2)) for j in range(r))


def f(n1, n2):
    moments = [_f_moment(n1, n2, r) for r in NUMBERS if 2 * r < n2]
    return Known(cumulants_of(moments), stats.f(n1, n2).ppf)


def student_t(df):
    moments = [0 if r % 2 else _f_moment(1, df, r // 2) for r in NUMBERS]
    return Known(cumulants_of(moments), stats.t(df).ppf)


def laplace_sum(n):
    """Its absolute value is a mixture of gamma laws."""
    weights = [comb(2 * n - k - 1, n - 1) / 2 ** (2 * n - k) for k in range(1, n + 1)]

    def miss(x, tail):
        return sum(w * special.gammaincc(k, x) for k, w in enumerate(weights, 1)) - tail

    def ppf(q):
        found = elementwise.find_root(miss, (0, 20 * n), args=(np.minimum(q, 1 - q),))
        return np.sign(q - 0.5) * found.x

    return Known([0 if r % 2 else 2.0 * n * factorial(r - 1) for r in NUMBERS], ppf)


def beta(a, b):
    moments = [prod(Fraction(a + j) / Fraction(a + b + j) for j in range(r)) for r in NUMBERS]
    return Known(cumulants_of(moments), stats.beta(a, b).ppf)


def lognormal(w):
    """``w`` is the exponential of the logarithm's variance, as a fraction."""
    moments = [w ** (r * (r - 1) // 2) for r in NUMBERS]
    return Known(cumulants_of(moments), stats.lognorm(np.log(float(w)) ** 0.5, scale=w**-0.5).ppf)


def poisson(mean):
    return Known([mean] * len(NUMBERS), stats.poisson(mean).ppf)


def _counts(factorial_moments):
    """The cumulants of a count, from the means of its falling powers 1, 2, ..."""
    return cumulants_of(
        [
            sum(special.stirling2(r, k, exact=True) * m for k, m in enumerate(factorial_moments, 1))
            for r in NUMBERS
        ]
    )


def negative_binomial(n, p):
    odds = 1 / Fraction(p) - 1
    falling = [prod((Fraction(n) + j) * odds for j in range(k)) for k in NUMBERS]
    return Known(_counts(falling), stats.nbinom(n, p).ppf)


def binomial(n, p):
    falling = [prod((n - j) * Fraction(p) for j in range(k)) for k in NUMBERS]
    return Known(_counts(falling), stats.binom(n, p).ppf)


def noncentral_t(df, nc):
    """Only the cumulants that exist."""
    with mpmath.workdps(80):
        half = mpmath.mpf(df) / 2
        moments = [
            half ** (r / 2)
            * mpmath.rf(half, -r / 2)
            * sum(comb(r, j) * prod(range(1, j, 2)) * nc ** (r - j) for j in range(0, r + 1, 2))
            for r in NUMBERS
            if r < df
        ]
        return Known(cumulants_of(moments), stats.nct(df, nc).ppf)


def two_normals(weight, gap):
    """A unit normal variable, moved by ``gap`` with probability ``weight``."""
    kappa = cumulants_of([weight * gap**r for r in NUMBERS])
    kappa[1] += 1

    def miss(x, q):
        return float(1 - weight) * special.ndtr(x) + float(weight) * special.ndtr(x - gap) - q

    return Known(kappa, lambda q: elementwise.find_root(miss, (-9, 9 + gap), args=(q,)).x)
