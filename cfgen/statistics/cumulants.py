"""A statistic's cumulants, as series in epsilon = n**(-1/2)."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from math import factorial

import sympy

from cfgen.algebra.asymptotics import EXACT, Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.series import FractionalPowerError, ImpreciseError, Series
from cfgen.errors import InputError
from cfgen.statistics.definition import SAMPLE_MOMENTS, Definition, T, X
from cfgen.statistics.moments import (
    Family,
    Index,
    cumulants_from,
    function_cumulants,
    moments_from,
)

Values = Mapping[sympy.Symbol, Mapping[int, Element]]

_NO_NORMAL_LIMIT = "the variable has no normal limit as the size grows"
_SINGULAR = "it is singular at the mean"
_NO_VARIANCE = "the variance is zero"
_PROBES = (4, 16, 48)  # powers of epsilon small enough for t, while the spread is unknown
_SPREAD, _EPSILON = sympy.Dummy("spread"), sympy.Dummy("epsilon")


@dataclass(frozen=True)
class Cumulants:
    """Cumulants 1, 2, ... on the variable's own scale. Its spread is of order epsilon**scale."""

    series: tuple[Series, ...]
    scale: int

    @property
    def mean(self) -> dict[int, Element]:
        """The terms of the leading mean: those that are not small beside the spread."""
        return {k: term for k, term in self.series[0].terms.items() if k <= self.scale}

    @property
    def variance(self) -> Element:
        """The leading variance."""
        return self.series[1].leading()

    def centred(self, r: int) -> Series:
        """What is left of cumulant r without the leading mean, relative to the spread."""
        series = self.series[r - 1]
        if r == 1:
            series -= Series(series.field, self.mean, EXACT)
        return series.shifted(-r * self.scale)


def field_of(definition: Definition) -> Field:
    """A field that knows the ranges of the statistic's parameters."""
    return Field(
        {
            p.symbol: (
                p.low if p.low.is_number else sympy.S.Zero if p.is_size else -sympy.oo,
                p.high if p.high.is_number else sympy.oo,
            )
            for p in definition.parameters
        }
    )


def growing(definition: Definition, field: Field) -> Values:
    """The series of the sizes."""
    return {size: {-2: field.generator(size)} for size in definition.sizes}


def population_symbol(r: int) -> sympy.Symbol:
    """The symbol of a population's r-th cumulant."""
    return sympy.Symbol(f"kappa{r}")


def cumulant_series(
    definition: Definition, order: int, field: Field, sizes: Values | None = None
) -> Cumulants:
    """Cumulants 1 to ``order + 2``, with every term that adjustments 1 to ``order`` need."""
    sizes = sizes or growing(definition, field)
    source = definition.source
    with definition.at(source.key):
        if source.key == "function":
            series = _of_sample_moments(definition, order, field, sizes)
        elif source.key == "cgf":
            series = _from_cgf(definition.entry(source), order, field, sizes)
        else:
            series = _from_list(definition, order, field, sizes)
        cumulants = _graded(series, order)
    if definition.transform:
        with definition.at("transform"):
            transform = definition.entry(definition.transform)
            cumulants = _graded(_transformed(cumulants, transform, order, sizes), order)
    return cumulants


@contextmanager
def meaning(kind: type[InputError], message: str) -> Iterator[None]:
    """Say what a failure of the algebra means for the statistic."""
    try:
        yield
    except kind:
        raise InputError(message) from None


def _scale(variance: Series) -> int:
    if not variance.terms:
        raise ImpreciseError(_NO_VARIANCE)
    if variance.valuation % 2:
        raise InputError("the variance must grow or fall as a whole power of the size")
    if variance.field.sign(variance.leading()) < 0:
        raise InputError("the variance is negative")
    return variance.valuation // 2


def _check_grade(r: int, power: int) -> None:
    """Refuse a standardized cumulant r of order epsilon**power, if that is too large."""
    if r > 2 and power <= 0:
        raise InputError(f"{_NO_NORMAL_LIMIT}: standardized cumulant {r} does not vanish")
    if r > 2 and power < r - 2:
        raise InputError(f"standardized cumulant {r} must fall as fast as n^(1 - {r}/2)")


