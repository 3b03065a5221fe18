"""The Poisson law, from SciPy."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.builtin.gamma import is_gamma_tail_right
from cfgen.runtime.exact.builtin.kernels import EXACT_SHAPE, log_gamma_density
from cfgen.runtime.exact.discrete import Counts, DiscreteLaw


def _poisson_tail(k: Array, upper: bool, mean: Any) -> Array:
    tail: Array = (special.gammainc if upper else special.gammaincc)(k + 1, mean)
    return tail


POISSON = Counts(
    parameters=1,
    tail=_poisson_tail,
    log_mass=lambda k, mean: log_gamma_density(mean, k + 1),
    is_tail_right=lambda k, mean: is_gamma_tail_right(mean, k + 1),
    is_mass_right=lambda mean: np.less_equal(mean, EXACT_SHAPE),
    skew=lambda mean: 1,
)
poisson_law = partial(DiscreteLaw, counts=POISSON)
