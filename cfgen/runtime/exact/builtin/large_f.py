"""The quantiles of log F for arrays of large sizes, by one fitted polynomial.

With s = 1/n1 + 1/n2 and u = (1/n1 - 1/n2)/s, the series has the form z sqrt(s) E + u O, where E and
O are polynomials in z^2 s, s and u^2. A least-squares fit needs far fewer terms than the series.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from scipy import special

from cfgen.runtime.arrays import Array, Values, horner
from cfgen.runtime.exact.continuous import ContinuousLaw
from cfgen.runtime.exact.routes import Route, first_answer

_LEAST_FITTED_SIZE = 50
_FITTED_REACH = 5.0  # the largest normal deviate
_FITTED_DEGREE = 9  # in z^2 s
_COUNTS = (8, 7, 7, 6, 5, 4, 3)  # for each power of s, how many of u^2
_FITTED_CHUNK = 2048  # points
_FIT_PAYS = 256  # points in a call


class _LargeF:
    """Fitted on first use to ``log_f(q, upper, n1, n2)``, which is exact for arrays of n1 <= n2."""

    def __init__(self, log_f: Callable[[Array, bool, Array, Array], Array]) -> None:
        self._log_f = log_f

    @cached_property
    def _coefficients(self) -> Array:
        """Axes: the power of z^2 s in E and then in O; and the product of powers of s and u^2."""
        z, size, u = (np.clip((1 + chebpts2(n)) / 2, 0.002, 1 - 1e-9) for n in (16, 11, 16))
        z, size, u = (a.ravel() for a in np.meshgrid(z, size, u))
        z, u = _FITTED_REACH * np.sqrt(z), np.sqrt(u)
        s = 2 * size / (_LEAST_FITTED_SIZE * (1 + u))
        sizes, q = (2 / (s * (1 + u)), 2 / (s * (1 - u))), special.ndtr(-z)
        below, above = (self._log_f(q, upper, *sizes) for upper in (False, True))
        columns = np.vander(z * z * s, _FITTED_DEGREE + 1, True).T[:, None] * _products(s, u)
        i = np.arange(_FITTED_DEGREE + 1)[:, None]
        j, k = np.array([(j, k) for j, count in enumerate(_COUNTS) for k in range(count)]).T
        found = np.zeros((2, *columns.shape[:2]))
        parts = [(z * np.sqrt(s), above - below), (u, above + below)]
        for is_odd, (factor, twice) in enumerate(parts):
            is_used = (k <= i + j - is_odd) & (i + 1.2 * j <= _FITTED_DEGREE)
            system = np.vstack([columns[is_used] * factor, twice / 2]) / np.sqrt(s)
            triangle: Any = np.linalg.qr(system.T, mode="r")
            found[is_odd][is_used] = np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1])
            if not abs(triangle[-1, -1]) < 2e-14 * np.sqrt(len(z)):  # the norm of the residual
                found[...] = np.nan
        return found.reshape(-1, found.shape[-1])

    def log_f_at(self, q: Array, upper: bool, n1: Any, n2: Any) -> Array:
        """The quantile of log F; NaN where a size is too small, or a tail too far."""
        if not (np.minimum(n1, n2) >= _LEAST_FITTED_SIZE).any():
            return np.full(len(q), np.nan)
        z, s = special.ndtri(q), 1 / n1 + 1 / n2
        z[~(abs(z) <= _FITTED_REACH) | (np.minimum(n1, n2) < _LEAST_FITTED_SIZE)] = np.nan
        u, result = (1 / n1 - 1 / n2) / s, np.sqrt(s) * (-z if upper else z)
        for start in range(0, len(q), _FITTED_CHUNK):
            part = slice(start, start + _FITTED_CHUNK)
            even, odd = np.split(self._coefficients @ _products(s[part], u[part]), 2)
            square = result[part] ** 2
            result[part] = result[part] * horner(even, square) + u[part] * horner(odd, square)
        return np.asarray(result)


def _products(s: Array, u: Array) -> Array:
    products, square = np.ones((sum(_COUNTS), len(s))), u * u
    for k in range(1, _COUNTS[0]):
        np.multiply(products[k - 1], square, products[k])
    start = 0
    for before, count in pairwise(_COUNTS):
        np.multiply(products[start : start + count], s, products[start + before :][:count])
        start += before
    return products


class Relation(NamedTuple):
    """How a law with two parameters follows from log F. The functions also take the parameters."""

    size: int  # of F, for each unit of a parameter
    value: Callable[..., Array]  # at log F
    log_f: Callable[..., Array]  # at a value


class FamilyOfF(ContinuousLaw):
    """A law that is a function of F. Its series is slow for arrays of parameters, so comes last."""

    def __init__(self, *arguments: Any, relation: Relation, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._relation, self._large_f = relation, _LargeF(self._exact_log_f)

    def _exact_log_f(self, q: Array, upper: bool, n1: Array, n2: Array) -> Array:
        values = n1 / self._relation.size, n2 / self._relation.size
        return self._relation.log_f(self._density.mesh_quantile(q, values, upper), *values)

    def _fitted_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        values, (size, value, _) = self._density.own(values), self._relation
        return value(self._large_f.log_f_at(q, upper, size * values[0], size * values[1]), *values)

    def exact_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        """The quantile with ``q`` below it, or above."""
        if not values[0].ndim:
            return super().exact_quantile(q, values, upper)
        routes: list[Route] = [
            partial(self._fitted_quantile, upper=upper),
            self._shortcut(self._shortcuts.quick_quantile, upper),
            partial(self._quantile_by, [], upper),
        ]
        return first_answer(routes[len(q) < _FIT_PAYS :], q, values)
