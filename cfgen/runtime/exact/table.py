"""One law's quantiles, as a piecewise polynomial that is indexed by the probability's bits.

Each octave of tail probability is cut into equal cells, and the quantile is interpolated on each
cell. A cell is cut again into parts, on which a polynomial of lower degree is as accurate and
quicker to sum. A float's exponent and leading bits then number its part, and its other bits give
its place in the part, from 0 at the edge nearer the median to 1.
"""

from collections.abc import Callable
from functools import cache, partial
from math import frexp

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.panels import Chebyshev, chebyshev

_OCTAVES = 24  # of tail probability, from a half down
LEAST_TABLE_TAIL = 0.5 ** (_OCTAVES + 1)
_CELL_TERMS, _PART_TERMS = 12, 6
# A coarse and a fine grid: the logarithms to base 2 of cells in an octave, and of parts in a cell.
_GRIDS = (3, 5), (6, 4)
_MOST_MISSED = 0.005  # the probability that the coarse grid may leave unserved
_TABLE_TOLERANCE = 3e-14
_STEEP_POWER = 12  # of the tail probability; a steeper quantile needs an exponential factor
_HALF_BITS = np.float64(0.5).view(np.int64)
_LOOK_UP_CHUNK = 16384  # points, whose scratch fits the processor's cache


class QuantileTable:
    """Interpolates ``quantile(tail, upper)``, and checks each cell at three more points.

    The result is NaN in a cell that misses the tolerance, and in tails beyond the table.
    """

    def __init__(self, quantile: Callable[[Array, bool], Array], is_mirrored: bool) -> None:
        for cell_bits, part_bits in _GRIDS:
            cells = _Cells(quantile, is_mirrored, cell_bits, part_bits)
            self._store(cells.terms, cells.rates, cell_bits, part_bits)
            if cells.missed < _MOST_MISSED:
                break
            if self._rates is None:  # a steep law has no tolerance to spare for a second fit
                quantile = partial(self._sampled, quantile)

    def _sampled(self, quantile: Callable[[Array, bool], Array], q: Array, upper: bool) -> Array:
        """The fine grid takes its samples from the coarse one, where that was right."""
        x = self.look_up(q, upper)
        if (is_missed := np.isnan(x)).any():
            x[is_missed] = quantile(q[is_missed], upper)
        return x

    def _store(self, terms: Array, rates: Array, cell_bits: int, part_bits: int) -> None:
        self._shift = 52 - cell_bits - part_bits
        self._terms = _by_part(terms)
        self._beyond = _OCTAVES << (cell_bits + part_bits)  # the number of parts in each tail
        self._rates = None
        if rates.any():
            rates = np.repeat(rates[None, ..., None], 1 << part_bits, axis=-1)
            self._rates = _by_part(rates / (1 << part_bits))[0]

    def look_up(self, q: Array, upper: bool) -> Array:
        """The quantiles with ``q`` below them, or above."""
        result = np.empty(len(q))
        for start in range(0, len(q), _LOOK_UP_CHUNK):
            chunk = slice(start, start + _LOOK_UP_CHUNK)
            (part, place), x = self._locate(q[chunk], upper), result[chunk]
            scratch = np.empty(len(x))
            # No column is out of range. The mode "wrap" is chosen because it is the quickest.
            self._terms[-1].take(part, mode="wrap", out=x)
            for row in self._terms[-2::-1]:
                x *= place
                x += row.take(part, mode="wrap", out=scratch)
            if self._rates is not None:
                place *= self._rates.take(part, mode="wrap", out=scratch)
                x *= np.exp(place, out=place)
        return result

    def _locate(self, q: Array, upper: bool) -> tuple[Array, Array]:
        """Each probability's column in the table, and its place in that part."""
        rest = 1 - q
        is_upper_tail = q < rest if upper else q > rest
        bits = np.minimum(q, rest, out=rest).view(np.int64)
        np.subtract(_HALF_BITS, bits, out=bits)
        # The shift is unsigned, so that -0.0 and NaN lie beyond the table too.
        part = (bits.view(np.uint64) >> self._shift).view(np.int64)
        if part.max() > self._beyond:
            np.minimum(part, self._beyond, out=part)
        part += part
        part += is_upper_tail
        # The other bits, put under the exponent of a power of 2, make that power plus the place.
        power = np.float64(2 ** (52 - self._shift))
        bits &= (1 << self._shift) - 1
        bits |= power.view(np.int64)
        return part, np.subtract(rest, power, out=rest)

    def look_up_one(self, q: float, upper: bool) -> float:
        """The same, bit for bit, in Python's floats."""
        fraction, exponent = frexp(q if q < 0.5 else 1 - q)
        part, bits = divmod(int((0.5 - fraction) * 2.0**53) - (exponent << 52), 1 << self._shift)
        part = 2 * min(part, self._beyond) + (q < 0.5 if upper else q > 0.5)
        x, place = 0.0, bits / (1 << self._shift)
        for term in self._terms[::-1, part].tolist():
            x = x * place + term
        return x if self._rates is None else x * float(np.exp(place * self._rates[part]))


