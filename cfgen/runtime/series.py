"""A statistic's plain series, on one block of points.

u is the base law's quantile, x the statistic, and w = (x - mean)/deviation. A result that rounding
may have spoilt is NaN. A call without ``order`` passes a ``TrustCheck``, which records any sign
that the series has failed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cfgen.runtime.arguments import check_probabilities
from cfgen.runtime.arrays import Array, Values, finite_range, most, reach_of, remembered
from cfgen.runtime.bases import BaseFunctions
from cfgen.runtime.rows import ROUNDING_LIMIT, Bounded, Rows
from cfgen.runtime.truncation import estimated_error, has_failed
from cfgen.runtime.trust_check import Terms, TrustCheck, outside_of, trusted_deviates

_UNDERFLOW = 1e-150  # the error of a standard deviation whose variance has underflowed


def product_error(a: Any, b: Any) -> Any:
    """a*b less its rounded value, by Dekker's splitting."""
    a_high, b_high = (134217729 * x - (134217729 * x - x) for x in (a, b))
    a_low, b_low = a - a_high, b - b_high
    error = a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low
    return np.where(np.isfinite(error), error, 0)


def sum_error(a: Any, b: Any) -> Any:
    """a + b less its rounded value, by Knuth's method."""
    part = a + b - a
    return (a - (a + b - part)) + (b - part)


def _nan_if_inexact(result: Array, error: Any) -> Array:
    """NaN in place of results that are not finite, or whose error is too large."""
    if isinstance(error, float) and error <= ROUNDING_LIMIT:
        return result
    is_sure = (error <= ROUNDING_LIMIT * np.maximum(1, abs(result))) & np.isfinite(result)
    return np.where(is_sure, result, np.nan)


