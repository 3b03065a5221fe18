"""The expected information at each sample's estimate, by quadrature over the population.

The population is the model at the true values, so the information at theta is the population's
expectation of -l''(theta) * exp(l(theta) - l(truth)). Each continuous variable is a function of a
normal deviate, in which the trapezoidal rule converges geometrically. A result is accepted once
two rules agree on it, and the model's density integrates to 1.
"""

import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from math import prod

import numpy as np
import sympy
from scipy import stats

from cfgen.errors import InputError
from cfgen.reference.numbers import Values
from cfgen.simulation.formulas import Array, Formulas, Inputs, derivative
from cfgen.simulation.populations import NamedLaw, Observations, TableLaw
from cfgen.statistics.populations.reading import Sample

# The step and the last deviate of each rule.
_RULES = ((1, 7), (1 / 2, 9), (1 / 3, 12), (1 / 5, 18), (1 / 8, 26), (1 / 16, 37))
_AGREEMENT = 1e-4  # of two rules; the finer is then far more accurate than this
_MOST_NODES = 400_000
_BLOCK = 2**16  # nodes times estimates, at one time


def _nodes(
    law: NamedLaw | TableLaw, earlier: Inputs, step: float, reach: float, has_kink: bool
) -> tuple[Inputs, Array]:
    """A law's nodes and weights, along the last axis, given a column of each earlier variable.

    The engine serves a kink only at a law's median. With one, each half gets its own rule.
    """
    if isinstance(law, TableLaw):
        return law.columns, law.probabilities
    z = np.arange(-reach, reach + step / 2, step)
    given = law.distribution(*law.arguments(earlier))
    if law.name == "bernoulli":
        x = np.array([0.0, 1.0])
        return {law.variable: x}, given.pmf(x)
    if law.name == "poisson":  # its probabilities are smooth enough to skip some at a large mean
        stride = np.maximum(1, np.floor(step * given.std()))
        first = np.maximum(0, np.floor(given.mean() - reach * given.std()))
        x = first + stride * np.arange(2 * len(z))
        return {law.variable: x}, stride * given.pmf(x)
    tail, is_low, weights = stats.norm.sf(abs(z)), z < 0, step * stats.norm.pdf(z)
    if has_kink:
        tail, weights = np.tile(stats.norm.sf(z) / 2, 2), np.tile(weights / 2, 2)
        is_low = np.arange(len(tail)) < len(z)
    with warnings.catch_warnings(action="ignore"):  # of far nodes, which have next to no mass
        return {law.variable: np.where(is_low, given.ppf(tail), given.isf(tail))}, weights


def _without_count(
    sample: Sample, gain: sympy.Expr, curvatures: list[sympy.Expr]
) -> list[sympy.Expr] | None:
    """The gain and curvatures summed over a last Poisson variable, if they are linear in it.

    exp(c*y) tilts the Poisson law to the mean mu*exp(c). Where mu is large, that law lies beyond
    any nodes of the population's.
    """
    law, y = sample.population.laws[-1], [*sample.variables.values()][-1]
    if law.name != "poisson" or any(derivative(f, y).has(y) for f in [gain, *curvatures]):
        return None
    [mean] = law.arguments
    tilted = mean * sympy.exp(derivative(gain, y))
    log_mass = sympy.expand(gain.xreplace({y: 0}) + tilted - mean)
    return [log_mass, *(curvature.xreplace({y: tilted}) for curvature in curvatures)]


class ExpectedInformation:
    """That of one observation of one sample."""

    def __init__(
        self,
        loglikelihood: sympy.Expr,
        truth: Mapping[sympy.Symbol, sympy.Expr],
        observations: Observations,
        values: Values,
    ) -> None:
        if observations.timed or not observations.sample.population.process.is_independent:
            raise InputError(
                'the expected information of a time series cannot be simulated; "observed" can'
            )
        self._unknowns, self._laws = list(truth), observations.laws
        scores = [derivative(loglikelihood, unknown) for unknown in truth]
        curvatures = [-derivative(score, unknown) for score in scores for unknown in truth]
        gain = loglikelihood - loglikelihood.xreplace(truth)
        if summed := _without_count(observations.sample, gain, curvatures):
            self._laws = self._laws[:-1]
        self._formulas = Formulas(summed or [gain, *curvatures], values)
        self._has_kink = loglikelihood.has(sympy.Abs)
        self._rule = cache(self._product_rule)
        with np.errstate(all="ignore"):
            if not self._rule(*_RULES[1]):
                raise InputError(
                    "the expected information needs an integral over too many variables to be "
                    'simulated; information = "observed" needs none'
                )

    def _product_rule(self, step: float, reach: float) -> tuple[Inputs, Array] | None:
        """A column of nodes for each variable, and the weights; None if there are too many."""
        nodes: Inputs = {}
        weights = np.ones((1, 1))
        for law in self._laws:
            new, conditional = _nodes(law, nodes, step, reach, self._has_kink)
            if prod(np.broadcast_shapes(weights.shape, conditional.shape)) > _MOST_NODES:
                return None
            weights = weights * conditional
            is_kept = weights >= step * stats.norm.pdf(reach)
            nodes = {
                variable: np.broadcast_to(x, weights.shape)[is_kept, None]
                for variable, x in {**nodes, **new}.items()
            }
            weights = weights[is_kept, None]
        return nodes, weights

    def _integrals(self, estimates: Array, nodes: Inputs, weights: Array) -> Iterator[Array]:
        """For each estimate, a row with the model's total mass and then the information."""
        count = max(1, _BLOCK // len(weights))
        for first in range(0, len(estimates), count):
            block = estimates[first : first + count]
            inputs = {**nodes, **dict(zip(self._unknowns, block.T, strict=True))}
            gain, *curvatures = self._formulas(inputs)
            mass = np.broadcast_to(np.exp(np.log(weights) + gain), (len(weights), len(block)))
            # A node that rounds to an end of the support may give NaN. It has next to no mass.
            terms = (mass * factor for factor in [1, *curvatures])
            yield np.transpose([np.sum(term, axis=0, where=np.isfinite(term)) for term in terms])

    def __call__(self, estimates: Array) -> Array:
        """A matrix for each row of estimates, which is NaN where the rules do not agree."""
        distinct, rows = np.unique(estimates, axis=0, return_inverse=True)
        k = len(self._unknowns)
        last, result = (np.full((len(distinct), k, k), np.nan) for _ in range(2))
        pending = np.flatnonzero(np.isfinite(distinct).all(axis=1))
        for step, reach in _RULES:
            if not (pending.size and (rule := self._rule(step, reach))):
                break
            found = np.concatenate(list(self._integrals(distinct[pending], *rule)))
            mass, matrices = found[:, 0], found[:, 1:].reshape(-1, k, k)
            units = np.sqrt(np.einsum("sii->si", matrices))
            allowed = _AGREEMENT * units[:, None] * units[..., None]
            is_right = (abs(matrices - last[pending]) <= allowed).all(axis=(1, 2))
            is_right &= abs(mass - 1) < _AGREEMENT
            last[pending], result[pending[is_right]] = matrices, matrices[is_right]
            pending = pending[~is_right]
        return result[rows.ravel()]
