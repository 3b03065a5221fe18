"""The sample mean of an estimating equation or log likelihood, about the true values."""

from collections.abc import Mapping, Sequence

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.gammas import lowered
from cfgen.algebra.matrices import SingularError, eliminated
from cfgen.algebra.series import FractionalPowerError, Series, total
from cfgen.errors import InputError
from cfgen.statistics.cumulants import reported_as
from cfgen.statistics.estimators.problem import Problem, Truth
from cfgen.statistics.estimators.solving import Taylor, derivative, units
from cfgen.statistics.means import Means
from cfgen.statistics.moments import Index
from cfgen.statistics.populations.reading import Sample

_NOT_SMOOTH = "the score is not smooth in the unknowns at their true values"

Coefficients = Mapping[Index, sympy.Expr]  # of one observation; those that are zero are left out
Weighted = Sequence[tuple[Element, Coefficients]]  # by sample, with the weight of its mean


def equation_means(problem: Problem, means: Means, order: int) -> list[Taylor]:
    """The mean of each equation, as far as ``order`` needs it."""
    [sample], field = problem.samples, means.field
    equations = [
        [(field.one, _coefficients(formula, order + 1, sample, problem.truth, field))]
        for formula in problem.formulas
    ]
    with reported_as(SingularError, "its expected derivative is singular at the true values"):
        _check_equations(equations, means, "equation")
    return [_averaged(equation, range(order + 2), means) for equation in equations]


def loglikelihood_mean(problem: Problem, means: Means, order: int) -> Taylor:
    """The log likelihood less its value at the truth, over the first sample's size."""
    field = means.field
    sizes = [field.generator(sample.size) for sample in problem.samples]
    loglikelihood = [
        ((size / sizes[0]).reduced(), _coefficients(f, order + 2, sample, problem.truth, field))
        for size, sample, f in zip(sizes, problem.samples, problem.formulas, strict=True)
    ]
    scores = [
        [(weight, derivative(part, i)) for weight, part in loglikelihood]
        for i in range(len(problem.truth))
    ]
    with reported_as(SingularError, "the information is singular at the true values"):
        pivots = _check_equations(scores, means, "score")
    if any(not pivot or field.sign(pivot) > 0 for pivot in pivots):
        raise InputError("the true values are not a maximum of its expectation")
    return _averaged(loglikelihood, range(1, order + 3), means)


def _coefficients(
    formula: sympy.Expr, degree: int, sample: Sample, truth: Truth, like: Field
) -> Coefficients:
    """The Taylor coefficients of one observation's formula, lowest first."""
    field, unknowns = Field(like.bounds), list(truth)
    _check_smooth(formula, sample, truth, field)
    values = {s: {0: field.convert(v), 1: field.generator(s)} for s, v in truth.items()}

    def attempt(terms: int) -> dict[Index, Element]:
        series = Expander(field, values, terms).expand(formula)
        if series.valuation < 0:
            raise InputError(_NOT_SMOOTH)
        return {k: c for w in range(degree + 1) for k, c in series[w].split(unknowns).items()}

    with (
        reported_as(NotPolynomialError, _NOT_SMOOTH),
        reported_as(FractionalPowerError, _NOT_SMOOTH),
    ):
        found = with_enough_terms(degree + 1, attempt)
    anchors = like.gamma_arguments
    return {index: lowered(c.reduced().as_expr(), anchors) for index, c in found.items()}


def _check_smooth(formula: sympy.Expr, sample: Sample, truth: Truth, field: Field) -> None:
    """Refuse a root or absolute value whose zero, among the observations, moves with an unknown."""
    variables, population = sample.variables.values(), sample.population
    field.bounds |= population.z_bounds
    at_truth = {**truth, **dict(zip(variables, population.values, strict=True))}
    for node in formula.atoms(sympy.Abs, sympy.Pow):
        if node.is_Pow and node.exp.is_Integer:
            continue
        for factor, _ in field.factor(field.convert(node.args[0]))[1]:
            expr = factor.as_expr()
            moves = expr.has(*variables) and expr.has(*truth)
            if moves and not field.is_positive(field.convert(expr.xreplace(at_truth)) ** 2):
                raise InputError(f"{_NOT_SMOOTH}, since {_shown(expr)} can be zero")


def _shown(expr: sympy.Expr) -> str:
    return str(expr.xreplace({s: sympy.Symbol(s.name) for s in expr.atoms(sympy.Dummy)}))


def _check_equations(equations: Sequence[Weighted], means: Means, name: str) -> list[Element]:
    """Check that the true values solve the expected equations, and give the Jacobian's pivots.

    With one sample, this also makes the first unknown's influence function the first random
    variable. The estimate's series is shortest in it, and the flow about twice as quick.
    """
    count, zero = len(equations), sympy.S.Zero
    origin = (0,) * count
    for equation in equations:
        if expectation := _expectation(equation, origin, means):
            raise InputError(
                f"at the true values in unknowns, the {name} has expectation "
                f"{expectation.factored()}, and not zero"
            )
    jacobian = [[_expectation(e, unit, means) for unit in units(count)] for e in equations]
    pivots, inverse = eliminated(jacobian)
    if len(means.samples) == 1:
        values = (part.get(origin, zero) for [(_, part)] in equations)
        means.of(sympy.Add(*(c.as_expr() * v for c, v in zip(inverse[0], values, strict=True))))
    return pivots


def _expectation(parts: Weighted, index: Index, means: Means) -> Element:
    terms = (weight * means.expectation(part[index]) for weight, part in parts if index in part)
    return sum(terms, means.field.zero).reduced()


def _averaged(parts: Weighted, degrees: range, means: Means) -> Taylor:
    """The means of the coefficients of these degrees. Of the last, the expectation is enough."""
    taylor = {}
    for index in sorted(dict.fromkeys(index for _, part in parts for index in part), key=sum):
        if sum(index) == degrees[-1]:
            taylor[index] = Series(means.field, {0: _expectation(parts, index, means)}, EXACT)
        elif sum(index) in degrees:
            taylor[index] = total(means.of(p[index]) * weight for weight, p in parts if index in p)
    return taylor
