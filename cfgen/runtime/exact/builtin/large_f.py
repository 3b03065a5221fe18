"""The quantiles of log F for arrays of large sizes, by one fitted polynomial.

With s = 1/n1 + 1/n2 and u = (1/n1 - 1/n2)/s, the series has the form z sqrt(s) E + u O, where E and
O are polynomials in z^2 s, s and u^2. A least-squares fit needs far fewer terms than the series.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from scipy import special

from cfgen.runtime.arrays import Array, Values, horner
from cfgen.runtime.exact.routes import Route, no_answer

_LEAST_FITTED_SIZE = 50
_FITTED_REACH = 5.0  # the largest normal deviate
_FITTED_DEGREE = 9  # in z^2 s
_COUNTS = (8, 7, 7, 6, 5, 4, 3)  # for each power of s, how many of u^2
_FITTED_TOLERANCE = 2e-14  # on the root mean square of the residuals, in units of sqrt(s)
_FITTED_CHUNK = 2048  # points


class Relation(NamedTuple):
    """How a law with two parameters follows from log F. The functions also take the parameters."""

    size: int  # of F, for each unit of a parameter
    value: Callable[..., Array]  # at log F
    log_f: Callable[..., Array]  # at a value


class LargeF:
    """A route to the quantiles of a function of F. On first use it is fitted to an exact route."""

    def __init__(self, relation: Relation, exact: Route) -> None:
        self._relation, self._exact = relation, exact

    def __call__(self, q: Array, values: Values, upper: bool) -> Array:
        """NaN where a size is too small, or a tail too far."""
        n1, n2 = (self._relation.size * value for value in values)
        if not (is_large := np.minimum(n1, n2) >= _LEAST_FITTED_SIZE).any():
            return no_answer(q)
        z, s = special.ndtri(q), 1 / n1 + 1 / n2
        z[~((abs(z) <= _FITTED_REACH) & is_large)] = np.nan
        u, log_f = (1 / n1 - 1 / n2) / s, np.sqrt(s) * (-z if upper else z)
        for start in range(0, len(q), _FITTED_CHUNK):
            part = slice(start, start + _FITTED_CHUNK)
            even, odd = np.split(self._coefficients @ _size_powers(s[part], u[part]), 2)
            square = log_f[part] ** 2
            log_f[part] = log_f[part] * horner(even, square) + u[part] * horner(odd, square)
        return self._relation.value(log_f, *values)

    @cached_property
    def _coefficients(self) -> Array:
        """Axes: the power of z^2 s in E and then in O; and the product of powers of s and u^2."""
        z, s, u = _fitting_grid()
        values = tuple(2 / (s * (1 + sign * u) * self._relation.size) for sign in (1, -1))
        below, above = (
            self._relation.log_f(self._exact(special.ndtr(-z), values, upper), *values)
            for upper in (False, True)
        )
        terms = np.vander(z * z * s, _FITTED_DEGREE + 1, True).T[:, None] * _size_powers(s, u)
        # The exponents of z^2 s, s and u^2 in each term.
        i = np.arange(_FITTED_DEGREE + 1)[:, None]
        j, k = np.array([(j, k) for j, count in enumerate(_COUNTS) for k in range(count)]).T
        found = np.zeros((2, *terms.shape[:2]))
        parts = [(z * np.sqrt(s), (above - below) / 2), (u, (above + below) / 2)]
        for is_odd, (factor, target) in enumerate(parts):
            # The series has no higher power of u; and terms of high total degree are negligible.
            is_used = (k <= i + j - is_odd) & (i + 1.2 * j <= _FITTED_DEGREE)
            found[is_odd][is_used] = _least_squares(terms[is_used] * factor, target, np.sqrt(s))
        return found.reshape(-1, found.shape[-1])


def _fitting_grid() -> tuple[Array, Array, Array]:
    """z, s and u at Chebyshev's points in z^2, the reciprocal of the lesser size, and u^2."""
    axes = (np.clip((1 + chebpts2(count)) / 2, 0.002, 1 - 1e-9) for count in (16, 11, 16))
    z_share, size_share, u_square = (axis.ravel() for axis in np.meshgrid(*axes))
    u = np.sqrt(u_square)
    return _FITTED_REACH * np.sqrt(z_share), 2 * size_share / (_LEAST_FITTED_SIZE * (1 + u)), u


def _least_squares(terms: Array, target: Array, unit: Array) -> Any:
    """The weights of the rows of ``terms`` that come nearest to a target; NaN if not near."""
    triangle: Any = np.linalg.qr((np.vstack([terms, target]) / unit).T, mode="r")
    if not abs(triangle[-1, -1]) < _FITTED_TOLERANCE * np.sqrt(len(target)):  # the residual's norm
        return np.nan
    return np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1])


def _size_powers(s: Array, u: Array) -> Array:
    """A row for each product of powers of s and u^2, in the order of ``_COUNTS``."""
    products, square = np.ones((sum(_COUNTS), len(s))), u * u
    for k in range(1, _COUNTS[0]):
        np.multiply(products[k - 1], square, products[k])
    start = 0
    for before, count in pairwise(_COUNTS):
        np.multiply(products[start : start + count], s, products[start + before :][:count])
        start += before
    return products
