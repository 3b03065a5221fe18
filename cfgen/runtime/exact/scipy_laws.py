"""Named laws, from SciPy's special functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, by_tail


def _verified(x: Array, q: Array, tail: Callable[[Array], Array]) -> Array:
    """NaN in place of a far quantile that SciPy's own tail contradicts."""
    far = (q < 1e-35) & (x > 1e-290) & (x < 1e290)
    return np.where(far & ~(abs(tail(x) - q) <= 1e-6 * q), np.nan, x) if far.any() else x


def gamma_quantile(q: Array, upper: bool, shape: Any) -> Array:
    return (special.gammainccinv if upper else special.gammaincinv)(shape, q)


def gamma_tail(x: Array, upper: bool, shape: Any) -> Array:
    return (special.gammaincc if upper else special.gammainc)(shape, np.maximum(x, 0))


def gamma_density(x: Array, shape: Any) -> Array:
    density = np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape))
    return np.where((x < 0) | (x == np.inf), 0, density)


def chi_square_quantile(q: Array, upper: bool, df: Any) -> Array:
    return 2 * gamma_quantile(q, upper, df / 2)


def chi_square_tail(x: Array, upper: bool, df: Any) -> Array:
    return gamma_tail(x / 2, upper, df / 2)


def chi_square_density(x: Array, df: Any) -> Array:
    return gamma_density(x / 2, df / 2) / 2


def student_t_quantile(q: Array, upper: bool, df: Any) -> Array:
    # needs SciPy 1.17
    t = special.stdtrit(df, q)
    if not (q.min() > 1e-100 and abs(t).max() < 1e30):  # SciPy gives out where the tail is a power
        power_law = np.sqrt(df) * (_student_t_constant(df) / np.minimum(q, 1 - q)) ** (1 / df)
        t = np.where(power_law > 1e10 * np.sqrt(df), np.copysign(power_law, q - 0.5), t)
    return 0 - t if upper else t


def student_t_tail(x: Array, upper: bool, df: Any) -> Array:
    t = -x if upper else x
    tail = special.stdtr(df, t)
    if (far := (abs(t) > 1e100) & (df < 4)).any():
        power_law = _student_t_constant(df) * (np.sqrt(df) / abs(t)) ** df
        tail = np.where(far, np.where(t < 0, power_law, 1 - power_law), tail)
    return tail


def student_t_density(x: Array, df: Any) -> Array:
    df = np.minimum(df, 1e100)
    logarithm = np.where(abs(x) < 1e100, np.log1p(x * x / df), 2 * np.log(abs(x) / np.sqrt(df)))
    return _student_t_constant(df) * np.sqrt(df) * np.exp(-(df + 1) / 2 * logarithm)


def _student_t_constant(df: Any) -> Any:
    """A far tail is this times (sqrt(df)/|t|)**df."""
    return special.poch(df / 2, 0.5) / (df * np.sqrt(np.pi))


def f_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
    # needs SciPy 1.17
    x = 1 / special.fdtri(n2, n1, q) if upper else special.fdtri(n1, n2, q)
    x = _verified(x, q, lambda x: f_tail(x, upper, n1, n2))
    # SciPy fails where one size dwarfs the other. There F is chi-square with one correction.
    for small, large, power in [(n1, n2, 1), (n2, n1, -1)]:
        if np.any(dwarfed := large > 1e9 * (small + 1000)):
            u = 2 * gamma_quantile(q, upper == (power == 1), small / 2)
            ratio = np.where(u < np.inf, 1 + (u - small + 2) / (2 * large), 1)
            x = np.where(dwarfed, (u / small * ratio) ** power, x)
    return x


def f_tail(x: Array, upper: bool, n1: Any, n2: Any) -> Array:
    # needs SciPy 1.17
    n1, n2 = np.minimum(n1, 1e100), np.minimum(n2, 1e100)
    return (special.fdtrc if upper else special.fdtr)(n1, n2, np.maximum(x, 0))


def f_density(x: Array, n1: Any, n2: Any) -> Array:
    n1, n2 = np.minimum(n1, 1e100), np.minimum(n2, 1e100)
    odds, a, b = n1 * x / n2, n1 / 2, n2 / 2
    logarithm = -special.xlog1py(a - 1, 1 / odds) - (b + 1) * np.log1p(odds)
    return np.where(x < 0, 0, np.exp(logarithm - _log_beta(a, b)) * n1 / n2)


def _log_beta(a: Any, b: Any) -> Any:
    """By Stirling's series where one argument is large, since SciPy's then loses digits."""
    small, large = np.minimum(a, b), np.maximum(a, b)
    ratio = small * (np.log(large) - 1) + (large + small - 0.5) * np.log1p(small / large)
    ratio -= small / (12 * large * (large + small))
    return np.where(large > 5000, special.gammaln(small) - ratio, special.betaln(a, b))


