"""A statistic's Edgeworth series about the normal, built from its cumulant differences."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from cfgen.runtime.arrays import Array, Values, remembered
from cfgen.runtime.edgeworth import Differences, hermite_series, hermite_sum, hermite_terms
from cfgen.runtime.rows import Bounded, ParameterRows, Row, refined_bound

_LEVELS = np.arange(321) / 8  # deviates, up to where the normal density is zero


@lru_cache(maxsize=8)
def _envelopes(count: int) -> Array:
    """By level and degree, the largest size of a Hermite polynomial up to that deviate."""
    return np.maximum.accumulate(abs(hermevander(_LEVELS, count - 1)))


def _level(size: Array) -> Array:
    return np.searchsorted(_LEVELS[:-1], size)


def _as_differences(parts: Array) -> Differences:
    """The non-zero entries of an array that is indexed by cumulant and adjustment."""
    entries = ((m, s, parts[s, m]) for m in range(1, parts.shape[1]) for s in range(len(parts)))
    return [(m, s, part) for m, s, part in entries if s <= m + 2 and part.any()]


class HermiteRows(ParameterRows):
    """Coefficient s of a row is a part of lambda_s / s!, Hill and Davis (31).

    The series is what multiplies the normal density: in the density, or with ``integrated`` in
    the correction to the distribution function.
    """

    def __init__(
        self, rows: list[Row], factors: Callable[..., Bounded], integrated: bool = False
    ) -> None:
        super().__init__(rows, factors)
        self._integrated = integrated

    def _oriented(self, hermite: Array) -> Array:
        """The integral of the normal density times He_k is minus that density times He_(k-1)."""
        return -hermite[1:] if self._integrated else hermite

    @remembered
    def _hermite(self, values: Values, order: int) -> Array:
        differences = _as_differences(self._term_coefficients(values, order))
        return self._oriented(hermite_series(differences, order, values[0].shape))

    def __call__(self, x: Array, values: Values, order: int) -> Array:
        return hermite_sum(self._hermite(values, order), x)

    def terms(self, x: Array, values: Values, order: int) -> Array:
        differences = _as_differences(self._term_coefficients(values, order))
        hermite = np.zeros((3 * order + 2, order + 1, 1, values[0].size))
        for m, term in enumerate(hermite_terms(differences, order, (values[0].size,))):
            hermite[: len(term), m, 0] = term
        return hermite_sum(self._oriented(hermite), x)

    def _hermite_errors(self, parts: Array, errors: Array, order: int) -> Array:
        """Bounds on the rounding of ``_hermite``, from the differences' sizes and errors."""
        bounds = 2.0**-52 * hermite_series(_as_differences(parts), order, parts.shape[2:])
        count = min(len(bounds), len(errors))
        bounds[:count] += errors[:count]
        return abs(self._oriented(bounds))

    @remembered
    def _errors_by_level(self, values: Values, order: int) -> Array:
        parts = self._term_coefficients(values, order)
        largest = np.fmax.reduce(abs(parts).reshape(len(parts), order + 1, -1), axis=2)
        bounds = self._hermite_errors(largest, self._common_errors(values, order), order)
        return np.dot(_envelopes(len(bounds)), bounds)

    def rounding(self, x: Array, result: Array, values: Values, order: int) -> Any:
        def common(table: Array, size: Array) -> Array:
            return table.take(_level(size))

        def own(x: Array, values: Values) -> Array:
            parts = abs(self._term_coefficients(values, order))
            bounds = self._hermite_errors(parts, self._point_errors(x, values, order), order)
            return np.einsum("pk,kp->p", _envelopes(len(bounds))[_level(abs(x))], bounds)

        table = partial(common, self._errors_by_level(values, order))
        return refined_bound(table, own if values[0].ndim else None, x, result, values)
