"""The ways to make a ``Distribution``, and the checks on their arguments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Rational
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.numeric.arrays.inputs import (
    as_floats,
    check_choice,
    floats,
    is_labelled,
    shape_of_all,
    warn_if_rounded,
)
from cfgen.numeric.arrays.validity import Failure, warn
from cfgen.numeric.cumulants.moments import cumulants_of, lost_to_rounding
from cfgen.numeric.cumulants.sample import k_statistics
from cfgen.numeric.curves.normal_series import series_through
from cfgen.numeric.distribution import Distribution
from cfgen.numeric.lattice import Lattice
from cfgen.numeric.matched.bases import FAMILIES, matched_count
from cfgen.numeric.recipe import Recipe
from cfgen.runtime.arrays import Array
from cfgen.system.limits import check_order

_HIGHEST_FROM_SAMPLE = 4  # for order="auto": later k-statistics add more noise than accuracy
_ROUNDING_MATTERS = 1e-4  # in standard deviations


def from_cumulants(
    cumulants: Sequence[ArrayLike] | ArrayLike,
    *,
    order: int | Literal["auto"] | None = None,
    about: str = "normal",
    lattice: ArrayLike | None = None,
    method: str = "series",
    support: tuple[ArrayLike, ArrayLike] | None = None,
) -> Distribution:
    """The law, or array of laws, with these cumulants.

    Args:
        cumulants: kappa1, kappa2, ... on the variable's own scale. Each may be an array; in a 2-D
            array the first axis counts the cumulants.
        order: Order M needs M + 2 cumulants. By default all are used. "auto" stops each law
            where its terms stop shrinking.
        about: "normal", or a "gamma", "f" or "fisher_z" law matched to the cumulants.
        lattice: The step of a discrete law, whose values are its multiples.
        method: "series" adds the terms; "pade" takes their Padé approximant.
        support: The least and the greatest value. A quantile outside them gets a warning.

    >>> import cfgen
    >>> law = cfgen.from_cumulants([10, 10, 20, 60, 240, 1200])  # a gamma law of shape 10
    >>> print(law.ppf(0.99).round(3))
    18.783
    """
    kappa, given = _sequence("cumulants", cumulants, "the mean and the variance")
    return _from_array(kappa, given, "cumulants", order, about, lattice, method, support)


def from_raw_moments(
    moments: Sequence[ArrayLike] | ArrayLike,
    *,
    order: int | Literal["auto"] | None = None,
    about: str = "normal",
    lattice: ArrayLike | None = None,
    method: str = "series",
    support: tuple[ArrayLike, ArrayLike] | None = None,
) -> Distribution:
    """The law with the moments E X, E X**2, .... The keywords are those of ``from_cumulants``.

    Integers and fractions are converted exactly. Floats lose digits where the mean is many
    standard deviations from zero, and a warning says when that matters.

    >>> import cfgen
    >>> cfgen.from_raw_moments([10, 110, 1320, 17160]).cumulants  # a gamma law of shape 10
    array([10., 10., 20., 60.])
    """
    raw, given = _sequence("moments", moments, "the means of X and of X**2")
    with np.errstate(all="ignore"):
        if raw.ndim == 1 and all(isinstance(value, Rational) for value in given.values()):
            exact = [Fraction(int(m.numerator), int(m.denominator)) for m in given.values()]
            kappa, lost = floats("moments", cumulants_of(exact)), np.zeros(())
        else:
            kappa = np.array(cumulants_of(list(raw)))
            is_count = order is not None and not isinstance(order, str)
            lost = lost_to_rounding(raw[: check_order(order) + 2] if is_count else raw, kappa)
    law = _from_array(kappa, given, "moments", order, about, lattice, method, support)
    if (is_spoilt := lost > _ROUNDING_MATTERS).any():
        which = f" of {is_spoilt.sum()} of {is_spoilt.size} laws" if is_spoilt.ndim else ""
        warn(
            f"Rounding has spoilt the cumulants{which}, since the mean is too many standard "
            "deviations from zero. Give the moments of X - c for a c near the mean, and add c to "
            "the law; or give them as exact fractions."
        )
    return law


def from_moments(
    *,
    mean: ArrayLike,
    variance: ArrayLike,
    skewness: ArrayLike,
    excess_kurtosis: ArrayLike,
    match_moments: bool = False,
) -> Distribution:
    """The order-2 law with these moments. The excess kurtosis of a normal law is 0, not 3.

    The plain formula's variable has these moments only roughly. With ``match_moments``, the
    formula's parameters are solved for so that it has them exactly (Maillard's correction).

    >>> import cfgen
    >>> law = cfgen.from_moments(mean=0, variance=1, skewness=-0.5, excess_kurtosis=1)
    >>> print(law.ppf(0.05).round(4))
    -1.7621
    """
    given = {
        "mean": mean,
        "variance": variance,
        "skewness": skewness,
        "excess_kurtosis": excess_kurtosis,
    }
    kappa = _stacked(given)
    varies = np.isfinite(kappa).all(axis=0) & (kappa[1] > 0)
    with np.errstate(all="ignore"):  # a constant has no shape, and SciPy gives it as NaN
        kappa[2:] = np.where(
            kappa[1] == 0, 0, [kappa[2] * kappa[1] ** 1.5, kappa[3] * kappa[1] ** 2]
        )
    recipe = Recipe(kappa, 2, match_moments=bool(match_moments))
    failures = [_negative("variance", kappa[1]), recipe.out_of_scale(varies)]
    return Distribution._made(recipe, list(given.values()), failures)


def from_sample(
    data: ArrayLike,
    *,
    order: int | Literal["auto"] = 2,
    match_moments: bool = False,
    axis: int | None = 0,
    nan_policy: str = "propagate",
) -> Distribution:
    """The law whose cumulants are the sample's k-statistics, the unbiased estimates.

    Args:
        data: Observations along ``axis``, so a table gives one law for each column.
        order: Order M needs M + 2 observations, and in practice far more. "auto" stops each law
            where its terms stop shrinking, from order 2 to order 4.
        match_moments: As in ``from_moments``; for order 2 only.
        axis: None takes all the data as one sample.
        nan_policy: A NaN makes its law NaN ("propagate"), is left out ("omit"), or is an error
            ("raise"). Masked values are always left out.

    >>> import cfgen
    >>> cfgen.from_sample([1, 2, 3, 4, 6]).cumulants.round(2)
    array([ 3.2,  3.7,  4.2, -0.3])
    """
    is_auto = _is_auto(order)
    least = 2 if is_auto else check_order(order)
    check_choice("nan_policy", nan_policy, ["propagate", "omit", "raise"])
    if match_moments and (is_auto or least != 2):
        raise InputError(f"match_moments is for order 2, not {order}; leave out one of the two")
    values, is_present = _observations(data, axis, nan_policy)
    sizes = is_present.sum(axis=-1)

    def too_few(count: int) -> str:
        return (
            f"order {least} needs at least {least + 2} observations, and data has {count}; "
            "give more, a lower order or the right axis"
        )

    if values.shape[-1] < least + 2:
        raise InputError(too_few(values.shape[-1]))
    short = Failure(sizes < least + 2, lambda law: too_few(sizes.flat[law]))
    counts = np.unique(sizes[~short.laws]).tolist() or [values.shape[-1]]
    highest = min(_HIGHEST_FROM_SAMPLE, counts[0] - 2) if is_auto else least
    series_through(highest)  # so that an order too high is refused before the work
    with np.errstate(all="ignore"):
        kappa, varies = k_statistics(values, is_present, highest + 2)
    span = " to ".join(map(str, sorted({counts[0], counts[-1]})))
    source = f"k-statistics of {span} observations"
    recipe = Recipe(kappa, highest, is_auto, match_moments=bool(match_moments), source=source)
    failures = [short, recipe.out_of_scale(varies & ~short.laws)]
    return Distribution._made(recipe, _labels_across(data, axis), failures)


def _is_auto(order: object) -> bool:
    if isinstance(order, str) and order != "auto":
        raise InputError(f'order must be a whole number or "auto", not {order!r}')
    return isinstance(order, str)


def _from_array(
    kappa: Array,
    given: dict[str, Any],
    what: str,
    order: Any,
    about: str,
    lattice: Any,
    method: str,
    support: Any,
) -> Distribution:
    """``from_cumulants``, once the cumulants are an array. They were ``given`` as ``what``."""
    check_choice("base law", about, FAMILIES)
    check_choice("method", method, ["series", "pade"])
    if len(kappa) < (needed := matched_count(about) + 2):
        raise InputError(
            f"matching a {about} law needs {needed} {what}, and {len(kappa)} are given; "
            "give more, or expand about the normal"
        )
    recipe = Recipe(kappa, len(kappa) - 2, _is_auto(order), about, method)
    if order is not None and not recipe.is_auto:
        if (wanted := check_order(order)) > recipe.order:
            raise InputError(
                f"order {wanted} needs {wanted + 2} {what}, and {len(kappa)} are given; "
                f"give more, or an order up to {recipe.order}"
            )
        recipe = recipe.at_order(wanted)
    given = dict(list(given.items())[: len(recipe.cumulants)])
    if lattice is not None:
        recipe, given["lattice"] = _on_lattice(recipe, lattice), lattice
    if support is not None:
        recipe, ends = _on_support(recipe, support)
        given |= ends
    if lattice is not None or support is not None:
        as_floats(given)  # which compares their labels
    variance = "cumulants[1]" if what == "cumulants" else "moments[1] - moments[0]**2"
    negative = _negative(f"{variance} is the variance, and", recipe.cumulants[1])
    return Distribution._made(recipe, list(given.values()), [negative])


def _on_lattice(recipe: Recipe, lattice: Any) -> Recipe:
    step = np.where(np.ma.getmask(lattice), 1, floats("lattice", lattice))
    if not ((step > 0) & (step < np.inf)).all():
        raise InputError(
            f"lattice is the step between values, and must be positive and finite, not "
            f"{lattice!r:.60}; leave it out for a continuous law"
        )
    origin = np.zeros(shape_of_all({"cumulants": recipe.shape, "lattice": step.shape}))
    return replace(recipe.shifted(origin), lattice=Lattice(origin, step))


def _on_support(recipe: Recipe, support: Any) -> tuple[Recipe, dict[str, Any]]:
    """The recipe with this support, and its ends by name."""
    wrong = InputError(
        f"support must be a pair (low, high) with low <= high, not {support!r:.60}; "
        "an open end is -inf or inf"
    )
    try:
        named = dict(zip(("support[0]", "support[1]"), support, strict=True))
        low, high = (floats(*item) for item in named.items())
    except (TypeError, ValueError):
        raise wrong from None
    ends = _stacked(named)
    is_masked = np.ma.getmask(named["support[0]"]) | np.ma.getmask(named["support[1]"])
    if not ((low <= high) | is_masked).all():
        raise wrong
    origin = np.zeros(shape_of_all({"cumulants": recipe.shape, "support": ends.shape[1:]}))
    return replace(recipe.shifted(origin), support=(ends[0], ends[1])), named


def _negative(name: str, variance: Array) -> Failure:
    return Failure(
        variance < 0, lambda law: f"{name} must not be negative, but is {variance.flat[law]:.4g}"
    )


def _sequence(name: str, values: Any, start: str) -> tuple[Array, dict[str, Any]]:
    """A sequence as one array, and its items by name, with their masks and labels."""
    stack = None if isinstance(values, list | tuple) else floats(name, values).copy()
    if (stack is not None and not stack.ndim) or len(values) < 2:
        raise InputError(f"{name} must be a sequence that starts with {start}")
    items = getattr(values, "iloc", values)
    given = {f"{name}[{i}]": items[i] for i in range(len(values))}
    return _stacked(given) if stack is None else stack, given


def _stacked(values: dict[str, Any]) -> Array:
    arrays = as_floats(values)[0]
    shapes = {name: array.shape for name, array in zip(values, arrays, strict=True)}
    stack = np.empty((len(arrays), *shape_of_all(shapes)))
    for row, array in enumerate(arrays):
        stack[row] = array
    return stack


def _observations(data: Any, axis: int | None, nan_policy: str) -> tuple[Array, Array]:
    """The samples along the last axis, and which of their values count."""
    try:
        values = np.atleast_1d(floats("data", data))
    except InputError:
        if is_labelled(data):
            raise InputError("data must hold real numbers only; drop any text or dates") from None
        raise
    is_present = ~np.ma.getmaskarray(data) if np.ma.isMaskedArray(data) else np.True_
    if nan_policy == "raise" and (np.isnan(values) & is_present).any():
        raise InputError('data holds NaN; remove it, or give nan_policy="omit"')
    if nan_policy == "omit":
        is_present = is_present & ~np.isnan(values)
    warn_if_rounded("data", data, samples := _along(values, axis))
    return samples, _along(np.broadcast_to(is_present, values.shape), axis)


def _along(array: Array, axis: int | None) -> Array:
    """The samples along the last axis, each in one piece: NumPy then sums them pairwise."""
    if axis is None:
        return array.ravel()
    if not (isinstance(axis, int | np.integer) and -array.ndim <= axis < array.ndim):
        raise InputError(f"axis must be None or an axis of data {array.shape}, not {axis!r}")
    return np.ascontiguousarray(np.moveaxis(array, axis, -1))


def _labels_across(data: Any, axis: int | None) -> list[Any]:
    """An array with the labels of the samples, if they have any."""
    if axis is None or not is_labelled(data) or data.ndim < 2:
        return []
    first = (slice(None),) * (axis % data.ndim) + (0,)
    return [getattr(data, "iloc", data)[first]]