class SeriesEvaluator:
    """A subclass gives the base law, the rows, and the formulas in the parameters."""

    base: BaseFunctions
    inverse_rows: Rows
    normalizing_rows: Rows
    distribution_rows: Rows
    density_rows: Rows
    bounded_scale: Callable[..., Bounded]
    support: Callable[..., Values]
    mean_remainder: Callable[..., Any] | None = None  # the exact mean less its float

    def scale(self, *values: Any) -> Values:
        """The leading mean and standard deviation."""
        return self.bounded_scale(*values)[0]

    @remembered
    def _scale(self, values: Values) -> tuple[Any, Any, bool, Callable[[], Values]]:
        """The mean, the deviation, whether any deviation is zero, and the errors of both."""
        (mean, deviation), errors = self.bounded_scale(*values)
        return mean, deviation, not np.asarray(deviation).all(), errors

    @remembered
    def _scale_errors(self, values: Values) -> tuple[Any, Any, float, float]:
        """The rounding of the mean and of the deviation, and the worst of each in deviations."""
        _, deviation, _, errors = self._scale(values)
        of_mean, of_deviation = errors()
        of_mean = 0 if self.mean_remainder else of_mean
        if not self.base.is_normal:
            of_mean = of_mean + self.base.base_rounding(values) * deviation
        worst = (most(np.divide(error, deviation)) for error in (of_mean, of_deviation))
        return of_mean, of_deviation, next(worst), next(worst)

    def series_quantile(self, u: Array, values: Values, order: int) -> Array:
        """The quantile, with no check."""
        return self._placed(self.inverse_rows(u, values, order), values)

    def _placed(self, w: Array, values: Values) -> Array:
        """The quantile whose standardized value is w, which is overwritten."""
        return self._unstandardized(w, values)

    def _unstandardized(self, w: Array, values: Values) -> Array:
        mean, deviation, _, _ = self._scale(values)
        if not (isinstance(deviation, int) and deviation == 1):
            w *= deviation
        if not (isinstance(mean, int) and mean == 0):
            w += mean
        return w

    def standardized(self, x: Array, values: Values, offset: Any = None) -> Array:
        """The w of x + offset, without rounding that sum. It is +inf at a constant law's value."""
        mean, deviation, has_constant, _ = self._scale(values)
        distance = x - mean
        if self.mean_remainder:
            distance -= self.mean_remainder(*values)
        if offset is not None:
            distance += offset
        if has_constant:
            return np.where((deviation == 0) & (distance == 0), np.inf, distance / abs(deviation))
        distance /= deviation
        return distance

    def at_ends(self, x: Array, is_low: Any, is_high: Any, values: Values) -> Array:
        """Quantiles, with the ends of the support where asked."""
        low, high = self.support(*values)
        return np.where(is_low, low, np.where(is_high, high, x))

    def unless_constant(self, x: Array, points: Array, values: Values) -> Array:
        """Where the variance is zero, every quantile is the mean."""
        mean, deviation, has_constant, errors = self._scale(values)
        if not has_constant:
            return x
        is_sure = sum(errors()) <= ROUNDING_LIMIT * abs(mean) + _UNDERFLOW
        return np.where((deviation == 0) & ~np.isnan(points), np.where(is_sure, mean, np.nan), x)

    def series_ppf(
        self, q: Array, values: Values, order: int, check: TrustCheck | None, upper: bool
    ) -> Array:
        """The quantile with probability q below it, or above it."""
        has_ends = check_probabilities(q)
        u = self.base.base_quantile(q, values, upper)
        if has_ends:
            u[(q == 0) | (q == 1)] = np.nan
        x = self._placed(self._inverse_w(u, values, order, check), values)
        if check:
            check.expect(not outside_of(x, self.support(*values)).size, "lies outside the support")
        if has_ends:
            x = self.at_ends(x, q == int(upper), q == int(not upper), values)
        return self.unless_constant(x, q, values)

    def series_inverse(
        self, u: Array, values: Values, order: int, check: TrustCheck | None
    ) -> Array:
        """The quantile that matches the base law's quantile u."""
        x = self._unstandardized(self._inverse_w(u, values, order, check), values)
        if check:
            check.expect(
                not outside_of(x, self._smooth_support(values)).size, "lies outside the support"
            )
        if np.isinf(u).any():
            x = self.at_ends(x, u == -np.inf, u == np.inf, values)
        return self.unless_constant(x, u, values)

    def _smooth_support(self, values: Values) -> Values:
        """The ends between which the series' own variable lies."""
        return self.support(*values)

    def _inverse_w(self, u: Array, values: Values, order: int, check: TrustCheck | None) -> Array:
        w, error = self._summed(self.inverse_rows, self._inverse_terms, u, values, order, check)
        of_mean, of_deviation, shift, stretch = self._scale_errors(values)
        # The deviation's error is multiplied by |w|. The bound on the rounding of w is at least
        # |w|/2**50, so it bounds |w| too, and no pass over the points is needed.
        worst = error * (1 + stretch * 2**50) + shift if isinstance(error, float) else np.inf
        if not worst <= ROUNDING_LIMIT:
            mean, deviation, _, _ = self._scale(values)
            error = of_mean + of_deviation * abs(w) + deviation * error
            size = np.maximum(abs(mean + deviation * w), deviation)
            w[~((error <= ROUNDING_LIMIT * size) & (size < np.inf))] = np.nan
        return w

    def series_error(self, q: Array, values: Values, order: int) -> Array:
        """An estimate of the absolute error of the smooth quantile with probability q below it."""
        check_probabilities(q)
        u, deviation = self.base.base_quantile(q, values, False), self._scale(values)[1]
        terms_at = partial(self._inverse_terms, values, order)
        error = estimated_error(terms_at, self.base.as_deviate(u, values), self.base.is_normal)
        error *= self.base.bulk(values)[1] * deviation
        return np.where((q == 0) | (q == 1) | ((deviation == 0) & ~np.isnan(q)), 0, error)

    def _accurate_w(self, w: Array, values: Values) -> Array:
        """NaN in place of standardized values that the scale's rounding spoils."""
        of_mean, of_deviation, shift, stretch = self._scale_errors(values)
        if shift + stretch <= ROUNDING_LIMIT:
            return w
        mean, deviation, _, _ = self._scale(values)
        error = (of_mean / np.maximum(1, abs(w)) + of_deviation) / deviation
        is_constant = (deviation == 0) & (of_deviation <= ROUNDING_LIMIT * abs(mean) + _UNDERFLOW)
        return np.where((error <= ROUNDING_LIMIT) | is_constant, w, np.nan)

    def series_normalize(
        self, x: Array, values: Values, order: int, check: TrustCheck | None
    ) -> Array:
        """The base law's quantile that matches x."""
        w, terms = self._accurate_w(self.standardized(x, values), values), self._normalizing_terms
        u = _nan_if_inexact(*self._summed(self.normalizing_rows, terms, w, values, order, check))
        if check:
            check.expect(
                not outside_of(x, self._smooth_support(values)).size, "is used outside the support"
            )
        return np.where(is_end, w, u) if (is_end := np.isinf(w)).any() else u

    def _edgeworth(
        self, rows: Rows, w: Array, values: Values, order: int, check: TrustCheck | None
    ) -> Array:
        """The base density times the rows' series; zero wherever that density is zero."""
        density = self.base.base_density(w, values)
        if has_zeros := not density.all():
            w = np.where(density == 0, np.nan, w)
        series = _nan_if_inexact(
            *self._summed(rows, self._edgeworth_terms, w, values, order, check)
        )
        series *= density
        return np.where(density == 0, 0, series) if has_zeros else series

    def _tail_point(self, x: Array, values: Values) -> Array:
        """The w at which the series gives the probability up to x."""
        return self.standardized(x, values)

    def series_cdf(
        self, x: Array, values: Values, order: int, check: TrustCheck | None, upper: bool
    ) -> Array:
        """The probability up to x, or above it."""
        w = self._accurate_w(self._tail_point(x, values), values)
        correction = self._edgeworth(self.distribution_rows, w, values, order, check)
        tail = self.base.base_tail(w, values, upper)
        if not np.isfinite(correction).all():  # a base density may be infinite at its end
            correction[self.base.base_density(w, values) == np.inf] = 0
        tail = tail - correction if upper else tail + correction
        if check:
            check.expect(not outside_of(tail, (0, 1)).size, "gives a probability outside [0, 1]")
            self._expect_inside(check, x, tail, values)
        return tail

    def series_pdf(self, x: Array, values: Values, order: int, check: TrustCheck | None) -> Array:
        """The density at x."""
        mean, deviation, has_constant, _ = self._scale(values)
        w = self._accurate_w(self.standardized(x, values), values)
        density = self._edgeworth(self.density_rows, w, values, order, check)
        if check:
            check.expect(not outside_of(density, (0, np.inf)).size, "gives a negative density")
            self._expect_inside(check, x, density, values)
        density /= deviation
        if has_constant:
            spike = np.where(x == mean, np.inf, 0)
            return np.where((deviation == 0) & ~np.isnan(w), spike, density)
        return density

    def _expect_inside(self, check: TrustCheck, x: Array, result: Array, values: Values) -> None:
        """Outside the support, only a result of 0 or 1 can be right."""
        if (outside := outside_of(x, self._smooth_support(values))).size:
            check.expect(set(result[outside].tolist()) <= {0, 1}, "is used outside the support")

    def _summed(
        self,
        rows: Rows,
        terms: Terms,
        x: Array,
        values: Values,
        order: int,
        check: TrustCheck | None,
    ) -> tuple[Array, Any]:
        """A series and a bound on its rounding. ``check`` judges the series by ``terms``."""
        ends = finite_range(x)
        if check and values[0].ndim and not check.problem:
            result, end = rows.with_end(x, values, order, reach_of(ends))
            if end is not None:
                end /= self.base.bulk(values)[1]
                z, factors = self.base.as_deviate(x, values), rows.factors_at(x, values)[0]
                check.expect_all_sound(terms, z, values, order, end, factors)
        else:
            result = rows(x, values, order, reach_of(ends))
            if check and not (check.problem or self._scale(values)[2]):
                low, high = trusted_deviates(terms, values, order)
                least, greatest = (self.base.as_deviate(end, values) for end in ends)
                if not low <= least <= greatest <= high:
                    check.expect_sound(terms, self.base.as_deviate(x, values), values, order)
        return result, rows.rounding(x, result, values, order, reach_of(ends))

    def _terms_of(self, rows: Rows, values: Values, order: int, z: Array) -> Array:
        """The terms at some deviates, in units of the base law's spread. Term 0 is the deviate."""
        centre, spread = self.base.bulk(values)
        terms = rows.terms(centre + spread * z, values, order) / spread
        terms[0] = z
        return terms

    def _inverse_terms(self, values: Values, order: int, z: Array) -> Array:
        return self._terms_of(self.inverse_rows, values, order, z)

    def _normalizing_terms(self, values: Values, order: int, z: Array) -> Array:
        return self._terms_of(self.normalizing_rows, values, order, z)

    def _edgeworth_terms(self, values: Values, order: int, z: Array) -> Array:
        """The distribution's terms over the base density, each of which is a shift of the point.

        The test of a series looks for a turn in the sum of its terms. Here a turn is a negative
        density, so term 0 is chosen to make the sum NaN there, and z elsewhere.
        """
        terms = self._terms_of(self.distribution_rows, values, order, z)
        centre, spread = self.base.bulk(values)
        density = self.density_rows.terms(centre + spread * z, values, order).sum(axis=0)
        is_unsound = (density < 0) | has_failed(terms)  # while term 0 is still z
        terms[0] = np.where(is_unsound, np.nan, z - terms[1:].sum(axis=0))
        return terms
