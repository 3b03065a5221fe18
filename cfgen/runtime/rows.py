"""A statistic's series as a sum of rows: each is a weight times a polynomial.

A row's weight is a product of whole powers of the factors, which are formulas in the parameters.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache, reduce
from math import ceil, log2
from typing import Any, Protocol

import numpy as np
from scipy import special

from cfgen.runtime.arrays import (
    Array,
    Values,
    fill,
    horner,
    most,
    remembered,
)

# An adjustment's number, the factors' exponents, and the coefficients from the lowest power on.
Row = tuple[int, tuple[int, ...], tuple[float, ...]]
# The values of some formulas, and the function that bounds their absolute rounding errors.
Bounded = tuple[Values, Callable[[], Values]]
WithEnd = tuple[Array, Array | None]

SCRATCH = 2**20  # floats in one array
ROUNDING_LIMIT = 1e-9  # the largest relative error that rounding may leave in a result

_CACHED_LAWS = 8192  # whose weights are built at a time

per_bound = lru_cache(maxsize=256)


def stacked(items: Values, shape: tuple[int, ...]) -> Array:
    """Numbers and arrays as the rows of one array."""
    stack = np.empty((len(items), *shape))
    for i, item in enumerate(items):
        stack[i] = item
    return stack


def largest_sizes(stack: Array) -> Array:
    """The largest size in each row, NaN apart."""
    if stack.ndim == 1:
        return abs(stack)
    return np.fmax(np.fmax.reduce(stack, axis=1), -np.fmin.reduce(stack, axis=1))


def ceilings(sizes: Iterable[float]) -> tuple[float, ...]:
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
        if factors.ndim == 1:
            # One factor's power may overflow though the product does not, so the floats' exponents
            # are summed apart from their fractions.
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
        # If factors sum to 1, a product of their powers is largest where each is proportional to
        # its exponent. That bound can be far below the product of their separate maxima.
        for group in self._shares:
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

    @per_bound
    def _block_errors(
        self, largest: tuple[float, ...], errors: tuple[float, ...], order: int
    ) -> Array:
        """One set of ``_coefficient_errors`` that holds at every point of a block."""
        return self._coefficient_errors(np.array(largest), np.array(errors), order)

    def _point_errors(self, x: Array, values: Values, order: int) -> Array:
        """Each point's own ``_coefficient_errors``."""
        factors, of_factors = self.factors_at(x, values)
        sizes, errors = abs(factors), stacked(of_factors(), x.shape)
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


class ParameterRows(RowTable):
    """Rows whose factors depend on the parameters alone."""

    @remembered
    def _factor_stack(self, values: Values) -> tuple[Array, Callable[[], Values]]:
        factors, errors = self._formulas(*values)
        return stacked(factors, values[0].shape), errors

    def factors_at(self, x: Array, values: Values) -> tuple[Array, Callable[[], Values]]:
        return self._factor_stack(values)

    @remembered
    def _largest(self, values: Values) -> tuple[float, ...]:
        return ceilings(largest_sizes(self._factor_stack(values)[0]).tolist())

    @remembered
    def _common_errors(self, values: Values, order: int) -> Array:
        errors = ceilings(map(most, self._factor_stack(values)[1]()))
        return self._block_errors(self._largest(values), errors, order)

    @remembered
    def _term_coefficients(self, values: Values, order: int) -> Array:
        weights = self._weights(self._factor_stack(values)[0], self._through(order))
        return self._by_adjustment(weights, order)