def _by_part(terms: Array) -> Array:
    """From the axes (power, tail, cell, part) to a row for each power.

    The lower and upper tails take turns in a row. It ends in NaN, for the tails beyond the table.
    """
    rows = np.empty((len(terms), terms[0].size + 2))
    for side in (0, 1):
        rows[:, side:-2:2] = terms[:, side].reshape(len(terms), -1)
    rows[:, -2:] = np.nan
    return rows


class _Cells:
    """The fit on one grid. Arrays have the axes (tail, cell, sample), or the first two.

    On a cell the quantile is a polynomial times exp(rate * place). ``terms`` holds the polynomials
    of the parts, and ``missed`` the probability of the cells that a finer grid might mend.
    """

    def __init__(
        self,
        quantile: Callable[[Array, bool], Array],
        is_mirrored: bool,
        cell_bits: int,
        part_bits: int,
    ) -> None:
        steps = np.arange((_OCTAVES << cell_bits) + 1) << (52 - cell_bits)
        self._edges, self._parts = (_HALF_BITS - steps).view(np.float64), 1 << part_bits
        # The interpolant errs most in the middle of a cell, a part's polynomial in the middle of
        # the part, and both, relative to a median of zero, next to the start.
        self._checks = np.array([1 / 32, (self._parts + 1) / 2, self._parts - 0.5]) / self._parts
        at_nodes, at_checks = self._samples(quantile, is_mirrored)
        self.rates = self._exponential_rates(at_nodes, at_checks[..., 1])
        self.terms = self._fitted(at_nodes)

        is_right = self._is_right(at_checks, self._least_size(at_nodes, 1 << cell_bits))
        self.terms[0, ~is_right] = np.nan
        # No grid mends a cell whose samples underflow or overflow. A lone zero is the median.
        has_digits = (abs(at_nodes) > 1e-305) & np.isfinite(at_nodes)
        can_mend = has_digits[..., 1:].all(axis=-1)
        self.missed = -np.sum(np.diff(self._edges) * (can_mend & ~is_right))

    def _samples(
        self, quantile: Callable[[Array, bool], Array], is_mirrored: bool
    ) -> tuple[Array, Array]:
        """The quantiles at each cell's nodes, of which the last starts the next, and its checks."""
        edges, places = self._edges, np.append(_cell_rule(_CELL_TERMS).points[:-1], self._checks)
        tails = np.append(edges[:-1, None] + np.diff(edges)[:, None] * places, edges[-1])
        lower = quantile(tails, False)
        upper = 0 - lower if is_mirrored else quantile(tails, True)
        upper[0] = lower[0]  # the median
        x = np.array([lower, upper])
        nodes, checks = np.split(x[:, :-1].reshape(2, -1, len(places)), [_CELL_TERMS - 1], axis=-1)
        return np.dstack([nodes, x[:, len(places) :: len(places)]]), checks

    def _exponential_rates(self, at_nodes: Array, middles: Array) -> Array:
        """The change in log x over each cell where x is a steep power of the tail; elsewhere 0."""
        starts, ends = at_nodes[..., 0], at_nodes[..., -1]
        rates = np.log(ends / starts)
        is_steep = abs(rates) > _STEEP_POWER * abs(np.diff(np.log(self._edges)))
        # Near a zero of x the logarithm changes as quickly, but x itself is nearly linear.
        geometric, arithmetic = starts * np.exp(rates / 2), (starts + ends) / 2
        is_power = abs(middles - geometric) < abs(middles - arithmetic)
        return np.where(is_steep & is_power & np.isfinite(rates), rates, 0)

    def _fitted(self, at_nodes: Array) -> Array:
        """The parts' coefficients, with the axes (power, tail, cell, part)."""
        places, to_coefficients, to_powers = _cell_rule(_CELL_TERMS)
        rates, starts = self.rates[..., None], at_nodes[..., :1]
        # Only the rise from a cell's start is fitted, so a quantile near zero keeps its digits.
        rises = np.where(at_nodes == starts, 0, at_nodes * np.exp(-rates * places) - starts)
        powers = rises @ to_coefficients @ to_powers  # one product would add more rounding
        powers[..., :1] = starts
        terms: Array = powers @ _into_parts(self._parts)[:, None]
        if rates.any():
            terms *= np.exp(rates * (np.arange(self._parts) / self._parts))
        return terms

    def _least_size(self, at_nodes: Array, cells_in_octave: int) -> Array | float:
        """Where a skew law crosses zero, errors are relative to half its interquartile range.

        In a narrow peak of a wide law they are relative to the peak's width, which is less.
        """
        median, (least, greatest) = at_nodes[0, 0, 0], at_nodes[:, -1, -1]
        if not (median != 0 and least < 0 < greatest):
            return 0
        first, third = at_nodes[:, cells_in_octave, 0]
        rises = at_nodes[..., -1:] - at_nodes[..., :1]
        widths = abs(rises / np.diff(np.log(self._edges))[:, None])
        return np.asarray(np.minimum((third - first) / 2, 4 * widths))

    def _is_right(self, at_checks: Array, least_size: Array | float) -> Array:
        """Whether each cell's parts give the quantiles at its checks."""
        part, place = np.divmod(self._checks * self._parts, 1)
        found = np.polyval(self.terms[::-1, ..., part.astype(np.intp)], place)
        found *= np.exp(self.rates[..., None] * (place / self._parts))
        # A power k of the tail multiplies each rounding of a probability, in the samples too, by k.
        power = abs(self.rates / np.diff(np.log(self._edges)))[..., None]
        tolerance = np.maximum(_TABLE_TOLERANCE, 2.0**-50 * power)
        error = abs(found - at_checks) / np.maximum(abs(at_checks), least_size)
        return np.asarray(((error <= tolerance) | (found == at_checks)).all(axis=-1))


