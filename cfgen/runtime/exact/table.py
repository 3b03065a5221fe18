"""One law's quantiles as a polynomial in each cell of probability, indexed by the float's bits."""

from collections.abc import Callable
from math import frexp
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from cfgen.runtime.arrays import Array, horner
from cfgen.runtime.exact.panels import chebyshev

_OCTAVES = 24  # of tail probability, from a half down
_TERMS = 8  # in a cell, which is then one line of the processor's cache
_HALF_BITS = np.float64(0.5).view(np.int64)
_CHUNK = 8192  # points, whose cells fit the cache


class QuantileTable:
    """Interpolates ``quantile(tail, upper)``, and checks each cell at one more point.

    The result is NaN in a cell that misses the tolerance, and in tails beyond the table.
    """

    def __init__(self, quantile: Callable[[Array, bool], Array], is_mirrored: bool) -> None:
        for self._bits in (5, 7):  # an octave has 2**bits cells
            self._cells, missed = _fitted_cells(quantile, self._bits, is_mirrored)
            if missed < 0.02:
                break
        self._cells.flags.writeable = False

    def look_up(self, q: Array, upper: bool) -> Array:
        """The quantiles with ``q`` below them, or above."""
        shift, result = 52 - self._bits, np.empty(len(q))
        for start in range(0, len(q), _CHUNK):
            part, x = q[start : start + _CHUNK], result[start : start + _CHUNK]
            tail = 1 - part
            side = part < tail if upper else part > tail
            place = np.minimum(part, tail, out=tail).view(np.int64)
            np.subtract(_HALF_BITS, place, out=place)
            row = (place.view(np.uint64) >> shift).view(np.int64)  # so that -0.0 lies beyond
            row += row
            row += side
            place &= (1 << shift) - 1
            horner(self._cells.take(row, axis=0, mode="clip").T, place.astype(np.float64), x)
        return result

    def look_up_one(self, q: float, upper: bool) -> float:
        """The same, bit for bit, in Python's floats."""
        fraction, exponent = frexp(q if q < 0.5 else 1 - q)
        place = int((0.5 - fraction) * 2.0**53) - (exponent << 52)
        cell, rest = divmod(place, 1 << (52 - self._bits))
        row = min(2 * cell + (q < 0.5 if upper else q > 0.5), len(self._cells) - 1)
        x, t = 0.0, float(rest)
        for term in reversed(self._cells[row].tolist()):
            x = x * t + term
        return x


def _fitted_cells(
    quantile: Callable[[Array, bool], Array], bits: int, is_mirrored: bool
) -> tuple[Array, Any]:
    """The lower and the upper tail's cells by turns, and the probability of those that miss.

    A cell is anchored at its edge nearer the median, which keeps a quantile near zero accurate.
    """
    points = np.round(chebyshev(_TERMS).points * 1024) / 1024  # so that no tail is rounded
    to_coefficients = np.linalg.inv(chebvander(points, _TERMS - 1)).T
    edges = (_HALF_BITS - (np.arange((_OCTAVES << bits) + 1) << (52 - bits))).view(np.float64)
    places = np.append((1 + points[:-1]) / 2, 0.5)  # the middle is where the error is largest
    tails = np.append(edges[:-1, None] + np.diff(edges)[:, None] * places, edges[-1])
    lower = quantile(tails, False)
    upper = 0 - lower if is_mirrored else quantile(tails, True)
    upper[0] = lower[0]  # the median
    x = np.array([lower, upper])
    samples = x[:, :-1].reshape(2, -1, _TERMS)
    anchors, middles = samples[..., 0], samples[..., -1]
    rises = np.dstack([samples[..., :-1], x[:, _TERMS::_TERMS]]) - anchors[..., None]
    cells = rises @ to_coefficients @ _shifted_powers()
    cells[..., 0] = anchors

    quartiles = anchors[:, 1 << bits]
    is_skew_about_zero = lower[0] != 0 and lower[-1] < 0 < upper[-1]
    size = np.maximum(abs(middles), (quartiles[1] - quartiles[0]) / 2 * is_skew_about_zero)
    size[(samples == 0).all(axis=-1)] = 1  # below the range of floats
    error = abs(cells @ 0.5 ** np.arange(_TERMS) - middles)
    misses = ~(error <= 3e-14 * size)
    # Scaled to the integer place in a cell, the coefficients of a tiny quantile would underflow.
    is_tiny = (size < 1e-190) & (size > 0)
    cells *= 2.0 ** (-(52 - bits) * np.arange(_TERMS))
    cells[misses | is_tiny] = np.nan
    rows = np.append(cells.transpose(1, 0, 2), np.full(_TERMS, np.nan)).reshape(-1, _TERMS)
    return rows, -np.sum(np.diff(edges) * (misses & ~is_tiny & np.isfinite(error)))


def _shifted_powers() -> Array:
    """From Chebyshev coefficients on [0, 1] to those of the powers."""
    matrix, shift = chebyshev(_TERMS).to_powers, np.zeros((_TERMS, _TERMS))
    shift[0, 0] = 1
    for k in range(1, _TERMS):  # the powers of 2t - 1
        shift[k] = np.roll(2 * shift[k - 1], 1) - shift[k - 1]
    return matrix @ shift
