"""Maillard's correction: the order-2 parameters whose variable has four given moments.

With parameters s and k, the order-2 quantile is a multiple of He_1 + b*He_2 + c*He_3, where the
multiple is 1 - s**2/36, and s/6 and k/24 - s**2/18 are that multiple times b and c.
"""

import numpy as np

from cfgen.numeric.arrays.grid import solve_pairs
from cfgen.numeric.arrays.validity import Failure
from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import standardized_cumulants

# Newton's method starts at the normal law, and aims at these shares of the target in turn.
_PATH = np.linspace(0, 1, 9)[1:] ** 2
_STEPS = 40


def _moments(b: Array, c: Array) -> tuple[Array, Array]:
    """The variance of He_1 + b*He_2 + c*He_3 of a normal deviate; its skewness and kurtosis."""
    square = b * b
    variance = 1 + 2 * square + 6 * c * c
    third = b * (6 + 8 * square + c * (36 + 108 * c))
    fourth = 3 + c * (24 + c * (252 + c * (1296 + 3348 * c)))
    fourth = fourth + square * (60 + 60 * square + c * (576 + 2232 * c))
    return variance, np.array([third / (variance * np.sqrt(variance)), fourth / variance**2 - 3])


def _newton_step(b: Array, c: Array, target: Array) -> tuple[Array, Array]:
    """One step of limited length, with the Jacobian from complex steps."""
    along_b, along_c = _moments(b + 1e-20j, c)[1], _moments(b, c + 1e-20j)[1]
    step = 1e-20 * solve_pairs(along_b.imag, along_c.imag, target - along_b.real)
    step /= np.maximum(1, 10 * abs(step).max(axis=0))
    return b + step[0], c + step[1]


def maillard_cumulants(kappa: Array) -> tuple[Array, Failure]:
    """The cumulants to put in the order-2 formula, so that its variable has those of ``kappa``.

    There are several solutions. This is the one that moves continuously from the normal law's as
    the skewness and kurtosis grow. It fails unless its series rises at the median.
    """
    target = standardized_cumulants(kappa)
    b, c = np.zeros_like(target)
    for share in _PATH:
        b, c = _newton_step(b, c, share * target)
    going = np.arange(len(b))
    for _ in range(_STEPS):
        b[going], c[going] = _newton_step(b[going], c[going], target[:, going])
        miss = _moments(b[going], c[going])[1] - target[:, going]
        going = going[~(abs(miss) <= 1e-14 * (3 + abs(target[1, going]))).all(axis=0)]
        if not going.size:
            break
    fails = ~(c < 1 / 3)
    fails[going] = True
    failure = Failure(
        fails,
        lambda law: (
            f"no order-2 series that rises at the median has skewness {target[0, law]:.4g} and "
            f"excess kurtosis {target[1, law]:.4g}: the excess kurtosis must lie between about "
            "1.65*skewness**2 - 1.15 and 43 + skewness**2/3; "
            "leave match_moments off, or use another model"
        ),
    )
    t = 2 * b / (1 + np.sqrt(1 + 4 * b * b))  # s/6
    variance = kappa[1] / (_moments(b, c)[0] * (1 - t * t) ** 2)
    kurtosis = 24 * (c * (1 - t * t) + 2 * t * t)
    return np.array([kappa[0], variance, 6 * t * variance**1.5, kurtosis * variance**2]), failure
