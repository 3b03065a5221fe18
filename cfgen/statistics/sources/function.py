"""The source function: a smooth function of the means of one or more independent samples."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.gammas import lowered
from cfgen.algebra.series import FractionalPowerError, ImpreciseError, Series
from cfgen.errors import InputError, located
from cfgen.statistics.corrections import (
    about_chi_square,
    chi_square_df,
    needs_chi_square,
    of_mixture,
)
from cfgen.statistics.cumulants import SymbolSeries, field_of, growing, reported_as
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
from cfgen.statistics.signed_roots import chi_square_mixture
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import KeySyntax
from cfgen.statistics.transforms import SINGULAR, smooth_function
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
        self._function, self.means = lowered(function), Means(samples, field)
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


def _read_with_base(definition: Definition) -> Definition:
    df = chi_square_df(needs_chi_square(definition))
    assert df is not None
    if not df.is_Integer:
        raise InputError(f"base: with function, chi_square needs a whole number, not {df}")
    return about_chi_square(_read(definition), df, "base")


def _mixture(definition: Definition, df: Element, order: int) -> Series:
    function, sizes = FunctionOfMeans(definition, df.field), growing(definition, df.field)
    function.remove_relations()
    with reported_as(NotPolynomialError, SINGULAR), reported_as(FractionalPowerError, SINGULAR):
        q = _degrees_of_freedom(function.series(0, sizes), function.means)
        if q != df.rational():
            raise InputError(f'it tends to chi-square({q}); give base = "chi_square({q})"')
        mixture = chi_square_mixture(function.series(order, sizes), function.means, q, order)
    function.means.warn(is_chi_square=True)
    return mixture


def _degrees_of_freedom(statistic: Series, means: Means) -> int:
    """Those of the chi-square law to which a statistic tends. Any other limit is refused."""
    degrees = degrees_of(statistic.leading(), means)
    if degrees == {2}:
        limit = scaled_chi_square(statistic.leading(), means)
        if limit and limit[0].rational() == 1:
            return limit[1]
        advice = "; divide it by that factor" if limit else ""
        raise InputError(f"it tends to {limit_in_words(limit)}, and not to the base law{advice}")
    if statistic.valuation < 0:
        cause = "it grows with the size, as a test does if the population breaks its hypothesis"
    elif max(degrees) == 2:
        cause = f"its limit is {'noncentral' if 1 in degrees else 'shifted by a constant'}"
    elif max(degrees) < 2:
        cause = f"its limit is {'normal, so remove base' if 1 in degrees else 'a constant'}"
    else:
        cause = f"its leading term has degree {max(degrees)} in the means"
    raise InputError(f"it does not tend to the base law: {cause}")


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
        if not definition.base and symbolic == [1] and function.means.degree <= _QUICK_DEGREE:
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
CHI_SQUARE = replace(
    KIND,
    read=_read_with_base,
    with_base=True,
    cumulants=None,
    correction=partial(of_mixture, _mixture),
)
