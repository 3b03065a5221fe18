"""The law that a series is about."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, by_tail, remembered


def normal_density(z: Array) -> Array:
    """The standard normal density."""
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


class BaseFunctions(Protocol):
    """The law whose quantile u the series starts from."""

    is_normal: bool

    def base_quantile(self, q: Array, values: Values, upper: bool) -> Array: ...

    def base_tail(self, u: Array, values: Values, upper: bool) -> Array: ...

    def base_density(self, u: Array, values: Values) -> Array: ...

    def as_deviate(self, u: Any, values: Values) -> Any:
        """How far u lies from the law's centre, in units of its spread."""

    def bulk(self, values: Values) -> tuple[Any, Any]:
        """The law's centre and spread, roughly."""

    def base_rounding(self, values: Values) -> Any:
        """A bound on what rounding adds to u."""


class NormalBase:
    """The standard normal law."""

    is_normal = True

    def base_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        z = special.ndtri(q)
        return np.negative(z, z) if upper else z

    def base_tail(self, u: Array, values: Values, upper: bool) -> Array:
        return special.ndtr(-u if upper else u)

    def base_density(self, u: Array, values: Values) -> Array:
        return normal_density(u)

    def as_deviate(self, u: Any, values: Values) -> Any:
        return u

    def bulk(self, values: Values) -> tuple[Any, Any]:
        return 0, 1

    def base_rounding(self, values: Values) -> Any:
        return 0


class ScaledBase:
    """The law of (B - m)/s. A negative s reflects it.

    A subclass gives the functions of B, and ``formulas``: m, s, the centre and the spread of B,
    and then the parameters of B.
    """

    is_normal = False
    formulas: Callable[..., Values]
    quantile_of_b: Callable[..., Array]
    tail_of_b: Callable[..., Array]
    density_of_b: Callable[..., Array]

    @remembered
    def _numbers(self, values: Values) -> Values:
        return self.formulas(*values)

    def _by_side(
        self, function: Callable[..., Array], x: Array, values: Values, upper: bool
    ) -> Array:
        """Call a function of one tail of B: the opposite tail where the law is reflected."""
        is_upper = (self._numbers(values)[1] < 0) != upper
        return by_tail(function, x, values, np.broadcast_to(is_upper, x.shape))

    def base_quantile(self, q: Array, values: Values, upper: bool) -> Array:
        def quantile(q: Array, values: Values, upper: bool) -> Array:
            m, s, _, _, *parameters = self._numbers(values)
            return (self.quantile_of_b(q, upper, *parameters) - m) / s

        return self._by_side(quantile, q, values, upper)

    def base_tail(self, u: Array, values: Values, upper: bool) -> Array:
        def tail(u: Array, values: Values, upper: bool) -> Array:
            m, s, _, _, *parameters = self._numbers(values)
            return self.tail_of_b(m + s * u, upper, *parameters)

        return self._by_side(tail, u, values, upper)

    def base_density(self, u: Array, values: Values) -> Array:
        m, s, _, _, *parameters = self._numbers(values)
        return abs(s) * self.density_of_b(m + s * u, *parameters)

    def as_deviate(self, u: Any, values: Values) -> Any:
        centre, spread = self.bulk(values)
        return (u - centre) / spread

    def bulk(self, values: Values) -> tuple[Any, Any]:
        m, s, centre, spread = self._numbers(values)[:4]
        return (centre - m) / s, spread / abs(s)

    def base_rounding(self, values: Values) -> Any:
        m, s = self._numbers(values)[:2]
        return 2.0**-51 * abs(m / s)
