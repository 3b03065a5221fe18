"""Polynomials at many points, and work on some of the points."""

from collections.abc import Callable
from functools import lru_cache, partial, wraps
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = tuple[Any, ...]  # the parameters: all scalars, or all arrays as long as the points

BLOCK = 32768  # points at a time, so that a few arrays fit the processor's cache


def horner(coefficients: Array, x: Array, out: Array | None = None) -> Array:
    """The sum of ``coefficients[k] * x**k``, without polyval's copies."""
    terms = coefficients.tolist() if coefficients.ndim == 1 else list(coefficients)
    if coefficients.ndim == 1 and x.size == 1:  # Python's floats are quicker for one point
        point, total = x.item(), terms.pop()
        for term in reversed(terms):
            total = total * point + term
        out = np.empty(x.shape) if out is None else out
        out.fill(total)
        return out
    result = np.multiply(terms.pop(), x if terms else np.ones_like(x), out)
    while terms:
        result += terms.pop()
        if terms:
            result *= x
    return result


def derivative(coefficients: Array) -> Array:
    """The coefficients of the derivatives of polynomials, whose first axis counts the powers."""
    slopes = (coefficients[1:].T * np.arange(1.0, len(coefficients))).T
    return slopes if len(slopes) > 1 else np.concatenate([slopes, np.zeros_like(slopes)])


def select(values: Values, chosen: Any) -> Values:
    """The parameters of the chosen points."""
    return tuple(value[chosen] for value in values) if values[0].ndim else values


def fill(
    out: Array, where: Any, function: Callable[..., Any], x: Array, values: Values, *more: Any
) -> None:
    """Set ``out`` to ``function(x, values, *more)``, computed only where asked."""
    if where.all():
        out[...] = function(x, values, *more)
    elif (chosen := np.flatnonzero(where)).size:
        out[chosen] = function(x[chosen], select(values, chosen), *more)


def either(
    where: Any,
    first: Callable[..., Any],
    second: Callable[..., Any],
    x: Array,
    values: Values,
    *more: Any,
) -> Array:
    """``first(x, values, *more)`` where asked, and ``second`` likewise elsewhere."""
    if where.all():
        return first(x, values, *more)
    result = np.empty(x.shape)
    fill(result, where, first, x, values, *more)
    fill(result, ~where, second, x, values, *more)
    return result


def by_tail(function: Callable[..., Array], x: Array, values: Values, upper: Any) -> Array:
    """``function(x, values, upper)``, where each point has a tail of its own."""
    return either(upper, partial(function, upper=True), partial(function, upper=False), x, values)


def most(value: Any) -> float:
    """The greatest value of an array or a number; NaN if any is."""
    return float(value.max() if isinstance(value, np.ndarray) else value)


def finite_range(x: Array) -> tuple[float, float]:
    """The least and the greatest of the finite points; zeros if there is none."""
    low, high = (x.item(),) * 2 if x.size == 1 else (float(x.min()), float(x.max()))
    if -np.inf < low <= high < np.inf:
        return low, high
    finite = x[np.isfinite(x)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def reach_of(ends: tuple[float, float]) -> float:
    """The size of the largest point in a range."""
    return max(-ends[0], ends[1])


class BlockValues(tuple[Any, ...]):
    """One block's arrays of parameters, which keep what ``remembered`` functions make of them."""

    def __init__(self, _: Any) -> None:
        self.results: dict[Any, Any] = {}


def remembered(function: Callable[..., Any]) -> Callable[..., Any]:
    """Cache a function of ``values``: across calls for scalars, and within a block for arrays.

    Its arguments are passed by position, and its results must not be changed.
    """
    cached = lru_cache(maxsize=256)(function)
    place = list(signature(function).parameters).index("values")

    @wraps(function)
    def call(*arguments: Any) -> Any:
        values = arguments[place]
        if not isinstance(values, BlockValues):
            return (function if values[0].ndim else cached)(*arguments)
        key = function, *arguments[:place], *arguments[place + 1 :]
        if key not in values.results:
            values.results[key] = function(*arguments)
        return values.results[key]

    return call
