"""An exact law: from the series inside its domain, and from SciPy outside."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from cfgen.runtime.arrays import Array, Values, by_tail, derivative, either, fill, horner, select
from cfgen.runtime.domain import Domain
from cfgen.runtime.edgeworth import times_normal_density
from cfgen.runtime.lattice_series import LatticeSeries
from cfgen.runtime.newton import newton
from cfgen.runtime.rows import TrimmedRows
from cfgen.runtime.series import Series

_SCIPY_TIE = 2.0**-44  # relative: SciPy's tails cannot tell so near a jump from the jump itself


class OuterLaw:
    """A law that is computed without the series."""

    series: Series
    exact_quantile: Callable[[Array, Values, bool], Array]
    exact_tail: Callable[[Array, Values, bool], Array]
    exact_density: Callable[[Array, Values], Array]

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> float | None:
        return None

    def exact_inverse(self, u: Array, values: Values) -> Array:
        below, above = (self.series.base.base_tail(u, values, upper) for upper in (False, True))
        x = by_tail(self.exact_quantile, np.minimum(below, above), values, above < below)
        return self.series.at_ends(x, below == 0, above == 0, values)

    def exact_normalize(self, x: Array, values: Values) -> Array:
        below, above = self.exact_tail(x, values, False), self.exact_tail(x, values, True)
        quantile = self.series.base.base_quantile
        return by_tail(quantile, np.minimum(below, above), values, above < below)


class ScipyLaw(OuterLaw):
    """A continuous law's three functions, which take the first ``count`` parameters."""

    def __init__(self, series: Series, count: int, *functions: Callable[..., Array]) -> None:
        self.series, self._count, self._functions = series, count, functions

    def exact_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        return self._functions[0](q, upper, *values[: self._count])

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        return self._functions[1](x, upper, *values[: self._count])

    def exact_density(self, x: Array, values: Values) -> Array:
        return self._functions[2](x, *values[: self._count])


class SearchedLaw(OuterLaw):
    """A law on the whole numbers, from its tails."""

    series: LatticeSeries

    def __init__(self, series: LatticeSeries, count: int, tail: Callable[..., Array]) -> None:
        self.series, self._count, self._tail = series, count, tail

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        k, (low, high) = np.floor(x), self.series.support(*values)
        tail = self._tail(k, upper, *values[: self._count])
        return np.where(k < low, int(upper), np.where(k >= high, int(not upper), tail))

    def exact_density(self, x: Array, values: Values) -> Array:
        above = x > self.series.scale(*values)[0]
        here, before = (by_tail(self.exact_tail, k, values, above) for k in (x, x - 1))
        return self.series.mass(abs(here - before), x, values)

    def exact_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        return by_tail(self._search, np.minimum(q, 1 - q), values, (q > 0.5) != upper)

    def _search(self, tail: Array, values: Values, upper: bool) -> Array:
        """The least k with at most ``tail`` above it, or at least ``tail`` up to it.

        It steps from the series' first terms by doubling distances, and then bisects.
        """
        mean, deviation = self.series.scale(*values)
        first, last = (np.full(tail.shape, end, np.float64) for end in self.series.support(*values))
        z = self.series.base.base_quantile(tail, values, upper)
        k = self.series.series_quantile(z, values, 1)
        k = np.where((deviation > 1) & np.isfinite(k), k, np.rint(mean))
        target = tail * (1 + _SCIPY_TIE if upper else 1 - _SCIPY_TIE)
        found = np.where(tail == 0, last if upper else first, np.nan)
        going: Any = (tail > 0) & np.isfinite(k)
        index: Array = np.arange(len(tail))
        short, enough = first - 1, last  # the quantile is above the one, and at most the other
        step = 1.0
        while (going := np.flatnonzero(going)).size:
            index, k, short, enough, target = (a[going] for a in (index, k, short, enough, target))
            values = select(values, going)
            value = self.exact_tail(k, values, upper)
            reached = ~(value > target) if upper else ~(value < target)
            short, enough = np.where(reached, short, k), np.where(reached, k, enough)
            found[index] = enough
            k, step = k + np.where(reached, -step, step), 2 * step
            k = np.where((short < k) & (k < enough), k, np.floor(short + (enough - short) / 2))
            going = (short < k) & (k < enough)
        return found


