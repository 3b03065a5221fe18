"""Between moments and cumulants, and whether any law has them."""

from collections.abc import Sequence
from math import comb, factorial
from typing import Any

import numpy as np

from cfgen.numeric.grid import slices
from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import standardized_cumulants

_SINGULAR = 1e-7  # a squared norm this small, relative to its moment, is zero but for rounding


def _lower_part(kappa: Sequence[Any], moments: Sequence[Any], start: int = 0) -> Any:
    """What the cumulants in hand contribute to the next moment. Both lists start with the mean."""
    r = len(moments)
    return sum(comb(r, j) * kappa[j] * moments[r - 1 - j] for j in range(start, r - start))


def cumulants_of(moments: Sequence[Any]) -> list[Any]:
    """The cumulants of raw moments, in their own arithmetic."""
    kappa: list[Any] = []
    for r, moment in enumerate(moments):
        kappa.append(moment - _lower_part(kappa, moments[:r]))
    return kappa


def lost_to_rounding(moments: Array, kappa: Array) -> Array:
    """Roughly how many standard deviations the last bit of the raw moments moves a quantile."""
    mean, deviation = abs(moments[0]), np.sqrt(abs(kappa[1]))
    ratios = [(2 * mean / deviation) ** r / factorial(r) for r in range(2, len(moments) + 1)]
    return np.finfo(np.float64).eps * np.max(ratios, axis=0)


def possible_orders(kappa: Array) -> Array:
    """For each column of cumulants, the highest order whose cumulants some law has."""
    orders = np.full(kappa.shape[1], len(kappa) - 2)
    if len(kappa) > 3:
        for laws in slices(len(orders)):
            _lower_to_possible(orders[laws], standardized_cumulants(kappa[:, laws]))
    orders[(kappa[1] == 0) & kappa[2:].any(axis=0)] = 0  # a constant has no shape
    return orders


def _lower_to_possible(orders: Array, standardized: Array) -> None:
    """A law has the moments only if each of their orthogonal polynomials has a norm.

    Row l of ``mixed`` is the mean of x**(k + l) times polynomial k: Chebyshev's algorithm.
    """
    kappa, central = [0, 1, *standardized], [0, 1]
    while len(central) < len(kappa) // 2 * 2:
        central.append(kappa[len(central)] + _lower_part(kappa, central, start=1))
    moments = np.array(np.broadcast_arrays(1.0, *central))
    before, mixed, is_open = moments, moments[2:], np.ones(len(orders), bool)
    for k in range(2, len(moments) // 2 + 1):
        alpha, beta = mixed[1] / mixed[0] - before[1] / before[0], mixed[0] / before[0]
        before, mixed = mixed, mixed[2:] - alpha * mixed[1:-1] - beta * before[2:-2]
        least = _SINGULAR * abs(moments[2 * k])
        orders[is_open & (mixed[0] < -least)] = 2 * k - 3
        is_open &= mixed[0] > least
