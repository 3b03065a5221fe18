"""The first positive root of each of many polynomials, mostly without eigenvalues.

On an interval, a polynomial whose Bernstein coefficients are all positive has no root, and one
whose coefficients change sign once has exactly one. So a matrix product finds the cell that holds
the first root, and Newton's method finishes. Finer cells, and then eigenvalues, settle the rest.
"""

from functools import cache
from itertools import pairwise
from math import comb

import numpy as np

from cfgen.numeric.arrays import Array, derivative, horner, slices

_EDGES = (0.0, 1.5, 3.0, 4.5, 6.5, 9.5, 14.0, 22.0, 37.5)
_REFINEMENT = 8
_NEWTON_STEPS = 5
_FEW = 24  # polynomials, for which eigenvalues are the quicker way


def first_roots(polynomials: Array, reach: float) -> Array:
    """The least root in (0, reach] of each column, or inf. All must be positive at zero."""
    roots = np.full(polynomials.shape[1], np.nan)
    if len(roots) > _FEW:
        for block in slices(len(roots)):
            roots[block] = _by_cells(polynomials[:, block], reach, 1)
    if (unsettled := np.flatnonzero(np.isnan(roots))).size > _FEW:
        for block in slices(len(unsettled), 512):
            chosen = unsettled[block]
            roots[chosen] = _by_cells(polynomials.take(chosen, axis=1), reach, _REFINEMENT)
        unsettled = np.flatnonzero(np.isnan(roots))
    if unsettled.size:
        roots[unsettled] = _by_eigenvalues(polynomials[:, unsettled])
    roots[roots > reach] = np.inf
    return roots


@cache
def _cells(degree: int, reach: float, parts: int) -> tuple[Array, Array]:
    """The cells' edges, and the matrix from powers to Bernstein coefficients by index and cell."""
    coarse = [edge for edge in _EDGES if edge < reach] + [reach]
    edges = np.unique([np.linspace(a, b, parts + 1) for a, b in pairwise(coarse)])
    a, width, span = edges[:-1], np.diff(edges), range(degree + 1)
    shifted = [[comb(k, j) * a ** max(0, k - j) * width**j for k in span] for j in span]
    on_unit = [[comb(i, j) / comb(degree, j) for j in span] for i in span]
    return edges, np.einsum("ij,jkc->ick", on_unit, shifted).reshape(-1, degree + 1)


def _by_cells(polynomials: Array, reach: float, parts: int) -> Array:
    """The first roots, with NaN where these cells do not settle one."""
    length, count = polynomials.shape
    edges, matrix = _cells(length - 1, reach, parts)
    bernstein = (matrix @ polynomials).reshape(length, -1, count)
    clear = (bernstein > 0).all(axis=0)
    for before, after in pairwise(clear):
        after &= before
    roots = np.full(count, np.inf)
    if not (turning := np.flatnonzero(~clear[-1])).size:
        return roots
    cell = clear.sum(axis=0, dtype=np.uint8)[turning].astype(np.intp)
    controls = bernstein.reshape(length, -1).take(cell * count + turning, axis=1)
    positive = controls > 0
    changes_once = (positive[1:] <= positive[:-1]).all(axis=0) & positive[0]
    low, high = edges[cell], edges[cell + 1]
    # Start where the control polygon crosses zero.
    k = np.clip(positive.sum(axis=0, dtype=np.uint8), 1, length - 1).astype(np.intp)
    place = k * len(turning) + np.arange(len(turning))
    above, below = controls.take(place - len(turning)), controls.take(place)
    x = low + (high - low) * (k + below / (above - below)) / (length - 1)
    values = polynomials.take(turning, axis=1)
    slopes = derivative(values)
    for _ in range(_NEWTON_STEPS):
        step = horner(values, x)
        step /= horner(slopes, x)
        x -= step
    found = changes_once & (abs(step) <= 1e-8 * x) & (low <= x) & (x <= high)
    roots[turning] = np.where(found, x, np.nan)
    return roots


def _by_eigenvalues(polynomials: Array) -> Array:
    """The roots' reciprocals are eigenvalues of a matrix that needs no leading coefficient."""
    degree, count = len(polynomials) - 1, polynomials.shape[1]
    companion = np.zeros((count, degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    companion[:, 0] = np.nan_to_num(-polynomials[1:] / polynomials[0]).T
    eigenvalues = np.linalg.eigvals(companion)
    return 1 / abs(np.where(eigenvalues.imag == 0, eigenvalues.real, 0).max(axis=1, initial=0))
