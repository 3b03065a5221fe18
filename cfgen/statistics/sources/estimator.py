"""The sources loglikelihood and equation: an estimate, or a likelihood test of its true value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from math import factorial, prod

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.formula import parse
from cfgen.algebra.series import FractionalPowerError, Series, total
from cfgen.errors import InputError, located, unknown
from cfgen.statistics import estimation
from cfgen.statistics.corrections import RAISE, about_chi_square, of_mixture
from cfgen.statistics.cumulants import SPREAD, Values, field_of, meaning
from cfgen.statistics.definition import Definition
from cfgen.statistics.estimation import SingularError, Taylor
from cfgen.statistics.means import Means
from cfgen.statistics.population import Sample, read_samples, with_law_ranges
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import Syntax
from cfgen.statistics.values import as_line, as_name

_SYNTAX = {
    "loglikelihood": Syntax(is_checked=False),
    "equation": Syntax(is_list=True, is_checked=False),
}
_RESULTS: dict[str, Callable[[Taylor, int], Series]] = {
    "estimate": estimation.maximum_error,
    "wald": estimation.wald,
    "signed_root": estimation.signed_root,
    "likelihood_ratio": estimation.signed_root,
}
_NOT_SMOOTH = "the score is not smooth in the unknowns at their true values"


@dataclass(frozen=True)
class _Problem:
    """What the keys say. The first unknown is of interest."""

    sample: Sample
    truth: Mapping[sympy.Symbol, sympy.Expr]
    formulas: tuple[sympy.Expr, ...]
    result: str


def _problem(definition: Definition) -> _Problem:
    key, (sample, *others) = definition.source.key, read_samples(definition)
    if others or len(definition.sizes) > 1:
        raise InputError(f"{key}: is that of one observation, so it needs one sample and one size")
    known = sample.variables | definition.names
    with located("unknowns"):
        truth = _truth(definition, known)
    names = known | {symbol.name: symbol for symbol in truth}
    with located(key):
        count = len(definition.source.formulas)
        formulas = [_SYNTAX[key].entry(definition.source, names, r + 1) for r in range(count)]
        if key == "equation" and count != len(truth):
            raise InputError(f"give one for each unknown: {len(truth)}, not {count}")
        if any(formula.has(sample.size) for formula in formulas):
            raise InputError("is that of one observation, and may not depend on the size")
        for group in [*([symbol] for symbol in truth), sample.variables.values()]:
            if not any(formula.has(*group) for formula in formulas):
                raise InputError(f"it does not depend on {', '.join(s.name for s in group)}")
    with located("result"):
        result = as_line(definition.keys.get("result", "estimate"))
        if result not in _RESULTS:
            raise unknown("result", result, _RESULTS)
        if key == "equation" and result != "estimate":
            raise InputError(f"{result} needs a loglikelihood; an equation gives only the estimate")
    return _Problem(sample, truth, tuple(formulas), result)


def _truth(definition: Definition, known: Mapping[str, object]) -> dict[sympy.Symbol, sympy.Expr]:
    table, truth = definition.keys.get("unknowns"), {}
    if not (isinstance(table, dict) and table):
        raise InputError('give the true value of each, as in unknowns = { A = "a", B = 1 }')
    for name in map(as_name, table):
        if name in known:
            raise InputError(f"{name!r} already names a parameter or variable; rename the unknown")
        with located(name):
            truth[sympy.Dummy(name)] = value = parse(table[name], definition.names)
            if value.has(*definition.sizes):
                raise InputError("a true value may not depend on the size")
    return truth


def _read(definition: Definition) -> Definition:
    definition = with_law_ranges(definition)
    if _problem(definition).result == "likelihood_ratio":
        return about_chi_square(definition, sympy.S.One, 'result = "likelihood_ratio"')
    return definition


def _check_smooth(formula: sympy.Expr, problem: _Problem, field: Field) -> None:
    """Refuse a root or absolute value whose zero, among the observations, moves with an unknown."""
    variables, population = problem.sample.variables.values(), problem.sample.population
    field.bounds |= dict.fromkeys(population.z, population.bounds)
    at_truth = {**problem.truth, **dict(zip(variables, population.values, strict=True))}
    for node in formula.atoms(sympy.Abs, sympy.Pow):
        if node.is_Pow and node.exp.is_Integer:
            continue
        for factor, _ in field.factor(field.convert(node.args[0]))[1]:
            expr = factor.as_expr()
            moves = expr.has(*variables) and expr.has(*problem.truth)
            if moves and not field.is_positive(field.convert(expr.xreplace(at_truth)) ** 2):
                raise InputError(f"{_NOT_SMOOTH}, since {_shown(expr)} can be zero")


def _shown(expr: sympy.Expr) -> str:
    return str(expr.xreplace({s: sympy.Symbol(s.name) for s in expr.atoms(sympy.Dummy)}))


def _taylor(
    formula: sympy.Expr, degree: int, problem: _Problem, definition: Definition
) -> dict[tuple[int, ...], sympy.Expr]:
    """The Taylor coefficients of one observation's formula about the true values, lowest first."""
    field, unknowns = field_of(definition), list(problem.truth)
    _check_smooth(formula, problem, field)
    values = {s: {0: field.convert(v), 1: field.generator(s)} for s, v in problem.truth.items()}

    def attempt(terms: int) -> dict[tuple[int, ...], Element]:
        series = Expander(field, values, terms).expand(formula)
        if series.valuation < 0:
            raise InputError(_NOT_SMOOTH)
        return {k: c for w in range(degree + 1) for k, c in series[w].split(unknowns).items()}

    with meaning(NotPolynomialError, _NOT_SMOOTH), meaning(FractionalPowerError, _NOT_SMOOTH):
        found = with_enough_terms(degree + 1, attempt)
    return {index: c.reduced().as_expr() for index, c in found.items()}


