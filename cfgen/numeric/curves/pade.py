"""Padé summation of a series in epsilon, at epsilon = 1."""

import numpy as np

from cfgen.runtime.arrays import Array


def pade(terms: Array, live: Array, back: int = 0) -> Array:
    """Sum the terms, indexed by adjustment and then by point, without the last ``back`` live ones.

    Terms that vanish identically are left out, so a symmetric law is summed in epsilon**2.
    """
    shape, length = terms.shape[1:], len(terms)
    live = np.broadcast_to(live.reshape(length, *[1] * (terms.ndim - 2), -1), terms.shape)
    live, terms = live.reshape(length, -1), terms.reshape(length, -1)
    terms = np.take_along_axis(terms, np.argsort(~live, axis=0, kind="stable"), axis=0)
    counts = np.maximum(1, live.sum(axis=0) - back)
    result = np.empty_like(terms[0])
    for count in np.unique(counts):
        result[counts == count] = _diagonal(terms[:count, counts == count].T)
    return result.reshape(shape)


def _diagonal(c: Array) -> Array:
    """The approximant [n/n] or [n+1/n] of each row; the plain sum where there is none.

    It is a weighted mean of partial sums, whose weights are its denominator's coefficients.
    They come from a linear system, because Wynn's epsilon algorithm fails where a term is zero.
    """
    sums, top = c.cumsum(axis=1), c.shape[1] // 2
    if not (n := c.shape[1] - 1 - top):
        return sums[:, -1]
    i = np.arange(1, n + 1)
    matrix = c[:, top + i[:, None] - i]
    exists = np.isfinite(np.linalg.slogdet(matrix).logabsdet)
    matrix[~exists] = np.eye(n)
    q = np.linalg.solve(matrix, -c[:, top + i, None])[:, :, 0]
    change = (q * (sums[:, top - i] - sums[:, [top]])).sum(axis=1) / (1 + q.sum(axis=1))
    return np.where(exists, sums[:, top] + change, sums[:, -1])
