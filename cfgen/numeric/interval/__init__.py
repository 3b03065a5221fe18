"""``interval``: a second-order accurate confidence interval, without resampling."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from math import isnan
from numbers import Real
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from cfgen.algebra.formula import NAME, as_text
from cfgen.errors import InputError, located
from cfgen.numeric.arrays.inputs import WHOLE_FLOATS, as_floats, check_choice, warn_if_rounded
from cfgen.numeric.arrays.validity import warn
from cfgen.numeric.interval.advice import warning
from cfgen.numeric.interval.ends import quantile
from cfgen.numeric.interval.estimand import Estimand, estimand_of
from cfgen.numeric.interval.fit import fit
from cfgen.runtime.arrays import Array

_NORMAL = NormalDist()
_FEWEST = 4  # observations, since the series needs fourth moments
_RENAME = "Rename the column {!r}: a name is an ASCII letter, then letters, digits and _"
_SIDES = {"two-sided": ("lower", "upper"), "less": ("upper",), "greater": ("lower",)}
_SIGNS = {"lower": 1, "upper": -1}  # of the Studentized statistic's quantile at each end


class Interval(NamedTuple):
    """The result of ``interval``."""

    low: float
    high: float
    estimate: float
    standard_error: float


def interval(
    formula: str, data: Any, *, confidence_level: float = 0.95, alternative: str = "two-sided"
) -> Interval:
    """A confidence interval for a smooth function of population means.

    Args:
        formula: Built from ``mean(a)``, ``var(a)``, ``sd(a)``, ``cov(a, b)`` and ``corr(a, b)``,
            where a and b are formulas in one sample's variables.
        data: The observations of each variable, by name: a dict or a pandas table, or a list of
            them for independent samples.
        confidence_level: The probability that the interval covers the true value.
        alternative: "less" gives an upper limit alone, and "greater" a lower limit.

    Returns:
        The named tuple (low, high, estimate, standard_error). The standard error is the delta
        method's, with divisors n.

    >>> import cfgen
    >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    >>> result = cfgen.interval("mean(x)", {"x": hours}, confidence_level=0.8)
    >>> print(f"{result.estimate:.0f}, from {result.low:.0f} to {result.high:.0f}")
    108, from 67 to 204
    """
    check_choice("alternative", alternative, _SIDES)
    if not (isinstance(confidence_level, float | Real) and 0 < float(confidence_level) < 1):
        raise InputError(
            f"confidence_level must lie between 0 and 1, such as 0.95, not {confidence_level!r:.60}"
        )
    tables = data if isinstance(data, list | tuple) else [data]
    estimand = _estimand(formula if isinstance(formula, str) else _text(formula), _keys(tables))
    columns = [_columns(*pair) for pair in zip(tables, estimand.used, strict=True)]
    with np.errstate(all="ignore"):
        found = fit(estimand, columns)
    sides = _SIDES[alternative]
    u = -_NORMAL.inv_cdf((1 - float(confidence_level)) / len(sides))
    quantiles = {
        side: quantile(_SIGNS[side] * u, found.cumulants, found.is_linear) for side in sides
    }
    low, high = (
        found.end(quantiles[side].value) if side in sides else -sign * np.inf
        for side, sign in _SIGNS.items()
    )
    indicators = (name for own in columns for name, x in own.items() if _is_indicator(x))
    if message := warning(found, quantiles, (low, high), estimand.bounds(frozenset(indicators))):
        warn(message)
    return Interval(low, high, found.estimate, found.standard_error)


# A pickled result names this path, which stays the same wherever the class is defined.
Interval.__module__, Interval.__qualname__ = "cfgen", "interval.Interval"
vars(interval)["Interval"] = Interval


def _is_indicator(x: Array) -> bool:
    return x[0] in (0, 1) and bool(((x == 0) | (x == 1)).all())


def _keys(tables: Sequence[Any]) -> tuple[tuple[Any, ...], ...]:
    """The keys of each sample's columns."""
    if not tables or not all(
        isinstance(table, Mapping) or hasattr(table, "columns") for table in tables
    ):
        raise InputError(
            'data must name its variables, as in {"x": values} or a pandas table; '
            "for independent samples, give a list of those"
        )
    return tuple(tuple(getattr(table, "columns", table)) for table in tables)


def _text(formula: object) -> str:
    with located("formula"):
        return as_text(formula)


@lru_cache(maxsize=128)
def _estimand(formula: str, keys: tuple[tuple[Any, ...], ...]) -> Estimand:
    """Only the keys that a formula could hold are its variables."""
    text = _text(formula)
    names = tuple(tuple(k for k in own if isinstance(k, str) and NAME.fullmatch(k)) for own in keys)
    for name in re.findall(rf"\b({NAME.pattern})\b(?!\s*\()", text):  # not the functions
        if sum(own.count(name) for own in names) > 1:
            raise InputError(f"data has two variables called {name}; give each a name of its own")
    try:
        with located("formula"):
            return estimand_of(text, names)
    except InputError as error:
        for key in chain(*keys):
            is_word = isinstance(key, str) and any(map(str.isalpha, key))
            if is_word and key in text and not NAME.fullmatch(key):
                raise InputError(f"{error}. {_RENAME.format(key)}") from None
        raise


def _columns(table: Any, used: Sequence[str]) -> dict[str, Array]:
    """The observations of the variables that the formula uses."""
    columns = {name: as_floats({name: table[name]})[0][0] for name in used}
    for name, values in columns.items():
        if values.ndim != 1:
            raise InputError(f"{name} must be a list of observations, not of shape {values.shape}")
        if len(values) != (size := len(columns[used[0]])):
            raise InputError(
                f"{used[0]} has {size} observations, and {name} has {len(values)}; "
                "for independent samples, give a list with a dict for each"
            )
        if len(values) < _FEWEST:
            raise InputError(
                f"an interval needs at least {_FEWEST} observations, and {name} has {len(values)}"
            )
        if isnan(values[values.argmin()]):
            raise InputError(
                f"{name} is NaN, masked or missing at {np.isnan(values).sum()} of {len(values)} "
                "observations; drop those rows first"
            )
        if abs(values[0]) > WHOLE_FLOATS:
            warn_if_rounded(name, table[name], values)
    if len(used) > 1 and isinstance(table, Mapping):
        labelled = {name: table[name] for name in used if hasattr(table[name], "isnull")}
        if len(labelled) > 1:
            as_floats(labelled)  # it compares their labels
    return columns
