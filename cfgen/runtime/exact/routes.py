"""Routes to a law's quantiles, tails and density.

A route is a method that serves some of the points, and gives NaN at those where it could miss the
tolerance. A law lists its routes in ``quantile_routes``, ``tail_routes`` and ``density_routes``,
quickest first, and each point takes the first answer.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, either, fill

Route = Callable[..., Array]  # of the points, the parameters and, but for a density, ``upper``


def first_answer(routes: Sequence[Route], x: Array, values: Values, *upper: bool) -> Array:
    """Each point's result from the first route that gives one."""
    first, *others = routes
    result = first(x, values, *upper)
    if (pending := np.isnan(result)).any():
        for given in (x, *values):
            pending &= ~np.isnan(given)
        for route in others:
            if not pending.any():
                break
            fill(result, pending, route, x, values, *upper)
            pending &= np.isnan(result)
    return result


def no_answer(x: Array, *_: Any) -> Array:
    """The route that serves no point."""
    return np.full(len(x), np.nan)


def only_at(is_served: Any, route: Route, x: Array, values: Values, *upper: bool) -> Array:
    """A route's results at some points, and NaN at the others, where it is not called."""
    return either(is_served, route, no_answer, x, values, *upper)


def only_where(is_trusted: Any, result: Array) -> Array:
    """The result, with NaN written where it is not trusted."""
    if not is_trusted.all():
        np.copyto(result, np.nan, where=~is_trusted)
    return result


def finite(values: Values) -> Values:
    """The parameters, with a huge number in place of an infinite size."""
    if any((value == np.inf).any() for value in values):
        return tuple(np.minimum(value, 2.0**200) for value in values)
    return values


def normal_tail(z: Array) -> Array:
    """The normal probability below z, subnormal ones included."""
    tail = special.ndtr(z)
    if (is_far := z < -37).any():
        tail[is_far] = np.exp(special.log_ndtr(z[is_far]))
    return tail