@cache
def _cell_rule(count: int) -> Chebyshev:
    """Interpolation on [0, 1], at points of so few bits that no probability is rounded."""
    points = np.round(chebyshev(count).points * 1024) / 1024
    to_powers = chebyshev(count).to_powers @ _substitution(-1, 2, count)
    return Chebyshev((1 + points) / 2, np.linalg.inv(chebvander(points, count - 1)).T, to_powers)


@cache
def _into_parts(parts: int) -> Array:
    """From a cell's coefficients to its parts', with the axes (part's power, cell's power, part).

    The cell's polynomial is expanded about the start of each part. Each power that a part cannot
    hold is then replaced by the polynomial of lower degree that interpolates it.
    """
    places, to_coefficients, to_powers = _cell_rule(_PART_TERMS)
    lowering = np.eye(_CELL_TERMS, _PART_TERMS)
    high_powers = places ** np.arange(_PART_TERMS, _CELL_TERMS)[:, None]
    lowering[_PART_TERMS:, 1:] = (high_powers @ to_coefficients @ to_powers)[:, 1:]
    expansions = _substitution(np.arange(parts)[:, None] / parts, 1 / parts, _CELL_TERMS)
    return np.ascontiguousarray((expansions.swapaxes(0, 1) @ lowering).T)


def _substitution(start: Array | float, step: float, count: int) -> Array:
    """Row k holds the coefficients of (start + step t)^k, for one start or a column of them."""
    rows = [np.eye(count)[0] + 0 * start]
    for _ in range(1, count):
        rows.append(start * rows[-1] + step * np.roll(rows[-1], 1, axis=-1))
    return np.array(rows)
