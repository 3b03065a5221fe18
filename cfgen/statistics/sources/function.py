"""The source function: a smooth function of the means of one or more independent samples."""

from collections.abc import Sequence

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.formula import parse
from cfgen.algebra.series import Series
from cfgen.errors import InputError, located
from cfgen.statistics.cumulants import Values
from cfgen.statistics.definition import Definition
from cfgen.statistics.delta.connected import connected_flow
from cfgen.statistics.delta.expansion import Algorithm
from cfgen.statistics.means import Means, sample_of
from cfgen.statistics.population import Sample, read_samples, with_law_ranges
from cfgen.statistics.sample_functions import sample_functions
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import Syntax
from cfgen.statistics.transforms import smooth_function

_MEAN = sympy.Function("mean")
_MOMENTS = range(1, 9)  # m1 to m8

Averaged = dict[sympy.Expr, sympy.Symbol]  # formulas in the variables, and their means' symbols


def _parsed(definition: Definition, samples: Sequence[Sample]) -> tuple[sympy.Expr, Averaged]:
    """The function, in sizes, parameters and the symbols of means."""
    variables = {name: x for sample in samples for name, x in sample.variables.items()}
    names: dict[str, sympy.Expr] = {}
    if len(variables) == 1:
        names = {f"m{j}": _MEAN(x**j) for j in _MOMENTS for x in variables.values()}
        for name in names.keys() & definition.names.keys():
            raise InputError(f"{name!r} is this formula's variable; rename the parameter")

    def size(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        own = sympy.Tuple(a, b).replace(_MEAN, lambda _: sympy.Dummy())
        if not all(formula.has(*variables.values()) for formula in own):
            raise InputError("each argument of var, sd, cov and corr has to hold a variable")
        return samples[sample_of(own, samples)].size

    [text] = definition.source.formulas
    function = parse(text, names | variables | definition.names, sample_functions(_MEAN, size))
    averaged: Averaged = {}

    def mean(formula: sympy.Expr) -> sympy.Expr:
        """Sizes and inner means are the same for every observation, so they move outside."""
        sample_of(formula, samples)
        allowed = {*variables.values(), *definition.names.values()} - {*definition.sizes}
        terms = [formula]
        if not formula.free_symbols <= allowed:
            terms = sympy.Add.make_args(sympy.expand(formula, log=False))
        result = sympy.S.Zero
        for term in terms:
            factor, inside = term.as_independent(*variables.values(), as_Add=False)
            if not inside.free_symbols <= allowed:
                raise InputError(
                    "inside a mean, a size or another mean may occur only as a factor of a term, "
                    "once the formula is multiplied out"
                )
            result += factor * (averaged.setdefault(inside, sympy.Dummy()) if inside != 1 else 1)
        return result

    function = function.replace(_MEAN, mean)
    for name, variable in variables.items():
        if function.has(variable):
            raise InputError(f"{name} is one observation; use it inside mean, var, sd, cov or corr")
    if not function.has(*averaged.values()):
        raise InputError(
            "the formula does not depend on a sample: it needs m1, mean(X) or the like"
        )
    return function, {inside: mean for inside, mean in averaged.items() if function.has(mean)}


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
