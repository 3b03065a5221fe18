"""The limiting law of a statistic whose leading term is a quadratic form in sample means."""

from collections.abc import Iterable, Sequence

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.matrices import Matrix
from cfgen.errors import InputError
from cfgen.statistics.means import Means

_LONGEST_PIVOT = 100  # in terms; a population with so many free parameters has no linear relation


def degrees_of(term: Element, means: Means) -> set[int]:
    """The degrees of a polynomial's monomials in the means' variables."""
    return set(map(sum, term.split(means.variables)))


def variables_in(terms: Iterable[Element], means: Means) -> list[sympy.Symbol]:
    """Those of the means' variables that occur."""
    held = {generator for term in terms for generator in term.generators()}
    return [variable for variable in means.variables if variable in held]


def _matrix_of(form: Element, variables: Sequence[sympy.Symbol]) -> Matrix:
    """The symmetric matrix of a quadratic form."""
    matrix = [[form.field.zero] * len(variables) for _ in variables]
    for index, coefficient in form.split(variables).items():
        i, j = (i for i, power in enumerate(index) for _ in range(power))
        matrix[i][j] = matrix[j][i] = (coefficient if i == j else coefficient / 2).reduced()
    return matrix


def scaled_chi_square(form: Element, means: Means) -> tuple[Element, int] | None:
    """c and q, if a quadratic form in the means' variables tends to c times chi-square(q).

    The limit is a sum of chi-square(1) variables, whose weights are the eigenvalues of
    M = (the form's matrix) * (the covariance). They are real, so by the Cauchy-Schwarz inequality
    those that are not zero are all equal just if trace(M**3)**2 = trace(M**2) * trace(M**4).
    """
    variables = variables_in([form], means)
    covariance = _matrix_of(means.variance_form(variables)[0], variables)
    m = _product(_matrix_of(form, variables), covariance)
    square = _product(m, m)
    second, third, fourth = (_trace(*pair) for pair in [(m, m), (square, m), (square, square)])
    if not second or (third**2 - second * fourth).reduced():
        return None
    scale = (third / second).reduced()
    df = (second / scale**2).rational()
    return (scale, int(df)) if df else None


def _dot(a: Sequence[Element], b: Sequence[Element]) -> Element:
    return sum((x * y for x, y in zip(a, b, strict=True)), a[0].field.zero).reduced()


def _product(a: Matrix, b: Matrix) -> Matrix:
    return [[_dot(row, column) for column in zip(*b, strict=True)] for row in a]


def _trace(a: Matrix, b: Matrix) -> Element:
    """The trace of a*b."""
    return sum(map(_dot, a, zip(*b, strict=True)), a[0][0].field.zero).reduced()


def limit_in_words(limit: tuple[Element, int] | None) -> str:
    """The result of ``scaled_chi_square``, for a message."""
    if not limit:
        return "a weighted sum of chi-square variables, with unequal weights"
    scale, df = limit
    return f"{scale.factored()} times " * (scale.rational() != 1) + f"chi-square({df})"


def linear_relations(means: Means) -> dict[sympy.Symbol, Element]:
    """Linear forms that are zero in every sample, as for the cells of a table, by last variable.

    Elimination in the matrix of second moments regresses each variable on the earlier ones, and a
    residual whose mean square is zero is a relation. Two means of a time series may differ in only
    a few terms, so the moments include what the ends of the sample add.
    """
    variables, found = means.variables, {}
    try:
        form = means.variance_form(variables)  # its term in epsilon is twice the mean
    except InputError:  # a moment is lacking, which the statistic itself may not need
        return {}
    rows = _matrix_of(form[0] + form[2] + (form[1] / 2) ** 2, variables)
    residuals = list(map(means.field.generator, variables))
    for k, variable in enumerate(variables):
        if not rows[k][k]:
            found[variable] = residuals[k]
            continue
        if len(rows[k][k].numerator) > _LONGEST_PIVOT:
            break
        for i in range(k + 1, len(variables)):
            slope = (rows[i][k] / rows[k][k]).reduced()
            rows[i] = [(a - slope * b).reduced() for a, b in zip(rows[i], rows[k], strict=True)]
            residuals[i] -= slope * residuals[k]
    return found


def divided(term: Element, divisor: Element, variable: sympy.Symbol) -> tuple[Element, Element]:
    """Quotient and remainder, by Horner's rule. The divisor is the variable plus other terms."""
    field, powers = term.field, term.powers(variable)
    z = field.generator(variable)
    zero_of_divisor, quotient, value = z - divisor, field.zero, field.zero
    for k in range(max(powers, default=0), -1, -1):
        quotient = quotient * z + value
        value = (value * zero_of_divisor + powers.get(k, field.zero)).reduced()
    return quotient, value
