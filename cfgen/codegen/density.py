"""What a table of exact quantiles needs from a density, as formulas for any language.

The variable is carried to t on the whole line, where the law has the density g(t). Both ends of
every support then lie at infinity, and a tail that is a power has a constant d log g/dt.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy

from cfgen.codegen import steady as inner
from cfgen.codegen.steady import decaying, exponential_form, steady, steady_sum
from cfgen.errors import InputError
from cfgen.tables import DENSITY_VARIABLE, Parameter, Subject

Y, T, X = sympy.symbols("_y _t _x", real=True)  # y = exp(t), and x is the statistic

_x = sympy.Dummy("x", real=True)  # the density's own variable
_y, _t, _w = inner.Y, inner.T, inner.W
_Pair = tuple[sympy.Expr, sympy.Expr]
_Values = tuple[sympy.Expr, sympy.Expr, _Pair | None]  # a chart's value, derivative and position
_INVERSES = {sympy.exp: sympy.log, sympy.log: sympy.exp, sympy.sinh: sympy.asinh}


@dataclass(frozen=True)
class Chart:
    """A law in the variable t. A formula may hold both Y and T, and the parameters.

    A folded law is symmetric, and y is the distance from its centre. In ``value``, ``derivative``
    and ``position``, Y is then negative below the centre.
    """

    kappa: sympy.Expr  # d log g/dt
    powers: tuple[sympy.Expr | None, sympy.Expr | None]  # its limits, if known and finite
    value: sympy.Expr  # the statistic, which may rise or fall with t
    derivative: sympy.Expr  # d value/dt
    position: tuple[sympy.Expr, sympy.Expr] | None  # y and t at X, if they have a formula
    is_folded: bool = False


def chart(subject: Subject, parameters: Iterable[Parameter]) -> Chart | None:
    """The chart of a statistic that has a density."""
    if (density := subject.density) is None:
        return None
    if density.formula.has(sympy.Sum, sympy.Product):
        raise InputError("density: code cannot be written for a sum or product of unknown length")
    signed = {p.symbol: _with_sign(p) for p in parameters} | {DENSITY_VARIABLE: _x}
    formula, transform, low, high, mean, deviation = (
        sympy.sympify(expr, strict=True).xreplace(signed)
        for expr in (
            density.formula,
            DENSITY_VARIABLE if density.transform is None else density.transform,
            *density.support,
            subject.mean,
            subject.deviation,
        )
    )
    terms = list(_log_derivative(formula))
    if low.is_infinite and high.is_infinite:
        x, is_folded = _on_whole_line(sympy.Add(*terms), *_location(transform, mean, deviation))
    else:
        x, is_folded = _between(low, high), False
    kappa = _kappa(terms, x, is_folded)
    if is_folded:
        value, derivative, position = _folded_values(transform, x)
    elif transform == _x and not (low.is_infinite or high.is_infinite):
        value, derivative, position = _bounded_values(low, high)
    else:
        value, derivative, position = _values(transform, x)
    public = {dummy: symbol for symbol, dummy in signed.items()} | {_y: Y, _t: T, _w: sympy.sinh(T)}

    def published(expr: sympy.Expr | None) -> Any:
        return expr if expr is None else expr.xreplace(public)

    return Chart(
        published(kappa),
        (published(_limit(kappa, 1 / _y)), published(_limit(kappa, _y))),
        published(value),
        published(derivative),
        position and (published(position[0]), published(position[1])),
        is_folded,
    )


def _with_sign(parameter: Parameter) -> sympy.Symbol:
    sign = {"positive": True} if parameter.low.is_nonnegative else {"real": True}
    return sympy.Symbol(parameter.symbol.name, **sign)


def _rate(expr: sympy.Expr) -> sympy.Expr:
    """d/dt."""
    return _y * expr.diff(_y) + expr.diff(_t) + sympy.cosh(_t) * expr.diff(_w)


def _log_derivative(density: sympy.Expr) -> Iterator[sympy.Expr]:
    """The terms of f'/f, which is Hill and Davis's -psi."""
    for factor in sympy.Mul.make_args(density):
        for term in sympy.Add.make_args(sympy.expand_log(sympy.log(factor), force=True)):
            yield from sympy.Add.make_args(exponential_form(term.diff(_x)))


def _between(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """The density's variable, where y is the distance from the one end, or the odds of both."""
    if high.is_infinite:
        return low + _y
    return high - _y if low.is_infinite else (low + high * _y) / (1 + _y)


