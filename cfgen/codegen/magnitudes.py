"""What a formula's shape tells about the sign and the size of its value."""

from collections.abc import Sequence

import sympy

from cfgen.tables import Parameter

LARGEST_EXACT = 2**53  # whole number in a double


def is_nonnegative(expr: sympy.Expr, parameters: Sequence[Parameter]) -> bool:
    """Whether the formula, where it is real, is never negative inside the parameters' ranges."""
    if expr.is_number:
        return bool(expr.is_extended_nonnegative)
    if expr.is_Symbol:
        own = [p for p in parameters if p.symbol.name == expr.name]
        others = [p for p in parameters if p not in own]
        return any(p.is_size or is_nonnegative(p.low, others) for p in own)
    if isinstance(expr, sympy.Abs | sympy.exp | sympy.cosh):
        return True
    if expr.is_Pow:
        return not expr.exp.is_odd or is_nonnegative(expr.base, parameters)
    if expr.is_Add and any(expr in (p.symbol - p.low, p.high - p.symbol) for p in parameters):
        return True
    keeps_sign = expr.is_Add or expr.is_Mul or isinstance(expr, sympy.gamma)
    return keeps_sign and all(is_nonnegative(argument, parameters) for argument in expr.args)


def scaled_down(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """A scale and a formula whose product is ``expr``.

    A pasted decimal leaves sums with very long whole coefficients, whose powers would overflow.
    Such a sum is divided by a power of two near its largest coefficient.
    """
    if expr.is_Add and not expr.is_number:
        largest = max(abs(term.as_coeff_Mul(rational=True)[0]) for term in expr.args)
        if largest > LARGEST_EXACT:
            scale = sympy.Integer(2) ** (int(largest).bit_length() - 1)
            return scale, expr / scale
    return sympy.S.One, expr
