"""The statistic as a function of a chart's variable t, with its derivative and its inverse."""

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from cfgen.codegen.stable_forms import MOVING, magnitude, stabilized
from cfgen.codegen.stable_forms import VARIABLE as _x

Y, T, X = sympy.symbols("_y _t _x", real=True)  # y = exp(t), and x is the statistic
_y, _t, _w = MOVING
_Pair = tuple[sympy.Expr, sympy.Expr]
_Values = tuple[sympy.Expr, sympy.Expr, _Pair | None]  # a chart's value, derivative and position
_INVERSES = {sympy.exp: sympy.log, sympy.log: sympy.exp, sympy.sinh: sympy.asinh, expm1: log1p}


def rate_of(expr: sympy.Expr) -> sympy.Expr:
    """d/dt."""
    return _y * expr.diff(_y) + expr.diff(_t) + sympy.cosh(_t) * expr.diff(_w)


def folded_values(transform: sympy.Expr, centre: sympy.Expr, high: sympy.Expr) -> _Values:
    """Y has a sign here. A bounded law is folded only about zero, and without a transform."""
    if not high.is_infinite:
        y, grown = X / (high - abs(X)), 1 + 1 / abs(Y)
        derivative = high * sympy.sign(Y) / (grown * (1 + abs(Y)))
        return high * sympy.sign(Y) / grown, derivative, (y, sympy.log(magnitude(y)))
    y = _solved(value := _with_expm1(transform.subs(_x, centre + Y)), Y, X)
    position = None if y is None else (y, sympy.log(magnitude(y)))
    return value, transform.diff(_x).subs(_x, centre + Y) * Y, position


def bounded_values(low: sympy.Expr, high: sympy.Expr) -> _Values:
    """These forms keep the relative accuracy of a value near zero, at an end or in the middle."""
    share = sympy.Min(_y, 1) / (1 + sympy.Min(_y, 1 / _y))  # y/(1 + y), from subnormal y to inf
    value = high * sympy.tanh(_t / 2) if low == -high else low / (1 + _y) + high * share
    odds = (X - low) / (high - X)
    return value, (high - low) / ((1 + _y) * (1 + 1 / _y)), (odds, sympy.log(odds))


def transformed_values(transform: sympy.Expr, x: sympy.Expr) -> _Values:
    """For any part, given the density's variable x in terms of t."""
    value = _with_expm1(transform.subs(_x, x)) if x.has(_w) else stabilized(transform.subs(_x, x))
    value = value.xreplace({_w: sympy.sinh(_t)})
    derivative = stabilized(transform.diff(_x).subs(_x, x) * rate_of(x))
    position = None
    if not value.has(_t) and (y := _solved(value, _y, X)) is not None:
        is_power = y.is_Pow and y.exp != -1  # then y may underflow where t does not
        position = y, y.exp * sympy.log(magnitude(y.base)) if is_power else sympy.log(y)
    elif not value.has(_y) and (t := _solved(value, _t, X)) is not None:
        position = sympy.exp(t), t
    # Near zero t has more digits than y, and far out y has more than t.
    half = sympy.tanh(_t / 2)
    value = value.subs((_y - 1) / (_y + 1), half)
    value = value.subs(sympy.sinh(_t), half * (1 + _y) * (1 + 1 / _y) / 2)
    return _with_roots_in_t(value), _with_roots_in_t(derivative), position


def _with_expm1(expr: sympy.Expr) -> sympy.Expr:
    """With c expm1(u) for each c exp(u) - c, which cancels near u = 0."""

    def merged(total: sympy.Expr) -> sympy.Expr:
        constant, rest = total.as_independent(Y, *MOVING, as_Add=True)
        growth = -rest / constant if constant else rest
        return -constant * expm1(*growth.args) if constant and growth.func == sympy.exp else total

    return expr.replace(lambda node: node.is_Add, merged)


def _with_roots_in_t(expr: sympy.Expr) -> sympy.Expr:
    """A root of y may be a float where y is not. Past |t| = 700 it then comes from t."""
    least, most = sympy.exp(-700), sympy.exp(700)
    clipped = sympy.Min(sympy.Max(_y, least, evaluate=False), most, evaluate=False)
    excess = sympy.Min(_t + 700, 0, evaluate=False) + sympy.Max(_t - 700, 0, evaluate=False)
    roots = (p for p in expr.atoms(sympy.Pow) if p.base == _y and not p.exp.is_Integer)
    return expr.xreplace({p: clipped**p.exp * sympy.exp(p.exp * excess) for p in roots})


def _solved(expr: sympy.Expr, unknown: sympy.Symbol, value: sympy.Expr) -> sympy.Expr | None:
    """The solution of ``expr = value``, where the unknown occurs once and each step inverts."""
    while expr != unknown:
        if expr.count(unknown) != 1:
            return None
        if expr.is_Add or expr.is_Mul:
            is_sum = expr.is_Add
            rest, expr = expr.as_independent(unknown, as_Add=is_sum)
            value = value - rest if is_sum else value / rest
        elif expr.is_Pow and (expr.exp == -1 or (expr.base.has(unknown) and expr.base.is_positive)):
            expr, value = expr.base, value ** (1 / expr.exp)
        elif expr.func in _INVERSES:
            expr, value = expr.args[0], _INVERSES[expr.func](value)
        else:
            return None
    return value
