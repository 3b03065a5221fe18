"""The source function: a smooth function of the means of one or more independent samples."""

from collections.abc import Sequence
from functools import partial

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.field import Field
from cfgen.algebra.gammas import lowered
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError, located
from cfgen.statistics.cumulants import SymbolSeries, field_of, growing
from cfgen.statistics.definition import Definition
from cfgen.statistics.delta.expansion import Algorithm
from cfgen.statistics.mean_formulas import Averaged, function_of_means
from cfgen.statistics.means import FEW, Means
from cfgen.statistics.populations.reading import (
    Sample,
    cumulant_index,
    read_samples,
    with_law_ranges,
)
from cfgen.statistics.quadratic_limit import (
    degrees_of,
    divided,
    limit_in_words,
    linear_relations,
    scaled_chi_square,
)
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import KeySyntax
from cfgen.statistics.transforms import smooth_function
from cfgen.system import limits

_QUICK_DEGREE = 8  # through this degree of a feature, the variance is found to predict the size


def _parsed(definition: Definition, samples: Sequence[Sample]) -> tuple[sympy.Expr, Averaged]:
    [text] = definition.source.formulas
    return function_of_means(text, samples, definition.names, sizes=definition.sizes)


def _read(definition: Definition) -> Definition:
    samples = read_samples(definition)
    with located("function"):
        _parsed(definition, samples)
    return with_law_ranges(definition)


class FunctionOfMeans:
    """A statistic's function, with each of its means written in the variables of ``means``."""

    def __init__(self, definition: Definition, field: Field) -> None:
        samples = read_samples(definition)
        function, averaged = _parsed(definition, samples)
        self.means = Means(samples, field)
        self._function = lowered(function, field.gamma_arguments)
        simplest_first = sorted(averaged, key=lambda inside: (sympy.count_ops(inside), str(inside)))
        self._arguments = {
            averaged[inside]: self.means.of(inside).terms for inside in simplest_first
        }

    def cumulants(
        self, order: int, sizes: SymbolSeries, algorithm: Algorithm | None = None
    ) -> list[Series]:
        """Cumulants 1 to ``order + 2``, by one algorithm of the delta method or by the quicker."""
        of_series = partial(self.means.cumulants, order=order, algorithm=algorithm)
        field = self.means.field
        try:
            return smooth_function(self._function, field, sizes, self._arguments, of_series, order)
        except InputError as error:
            raise InputError(self._base_to_give(sizes) or str(error)) from None

    def _base_to_give(self, sizes: SymbolSeries) -> str:
        """Advice for a function whose leading term is a quadratic form; otherwise nothing."""
        try:
            self.remove_relations()
            leading = self.series(0, sizes).leading()
            if degrees_of(leading, self.means) != {2}:
                return ""
            limit = scaled_chi_square(leading, self.means)
        except InputError:
            return ""
        message = f"it is flat at the mean, and tends to {limit_in_words(limit)}"
        if not limit:
            return f"{message}, which cannot be a base law"
        rescale = "" if limit[0].rational() == 1 else "divide it by that factor, and "
        return f'{message}; {rescale}give base = "chi_square({limit[1]})"'

    def remove_relations(self) -> None:
        """Write the means without any variable that is a linear function of the others."""
        for variable, relation in linear_relations(self.means).items():
            self._arguments = {
                mean: {w: divided(term, relation, variable)[1] for w, term in terms.items()}
                for mean, terms in self._arguments.items()
            }

    def series(self, order: int, sizes: SymbolSeries) -> Series:
        """The function through epsilon**order, and at least as far as its first term."""

        def attempt(precision: int, terms: int) -> tuple[Series, int]:
            values = {**sizes, **self._arguments}
            series = Expander(self.means.field, values, terms).expand(self._function)
            if series.precision < precision or not series.terms:
                raise ImpreciseError("its terms cancel beyond the reach of the expansion")
            return series, terms - series.precision

        # A short expansion shows how many terms cancel, so that the long one has none to spare.
        series, lost = with_enough_terms(3, partial(attempt, 1))
        if series.precision <= order:
            series, _ = with_enough_terms(order + 1 + lost, partial(attempt, order + 1))
        return series.truncated(max(order, series.valuation) + 1)


def _cumulants(
    definition: Definition, order: int, field: Field, sizes: SymbolSeries
) -> list[Series]:
    function = FunctionOfMeans(definition, field)
    series = function.cumulants(order, sizes)
    function.means.warn()
    return series


def _size(definition: Definition, order: int) -> float:
    """The larger of what the delta method needs and what a symbolic population does."""
    field = field_of(definition)
    with definition.at("function"):
        function = FunctionOfMeans(definition, field)
        count, symbols = len(function.means.variables), len(definition.parameters)
        size = limits.flow_size(order, [1] * count, symbols) if count > FEW else 0
        symbolic = [len(s.variables) for s in function.means.samples if s.population.is_symbolic]
        if symbolic == [1] and function.means.degree <= _QUICK_DEGREE:
            variance = function.cumulants(0, growing(definition, field))[1].leading()
            degrees = [sum(index) for s in variance.symbols() if (index := cumulant_index(s))]
            return max(size, limits.population_size(order, degrees))
    if symbolic:
        return max(size, limits.joint_population_size(order, symbolic, function.means.degree))
    return size


KIND = SourceKind(
    "function",
    KeySyntax(is_checked=False),
    _read,
    companions=("population",),
    cumulants=_cumulants,
    size=_size,
)
