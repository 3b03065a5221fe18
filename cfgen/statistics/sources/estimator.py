"""The sources loglikelihood and equation: an estimate, or a likelihood test of true values."""

from fractions import Fraction
from functools import partial

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.errors import InputError
from cfgen.statistics.corrections import about_chi_square, of_mixture
from cfgen.statistics.cumulants import SymbolSeries
from cfgen.statistics.definition import Definition
from cfgen.statistics.estimators import solving
from cfgen.statistics.estimators.chi_square_tests import chi_square_test
from cfgen.statistics.estimators.problem import CHI_SQUARE_RESULTS, SYNTAX, Problem, read_problem
from cfgen.statistics.estimators.sizing import estimator_size
from cfgen.statistics.estimators.taylor import equation_means, loglikelihood_mean
from cfgen.statistics.means import Means
from cfgen.statistics.populations.reading import with_law_ranges
from cfgen.statistics.quadratic_limit import limit_in_words, scaled_chi_square
from cfgen.statistics.signed_roots import chi_square_mixture
from cfgen.statistics.sources.kind import SourceKind


def _read(definition: Definition) -> Definition:
    problem, definition = read_problem(definition), with_law_ranges(definition)
    if problem.result not in CHI_SQUARE_RESULTS:
        return definition
    return about_chi_square(
        definition, sympy.Integer(problem.tested), f'result = "{problem.result}"'
    )


def _of_equations(
    definition: Definition, order: int, field: Field, _: SymbolSeries
) -> list[Series]:
    problem = read_problem(definition)
    means = Means(problem.samples, field)
    error = solving.estimate_error(equation_means(problem, means, order), order)
    series = means.cumulants(error + field.convert(problem.true_value), order)
    means.warn()
    return series


def _of_likelihood(
    definition: Definition, order: int, field: Field, _: SymbolSeries
) -> list[Series]:
    """The estimate, or a test that is first scaled like the estimate's error."""
    problem = read_problem(definition)
    means = Means(problem.samples, field)
    profile = solving.profile(loglikelihood_mean(problem, means, order), order)
    information = solving.information(profile) * field.generator(problem.samples[0].size)
    field.assume_positive(information)
    series = means.cumulants(_NORMAL_RESULTS[problem.result](profile, order), order)
    means.warn()
    if problem.result == "estimate":
        return [series[0] + field.convert(problem.true_value), *series[1:]]
    powers = (field.power(information, Fraction(r, 2)) for r in range(1, order + 3))
    return [(s * next(powers)).shifted(-r) for r, s in enumerate(series, 1)]


def _mixture(definition: Definition, df: Element, order: int) -> Series:
    """A test that tends to chi-square. Its terms of odd order are zero."""
    problem, even = read_problem(definition), order - order % 2
    _check_limit(problem, df.field)
    statistic, means = _test(problem, df.field, even)
    mixture = chi_square_mixture(statistic, means, problem.tested, even)
    means.warn(is_chi_square=True)
    return Series(df.field, mixture.terms, order + 1)


def _test(problem: Problem, field: Field, order: int) -> tuple[Series, Means]:
    means = Means(problem.samples, field)
    return chi_square_test(problem, loglikelihood_mean(problem, means, order), means, order), means


def _check_limit(problem: Problem, like: Field) -> None:
    statistic, means = _test(problem, Field(like.bounds), 0)
    limit = scaled_chi_square(statistic[0], means)
    if not limit or (limit[0].rational(), limit[1]) != (1, problem.tested):
        advice = '; use result = "signed_root"' * (problem.tested == 1)
        raise InputError(
            f"under this population the test tends to {limit_in_words(limit)}, so the model is "
            f"wrong{advice}"
        )


_NORMAL_RESULTS = {
    "estimate": solving.maximum_error,
    "wald": solving.wald,
    "signed_root": solving.signed_root,
}
_COMPANIONS = ("population", "unknowns", "result", "tested", "information")
LOGLIKELIHOOD = SourceKind(
    "loglikelihood",
    SYNTAX,
    _read,
    companions=_COMPANIONS,
    cumulants=_of_likelihood,
    correction=partial(of_mixture, _mixture),
    size=partial(estimator_size, loglikelihood_mean),
)
EQUATION = SourceKind(
    "equation",
    SYNTAX,
    _read,
    companions=_COMPANIONS,
    cumulants=_of_equations,
    size=partial(estimator_size, equation_means),
)
