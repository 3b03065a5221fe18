"""The binomial law, from SciPy."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.builtin.beta import off_whole_numbers
from cfgen.runtime.exact.builtin.kernels import EXACT_SHAPE, log_beta_density
from cfgen.runtime.exact.discrete import Counts, DiscreteLaw

# SciPy fault "large beta shapes": past this variance, the tails come from the series.
_MOST_VARIANCE = 2e5


# needs SciPy 1.17
def _binomial_tail(k: Array, upper: bool, n: Any, p: Any) -> Array:
    a, b = k + 1, n - k
    if np.greater(n, 100).any():
        a, b = off_whole_numbers(a, b)
    if upper:
        return np.asarray(special.betainc(a, b, p))
    # betaincc is ten times slower than betainc, which must be given 1 - p. For large n the rounding
    # of 1 - p matters. A step along the density undoes it, except where p is tiny.
    tail = special.betainc(b, a, 1 - p)
    if np.greater(n, 2000).any() and (rest := p - (1 - (1 - p))).any():
        slope = np.exp(log_beta_density(np.log(p), np.log1p(-p), a, b))
        tail = np.where(rest == 0, tail, tail - rest * slope)
        special.betaincc(a, b, p, out=tail, where=(p < 1e-4) & (rest != 0))
    return np.asarray(tail)


def _log_binomial_mass(k: Array, n: Any, p: Any) -> Array:
    result = log_beta_density(np.log(p), np.log1p(-p), k + 1, n - k + 1) - np.log1p(n)
    if (is_certain := (p == 0) | (p == 1)).any():
        result[is_certain & (k == n * p)] = 0
    return np.asarray(result)


BINOMIAL = Counts(
    parameters=2,
    tail=_binomial_tail,
    log_mass=_log_binomial_mass,
    is_tail_right=lambda k, n, p: np.less_equal(n * p * (1 - p), _MOST_VARIANCE),
    is_mass_right=lambda n, p: np.less_equal(n * p * (1 - p), EXACT_SHAPE / 2),
    skew=lambda n, p: 1 - 2 * p,
)
binomial_law = partial(DiscreteLaw, counts=BINOMIAL)
