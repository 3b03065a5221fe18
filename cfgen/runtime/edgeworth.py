"""Edgeworth's series about the normal, from cumulant differences."""

from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, localcontext
from functools import lru_cache
from math import factorial
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from cfgen.runtime.arrays import Array, finite_range, reach_of
from cfgen.runtime.bases import normal_density
from cfgen.runtime.partitions import beyond_floats, standardized_cumulants

Differences = Sequence[tuple[int, int, Any]]  # m, s, and the part of lambda_s / s! in adjustment m

# Bounds on rounding are tabulated at these deviates, up to where the normal density is zero.
_LEVELS = np.arange(321) / 8
_EDGEWORTH_TOLERANCE = 1e-9  # relative to the series, or to 1 if that is larger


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
        point, value, after = w.item(), 0, 0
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


@lru_cache(maxsize=8)
def hermite_envelopes(count: int) -> Array:
    """By level and degree, the largest size of a Hermite polynomial up to that level."""
    return np.maximum.accumulate(abs(hermevander(_LEVELS, count - 1)))


def level_of(size: Any) -> Array:
    """The number of the first level that a deviate of this size does not pass, or of the last."""
    return np.searchsorted(_LEVELS[:-1], size)


def cumulant_hermite(kappa: Array) -> Array:
    """``hermite_series`` for the columns of cumulants, indexed by degree, column and point."""
    is_one = kappa.shape[1] == 1 and kappa.dtype == np.float64
    return _one_hermite(kappa.tobytes()) if is_one else _many_hermite(kappa, kappa.dtype.type)


@lru_cache(maxsize=256)
def _one_hermite(key: bytes) -> Array:
    return _many_hermite(np.frombuffer(key)[:, None], np.float64)


def _many_hermite(kappa: Array, number: Any) -> Array:
    rows = np.where(kappa[1] == 0, 0, standardized_cumulants(kappa))[:, :, None]
    differences = [(m, m + 2, row / number(factorial(m + 2))) for m, row in enumerate(rows, 1)]
    return hermite_series(differences, len(rows), rows.shape[1:], number)


@lru_cache(maxsize=256)
def _sizes_by_level(largest: tuple[float, ...], lowered: int) -> Array:
    """Bounds on the sum of the absolute terms, from bounds on the standardized cumulants."""
    sizes = _many_hermite(np.array([0, 1, *largest])[:, None], np.float64).ravel()[lowered:]
    return np.dot(hermite_envelopes(len(sizes)), sizes)


def cumulant_edgeworth(kappa: Array, w: Array, lowered: int) -> Array:
    """The normal density times Edgeworth's series, whose Hermite degrees are ``lowered`` by 0 or 1.

    There is a row for each set of cumulants. The terms can cancel heavily, so a set whose rounding
    may be too large is summed again in long double, and if need be in 100 digits.
    """
    w = np.clip(w, -40, 40)  # beyond that the normal density is zero
    result, is_doubtful = np.empty(w.shape), np.zeros(w.shape, np.bool_)

    def attempt(index: Any, sets: Array) -> Array:
        points, rounding = w[index], float(np.finfo(sets.dtype).eps)
        result[index] = found = hermite_sum(cumulant_hermite(sets)[lowered:], points)
        sizes = np.float64(abs(standardized_cumulants(sets)))
        common = _sizes_by_level(tuple(np.fmax.reduce(sizes, axis=1).tolist()), lowered)
        if rounding * common[level_of(reach_of(finite_range(points)))] <= _EDGEWORTH_TOLERANCE:
            return np.empty(0, np.intp)
        own = cumulant_hermite(np.vstack([np.ones((2, sets.shape[1])), sizes]))[lowered:, :, 0]
        by_level = np.dot(own.T, hermite_envelopes(len(own)).T)
        error = rounding * np.take_along_axis(by_level, level_of(abs(points)), axis=1)
        is_doubtful[index] = error > _EDGEWORTH_TOLERANCE * np.maximum(1, abs(found))
        has_series = np.isfinite(sets).all(axis=0) & (sets[1] > 0)
        return np.flatnonzero(is_doubtful[index].any(axis=1) & has_series)

    for i in beyond_floats(attempt, kappa):
        with localcontext(Context(prec=100)):
            exact = np.vectorize(Decimal, [object])
            hermite = _many_hermite(exact(kappa[:, i, None]), Decimal).ravel()[lowered:]
            result[i, is_doubtful[i]] = hermite_sum(hermite, exact(w[i, is_doubtful[i]]))
    return normal_density(w) * result
