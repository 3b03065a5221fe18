"""Pearson's r of n normal pairs. Its density is hypergeometric, so its chart is written here.

The density is proportional to (1 - r^2)^((n - 4)/2) (1 - rho r)^(3/2 - n) H((1 + rho r)/2), where
H(z) = 2F1(1/2, 1/2; n - 1/2; z). With r = tanh(t/2), y is (1 + r)/(1 - r).
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.continuous import ContinuousLaw


def _correlation_log_slope(y: Array, t: Array, n: Any, rho: Any) -> Any:
    r, share, rest = np.tanh(t / 2), 1 / (1 + 1 / y), 1 / (1 + y)
    distance = (1 - rho) * share + (1 + rho) * rest  # 1 - rho r, without cancellation
    slope = (2 * n - 3) / distance + _h_and_log_slope(1 - distance / 2, n - 0.5)[1]
    return (1 - n / 2) * r + rho * share * rest * slope


def _correlation_log_density(y: Array, t: Array, n: Any, rho: Any) -> tuple[Array, Array, int]:
    distance = (1 - rho) / (1 + 1 / y) + (1 + rho) / (1 + y)
    ends = (1 - n / 2) * (abs(t) + 2 * np.log1p(np.exp(-abs(t))))
    pole = (1.5 - n) * np.log(distance)
    log_h = np.log(_h_and_log_slope(1 - distance / 2, n - 0.5)[0])
    return ends + pole + log_h, abs(ends) + abs(pole) + n, 1


def _h_and_log_slope(z: Array, c: Any) -> tuple[Array, Array]:
    """H and H'/H: by the power series, or by SciPy where that converges slowly."""
    term, total, slope = 0.25 / c + 0 * z, 1.0 + 0 * z, 0 * z
    for k in range(1, 26):
        total, slope = total + term * z, slope + k * term
        term = term * z * ((k + 0.5) ** 2 / ((c + k) * (k + 1)))
    # SciPy fault "hyp2f1": near z = 1 it overflows for large c, where the power series is quick.
    if (is_slow := (term > 1e-18) & (c < 60)).any():
        z, c = z[is_slow], np.broadcast_to(c, z.shape)[is_slow]
        total[is_slow] = special.hyp2f1(0.5, 0.5, c, z)
        slope[is_slow] = special.hyp2f1(1.5, 1.5, c + 1, z) / (4 * c)
    return total, slope / total


_CORRELATION_CHART = Chart(
    2,
    _correlation_log_slope,
    _correlation_log_density,
    powers=lambda n, rho: (n / 2 - 1, 1 - n / 2),
    value=lambda y, t, *_: np.tanh(t / 2),
    derivative=lambda y, t, *_: 2 / ((1 + y) * (1 + 1 / y)),
    position=lambda r, *_: ((1 + r) / (1 - r), 2 * np.atanh(r)),
)
correlation_law = partial(ContinuousLaw, charts=[_CORRELATION_CHART])
