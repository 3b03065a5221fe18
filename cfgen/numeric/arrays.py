"""Points laid out against an array of laws, and visited in blocks that fit the cache.

Whatever belongs to the laws has them along its last axis. A grid has a row for each point, and a
column for each law, or a single column where all laws have the same points.
"""

from collections.abc import Callable, Iterator
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfgen.errors import InputError

Array = NDArray[Any]
Laws = slice | NDArray[np.intp]  # an index of the laws' axis

_LAWS = 4096  # in a block


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which the named shapes broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        named = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"shapes do not broadcast: {named}; add an axis with [:, None]") from None


def as_grid(
    name: str, points: Array, shape: tuple[int, ...]
) -> tuple[Array, Callable[[Array], Any]]:
    """The points as a grid, and the function that gives a full grid the broadcast shape."""
    if not shape:
        return points.reshape(-1, 1), lambda grid: grid.reshape(points.shape)[()]
    full = common_shape({name: points.shape, "the laws": shape})
    padded = (1,) * (len(full) - len(shape)) + shape
    axes = sorted(range(len(full)), key=lambda axis: padded[axis] != 1)
    moved = np.broadcast_to(points, full).transpose(axes)
    grid = moved.reshape(moved.size // max(1, prod(shape)), prod(shape))
    return (
        grid if grid.strides[1] else grid[:, :1],
        lambda result: result.reshape(moved.shape).transpose(np.argsort(axes)),
    )


def slices(count: int, size: int = _LAWS) -> Iterator[slice]:
    """Consecutive slices that cover ``count`` items."""
    return (slice(i, min(i + size, count)) for i in range(0, count, size))


def blockwise(
    function: Callable[[Array, slice], Array], grid: Array, count: int, size: int
) -> Array:
    """The full grid of ``function(points, laws)`` for ``count`` laws, ``size`` values at a time."""
    result = np.empty((len(grid), count))
    for laws in slices(count):
        points = grid if grid.shape[1] == 1 else grid[:, laws]
        for rows in slices(len(grid), max(1, size // (laws.stop - laws.start))):
            result[rows, laws] = function(points[rows], laws)
    return result


def horner(coefficients: Array, x: Array) -> Array:
    """The sum of ``coefficients[k] * x**k``, of degree 1 or more, without polyval's copies."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return total


def derivative(coefficients: Array) -> Array:
    """The coefficients of the derivatives of polynomials, which stand in columns."""
    slopes = coefficients[1:] * np.arange(1.0, len(coefficients))[:, None]
    return slopes if len(slopes) > 1 else np.concatenate([slopes, np.zeros_like(slopes)])


def solve_pairs(first: Array, second: Array, right: Array) -> Array:
    """Solve many systems of two equations, given by columns. A singular one gives NaN or inf."""
    (p, r), (q, s) = first, second
    return np.array([s * right[0] - q * right[1], p * right[1] - r * right[0]]) / (p * s - q * r)


def which(wrong: Array, shape: tuple[int, ...]) -> tuple[int, str]:
    """The first of the laws that are wrong, and words that place it in an array of laws."""
    first = int(wrong.argmax())
    index = ", ".join(map(str, np.unravel_index(first, shape)))
    return first, f" (law [{index}]; {wrong.sum()} of {wrong.size} laws fail)" if shape else ""
