"""The first positive root of each of many polynomials, mostly without eigenvalues.

On an interval, a polynomial whose Bernstein coefficients are all positive has no root, and one
whose coefficients change sign once has exactly one. So a matrix product finds the cell that holds
the first root, and Newton's method finishes. Finer cells, and then eigenvalues, settle the rest.
"""

from functools import cache
from itertools import pairwise
from math import comb

import numpy as np

from cfgen.numeric.arrays.grid import slices
from cfgen.runtime.arrays import Array, derivative, horner

_EDGES = (0.0, 0.8, 1.5, 2.2, 3.0, 4.5, 8.0, 17.0)
_REFINEMENT = 8
_NEWTON_STEPS = 5
_CACHED = 100_000  # Bernstein coefficients at a time
_BATCH = 12_500  # polynomials at a time for Newton's method
_FEW = 24  # polynomials, for which eigenvalues are the quicker way


def first_roots(polynomials: Array, reach: float) -> Array:
    """The least root in (0, reach] of each column, or inf. All must be positive at zero."""
    count = polynomials.shape[1]
    roots = _by_cells(polynomials, reach, 1) if count > _FEW else np.full(count, np.nan)
    if (unsettled := np.flatnonzero(np.isnan(roots))).size > _FEW:
        roots[unsettled] = _by_cells(polynomials.take(unsettled, axis=1), reach, _REFINEMENT)
        unsettled = np.flatnonzero(np.isnan(roots))
    if unsettled.size:
        found = _by_eigenvalues(polynomials[:, unsettled])
        roots[unsettled] = np.where(found > reach, np.inf, found)
    return roots


@cache
def _cells(degree: int, reach: float, parts: int) -> tuple[Array, Array]:
    """The cells' edges, and the matrix from powers to Bernstein coefficients by index and cell.

    A cell's first coefficient is left out, since it is the last of the cell before.
    """
    coarse = [edge for edge in _EDGES if edge < 0.9 * reach] + [reach]
    edges = np.unique([np.linspace(a, b, parts + 1) for a, b in pairwise(coarse)])
    a, width, span = edges[:-1], np.diff(edges), range(degree + 1)
    shifted = [[comb(k, j) * a ** max(0, k - j) * width**j for k in span] for j in span]
    on_unit = [[comb(i, j) / comb(degree, j) for j in span] for i in span[1:]]
    return edges, np.einsum("ij,jkc->ick", on_unit, shifted).reshape(-1, degree + 1)


def _count(flags: Array) -> Array:
    """How many are true in each column. A view of them as bytes spares a slow conversion."""
    return flags.view(np.uint8).sum(axis=0, dtype=np.uint8)


def _by_cells(polynomials: Array, reach: float, parts: int) -> Array:
    """The first roots, with NaN where these cells do not settle one."""
    length, count = polynomials.shape
    edges, matrix = _cells(length - 1, reach, parts)
    roots = np.full(count, np.inf)
    for batch in slices(count, _BATCH):
        some = polynomials[:, batch]
        blocks = slices(some.shape[1], max(1, _CACHED // len(matrix)))
        found = zip(*(_first_cells(matrix, some, block) for block in blocks), strict=True)
        turning, cell, controls = (np.concatenate(pieces, axis=-1) for pieces in found)
        some, low, high = some.take(turning, axis=1), edges.take(cell), edges.take(cell + 1)
        controls = np.concatenate([horner(some, low)[None], controls])
        roots[batch][turning] = _only_root(some, controls, low, high)
    return roots


def _first_cells(matrix: Array, polynomials: Array, block: slice) -> tuple[Array, Array, Array]:
    """A block's polynomials that may have a root, and for each the first cell that may hold one.

    The third result holds the Bernstein coefficients on those cells.
    """
    bernstein = (matrix @ polynomials[:, block]).reshape(len(polynomials) - 1, -1)
    clear = np.logical_and.reduce(bernstein > 0).reshape(-1, block.stop - block.start)
    for before, after in pairwise(clear):
        after &= before
    turning = np.flatnonzero(~clear[-1])
    cell = _count(clear).take(turning).astype(np.intp)
    return turning + block.start, cell, bernstein.take(cell * clear.shape[1] + turning, axis=1)


def _only_root(polynomials: Array, controls: Array, low: Array, high: Array) -> Array:
    """The root in a cell with these Bernstein coefficients, if they show that it has just one."""
    (length, count), positive = controls.shape, controls > 0
    changes_once = (positive[1:] <= positive[:-1]).all(axis=0) & positive[0]
    # Start where the control polygon crosses zero.
    k = np.maximum(_count(positive), 1).astype(np.intp)
    place = k * count + np.arange(count)
    above, below = controls.take(place - count), controls.take(place)
    x = low + (high - low) * (k + below / (above - below)) / (length - 1)
    slopes = derivative(polynomials)
    for _ in range(_NEWTON_STEPS):
        step = horner(polynomials, x)
        step /= horner(slopes, x)
        x -= step
    return np.where(changes_once & (abs(step) <= 1e-8 * x) & (low <= x) & (x <= high), x, np.nan)


def _by_eigenvalues(polynomials: Array) -> Array:
    """The first positive roots, from the companion matrices of the reversed polynomials.

    Their eigenvalues are the roots' reciprocals. Reversing divides by the constant coefficient,
    which is positive, and not by the leading one, which may be zero.
    """
    degree, count = len(polynomials) - 1, polynomials.shape[1]
    companion = np.zeros((count, degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    companion[:, 0] = np.nan_to_num(-polynomials[1:] / polynomials[0]).T
    eigenvalues = np.linalg.eigvals(companion)
    return 1 / abs(np.where(eigenvalues.imag == 0, eigenvalues.real, 0).max(axis=1, initial=0))
