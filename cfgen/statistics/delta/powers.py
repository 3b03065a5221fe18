"""Graded powers: take the expectation of each power of the function, and convert to cumulants.

It is the quicker algorithm for one or two variables.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import factorial, prod

from cfgen.algebra.asymptotics import EXACT
from cfgen.algebra.element import Element
from cfgen.algebra.series import Series, sum_of_products
from cfgen.statistics.delta.expansion import Variables
from cfgen.statistics.moments import Index, cumulants_from
from cfgen.system.progress import progress


def graded_powers(function: Series, variables: Variables, cgf: Series, order: int) -> list[Series]:
    """Cumulants 1 to ``order + 2`` of the function."""
    moment = _joint_moments(cgf, variables, order)
    moments, power = [], function
    with progress(order + 2, "moments") as bar:
        for r in range(order + 2):
            power = (power * function).truncated(order + 1) if r else power
            moments.append(_expectation(power, variables, moment))
            bar(1)
    cumulant = cumulants_from(lambda index: moments[index[0] - 1])
    return [cumulant((r,)) for r in range(1, order + 3)]


def _joint_moments(
    cgf: Series, variables: Variables, order: int
) -> Callable[[Index], dict[int, Element]]:
    """The terms of each raw moment. By degree, exp(K) has k*m_k = sum(i * K_i * m_(k-i))."""
    field = cgf.field
    parts: dict[int, dict[int, Element]] = {}
    for w, term in cgf.terms.items():
        for index, c in term.split(variables).items():
            part = parts.setdefault(sum(index), {})
            powers = (field.generator(t) ** k for t, k in zip(variables, index, strict=True))
            part[w] = part.get(w, field.zero) + prod(powers, start=c)
    by_degree = {i: Series(field, part, order + 1) for i, part in parts.items()}
    m = [Series(field, {0: field.one}, EXACT)]
    nothing = Series(field, {}, order + 1)

    @cache
    def coefficients(degree: int) -> dict[int, dict[Index, Element]]:
        for k in range(len(m), degree + 1):
            products = [(i, part, m[k - i]) for i, part in by_degree.items() if i <= k]
            # In a power of the function, degree k comes with epsilon**(k - order - 2) at least.
            limit = order + 1 - max(0, k - order - 2)
            m.append(sum_of_products(products, limit) * Fraction(1, k) if products else nothing)
        return {w: term.split(variables) for w, term in m[degree].terms.items()}

    @cache
    def moment(index: Index) -> dict[int, Element]:
        scale = prod(map(factorial, index))
        return {w: c[index] * scale for w, c in coefficients(sum(index)).items() if index in c}

    return moment


def _expectation(
    series: Series, variables: Variables, moment: Callable[[Index], dict[int, Element]]
) -> Series:
    field, terms = series.field, dict.fromkeys(range(series.precision), series.field.zero)
    for power, term in series.terms.items():
        for index, coefficient in term.split(variables).items():
            for w, value in moment(index).items():
                if power + w < series.precision:
                    terms[power + w] += value * coefficient
    return Series(field, terms, series.precision)
