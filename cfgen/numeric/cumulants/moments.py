"""Between moments and cumulants, and whether any law has them."""

from collections.abc import Sequence
from math import factorial
from typing import Any

import numpy as np

from cfgen.algebra.moments import moment_less_cumulant
from cfgen.numeric.arrays.grid import slices
from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import standardized_cumulants

_SINGULAR = 1e-7  # a squared norm this small, relative to its moment, is zero but for rounding


def cumulants_of(moments: Sequence[Any]) -> list[Any]:
    """The cumulants of raw moments, in their own arithmetic. Both lists start with the mean."""
    kappa: list[Any] = []
    for r, moment in enumerate(moments, 1):
        lower = moment_less_cumulant(r, lambda j: kappa[j - 1], lambda k: moments[k - 1])
        kappa.append(moment - lower)
    return kappa


def lost_to_rounding(moments: Array, kappa: Array) -> Array:
    """Roughly how many standard deviations the last bit of the raw moments moves a quantile."""
    mean, deviation = abs(moments[0]), np.sqrt(abs(kappa[1]))
    ratios = [(2 * mean / deviation) ** r / factorial(r) for r in range(2, len(moments) + 1)]
    return np.finfo(np.float64).eps * np.max(ratios, axis=0)


def possible_orders(kappa: Array) -> Array:
    """For each column of cumulants, the highest order whose cumulants some law has."""
    orders = np.full(kappa.shape[1], len(kappa) - 2)
    for laws in slices(len(orders) if len(kappa) > 3 else 0, 8192):
        shape = standardized_cumulants(kappa[:, laws])
        orders[laws] = _possible_order(shape[:, 0] if len(orders) == 1 else shape)
    if not kappa[1].all():  # a constant has no shape
        orders[(kappa[1] == 0) & kappa[2:].any(axis=0)] = 0
    return orders


def _possible_order(standardized: Array) -> Any:
    """The highest order whose moments pass the Hankel condition, by Chebyshev's algorithm.

    The moments define orthogonal polynomials, and belong to a law only if no polynomial has a
    negative squared norm. Item j of ``mixed`` is the mean of x**(k + j) times polynomial k, so
    item 0 is that squared norm. A zero one means a law on k points, and ends the test.
    """
    kappa = [0, 0, 1, *standardized]  # by degree, as the moments are
    central: list[Any] = [1, 0, 1]
    for r in range(3, (len(kappa) - 1) // 2 * 2 + 1):
        central.append(kappa[r] + moment_less_cumulant(r, kappa.__getitem__, central.__getitem__))
    before, mixed = central, central[2:]
    order: Any = len(standardized)
    is_open = np.True_
    for k in range(2, len(central) // 2 + 1):
        alpha, beta = mixed[1] / mixed[0] - before[1] / before[0], mixed[0] / before[0]
        steps = range(2, len(mixed))
        before, mixed = mixed, [mixed[j] - alpha * mixed[j - 1] - beta * before[j] for j in steps]
        least = _SINGULAR * abs(central[2 * k])
        if (is_negative := is_open & (mixed[0] < -least)).any():
            order = np.where(is_negative, 2 * k - 3, order)
        is_open = is_open & (mixed[0] > least)
    return order
