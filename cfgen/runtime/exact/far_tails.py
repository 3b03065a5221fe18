"""What SciPy's ``make_distribution`` cannot find from a law's plain functions.

It would take the logarithm of a tail that has underflowed, and its quadrature for a moment sees
neither a distant peak nor divergence.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.exact.charted import LEAST_PLAIN, Chart
from cfgen.runtime.exact.density import DensityLaw, Method
from cfgen.runtime.exact.panels import SIDES, find_modes
from cfgen.runtime.exact.routes import finite
from cfgen.runtime.law_calls import UnservedError

_Plain = Callable[..., Any]  # a public function of a module
_DISTANCES = np.array([100.0, 200.0])  # in t from the mode, at which a tail's power is measured


class FarTails:
    """``names`` lists the law's parameters in order. The methods take them in a dictionary."""

    def __init__(self, law: DensityLaw, names: list[str]) -> None:
        self._law, self._names = law, names

    def _values(self, parameters: dict[str, Any]) -> Values:
        return tuple(parameters[name] for name in self._names)

    def log_density(self, pdf: _Plain, x: Any, parameters: dict[str, Any]) -> Any:
        """The logarithm of the density."""
        values = self._values(parameters)
        return self._logarithm(pdf, lambda laws, *at: laws.log_densities(*at), x, values)

    def log_tail(
        self, tail: _Plain, other: _Plain, x: Any, parameters: dict[str, Any], upper: bool
    ) -> Any:
        """The logarithm of a tail probability, given also the other tail's function."""
        values = self._values(parameters)
        result = self._logarithm(tail, lambda laws, *at: laws.log_tails(*at, upper), x, values)
        if (is_large := result > -0.5).any():
            at = np.broadcast_to(x, result.shape)[is_large]
            result[is_large] = np.log1p(-other(at, *_flattened(values, is_large)[: len(values)]))
        return result

    def _logarithm(self, plain: _Plain, far: Method, x: Any, values: Values) -> Array:
        try:
            found = np.asarray(plain(x, *values))
        except UnservedError:  # a tail may be in doubt, and its logarithm not
            found = np.zeros(np.broadcast(x, *values).shape)
        with np.errstate(all="ignore"):
            result = np.array(np.log(found))
            if (is_far := ~(found >= LEAST_PLAIN) & np.isfinite(x)).any():
                at = np.broadcast_to(np.asarray(x, np.float64), found.shape)[is_far]
                better = self._law.computed(far, at, _flattened(values, is_far))
                result[is_far] = np.where(np.isnan(better), result[is_far], better)
        return result

    def moment(self, order: int, kind: str, parameters: dict[str, Any]) -> Any:
        """Infinite or NaN if it diverges, and NaN for a law too narrow for a mesh."""
        if order <= ["raw", "central", "standardized"].index(kind):
            return None  # it is 0 or 1 by definition, which SciPy knows
        order, shape = int(order), np.broadcast(0, *parameters.values()).shape
        sets = _flattened(self._values(parameters), np.ones(shape, np.bool_))
        with np.errstate(all="ignore"):
            lower, upper = self._tail_indices(tuple(map(np.atleast_1d, sets)))
            result, index = np.full(len(lower), np.inf), np.minimum(lower, upper)
            if order % 2:
                result = np.where(order < lower, np.inf, np.where(order < upper, -np.inf, np.nan))
            # A central moment needs the mean, and a standardized one the variance.
            needed = ["raw", "central", "standardized"].index(kind)
            result[(index <= needed) | np.isnan(sets).any(axis=0)] = np.nan
            if (exists := (max(order, needed) < index) & ~np.isnan(sets).any(axis=0)).any():
                result[exists] = self._integrated(order, kind, select(sets, exists))
        return result.reshape(shape)

    def _integrated(self, order: int, kind: str, sets: Values) -> Array:
        def about(centre: Array, power: int) -> Array:
            return self._law.computed(lambda laws, *at: laws.moments(*at, power), centre, sets)

        zero = np.zeros(np.size(sets[0]))
        if kind == "raw":
            return about(zero, order)
        central = about(mean := about(zero, 1), order)
        return central if kind == "central" else central / about(mean, 2) ** (order / 2)

    def _tail_indices(self, sets: Values) -> Array:
        """For the lower and the upper tail, the least order of a moment that diverges there."""
        indices = np.full((2, len(sets[0])), np.inf)
        for chart, is_present in zip(self._law.charts, self._law.presence(sets), strict=True):
            if is_present.any():
                own = _part_tail_indices(chart, finite(select(sets, is_present)))
                indices[:, is_present] = np.minimum(indices[:, is_present], own)
        return indices


def _flattened(values: Values, chosen: Array) -> Values:
    """The parameters of the chosen points, as scalars if they all are. There is at least one."""
    if not any(map(np.ndim, values)):
        return tuple(map(np.float64, values or [0]))
    return tuple(np.broadcast_to(np.asarray(v, np.float64), chosen.shape)[chosen] for v in values)


def _part_tail_indices(chart: Chart, sets: Values) -> Array:
    """The rate at which g falls over the rate at which the statistic grows, far out in t."""
    mode, _ = find_modes(chart.log_slope, sets)
    has_mass = chart.log_density(np.exp(mode), mode, *sets)[0] > -np.inf
    indices = np.full((2, len(mode)), np.inf)
    for side, limit in zip(SIDES, chart.powers(*sets), strict=True):
        y = np.exp(t := mode + side * _DISTANCES[:, None])
        slope = np.where(np.isnan(limit), chart.log_slope(y, t, *sets), limit)
        for signed in (y, -y)[: 1 + chart.is_folded]:
            x = chart.value(signed, t, *sets)
            near, far = -slope * x / chart.derivative(signed, t, *sets)
            # A logarithmic factor adds a multiple of 1/t, which extrapolation removes. In a tail
            # that is lighter than any power, the ratio grows at least as t does.
            index = 2 * far - near - abs(far - near) / 20 - 1e-12 * far
            is_power = has_mass & (far > 0) & (far < 1.5 * near)
            is_here = is_power & (SIDES[:, None] * x[-1] > 0)
            indices = np.where(is_here, np.minimum(indices, index), indices)
    return indices
