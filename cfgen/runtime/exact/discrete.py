"""A law on the whole numbers: by its series inside the domain, and by SciPy's tails outside."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from cfgen.runtime.arrays import Array, Values, by_tail, either, fill, select
from cfgen.runtime.exact.routes import Route, RoutedLaw, first_answer, normal_tail

# A probability within this relative distance of a jump counts as on it, since tails are rounded.
_SEARCH_TIE, _SERIES_TIE = 2.0**-44, 2e-12
_LIFT = 2.0**100  # tails are compared at this scale, where none is subnormal
_LEAST_PLAIN = 1e-200  # SciPy can give out in smaller tails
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


class DiscreteLaw(RoutedLaw):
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

    def exact_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """The least k with at least ``q`` up to it, or with at most ``q`` above it."""

        def by_series(q: Array, values: Values) -> Array:
            z = self._series.base.base_quantile(q, values, upper)
            z -= _SERIES_TIE / (1 + abs(z))
            return self._in_domain.at_deviate(z, values)

        def by_search(q: Array, values: Values) -> Array:
            return by_tail(self._search, np.minimum(q, 1 - q), values, (q > 0.5) != upper)

        def by_jumps(q: Array, values: Values) -> Array:
            jumps, points = self._jumps_of(values, upper)
            return np.asarray(points.take(np.searchsorted(jumps, -q if upper else q)))

        outside = by_search if values[0].ndim else partial(first_answer, [by_jumps, by_search])
        return either(self._inside(q, values), by_series, outside, q, values)

    def _jumps(self, values: Values, upper: bool) -> tuple[Array, Array]:
        """Each q where the quantile jumps, negated if ``upper``; and its values, between NaNs."""
        (mean, deviation), (low, high) = self._series.scale(*values), self._series.support(*values)
        if not 0 < deviation < _MOST_JUMPS / 16:
            return np.empty(0), np.full(1, np.nan)
        first = max(low - 1, np.floor(mean - 7 * deviation))
        k = np.arange(first, min(high, mean + 7 * deviation + 12) + 0.5)
        below, above = (self._lifted_tail(k, values, side) / _LIFT for side in (False, True))
        if upper:
            below, above = above, below
        tie = -_SEARCH_TIE if upper else _SEARCH_TIE
        jumps = np.where(below <= 0.5, below * (1 + tie), _complement(above * (1 - tie), upper))
        points = np.concatenate([[np.nan], k[1:], [np.nan]])
        return np.maximum.accumulate(-jumps if upper else jumps), points

    def _search(self, tail: Array, values: Values, upper: bool) -> Array:
        """The least k with at most ``tail`` above it, or at least ``tail`` up to it.

        It steps from the series' first terms by doubling distances, and then bisects.
        """
        mean, deviation = self._series.scale(*values)
        first, last = (end + np.zeros_like(tail) for end in self._series.support(*values))
        z = self._series.base.base_quantile(tail, values, upper)
        shift = self._counts.skew(*self._own(values)) * (z * z - 1) / 6
        k = np.clip(np.rint(mean + deviation * z + shift), first, last)
        k = np.where((deviation > 0.5) & np.isfinite(k), k, np.rint(mean))
        target = tail * _LIFT * (1 + _SEARCH_TIE if upper else 1 - _SEARCH_TIE)
        found = np.where(tail == 0, last if upper else first, np.nan)
        index: Array = np.arange(len(tail))
        going, step = (tail > 0) & np.isfinite(k), 1.0
        short, enough = first - 1, last  # the quantile is above the one, and at most the other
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
        tail = self._counts.tail(k, upper, *self._own(values))
        tail *= _LIFT
        is_plain = (tail > _LEAST_PLAIN * _LIFT) & self._is_interior(k, values)
        fill(tail, ~is_plain, partial(self._summed_tail, upper=upper), k, values)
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

        def by_scipy(k: Array, values: Values, upper: bool) -> Array:
            return self._lifted_tail(k, values, upper) / _LIFT

        def small_tail(k: Array, values: Values, upper: bool) -> Array:
            def by_series(k: Array, values: Values) -> Array:
                z = self._series_deviate(k, values)
                return normal_tail(-z if upper else z)

            plain = partial(by_scipy, upper=upper)
            is_right = self._counts.is_tail_right(k, *self._own(values))
            return either(is_right, plain, partial(first_answer, [by_series, plain]), k, values)

        def near_one(k: Array, values: Values) -> Array:
            """Rounded so that the quantile there is k again, and not the next."""
            small = small_tail(k, values, not upper)
            return np.where(small > 2.0**-53, _complement(small, upper), 1 - small)

        def with_care(k: Array, values: Values) -> Array:
            found = small_tail(k, values, upper)
            fill(found, found > 0.99, near_one, k, values)
            return found

        def tail(k: Array, values: Values) -> Array:
            if not (is_plain := self._counts.is_tail_right(k, *self._own(values))).any():
                return with_care(k, values)
            found = self._counts.tail(k, upper, *self._own(values))
            is_plain = is_plain & (found > _LEAST_PLAIN) & (found < 1 - 1e-12)
            found += (found > 0.99) * (2.0**-53 if upper else -(2.0**-53))  # as in near_one
            fill(found, ~(is_plain & self._is_interior(k, values)), with_care, k, values)
            return found

        return _by_distinct_point(tail, np.floor(x), values)

    def exact_density(self, x: Array, values: Values) -> Array:
        """The mass at x."""

        def by_series(k: Array, values: Values) -> Array:
            """The smooth variable's density, summed over one step by Gauss's rule."""
            mass = np.zeros(len(k))
            for node, weight in zip(*_STEP_RULE, strict=True):
                w = self._series.standardized(k, values, node / 2)
                mass += weight / 2 * self._in_domain.density_at(w, values)
            return mass

        def mass(k: Array, values: Values) -> Array:
            is_right = self._counts.is_mass_right(*self._own(values))
            others = partial(first_answer, [by_series, self._masses])
            return either(is_right, self._masses, others, k, values)

        masses = _by_distinct_point(mass, k := np.floor(x), values)
        masses[k < x] = 0
        return masses


def _complement(small: Array, upward: bool) -> Array:
    """1 - small, rounded up or down."""
    large = 1 - small
    is_past = (1 - large > small) if upward else (1 - large < small)
    return np.where(is_past, np.nextafter(large, int(upward)), large)


def _by_distinct_point(function: Route, k: Array, values: Values) -> Array:
    """A function of whole numbers, computed once for each where they repeat."""
    if values[0].ndim or not (last := k.max()) - (first := k.min()) < len(k) / 2 or last > 1e15:
        return function(k, values)
    return function(np.arange(first, last + 1), values).take((k - first).astype(np.intp))
