"""A law on the whole numbers: by its series inside the domain, and by SciPy's tails outside."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from cfgen.runtime.arrays import Array, Values, by_tail, either, fill, select
from cfgen.runtime.exact.routes import Route, first_answer, no_answer, only_at, only_where
from cfgen.runtime.exact.series_law import SeriesLaw

# A probability within this relative distance of a jump counts as on it, since tails are rounded.
_SEARCH_TIE, _SERIES_TIE = 2.0**-44, 2e-12
_LIFT = 2.0**100  # tails are compared at this scale, where none is subnormal
_LEAST_PLAIN = 1e-200  # a smaller tail is summed from its masses, since SciPy's can be wrong
_LARGE_TAIL = 0.99  # above this, one rounding of a tail is more than a tie in the other tail
_MOST_JUMPS = 4096  # in a table
_STEP_RULE = leggauss(6)


class Counts(NamedTuple):
    """A law's own functions, of whole numbers k inside the support and then the parameters."""

    parameters: int  # how many
    tail: Callable[..., Array]  # up to k, or above it; ``upper`` follows k
    log_mass: Callable[..., Array]
    is_tail_right: Callable[..., Any]  # where ``tail`` holds, unless it is tiny
    is_mass_right: Callable[..., Any]  # of the parameters alone
    skew: Callable[..., Any]  # likewise: the third cumulant over the second


