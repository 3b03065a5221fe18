"""One form for gamma functions whose arguments differ by a whole number.

The field takes polygamma(1, a + 1) and polygamma(1, a) for unrelated generators, so a sum that
holds both can be zero without the field seeing it.
"""

from collections.abc import Sequence
from math import factorial, floor

import sympy

from cfgen.algebra.field import counted


def whole_part(argument: sympy.Expr, anchors: Sequence[sympy.Expr]) -> int:
    """What to take from an argument to reach one of ``anchors``, such as a population's shape.

    Failing that, its constant is brought to [0, 1), or a number to (0, 1]. Each unit step adds a
    pole to a polygamma function, so the anchors keep formulas short.
    """
    argument = sympy.expand(argument)
    for anchor in anchors:
        if (gap := argument - anchor).is_Integer:
            return int(counted(gap, "the argument of a gamma function"))
    number = counted(argument.as_coeff_Add()[0], "the argument of a gamma function")
    return -floor(1 - number) if argument.is_Rational else floor(number)


def unit_steps(x: sympy.Expr, whole: int) -> list[tuple[sympy.Expr, int]]:
    """The factors of gamma(x + whole)/gamma(x), each with its exponent, which is 1 or -1."""
    return [(x + j, 1 if whole > 0 else -1) for j in range(min(whole, 0), max(whole, 0))]


def lowered(expr: sympy.Expr, anchors: Sequence[sympy.Expr] = ()) -> sympy.Expr:
    """The expression with the whole part taken from every gamma and polygamma function."""

    def of_call(call: sympy.Expr) -> sympy.Expr:
        whole = whole_part(call.args[-1], anchors)
        x = sympy.expand(call.args[-1]) - whole
        steps = unit_steps(x, whole)
        if isinstance(call, sympy.gamma):
            return sympy.gamma(x) * sympy.Mul(*(step**sign for step, sign in steps))
        k = int(call.args[0])
        poles = sympy.Add(*(sign / step ** (k + 1) for step, sign in steps))
        return sympy.polygamma(k, x) + (-1) ** k * factorial(k) * poles

    return expr.xreplace({call: of_call(call) for call in expr.atoms(sympy.gamma, sympy.polygamma)})
