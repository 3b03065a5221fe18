"""A series that is one polynomial, once the parameters are given."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from cfgen.runtime.arrays import (
    Array,
    Values,
    fill,
    finite_range,
    horner,
    reach_of,
    remembered,
)
from cfgen.runtime.rows import ParameterRows, WithEnd, ceilings, per_bound, refined_bound
from cfgen.runtime.truncation import MATTERS

_CORE = 4.5  # up to this deviate, terms that are lost in rounding are left out
_NEGLIGIBLE = 2.0**-56  # in standard deviations


class PolynomialRows(ParameterRows):
    """Rows that sum to one polynomial."""

    @remembered
    def _whole(self, values: Values, order: int) -> Array:
        return self._sum(self._factor_stack(values)[0], self._through(order))

    def __call__(self, x: Array, values: Values, order: int, reach: float = np.inf) -> Array:
        if values[0].ndim:
            return self._each_at(x, self._factor_stack(values)[0], self._through(order))
        return horner(self._whole(values, order), x)

    def with_end(self, x: Array, values: Values, order: int, reach: float) -> WithEnd:
        return self._each_with_end(x, self._factor_stack(values)[0], order)

    def terms(self, x: Array, values: Values, order: int) -> Array:
        coefficients = self._term_coefficients(values, order)
        return horner(coefficients.reshape(len(coefficients), order + 1, 1, -1), x)

    def rounding(self, x: Array, result: Array, values: Values, order: int, reach: float) -> Any:
        def own(x: Array, values: Values) -> Array:
            return horner(self._point_errors(x, values, order), abs(x))

        common = partial(horner, self._common_errors(values, order))
        return refined_bound(common, own if values[0].ndim else None, x, result, values, reach)


class TrimmedRows(PolynomialRows):
    """A polynomial in a normal deviate. At large sizes, few of its terms are needed."""

    @cached_property
    def _is_odd(self) -> bool:
        return not self._arrays[2][:, ::2].any()

    @per_bound
    def _trimmed(self, largest: tuple[float, ...], count: int, reach: float) -> tuple[int, int]:
        """How many rows and powers matter within ``reach``, if no factor is larger than these."""
        coefficients = self._arrays[2][:count]
        sizes = abs(coefficients) * reach ** np.arange(coefficients.shape[1])
        sizes *= self._peak_weights(np.array(largest), count)[:, None]
        return _needed(sizes.sum(axis=1)), max(2, _needed(sizes.sum(axis=0)))

    def _kept(self, values: Values, order: int, reach: float, step: int) -> tuple[int, slice]:
        """The count of rows to sum, and the powers. A ``step`` of 2 takes the odd ones."""
        count = self._through(order)
        if reach == np.inf:
            return count, slice(step - 1, None, step)
        rows, width = self._trimmed(self._largest(values), count, reach)
        return rows if values[0].ndim else count, slice(step - 1, width, step)

    @remembered
    def polynomial(self, values: Values, order: int, reach: float, step: int = 1) -> Array:
        """The coefficients, less those that are negligible at every point within ``reach``."""
        return self._sum(self._factor_stack(values)[0], *self._kept(values, order, reach, step))

    def __call__(self, x: Array, values: Values, order: int, reach: float = np.inf) -> Array:
        step, variable = (2, x * x) if self._is_odd else (1, x)
        if values[0].ndim:
            kept = self._kept(values, order, _CORE, step)
            result = self._each_at(variable, self._factor_stack(values)[0], *kept)
        else:
            result = horner(self.polynomial(values, order, _CORE, step), variable)
        if self._is_odd:
            result *= x
        if (reach if reach < np.inf else reach_of(finite_range(x))) > _CORE:
            fill(result, abs(x) > _CORE, partial(super().__call__, order=order), x, values)
        return result

    @per_bound
    def _is_plainly_sound(self, largest: tuple[float, ...], order: int, reach: float) -> bool:
        """Whether bounds show that the series rises within ``reach``, and ends in small terms."""
        adjustments, _, coefficients = (array[: self._through(order)] for array in self._arrays)
        sizes = abs(coefficients) * self._peak_weights(np.array(largest), len(adjustments))[:, None]
        powers = np.arange(sizes.shape[1])
        last = adjustments >= max(1 + (order > 2), order - 3)
        slope = sizes[adjustments > 0, 1:] @ (powers[1:] * reach ** powers[:-1])
        return bool(slope.sum() < 1 and (sizes[last] @ reach**powers).sum() <= MATTERS)

    def with_end(self, x: Array, values: Values, order: int, reach: float) -> WithEnd:
        if self._is_plainly_sound(self._largest(values), order, *ceilings([reach])):
            return self(x, values, order, reach), None
        return super().with_end(x, values, order, reach)


def _needed(sizes: Array) -> int:
    """How many of some terms must be kept, so that the rest are negligible."""
    return len(sizes) - int(np.count_nonzero(np.cumsum(sizes[::-1]) < _NEGLIGIBLE))