def f_ratio_quantile(probability: Array, upper: bool, n: Any, q: Any) -> Array:
    return q * f_quantile(probability, upper, q, n)


def f_ratio_tail(x: Array, upper: bool, n: Any, q: Any) -> Array:
    return f_tail(x / q, upper, q, n)


def f_ratio_density(x: Array, n: Any, q: Any) -> Array:
    return f_density(x / q, q, n) / q


def fisher_z_quantile(q: Array, upper: bool, n1: Any, n2: Any) -> Array:
    if upper:
        return 0 - fisher_z_quantile(q, False, n2, n1)
    z = np.log(f_quantile(q, False, n1, n2)) / 2
    if not abs(z).max() < 100:  # F may be past the range of floats, where its tail is a power
        side, near = np.where(q < 0.5, 1, -1), np.where(q < 0.5, n1, n2)
        log_odds = (np.log(np.minimum(q, 1 - q) * near / 2) + _log_beta(n1 / 2, n2 / 2)) * 2 / near
        is_power = log_odds + np.log(n1 + n2) < -100
        z = np.where(is_power, (side * log_odds + np.log(n2 / n1)) / 2, z)
    return z


def fisher_z_tail(x: Array, upper: bool, n1: Any, n2: Any) -> Array:
    tail = f_tail(np.exp(2 * x), upper, n1, n2)
    if (far := abs(x) > 200).any():  # likewise
        near, log_odds = np.where(x < 0, n1, n2), -abs(2 * x + np.log(n1 / n2))
        power = np.exp(near / 2 * log_odds - _log_beta(n1 / 2, n2 / 2)) * 2 / near
        tail = np.where(far, np.where((x > 0) == upper, power, 1 - power), tail)
    return tail


def fisher_z_density(x: Array, n1: Any, n2: Any) -> Array:
    log_odds = 2 * x + np.log(n1 / n2)
    logarithm = -(n1 * np.logaddexp(0, -log_odds) + n2 * np.logaddexp(0, log_odds)) / 2
    return 2 * np.exp(logarithm - _log_beta(n1 / 2, n2 / 2))


# SciPy has no public function for this law's upper tail or density outside scipy.stats, which is
# slow to import. These are the functions that scipy.stats.ncx2 calls.
def noncentral_chi_square_quantile(q: Array, upper: bool, df: Any, nc: Any) -> Array:
    # needs SciPy 1.17
    def quantile(tail: Array, values: Values, upper: bool) -> Array:
        inverse = special._ufuncs._ncx2_isf if upper else special.chndtrix
        x = inverse(np.where(tail == 0, np.nan, tail), *values)
        x[tail == 0] = np.inf if upper else 0
        return _verified(x, tail, lambda x: noncentral_chi_square_tail(x, upper, *values))

    return by_tail(quantile, np.minimum(q, 1 - q), (df, nc), (q > 0.5) != upper)


def noncentral_chi_square_tail(x: Array, upper: bool, df: Any, nc: Any) -> Array:
    # needs SciPy 1.17
    if upper:  # far below the mean, SciPy's upper tail raises OverflowError
        is_low = x < df + nc
        above = special._ufuncs._ncx2_sf(np.where(is_low, np.nan, x), df, nc)
        tail = np.where(is_low, 1 - special.chndtr(np.where(is_low, x, np.nan), df, nc), above)
    else:
        tail = special.chndtr(x, df, nc)
    return np.where(x <= 0, int(upper), np.where(x == np.inf, int(not upper), tail))


def noncentral_chi_square_density(x: Array, df: Any, nc: Any) -> Array:
    # needs SciPy 1.17
    at_zero = np.exp(special.xlogy(df / 2 - 1, 0) - nc / 2) / 2
    density = np.where(x == 0, at_zero, special._ufuncs._ncx2_pdf(x, df, nc))
    return np.where((x < 0) | (x == np.inf), 0, density)


def poisson_tail(k: Array, upper: bool, mean: Any) -> Array:
    return (special.gammainc if upper else special.gammaincc)(k + 1, mean)


def binomial_tail(k: Array, upper: bool, n: Any, p: Any) -> Array:
    if upper:
        return special.betainc(k + 1, n - k, p)
    # betaincc is ten times slower than betainc, so rounding 1 - p is undone by the slope instead.
    tail, rest = special.betainc(n - k, k + 1, 1 - p), p - (1 - (1 - p))
    if np.any(rest):
        log_slope = k * np.log(p) + (n - k - 1) * np.log1p(-p) - special.betaln(k + 1, n - k)
        tail = np.where(rest == 0, tail, tail - rest * np.exp(log_slope))
        special.betaincc(k + 1, n - k, p, out=tail, where=(p < 1e-4) & (rest != 0))
    return tail
