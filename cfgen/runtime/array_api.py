"""A series in plain arithmetic, for any library of arrays. No step depends on an array's values."""

from collections.abc import Sequence
from importlib import import_module
from math import prod
from typing import Any

import numpy as np

# An adjustment, the exponents of the factors, and a polynomial with its lowest power first.
PlainRow = tuple[int, tuple[int, ...], tuple[float, ...]]


def summed_rows(rows: Sequence[PlainRow], factors: Sequence[Any], x: Any, order: int) -> Any:
    """The sum through ``order`` of each row's polynomial at x, times its powers of the factors."""
    sums: dict[int, Any] = {}
    for adjustment, exponents, coefficients in reversed(rows):  # the small terms first
        if adjustment <= order:
            weight = prod(f**e for f, e in zip(factors, exponents, strict=False) if e)
            for k, coefficient in enumerate(coefficients):
                if coefficient:
                    sums[k] = sums.get(k, 0.0) + coefficient * weight
    total = sums[max(sums)]
    for k in reversed(range(max(sums))):
        total = total * x + sums[k] if k in sums else total * x
    return total


def static_order(order: int | None, highest: int) -> int:
    """The order of a call. It decides how many terms there are, so it cannot be an array."""
    if order is None:
        return highest
    if not isinstance(order, int | np.integer) or not 0 <= order <= highest:
        raise ValueError(f"order must be a plain int from 0 to {highest}, not {order!r:.60}")
    return int(order)


def plain_cumulants(cumulants: Any, order: int | None, highest: int) -> tuple[Any, Any, list[Any]]:
    """The mean, the deviation, and the standardized cumulants that the order needs."""
    is_array = hasattr(cumulants, "shape")
    count = cumulants.shape[0] if is_array else len(cumulants)
    needed = 2 + static_order(order, highest)
    if count < (2 if order is None else needed):
        raise ValueError(f"give the mean, the variance and order more cumulants, not {count}")
    mean, variance, *higher = (
        cumulants[r, ...] if is_array else cumulants[r] for r in range(min(count, needed))
    )
    deviation = elementwise("sqrt", variance)
    # One factor at a time: in float32, powers of the deviation and their derivatives overflow.
    scale = 1 / deviation
    return mean, deviation, [prod([scale] * r, start=value) for r, value in enumerate(higher, 3)]


def quotient(a: Any, b: Any) -> Any:
    """a/b, with both scaled by a power of two near 1/b, which has no derivative.

    The derivative of a plain quotient holds b**-2, which in float32 is zero from b = 1e19 on.
    """
    if not (library := _library([b])):
        return a / b
    scale = 2.0 ** -library.floor(library.clip(library.log2(abs(b)), -100.0, 100.0))
    return (a * scale) / (b * scale)


def elementwise(name: str, *arguments: Any) -> Any:
    """A function of the array API standard, from the library of its arguments."""
    library = _library(arguments)
    value = getattr(library or np, name)(*arguments)
    return value if library else float(value)


def special_function(name: str, *arguments: Any) -> Any:
    """A function that the standard lacks: JAX's for JAX's arrays, and SciPy's for any others."""
    library = _library(arguments)
    if library and library.__name__ == "jax.numpy":
        return getattr(import_module("jax.scipy.special"), name)(*arguments)
    value = getattr(import_module("scipy.special"), name)(*map(np.asarray, arguments))
    return library.asarray(value) if library else float(value)


def _library(arguments: Sequence[Any]) -> Any:
    arrays = (value for value in arguments if hasattr(value, "__array_namespace__"))
    return next((array.__array_namespace__() for array in arrays), None)
