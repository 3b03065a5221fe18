"""The predicted size of an estimator's expansion, from how its first terms grow."""

from collections.abc import Callable
from math import log10

import sympy

from cfgen.statistics.cumulants import field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.estimators.problem import Problem, read_problem
from cfgen.statistics.means import Means
from cfgen.system import limits

_TRIED = 2  # the highest order that is looked at
_MOST_WEIGHT = 100  # past it every estimate is beyond any limit


def estimator_size(
    average: Callable[[Problem, Means, int], object], definition: Definition, order: int
) -> float:
    """log10 of its bytes. Each later derivative is taken to add as many variables as the last.

    Where each order also brings a new polygamma or zeta function, those count as variables too.
    ``average`` takes the means that an order needs.
    """
    if order <= _TRIED:
        return 0
    problem, weights = read_problem(definition), list[int]()
    with definition.at(definition.source.key):
        for tried in range(_TRIED + 1):
            means = Means(problem.samples, field_of(definition))
            average(problem, means, tried)
            weights += [tried + 1] * (len(means.variables) - len(weights))
    if added := weights.count(_TRIED + 1):
        later = range(_TRIED + 2, min(order + 1, _MOST_WEIGHT) + 1)
        weights = 2 * [*weights, *[*later] * added]  # their cgf grows as fast as the estimate
    if any(g.has(sympy.polygamma, sympy.zeta) for g in means.field.generators):
        weights += range(1, min(order, _MOST_WEIGHT) + 1)
    size = limits.flow_size(order, weights, len(definition.parameters))
    if added and len(problem.truth) > 1:  # as measured, each order past 4 doubles the size
        size += log10(2) * (min(order, _MOST_WEIGHT) - 4)
    variables = [len(s.variables) for s in problem.samples if s.population.is_symbolic]
    if not variables:
        return size
    return max(size, limits.joint_population_size(order, variables, means.degree))
