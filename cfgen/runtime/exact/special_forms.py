"""Special functions in the forms that keep a density's logarithm and its slope finite."""

from typing import Any

import numpy as np
from scipy import special

_HUGE_ARGUMENT = 1e8  # SciPy's Bessel functions give NaN not far past this


def erfinv2(u: Any, rest: Any) -> Any:
    """erfinv(u), given also 1 - |u| without cancellation."""
    return np.where(abs(u) < 0.5, special.erfinv(u), np.sign(u) * special.erfcinv(rest))


def log_erfc(u: Any) -> Any:
    """log erfc(u), also where erfc underflows."""
    return np.where(u > 0.5, np.log(special.erfcx(u)) - u * u, np.log1p(-special.erf(u)))


def scaled_besseli(v: Any, u: Any) -> Any:
    """exp(-|u|) I_v(u)."""
    u = np.float64(u)
    far = _hankel_series(v, -u) / np.sqrt(2 * np.pi * u)
    return np.where(u > _HUGE_ARGUMENT, far, special.ive(v, u))


def scaled_besselk(v: Any, u: Any) -> Any:
    """exp(u) K_v(u)."""
    u = np.float64(u)
    if np.size(v) == 1 and (order := abs(np.ravel(v)[0])) in (0, 1):  # these are far quicker
        return (special.k1e if order else special.k0e)(u)
    far = _hankel_series(v, u) * np.sqrt(np.pi / (2 * u))
    return np.where(u > _HUGE_ARGUMENT, far, special.kve(v, u))


def _hankel_series(v: Any, u: Any) -> Any:
    """The series in 1/u of K_v(u); with -u, that of I_v(u). NaN unless it has converged."""
    total = term = 1.0
    for k in range(1, 7):
        term = term * (4 * v * v - (2 * k - 1) ** 2) / (8 * k * u)
        total = total + term
    return np.where(abs(term) < 1e-17, total, np.nan)


def scaled_hyp1f1(a: Any, b: Any, u: Any) -> Any:
    """exp(-max(u, 0)) 1F1(a; b; u), by Kummer's transformation."""
    return special.hyp1f1(np.where(u > 0, b - a, a), b, -abs(u))
