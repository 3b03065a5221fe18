"""Where Edgeworth's series for the density is negative."""

import numpy as np
from numpy.polynomial import hermite_e

from cfgen.runtime.arrays import Array
from cfgen.runtime.edgeworth import cumulant_hermite

_WIDEST = 40.0  # standard deviations; beyond that the density is zero in floating point


def negative_intervals(kappa: Array) -> Array:
    """One law's intervals in increasing order, as rows of (start, end)."""
    hermite = cumulant_hermite(kappa[:, None]).ravel()
    if not (np.isfinite(hermite).all() and np.isfinite(kappa).all() and kappa[1] > 0):
        return np.empty((0, 2))
    # Drop the highest terms if they are negligible over the whole range. A tiny leading
    # coefficient would make the companion matrix, and so the roots, inaccurate.
    sizes = np.log(abs(hermite)) + np.arange(len(hermite)) * np.log(_WIDEST)
    hermite = hermite[: np.flatnonzero(sizes > np.log(1e-17))[-1] + 1]
    roots = hermite_e.hermeroots(hermite)
    roots, slope = (
        roots[(roots.imag == 0) & (abs(roots) < _WIDEST)].real,
        hermite_e.hermeder(hermite),
    )
    for _ in range(2):  # Newton steps, to polish the roots
        step = hermite_e.hermeval(roots, hermite) / hermite_e.hermeval(roots, slope)
        roots = roots - np.where(abs(step) < 1e-3, step, 0)
    edges = np.concatenate([[-np.inf], np.unique(roots), [np.inf]])
    pieces = np.column_stack([edges[:-1], edges[1:]])
    is_negative = hermite_e.hermeval(np.clip(pieces, -_WIDEST, _WIDEST).mean(axis=1), hermite) < 0
    return kappa[0] + np.sqrt(kappa[1]) * pieces[is_negative]
