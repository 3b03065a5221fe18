"""Where ``order="auto"`` stops a series."""

import numpy as np

from cfgen.runtime.arrays import Array


def best_orders(sizes: Array, live: Array, least: int) -> Array:
    """The order of each law, ``least`` or more, whose last two live terms are smallest.

    ``sizes`` and ``live`` are indexed by adjustment and law. Terms are compared in pairs, because
    the odd ones and the even ones can be of quite different sizes.
    """
    last, before, best = sizes[0], sizes[0], np.full(live.shape[1], np.inf)
    orders = np.full(live.shape[1], min(least, len(live) - 1))
    for m in range(1, len(live)):
        last, before = np.where(live[m], [sizes[m], last], [last, before])
        if m >= least:
            orders[last + before < best] = m
            best = np.fmin(best, last + before)
    return orders
