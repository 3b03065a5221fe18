"""The warning, and laws that cannot be built."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cfgen.errors import InputError
from cfgen.runtime.arrays import Array
from cfgen.runtime.parameters import warn_caller


class ValidityWarning(UserWarning):
    """A result of a ``Distribution`` or of ``interval`` cannot be trusted. The message says why.

    >>> import warnings, cfgen
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", cfgen.ValidityWarning)
    ...     cfgen.from_cumulants([0, 1, 2]).ppf(0.01)
    Traceback (most recent call last):
    cfgen.ValidityWarning: 1 of 1 results lie outside the monotone range, ...
    """

    __module__ = "cfgen"


warn = partial(warn_caller, category=ValidityWarning)


class Failure(NamedTuple):
    """Laws that cannot be built, and the reason for any one of them, by its flat place."""

    laws: Array
    reason: Callable[[int], str]


def law_name(place: int, shape: tuple[int, ...]) -> str:
    """How a user picks this law from an array of laws."""
    return f"law[{', '.join(map(str, np.unravel_index(place, shape)))}]"


def failure_message(failures: Sequence[Failure], shape: tuple[int, ...]) -> str:
    """What to say of the failures in an array of laws, if anything. A single law raises."""
    if not (failures := [failure for failure in failures if failure.laws.any()]):
        return ""
    if not shape:
        raise InputError(failures[0].reason(0))
    failed = np.logical_or.reduce([failure.laws.ravel() for failure in failures])
    firsts = ((int(failure.laws.argmax()), failure.reason) for failure in failures)
    reasons = (f"For {law_name(place, shape)}, {reason(place)}." for place, reason in firsts)
    return f"{failed.sum()} of {failed.size} laws fail, and give NaN. {' '.join(reasons)}"
