"""The range of a formula in means, as far as it follows from those of its parts."""

from collections.abc import Sequence
from math import inf

import sympy

from cfgen.statistics.mean_formulas import MEAN, HasVariables, function_of_means
from cfgen.system.threads import exclusive

_DEVIATION, _CORRELATION = sympy.Function("deviation"), sympy.Function("correlation")


@exclusive
def known_range(
    text: str, samples: Sequence[HasVariables], indicators: frozenset[str]
) -> tuple[float, float]:
    """Bounds on the formula, if the ``indicators`` are 0 or 1. They need not be the closest."""
    variables = {x for sample in samples for x in sample.variables.values()}
    numbers: dict[frozenset[sympy.Expr], int] = {}

    def unknown(kind: sympy.FunctionClass, *formulas: sympy.Expr) -> sympy.Expr:
        """A quantity of its own, which passes through the parser as the mean of a formula."""
        variable = min(sympy.Tuple(*formulas).free_symbols & variables, key=str)
        return MEAN(kind(numbers.setdefault(frozenset(formulas), len(numbers)), variable))

    def comoment(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        correlation = 1 if a == b else unknown(_CORRELATION, a, b)
        return correlation * unknown(_DEVIATION, a) * unknown(_DEVIATION, b)

    function, averaged = function_of_means(text, samples, {}, comoment)
    signed, ranges = {sample.size: sympy.Integer(2) for sample in samples}, {}
    for inside, symbol in averaged.items():
        ends = (0 if inside.func == _DEVIATION or inside.is_nonnegative else -inf, inf)
        if inside.func == _CORRELATION:
            ends = -1, 1
        elif str(inside) in indicators:
            ends = 0, 1
        signed[symbol] = sympy.Dummy(real=True) if ends[0] else sympy.Dummy(positive=True)
        ranges[signed[symbol]] = sympy.AccumBounds(*ends)
    function = function.xreplace(signed)
    if function.is_polynomial() and isinstance(
        span := function.xreplace(ranges), sympy.AccumBounds
    ):
        return float(span.min), float(span.max)
    return 0.0 if function.is_nonnegative else -inf, 0.0 if function.is_nonpositive else inf
