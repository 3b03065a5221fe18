"""The routes of a continuous law that has only a density."""

from collections.abc import Callable, Sequence

import numpy as np

from cfgen.runtime.arrays import Array, Values
from cfgen.runtime.exact.charted import Chart
from cfgen.runtime.exact.density import DensityLaw
from cfgen.runtime.exact.routes import Route, first_answer


class MeshLaw:
    """A law from its table and its mesh. ``support`` gives its two ends, from the parameters."""

    def __init__(self, charts: Sequence[Chart], support: Callable[..., Values]) -> None:
        self.density, self._support = DensityLaw(charts), support
        self._has_atom = charts[0].log_atom is not None

    def quantile_routes(self, values: Values, size: int) -> list[Route]:
        """The routes for a call with so many points."""
        sure: list[Route] = [self.quantile_at_end, self.quantile_by_mesh]
        return sure if values[0].ndim else [self.quantile_by_table, *sure]

    def tail_routes(self, values: Values, size: int) -> list[Route]:
        """The routes for a block with so many points."""
        return [self.tail_outside, self.tail_by_mesh]

    def density_routes(self) -> list[Route]:
        """The routes for any call."""
        return [self.density_outside, self.density_by_mesh]

    def exact_quantile(self, q: Array, values: Values, upper: bool, size: int = 0) -> Array:
        """The quantile with ``q`` below it, or above."""
        return first_answer(self.quantile_routes(values, size or len(q)), q, values, upper)

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array:
        """The probability below x, or above."""
        return first_answer(self.tail_routes(values, len(x)), x, values, upper)

    def exact_density(self, x: Array, values: Values) -> Array:
        """The density at x."""
        return first_answer(self.density_routes(), x, values)

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> float | None:
        """The first route for plain floats, which needs no arrays; None if it has no answer."""
        x = self.density.table_of(values).look_up_one(q, upper)
        return x if x == x else None

    def quantile_by_table(self, q: Array, values: Values, upper: bool) -> Array:
        """For one law, in all but the far tails."""
        return self.density.table_quantile(q, values, upper)

    def quantile_at_end(self, q: Array, values: Values, upper: bool) -> Array:
        """At the probabilities 0 and 1."""
        low, high = self._support(*values)
        return np.where(q == int(upper), low, np.where(q == int(not upper), high, np.nan))

    def quantile_by_mesh(self, q: Array, values: Values, upper: bool) -> Array:
        """For any law whose density floats can resolve."""
        return self.density.mesh_quantile(q, values, upper)

    def tail_outside(self, x: Array, values: Values, upper: bool) -> Array:
        """At the ends of the support, and beyond them."""
        low, high = self._support(*values)
        is_below = x < low if self._has_atom else x <= low
        return np.where(is_below, int(upper), np.where(x >= high, int(not upper), np.nan))

    def tail_by_mesh(self, x: Array, values: Values, upper: bool) -> Array:
        """For any law whose density floats can resolve."""
        return self.density.mesh_tail(x, values, upper)

    def density_outside(self, x: Array, values: Values) -> Array:
        """Beyond the ends of the support."""
        low, high = self._support(*values)
        return np.where((x < low) | (x > high) | np.isinf(x), 0, np.nan)

    def density_by_mesh(self, x: Array, values: Values) -> Array:
        """For any law whose density floats can resolve."""
        return self.density.mesh_density(x, values)
