"""A statistic's series as a sum of rows: each is a weight times a polynomial.

A row's weight is a product of whole powers of the factors, which are formulas in the parameters.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache, partial, reduce
from math import ceil, log2
from typing import Any, Protocol

import numpy as np
from scipy import special

from cfgen.runtime.arrays import (
    Array,
    Values,
    fill,
    finite_range,
    horner,
    most,
    reach_of,
    remembered,
)
from cfgen.runtime.truncation import MATTERS

# An adjustment's number, the factors' exponents, and the coefficients from the lowest power on.
Row = tuple[int, tuple[int, ...], tuple[float, ...]]
# The values of some formulas, and the function that bounds their absolute rounding errors.
Bounded = tuple[Values, Callable[[], Values]]
WithEnd = tuple[Array, Array | None]

SCRATCH = 2**20  # floats in one array
ROUNDING_LIMIT = 1e-9  # the largest relative error that rounding may leave in a result

_CACHED_LAWS = 8192
_CORE = 4.5  # up to this deviate, terms that are lost in rounding are left out
_NEGLIGIBLE = 2.0**-56  # in standard deviations

_per_bound = lru_cache(maxsize=256)


def _stacked(items: Values, shape: tuple[int, ...]) -> Array:
    stack = np.empty((len(items), *shape))
    for i, item in enumerate(items):
        stack[i] = item
    return stack


def largest_sizes(stack: Array) -> Array:
    """The largest size in each row, NaN apart."""
    if stack.ndim == 1:
        return abs(stack)
    return np.fmax(np.fmax.reduce(stack, axis=1), -np.fmin.reduce(stack, axis=1))


def _ceilings(sizes: Iterable[float]) -> tuple[float, ...]:
    """Sizes rounded up by at most 9%, so that blocks of similar laws can share their bounds."""
    return tuple(2 ** (ceil(8 * log2(size)) / 8) if 0 < size < 1e300 else size for size in sizes)


def _parts(length: int, rows: int) -> list[slice]:
    """Slices of a block, in which the weights of so many rows stay in cache if they can."""
    step = min(_CACHED_LAWS, SCRATCH // (rows + 1) + 1)
    return [slice(i, i + step) for i in range(0, length, step)]


class Rows(Protocol):
    """One series of a statistic. ``reach`` is the size of the largest finite point, if known."""

    def __call__(self, x: Array, values: Values, order: int, reach: float = np.inf) -> Array:
        """The sum through an order."""

    def with_end(self, x: Array, values: Values, order: int, reach: float) -> WithEnd:
        """For arrays of parameters: the sum, and the part of it that the last two terms make.

        The second is None if the series is plainly sound at every point.
        """

    def terms(self, x: Array, values: Values, order: int) -> Array:
        """Each adjustment, at a matrix of points that has a column for each law or for all."""

    def factors_at(self, x: Array, values: Values) -> tuple[Array, Callable[[], Values]]:
        """A row for each factor, and the function that bounds their rounding."""

    def rounding(self, x: Array, result: Array, values: Values, order: int, reach: float) -> Any:
        """A bound on the rounding of the sum: one float for all points, if a small one holds."""


class RowTable:
    """What all kinds of rows share. ``shares`` lists groups of factors that sum to 1."""

    factors_at: Callable[[Array, Values], tuple[Array, Callable[[], Values]]]

    def __init__(
        self, rows: list[Row], factors: Callable[..., Bounded], shares: Sequence[list[int]] = ()
    ) -> None:
        self._rows, self._formulas, self._shares = rows, factors, shares

    @cached_property
    def _arrays(self) -> tuple[Array, Array, Array]:
        """The rows' adjustments, exponents and coefficients."""
        width = max([2, *(len(row[2]) for row in self._rows)])
        coefficients = np.zeros((len(self._rows), width))
        for padded, row in zip(coefficients, self._rows, strict=True):
            padded[: len(row[2])] = row[2]
        adjustments, exponents = (np.array([row[i] for row in self._rows], np.intp) for i in (0, 1))
        return adjustments, exponents, coefficients

    @cached_property
    def _chain(self) -> list[tuple[int, tuple[int, ...]]]:
        """Each row's weight is that of an earlier row, or 1, times these powers of the factors."""
        exponents = np.pad(self._arrays[1], [(1, 0), (0, 0)])
        chain = []
        for i in range(1, len(exponents)):
            steps = exponents[i] - exponents[:i]
            earlier = np.where((steps >= 0).all(axis=1), steps.sum(axis=1), np.inf).argmin()
            chain.append((int(earlier), tuple(steps[earlier].tolist())))
        return chain

    def _through(self, order: int) -> int:
        """How many rows an order takes."""
        return int(self._arrays[0].searchsorted(order, side="right"))

    def _weights(self, factors: Array, count: int) -> Array:
        """The weights of the first rows."""
        if factors.ndim == 1:  # powers of 2 stay apart, since one factor's power may overflow
            (fractions, shifts), exponents = np.frexp(factors), self._arrays[1][:count]
            return np.ldexp(np.prod(fractions**exponents, axis=1), exponents @ shifts)
        weights, products = np.empty((count + 1, factors.shape[1])), {}
        weights[0], rows = 1, list(weights)
        for row, (earlier, step) in zip(rows[1:], self._chain, strict=False):
            if step not in products:
                powers = [f**e if e > 1 else f for f, e in zip(factors, step, strict=True) if e]
                products[step] = reduce(np.multiply, powers) if powers else 1
            np.multiply(rows[earlier], products[step], row)
        return weights[1:]

    def _peak_weights(self, largest: Array, count: int) -> Array:
        """Bounds on the sizes of the first rows' weights, from bounds on the factors' sizes."""
        exponents = self._arrays[1][:count]
        logarithms = special.xlogy(exponents, largest)
        for group in self._shares:  # factors that sum to 1 are not all large at once
            shares = exponents[:, group]
            peak = special.xlogy(shares, shares / shares.sum(axis=1, keepdims=True))
            is_lower = peak.sum(axis=1) < logarithms[:, group].sum(axis=1)
            logarithms[np.ix_(is_lower, group)] = peak[is_lower]
        return np.exp(logarithms.sum(axis=1))

    def _sum(self, factors: Array, count: int, powers: slice = slice(None)) -> Array:
        """Some coefficients of the weighted sum of the first rows."""
        return np.dot(self._arrays[2][:count, powers].T, self._weights(factors, count))

    def _each_at(self, x: Array, factors: Array, count: int, powers: slice = slice(None)) -> Array:
        """Each point's own ``_sum`` at that point."""
        result = np.empty(len(x))
        for some in _parts(len(x), count):
            horner(self._sum(factors[:, some], count, powers), x[some], result[some])
        return result

    def _each_with_end(self, x: Array, factors: Array, order: int) -> WithEnd:
        """``_each_at``, and the part of it that the last two adjustments make."""
        adjustments, _, coefficients = (array[: self._through(order)] for array in self._arrays)
        split = self._through(min(sorted({0, *adjustments.tolist()})[1:][-2:], default=1) - 1)
        result, end = np.empty((2, len(x)))
        for some in _parts(len(x), len(adjustments)):
            weights = self._weights(factors[:, some], len(adjustments))
            for rows, out in ((slice(split), result), (slice(split, None), end)):
                horner(np.dot(coefficients[rows].T, weights[rows]), x[some], out[some])
        return result + end, end

    def _by_adjustment(self, weights: Array, order: int) -> Array:
        """Coefficients, indexed by power, adjustment and (if the weights are arrays) point."""
        ends = self._arrays[0].searchsorted(range(order + 2))
        groups = map(slice, ends, ends[1:])
        return np.stack([np.dot(self._arrays[2][g].T, weights[g]) for g in groups], axis=1)

    def _coefficient_errors(self, sizes: Array, errors: Array, order: int) -> Array:
        """Bounds on the coefficients' rounding, from the factors' sizes and errors."""
        _, exponents, coefficients = (array[: self._through(order)] for array in self._arrays)
        widest, used = sizes + errors, exponents.any(axis=0)
        relative = np.where(errors == 0, 0, errors / widest)[used]
        weigh = self._peak_weights if sizes.ndim == 1 else self._weights
        share = np.dot(exponents[:, used], relative) + (order + 8) * 2.0**-53
        return np.dot(abs(coefficients.T), weigh(widest, len(exponents)) * share)

    @_per_bound
    def _block_errors(
        self, largest: tuple[float, ...], errors: tuple[float, ...], order: int
    ) -> Array:
        """One set of ``_coefficient_errors`` that holds at every point of a block."""
        return self._coefficient_errors(np.array(largest), np.array(errors), order)

    def _point_errors(self, x: Array, values: Values, order: int) -> Array:
        """Each point's own ``_coefficient_errors``."""
        factors, of_factors = self.factors_at(x, values)
        sizes, errors = abs(factors), _stacked(of_factors(), x.shape)
        parts = _parts(len(x), self._through(order))
        return np.hstack(
            [self._coefficient_errors(sizes[:, p], errors[:, p], order) for p in parts]
        )


