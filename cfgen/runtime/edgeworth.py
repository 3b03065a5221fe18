"""Edgeworth's series about the normal, from cumulant differences."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import factorial
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import standardized_cumulants

Differences = Sequence[tuple[int, int, Any]]  # m, s, and the part of lambda_s / s! in adjustment m


def hermite_terms(
    differences: Differences, order: int, shape: tuple[int, ...], dtype: Any = np.float64
) -> Iterator[Array]:
    """Each adjustment of the density over the normal one, by its coefficients of He_0, He_1, ...

    Their sum is the exponential in Charlier's series, Hill and Davis (30).
    """
    terms = [np.ones((1, *shape), dtype)]
    yield terms[0]
    for n in range(1, order + 1):
        term = np.zeros((3 * n + 1, *shape), dtype)
        for m, s, part in differences:
            if m <= n:
                term[s : s + len(terms[n - m])] += dtype(m) / n * part * terms[n - m]
        terms.append(term)
        yield term


def hermite_series(
    differences: Differences, order: int, shape: tuple[int, ...], dtype: Any = np.float64
) -> Array:
    """The density over the normal one, by its coefficients of He_0, He_1, ..."""
    total = np.zeros((3 * order + 2, *shape), dtype)
    for term in hermite_terms(differences, order, shape, dtype):
        total[: len(term)] += term
    return total


def hermite_sum(hermite: Array, w: Array) -> Array:
    """The sum of ``hermite[k] * He_k(w)``, by Clenshaw's recurrence."""
    both = np.broadcast(hermite[0], w)
    if both.size == 1:  # Python's floats are quicker for one point
        point, value, after = w.item(), 0.0, 0.0
        for k, coefficient in reversed(list(enumerate(hermite.ravel().tolist(), 1))):
            value, after = coefficient - k * after + value * point, value
        return np.full(both.shape, value, np.float64)
    total, later, scratch = np.zeros((3, *both.shape), hermite.dtype)
    for k in range(len(hermite), 0, -1):
        later *= -k
        later += hermite[k - 1]
        later += np.multiply(total, w, scratch)
        total, later = later, total
    return total.astype(np.float64, copy=False)


def times_normal_density(hermite: Array, w: Array) -> Array:
    """The normal density at w, times a sum of Hermite polynomials."""
    w = np.clip(w, -40, 40)  # beyond that the normal density is zero
    return np.exp(-w * w / 2) / np.sqrt(2 * np.pi) * hermite_sum(hermite, w)


def edgeworth_tail(hermite: Array, w: Array, upper: bool) -> Array:
    """The integral of ``times_normal_density`` up to w, or from there on."""
    correction = times_normal_density(hermite[1:], w)
    return special.ndtr(-w) + correction if upper else special.ndtr(w) - correction


def cumulant_hermite(kappa: Array) -> Array:
    """``hermite_series`` for the columns of cumulants, indexed by degree, column and point."""
    return _one_hermite(kappa.tobytes()) if kappa.shape[1] == 1 else _many_hermite(kappa)


@lru_cache(maxsize=256)
def _one_hermite(key: bytes) -> Array:
    return _many_hermite(np.frombuffer(key)[:, None])


def _many_hermite(kappa: Array) -> Array:
    rows = np.where(kappa[1] == 0, 0, standardized_cumulants(kappa))[:, :, None]
    differences = [(m, m + 2, row / float(factorial(m + 2))) for m, row in enumerate(rows, 1)]
    return hermite_series(differences, len(rows), rows.shape[1:])