class DomainLaw:
    """The series inside its domain, and another law outside."""

    def __init__(self, series: Series, rows: TrimmedRows, domain: Domain, outer: OuterLaw) -> None:
        self.series, self._rows, self._domain, self._outer = series, rows, domain, outer

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> float | None:
        return None

    def _by_series(self, z: Array, values: Values) -> Array:
        return self.series.series_quantile(z, values, self._domain.order)

    def exact_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        def series(q: Array, values: Values) -> Array:
            return self._by_series(self.series.base.base_quantile(q, values, upper), values)

        def outer(q: Array, values: Values) -> Array:
            return self._outer.exact_quantile(q, values, upper)

        return either(self._domain.inside(q, values), series, outer, q, values)

    def exact_inverse(self, z: Array, values: Values) -> Array:
        inside = abs(z) <= self._domain.reach(values)
        return either(inside, self._by_series, self._outer.exact_inverse, z, values)

    def _deviates(self, w: Array, values: Values) -> Array:
        """Two rows: the z whose standardized quantile is w, and dx/dz. NaN outside the domain.

        The quantile series reaches further than the normalizing one, so it is inverted.
        """
        found = np.full((2, len(w)), np.nan)
        reach = np.broadcast_to(self._domain.reach(values), w.shape)
        if not (index := np.flatnonzero(reach > 0)).size:
            return found
        w, values, reach = w[index], select(values, index), reach[index]
        series = self._rows.polynomial(values, self._domain.order, reach.max())
        ends = reach if values[0].ndim else reach[:1]
        within = np.flatnonzero((horner(series, -ends) <= w) & (w <= horner(series, ends)))
        w, values, reach, index = w[within], select(values, within), reach[within], index[within]
        series = series[:, within] if series.ndim > 1 else series
        slope = derivative(series)

        def tangent(z: Array, going: Array) -> tuple[Array, Array]:
            if series.ndim == 1 or len(going) == len(w):
                return horner(series, z), horner(slope, z)
            return horner(series[:, going], z), horner(slope[:, going], z)

        z = newton(tangent, w, -reach, reach, np.clip(w, -reach, reach))
        found[0, index], found[1, index] = z, self.series.scale(*values)[1] * horner(slope, z)
        return found

    def _point(self, x: Array, values: Values) -> Array:
        return self.series.standardized(x, values)

    def exact_normalize(self, x: Array, values: Values) -> Array:
        z = self._deviates(self._point(x, values), values)[0]
        fill(z, np.isnan(z), self._outer.exact_normalize, x, values)
        return z

    def _outer_tail(self, upper: bool, x: Array, values: Values) -> Array:
        return self._outer.exact_tail(x, values, upper)

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        z = self._deviates(self._point(x, values), values)[0]
        tail = self.series.base.base_tail(z, values, upper)
        fill(tail, np.isnan(tail), partial(self._outer_tail, upper), x, values)
        return tail

    def exact_density(self, x: Array, values: Values) -> Array:
        z, slope = self._deviates(self._point(x, values), values)
        density = times_normal_density(np.ones(1), z) / slope
        fill(density, np.isnan(density), self._outer.exact_density, x, values)
        return density


_GAUSS_RULE = leggauss(6)


class LatticeDomainLaw(DomainLaw):
    """Likewise on the whole numbers."""

    series: LatticeSeries

    def _point(self, x: Array, values: Values) -> Array:
        return self.series.midpoint_after(x, values)

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """A tail near 1 is rounded so that the quantile there is ``x`` again, and not the next."""
        z = self._deviates(w := self._point(x, values), values)[0]
        above = np.where(np.isnan(z), w, z) > 0
        small = special.ndtr(-abs(z))
        for side in (False, True):
            fill(small, np.isnan(z) & (above == side), partial(self._outer_tail, side), x, values)
        large = 1 - small
        is_past = (1 - large > small) if upper else (1 - large < small) & (small > 2.0**-53)
        large = np.where(is_past, np.nextafter(large, int(upper)), large)
        return np.where(above == upper, small, large)

    def exact_density(self, x: Array, values: Values) -> Array:
        """The smooth variable's density, summed over one step by Gauss's rule."""
        density = np.zeros(x.shape)
        for node, weight in zip(*_GAUSS_RULE, strict=True):
            z, slope = self._deviates(self.series.standardized(x, values, node / 2), values)
            density += weight / 2 * times_normal_density(np.ones(1), z) / slope
        fill(density, np.isnan(density), self._outer.exact_density, x, values)
        return self.series.mass(density, x, values)
