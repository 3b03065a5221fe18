"""``Distribution``: a law known by its cumulants, which says when not to trust its numbers."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cfgen.errors import InputError
from cfgen.numeric.arrays import Array, as_grid, common_shape
from cfgen.numeric.edgeworth import negative_intervals
from cfgen.numeric.evaluator import numbers
from cfgen.numeric.lattice import CoarseLatticeError
from cfgen.numeric.model import Model
from cfgen.numeric.recipe import Recipe
from cfgen.numeric.wording import description, outside_message

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Shaper = Callable[[Array], Any]


class ValidityWarning(UserWarning):
    """A result lies outside the range of probabilities where the quantile series rises."""


class Distribution:
    """A law, or an array of laws, from ``from_cumulants``, ``from_moments`` or ``from_sample``.

    It is immutable. Arguments broadcast against its shape, and NaN gives NaN. ``ppf`` and ``cdf``
    are the lower tail, ``isf`` and ``sf`` the upper, and every result has the variable's own sign.
    In ``a + b`` and ``a - b`` the laws are independent, even if they are the same object.
    """

    __array_ufunc__ = None  # so that NumPy and pandas leave ``array * law`` to this class
    __pandas_priority__ = 5000

    def __init__(self, recipe: Recipe) -> None:
        if not isinstance(recipe, Recipe):
            raise InputError("make a Distribution with from_cumulants, from_moments or from_sample")
        recipe.cumulants.flags.writeable = False
        self._recipe = recipe
        with suppress(CoarseLatticeError):  # which waits until a number is asked for
            _ = self._model

    @cached_property
    def _model(self) -> Model:
        with np.errstate(all="ignore"):
            return Model(self._recipe)

    def __reduce__(self) -> tuple[type[Distribution], tuple[Recipe]]:
        return Distribution, (self._recipe,)

    def __repr__(self) -> str:
        return f"<Distribution: {description(self._recipe, self.order)}>"

    @property
    def cumulants(self) -> Array:
        """The cumulants in use, read-only. The first axis counts them; the rest are the laws'."""
        return self._recipe.cumulants

    @property
    def order(self) -> Any:
        """The order. For an array of laws with ``order="auto"``, an array of orders."""
        if not self._recipe.is_auto:
            return self._recipe.order
        with np.errstate(all="ignore"):
            orders = self._model.curve.orders.reshape(self._recipe.shape)
        return orders.copy() if orders.ndim else int(orders)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile with probability ``q`` below it."""
        return self._at_deviates(self._model.quantile, *self._deviates(q, 1))

    def isf(self, q: ArrayLike) -> Any:
        """The quantile with probability ``q`` above it."""
        return self._at_deviates(self._model.quantile, *self._deviates(q, -1))

    def error(self, q: ArrayLike) -> Any:
        """An estimate, not a bound, of the absolute error of ``ppf(q)``, from the last terms.

        It takes the cumulants as exact. It is NaN where the order is too low to tell.
        """
        return self._at_deviates(self._model.error, *self._deviates(q, 1))

    def cdf(self, x: ArrayLike) -> Any:
        """The probability up to and including ``x``; NaN beyond the monotone range."""
        return self._at_values(lambda grid: special.ndtr(self._model.deviate(grid)), x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability above ``x``; NaN beyond the monotone range."""
        return self._at_values(lambda grid: special.ndtr(-self._model.deviate(grid)), x)

    def pdf(self, x: ArrayLike) -> Any:
        """The slope of ``cdf``, or on a lattice the mass; NaN beyond the monotone range."""
        return self._at_values(self._model.density, x)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values: ``ppf`` at uniform probabilities.

        ``size`` is the result's shape, by default the laws'. ``random_state`` is a seed, a
        Generator or a RandomState; without it, NumPy's global state is used, as in SciPy.
        """
        shape, source = self._recipe.shape, random_state or np.random
        try:
            if random_state is not None and not isinstance(random_state, np.random.RandomState):
                source = np.random.default_rng(random_state)
            z = np.asarray(source.standard_normal(shape if size is None else size))
        except (TypeError, ValueError):
            raise InputError(
                "size must be a count or a shape, and random_state a seed or a Generator, "
                f"not {size!r:.60} and {random_state!r:.60}"
            ) from None
        if common_shape({"size": z.shape, "the laws": shape}) != z.shape:
            raise InputError(f"size must end with the shape of the laws, {shape}, not be {size}")
        return self._at_deviates(self._model.quantile, *as_grid("size", z, shape))

    def tail_mean(self, q: ArrayLike, upper: bool = False) -> Any:
        """The mean of the quantile function over the lower or upper tail of probability ``q``.

        This is expected shortfall, with the variable's own sign: negate it for a loss.
        """
        (z, shaped), sign = self._deviates(q, 1), -1 if upper else 1
        with np.errstate(all="ignore"):
            result = self._model.tail_mean(z, sign)
            self._warn(self._model.tail_is_outside(z, sign), "rest on values", depth=3)
        return shaped(result)

    def monotone_range(self) -> tuple[Any, Any]:
        """The probabilities round the median between which the quantile series rises.

        Both are NaN for a law whose series does not rise at the median.
        """
        with np.errstate(all="ignore"):
            ends = self._model.curve.branch()
        low, high = np.zeros(ends.shape[1]), np.ones(ends.shape[1])
        turns = np.flatnonzero(ends[0] != -np.inf)
        low[turns] = special.ndtr(ends[0, turns])
        turns = np.flatnonzero(~(ends[1] > 8.25))
        high[turns] = special.ndtr(ends[1, turns]) - 2.0**-53  # rounded inwards
        for end in (low, high):
            end[~self._model.known] = np.nan
        return low.reshape(self._recipe.shape)[()], high.reshape(self._recipe.shape)[()]

    def edgeworth_negative_intervals(self) -> Array:
        """Where ``cornish_fisher.pdf(x, law.cumulants, law.order)`` is negative.

        Each row is an interval (start, end). For an array of laws, the laws' axes come first, and
        rows of NaN fill the places of those with fewer intervals.
        """
        shape = self._recipe.shape
        orders = np.broadcast_to(self.order, shape)
        with np.errstate(all="ignore"):
            found = {
                law: negative_intervals(self.cumulants[: orders[law] + 2, *law])
                for law in np.ndindex(shape)
            }
        result = np.full((*shape, max(map(len, found.values()), default=0), 2), np.nan)
        for law, intervals in found.items():
            result[law][: len(intervals)] = intervals
        return result

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw one law's quantiles at successive orders, its error band and its monotone range."""
        from cfgen.numeric.plot import draw

        if self._recipe.shape:
            raise InputError(
                f"plot draws one law, and this is an array of shape {self._recipe.shape}; "
                "build the law from one set of its cumulants"
            )
        return draw(self._recipe.at_order(self.order), ax)

    def sum(self, n: ArrayLike) -> Distribution:
        """The law of the sum of ``n`` independent copies."""
        copies = numbers("n", n)
        if not (np.isfinite(copies) & (copies >= 0) & (copies == np.floor(copies))).all():
            raise InputError(f"n counts copies, and must be a whole number from 0, not {n!r:.60}")
        return self._combined(Recipe.repeated, copies)

    def __add__(self, other: Distribution | ArrayLike) -> Distribution:
        if isinstance(other, Distribution):
            return self._combined(Recipe.plus, other._recipe)
        return self._with_number(Recipe.shifted, other)

    def __mul__(self, c: ArrayLike) -> Distribution:
        return self._with_number(Recipe.scaled, c)

    def __truediv__(self, c: ArrayLike) -> Distribution:
        return self._with_number(Recipe.divided, c)

    def __neg__(self) -> Distribution:
        return self * -1

    def __sub__(self, other: Distribution | ArrayLike) -> Distribution:
        if isinstance(other, Distribution):
            return self + -other
        return self._with_number(lambda recipe, c: recipe.shifted(-c), other)

    def __rsub__(self, c: ArrayLike) -> Distribution:
        return (-self).__add__(c)

    __radd__ = __add__
    __rmul__ = __mul__

    def _with_number(self, operation: Callable[[Recipe, Array], Recipe], c: Any) -> Any:
        try:
            constant = numbers("the constant", c)
        except InputError:
            return NotImplemented
        return self._combined(operation, constant)

    def _combined(self, operation: Callable[[Recipe, Any], Recipe], other: Any) -> Distribution:
        with np.errstate(all="ignore"):
            return Distribution(operation(self._recipe, other))

    def _deviates(self, q: ArrayLike, sign: int) -> tuple[Array, _Shaper]:
        """The normal deviates of probabilities, as a grid."""
        p = numbers("q", q)
        if (wrong := p[(p < 0) | (p > 1)]).size:
            raise InputError(
                f"q must be in [0, 1], not {wrong[0]}; give a probability, not a percent"
            )
        return as_grid("q", np.asarray(sign * special.ndtri(p)), self._recipe.shape)

    def _at_deviates(self, function: Callable[[Array], Array], z: Array, shaped: _Shaper) -> Any:
        with np.errstate(all="ignore"):
            result = function(z)
            self._warn(self._model.outside(z), "lie")
        return shaped(result)

    def _at_values(self, function: Callable[[Array], Array], x: ArrayLike) -> Any:
        grid, shaped = as_grid("x", numbers("x", x), self._recipe.shape)
        with np.errstate(all="ignore"):
            result = function(grid)
            self._warn(np.isnan(result) & ~np.isnan(grid) & self._model.known, "are NaN, being")
        return shaped(result)

    def _warn(self, outside: Array, verb: str, depth: int = 4) -> None:
        """Warn once for a whole grid, at the line that called the public method."""
        if outside.any():
            ends = None if self._recipe.shape else self.monotone_range()
            message = outside_message(self._recipe, outside, verb, ends)
            warnings.warn(message, ValidityWarning, stacklevel=depth)
