"""A statistic's Edgeworth series about the normal, built from its cumulant differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, remembered
from cfgen.runtime.edgeworth import (
    Differences,
    hermite_envelopes,
    hermite_series,
    hermite_sum,
    hermite_terms,
    level_of,
)
from cfgen.runtime.rows import (
    ROUNDING_LIMIT,
    Bounded,
    ParameterRows,
    Row,
    WithEnd,
    largest_sizes,
    refined_bound,
)

_USUAL = np.array(4.5)  # doubles are used if they are accurate up to this deviate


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
        dtype = self._precision(values, order)[0]
        return self._oriented(hermite_series(differences, order, values[0].shape, dtype))

    def __call__(self, x: Array, values: Values, order: int, reach: float = np.inf) -> Array:
        return hermite_sum(self._hermite(values, order), x)

    def with_end(self, x: Array, values: Values, order: int, reach: float) -> WithEnd:
        differences = _as_differences(self._term_coefficients(values, order))
        dtype = self._precision(values, order)[0]
        start, end = np.zeros((2, 3 * order + 2, len(x)), dtype)
        for m, term in enumerate(hermite_terms(differences, order, x.shape, dtype)):
            (end if m >= max(1, order - 1) else start)[: len(term)] += term
        return hermite_sum(self._oriented(start + end), x), hermite_sum(self._oriented(end), x)

    def terms(self, x: Array, values: Values, order: int) -> Array:
        differences = _as_differences(self._term_coefficients(values, order))
        hermite = np.zeros((3 * order + 2, order + 1, 1, values[0].size))
        for m, term in enumerate(hermite_terms(differences, order, (values[0].size,))):
            hermite[: len(term), m, 0] = term
        return hermite_sum(self._oriented(hermite), x)

    def _by_level(self, hermite: Array) -> Array:
        """At each level, a bound on the sum of a series' absolute terms."""
        sizes = abs(self._oriented(hermite))
        return np.dot(hermite_envelopes(len(sizes)), sizes)

    @remembered
    def _precision(self, values: Values, order: int) -> tuple[Any, Array]:
        """The type in which to sum, and by level a bound on the rounding of the whole block.

        At high orders the Hermite terms cancel heavily, and are summed in long double.
        """
        parts = self._term_coefficients(values, order)
        largest = largest_sizes(parts.reshape(len(parts) * (order + 1), -1))
        differences = _as_differences(largest.reshape(len(parts), order + 1))
        sizes = self._by_level(hermite_series(differences, order, ()))
        is_enough = np.finfo(np.float64).eps * sizes[level_of(_USUAL)] <= ROUNDING_LIMIT / 2
        dtype = np.float64 if is_enough else np.longdouble
        errors = self._by_level(self._common_errors(values, order))
        return dtype, float(np.finfo(dtype).eps) * sizes + errors

    def rounding(self, x: Array, result: Array, values: Values, order: int, reach: float) -> Any:
        dtype, table = self._precision(values, order)

        def own(x: Array, values: Values) -> Array:
            differences = _as_differences(abs(self._term_coefficients(values, order)))
            sums = float(np.finfo(dtype).eps) * hermite_series(differences, order, x.shape)
            bounds = (abs(self._oriented(b)) for b in (sums, self._point_errors(x, values, order)))
            levels = level_of(abs(x))
            return sum(
                (np.einsum("pk,kp->p", hermite_envelopes(len(b))[levels], b) for b in bounds), 0 * x
            )

        def common(size: Array) -> Array:
            return table.take(level_of(size))

        return refined_bound(common, own if values[0].ndim else None, x, result, values, reach)
