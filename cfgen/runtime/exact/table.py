"""One law's quantiles as a polynomial in each cell of probability, indexed by the float's bits."""

from collections.abc import Callable
from functools import cache
from math import frexp
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.panels import Chebyshev, chebyshev

_OCTAVES = 24  # of tail probability, from a half down
_CELL_SAMPLES = 8
_PART_TERMS = 6  # a cell is cut into parts, whose shorter polynomials are quicker to sum
_PART_BITS = 3  # a cell has 2**3 parts
_HALF_BITS = np.float64(0.5).view(np.int64)
_LOOK_UP_CHUNK = 16384  # points, whose scratch fits the processor's cache


class QuantileTable:
    """Interpolates ``quantile(tail, upper)``, and checks each cell at one more point.

    The result is NaN in a cell that misses the tolerance, and in tails beyond the table.
    """

    def __init__(self, quantile: Callable[[Array, bool], Array], is_mirrored: bool) -> None:
        for bits in (5, 7):  # an octave has 2**bits cells
            cells, missed = _fitted_cells(quantile, bits, is_mirrored)
            if missed < 0.02:
                break
        self._shift = 52 - bits - _PART_BITS
        # Axes: the power of a point's place in its part; the parts, by turns lower and upper.
        matrix = _into_parts()[0] * 2.0 ** (-self._shift * np.arange(_PART_TERMS))
        parts = np.full((_PART_TERMS, cells[..., 0].size * 2**_PART_BITS + 1), np.nan)
        for power, row in enumerate(parts):
            for side in (0, 1):
                row[side:-1:2] = (cells[side] @ matrix[..., power]).ravel()
        self._parts = parts

    def look_up(self, q: Array, upper: bool) -> Array:
        """The quantiles with ``q`` below them, or above."""
        result = np.empty(len(q))
        for start in range(0, len(q), _LOOK_UP_CHUNK):
            some, x = q[start : start + _LOOK_UP_CHUNK], result[start : start + _LOOK_UP_CHUNK]
            scratch = 1 - some
            side = some < scratch if upper else some > scratch
            bits = np.minimum(some, scratch, out=scratch).view(np.int64)
            np.subtract(_HALF_BITS, bits, out=bits)
            part = (bits.view(np.uint64) >> self._shift).view(np.int64)  # so -0.0 lies beyond
            part += part
            part += side
            bits &= (1 << self._shift) - 1
            place = bits.astype(np.float64)
            self._parts[-1].take(part, mode="clip", out=x)
            for row in self._parts[-2::-1]:
                x *= place
                x += row.take(part, mode="clip", out=scratch)
        return result

    def look_up_one(self, q: float, upper: bool) -> float:
        """The same, bit for bit, in Python's floats."""
        fraction, exponent = frexp(q if q < 0.5 else 1 - q)
        part, place = divmod(int((0.5 - fraction) * 2.0**53) - (exponent << 52), 1 << self._shift)
        part = min(2 * part + (q < 0.5 if upper else q > 0.5), self._parts.shape[1] - 1)
        x = 0.0
        for term in self._parts[::-1, part].tolist():
            x = x * place + term
        return x


def _fitted_cells(
    quantile: Callable[[Array, bool], Array], bits: int, is_mirrored: bool
) -> tuple[Array, Any]:
    """Each tail's cells as polynomials on [0, 1], and the probability of those that miss.

    A cell starts at its edge nearer the median, which keeps a quantile near zero accurate.
    """
    places, to_coefficients, to_powers = _cell_rule(_CELL_SAMPLES)
    edges = (_HALF_BITS - (np.arange((_OCTAVES << bits) + 1) << (52 - bits))).view(np.float64)
    places = np.append(places[:-1], 0.5)  # the middle is where the error is largest
    tails = np.append(edges[:-1, None] + np.diff(edges)[:, None] * places, edges[-1])
    lower = quantile(tails, False)
    upper = 0 - lower if is_mirrored else quantile(tails, True)
    upper[0] = lower[0]  # the median
    x = np.array([lower, upper])
    samples = x[:, :-1].reshape(2, -1, _CELL_SAMPLES)
    starts, middles = samples[..., 0], samples[..., -1]
    rises = np.dstack([samples[..., :-1], x[:, _CELL_SAMPLES::_CELL_SAMPLES]]) - starts[..., None]
    cells = rises @ to_coefficients @ to_powers  # two products keep the rounding small
    cells[..., 0] = starts

    quartiles = starts[:, 1 << bits]
    is_skew_about_zero = lower[0] != 0 and lower[-1] < 0 < upper[-1]
    size = np.maximum(abs(middles), (quartiles[1] - quartiles[0]) / 2 * is_skew_about_zero)
    size[(samples == 0).all(axis=-1)] = 1  # below the range of floats
    error = abs(cells @ 0.5 ** np.arange(_CELL_SAMPLES) - middles) + abs(cells) @ _into_parts()[1]
    misses = ~(error <= 3e-14 * size)
    is_tiny = size < 1e-200  # scaled to an integer place, its coefficients would underflow
    cells[misses | is_tiny] = np.nan
    return cells, -np.sum(np.diff(edges) * (misses & ~is_tiny & np.isfinite(error)))


@cache
def _cell_rule(count: int) -> Chebyshev:
    """Interpolation on [0, 1], at points of so few bits that no probability is rounded."""
    points = np.round(chebyshev(count).points * 1024) / 1024
    to_powers = chebyshev(count).to_powers @ _substitution(-1, 2, count)
    return Chebyshev((1 + points) / 2, np.linalg.inv(chebvander(points, count - 1)).T, to_powers)


@cache
def _into_parts() -> tuple[Array, Array]:
    """From a cell's coefficients to those of its parts; and each one's share in the error."""
    places, to_coefficients, to_powers = _cell_rule(_PART_TERMS)
    # The highest powers give way to their interpolants.
    lowered = np.eye(_CELL_SAMPLES, _PART_TERMS)
    high = np.arange(_PART_TERMS, _CELL_SAMPLES)[:, None]
    lowered[_PART_TERMS:, 1:] = (places**high @ to_coefficients @ to_powers)[:, 1:]
    width = 2.0**-_PART_BITS
    shifts = np.array(
        [_substitution(start, width, _CELL_SAMPLES) for start in np.arange(0, 1, width)]
    )
    lost = abs(0.5 ** np.arange(_CELL_SAMPLES) - lowered @ 0.5 ** np.arange(_PART_TERMS))
    return (shifts @ lowered).transpose(1, 0, 2), shifts[-1] @ lost


def _substitution(start: float, step: float, count: int) -> Array:
    """Row k holds the coefficients of (start + step t)^k."""
    rows = np.eye(count)
    for k in range(1, count):
        rows[k] = start * rows[k - 1] + step * np.roll(rows[k - 1], 1)
    return rows
