"""Where to stop a series, and which terms tell its error.

``live`` tells, by adjustment and law, which terms are not identically zero.
"""

import numpy as np

from cfgen.numeric.arrays import Array

PROBES = np.linspace(-3, 3, 13)[:, None]  # the normal deviates at which terms are compared


def last_two(live: Array) -> Array:
    """The last live adjustment of each law, and the one before it. 0 stands for none."""
    found = np.zeros((2, live.shape[1]), np.intp)
    for m in range(1, len(live)):
        np.copyto(found[1], found[0], where=live[m])
        np.copyto(found[0], m, where=live[m])
    return found


def best_orders(probed: Array, live: Array, least: int) -> Array:
    """The order of each law, ``least`` or more, whose last two live terms are smallest.

    ``probed`` holds the terms by adjustment, probe and law. Single terms would not do: the odd
    and the even ones can be of quite different sizes.
    """
    sizes = np.nan_to_num(np.sqrt((probed**2).mean(axis=1)), nan=np.inf)
    last, before, best = sizes[0], sizes[0], np.full(live.shape[1], np.inf)
    orders = np.full(live.shape[1], min(least, len(live) - 1))
    for m in range(1, len(live)):
        last, before = np.where(live[m], [sizes[m], last], [last, before])
        if m >= least:
            orders[last + before <= best] = m
            best = np.minimum(best, last + before)
    return orders
