"""The functions of the module for any cumulants about the normal.

In a block, ``kappa`` has a column for each set of cumulants, and ``out`` a row. The points have a
row for each set, or a single row where all sets have the same points.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arguments import (
    check_probabilities,
    common_shape,
    named_cumulants,
    unwrapped,
    used_cumulants,
)
from cfgen.runtime.arrays import BLOCK, Array
from cfgen.runtime.edgeworth import cumulant_edgeworth
from cfgen.runtime.partitions import PartitionSeries


class CumulantSets:
    """The arguments of a module of some order, and how many sets it takes at a time."""

    def __init__(self, order: int, block: int) -> None:
        self._highest, self._block = order, block

    def apply(
        self, function: Callable[..., None], name: str, x: Any, cumulants: Any, order: int | None
    ) -> Any:
        """Check the arguments, and call ``function(points, kappa, out)`` block by block."""
        rows: Any
        if isinstance(cumulants, list | tuple) and not set(map(type, cumulants)) <= {int, float}:
            named = named_cumulants(cumulants, order, self._highest)
            arrays, restore = unwrapped({name: x, **named})
            shape = common_shape({f"cumulants[{i}]": np.shape(k) for i, k in enumerate(cumulants)})
            rows = [np.broadcast_to(arrays[label], shape) for label in named]
        else:
            table = used_cumulants(cumulants, order, self._highest)
            arrays, restore = unwrapped({name: x, "cumulants": table}, stacked="cumulants")
            rows = arrays["cumulants"]
        return restore(self._in_blocks(function, name, arrays[name], rows))

    def _in_blocks(self, function: Callable[..., None], name: str, points: Array, rows: Any) -> Any:
        shape, axes, sets = points.shape, None, rows[0].size
        if rows[0].ndim:
            shape = common_shape({name: shape, "cumulants": rows[0].shape})
            padded = (1,) * (len(shape) - rows[0].ndim) + rows[0].shape
            axes = sorted(range(len(shape)), key=lambda axis: padded[axis] == 1)
            points = np.broadcast_to(points, shape).transpose(axes)
        if not points.size:
            return np.empty(shape)
        result = np.empty(points.shape)
        points, out = points.reshape(sets, -1), result.reshape(sets, -1)
        is_table = isinstance(rows, np.ndarray)
        rows = rows.reshape(-1, sets) if is_table else [row.reshape(-1) for row in rows]
        step = max(1, min(self._block, BLOCK // points.shape[1]))
        with np.errstate(all="ignore"):
            for i in range(0, sets, step):
                chosen = rows[:, i : i + step] if is_table else [row[i : i + step] for row in rows]
                kappa = np.asarray(chosen, np.float64)
                if (kappa[1] < 0).any():
                    raise ValueError("cumulants[1] is the variance, and must not be negative")
                block = points[i : i + step] if points.strides[0] else points[:1]
                for j in range(0, points.shape[1], BLOCK):
                    part = np.asarray(block[:, j : j + BLOCK], np.float64)
                    function(part, kappa, out[i : i + step, j : j + BLOCK])
        return result.transpose(np.argsort(axes)) if axes else result[()]


def _where_defined(result: Array, points: Array, kappa: Array) -> Array:
    is_finite = np.isfinite(kappa).all(axis=0, keepdims=True).T
    return np.where(np.isnan(points) | ~is_finite, np.nan, result)


def _standard_score(x: Array, kappa: Array, at_mean: float) -> Array:
    """(x - mean)/deviation, which is ``at_mean`` where that is 0/0."""
    mean, variance = kappa[:2, :, None]
    w = (x - mean) / np.sqrt(variance + 0.0)
    return w if variance.all() else np.where((x == mean) & (variance == 0), at_mean, w)


def cumulant_quantile(
    series: PartitionSeries, q: Array, kappa: Array, out: Array, upper: bool
) -> None:
    """The inverse series at the normal deviate of a tail probability."""
    check_probabilities(q)
    z = special.ndtri(q)
    cumulant_inverse(series, -z if upper else z, kappa, out)


def cumulant_inverse(series: PartitionSeries, z: Array, kappa: Array, out: Array) -> None:
    """The inverse series on the variable's own scale. Every quantile of a constant is its mean."""
    series.evaluate(z, kappa, out, own_scale=True)
    if not np.isfinite(out).all():
        mean, variance = kappa[:2, :, None]
        limits = np.where(variance == 0, mean, np.where(np.isinf(z), z, out))
        out[...] = _where_defined(limits, z, kappa)


def cumulant_normalize(series: PartitionSeries, x: Array, kappa: Array, out: Array) -> None:
    """The normalizing series."""
    w = _standard_score(x, kappa, at_mean=np.inf)
    series.evaluate(w, kappa, out, own_scale=False)
    out[...] = _where_defined(np.where(np.isinf(w) | (kappa[1, :, None] == 0), w, out), x, kappa)


def cumulant_tail(x: Array, kappa: Array, out: Array, upper: bool) -> None:
    """Edgeworth's series for a tail probability."""
    w = _standard_score(x, kappa, at_mean=np.inf)
    correction = cumulant_edgeworth(kappa, w, lowered=1)
    tail = special.ndtr(-w) + correction if upper else special.ndtr(w) - correction
    out[...] = _where_defined(tail, x, kappa)


def cumulant_density(x: Array, kappa: Array, out: Array) -> None:
    """Edgeworth's series for the density."""
    density = cumulant_edgeworth(kappa, _standard_score(x, kappa, at_mean=0), lowered=0)
    deviation = np.sqrt(kappa[1, :, None] + 0.0)
    out[...] = _where_defined(np.where(density == 0, 0, density / deviation), x, kappa)
