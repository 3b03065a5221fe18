"""The source function: a smooth function of the means of one or more independent samples."""

from collections.abc import Sequence

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.errors import located
from cfgen.statistics.cumulants import Values
from cfgen.statistics.definition import Definition
from cfgen.statistics.delta.connected import connected_flow
from cfgen.statistics.delta.expansion import Algorithm
from cfgen.statistics.means import Means
from cfgen.statistics.population import Sample, read_samples, with_law_ranges
from cfgen.statistics.sample_functions import Averaged, function_of_means
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import Syntax
from cfgen.statistics.transforms import smooth_function


def _parsed(definition: Definition, samples: Sequence[Sample]) -> tuple[sympy.Expr, Averaged]:
    [text] = definition.source.formulas
    return function_of_means(text, samples, definition.names, sizes=definition.sizes)


def _read(definition: Definition) -> Definition:
    samples = read_samples(definition)
    with located("function"):
        _parsed(definition, samples)
    return with_law_ranges(definition)


def cumulants_by(
    algorithm: Algorithm, definition: Definition, order: int, field: Field, sizes: Values
) -> tuple[list[Series], Means]:
    """The function's cumulants by one algorithm of the delta method, and the means behind them."""
    samples = read_samples(definition)
    function, averaged = _parsed(definition, samples)
    means = Means(samples, field)
    simplest_first = sorted(averaged, key=lambda inside: (sympy.count_ops(inside), str(inside)))
    arguments = {averaged[inside]: means.of(inside).terms for inside in simplest_first}

    def of_series(series: Series) -> list[Series]:
        return means.cumulants(series, order, algorithm)

    return smooth_function(function, field, sizes, arguments, of_series, order), means


def _cumulants(definition: Definition, order: int, field: Field, sizes: Values) -> list[Series]:
    series, means = cumulants_by(connected_flow, definition, order, field, sizes)
    means.warn()
    return series


KIND = SourceKind(
    "function",
    Syntax(is_checked=False),
    _read,
    companions=("population",),
    cumulants=_cumulants,
)
