"""The three ways to make a ``Distribution``, and the checks on their arguments."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError, unknown
from cfgen.numeric.arrays import Array, common_shape, which
from cfgen.numeric.distribution import Distribution
from cfgen.numeric.evaluator import evaluator, numbers
from cfgen.numeric.lattice import Lattice
from cfgen.numeric.recipe import MATCHED, Recipe
from cfgen.numeric.sample import k_statistics
from cfgen.system.limits import check_order


def from_cumulants(
    cumulants: Sequence[ArrayLike] | Array,
    *,
    order: int | Literal["auto"] | None = None,
    about: str = "normal",
    lattice: ArrayLike | None = None,
    method: str = "series",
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
    """
    _check_choice("base law", about, MATCHED)
    _check_choice("method", method, ["series", "pade"])
    if isinstance(cumulants, list | tuple):
        kappa = _stacked({f"cumulants[{i}]": value for i, value in enumerate(cumulants)})
    else:
        kappa = np.atleast_1d(numbers("cumulants", cumulants)).copy()
    if len(kappa) < 2:
        raise InputError("cumulants must be a sequence that starts with the mean and the variance")
    _check_variance("cumulants[1] is the variance, and", kappa[1])
    if len(kappa) < MATCHED[about] + 2:
        raise InputError(
            f"matching a {about} law needs {MATCHED[about] + 2} cumulants, and {len(kappa)} are "
            "given; give more, or expand about the normal"
        )
    if isinstance(order, str) and order != "auto":
        raise InputError(f'order must be a whole number or "auto", not {order!r}')
    recipe = Recipe(kappa, len(kappa) - 2, isinstance(order, str), about, method)
    if order is not None and not recipe.is_auto:
        if (wanted := check_order(order)) > recipe.order:
            raise InputError(
                f"order {wanted} needs {wanted + 2} cumulants, and {len(kappa)} are given; "
                f"give more, or an order up to {recipe.order}"
            )
        recipe = recipe.at_order(wanted)
    if lattice is not None:
        step = numbers("lattice", lattice).copy()
        if not ((step > 0) & (step < np.inf)).all():
            raise InputError(
                f"lattice is the step between values, and must be positive and finite, not "
                f"{lattice!r:.60}; leave it out for a continuous law"
            )
        origin = np.zeros(common_shape({"cumulants": recipe.shape, "lattice": step.shape}))
        recipe = replace(recipe.shifted(origin), lattice=Lattice(origin, step))
    return Distribution(recipe)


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
    """
    kappa = _stacked(
        {
            "mean": mean,
            "variance": variance,
            "skewness": skewness,
            "excess_kurtosis": excess_kurtosis,
        }
    )
    _check_variance("variance", kappa[1])
    with np.errstate(all="ignore"):  # a constant has no shape, and SciPy gives it as NaN
        kappa[2:] = np.where(
            kappa[1] == 0, 0, [kappa[2] * kappa[1] ** 1.5, kappa[3] * kappa[1] ** 2]
        )
    return Distribution(Recipe(kappa, 2, match_moments=bool(match_moments)).checked())


def from_sample(
    data: ArrayLike,
    *,
    order: int = 2,
    match_moments: bool = False,
    axis: int | None = 0,
    nan_policy: str = "propagate",
) -> Distribution:
    """The law whose cumulants are the sample's k-statistics, the unbiased estimates.

    Args:
        data: Observations along ``axis``, so a table gives one law for each column.
        order: Order M needs M + 2 observations, and in practice far more.
        match_moments: As in ``from_moments``; for order 2 only.
        axis: None takes all the data as one sample.
        nan_policy: A NaN makes its law NaN ("propagate"), is left out ("omit"), or is an error
            ("raise"). Masked values are always left out.
    """
    order = check_order(order)
    _check_choice("nan_policy", nan_policy, ["propagate", "omit", "raise"])
    if match_moments and order != 2:
        raise InputError(f"match_moments is for order 2, not {order}; leave out one of the two")
    values = _observations(data)
    is_present = ~np.ma.getmaskarray(data) if np.ma.isMaskedArray(data) else np.True_
    if nan_policy == "raise" and (np.isnan(values) & is_present).any():
        raise InputError('data holds NaN; remove it, or give nan_policy="omit"')
    if nan_policy == "omit":
        is_present = is_present & ~np.isnan(values)
    values, is_present = (_along(a, axis) for a in np.broadcast_arrays(values, is_present))
    sizes = is_present.sum(axis=-1)
    if (is_short := sizes < order + 2).any():
        law, place = which(is_short, sizes.shape)
        raise InputError(
            f"order {order} needs at least {order + 2} observations, and data has "
            f"{sizes.flat[law]}{place}; give more, a lower order or the right axis"
        )
    evaluator(order)  # so that an order too high is refused before the work
    with np.errstate(all="ignore"):
        kappa = k_statistics(values, is_present, order + 2)
    counts = sorted({sizes.min(), sizes.max()}) if sizes.size else [values.shape[-1]]
    source = f"k-statistics of {' to '.join(map(str, counts))} observations"
    recipe = Recipe(kappa, order, match_moments=bool(match_moments), source=source)
    return Distribution(recipe.checked())


def _check_choice(what: str, value: object, known: Iterable[str]) -> None:
    if not (isinstance(value, str) and value in known):
        raise unknown(what, value, known)


def _check_variance(name: str, variance: Array) -> None:
    if (is_negative := variance < 0).any():
        law, place = which(is_negative, variance.shape)
        raise InputError(f"{name} must not be negative, but is {variance.flat[law]:.4g}{place}")


def _stacked(values: dict[str, ArrayLike]) -> Array:
    arrays = {name: numbers(name, value) for name, value in values.items()}
    stack = np.empty((len(arrays), *common_shape({name: a.shape for name, a in arrays.items()})))
    for row, array in enumerate(arrays.values()):
        stack[row] = array
    return stack


def _observations(data: Any) -> Array:
    try:
        return np.atleast_1d(numbers("data", data))
    except InputError:
        if not hasattr(data, "isna"):
            raise
    try:  # the missing value of pandas is no number
        return numbers("data", np.where(data.isna(), np.nan, np.asarray(data, object)))
    except InputError:
        raise InputError("data must hold real numbers only; drop any text or dates") from None


def _along(array: Array, axis: int | None) -> Array:
    """The samples along the last axis, each in one piece: NumPy then sums them pairwise."""
    if axis is None:
        return array.ravel()
    if not (isinstance(axis, int | np.integer) and -array.ndim <= axis < array.ndim):
        raise InputError(f"axis must be None or an axis of data {array.shape}, not {axis!r}")
    return np.ascontiguousarray(np.moveaxis(array, axis, -1))
