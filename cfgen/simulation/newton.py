"""Newton's method with step halving, for a block of samples at once.

Estimates are matrices with a row for each sample. Every test of convergence is relative to a
standard error or to the spread of a score, so none depends on the units of the unknowns.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cfgen.simulation.formulas import Array

_MOST_STEPS = 200
_CONVERGED = 1e-7  # a step this small is the last; by quadratic convergence it leaves rounding
_UNTESTED = 1e-3  # a step this small gains less than rounding may hide, so it is never halved
_FLAT = 1e-12  # a score this small that still asks for a long step has its root at infinity
_SHORTEST = 2.0**-30  # share of Newton's step; an estimate on a boundary is given up here
_DAMPINGS = np.geomspace(16, 1e-4, 60)


class Local(NamedTuple):
    """The equations at one estimate for each sample."""

    height: Array  # the log likelihood; 0 where there are only equations
    score: Array
    information: Array  # minus the Jacobian of the score


LocalAt = Callable[[Array, Array], Local]  # from estimates and the numbers of their samples


def solved(matrices: Array, vectors: Array) -> Array:
    """The solution of each linear system, or NaN if it has none."""
    is_regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    result = np.full(vectors.shape, np.nan)
    result[is_regular] = np.linalg.solve(matrices[is_regular], vectors[is_regular, :, None])[..., 0]
    return result


def _ascent(information: Array, score: Array) -> tuple[Array, Array]:
    """Newton's step, turned uphill where the log likelihood is not concave; and whether it is."""
    units = np.sqrt(abs(np.einsum("sii->si", information)))
    units[units == 0] = 1
    eigenvalues, axes = np.linalg.eigh(information / units[:, None] / units[..., None])
    along = np.einsum("sij,si->sj", axes, score / units) / abs(eigenvalues)
    return np.einsum("sij,sj->si", axes, along) / units, eigenvalues[:, 0] > 0


def root(local_at: LocalAt, start: Array, spreads: Array, pooled: Array, is_maximum: bool) -> Array:
    """The root of the score that is reached from ``start``, or NaN where none is found.

    ``spreads`` and ``pooled`` are roughly the scores' standard deviations and the expected
    information, at the true values.
    """
    errors = abs(solved(np.tile(pooled, (len(spreads), 1, 1)), np.diag(spreads))).sum(axis=0)
    newton = partial(_newton, local_at, spreads, errors, is_maximum)
    result = newton(start, np.arange(len(start)))
    if not is_maximum and (lost := np.flatnonzero(np.isnan(result[:, 0]))).size:
        result[lost] = newton(_approached(local_at, start, lost, pooled), lost)[lost]
    return result


def _approached(local_at: LocalAt, start: Array, chosen: Array, pooled: Array) -> Array:
    """A better start for equations, by pseudo-transient continuation.

    Equations have no height to climb, and a sample's own Jacobian may point away from the root.
    So the steps pass gradually from short ones of Fisher's scoring to Newton's.
    """
    estimate, trial = start.copy(), start[chosen]
    for damping in _DAMPINGS:
        _, score, information = local_at(trial, chosen)
        step = solved(information + damping * pooled, score)
        is_inside = np.isfinite(step.sum(axis=1))
        estimate[chosen[is_inside]] = trial[is_inside]
        trial = np.where(is_inside[:, None], trial + step, (trial + estimate[chosen]) / 2)
    return estimate


def _newton(
    local_at: LocalAt, spreads: Array, errors: Array, is_maximum: bool, start: Array, active: Array
) -> Array:
    """The roots of the ``active`` samples. ``errors`` are the estimates' standard errors."""
    result = np.full(start.shape, np.nan)
    estimate, step = start.copy(), np.zeros(start.shape)
    merit, share = np.full(len(start), -np.inf), np.ones(len(start))
    for _ in range(_MOST_STEPS):
        if not active.size:
            break
        # Try a share of each step. Where it is no gain, the next trial is half as far.
        trial = estimate[active] + share[active, None] * step[active]
        height, score, information = local_at(trial, active)
        residual = np.square(score / spreads).sum(axis=1)
        reached = height if is_maximum else -residual
        is_gain: Array = np.isfinite(reached + residual + information.sum(axis=(1, 2)))
        is_gain &= reached >= merit[active]
        halved, moved = active[~is_gain], active[is_gain]
        share[halved] /= 2
        halved = halved[(share[halved] > _SHORTEST) & step[halved].any(axis=1)]

        # From each new estimate, find the next step.
        estimate[moved], share[moved] = trial[is_gain], 1
        if is_maximum:
            step[moved], is_proper = _ascent(information[is_gain], score[is_gain])
        else:
            step[moved] = solved(information[is_gain], score[is_gain])
            is_proper = np.ones(len(moved), bool)
        length = (abs(step[moved]) / (abs(estimate[moved] - start[moved]) + errors)).max(axis=1)
        merit[moved] = np.where(length < _UNTESTED, -np.inf, reached[is_gain])

        done = moved[(length < _CONVERGED) & is_proper]
        result[done] = estimate[done] + step[done]
        runs_away = (residual[is_gain] < _FLAT**2) & (length > _UNTESTED)
        goes_on = (length >= _CONVERGED) & np.isfinite(length) & ~runs_away
        active = np.sort(np.concatenate([halved, moved[goes_on]]))
    return result
