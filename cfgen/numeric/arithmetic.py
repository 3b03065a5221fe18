"""An array of laws as a value: building, pickling, indexing, and arithmetic on its cumulants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.numeric.arrays.inputs import (
    LabelsAndMask,
    as_floats,
    floats,
    labels_and_mask_of,
    mask_in,
    mask_only,
)
from cfgen.numeric.arrays.validity import Failure, failure_message, warn
from cfgen.numeric.model import Model
from cfgen.numeric.recipe import Recipe
from cfgen.runtime.arrays import Array


class LawArray:
    """The part of ``Distribution`` that makes laws from laws."""

    __array_ufunc__ = None  # so that NumPy and pandas leave ``array * law`` to this class
    __pandas_priority__ = 5000

    def __init__(self, recipe: object) -> None:
        if not isinstance(recipe, Recipe):
            raise InputError("make a Distribution with from_cumulants, from_moments or from_sample")
        recipe.cumulants.flags.writeable = False
        self._recipe = recipe
        self._labels_and_mask: LabelsAndMask = {}
        with np.errstate(all="ignore"):
            self._model = Model(recipe)

    @classmethod
    def _made(
        cls,
        recipe: Recipe,
        arguments: Sequence[Any],
        failures: Sequence[Failure] = (),
        failed_before: Array | np.bool_ = np.False_,
    ) -> Self:
        """The laws, with the arguments' labels and mask. Failed ones are NaN, with one warning."""
        for failure in failures:
            if failure.laws.any():
                recipe = replace(recipe, cumulants=np.where(failure.laws, np.nan, recipe.cumulants))
        laws = cls(recipe)
        laws._labels_and_mask = labels_and_mask_of(arguments, recipe.shape)
        new_failures = [
            Failure(where.reshape(recipe.shape) & ~failed_before, reason)
            for where, reason in (*failures, *laws._model.failures)
        ]
        if message := failure_message(new_failures, recipe.shape):
            warn(message)
        return laws

    def __getstate__(self) -> dict[str, Any]:
        mask = mask_in(self._labels_and_mask)
        masked = None if mask is None else np.flatnonzero(mask).tolist()
        return {"laws": self._recipe.as_data(), "masked": masked}

    def __setstate__(self, state: dict[str, Any]) -> None:
        LawArray.__init__(self, Recipe.from_data(state["laws"]))
        if state["masked"] is not None:
            self._labels_and_mask = mask_only(np.isin(self._places(), state["masked"]))

    def _places(self) -> Array:
        return np.arange(prod(self._recipe.shape)).reshape(self._recipe.shape)

    def __getitem__(self, index: Any) -> Self:
        """Some laws of an array of laws, by position, as NumPy indexes an array.

        >>> import cfgen
        >>> laws = cfgen.from_cumulants([[10, 20, 30], 4])
        >>> laws[-1]
        <Distribution: mean 30, sd 2; order 0 about normal>
        >>> laws[:2].ppf(0.5)
        array([10., 20.])
        """
        if not self._recipe.shape and isinstance(index, int | np.integer):
            raise TypeError("this is a single law, not an array of laws")
        if isinstance(index, str):
            raise IndexError(f"laws are picked by position, not by a label such as {index!r}")
        if hasattr(index, "dtype") and index.dtype.kind == "b":
            as_floats({"the index": index}, self._labels_and_mask)
        places, mask = np.asarray(self._places()[index]), mask_in(self._labels_and_mask)
        laws = type(self)(self._recipe.taken(places))
        laws._labels_and_mask = mask_only(mask if mask is None else mask.flat[places])
        return laws

    def sum(self, n: ArrayLike) -> Self:
        """The law of the sum of ``n`` independent copies. ``n`` is not an axis.

        >>> import cfgen
        >>> cfgen.from_cumulants([1, 1, 2]).sum(100)
        <Distribution: mean 100, sd 10, skewness 0.2; order 1 about normal>
        """
        copies = np.ma.compressed(n) if np.ma.isMaskedArray(n) else n
        copies = floats("n", copies)
        if not (np.isfinite(copies) & (copies >= 0) & (copies == np.floor(copies))).all():
            raise InputError(f"n counts copies, and must be a whole number from 0, not {n!r:.60}")
        if self._recipe.shape and not copies.ndim and copies == 0:
            warn(
                "sum(0) adds no copies of each law, and gives constants of zero: n is not an axis. "
                "For the sum of independent laws along the first axis, use Python's sum(laws)."
            )
        return self._with_number(Recipe.repeated, n)

    def __add__(self, other: Self | ArrayLike) -> Self:
        """The law of a sum of independent variables, or of a shifted one."""
        if not isinstance(other, LawArray):
            return self._with_number(Recipe.shifted, other)
        theirs = {f"{name} added": array for name, array in other._labels_and_mask.items()}
        as_floats(theirs, self._labels_and_mask)  # which compares their labels
        with np.errstate(all="ignore"):
            recipe = self._recipe.plus(other._recipe)
        kept = [*self._labels_and_mask.values(), *other._labels_and_mask.values()]
        return self._made(recipe, kept, failed_before=self._failed() | other._failed())

    def __mul__(self, c: ArrayLike) -> Self:
        """The law of a multiple of the variable."""
        return self._with_number(Recipe.scaled, c, self._out_of_scale)

    def __truediv__(self, c: ArrayLike) -> Self:
        """The law of the variable over a constant."""

        def failures(recipe: Recipe, c: Array) -> list[Failure]:
            is_zero = np.broadcast_to(c == 0, recipe.shape)
            by_zero = Failure(is_zero, lambda _: "a law cannot be divided by zero")
            return [by_zero, *self._out_of_scale(recipe, c)]

        return self._with_number(lambda recipe, c: recipe.scaled(1 / c), c, failures)

    def __neg__(self) -> Self:
        """The law of the negated variable."""
        return self * -1

    def __sub__(self, other: Self | ArrayLike) -> Self:
        """The law of a difference of independent variables, or of a shifted one."""
        if isinstance(other, LawArray):
            return self + -other
        return self._with_number(lambda recipe, c: recipe.shifted(-c), other)

    def __rsub__(self, c: ArrayLike) -> Self:
        """The law of a constant less the variable."""
        return (-self).__add__(c)

    __radd__ = __add__
    __rmul__ = __mul__

    def _failed(self) -> Array:
        failed = np.zeros(self._recipe.shape, bool)
        for failure in self._model.failures:
            failed |= failure.laws.reshape(failed.shape)
        return failed

    def _out_of_scale(self, scaled: Recipe, c: Array) -> list[Failure]:
        kappa = self._recipe.cumulants
        varies = np.isfinite(kappa).all(axis=0) & (kappa[1] > 0)
        return [scaled.out_of_scale(varies & np.isfinite(c) & (c != 0))]

    def _with_number(
        self,
        operation: Callable[[Recipe, Array], Recipe],
        c: Any,
        failures: Callable[[Recipe, Array], list[Failure]] = lambda *_: [],
    ) -> Any:
        try:
            constant = floats("the constant", c)
        except InputError:
            return NotImplemented
        as_floats({"the constant": c}, self._labels_and_mask)  # which compares their labels
        with np.errstate(all="ignore"):
            recipe = operation(self._recipe, constant)
        kept = [*self._labels_and_mask.values(), c]
        return self._made(recipe, kept, failures(recipe, constant), self._failed())
