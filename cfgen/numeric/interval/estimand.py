"""A formula in sample means, made ready for data.

Each mean is expanded about the data's centre. A *column* is a formula that is computed for each
observation, such as x or log(y). A *feature* is a product of powers of centred columns.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from math import comb, prod
from typing import NamedTuple

import sympy

from cfgen.errors import InputError
from cfgen.numeric.interval.jets import JetFunction, jet_function
from cfgen.numeric.interval.ranges import known_range
from cfgen.statistics.mean_formulas import MEAN, function_of_means, sample_of
from cfgen.system.threads import exclusive

Factors = tuple[int, ...]  # a feature: the numbers of the columns that it multiplies, in order

_WHOLE = sympy.Function("whole")  # marks a formula that must stay one column
_MOST_FEATURES = 16  # of one product; past that, the product is a column
_MOST_OPERATIONS = 30  # in a covariance that is worth multiplying out


class SampleSymbols(NamedTuple):
    """The symbols of one sample. A column is ``scale*(centre + u)``, and features are in u."""

    variables: dict[str, sympy.Symbol]
    size: sympy.Symbol
    columns: dict[sympy.Expr, tuple[sympy.Symbol, sympy.Symbol]]  # each with its centre and scale
    features: dict[Factors, sympy.Symbol]  # each with its mean


class Estimand(NamedTuple):
    """What a formula estimates. ``at`` takes the jets of the symbols, and has divisors n."""

    samples: tuple[SampleSymbols, ...]
    at: JetFunction
    used: tuple[tuple[str, ...], ...]  # the names of the variables in it, by sample
    unbiased: JetFunction | None  # the same with divisors n - 1, if the formula has any
    bounds: Callable[[frozenset[str]], tuple[float, float]]  # ``known_range``, by the indicators


@exclusive
def estimand_of(text: str, names: tuple[tuple[str, ...], ...]) -> Estimand:
    """The estimand of a formula, for samples whose variables have these names."""
    samples = tuple(
        SampleSymbols({name: sympy.Symbol(name, real=True) for name in own}, sympy.Dummy(), {}, {})
        for own in names
    )
    function, averaged = function_of_means(text, samples, {}, _comoment)
    if sympy.Tuple(function, *averaged).has(sympy.Sum, sympy.Product):
        raise InputError("the limits of a sum or a product must be numbers")
    means = {
        symbol: _mean(inside, samples[sample_of(inside, samples)])
        for inside, symbol in averaged.items()
    }
    function = function.replace(_is_quadratic, lambda part: _as_one_mean(part, means))
    plug_in = function.xreplace({sample.size - 1: sample.size for sample in samples})
    unbiased = _at(function, means) if function.has(*(own.size for own in samples)) else None
    bounds = cache(partial(known_range, text, samples))
    names_in = (map(str, sympy.Tuple(*sample.columns).free_symbols) for sample in samples)
    used = tuple(tuple(sorted(own)) for own in names_in)
    return Estimand(samples, _at(plug_in, means), used, unbiased, bounds)


def _is_quadratic(part: sympy.Expr) -> bool:
    """Whether this has the form of a covariance, a - b*c."""
    if not (part.is_Add and len(part.args) == 2):
        return False
    factors = [factor for term in part.args for factor in _factors(term.as_coeff_Mul()[1])]
    return all(base.is_Symbol for base, _ in factors) and sum(k for _, k in factors) == 3


def _as_one_mean(part: sympy.Expr, means: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Add a covariance to ``means`` as one entry, whose centres cancel once for all calls."""
    if sympy.count_ops(whole := part.xreplace(means)) > _MOST_OPERATIONS:
        return part
    means[symbol := sympy.Dummy()] = min(
        whole, sympy.factor_terms(sympy.expand(whole)), key=sympy.count_ops
    )
    return symbol


def _at(function: sympy.Expr, means: dict[sympy.Symbol, sympy.Expr]) -> JetFunction:
    outer = jet_function(function)
    inner = {key: jet_function(mean) for key, mean in means.items() if function.has(key)}
    return lambda values: outer({**values, **{key: f(values) for key, f in inner.items()}})


def _comoment(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """A covariance in which each argument stays one column: multiplied out, var(x - y) cancels."""
    a, b = (part if part.is_Symbol or part.has(MEAN) else _WHOLE(part) for part in (a, b))
    return MEAN(a * b) - MEAN(a) * MEAN(b)


def _factors(term: sympy.Expr) -> Iterator[tuple[sympy.Expr, int]]:
    """A product as powers of columns."""
    for factor in sympy.Mul.make_args(term):
        if factor.is_Pow and factor.exp.is_Integer:
            yield factor.base ** sympy.sign(factor.exp), abs(int(factor.exp))
        else:
            yield factor, 1


def _mean(inside: sympy.Expr, sample: SampleSymbols) -> sympy.Expr:
    """The mean of a formula, in the symbols of the sample, to which this adds those it needs."""
    if inside.is_number:
        return inside
    constant, term = inside.as_independent(*sample.variables.values(), as_Add=False)
    if term.is_Add and any(sum(k for _, k in _factors(t.as_coeff_Mul()[1])) > 1 for t in term.args):
        return constant * sympy.Add(*(_mean(part, sample) for part in term.args))
    factors = list(_factors(term))
    if prod(power + 1 for _, power in factors) > _MOST_FEATURES:
        factors = [(term, 1)]
    choices = []
    for formula, power in factors:
        column = formula.replace(_WHOLE, lambda argument: argument)
        centre, scale = sample.columns.setdefault(column, (sympy.Dummy(), sympy.Dummy()))
        number, constant = list(sample.columns).index(column), constant * scale**power
        choices.append(
            [(number, k, comb(power, k) * centre ** (power - k)) for k in range(power + 1)]
        )
    total = sympy.S.Zero
    for choice in product(*choices):
        held = tuple(sorted(number for number, k, _ in choice for _ in range(k)))
        feature = sample.features.setdefault(held, sympy.Dummy()) if held else 1
        total += feature * prod(weight for _, _, weight in choice)
    return constant * total
