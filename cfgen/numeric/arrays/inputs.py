"""The runtime's checks of arguments, with cfgen's own error; and the masks and labels of laws."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from cfgen.errors import InputError, unknown
from cfgen.numeric.arrays.validity import warn
from cfgen.runtime.arguments import check_probabilities, common_shape, unwrapped
from cfgen.runtime.arrays import Array

# An array of laws keeps at most one labelled array and one masked array from the arguments that
# made it. Passing them beside the arguments of each later call makes the runtime compare the
# labels, and label and mask the result.
LabelsAndMask = dict[str, Any]

WHOLE_FLOATS = 2.0**53  # up to this, every integer is a float
_BLUR = 1e-4  # rounding matters where it passes this share of the range of the data
_LABELS, _MASK = "the laws", "the laws' mask"


def _checked(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except ValueError as error:
        raise InputError(str(error)) from None


def as_floats(
    named: Mapping[str, Any], kept: LabelsAndMask | None = None
) -> tuple[list[Array], Callable[[Any], Any]]:
    """The arguments as arrays of float64, and the function that gives a result their masks."""
    arrays, restore = _checked(unwrapped, {**named, **(kept or {})})
    return [arrays[name].astype(np.float64, copy=False) for name in named], restore


def floats(name: str, value: Any) -> Array:
    """One argument as an array of float64. A masked or missing value is NaN."""
    return as_floats({name: value})[0][0]


def warn_if_rounded(name: str, given: Any, samples: Array) -> None:
    """Warn if floats blur the spread of huge integers. The samples lie along the last axis."""
    if samples.size and np.asarray(given).dtype.kind in "iuO":
        low, high = np.fmin.reduce(samples, axis=-1), np.fmax.reduce(samples, axis=-1)
        size = np.nan_to_num(np.maximum(-low, high), posinf=0)
        if ((size > WHOLE_FLOATS) & (low + np.spacing(size) / _BLUR > high)).any():
            warn(
                f"{name} holds integers above 2**53, which floats round by enough to change "
                "their spread. Subtract a whole number from them first."
            )


def shape_of_all(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which the named shapes broadcast."""
    return _checked(common_shape, shapes)


def check_probability_range(q: Array) -> None:
    """Refuse what is no probability."""
    _checked(check_probabilities, q)


def check_choice(what: str, value: object, known: Iterable[str]) -> None:
    """Refuse a value that is not one of the known words."""
    if not (isinstance(value, str) and value in known):
        raise unknown(what, value, known)


def is_labelled(value: Any) -> bool:
    """Whether this is an array of pandas or xarray."""
    return hasattr(value, "dims") or hasattr(value, "iloc")


def labels_and_mask_of(values: Iterable[Any], shape: tuple[int, ...]) -> LabelsAndMask:
    """The labels and mask of an array of laws that was made from these values."""
    kept: LabelsAndMask = {}
    for value in values:
        if np.ma.isMaskedArray(value):
            mask = np.ma.getmaskarray(value) | np.ma.getmaskarray(kept.get(_MASK, False))
            kept[_MASK] = np.ma.array(np.zeros(shape), mask=np.broadcast_to(mask, shape).copy())
        elif is_labelled(value) and value.ndim > np.ndim(kept.get(_LABELS, 0)):
            kept[_LABELS] = value.isnull()
    return kept


def mask_in(kept: LabelsAndMask) -> Array | None:
    """Which laws are masked, if any argument was a masked array."""
    return np.ma.getmaskarray(kept[_MASK]) if _MASK in kept else None


def mask_only(mask: Any) -> LabelsAndMask:
    """No labels, and this mask unless it is None."""
    return (
        {} if mask is None else labels_and_mask_of([np.ma.array(mask, mask=mask)], np.shape(mask))
    )
