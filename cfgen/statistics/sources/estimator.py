"""The sources loglikelihood and equation: an estimate, or a likelihood test of its true value."""

from fractions import Fraction
from functools import partial
from math import factorial, prod

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series, total
from cfgen.errors import InputError
from cfgen.statistics.corrections import RAISE, about_chi_square, of_mixture
from cfgen.statistics.cumulants import SPREAD, SymbolSeries
from cfgen.statistics.definition import Definition
from cfgen.statistics.estimators import solving
from cfgen.statistics.estimators.problem import SYNTAX, Problem, read_problem
from cfgen.statistics.estimators.sizing import estimator_size
from cfgen.statistics.estimators.taylor import equation_means, loglikelihood_mean
from cfgen.statistics.means import Means
from cfgen.statistics.populations.reading import with_law_ranges
from cfgen.statistics.sources.kind import SourceKind


def _read_likelihood(definition: Definition) -> Definition:
    definition = with_law_ranges(definition)
    if read_problem(definition).result == "likelihood_ratio":
        return about_chi_square(definition, sympy.S.One, 'result = "likelihood_ratio"')
    return definition


def _read_equations(definition: Definition) -> Definition:
    if (result := read_problem(definition).result) != "estimate":
        raise InputError(
            f"result: {result} needs a loglikelihood; an equation gives only the estimate"
        )
    return with_law_ranges(definition)


def _of_equations(
    definition: Definition, order: int, field: Field, _: SymbolSeries
) -> list[Series]:
    problem = read_problem(definition)
    means = Means([problem.sample], field)
    error = solving.estimate_error(equation_means(problem, means, order), order)
    series = means.cumulants(error + field.convert(problem.true_value), order)
    means.warn()
    return series


def _unscaled(problem: Problem, order: int, field: Field) -> tuple[list[Series], Element]:
    """The cumulants of the estimate's error, or of a test scaled like it; and n * information."""
    means = Means([problem.sample], field)
    profile = solving.profile(loglikelihood_mean(problem, means, order), order)
    information = solving.information(profile) * field.generator(problem.sample.size)
    field.assume_positive(information)
    result = {"estimate": solving.maximum_error, "wald": solving.wald}
    series = means.cumulants(result.get(problem.result, solving.signed_root)(profile, order), order)
    means.warn()
    return series, information


def _of_likelihood(
    definition: Definition, order: int, field: Field, _: SymbolSeries
) -> list[Series]:
    problem = read_problem(definition)
    series, information = _unscaled(problem, order, field)
    if problem.result == "estimate":
        return [series[0] + field.convert(problem.true_value), *series[1:]]
    powers = (field.power(information, Fraction(r, 2)) for r in range(1, order + 3))
    return [(s * next(powers)).shifted(-r) for r, s in enumerate(series, 1)]


def _likelihood_ratio(definition: Definition, df: Element, order: int) -> Series:
    """The square of the signed root R, as a mixture of chi-square laws.

    If E exp(tR) = exp(t**2/2) * sum(c_k t**k), then R has the density phi * sum(c_k He_k). The odd
    terms drop out of the law of R**2, and phi*He_2m gives (2m - 1)!! * (RAISE - 1)**m.
    """
    field, even = df.field, order - order % 2
    series, information = _unscaled(read_problem(definition), even, field)
    variance = series[1].leading() * information
    if variance.rational() != 1:
        raise InputError(
            f"under this population the likelihood ratio tends to {variance.factored()} times "
            'chi-square, so the model is wrong; use result = "signed_root"'
        )
    t, y = field.generator(SPREAD), field.generator(RAISE)
    cgf = total(s.shifted(-r) * (t**r / factorial(r)) for r, s in enumerate(series, 1))
    factors = (cgf - cgf[0]).truncated(even + 1).exp()

    def weights(polynomial: Element) -> Element:
        parts = (
            c * (information * (y - 1)) ** (k // 2) * prod(range(1, k, 2))
            for k, c in polynomial.powers(SPREAD).items()
            if k % 2 == 0
        )
        return sum(parts, field.zero)

    return Series(field, factors.map(weights).terms, order + 1) - 1


_COMPANIONS = ("population", "unknowns", "result")
LOGLIKELIHOOD = SourceKind(
    "loglikelihood",
    SYNTAX["loglikelihood"],
    _read_likelihood,
    companions=_COMPANIONS,
    cumulants=_of_likelihood,
    correction=partial(of_mixture, _likelihood_ratio),
    size=partial(estimator_size, loglikelihood_mean),
)
EQUATION = SourceKind(
    "equation",
    SYNTAX["equation"],
    _read_equations,
    companions=_COMPANIONS,
    cumulants=_of_equations,
    size=partial(estimator_size, equation_means),
)
