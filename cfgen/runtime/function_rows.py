"""A series that is no plain polynomial in its variable."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cfgen.runtime.arrays import (
    Array,
    Values,
    finite_range,
    horner,
    most,
    reach_of,
)
from cfgen.runtime.rows import (
    ROUNDING_LIMIT,
    Bounded,
    Row,
    RowTable,
    WithEnd,
    ceilings,
    largest_sizes,
    stacked,
)


class FunctionRows(RowTable):
    """Rows whose factors depend on the point too, or whose polynomials are about a centre."""

    def __init__(
        self, rows: list[Row], factors: Callable[..., Bounded], centre: Callable[..., Any]
    ) -> None:
        super().__init__(rows, factors)
        self._centre = centre

    def factors_at(self, x: Array, values: Values) -> tuple[Array, Callable[[], Values]]:
        factors, errors = self._formulas(x, *values)
        return stacked(factors, x.shape), errors

    def __call__(self, x: Array, values: Values, order: int, reach: float = np.inf) -> Array:
        factors = self.factors_at(x, values)[0]
        return self._each_at(x - self._centre(*values), factors, self._through(order))

    def with_end(self, x: Array, values: Values, order: int, reach: float) -> WithEnd:
        return self._each_with_end(x - self._centre(*values), self.factors_at(x, values)[0], order)

    def terms(self, x: Array, values: Values, order: int) -> Array:
        shape = np.broadcast_shapes(x.shape, values[0].shape)
        x, *columns = (np.broadcast_to(array, shape).ravel() for array in (x, *values))
        weights = self._weights(self.factors_at(x, tuple(columns))[0], self._through(order))
        terms = horner(self._by_adjustment(weights, order), x - self._centre(*columns))
        return terms.reshape(-1, *shape)

    def rounding(self, x: Array, result: Array, values: Values, order: int, reach: float) -> Any:
        def own(x: Array, values: Values) -> Array:
            return horner(self._point_errors(x, values, order), abs(x - self._centre(*values)))

        reach = reach_of(finite_range(x - self._centre(*values)))
        factors, errors = self.factors_at(x, values)
        largest, worst_errors = ceilings(largest_sizes(factors)), ceilings(map(most, errors()))
        worst = horner(self._block_errors(largest, worst_errors, order), np.array([reach])).item()
        return worst if worst <= ROUNDING_LIMIT / 2 else own(x, values)