def _location(transform: sympy.Expr, mean: sympy.Expr, deviation: sympy.Expr) -> _Pair:
    """A rough centre and spread of the density's variable, from those of the statistic."""
    if (centre := _solved(transform, _x, mean)) is not None:
        spread = abs(deviation / transform.diff(_x).subs(_x, centre))
        if not (spread == 0 or spread.has(sympy.zoo, sympy.nan)):
            return centre, spread
    return sympy.S.Zero, sympy.S.One


def _on_whole_line(
    slope: sympy.Expr, centre: sympy.Expr, spread: sympy.Expr
) -> tuple[sympy.Expr, bool]:
    """The density's variable, and whether the law is folded."""
    for middle in (sympy.S.Zero, centre):
        if _vanishes(slope.subs(_x, middle + _y) + slope.subs(_x, middle - _y)):
            return middle + _y, True
    # A density such as that of Fisher's z is simplest in an exponential of its variable.
    for argument in sorted((power.args[0] for power in slope.atoms(sympy.exp)), key=str):
        if (rate := argument.diff(_x)) != 0 and not rate.has(_x):
            x = (_t - argument.subs(_x, 0)) / rate
            if not steady(slope.subs(_x, x)).has(_t):
                return x, False
    return centre + spread * _w, False


def _vanishes(expr: sympy.Expr) -> bool:
    """Whether a formula is zero, by its value at three unremarkable points."""
    symbols = sorted(expr.free_symbols, key=str)
    for start in (3, 17, 101):
        point = {s: sympy.Float(start + 7 * i, 60) / 13 for i, s in enumerate(symbols)}
        size = abs(expr.xreplace(point).evalf(60))
        if not (size.is_comparable and size < 1e-40):
            return False
    return True


def _kappa(terms: list[sympy.Expr], x: sympy.Expr, is_folded: bool) -> sympy.Expr:
    terms = [term.subs(_x, x) for term in terms]
    if x.has(_w):
        return steady_sum([term * x.diff(_w) for term in terms]) * sympy.cosh(_t) + sympy.tanh(_t)
    slope = sympy.factor(_rate(x))
    terms = [(decaying(term) if is_folded else term) * slope for term in terms]
    return steady_sum([*terms, _rate(slope) / slope])


def _limit(kappa: sympy.Expr, y: sympy.Expr) -> sympy.Expr | None:
    """The limit as ``y`` grows, if kappa is rational in y and the limit is finite and not zero."""
    sinh, cosh = (_y - 1 / _y) / 2, (_y + 1 / _y) / 2
    kappa = kappa.xreplace({_w: sinh, sympy.cosh(_t): cosh, sympy.tanh(_t): sinh / cosh})
    if kappa.has(_t) or not kappa.is_rational_function(_y):
        return None
    parts = sympy.fraction(sympy.together(kappa.xreplace({_y: y})))
    above, below = (sympy.Poly(part, _y) for part in parts)
    return sympy.factor(above.LC() / below.LC()) if above.degree() == below.degree() else None


def _folded_values(transform: sympy.Expr, x: sympy.Expr) -> _Values:
    x = x.subs(_y, Y)  # which has a sign
    y = _solved(value := transform.subs(_x, x), Y, X)
    position = None if y is None else (y, sympy.log(abs(y)))
    return value, transform.diff(_x).subs(_x, x) * Y, position


def _bounded_values(low: sympy.Expr, high: sympy.Expr) -> _Values:
    """These forms keep the relative accuracy of a value near zero, at an end or in the middle."""
    value = high * sympy.tanh(_t / 2) if low == -high else low / (1 + _y) + high / (1 + 1 / _y)
    odds = (X - low) / (high - X)
    return value, (high - low) / ((1 + _y) * (1 + 1 / _y)), (odds, sympy.log(odds))


def _values(transform: sympy.Expr, x: sympy.Expr) -> _Values:
    value = transform.subs(_x, x) if x.has(_w) else steady(transform.subs(_x, x))
    value = value.xreplace({_w: sympy.sinh(_t)})
    derivative = steady(transform.diff(_x).subs(_x, x) * _rate(x))
    position = None
    if not value.has(_t) and (y := _solved(value, _y, X)) is not None:
        position = y, sympy.log(y)
    elif not value.has(_y) and (t := _solved(value, _t, X)) is not None:
        position = sympy.exp(t), t
    # Near zero t has more digits than y, and far out y has more than t.
    half = sympy.tanh(_t / 2)
    value = value.subs((_y - 1) / (_y + 1), half)
    value = value.subs(sympy.sinh(_t), half * (1 + _y) * (1 + 1 / _y) / 2)
    return value, derivative, position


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
