"""What callers pass: numbers, orders and probabilities, masked arrays and labelled arrays."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array

_UNLABELLED = {float, int, np.float64, np.ndarray, list, tuple}


def numbers(name: str, value: Any) -> Array:
    """An argument as an array of real numbers, of any type. A masked or missing value is NaN."""
    try:
        array = np.asarray(value)
        if isinstance(value, np.ma.MaskedArray):
            array = np.where(value.mask, np.nan, array)
        if array.dtype.kind == "O" and value is not None:
            is_missing = np.vectorize(lambda item: type(item).__name__ == "NAType", [bool])
            array = np.where(is_missing(array), np.nan, array).astype(np.float64)
        if array.dtype.kind in "biuf":
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must be a real number or an array of them, not {value!r:.60}")


def unwrapped(
    named: Mapping[str, Any], stacked: str = ""
) -> tuple[dict[str, Array], Callable[[Any], Any]]:
    """The arguments as plain arrays, and the function that gives a result their masks.

    The first axis of the argument called ``stacked`` counts cumulants, and is not broadcast.
    """
    arrays = {name: numbers(name, value) for name, value in named.items()}
    masks: list[Any] = []
    if not _UNLABELLED.issuperset(map(type, named.values())):
        _check_labels(named, stacked)
        masks = [
            np.ma.getmaskarray(value).any(axis=0 if name == stacked else ())
            for name, value in named.items()
            if isinstance(value, np.ma.MaskedArray)
        ]

    def restore(result: Any) -> Any:
        for mask in masks:
            result = np.ma.masked_where(np.broadcast_to(mask, np.shape(result)), result)[()]
        return result

    return arrays, restore


def _check_labels(named: Mapping[str, Any], stacked: str) -> None:
    """Refuse arrays of pandas or xarray whose labels would pair them otherwise than positions."""
    seen: dict[tuple[int, str], tuple[str, Any]] = {}
    for name, value in named.items():
        axes = []
        if hasattr(value, "dims"):
            indexes = getattr(value, "indexes", {})
            axes = [{"dimensions": dim, "labels": indexes.get(dim)} for dim in value.dims]
        elif hasattr(value, "iloc"):
            axes = [{"labels": index} for index in value.axes]
        for place, axis in enumerate(reversed(axes[name == stacked :])):
            for what, own in ((what, own) for what, own in axis.items() if own is not None):
                other, theirs = seen.setdefault((place, what), (name, own))
                if not (own.equals(theirs) if what == "labels" else own == theirs):
                    raise ValueError(
                        f"{other} and {name} have different {what}, but arguments are paired by "
                        "position; align and broadcast them first, or pass their .values"
                    )


def common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which the named shapes broadcast."""
    distinct = set(shapes.values()) - {()}
    if len(distinct) < 2:
        return max(distinct, default=())
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        named = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"shapes do not broadcast: {named}; add an axis with [:, None]") from None


def checked_order(order: Any, highest: int) -> int:
    """The order as an int, if it is one from 0 to ``highest``."""
    if isinstance(order, bool) or not isinstance(order, int | np.integer):
        raise ValueError(f"order must be a whole number from 0 to {highest}, not {order!r:.60}")
    if not 0 <= order <= highest:
        remedy = "" if order < 0 else "; for more, run cfgen generate with a higher --order"
        raise ValueError(f"order must be from 0 to {highest}, not {order}{remedy}")
    return int(order)


def named_cumulants(cumulants: Any, order: int | None, highest: int) -> dict[str, Any]:
    """The cumulants that the order needs, one by one. Without an order, all up to ``highest``."""
    given = used_cumulants(cumulants, order, highest)
    return {f"cumulants[{i}]": getattr(given, "iloc", given)[i] for i in range(len(given))}


def used_cumulants(cumulants: Any, order: int | None, highest: int) -> Any:
    """The sequence of cumulants, less those that the order does not need."""
    if not isinstance(cumulants, list | tuple) and getattr(cumulants, "ndim", 0) == 0:
        cumulants = np.atleast_1d(numbers("cumulants", cumulants))
    if len(cumulants) < 2:
        raise ValueError("cumulants must be a sequence that starts with the mean and the variance")
    count = 2 + (highest if order is None else checked_order(order, highest))
    if order is not None and len(cumulants) < count:
        raise ValueError(
            f"order {order} needs {count} cumulants, and {len(cumulants)} are given; "
            f"give more, or an order up to {len(cumulants) - 2}"
        )
    return getattr(cumulants, "iloc", cumulants)[:count]


def check_probabilities(q: Array) -> bool:
    """Refuse what is no probability. Tell whether any is 0, 1 or NaN."""
    if not q.size or (0 < q.item() < 1 if q.size == 1 else q.min() > 0 and q.max() < 1):
        return False
    if (wrong := q[(q < 0) | (q > 1)]).size:
        raise ValueError(f"q must be in [0, 1], not {wrong[0]}; give a probability, not a percent")
    return True


def random_source(random_state: Any) -> Any:
    """What to draw from. None and ``numpy.random`` mean NumPy's global state."""
    if random_state is None or random_state is np.random:
        return np.random
    if isinstance(random_state, np.random.RandomState):
        return random_state
    return np.random.default_rng(random_state)
