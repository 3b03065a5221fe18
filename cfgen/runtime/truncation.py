"""The error of a truncated quantile series, and the rule for when the series has failed.

Terms are in standard deviations, and their first index is the adjustment. Term 0 is the base
law's quantile. A term is live if it is not zero: a symmetric law has only even ones.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The terms at normal deviates. The deviates are a matrix, with a column for each law or for all.
TermsAt = Callable[[NDArray[Any]], NDArray[Any]]

MATTERS = 1 / 3  # in standard deviations: a smaller term is never a sign of failure
_SHRINKING = 1 / 4  # a shrinking term is at most this share of one of the two before it
_FIRST = 1 / 2  # the same for the first adjustment, which has only term 0 before it
_MARGIN = 6  # on the extrapolated term, so that it covers 99% of the errors on a grid of laws
PROBES = np.linspace(-3, 3, 13)[:, None]  # the normal deviates at which terms are compared
# The deviates at which a turn is sought.
SCAN = np.concatenate([np.arange(0, 6.5, 1 / 16), np.arange(6.5, 39, 0.5)])
_PATH = np.linspace(0, 1, 17)[:, None]  # from the median to a point


def has_failed(terms: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the terms at each point have stopped shrinking at a size that matters.

    The last two live terms are each compared with the two before them, since any one term can
    pass through zero. Term 0 counts as one standard deviation at least.
    """
    sizes = abs(terms).reshape(len(terms), -1)
    sizes[0] = np.maximum(1, sizes[0])
    chosen = last_live(sizes != 0, 4)
    last = picked(sizes, chosen)
    share = np.where(chosen[1:3] > 0, _SHRINKING, _FIRST)
    allowed = np.maximum(MATTERS, share * np.maximum(last[1:3], last[2:]))
    failed = ((last[:2] > allowed) & (chosen[:2] > 0)).any(axis=0)
    return (failed | ~np.isfinite(sizes).all(axis=0)).reshape(terms.shape[1:])


def _rises(terms: NDArray[Any], z: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the series rises over each step between the rows of z, which lead away from zero."""
    total = terms.sum(axis=0)
    return np.sign(z[1:]) * np.diff(total, axis=0) >= -1e-12 * abs(total[1:])


def _sound_steps(terms: NDArray[Any], z: NDArray[Any]) -> NDArray[Any]:
    """Through how many rows of z the series rises and has not failed."""
    is_sound = ~has_failed(terms)
    is_sound[1:] &= _rises(terms, z)
    return np.logical_and.accumulate(is_sound).sum(axis=0)


def trusted_interval(terms_at: TermsAt) -> tuple[float, float]:
    """The deviates round zero between which one law's series rises and has not failed.

    Both are NaN if the series fails at the median.
    """
    z = SCAN[:, None] * [-1, 1]
    steps = _sound_steps(terms_at(z), z)
    low, high = SCAN[steps - 1].tolist() if steps.min() > 1 else (np.nan, np.nan)
    return -low, high


def is_untrusted(terms_at: TermsAt, z: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the series fails or turns on the way from the median to each finite deviate.

    A term that is far too large on the way can still pass through zero at the deviate itself.
    """
    is_finite = np.isfinite(z)
    path = _PATH * np.where(is_finite, z, 0)
    return (_sound_steps(terms_at(path), path) < len(path)) & is_finite


def trusted_reach(terms_at: TermsAt, z: NDArray[Any]) -> NDArray[Any]:
    """The series' last trusted value on the way from the median to each deviate, or NaN."""
    path = _PATH * z
    terms = terms_at(path)
    steps = _sound_steps(terms, path)
    return np.where(steps > 0, terms.sum(axis=0)[steps - 1, np.arange(len(z))], np.nan)


def estimated_error(terms_at: TermsAt, z: NDArray[Any], about_normal: bool = True) -> NDArray[Any]:
    """An estimate of the series' absolute error at a vector of deviates, in standard deviations.

    It is NaN where the order is too low to tell. About a base law other than the normal, the
    terms are too irregular to extrapolate, and the last two are added as they are.
    """
    terms, probed = terms_at(z[None])[:, 0], terms_at(PROBES)
    sizes = term_sizes(probed)
    chosen = last_live(sizes != 0, 4)
    last, before = picked(terms, chosen[:2]) * (chosen[:2] > 0)
    if about_normal and (is_alone := (chosen[0] > 0) & (chosen[1] == 0)).any():
        left, right = (picked(terms_at(z[None] + h)[:, 0], chosen[:1])[0] for h in (-1e-4, 1e-4))
        before = np.where(is_alone, stand_in((right - left) / 2e-4), before)
    rate = decay(sizes, chosen, len(terms) - 1) if about_normal else np.ones(1)
    error = extrapolated(last, before, rate, z)
    return np.where((chosen[0] == 0) & (len(terms) < 3), np.nan, error)


def stand_in(slope: NDArray[Any]) -> NDArray[Any]:
    """A second term for the error estimate, where the series has only one live adjustment.

    That adjustment passes through zero at some deviates, though the error does not. Its slope in
    the deviate is not zero there, so a quarter of the slope is used as the missing earlier term.
    """
    return slope / 4


def last_live(live: NDArray[Any], count: int) -> NDArray[np.intp]:
    """The last live adjustment of each law, the one before it, and so on. 0 stands for none.

    ``live`` is indexed by adjustment and law. The result has one column where all laws agree.
    """
    if (live == live[:, :1]).all():
        live = live[:, :1]
    found = np.zeros((count, live.shape[1]), np.intp)
    for m in range(1, len(live)):
        found[1:] = np.where(live[m], found[:-1], found[1:])
        found[0, live[m]] = m
    return found


def picked(values: NDArray[Any], chosen: NDArray[np.intp]) -> NDArray[Any]:
    """From values indexed by adjustment first and law last, each law's ``chosen`` adjustments."""
    if chosen.shape[1] == 1:
        return values[chosen[:, 0]]
    return np.take_along_axis(values, np.expand_dims(chosen, tuple(range(1, values.ndim - 1))), 0)


def term_sizes(probed: NDArray[Any]) -> NDArray[Any]:
    """The root mean squares of terms that are indexed by adjustment, probe and law."""
    return np.sqrt(np.einsum("mpl,mpl->ml", probed, probed) / probed.shape[1])


def decay(sizes: NDArray[Any], chosen: NDArray[np.intp], order: Any) -> NDArray[Any]:
    """The ratio of a live term to the one before it, from the last four, which are ``chosen``.

    It is the slower of the rates of the alternate terms. It is 1 where there are too few terms
    to tell, and below order 4, where they mislead.
    """
    first, second, third, fourth = picked(sizes, chosen)
    rate = np.sqrt(np.maximum(first / third, np.where(chosen[2] > 0, second / fourth, 0)))
    return np.where((chosen[1] > 0) & (order >= 4), rate, 1)


def extrapolated(
    last: NDArray[Any], before: NDArray[Any], rate: NDArray[Any], z: NDArray[Any]
) -> NDArray[Any]:
    """An estimate of the first omitted term, with a margin.

    Terms shrink by ``rate``, so ``last * rate`` and ``before * rate**2`` both estimate it. Either
    can pass through zero, so their sizes are added, each capped at the term that it comes from.
    Each term is of one degree more than the one before, so past the probes the rate grows as |z|.
    """
    if (abs(z) > PROBES[-1]).any():
        rate = rate * np.fmax(1, abs(z) / PROBES[-1])
    guess = _MARGIN * rate
    error = abs(last) * np.minimum(1, guess)
    error += abs(before) * np.minimum(1, guess * rate)
    return error
