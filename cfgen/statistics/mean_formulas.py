"""A formula in the means of samples: mean, var, sd, cov, corr, acf, and m1 to m8."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import sympy
from sympy.core.relational import Relational

from cfgen.algebra.formula import FUNCTIONS, Functions, as_text, parse
from cfgen.errors import InputError
from cfgen.statistics.populations.expectations import by_steps
from cfgen.statistics.populations.lags import AFTER, LAG, checked_lag, shifted
from cfgen.statistics.populations.reading import Sample

MEAN = sympy.Function("mean")
# These are written out after parsing, so that the limit on a formula's size counts each as a term.
_COV, _ACF = sympy.Function("cov"), sympy.Function("acf")
_LAG: Functions = {"lag": ((1, 2), lambda a, k=1: LAG(a, k))}
_MOMENTS = range(1, 9)

Averaged = dict[sympy.Expr, sympy.Symbol]  # formulas in the variables, and their means' symbols
Comoment = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]


class HasVariables(Protocol):
    """A sample, as far as a formula sees it."""

    @property
    def variables(self) -> Mapping[str, sympy.Symbol]: ...

    @property
    def size(self) -> sympy.Symbol: ...


def parsed_function(
    text: object,
    samples: Sequence[HasVariables],
    names: Mapping[str, sympy.Expr],
    comoment: Comoment | None = None,
) -> sympy.Expr:
    """The formula in ``MEAN``, which may be nested, and in ``LAG`` and ``AFTER``.

    ``comoment(a, b)`` writes the covariance with divisor n in terms of ``MEAN``.
    """
    variables, comoment = _variables(samples), comoment or _comoment
    moments: dict[str, sympy.Expr] = {}
    if len(variables) == 1:
        moments = {f"m{j}": MEAN(x**j) for j in _MOMENTS for x in variables.values()}
        for name in moments.keys() & names.keys():
            raise InputError(f"{name!r} is this formula's variable; rename the parameter")
    else:
        for name in re.findall(rf"\bm[1-{_MOMENTS[-1]}]\b", as_text(text)):
            if name not in {**variables, **names}:
                raise InputError(
                    f"{name} needs a single variable, or a table of one column, and here there are "
                    f"{len(variables)}; write mean({next(iter(variables), 'x')}^{name[1]})"
                )
    function = parse(text, {**moments, **variables, **names}, _functions(samples, comoment))
    function = function.replace(_COV, lambda a, b, n: comoment(a, b) * n / (n - 1))
    return _in_time(function, samples, comoment)


def function_of_means(
    text: object,
    samples: Sequence[HasVariables],
    names: Mapping[str, sympy.Expr],
    comoment: Comoment | None = None,
    sizes: Sequence[sympy.Symbol] = (),
) -> tuple[sympy.Expr, Averaged]:
    """The ``parsed_function`` multiplied out, in ``names`` and the symbols of means.

    ``sizes`` are those of the names that grow, beside the samples' own.
    """
    function, variables = parsed_function(text, samples, names, comoment), _variables(samples)
    allowed = {*variables.values(), *names.values()} - {*sizes, *(s.size for s in samples)}
    averaged: Averaged = {}

    def separated(part: sympy.Expr) -> sympy.Expr:
        """log(X/mean(X)) as a difference, and a power of X/mean(X) as a product."""
        factor, inside = part.args[0].as_independent(*variables.values(), as_Add=False)
        if factor.free_symbols <= allowed:
            return part
        if isinstance(part, sympy.log):
            return sympy.log(factor) + sympy.log(inside)
        return factor**part.exp * inside**part.exp

    def mean(formula: sympy.Expr) -> sympy.Expr:
        """Sizes and inner means are the same for every observation, so they move outside."""
        sample_of(formula, samples)
        terms = [formula]
        if not formula.free_symbols <= allowed:
            formula = formula.replace(lambda f: f.func in (sympy.log, sympy.Pow), separated)
            terms = sympy.Add.make_args(sympy.expand(formula, log=False))
        result = sympy.S.Zero
        for term in terms:
            factor, inside = term.as_independent(*variables.values(), as_Add=False)
            if not inside.free_symbols <= allowed:
                raise InputError(
                    "inside a mean, a size or another mean may occur only as a factor of a term, "
                    "once the formula is multiplied out"
                )
            is_constant = not inside.has(*variables.values())
            result += factor * (
                inside if is_constant else averaged.setdefault(inside, sympy.Dummy())
            )
        return result

    function = function.replace(MEAN, mean)
    for name, variable in variables.items():
        if function.has(variable):
            raise InputError(f"{name} is one observation; use it inside mean, var, sd, cov or corr")
    if not function.has(*averaged.values()):
        raise InputError(
            "the formula does not depend on a sample: it needs a mean, var or the like"
        )
    return function, {inside: mean for inside, mean in averaged.items() if function.has(mean)}


def of_one_observation(text: object, sample: Sample, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """A formula in ``names``, a sample's variables and their lags.

    It will be expanded in series. So a where that compares only variables of finite tables is
    written as a product with a step.
    """
    formula = _in_time(parse(text, {**sample.variables, **names}, {**FUNCTIONS, **_LAG}), [sample])
    laws = (law for law in sample.population.laws for _ in law.z)
    tabled = {x for x, law in zip(sample.variables.values(), laws, strict=True) if law.table}
    is_settled = all(test.free_symbols <= tabled for test in formula.atoms(Relational))
    return by_steps(formula) if is_settled else formula


def sample_of(formula: sympy.Expr, samples: Sequence[HasVariables]) -> int:
    """The number of the one sample whose variables a formula holds, or 0 if it holds none."""
    held = {
        i: name
        for i, sample in enumerate(samples)
        for name, variable in sample.variables.items()
        if formula.has(variable)
    }
    if len(held) > 1:
        raise InputError(
            f"{' and '.join(held.values())} belong to different samples, and may not share a "
            "mean; for paired observations, give one population with both variables"
        )
    return next(iter(held), 0)


def _variables(samples: Sequence[HasVariables]) -> dict[str, sympy.Symbol]:
    return {name: x for sample in samples for name, x in sample.variables.items()}


def _comoment(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return MEAN(a * b) - MEAN(a) * MEAN(b)


def _in_time(
    formula: sympy.Expr, samples: Sequence[HasVariables], comoment: Comoment = _comoment
) -> sympy.Expr:
    """Write out lag and acf. That waits for the parser, since a lag may be the index of a sum."""
    if formula.has(LAG, _ACF) and not all(isinstance(sample, Sample) for sample in samples):
        raise InputError(
            "lag and acf belong to the time series of a statistic file; an interval from data "
            "needs independent observations"
        )
    variables = list(_variables(samples).values())

    def written_out(call: sympy.Expr) -> sympy.Expr:
        a, k = call.args[0], checked_lag(call.args[1])
        if call.func == LAG:
            return shifted(a, k, variables)
        sample, lagged, mean = _owner(samples, a), shifted(a, k, variables), MEAN(a)
        after = AFTER(next(iter(sample.variables.values())), k) if k else 1
        products = MEAN(after * a * lagged) - mean * MEAN(after * (a + lagged))
        return (products + mean**2 * (1 - k / sample.size)) / comoment(a, a)

    return formula.replace(lambda part: part.func in (LAG, _ACF), written_out)


def _owner(samples: Sequence[HasVariables], *formulas: sympy.Expr) -> HasVariables:
    """The one sample that each formula belongs to, apart from the means inside it."""
    variables = list(_variables(samples).values())
    own = sympy.Tuple(*formulas).replace(
        lambda f: f.func in (MEAN, _COV, _ACF), lambda _: sympy.Dummy()
    )
    if not all(formula.has(*variables) for formula in own):
        raise InputError("each argument of var, sd, cov, corr and acf has to hold a variable")
    return samples[sample_of(own, samples)]


def _functions(samples: Sequence[HasVariables], comoment: Comoment) -> Functions:
    """The parser's functions, with those of a sample."""

    def cov(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        return _COV(a, b, _owner(samples, a, b).size)

    def corr(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        _owner(samples, a, b)  # it refuses formulas that belong to no one sample
        return comoment(a, b) / (sympy.sqrt(comoment(a, a)) * sympy.sqrt(comoment(b, b)))

    return {
        **FUNCTIONS,
        "mean": (1, MEAN),
        "var": (1, lambda a: cov(a, a)),
        "sd": (1, lambda a: sympy.sqrt(cov(a, a))),
        "cov": (2, cov),
        "corr": (2, corr),
        "acf": (2, _ACF),
        **_LAG,
    }