def _averaged(
    taylors: list[dict[tuple[int, ...], sympy.Expr]], centred: int, degree: int, means: Means
) -> list[Taylor]:
    """The coefficients' sample means. Those of degree ``centred`` must have expectation zero.

    Those of lower degree are not needed, and of the last degree only the expectation is.
    """
    field, count = means.field, len(next(iter(taylors[0])))
    zero = Series(field, {}, EXACT)
    first = (k for k in product(range(3), repeat=count) if centred <= sum(k) <= centred + 1)
    indices = sorted({*first, *(k for taylor in taylors for k in taylor)}, key=sum)
    averaged: list[dict[tuple[int, ...], Series]] = [{} for _ in taylors]
    for index, (taylor, mean) in product(indices, zip(taylors, averaged, strict=True)):
        if sum(index) < centred:
            continue
        if index not in taylor:
            mean[index] = zero
        elif sum(index) == degree:
            mean[index] = zero + means.expectation(taylor[index])
        else:
            mean[index] = means.of(taylor[index])
        if sum(index) == centred:
            if not _vanishes(mean[index][0]):
                raise InputError(
                    f"at the true values in unknowns, the {'score' if centred else 'equation'} "
                    f"has expectation {mean[index][0].factored()}, and not zero"
                )
            mean[index] -= mean[index][0]
    return list(averaged)


def _vanishes(value: Element) -> bool:
    """Whether a value is zero, allowing for the gamma functions' recurrences."""
    return not (value.reduced() and value.field.convert(sympy.expand_func(value.as_expr())).reduced())


def _of_equations(definition: Definition, order: int, field: Field, _: Values) -> list[Series]:
    problem = _problem(definition)
    means = Means((problem.sample,), field)
    taylors = [_taylor(formula, order + 1, problem, definition) for formula in problem.formulas]
    equations = _averaged(taylors, 0, order + 1, means)
    with meaning(SingularError, "its expected derivative is singular at the true values"):
        error = estimation.estimate_error(equations, order)
    means.warn()
    return means.cumulants(error + field.convert(next(iter(problem.truth.values()))), order)


def _unscaled(definition: Definition, order: int, field: Field) -> tuple[list[Series], Element]:
    """The cumulants of the estimate's error or of a test that starts with it, and n*information."""
    problem = _problem(definition)
    means = Means((problem.sample,), field)
    taylor = _taylor(problem.formulas[0], order + 2, problem, definition)
    [loglikelihood] = _averaged([taylor], 1, order + 2, means)
    with meaning(SingularError, "the information is singular at the true values"):
        profile = estimation.profile(loglikelihood, order)
        field.assume_positive(estimation.information(profile))
        statistic = _RESULTS[problem.result](profile, order)
    means.warn()
    size = field.generator(problem.sample.size)
    return means.cumulants(statistic, order), estimation.information(profile) * size


def _of_likelihood(definition: Definition, order: int, field: Field, _: Values) -> list[Series]:
    problem = _problem(definition)
    series, information = _unscaled(definition, order, field)
    if problem.result == "estimate":
        return [series[0] + field.convert(next(iter(problem.truth.values()))), *series[1:]]
    root = field.power(information, Fraction(1, 2))
    return [(s * root ** (r % 2) * information ** (r // 2)).shifted(-r) for r, s in enumerate(series, 1)]


def _likelihood_ratio(definition: Definition, df: Element, order: int) -> Series:
    """The square of the signed root R, as a mixture of chi-square laws.

    If E exp(tR) = exp(t**2/2) * sum(c_k t**k), then R has the density phi * sum(c_k He_k). The odd
    terms drop out of the law of R**2, and phi*He_2m gives (2m - 1)!! * (RAISE - 1)**m.
    """
    field, even = df.field, order - order % 2
    series, information = _unscaled(definition, even, field)
    variance = series[1].leading() * information
    if not _vanishes(variance - 1):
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
    _SYNTAX["loglikelihood"],
    _read,
    companions=_COMPANIONS,
    cumulants=_of_likelihood,
    correction=partial(of_mixture, _likelihood_ratio),
)
EQUATION = SourceKind(
    "equation", _SYNTAX["equation"], _read, companions=_COMPANIONS, cumulants=_of_equations
)
