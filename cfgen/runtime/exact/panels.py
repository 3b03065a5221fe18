"""Panels of t on which a density g is a polynomial to rounding, from the slope d log g/dt.

Integrating the slope keeps more digits than evaluating log g, whose terms may be large and cancel.

Arrays have the axes (law, side of the mode, panel, sample). Panels and samples run outward from
the mode, and panels of no width pad the shorter sides.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebint, chebpts2, chebvander

from cfgen.runtime.arrays import Array, Values

_SAMPLES = 17  # in a panel
_MOST_CHANGE = 2  # of log g across a panel
_FARTHEST = 8192.0  # t
_SAFE = 300.0  # up to this t, the square of y is a float
NARROWEST = 1e-11  # the width in t below which floats blur a law, and its series is exact
LAST_NORMAL = 708.0  # up to this t, y is a float with all its digits
SIDES = np.array([-1.0, 1.0])


class Chebyshev(NamedTuple):
    """Matrices that act on values at ``points``, or on Chebyshev coefficients, from the right."""

    points: Array
    to_coefficients: Array
    to_powers: Array


@cache
def chebyshev(count: int) -> Chebyshev:
    """Interpolation at the extrema of a Chebyshev polynomial on [-1, 1]."""
    points = chebpts2(count)
    points = (points - points[::-1]) / 2
    powers = np.zeros((count, count))
    for k, row in enumerate(np.eye(count)):
        powers[k, : k + 1] = cheb2poly(row)
    return Chebyshev(points, np.linalg.inv(chebvander(points, count - 1)).T, powers)


@cache
def _integration() -> Array:
    """From Chebyshev coefficients to the integral from -1 to each sample."""
    integrals = chebint(np.eye(_SAMPLES), lbnd=-1)
    return np.ascontiguousarray((chebvander(chebyshev(_SAMPLES).points, _SAMPLES) @ integrals).T)


def transformed(samples: Array, matrix: Array) -> Array:
    """A matrix applied along the last axis, in one product."""
    return (samples.reshape(-1, len(matrix)) @ matrix).reshape(*samples.shape[:-1], -1)


class Panels(NamedTuple):
    """The density on each panel, and how it goes on past the last."""

    edges: Array  # t
    growth: Array  # g at the samples, over g at the panel's inner edge
    end_slopes: Array  # the slope past the last edge; NaN if the side is of no use
    is_power: Array  # whether the slope is constant there, so that g is a power of y
    rises: Array  # points past the last edge where the slope says that g rises steeply, or NaN


def find_modes(log_slope: Callable[..., Array], values: Values) -> tuple[Array, Array]:
    """For each law, a t near a mode and the width of the peak. NaN where there is no mode."""

    trials = np.array([[0.0], [-8], [8], [-32], [32]]) + np.zeros(len(values[0]))
    defined = trials[
        np.isnan(log_slope(np.exp(trials), trials, *values) + trials).argmin(axis=0), 0
    ]

    def slope(t: Array) -> Array:
        """Overflow and underflow happen away from the mode, so NaN counts as a steep fall."""
        found = log_slope(np.exp(t), t, *values) + 0 * t
        return np.where(np.isnan(found), np.inf * (defined - t), found)

    ends = np.outer(SIDES, np.ones(len(values[0])))
    for _ in range(14):  # widen the bracket until g falls outward at both its ends
        slopes = slope(ends)
        if not (is_short := ~(slopes * ends < 0)).any():
            break
        ends = np.where(is_short, 2 * ends, ends)
    (low, high), (rise, fall) = np.where(is_short, np.nan, ends), slopes
    for _ in range(64):  # bisect it until log g changes by at most 1 across it
        if not (is_wide := ((rise - fall) * (high - low) > 1) | (high - low > 2)).any():
            break
        found = slope(middle := (low + high) / 2)
        is_below, is_above = is_wide & (found > 0), is_wide & ~(found > 0)
        low, rise = np.where(is_below, middle, low), np.where(is_below, found, rise)
        high, fall = np.where(is_above, middle, high), np.where(is_above, found, fall)
    low = np.where(np.isfinite(rise - fall), low, np.nan)  # the edge of an overflow is no mode
    # Bisection also closes on a pole of g, which must not pass for a narrow peak. Unlike a peak's,
    # its slope weakens with distance.
    near, far = (abs(slope(high + distance)) for distance in (1e-9, 2e-9))
    return (low + high) / 2, np.where((high - low < 1e-10) & (far < near), 1e-9, high - low)


def find_panels(
    log_slope: Callable[..., Array],
    powers: Callable[..., Values],
    values: Values,
    peaks: tuple[Array, Array],
    depth: float,
) -> Panels:
    """Split panels until log g is smooth on each, and changes by at most 2.

    A side ends where log g has fallen by ``depth``, where the slope has reached its limit, or where
    floats cannot give the slope.
    """
    (mode, width), limits = peaks, _end_limits(log_slope, powers, values)
    edges = _doubling_edges(mode, width)
    rises = np.empty((*edges.shape[:2], 0))
    for _ in range(100):
        trial = _Trial(_sampled(log_slope, edges, values), edges, limits)
        pieces = trial.pieces_needed()
        pieces[trial.is_past_end(depth)] = 0
        if (is_lost := trial.is_past_failure(pieces, width, depth) & (pieces > 0)).any():
            pieces[is_lost] = 0
            rises = np.dstack([rises, np.where(is_lost, trial.steepest_rises(), np.nan)])
        if pieces.max() <= 1:
            break
        edges = _divided(edges, pieces.astype(np.intp))
    return trial.finished(pieces, rises)


class _Trial:
    """The slope on one choice of panels, and what it says of each."""

    def __init__(self, slopes: Array, edges: Array, limits: Array) -> None:
        self._slopes, self._edges, self._limits = slopes, edges, limits
        self._steps, self._outer = np.diff(edges), abs(edges[..., 1:])
        self._least, self._most = least, most = slopes.min(axis=-1), slopes.max(axis=-1)
        self._steepest = np.maximum(most, -least)
        limits = limits[..., None]
        self._is_at_limit = np.maximum(most - limits, limits - least) <= 1e-15 * abs(limits)
        self._growth, self._is_resolved = self._integrated()

    def _integrated(self) -> tuple[Array, Array]:
        """g over its value at the inner edge, and whether the samples resolve it and its slope."""
        points, to_coefficients, _ = chebyshev(_SAMPLES)
        half, middle = self._steps[..., None] / 2, self._slopes[..., _SAMPLES // 2, None]
        # The middle slope is integrated apart, so that a constant slope suffers no rounding.
        coefficients = transformed(self._slopes - middle, to_coefficients)
        growth = np.exp(half * (middle * (1 + points) + transformed(coefficients, _integration())))
        # The last two Chebyshev coefficients estimate the error of an interpolant.
        error = abs(transformed(growth, to_coefficients[:, -2:])) / growth[..., _SAMPLES // 2, None]
        error += abs(half * coefficients[..., -2:])
        noise = 2e-16 * (self._most - self._least) * (1 + self._outer)  # from rounding t and y
        return growth, error[..., 0] + error[..., 1] <= 1e-14 + noise

    def pieces_needed(self) -> Array:
        """Into how many pieces to cut each panel: 1 to keep it, and 0 to drop it."""
        pieces = np.fmin(np.ceil(self._steepest * abs(self._steps) / _MOST_CHANGE), 16)
        return np.asarray(np.maximum(pieces, 2 - self._is_resolved) * (self._steps != 0))

    def is_past_end(self, depth: float) -> Array:
        """Whether a panel is too far out to be needed. No side ends before another mode."""
        most_rise = np.maximum(self._least * self._steps, self._most * self._steps)  # of log g
        is_rising = (most_rise > 0) & (self._outer < _SAFE)
        will_rise = _from_first(is_rising[..., ::-1])[..., ::-1]
        is_deep = np.cumsum(most_rise, axis=-1) < -depth
        return _after_first(self._is_at_limit | (is_deep & ~will_rise))

    def is_past_failure(self, pieces: Array, peak_width: Array, depth: float) -> Array:
        """Whether a panel is at or past one that no cutting will mend."""
        widths, is_undefined = abs(self._steps), ~(self._steepest < np.inf)
        is_cut_off = _after_first(is_undefined)
        count = pieces.sum(axis=-1, keepdims=True, where=~is_cut_off)
        is_hopeless = (pieces > 1) & ((widths < 1e-15 * self._outer) | (count > 256 + 5 * depth))
        is_hopeless |= is_undefined & (widths < peak_width[:, None, None] / 16)
        return is_cut_off | _from_first(is_hopeless & (widths > 0))

    def steepest_rises(self) -> Array:
        """In each panel, the sample where g rises most steeply outward; NaN if it hardly does."""
        outward = np.nan_to_num(self._slopes * SIDES[:, None, None], posinf=0)
        places = (1 + chebyshev(_SAMPLES).points[outward.argmax(axis=-1)]) / 2
        t = self._edges[..., :-1] + self._steps * places
        return np.where((outward.max(axis=-1) > 2) & (abs(t) < _SAFE), t, np.nan)

    def finished(self, pieces: Array, rises: Array) -> Panels:
        """The panels of each side, up to the first that is not kept."""
        is_kept = ~_from_first(pieces != 1)
        last = np.maximum(is_kept.sum(axis=-1), 1)[..., None] - 1
        edges = np.take_along_axis(self._edges, np.minimum(np.arange(last.max() + 2), last + 1), -1)
        growth = np.where(is_kept[..., None], self._growth, 1)[:, :, : last.max() + 1]
        variation, is_at_limit, end_slopes = (
            np.take_along_axis(each, last, -1)[..., 0]
            for each in (self._most - self._least, self._is_at_limit, self._slopes[..., -1])
        )
        end_slopes = np.where(is_at_limit, self._limits, end_slopes)
        end_slopes[~is_kept[..., 0]] = np.nan
        is_constant = (variation <= 1e-15 * abs(end_slopes)) & (abs(edges[..., -1]) > 700)
        return Panels(edges, growth, end_slopes, is_at_limit | is_constant, rises)


def _from_first(marks: Array) -> Array:
    """True from the first marked panel of each side outward."""
    return np.logical_or.accumulate(marks, axis=-1)


def _after_first(marks: Array) -> Array:
    """The same, without that panel."""
    found = np.zeros(marks.shape, np.bool_)
    np.logical_or.accumulate(marks[..., :-1], axis=-1, out=found[..., 1:])
    return found


def _doubling_edges(mode: Array, width: Array) -> Array:
    """The first panels. Each is twice as wide as the one before."""
    ladder = 2.0 ** np.arange(np.log2(_FARTHEST / width.min()) + 1) - 1
    distances = np.fmin(width[:, None, None] * ladder, _FARTHEST)
    return np.asarray(mode[:, None, None] + SIDES[:, None] * distances)


def _end_limits(
    log_slope: Callable[..., Array], powers: Callable[..., Values], values: Values
) -> Array:
    """The limits of the slope from their formulas, or else its farthest values that are not NaN."""
    limits = np.array(np.broadcast_arrays(*powers(*values), values[0])[:2])
    for distance in _SAFE, 100, 40:
        if (is_unknown := np.isnan(limits)).any():
            far = distance * SIDES[:, None]
            limits = np.where(is_unknown, log_slope(np.exp(far), far, *values), limits)
    return np.where(np.isinf(limits), np.nan, limits).T


def _sampled(log_slope: Callable[..., Array], edges: Array, values: Values) -> Array:
    inner = edges[..., :-1, None]
    offsets = np.diff(edges)[..., None] * ((1 + chebyshev(_SAMPLES).points) / 2)
    y, t = np.exp(inner) * np.exp(offsets), inner + offsets
    y[abs(edges[..., 1:]) > LAST_NORMAL] = np.nan  # a slope that needs only t is still served
    return np.broadcast_to(log_slope(y, t, *(v[:, None, None, None] for v in values)), t.shape)


def _divided(edges: Array, pieces: Array) -> Array:
    """The edges, once each panel is cut into so many equal pieces."""
    totals, counts = pieces.sum(axis=-1), pieces.ravel()
    end = np.take_along_axis(edges, np.count_nonzero(pieces, axis=-1)[..., None], -1)
    divided = np.repeat(end, totals.max() + 1, axis=-1)
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    inner, step = (np.repeat(a.ravel(), counts) for a in (edges[..., :-1], np.diff(edges) / pieces))
    divided[np.arange(divided.shape[-1]) < totals[..., None]] = inner + step * place
    return divided