def refined_bound(
    common: Callable[[Array], Array],
    own: Callable[[Array, Values], Array] | None,
    x: Array,
    result: Array,
    values: Values,
    reach: float,
) -> Any:
    """A bound on rounding, by the quickest way that shows it to be small.

    ``common(|x|)`` holds for the whole block and grows with |x|, and ``own(x, values)`` is tighter.
    """
    worst = common(np.array([reach])).item()
    if worst <= ROUNDING_LIMIT / 2:
        return worst
    error = common(abs(x))
    if own:
        fill(error, ~(error <= ROUNDING_LIMIT / 2 * np.maximum(1, abs(result))), own, x, values)
    return error


class FunctionRows(RowTable):
    """Rows whose factors depend on the point too, or whose polynomials are about a centre."""

    def __init__(
        self, rows: list[Row], factors: Callable[..., Bounded], centre: Callable[..., Any]
    ) -> None:
        super().__init__(rows, factors)
        self._centre = centre

    def factors_at(self, x: Array, values: Values) -> tuple[Array, Callable[[], Values]]:
        factors, errors = self._formulas(x, *values)
        return _stacked(factors, x.shape), errors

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
        largest, worst_errors = _ceilings(largest_sizes(factors)), _ceilings(map(most, errors()))
        worst = horner(self._block_errors(largest, worst_errors, order), np.array([reach])).item()
        return worst if worst <= ROUNDING_LIMIT / 2 else own(x, values)


