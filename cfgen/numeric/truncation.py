"""Where to stop a series, and which terms tell its error.

``live`` tells, by adjustment and law, which terms are not identically zero.
"""

import numpy as np

from cfgen.numeric.arrays import Array

PROBES = np.linspace(-3, 3, 13)[:, None]  # the normal deviates at which terms are compared
_MARGIN = 6  # chosen on the grid of laws in docs/distribution.md


def live_terms(coefficients: Array) -> Array:
    """``live``, for polynomials that are indexed by adjustment, power and law."""
    return np.logical_or.reduce(coefficients != 0, axis=1)


def last_live(live: Array, count: int) -> Array:
    """The last live adjustment of each law, the one before it, and so on. 0 stands for none.

    There is a single column where all laws agree.
    """
    if (live == live[:, :1]).all():
        live = live[:, :1]
    found = np.zeros((count, live.shape[1]), np.intp)
    for m in range(1, len(live)):
        found[1:] = np.where(live[m], found[:-1], found[1:])
        found[0, live[m]] = m
    return found


def picked(values: Array, chosen: Array) -> Array:
    """From values indexed by adjustment first and law last, each law's ``chosen`` adjustments."""
    if chosen.shape[1] == 1:
        return values[chosen[:, 0]]
    return np.take_along_axis(values, np.expand_dims(chosen, tuple(range(1, values.ndim - 1))), 0)


def term_sizes(probed: Array) -> Array:
    """The root mean squares of terms that are indexed by adjustment, probe and law."""
    return np.sqrt(np.einsum("mpl,mpl->ml", probed, probed) / probed.shape[1])


def best_orders(sizes: Array, live: Array, least: int) -> Array:
    """The order of each law, ``least`` or more, whose last two live terms are smallest.

    Single terms would not do: the odd and the even ones can be of quite different sizes.
    """
    last, before, best = sizes[0], sizes[0], np.full(live.shape[1], np.inf)
    orders = np.full(live.shape[1], min(least, len(live) - 1))
    for m in range(1, len(live)):
        last, before = np.where(live[m], [sizes[m], last], [last, before])
        if m >= least:
            orders[last + before < best] = m
            best = np.fmin(best, last + before)
    return orders


def decay(sizes: Array, chosen: Array) -> Array:
    """The ratio of a live term to the one before it, from the last four, which are ``chosen``.

    It is the slower of the rates of the alternate terms; 1 where there are too few to tell.
    """
    first, second, third, fourth = picked(sizes, chosen)
    rate = np.sqrt(np.maximum(first / third, np.where(chosen[2] > 0, second / fourth, 0)))
    return np.where(chosen[1] > 0, rate, 1)


def extrapolated(last: Array, before: Array, rate: Array, z: Array) -> Array:
    """The error, from two guesses at the first term left out, with a margin.

    Either guess can pass through zero, so they are added. Neither exceeds the term that it comes
    from. Beyond the probes, each term is of one degree more than the one before it.
    """
    if (abs(z) > PROBES[-1]).any():
        rate = rate * np.fmax(1, abs(z) / PROBES[-1])
    guess = _MARGIN * rate
    error = abs(last) * np.minimum(1, guess)
    error += abs(before) * np.minimum(1, guess * rate)
    return error
