"""Points laid out against an array of laws, and visited in blocks that fit the cache.

Whatever belongs to the laws has them along its last axis. A grid has a row for each point, and a
column for each law, or a single column where all laws have the same points.
"""

from collections.abc import Callable, Iterator
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfgen.numeric.arrays.inputs import shape_of_all
from cfgen.runtime.arrays import Array

Laws = slice | NDArray[np.intp]  # an index of the laws' axis

_LAWS = 8192  # in a block


def as_grid(
    name: str, points: Array, shape: tuple[int, ...]
) -> tuple[Array, Callable[[Array], Any]]:
    """The points as a grid, and the function that gives a full grid the broadcast shape."""
    if not shape:
        return points.reshape(-1, 1), lambda grid: grid.reshape(points.shape)[()]
    full = shape_of_all({name: points.shape, "the laws": shape})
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
    function: Callable[[Array, slice], Array],
    grid: Array,
    count: int,
    size: int,
    dtype: type = float,
) -> Array:
    """The full grid of ``function(points, laws)`` for ``count`` laws, ``size`` values at a time."""
    result: Array = np.empty((len(grid), count), dtype)
    for laws in slices(count):
        points = grid if grid.shape[1] == 1 else grid[:, laws]
        for rows in slices(len(grid), max(1, size // (laws.stop - laws.start))):
            result[rows, laws] = function(points[rows], laws)
    return result


def solve_pairs(first: Array, second: Array, right: Array) -> Array:
    """Solve many systems of two equations, given by columns. A singular one gives NaN or inf."""
    (p, r), (q, s) = first, second
    return np.array([s * right[0] - q * right[1], p * right[1] - r * right[0]]) / (p * s - q * r)