class DiscreteLaw(SeriesLaw):
    """A law on the whole numbers, which chooses the series or its own tails for each point."""

    def __init__(self, series: Any, domain: Any, counts: Counts) -> None:
        super().__init__(series, domain)
        self._counts = counts
        self._jumps_of = lru_cache(maxsize=32)(self._jumps)

    def _standardized(self, x: Array, values: Values) -> Array:
        w: Array = self._series.midpoint_after(x, values)
        return w

    def _own(self, values: Values) -> Values:
        return values[: self._counts.parameters]

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> None:
        """There is no quicker way for plain floats."""

    def quantile_routes(self, values: Values) -> list[Route]:
        """The routes for any call."""
        series: list[Route] = [self.quantile_by_series] if self._has_domain(values) else []
        if values[0].ndim:
            return [*series, self.quantile_by_search]
        return [*series, self.quantile_by_jumps, self.quantile_by_search]

    def exact_quantile(self, q: Array, values: Values, upper: bool, size: int = 0) -> Array:
        """The least k with at least ``q`` up to it, or with at most ``q`` above it."""
        return first_answer(self.quantile_routes(values), q, values, upper)

    def quantile_by_series(self, q: Array, values: Values, upper: bool) -> Array:
        """Inside the series' domain."""
        return only_at(self._domain.inside(q, values), self._series_quantile, q, values, upper)

    def _series_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        z = self._series.base.base_quantile(q, values, upper)
        z -= _SERIES_TIE / (1 + abs(z))
        return self._in_domain.at_deviate(z, values)

    def quantile_by_jumps(self, q: Array, values: Values, upper: bool) -> Array:
        """For one law that is not too wide, from a table of its tails near the mean."""
        jumps, points = self._jumps_of(values, upper)
        return np.asarray(points.take(np.searchsorted(jumps, -q if upper else q)))

    def quantile_by_search(self, q: Array, values: Values, upper: bool) -> Array:
        """For any law, by a search in the smaller tail."""
        return by_tail(self._search, np.minimum(q, 1 - q), values, (q > 0.5) != upper)

    def _jumps(self, values: Values, upper: bool) -> tuple[Array, Array]:
        """The probabilities at which the quantile jumps, and its values between them.

        The probabilities are negated if ``upper``, so that they rise. The values start and end with
        NaN, for the tails more than about seven standard deviations from the mean.
        """
        (mean, deviation), (low, high) = self._series.scale(*values), self._series.support(*values)
        if not 0 < deviation < _MOST_JUMPS / 16:
            return np.empty(0), np.full(1, np.nan)
        first = max(low - 1, np.floor(mean - 7 * deviation))
        k = np.arange(first, min(high, mean + 7 * deviation + 12) + 0.5)
        below, above = (self._lifted_tail(k, values, side) / _LIFT for side in (False, True))
        if upper:
            below, above = above, below
        # As in the search, a jump is placed by the smaller tail, which has the more digits.
        tie = -_SEARCH_TIE if upper else _SEARCH_TIE
        jumps = np.where(below <= 0.5, below * (1 + tie), _complement(above * (1 - tie), upper))
        points = np.concatenate([[np.nan], k[1:], [np.nan]])
        return np.maximum.accumulate(-jumps if upper else jumps), points

    def _first_guess(self, tail: Array, values: Values, upper: bool) -> Array:
        """The series of order 1; or the mean, for a law that is narrower than half a step."""
        mean, deviation = self._series.scale(*values)
        z = self._series.base.base_quantile(tail, values, upper)
        shift = self._counts.skew(*self._own(values)) * (z * z - 1) / 6
        k = np.clip(np.rint(mean + deviation * z + shift), *self._series.support(*values))
        return np.where((deviation > 0.5) & np.isfinite(k), k, np.rint(mean))

    def _search(self, tail: Array, values: Values, upper: bool) -> Array:
        """The least k with at most ``tail`` above it, or at least ``tail`` up to it.

        It steps from a first guess by doubling distances until it has a bracket, and then bisects.
        """
        first, last = (end + np.zeros_like(tail) for end in self._series.support(*values))
        k = self._first_guess(tail, values, upper)
        target = tail * _LIFT * (1 + _SEARCH_TIE if upper else 1 - _SEARCH_TIE)
        found = np.where(tail == 0, last if upper else first, np.nan)
        index: Array = np.arange(len(tail))
        going, step = (tail > 0) & np.isfinite(k), 1.0
        short, enough = first - 1, last  # the bracket: short < quantile <= enough
        while going.any():
            if not going.all():
                kept = np.flatnonzero(going)
                index, k, target = index[kept], k[kept], target[kept]
                short, enough = short[kept], enough[kept]
                values = select(values, kept)
            value = self._lifted_tail(k, values, upper)
            is_reached = ~(value > target) if upper else ~(value < target)
            short, enough = np.where(is_reached, short, k), np.where(is_reached, k, enough)
            found[index] = enough
            k, step = k + np.where(is_reached, -step, step), 2 * step
            k = np.where((short < k) & (k < enough), k, np.floor(short + (enough - short) / 2))
            going = (short < k) & (k < enough)
        return found

    def _lifted_tail(self, k: Array, values: Values, upper: bool) -> Array:
        """The law's own tail, or a sum of masses where that is tiny, times ``_LIFT``."""
        tail = self._counts.tail(k, upper, *self._own(values))
        tail *= _LIFT
        is_plain = (tail > _LEAST_PLAIN * _LIFT) & self._is_interior(k, values)
        fill(tail, ~is_plain, self._summed_tail, k, values, upper)
        return tail

    def _is_interior(self, k: Array, values: Values) -> Any:
        low, high = self._series.support(*values)
        return (k >= low) & (k < high)

    def _summed_tail(self, k: Array, values: Values, upper: bool) -> Array:
        """A far tail as the sum of its masses, times ``_LIFT``."""
        low, high = self._series.support(*values)
        total = np.where((k < low) if upper else (k >= high), _LIFT, 0 * k * sum(values))
        total[(k >= high) if upper else (k < low)] = 0
        index, k = np.flatnonzero(self._is_interior(k, values)), k + upper
        for step in range(_MOST_JUMPS):
            if not index.size:
                break
            term = self._masses(k[index] + (step if upper else -step), select(values, index), True)
            total[index] += term
            index = index[term > 1e-15 * np.maximum(total[index], 1e-300)]
        return total

    def _masses(self, k: Array, values: Values, is_lifted: bool = False) -> Array:
        low, high = self._series.support(*values)
        logarithm = self._counts.log_mass(k, *self._own(values))
        masses = np.exp(logarithm + np.log(_LIFT) if is_lifted else logarithm)
        masses[(k < low) | (k > np.minimum(high, 1e300))] = 0
        return masses

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """The probability up to x, or above it."""
        routes = [self.tail_by_shortcut, self.tail_from_smaller]
        return _by_distinct_point(partial(first_answer, routes), np.floor(x), values, upper)

    def tail_by_shortcut(self, k: Array, values: Values, upper: bool) -> Array:
        """Where the law's own tail is right, and is near neither 0 nor 1."""
        if not (is_right := self._counts.is_tail_right(k, *self._own(values))).any():
            return no_answer(k)
        tail = self._counts.tail(k, upper, *self._own(values))
        is_right = is_right & (tail > _LEAST_PLAIN) & (tail < 1 - 1e-12)
        # A large tail is moved by one rounding, so that the quantile there is k and not the next.
        tail += (tail > _LARGE_TAIL) * (2.0**-53 if upper else -(2.0**-53))
        return only_where(is_right & self._is_interior(k, values), tail)

    def tail_from_smaller(self, k: Array, values: Values, upper: bool) -> Array:
        """At any point. A tail near 1 is the complement of the other."""
        tail = self._small_tail(k, values, upper)
        fill(tail, tail > _LARGE_TAIL, self._large_tail, k, values, upper)
        return tail

    def _small_tail(self, k: Array, values: Values, upper: bool) -> Array:
        is_right = self._counts.is_tail_right(k, *self._own(values))
        others = partial(first_answer, [self.tail_by_series, self._unlifted_tail])
        return either(is_right, self._unlifted_tail, others, k, values, upper)

    def _unlifted_tail(self, k: Array, values: Values, upper: bool) -> Array:
        return self._lifted_tail(k, values, upper) / _LIFT

    def _large_tail(self, k: Array, values: Values, upper: bool) -> Array:
        """Rounded so that the quantile there is k again, and not the next."""
        small = self._small_tail(k, values, not upper)
        return np.where(small > 2.0**-53, _complement(small, upper), 1 - small)

    def exact_density(self, x: Array, values: Values) -> Array:
        """The mass at x."""
        routes = [self.mass_by_shortcut, self.mass_by_series, self._masses]
        masses = _by_distinct_point(partial(first_answer, routes), k := np.floor(x), values)
        masses[k < x] = 0
        return masses

    def mass_by_shortcut(self, k: Array, values: Values) -> Array:
        """Where the law's own formula keeps its digits."""
        return only_at(self._counts.is_mass_right(*self._own(values)), self._masses, k, values)

    def mass_by_series(self, k: Array, values: Values) -> Array:
        """Inside the domain: the smooth variable's density, summed over a step by Gauss's rule."""
        mass = np.zeros(len(k))
        for node, weight in zip(*_STEP_RULE, strict=True):
            w = self._series.standardized(k, values, node / 2)
            mass += weight / 2 * self._in_domain.density_at(w, values)
        return mass


def _complement(small: Array, upward: bool) -> Array:
    """1 - small, rounded up or down."""
    large = 1 - small
    is_past = (1 - large > small) if upward else (1 - large < small)
    return np.where(is_past, np.nextafter(large, int(upward)), large)


def _by_distinct_point(function: Route, k: Array, values: Values, *upper: bool) -> Array:
    """A function of whole numbers, computed once for each where they repeat."""
    if values[0].ndim or not (last := k.max()) - (first := k.min()) < len(k) / 2 or last > 1e15:
        return function(k, values, *upper)
    return function(np.arange(first, last + 1), values, *upper).take((k - first).astype(np.intp))