def _graded(series: list[Series], order: int) -> Cumulants:
    """Check the orders of the cumulants, Hill and Davis (53), and keep what is needed."""
    scale = _scale(series[1])
    for r, cumulant in enumerate(series[2:], 3):
        if cumulant.terms:
            _check_grade(r, cumulant.valuation - r * scale)
    kept = (s.truncated(r * scale + order + 1) for r, s in enumerate(series[: order + 2], 1))
    return Cumulants(tuple(kept), scale)


def _cgf_cumulants(
    expander: Expander, cgf: sympy.Expr, power: int, is_standardized: bool = False
) -> Callable[[int], Series]:
    """The cumulants by number, from a cgf expanded at t = spread * epsilon**power."""
    field, series = expander.field, expander.expand(cgf)
    split = {k: term.powers(_SPREAD) for k, term in series.terms.items()}
    if any(0 in powers and sympy.simplify(powers[0].as_expr()) for powers in split.values()):
        raise InputError("a cumulant generating function is 0 at t = 0, and this one is not")
    if is_standardized:  # a cumulant past those that the order needs may be too large as well
        for k, powers in split.items():
            _check_grade(max(powers), k)

    def cumulant(r: int) -> Series:
        terms = {k: powers[r] * factorial(r) for k, powers in split.items() if r in powers}
        return Series(field, terms, series.precision).shifted(-r * power)

    return cumulant


def _from_cgf(cgf: sympy.Expr, order: int, field: Field, sizes: Values) -> list[Series]:
    def at(power: int, terms: int, is_standardized: bool = False) -> Callable[[int], Series]:
        values = {**sizes, T: {power: field.generator(_SPREAD)}}
        return _cgf_cumulants(Expander(field, values, terms), cgf, power, is_standardized)

    def probe(power: int) -> int:
        with meaning(NotPolynomialError, "it is not smooth at t = 0"):
            return with_enough_terms(2 * power + 4, lambda terms: _scale(at(power, terms)(2)))

    for power in _PROBES:
        try:
            scale = probe(power)
            break
        except InputError as error:
            if power == _PROBES[-1] or isinstance(error, ImpreciseError):
                raise
    reach = max(order, 2)  # far enough to see a variable that has no normal limit

    def attempt(terms: int) -> list[Series]:
        series = list(map(at(-scale, terms, is_standardized=True), range(1, reach + 3)))
        return _precise(series, scale, reach)

    with meaning(NotPolynomialError, _NO_NORMAL_LIMIT):
        return with_enough_terms(reach + 4, attempt)


def _precise(series: list[Series], scale: int, order: int) -> list[Series]:
    if any(s.precision <= r * scale + order for r, s in enumerate(series, 1)):
        raise ImpreciseError("its terms cancel beyond the reach of the expansion")
    return series


def _from_list(definition: Definition, order: int, field: Field, sizes: Values) -> list[Series]:
    source = definition.source
    count = order + 2
    while count < 4 and definition.formula(source, count + 1) is not None:
        count += 1  # far enough to see a variable that has no normal limit
    formulas = [definition.entry(source, r) for r in range(1, count + 1)]

    def first(number: int, terms: int) -> list[Series]:
        expander = Expander(field, sizes, terms)
        given: Family = cache(lambda index: expander.expand(formulas[index[0] - 1]))
        cumulant = cumulants_from(given) if source.key == "moments" else given
        return [cumulant((r,)) for r in range(1, number + 1)]

    scale = with_enough_terms(4, lambda terms: _scale(first(2, terms)[1]))
    gap = max(0, scale - first(1, 4)[0].valuation)  # the powers that cancel in each moment
    terms = order + 1 + gap * (count if source.key == "moments" else 1)
    reach = count - 2
    return with_enough_terms(terms, lambda terms: _precise(first(count, terms), scale, reach))


