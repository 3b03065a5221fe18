"""Panels of t on which a density is a polynomial to rounding, from kappa = d log g/dt alone.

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
_FARTHEST = 8192.0  # t
_SAFE = 300.0  # up to this t, the square of y is a float
_SIDES = np.array([-1.0, 1.0])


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
    end_slopes: Array  # kappa past the last edge
    is_power: Array  # whether kappa is constant there


def find_modes(kappa: Callable[..., Array], values: Values) -> tuple[Array, Array]:
    """For each law, a t near a mode and the width of the peak. NaN where there is no mode."""

    def slope(t: Array) -> Array:
        found = kappa(np.exp(t), t, *values) + 0 * t
        return np.where(np.isnan(found), -np.inf * t, found)  # overflow happens far from t = 0

    ends = np.outer(_SIDES, np.ones(len(values[0])))
    for _ in range(14):
        slopes = slope(ends)
        if not (is_short := ~(slopes * ends < 0)).any():
            break
        ends = np.where(is_short, 2 * ends, ends)
    (low, high), (rise, fall) = np.where(is_short, np.nan, ends), slopes
    for _ in range(64):
        if not (is_wide := ((rise - fall) * (high - low) > 1) | (high - low > 2)).any():
            break
        found = slope(middle := (low + high) / 2)
        is_below, is_above = is_wide & (found > 0), is_wide & ~(found > 0)
        low, rise = np.where(is_below, middle, low), np.where(is_below, found, rise)
        high, fall = np.where(is_above, middle, high), np.where(is_above, found, fall)
    # Bisection also closes on a pole, where kappa weakens with distance instead of growing.
    near, far = (abs(slope(high + distance)) for distance in (1e-9, 2e-9))
    return (low + high) / 2, np.where((high - low < 1e-10) & (far < near), 1e-9, high - low)


def find_panels(
    kappa: Callable[..., Array],
    powers: Callable[..., Values],
    values: Values,
    peaks: tuple[Array, Array],
    depth: float,
) -> Panels:
    """Split panels until log g is smooth on each, and changes by at most 2.

    A side ends where log g has fallen by ``depth``, where kappa has reached its limit, or where
    floats cannot give kappa.
    """
    (mode, width), limits = peaks, _end_limits(kappa, powers, values)[..., None]
    ladder = 2.0 ** np.arange(np.log2(_FARTHEST / width.min()) + 1) - 1
    edges = mode[:, None, None] + _SIDES[:, None] * np.fmin(
        width[:, None, None] * ladder, _FARTHEST
    )
    last_rise = np.full(edges.shape[:2], -np.inf)
    for _ in range(100):
        slopes = _sampled(kappa, edges, values)
        least, most = slopes.min(axis=-1), slopes.max(axis=-1)
        if np.isnan(most).any():
            last_rise = np.maximum(last_rise, _last_rise(slopes, edges))
        growth, is_smooth = _growth(slopes, edges, most - least)
        widths, steepest = abs(np.diff(edges)), np.maximum(most, -least)
        is_limit = np.maximum(most - limits, limits - least) <= 1e-15 * abs(limits)
        pieces = np.fmin(np.ceil(steepest * widths / 2), 16)
        pieces = np.maximum(pieces, np.where(is_smooth, 1, 2)) * (widths > 0)
        pieces[_is_beyond(edges, least, most, is_limit, depth)] = 0
        is_broken = ~(steepest < np.inf)
        pieces[..., 1:][np.logical_or.accumulate(is_broken[..., :-1], axis=-1)] = 0
        is_lost = (pieces > 1) & (widths < 1e-15 * abs(edges[..., 1:]))
        is_lost |= is_broken & (widths < width[:, None, None] / 16)
        is_lost |= (pieces > 1) & (pieces.sum(axis=-1, keepdims=True) > 256 + 5 * depth)
        pieces[np.logical_or.accumulate(is_lost & (widths > 0), axis=-1)] = 0
        if pieces.max() <= 1:
            break
        edges = _divided(edges, pieces.astype(np.intp))
    pieces[np.logical_or.accumulate(pieces > 1, axis=-1)] = 0
    last = np.maximum(np.count_nonzero(pieces, axis=-1), 1)[..., None] - 1
    steps = np.minimum(np.arange(last.max() + 2), last + 1)
    growth = np.where(pieces[..., None] == 1, growth, 1)[:, :, : last.max() + 1]
    least, most, is_limit, end, count = (
        np.take_along_axis(a, last, -1)[..., 0]
        for a in (least, most, is_limit, slopes[..., -1], pieces)
    )
    end = np.where(count == 0, np.nan, np.where(is_limit, limits[..., 0], end))
    edges = np.take_along_axis(edges, steps, -1)
    end[last_rise > _SIDES * edges[..., -1]] = np.nan  # another mode lies past a gap
    is_flat = (most - least <= 1e-15 * abs(end)) & (abs(edges[..., -1]) > 700)
    return Panels(edges, growth, end, is_limit | is_flat)


def _end_limits(
    kappa: Callable[..., Array], powers: Callable[..., Values], values: Values
) -> Array:
    """The limits of kappa from their formulas, or else its values far out."""
    far = _SAFE * _SIDES[:, None]
    given = np.array(np.broadcast_arrays(*powers(*values), values[0])[:2])
    limits = np.where(np.isnan(given), kappa(np.exp(far), far, *values), given)
    return np.where(np.isinf(limits), np.nan, limits).T


def _sampled(kappa: Callable[..., Array], edges: Array, values: Values) -> Array:
    inner = edges[..., :-1, None]
    offsets = np.diff(edges)[..., None] * ((1 + chebyshev(_SAMPLES).points) / 2)
    y, t = np.exp(inner) * np.exp(offsets), inner + offsets
    y[abs(edges[..., 1:]) > 708] = np.nan  # it has lost digits, but kappa may need only t
    return np.broadcast_to(kappa(y, t, *(v[:, None, None, None] for v in values)), t.shape)


def _growth(slopes: Array, edges: Array, variation: Array) -> tuple[Array, Array]:
    """g over its value at the inner edge, and whether kappa and g are resolved."""
    points, to_coefficients, _ = chebyshev(_SAMPLES)
    half, middle = np.diff(edges)[..., None] / 2, slopes[..., _SAMPLES // 2, None]
    coefficients = transformed(slopes - middle, to_coefficients)  # a constant adds no rounding
    growth = np.exp(half * (middle * (1 + points) + transformed(coefficients, _integration())))
    rest = abs(transformed(growth, to_coefficients[:, -2:])) / growth[..., _SAMPLES // 2, None]
    rest += abs(half * coefficients[..., -2:])
    noise = 2e-16 * variation * (1 + abs(edges[..., 1:]))  # from rounding the samples' positions
    return growth, rest[..., 0] + rest[..., 1] <= 1e-14 + noise


def _is_beyond(edges: Array, least: Array, most: Array, is_limit: Array, depth: float) -> Array:
    """Whether each panel lies past a side's end. No side ends before another mode."""
    steps = np.diff(edges)
    rise = np.maximum(least * steps, most * steps)  # at most, in log g
    is_rising = (rise > 0) & (abs(edges[..., 1:]) < _SAFE)
    will_rise = np.logical_or.accumulate(is_rising[..., ::-1], axis=-1)[..., ::-1]
    is_last = is_limit | ((np.cumsum(rise, axis=-1) < -depth) & ~will_rise)
    is_beyond = np.zeros(steps.shape, np.bool_)
    np.logical_or.accumulate(is_last[..., :-1], axis=-1, out=is_beyond[..., 1:])
    return is_beyond


def _last_rise(slopes: Array, edges: Array) -> Array:
    """How far outward g is seen to rise steeply, past a gap in which kappa is NaN."""
    outward = _SIDES[:, None] * edges[..., :-1]
    is_rising = (slopes * _SIDES[:, None, None] > 2).any(axis=-1) & (abs(edges[..., 1:]) < _SAFE)
    is_rising &= np.logical_or.accumulate(np.isnan(slopes).any(axis=-1), axis=-1)
    return np.asarray(outward.max(axis=-1, where=is_rising, initial=-np.inf))


def _divided(edges: Array, pieces: Array) -> Array:
    """The edges, once each panel is cut into so many equal pieces."""
    totals, counts = pieces.sum(axis=-1), pieces.ravel()
    end = np.take_along_axis(edges, np.count_nonzero(pieces, axis=-1)[..., None], -1)
    divided = np.repeat(end, totals.max() + 1, axis=-1)
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    inner, step = (np.repeat(a.ravel(), counts) for a in (edges[..., :-1], np.diff(edges) / pieces))
    divided[np.arange(divided.shape[-1]) < totals[..., None]] = inner + step * place
    return divided
