"""The source function: a smooth function of sample means."""

from functools import cache

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.errors import InputError, located
from cfgen.statistics.cumulants import SPREAD, Values, field_of, growing, meaning
from cfgen.statistics.definition import Definition, Source, T
from cfgen.statistics.moments import Family, Index, cumulants_from, moments_from
from cfgen.statistics.sources.cgf import cgf_cumulants
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import BY_NUMBER, IN_T, Syntax
from cfgen.statistics.transforms import smooth_function
from cfgen.statistics.values import as_table
from cfgen.system import limits

SAMPLE_MOMENTS = {j: sympy.Dummy(f"m{j}") for j in range(1, 9)}
_SYNTAX = Syntax({symbol.name: symbol for symbol in SAMPLE_MOMENTS.values()})
_LAWS = {
    "cgf": IN_T,
    "cumulants": Syntax(is_list=True, has_index=True, may_be_open=True),
    "moments": BY_NUMBER,
}


def _population(definition: Definition) -> Source:
    table = as_table(definition.keys.get("population", {"cumulants": "..."}), list(_LAWS))
    if len(table) != 1:
        raise InputError(f"give exactly one of {', '.join(_LAWS)}")
    [(key, formulas)] = table.items()
    return _LAWS[key].read(key, formulas, definition.names)


def _read(definition: Definition) -> Definition:
    if len(definition.sizes) != 1:
        raise InputError("function: needs exactly one size")
    with located("population"):
        source = _population(definition)
        for r in range(1, len(source.formulas) + 1):
            if _LAWS[source.key].entry(source, definition.names, r).has(*definition.sizes):
                raise InputError("the population may not depend on the size of the sample")
    return definition


def _size(definition: Definition, order: int) -> float:
    if not _population(definition).is_open:
        return 0
    field = field_of(definition)
    with definition.at("function"):
        used = (
            _of_sample_moments(definition, 0, field, growing(definition, field))[1]
            .leading()
            .symbols()
        )
    return limits.population_size(order, [r for r in range(1, 17) if population_symbol(r) in used])


def population_symbol(r: int) -> sympy.Symbol:
    """The symbol of a population's r-th cumulant."""
    return sympy.Symbol(f"kappa{r}")


def _population_moments(definition: Definition, field: Field, count: int) -> Family:
    """The population's raw moments. One that a list does not reach is left in symbols."""
    source = _population(definition)
    if source.key == "cgf":
        cgf = IN_T.entry(source, definition.names)

        def attempt(terms: int) -> list[Element]:
            expander = Expander(field, {T: {1: field.generator(SPREAD)}}, terms)
            cumulant = cgf_cumulants(expander, cgf, 1)
            return [cumulant(r)[0] for r in range(1, count + 1)]

        with meaning(NotPolynomialError, "the population's cgf is not smooth at t = 0"):
            values = with_enough_terms(count + 1, attempt)
    else:
        field.bounds[population_symbol(2)] = (sympy.S.Zero, sympy.oo)
        formulas = {r: BY_NUMBER.formula(source, definition.names, r) for r in range(1, count + 1)}
        values = [
            field.convert(population_symbol(r) if f is None else f) for r, f in formulas.items()
        ]
    series = [Series(field, {0: value}, EXACT) for value in values]
    given: Family = lambda index: series[index[0] - 1]  # noqa: E731
    moment = given if source.key == "moments" else moments_from(given)
    if field.sign(moment((2,))[0] - moment((1,))[0] ** 2) < 0:
        raise InputError("the population's variance is negative")
    return moment


def _of_sample_moments(
    definition: Definition, order: int, field: Field, sizes: Values
) -> list[Series]:
    function = _SYNTAX.entry(definition.source, definition.names)
    degrees = [j for j, symbol in SAMPLE_MOMENTS.items() if function.has(symbol)]
    count = max(degrees) * (order + 2)
    moment = _population_moments(definition, field, count)
    of_one = cumulants_from(lambda index: moment((sum(map(int.__mul__, degrees, index)),)))
    n = field.generator(definition.sizes[0])

    @cache
    def of_means(index: Index) -> Series:
        r = sum(index)
        terms = {r - 2: of_one(index)[0] / n ** (r - 1)} if 2 <= r <= order + 2 else {}
        return Series(field, terms, order + 1)

    variables = [SAMPLE_MOMENTS[j] for j in degrees]
    values = {
        symbol: {0: moment((j,))[0], 1: field.generator(symbol)}
        for j, symbol in zip(degrees, variables, strict=True)
    }
    series = smooth_function(function, sizes, values, variables, of_means, order)
    if not series[1].terms or series[1].precision - series[1].valuation <= order:
        raise InputError("it is flat at the mean of this population")
    source = _population(definition)
    if not source.is_open and source.key != "cgf":
        used = {symbol for s in series for c in s.terms.values() for symbol in c.symbols()}
        for r in range(1, count + 1):
            if (
                population_symbol(r) in used
                and BY_NUMBER.formula(source, definition.names, r) is None
            ):
                raise InputError(f"order {order} needs the population's {source.key[:-1]} {r}")
    return series


KIND = SourceKind(
    "function", _SYNTAX, _read, companions=("population",), cumulants=_of_sample_moments, size=_size
)
