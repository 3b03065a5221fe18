"""``Distribution``: a law known by its cumulants, which says when not to trust its numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from cfgen.errors import InputError
from cfgen.numeric.arithmetic import LawArray
from cfgen.numeric.arrays.grid import as_grid
from cfgen.numeric.arrays.inputs import as_floats, check_probability_range, shape_of_all
from cfgen.numeric.arrays.validity import ValidityWarning, failure_message, warn
from cfgen.numeric.diagnostics import advice, answers
from cfgen.numeric.diagnostics.description import description
from cfgen.numeric.diagnostics.edgeworth import negative_intervals
from cfgen.numeric.model import Model
from cfgen.runtime.arguments import random_source
from cfgen.runtime.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Distribution", "ValidityWarning"]


class Distribution(LawArray):
    """A law, or an array of laws, from ``from_cumulants``, ``from_moments`` or ``from_sample``.

    It is immutable. Arguments broadcast against its shape, and NaN gives NaN. ``ppf`` and ``cdf``
    are the lower tail, ``isf`` and ``sf`` the upper, and every result has the variable's own sign.
    A call gives one ``ValidityWarning`` if any of its results cannot be trusted.

    In ``a + b`` and ``a - b`` the laws are independent, even if they are the same object:

    >>> import cfgen
    >>> law = cfgen.from_cumulants([50, 50, 100, 300])  # a gamma law of shape 50
    >>> (law - law) / 10 + 1
    <Distribution: mean 1, sd 1, skewness 0, excess kurtosis 0.06; order 2 about normal>
    """

    __module__ = "cfgen"  # the path that pickles name

    def __repr__(self) -> str:
        return f"<Distribution: {description(self._recipe, self.order)}>"

    @property
    def cumulants(self) -> NDArray[np.float64]:
        """The cumulants in use, read-only. The first axis counts them; the rest are the laws'.

        >>> import cfgen
        >>> cfgen.from_cumulants([50, 50, 100, 300], order=1).cumulants
        array([ 50.,  50., 100.])
        """
        return self._recipe.cumulants

    @property
    def order(self) -> Any:
        """The order. For an array of laws with ``order="auto"``, an array of orders.

        >>> import cfgen
        >>> cfgen.from_cumulants([50, 50, 100, 300]).order
        2
        """
        if not self._recipe.is_auto:
            return self._recipe.order
        with np.errstate(all="ignore"):
            orders = self._model.curve.orders.reshape(self._recipe.shape)
        return orders.copy() if orders.ndim else int(orders)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile with probability ``q`` below it.

        >>> import cfgen
        >>> cfgen.from_cumulants([50, 50, 100, 300]).ppf([0.05, 0.95]).round(2)
        array([38.97, 62.17])
        """
        return self._at_probabilities(answers.quantile, q)

    def isf(self, q: ArrayLike) -> Any:
        """The quantile with probability ``q`` above it.

        >>> import cfgen
        >>> print(cfgen.from_cumulants([50, 50, 100, 300]).isf(0.05).round(2))
        62.17
        """
        return self._at_probabilities(answers.quantile, q, sign=-1)

    def error(self, q: ArrayLike) -> Any:
        """An estimate, not a bound, of the absolute error of ``ppf(q)``, from the last terms.

        It takes the cumulants as exact. It is NaN where the order is too low to tell.

        >>> import cfgen
        >>> print(cfgen.from_cumulants([50, 50, 100, 300, 1200, 6000]).error(0.95).round(4))
        0.0001
        """
        return self._at_probabilities(answers.error, q)

    def tail_mean(self, q: ArrayLike, upper: bool = False) -> Any:
        """The mean of the quantile function over the lower or upper tail of probability ``q``.

        This is expected shortfall, with the variable's own sign: negate it for a loss.

        >>> import cfgen
        >>> print(cfgen.from_cumulants([0, 1]).tail_mean(0.025).round(4))
        -2.3378
        """
        return self._at_probabilities(partial(answers.tail_mean, sign=-1 if upper else 1), q)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability up to and including ``x``; NaN beyond the monotone range.

        >>> import cfgen
        >>> print(cfgen.from_cumulants([50, 50, 100, 300]).cdf(62.17).round(4))
        0.95
        """
        return self._at_values(partial(answers.probability, sign=1), x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability above ``x``; NaN beyond the monotone range.

        >>> import cfgen
        >>> print(cfgen.from_cumulants([50, 50, 100, 300]).sf(62.17).round(4))
        0.05
        """
        return self._at_values(partial(answers.probability, sign=-1), x)

    def pdf(self, x: ArrayLike) -> Any:
        """The slope of ``cdf``, or on a lattice the mass; NaN beyond the monotone range.

        >>> import cfgen
        >>> print(cfgen.from_cumulants([10] * 8, lattice=1).pdf(9).round(5))  # Poisson's law
        0.12511
        """
        return self._at_values(answers.density, x)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values: ``ppf`` at uniform probabilities.

        ``size`` is the result's shape, by default the laws'. ``random_state`` is a seed, a
        Generator or a RandomState. None and ``numpy.random`` mean NumPy's global state.

        >>> import cfgen
        >>> cfgen.from_cumulants([50, 50, 100, 300]).rvs((2, 3), random_state=0).shape
        (2, 3)
        """
        shape = self._recipe.shape
        try:
            source = random_source(random_state)
            z = np.asarray(source.standard_normal(shape if size is None else size))
        except (TypeError, ValueError):
            raise InputError(
                "size must be a count or a shape, and random_state a seed or a Generator, "
                f"not {size!r:.60} and {random_state!r:.60}"
            ) from None
        if shape_of_all({"size": z.shape, "the laws": shape}) != z.shape:
            raise InputError(f"size must end with the shape of the laws, {shape}, not be {size}")
        return self._asked(answers.quantile, "size", z, as_floats({}, self._labels_and_mask)[1])

    def monotone_range(self) -> tuple[Any, Any]:
        """The probabilities round the median between which the quantile series rises.

        Both are NaN for a law whose series does not rise at the median.

        >>> import cfgen
        >>> print("{:.5f} to {:g}".format(*cfgen.from_cumulants([0, 1, 1]).monotone_range()))
        0.00135 to 1
        """
        if message := failure_message(self._model.coarse, self._recipe.shape):
            warn(message)
        with np.errstate(all="ignore"):
            ends = self._model.curve.branch()
        low, high = np.zeros(ends.shape[1]), np.ones(ends.shape[1])
        turns = np.flatnonzero(ends[0] != -np.inf)
        low[turns] = special.ndtr(ends[0, turns])
        turns = np.flatnonzero(~(ends[1] > 8.25))
        high[turns] = special.ndtr(ends[1, turns]) - 2.0**-53  # rounded inwards
        for end in (low, high):
            end[~self._model.known] = np.nan
        restore, shape = as_floats({}, self._labels_and_mask)[1], self._recipe.shape
        return restore(low.reshape(shape)[()]), restore(high.reshape(shape)[()])

    def edgeworth_negative_intervals(self) -> NDArray[np.float64]:
        """Where ``cornish_fisher.pdf(x, law.cumulants, law.order)`` is negative.

        Each row is an interval (start, end). For an array of laws, the laws' axes come first, and
        rows of NaN fill the places of those with fewer intervals.

        >>> import cfgen
        >>> cfgen.from_cumulants([0, 1, 0, 5]).edgeworth_negative_intervals().round(2).tolist()
        [[-2.02, -1.38], [1.38, 2.02]]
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
        """Draw one law's quantiles at successive orders, its error band and its monotone range.

        >>> import cfgen
        >>> from matplotlib.figure import Figure
        >>> cfgen.from_cumulants([50, 50, 100, 300]).plot(Figure().subplots()).get_ylabel()
        'quantile'
        """
        from cfgen.numeric.diagnostics.plot import draw

        if self._recipe.shape:
            raise InputError(
                f"plot draws one law, and this is an array of shape {self._recipe.shape}; "
                "pick one with law[index]"
            )
        failure_message([*self._model.coarse, *self._model.failures], ())
        return draw(self._recipe.at_order(self.order), ax)

    def _at_probabilities(self, question: answers.Question, q: ArrayLike, sign: int = 1) -> Any:
        (p,), restore = as_floats({"q": q}, self._labels_and_mask)
        check_probability_range(p)

        def at_q(model: Model, z: Array) -> answers.Answer:
            return question(model, z if sign > 0 else -z)

        return self._asked(at_q, "q", np.asarray(special.ndtri(p)), restore)

    def _at_values(self, question: answers.Question, x: ArrayLike) -> Any:
        (points,), restore = as_floats({"x": x}, self._labels_and_mask)
        return self._asked(question, "x", points, restore)

    def _asked(
        self, question: answers.Question, name: str, points: Array, restore: Callable[[Any], Any]
    ) -> Any:
        """The answer in the caller's shape, with one warning for all that is wrong with it."""
        grid, shaped = as_grid(name, points, self._recipe.shape)
        message = failure_message(self._model.coarse, self._recipe.shape)
        with np.errstate(all="ignore"):
            answer = question(self._model, grid)
            if answer.faults and answer.values.size:
                at_q = question if name == "q" else answers.quantile
                message += " " + advice.warning(self._model, question, grid, answer, at_q)
        if message:
            warn(message.strip())
        return restore(shaped(answer.values))
