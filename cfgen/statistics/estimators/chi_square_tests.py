"""The likelihood ratio, score, Wald and gradient statistics, as series in the centred means.

The first ``problem.tested`` unknowns are tested. The constrained estimate holds their errors at
zero, and the free one holds none. The log likelihood is over the size of the first sample.
"""

from collections.abc import Callable, Mapping, Sequence

import sympy

from cfgen.algebra.asymptotics import EXACT
from cfgen.algebra.series import Series, sum_of_products, total
from cfgen.errors import InputError
from cfgen.statistics.estimators.problem import Problem
from cfgen.statistics.estimators.solving import Taylor, derivative, solve, units, value_at
from cfgen.statistics.means import Means
from cfgen.statistics.moments import Index
from cfgen.statistics.signed_roots import summed_cumulants

Vector = Sequence[Series]
Pair = tuple[int, int]  # a row, and a column that is no later


def chi_square_test(problem: Problem, loglikelihood: Taylor, means: Means, order: int) -> Series:
    """The statistic that ``problem.result`` names, through epsilon**order."""
    fit = _Fit(problem, loglikelihood, means, order)
    return (_TESTS[problem.result](fit) * fit.size).shifted(-2).truncated(order + 1)


class _Fit:
    """A mean log likelihood, with its estimates and derivatives as far as an order needs them."""

    def __init__(self, problem: Problem, loglikelihood: Taylor, means: Means, order: int) -> None:
        self.problem, self.loglikelihood, self.means = problem, loglikelihood, means
        self.order, self.tested, self.count = order, problem.tested, len(problem.truth)
        self.size = means.field.generator(problem.samples[0].size)
        self.scores = [derivative(loglikelihood, i) for i in range(self.count)]

    def free(self, weight: int) -> list[Series]:
        return solve(self.scores, weight)

    def constrained(self, weight: int) -> list[Series]:
        held = [Series(self.means.field, {}, EXACT)] * self.tested
        return held + solve(self.scores[self.tested :], weight, held)

    def tested_scores(self, errors: Vector) -> list[Series]:
        return [value_at(score, errors, self.order + 2) for score in self.scores[: self.tested]]

    def information(self, errors: Vector) -> list[Taylor]:
        """The rows of the information matrix at an estimate, as linear forms."""
        pairs = [(i, j) for i in range(self.count) for j in range(i + 1)]
        hessian: Mapping[Pair, Taylor] = {(i, j): derivative(self.scores[i], j) for i, j in pairs}
        if self.problem.information == "expected":
            hessian = self._expected(hessian)
        values = {pair: -value_at(h, errors, self.order + 1) for pair, h in hessian.items()}
        return [
            {unit: values[max(i, j), min(i, j)] for j, unit in enumerate(units(self.count))}
            for i in range(self.count)
        ]

    def _expected(self, hessian: Mapping[Pair, Taylor]) -> Mapping[Pair, Taylor]:
        """The Hessian's expectation where the errors are d, as a polynomial in d.

        The density of the data there, relative to the population's, is exp(L(d) - L(0)). So
        log E exp(L(d) - L(0) + v'L''(d)v) is 0 at v = 0, and its quadratic part in v is the answer.
        Both d and v are taken of order epsilon.
        """
        field, order = self.means.field, self.order
        d, v = ([sympy.Dummy(name) for _ in range(self.count)] for name in "dv")
        errors = [Series(field, {1: field.generator(symbol)}, EXACT) for symbol in d]
        exponent = [value_at(self.loglikelihood, errors, order + 3).shifted(-2)]
        for (i, j), entry in hessian.items():
            factor = field.generator(v[i]) * field.generator(v[j])
            exponent.append(value_at(entry, errors, order + 1) * factor)
        cgf = summed_cumulants(total(exponent) * self.size, self.means, order)
        expected: dict[Pair, dict[Index, Series]] = {p: {} for p in hessian}
        for w, term in cgf.terms.items():
            for powers, polynomial in term.split(v).items():
                if not any(powers):
                    raise InputError(
                        'information = "expected" needs the population to be the model at the true '
                        'values, and it is not; correct one of them, or use "observed"'
                    )
                if sum(powers) == 2:
                    j, i = (k for k, power in enumerate(powers) for _ in range(power))
                    for index, c in polynomial.split(d).items():
                        if sum(index) == w:  # a lower degree comes from the start of a time series
                            expected[i, j][index] = Series(field, {0: c / self.size}, EXACT)
        return expected


def _dot(a: Vector, b: Vector, fit: _Fit) -> Series:
    """The inner product of the tested parts of two vectors."""
    return sum_of_products([(1, a[i], b[i]) for i in range(fit.tested)], fit.order + 3)


def _likelihood_ratio(fit: _Fit) -> Series:
    """The likelihood is stationary at each estimate, so half as many terms of them are enough."""
    weight = fit.order // 2 + 1
    free, constrained = (
        value_at(fit.loglikelihood, errors, fit.order + 3)
        for errors in (fit.free(weight), fit.constrained(weight))
    )
    return (free - constrained) * 2


def _gradient(fit: _Fit) -> Series:
    return _dot(fit.tested_scores(fit.constrained(fit.order + 1)), fit.free(fit.order + 1), fit)


def _score(fit: _Fit) -> Series:
    """U'x, where J*x = U. The scores of the nuisance parameters are zero."""
    errors = fit.constrained(fit.order + 1)
    scores, rows = fit.tested_scores(errors), fit.information(errors)
    equations = [{**row, (0,) * fit.count: -u} for row, u in zip(rows, scores, strict=False)]
    return _dot(scores, solve([*equations, *rows[fit.tested :]], fit.order + 1), fit)


def _wald(fit: _Fit) -> Series:
    """x'J*x, where x has the tested errors, and its other entries make those of J*x zero."""
    errors = fit.free(fit.order + 1)
    rows, x = fit.information(errors), errors[: fit.tested]
    x += solve(rows[fit.tested :], fit.order + 1, x)
    return _dot(x, [value_at(row, x, fit.order + 2) for row in rows[: fit.tested]], fit)


_TESTS: dict[str, Callable[[_Fit], Series]] = {
    "likelihood_ratio": _likelihood_ratio,
    "gradient": _gradient,
    "score": _score,
    "wald_chi_square": _wald,
}