class ParameterRows(RowTable):
    """Rows whose factors depend on the parameters alone."""

    @remembered
    def _factor_stack(self, values: Values) -> tuple[Array, Callable[[], Values]]:
        factors, errors = self._formulas(*values)
        return _stacked(factors, values[0].shape), errors

    def factors_at(self, x: Array, values: Values) -> tuple[Array, Callable[[], Values]]:
        return self._factor_stack(values)

    @remembered
    def _largest(self, values: Values) -> tuple[float, ...]:
        return _ceilings(largest_sizes(self._factor_stack(values)[0]).tolist())

    @remembered
    def _common_errors(self, values: Values, order: int) -> Array:
        errors = _ceilings(map(most, self._factor_stack(values)[1]()))
        return self._block_errors(self._largest(values), errors, order)

    @remembered
    def _term_coefficients(self, values: Values, order: int) -> Array:
        weights = self._weights(self._factor_stack(values)[0], self._through(order))
        return self._by_adjustment(weights, order)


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

    @_per_bound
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

    @_per_bound
    def _is_plainly_sound(self, largest: tuple[float, ...], order: int, reach: float) -> bool:
        """Whether bounds show that the series rises within ``reach``, and ends in small terms."""
        adjustments, _, coefficients = (array[: self._through(order)] for array in self._arrays)
        sizes = abs(coefficients) * self._peak_weights(np.array(largest), len(adjustments))[:, None]
        powers = np.arange(sizes.shape[1])
        last = adjustments >= max(1 + (order > 2), order - 3)
        slope = sizes[adjustments > 0, 1:] @ (powers[1:] * reach ** powers[:-1])
        return bool(slope.sum() < 1 and (sizes[last] @ reach**powers).sum() <= MATTERS)

    def with_end(self, x: Array, values: Values, order: int, reach: float) -> WithEnd:
        if self._is_plainly_sound(self._largest(values), order, *_ceilings([reach])):
            return self(x, values, order, reach), None
        return super().with_end(x, values, order, reach)


def _needed(sizes: Array) -> int:
    """How many of some terms must be kept, so that the rest are negligible."""
    return len(sizes) - int(np.count_nonzero(np.cumsum(sizes[::-1]) < _NEGLIGIBLE))
