"""The sign of an expression, from the ranges of its symbols."""

from collections.abc import Mapping

import sympy

Bounds = tuple[sympy.Expr, sympy.Expr]


def sign_within(expr: sympy.Expr, bounds: Mapping[sympy.Symbol, Bounds]) -> int:
    """1 or -1 if SymPy can show that sign throughout the open ranges; otherwise 0."""
    inside = {s: _inside(*bounds.get(s, (-sympy.oo, sympy.oo))) for s in expr.free_symbols}
    expr = expr.xreplace(inside)
    calls = {call: _with_sign(call) for call in expr.atoms(sympy.exp, sympy.polygamma)}
    above, below = sympy.together(expr.xreplace(calls)).as_numer_denom()
    value = sympy.expand(above) * below
    return 1 if value.is_positive else -1 if value.is_negative else 0


def _with_sign(call: sympy.Expr) -> sympy.Expr:
    """A stand-in for a call whose sign SymPy misses, since it allows for complex values."""
    if call.is_positive or call.is_negative:
        return call
    if call.as_base_exp()[0] == sympy.E:
        return sympy.Dummy(positive=True)
    k, x = call.args
    if k and sympy.together(x).is_positive:
        return (-1) ** (k + 1) * sympy.Dummy(positive=True)
    return sympy.Dummy(real=True)


def _inside(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """An expression that runs over an open range, with a sign that SymPy can see."""
    step = sympy.Dummy(positive=True)
    if low.is_finite:
        return (low + high * step) / (1 + step) if high.is_finite else low + step
    return high - step if high.is_finite else sympy.Dummy(real=True)
