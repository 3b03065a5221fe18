"""Each question that a law answers, with the faults of each result.

A question takes a model and a grid of points (see ``arrays.grid``).
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy import special

from cfgen.numeric.curves.curve import LARGE_ERROR, MISFIT, NOT_SHRINKING, REACH
from cfgen.numeric.lattice import Lattice
from cfgen.numeric.model import Model
from cfgen.runtime.arrays import Array

_ROUNDING = 1e-9  # in standard deviations, by which a result may pass a bound
# Cantelli's bounds at a probability lie at least this far from its normal deviate. So a
# standardized quantile that is nearer to the deviate needs no test.
_LEAST_GAP = 0.95
_CERTAIN = 8.3  # past this deviate, the larger tail's probability rounds to 1


class Fault(Enum):
    """Why a result cannot be trusted, the gravest first."""

    IMPOSSIBLE = auto()
    TURN = auto()
    SUPPORT = auto()
    CANTELLI = auto()
    ERROR = auto()
    GROWTH = auto()
    MISFIT = auto()


class Answer(NamedTuple):
    """A full grid of results, and for each fault a mask that broadcasts against them."""

    values: Array
    faults: dict[Fault, Array]

    def is_faulty(self) -> Array:
        """The full grid of the results that have any fault."""
        found = np.zeros(self.values.shape, bool)
        for where in self.faults.values():
            found |= where
        return found


Question = Callable[[Model, Array], Answer]


def _answer(model: Model, values: Array, faults: dict[Fault, Array]) -> Answer:
    if model.is_impossible.any():
        faults[Fault.IMPOSSIBLE] = model.is_impossible
    return Answer(values, {fault: where for fault, where in faults.items() if where.any()})


def _in_terms(doubts: Array) -> dict[Fault, Array]:
    if not doubts.any():
        return {}
    codes = {Fault.ERROR: LARGE_ERROR, Fault.GROWTH: NOT_SHRINKING, Fault.MISFIT: MISFIT}
    return {fault: doubts == code for fault, code in codes.items()}


def _standardized(model: Model, x: Array) -> Array:
    """x standardized by the given variance, and not by the model's adjusted one."""
    w = x - model.mean
    w /= np.sqrt(model.cumulants[1])
    return w


def _cantelli(z: Array) -> Array:
    """How far below the mean, in standard deviations, any law's quantile at z can lie."""
    return np.sqrt(special.ndtr(-z) / special.ndtr(z)) + _ROUNDING


def _in_support(model: Model, x: Array) -> dict[Fault, Array]:
    if not model.support:
        return {}
    (low, high), slack = model.support, _ROUNDING * model.deviation
    return {Fault.SUPPORT: (x < low - slack) | (x > high + slack)}


def _breaks_cantelli(model: Model, x: Array, z: Array) -> Array:
    w = _standardized(model, x)
    if z.size < w.size:  # the laws share their points
        return (w < -_cantelli(z)) | (w > _cantelli(-z))
    w -= z
    if (is_far := abs(w) > _LEAST_GAP).any():
        w, z = w[is_far] + z[is_far], z[is_far]
        is_far[is_far] = (w < -_cantelli(z)) | (w > _cantelli(-z))
    return is_far


def _is_certain(model: Model, lattice: Lattice, x: Array, z: Array) -> Array:
    """Whether the support and the bounds of Cantelli and Markov leave no lattice point but x."""
    mean, deviation = model.mean, np.sqrt(model.cumulants[1])
    low, high = mean - deviation * _cantelli(z), mean + deviation * _cantelli(-z)
    if model.support:
        (least, most), slack = model.support, _ROUNDING * deviation
        low = np.fmax(np.maximum(low, least), most - (most - mean) / special.ndtr(z) - slack)
        high = np.fmin(np.minimum(high, most), least + (mean - least) / special.ndtr(-z) + slack)
    first, last = lattice.within(low, high)
    return (first == last) & (abs(x - first) < lattice.step / 2)


def _rests_at_end(
    model: Model, lattice: Lattice, support: Sequence[Array], x: Array, z: Array
) -> Array:
    """Whether x is an end of the support, and the series had reached that end before it turned.

    Every quantile further out is then the same end, so the turn does no harm.
    """
    at_turn = np.clip(model.quantile(np.clip(z, *model.curve.branch())), *support)
    end = np.where(z < 0, *support)
    return np.maximum(abs(x - end), abs(at_turn - end)) < lattice.step / 2


def quantile(model: Model, z: Array) -> Answer:
    """The quantiles that match normal deviates."""
    faults = _in_terms(model.doubts(z))
    x, turned = model.quantile(z), model.outside(z)
    if model.lattice:  # a doubt counts only if it could move the result to another point
        error = model.error(z)
        if faults:
            faults[Fault.GROWTH] = (faults[Fault.GROWTH] | faults[Fault.ERROR]) & (error != 0)
        faults[Fault.ERROR] = (error > np.sqrt(model.cumulants[1])) & np.isfinite(z)
        if model.support and turned.any():
            turned &= ~_rests_at_end(model, model.lattice, model.support, x, z)
        is_open = ~_is_certain(model, model.lattice, x, z)
        faults, turned = {key: where & is_open for key, where in faults.items()}, turned & is_open
    faults |= {Fault.TURN: turned, Fault.CANTELLI: _breaks_cantelli(model, x, z)}
    return _answer(model, x, faults | _in_support(model, x))


def error(model: Model, z: Array) -> Answer:
    """The estimate of the quantiles' error. It was asked for, so a large one does not warn."""
    return _answer(model, model.error(z), {Fault.TURN: model.outside(z)})


def tail_mean(model: Model, z: Array, sign: int) -> Answer:
    """The mean of the quantiles at sign*t, over the normal deviates t below z."""
    typical = -np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))  # the mean of those t
    faults = _in_terms(model.doubts(sign * typical))
    x = model.tail_mean(z, sign)
    faults[Fault.TURN] = model.tail_is_outside(z, sign)
    faults[Fault.CANTELLI] = (sign * _standardized(model, x) < -_cantelli(z)) & (z < _CERTAIN)
    return _answer(model, x, faults | _in_support(model, x))


def _at_values(model: Model, x: Array, z: Array, values: Array) -> Answer:
    """Results at x, whose deviate is z. They get the faults that the quantile at z would."""
    faults = _in_terms(model.doubts(z))
    faults[Fault.TURN] = np.isnan(values) & ~np.isnan(x) & model.known
    smooth = model.lattice.midpoint_after(x) if model.lattice else x
    faults[Fault.CANTELLI] = _breaks_cantelli(model, smooth, z) & (abs(z) < REACH)
    return _answer(model, values, faults)


def probability(model: Model, x: Array, sign: int) -> Answer:
    """The probability up to x, or with a sign of -1 above it."""
    z = model.deviate(x)
    judged = np.where(sign * z > _CERTAIN, np.inf, z)
    return _at_values(model, x, judged, special.ndtr(sign * z))


def density(model: Model, x: Array) -> Answer:
    """The density; on a lattice, the mass."""
    z = model.deviate(x)
    return _at_values(model, x, z, model.density(x, z))
