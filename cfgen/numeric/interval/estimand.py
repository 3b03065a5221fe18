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


class SampleSymbols(NamedTuple):
    """The symbols of one sample. A column is ``scale*(centre + u)``, and features are in u."""

    variables: dict[str, sympy.Symbol]
    size: sympy.Symbol
    columns: dict[sympy.Expr, tuple[sympy.Symbol, sympy.Symbol]]  # each with its centre and scale
    features: dict[Factors, sympy.Symbol]  # each with its mean


class Estimand(NamedTuple):
    """What a formula estimates. ``at`` takes the jets of every symbol of the samples."""

    samples: tuple[SampleSymbols, ...]
    at: JetFunction
    has_sizes: bool  # the formula depends on them, through a divisor n - 1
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
    has_sizes = function.has(*(sample.size for sample in samples))
    bounds = cache(partial(known_range, text, samples))
    return Estimand(samples, _at(function, means), has_sizes, bounds)


def _at(function: sympy.Expr, means: dict[sympy.Symbol, sympy.Expr]) -> JetFunction:
    outer, inner = jet_function(function), {key: jet_function(mean) for key, mean in means.items()}
    return lambda values: outer({**values, **{key: f(values) for key, f in inner.items()}})


def _comoment(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """Both formulas are centred as they stand: var(x - y) may be far less than var(x)."""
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
