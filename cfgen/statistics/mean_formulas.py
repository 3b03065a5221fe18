"""A formula in the means of samples: mean, var, sd, cov, corr, and m1 to m8."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import sympy

from cfgen.algebra.formula import FUNCTIONS, Functions, parse
from cfgen.errors import InputError

MEAN = sympy.Function("mean")
_MOMENTS = range(1, 9)

Averaged = dict[sympy.Expr, sympy.Symbol]  # formulas in the variables, and their means' symbols
Comoment = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]


class HasVariables(Protocol):
    """A sample, as far as a formula sees it."""

    @property
    def variables(self) -> Mapping[str, sympy.Symbol]: ...

    @property
    def size(self) -> sympy.Symbol: ...


def function_of_means(
    text: object,
    samples: Sequence[HasVariables],
    names: Mapping[str, sympy.Expr],
    comoment: Comoment | None = None,
    sizes: Sequence[sympy.Symbol] = (),
) -> tuple[sympy.Expr, Averaged]:
    """The formula, in ``names`` and the symbols of means.

    ``comoment(a, b)`` writes the covariance with divisor n in terms of ``MEAN``. ``sizes`` are
    those of the names that grow, beside the samples' own.
    """
    variables = {name: x for sample in samples for name, x in sample.variables.items()}
    moments: dict[str, sympy.Expr] = {}
    if len(variables) == 1:
        moments = {f"m{j}": MEAN(x**j) for j in _MOMENTS for x in variables.values()}
        for name in moments.keys() & names.keys():
            raise InputError(f"{name!r} is this formula's variable; rename the parameter")
    functions = _functions(samples, comoment or (lambda a, b: MEAN(a * b) - MEAN(a) * MEAN(b)))
    function = parse(text, {**moments, **variables, **names}, functions)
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


def _functions(samples: Sequence[HasVariables], comoment: Comoment) -> Functions:
    """The parser's functions, with the five of a sample."""
    variables = [x for sample in samples for x in sample.variables.values()]

    def size(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        own = sympy.Tuple(a, b).replace(MEAN, lambda _: sympy.Dummy())
        if not all(formula.has(*variables) for formula in own):
            raise InputError("each argument of var, sd, cov and corr has to hold a variable")
        return samples[sample_of(own, samples)].size

    def cov(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        n = size(a, b)
        return comoment(a, b) * n / (n - 1)

    def corr(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        size(a, b)  # it refuses formulas that belong to no one sample
        return comoment(a, b) / (sympy.sqrt(comoment(a, a)) * sympy.sqrt(comoment(b, b)))

    return {
        **FUNCTIONS,
        "mean": (1, MEAN),
        "var": (1, lambda a: cov(a, a)),
        "sd": (1, lambda a: sympy.sqrt(cov(a, a))),
        "cov": (2, cov),
        "corr": (2, corr),
    }
