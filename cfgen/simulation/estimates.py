"""An estimate, or a likelihood test, computed in each sample by solving its equations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from cfgen.reference.numbers import Values
from cfgen.simulation.formulas import Array, Formulas, Inputs, constant, derivative
from cfgen.simulation.information import ExpectedInformation
from cfgen.simulation.newton import Local, root, solved
from cfgen.simulation.populations import Observations
from cfgen.statistics.estimators.problem import Problem
from cfgen.statistics.mean_formulas import MEAN
from cfgen.statistics.populations.reading import Sample


def _total(formula: sympy.Expr, sample: Sample) -> sympy.Expr:
    """The sum over a sample. Factors that hold no observation are taken outside."""
    variables = list(sample.variables.values())
    terms = (term.as_independent(*variables, as_Add=False) for term in sympy.Add.make_args(formula))
    return sample.size * sympy.Add(*(factor * MEAN(inside) for factor, inside in terms))


def _with_loggamma(formula: sympy.Expr) -> sympy.Expr:
    """The formula with no gamma function inside a logarithm, where it could overflow."""

    def split(argument: sympy.Expr) -> sympy.Expr:
        powers = argument.as_powers_dict()
        gammas = {base: k for base, k in powers.items() if isinstance(base, sympy.gamma)}
        rest = argument / sympy.Mul(*(base**k for base, k in gammas.items()))
        return sum((k * sympy.loggamma(*base.args) for base, k in gammas.items()), sympy.log(rest))

    return formula.replace(sympy.log, split)


def _form(left: Array, right: Array) -> Array:
    return np.einsum("si,si->s", left, right)


class Estimator:
    """The statistic of a file with a loglikelihood or equations, at given parameters."""

    def __init__(
        self, problem: Problem, is_likelihood: bool, samples: Sequence[Observations], values: Values
    ) -> None:
        problem = replace(problem, formulas=tuple(map(_with_loggamma, problem.formulas)))
        self._problem, self._is_likelihood, self._samples = problem, is_likelihood, samples
        self._unknowns = unknowns = list(problem.truth)
        self._truth = np.array([constant(value, values) for value in problem.truth.values()])

        def total(by_sample: Sequence[sympy.Expr]) -> sympy.Expr:
            return sympy.Add(*map(_total, by_sample, problem.samples))

        # Each score, by sample.
        scores = [[equation] for equation in problem.formulas]
        if is_likelihood:
            scores = [[derivative(f, unknown) for f in problem.formulas] for unknown in unknowns]
        slopes = {
            (i, j): total([derivative(part, unknown) for part in score])
            for i, score in enumerate(scores)
            for j, unknown in enumerate(unknowns)
        }
        height = total(problem.formulas) if is_likelihood else sympy.S.Zero
        information = (-slopes[min(ij, ij[::-1]) if is_likelihood else ij] for ij in slopes)
        self._local = Formulas([height, *map(total, scores), *information], values)
        self._squares = Formulas((total([part**2 for part in score]) for score in scores), values)
        self._expected = [
            ExpectedInformation(formula, problem.truth, sample, values)
            for formula, sample in zip(problem.formulas, samples, strict=False)
            if problem.information == "expected"
        ]

    def _columns(self, formulas: Formulas, data: Inputs, estimates: Array) -> Array:
        found = formulas({**data, **dict(zip(self._unknowns, estimates.T, strict=True))})
        return np.transpose([np.broadcast_to(column, len(estimates)) for column in found])

    def _at(self, data: Inputs, estimates: Array) -> Local:
        found, k = self._columns(self._local, data, estimates), len(self._unknowns)
        return Local(found[:, 0], found[:, 1 : k + 1], found[:, k + 1 :].reshape(-1, k, k))

    def _solution(self, data: Inputs, start: Array, held: int) -> Array:
        """The estimates, with the first ``held`` unknowns left as they are in ``start``."""
        if held == len(self._unknowns):
            return start

        def local_at(free: Array, chosen: Array) -> Local:
            own = data if len(chosen) == len(start) else {x: a[:, chosen] for x, a in data.items()}
            height, score, information = self._at(own, np.hstack([start[chosen, :held], free]))
            return Local(height, score[:, held:], information[:, held:, held:])

        # The sandwich formula at the true values, on a few samples pooled, gives the units.
        truth = np.tile(self._truth, (min(len(start), 64), 1))
        few = {x: a[:, : len(truth)] for x, a in data.items()}
        squares, information = self._columns(self._squares, few, truth), self._at(few, truth)[2]
        spreads = np.sqrt(np.nan_to_num(squares[:, held:], posinf=0).mean(axis=0))
        spreads[spreads == 0] = 1  # as in one discrete sample that fits exactly
        pooled = np.nan_to_num(information[:, held:, held:], posinf=0, neginf=0).mean(axis=0)
        free = root(local_at, start[:, held:], spreads, pooled, self._is_likelihood)
        return np.hstack([start[:, :held], free])

    def _information(self, local: Local, estimates: Array) -> Array:
        if not self._expected:
            return local.information
        pairs = zip(self._samples, self._expected, strict=True)
        return np.sum([sample.size * expected(estimates) for sample, expected in pairs], axis=0)

    def __call__(self, data: Inputs, count: int) -> Array:
        """The result in each of ``count`` samples, or NaN where an estimate was not found."""
        result, q = self._problem.result, self._problem.tested
        truth = np.tile(self._truth, (count, 1))
        if result in ("estimate", "wald", "wald_chi_square"):
            free = self._solution(data, truth, 0)
            if result == "estimate":
                return free[:, 0]
            error = (free - truth)[:, :q]
            information = self._information(self._at(data, free), free)
            units = (np.broadcast_to(unit, free.shape) for unit in np.eye(len(self._truth))[:q])
            covariance = np.stack([solved(information, unit)[:, :q] for unit in units], axis=1)
            square = _form(error, solved(covariance, error))
            return np.sign(error[:, 0]) * np.sqrt(square) if result == "wald" else square
        constrained = self._solution(data, truth, q)
        null = self._at(data, constrained)
        if result == "score":
            return _form(null.score, solved(self._information(null, constrained), null.score))
        # An ascent from the constrained estimate cannot end below it.
        free = self._solution(data, constrained, 0)
        error = (free - truth)[:, :q]
        if result == "gradient":
            return _form(null.score[:, :q], error)
        ratio = np.maximum(0, 2 * (self._at(data, free).height - null.height))
        return np.sign(error[:, 0]) * np.sqrt(ratio) if result == "signed_root" else ratio
