"""What a table says about its statistic."""

import sympy

from cfgen.statistics.definition import Definition
from cfgen.statistics.lattice import lattice_origin
from cfgen.statistics.support import exact_density, support_of
from cfgen.tables import Subject


def subject_of(
    statistic: Definition, order: int, mean: sympy.Expr, deviation: sympy.Expr
) -> Subject:
    """The statistic, standardized by ``mean`` and ``deviation``."""
    domains = [domain for domain in statistic.domain if domain.order <= order]
    return Subject(
        statistic.name,
        statistic.description,
        statistic.is_builtin,
        mean,
        deviation,
        support_of(statistic),
        statistic.lattice,
        domains[-1] if domains else None,
        lattice_origin(statistic),
        exact_density(statistic),
    )
