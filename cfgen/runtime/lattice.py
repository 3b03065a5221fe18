"""Points of the lattice ``origin + k*step``."""

from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array


def lattice_position(x: Array, origin: Any, step: Any) -> Array:
    """The number of steps from the origin. A point such as 3 * 0.1 counts as on the lattice."""
    position = (x - origin) / step
    if _is_whole(origin) and _is_whole(step):
        return position
    nearest = np.rint(position)
    is_on = abs(position - nearest) * step <= 1e-15 * (abs(x) + abs(origin))
    return np.where(is_on, nearest, position)


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | float) and value % 1 == 0


def nearest_point(centre: Any, steps: Array, origin: Any, step: Any) -> Array:
    """The lattice point nearest to ``centre + steps*step``; of two, the lower.

    The whole part of the centre is added after rounding, so a large centre costs no digits.
    ``steps`` has the result's shape, and is overwritten.
    """
    position = (centre - origin) / step
    whole = np.floor(position)
    steps += np.where(position == whole, 0, position - whole) - 0.5  # the centre may be infinite
    np.ceil(steps, steps)
    steps += whole
    is_counting = isinstance(origin, int) and isinstance(step, int) and (origin, step) == (0, 1)
    return steps if is_counting else origin + step * steps