def _transformed(
    cumulants: Cumulants, transform: sympy.Expr, order: int, sizes: Values
) -> list[Series]:
    field = cumulants.variance.field
    x = cumulants.mean
    x[cumulants.scale] = field.generator(_SPREAD) + x.get(cumulants.scale, field.zero)
    centred = [cumulants.centred(r) for r in range(1, order + 3)]
    negligible = Series(field, {}, order + 1)
    return _smooth_function(
        transform,
        sizes,
        {X: x},
        [_SPREAD],
        lambda index: centred[index[0] - 1] if index[0] <= order + 2 else negligible,
        order,
    )


def _smooth_function(
    formula: sympy.Expr,
    sizes: Values,
    arguments: Values,
    variables: list[sympy.Symbol],
    cumulant: Family,
    order: int,
) -> list[Series]:
    """The cumulants of a formula, whose ``arguments`` are series in the random ``variables``."""
    field = cumulant((1,) * len(variables)).field
    values = {**sizes, **arguments, _EPSILON: {1: field.one}}

    def attempt(expr: sympy.Expr, terms: int) -> list[Series]:
        function = Expander(field, values, terms).expand(expr)
        return function_cumulants(function, variables, cumulant, order)

    def of_order_one(power: sympy.Expr) -> sympy.Expr:
        base, exponent = power.as_base_exp()
        if exponent.is_Integer or exponent.has(*values):
            return power
        valuation = Expander(field, values, order + 2).expand(base).valuation
        return sympy.Pow(base / _EPSILON**valuation, exponent, evaluate=False)

    with meaning(NotPolynomialError, _SINGULAR):
        with suppress(FractionalPowerError):
            return with_enough_terms(order + 2, partial(attempt, formula))
        # The cube root of a mean that grows is no series in epsilon. But a constant factor or
        # shift changes no adjustment, so epsilon need not count it.
        shift, factor, core = _affine_parts(formula, list(arguments))
        core = sympy.Mul(*map(of_order_one, sympy.Mul.make_args(core)))
        with meaning(FractionalPowerError, f"{_SINGULAR}, or mixes unlike powers of the size"):
            series = with_enough_terms(order + 2, partial(attempt, core))
    series = [s * field.convert(factor) ** r for r, s in enumerate(series, 1)]
    series[0] += Series(field, {min(0, _scale(series[1])): field.convert(shift)}, EXACT)
    return series


def _affine_parts(expr: sympy.Expr, symbols: list[sympy.Symbol]) -> tuple[sympy.Expr, ...]:
    """a, b and g, where the expression is a + b*g and only g holds the symbols."""
    shift, rest = expr.as_independent(*symbols, as_Add=True)
    factor, core = rest.as_independent(*symbols, as_Add=False)
    if core == expr:
        return shift, factor, core
    inner_shift, inner_factor, core = _affine_parts(core, symbols)
    return shift + factor * inner_shift, factor * inner_factor, core


def _population_moments(definition: Definition, field: Field, count: int) -> Family:
    """The population's raw moments. One that a list does not reach is left in symbols."""
    source = definition.population
    if source.key == "cgf":
        cgf = definition.entry(source)

        def attempt(terms: int) -> list[Element]:
            expander = Expander(field, {T: {1: field.generator(_SPREAD)}}, terms)
            cumulant = _cgf_cumulants(expander, cgf, 1)
            return [cumulant(r)[0] for r in range(1, count + 1)]

        with meaning(NotPolynomialError, "the population's cgf is not smooth at t = 0"):
            values = with_enough_terms(count + 1, attempt)
    else:
        field.bounds[population_symbol(2)] = (sympy.S.Zero, sympy.oo)
        formulas = {r: definition.formula(source, r) for r in range(1, count + 1)}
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
    function = definition.entry(definition.source)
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
    series = _smooth_function(function, sizes, values, variables, of_means, order)
    if not series[1].terms or series[1].precision - series[1].valuation <= order:
        raise InputError("it is flat at the mean of this population")
    source = definition.population
    if not source.is_open and source.key != "cgf":
        used = {symbol for s in series for c in s.terms.values() for symbol in c.symbols()}
        for r in range(1, count + 1):
            if population_symbol(r) in used and definition.formula(source, r) is None:
                raise InputError(f"order {order} needs the population's {source.key[:-1]} {r}")
    return series
