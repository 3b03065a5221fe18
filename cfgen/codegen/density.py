"""What an exact law needs from a density, as formulas for any language.

Each part of the density is carried to t on the whole line, where it has the density g(t). Both
ends of every interval then lie at infinity, and a tail that is a power has a constant d log g/dt.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import sympy

from cfgen.algebra import landmarks
from cfgen.algebra.landmarks import factors
from cfgen.codegen.chart_values import (
    T,
    Y,
    bounded_values,
    folded_values,
    rate_of,
    transformed_values,
)
from cfgen.codegen.density_parts import Clause, Less, Part, parts
from cfgen.codegen.log_density import LogSum, log_derivative, sign_of, taylor_series
from cfgen.codegen.rounding import Steps, needed_steps
from cfgen.codegen.stable_forms import MOVING, magnitude, stabilized, stable_sum, with_erfc
from cfgen.codegen.stable_forms import VARIABLE as _x
from cfgen.errors import InputError
from cfgen.tables import DENSITY_VARIABLE, Density, Parameter

_y, _t, _w = MOVING
_Pair = tuple[sympy.Expr, sympy.Expr]
_HIGHEST_POWER = 8
_SERIES_ERROR = sympy.Rational(1, 10**17)


class Formulas(NamedTuple):
    """Some results, after the assignments that they need. NaN stands for an unknown result."""

    steps: Steps
    results: tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class ChartFormulas:
    """One part of a law in the variable t. A formula may hold Y, T and the parameters.

    A folded part is symmetric, and y is the distance from its centre. In ``value``, ``derivative``
    and ``position``, Y is then negative below the centre.
    """

    log_slope: Formulas  # d log g/dt
    log_density: Formulas  # log |g|, the size of the terms that were rounded in it, and g's sign
    powers: Formulas  # the limits of the slope, if known and finite
    value: Formulas  # the statistic, which may rise or fall with t
    derivative: Formulas  # d value/dt
    position: Formulas | None  # y and t at X, if they have a formula
    is_folded: bool
    is_odd: bool  # whether a folded part's value is an odd function of Y
    clauses: tuple[Clause, ...]  # the part is in the density where they all hold


def charts(density: Density, parameters: Sequence[Parameter]) -> list[ChartFormulas]:
    """The chart of each part of a density."""
    if density.formula.has(sympy.Sum, sympy.Product):
        raise InputError("density: code cannot be written for a sum or product of unknown length")
    signed = {p.symbol: _with_sign(p) for p in parameters} | {DENSITY_VARIABLE: _x}
    public = {own: symbol for symbol, own in signed.items()} | {_y: Y, _t: T, _w: sympy.sinh(T)}

    def inner(expr: sympy.Expr) -> sympy.Expr:
        return sympy.sympify(expr, strict=True).xreplace(signed)

    transform = _x if density.transform is None else with_erfc(inner(density.transform))
    whole = Part(_prepared(inner(density.formula)), *map(inner, density.support))
    ranges = [
        replace(p, symbol=inner(p.symbol), low=inner(p.low), high=inner(p.high)) for p in parameters
    ]
    found = parts(whole, ranges, transform != _x)
    return [_ChartWriter(part, public).chart(transform, len(found) == 1) for part in found]


def _with_sign(parameter: Parameter) -> sympy.Symbol:
    sign = {"real": True}
    if parameter.low.is_nonnegative:
        may_vanish = parameter.includes_low and not parameter.low.is_positive
        sign = {"nonnegative" if may_vanish else "positive": True}
    return sympy.Symbol(parameter.symbol.name, **sign)


def _prepared(formula: sympy.Expr) -> sympy.Expr:
    """A density without its constant factor, and with its polynomials in linear factors."""
    formula = formula and with_erfc(formula).as_independent(_x, as_Add=False)[1]
    bases = (base for base, _ in factors(formula, _x) if base.is_Add and base.is_polynomial(_x))
    return formula.xreplace({base: _in_linear_factors(base) for base in bases})


def _in_linear_factors(polynomial: sympy.Expr) -> sympy.Expr:
    """Near a root, a polynomial that is multiplied out would cancel."""
    if not polynomial.diff(_x).has(_x):
        return polynomial
    if polynomial.free_symbols == {_x} and sympy.Poly(polynomial).domain.is_Numerical:
        product = sympy.S.One
        for base, power in factors(sympy.factor(polynomial), _x):
            roots = landmarks.roots(base, _x, -sympy.oo, sympy.oo) or []
            linear = sympy.Mul(*(_x - root for root in roots))
            product *= (sympy.quo(base, linear, _x) * linear) ** power
        return product
    return polynomial


class _End(NamedTuple):
    """A finite end of an interval."""

    point: sympy.Expr
    direction: int  # from it into the interval
    distance: sympy.Expr  # from it
    rate: sympy.Expr  # d log(distance)/dt


class _Map(NamedTuple):
    """How the density's variable depends on t."""

    x: sympy.Expr
    rate: sympy.Expr  # dx/dt
    linear: Callable[[sympy.Expr], sympy.Expr]  # a formula that is linear in x, in the new variable
    ends: Sequence[_End] = ()


class _ChartWriter:
    """Writes the formulas of one part."""

    def __init__(self, part: Part, public: dict[sympy.Expr, sympy.Expr]) -> None:
        self._part, self._public = part, public
        self._steps: dict[sympy.Expr, sympy.Symbol] = {}
        self._factors = list(factors(_with_piecewise(part.formula), _x))
        low = part.low if part.fold is None else part.fold
        if low.is_infinite and part.high.is_infinite:
            self._map = self._by_exponential() or self._by_sinh()
        elif low.is_infinite or part.high.is_infinite:
            self._map = self._on_half_line(*((part.high, -1) if low.is_infinite else (low, 1)))
        else:
            self._map = self._on_interval(low, part.high)

    def chart(self, transform: sympy.Expr, is_alone: bool) -> ChartFormulas:
        part, (slope, log_density) = self._part, self._slope_and_log_density(is_alone)
        if part.fold is not None:
            value, derivative, position = folded_values(
                transform, *map(self._whole, (part.fold, part.high))
            )
        elif transform == _x and len(self._map.ends) == 2:
            value, derivative, position = bounded_values(*map(self._whole, (part.low, part.high)))
        elif transform == _x and self._map.ends:
            ((end, direction, *_),) = self._map.ends
            value, derivative, position = transformed_values(_x, self._whole(end) + direction * _y)
        else:
            value, derivative, position = transformed_values(transform, self._map.x)
        powers = _limit(slope, 1 / _y), _limit(slope, _y)
        if self._map.x.has(_t):  # near t = 0, y - 1 has lost digits that x has
            slope = slope.xreplace({_y - 1: sympy.tanh(_t / 2) * (1 + _y)})
        clauses = tuple(
            Clause(tuple(map(self._published_comparison, own)), is_negated)
            for own, is_negated in part.clauses
        )
        return ChartFormulas(
            self._formulas(slope),
            self._formulas(*log_density),
            self._formulas(*powers),
            self._formulas(value),
            self._formulas(derivative),
            position and self._formulas(*position),
            part.fold is not None,
            part.fold is not None and value + value.subs(Y, -Y) == 0,
            clauses,
        )

    def _named(self, expr: sympy.Expr, **assumptions: bool) -> sympy.Expr:
        """A symbol for a step. SymPy cannot multiply it out, so it is computed as written."""
        symbol = sympy.Symbol(f"_c{len(self._steps) + 1}", real=True, **assumptions)
        return self._steps.setdefault(expr, symbol)

    def _whole(self, point: sympy.Expr) -> sympy.Expr:
        """A point that is rounded once. In x - (m - s), SymPy would subtract m from x first."""
        return self._named(point) if point.is_Add else point

    def _published(self, expr: sympy.Expr) -> sympy.Expr:
        """A part that occurs at no valid parameters may hold formulas that are not real."""
        return sympy.nan if expr.has(sympy.I, sympy.zoo, sympy.nan) else expr.xreplace(self._public)

    def _published_comparison(self, less: Less) -> Less:
        return Less(self._published(less.left), self._published(less.right), less.is_strict)

    def _formulas(self, *results: sympy.Expr) -> Formulas:
        steps = needed_steps(self._steps, results)
        return Formulas(
            tuple((symbol, self._published(expr)) for symbol, expr in steps),
            tuple(map(self._published, results)),
        )

    def _at_end(self, linear: sympy.Expr, end: sympy.Expr, **assumptions: bool) -> sympy.Expr:
        """A linear formula's value at an end. A difference is taken before anything else."""
        value = sympy.factor(linear.subs(_x, end))
        if end == 0 or not value.has(sympy.Add):
            return value
        signs = {"positive": value.is_positive, "negative": value.is_negative}
        return self._named(value, **{sign: True for sign in signs if signs[sign]} | assumptions)

    def _on_half_line(self, end: sympy.Expr, direction: int) -> _Map:
        def linear(expr: sympy.Expr) -> sympy.Expr:
            return self._at_end(expr, end) + direction * expr.diff(_x) * _y

        ends = [_End(end, direction, _y, sympy.S.One)]
        return _Map(end + direction * _y, direction * _y, linear, ends)

    def _on_interval(self, low: sympy.Expr, high: sympy.Expr) -> _Map:
        """y is the ratio of the distances from the two ends."""

        def linear(expr: sympy.Expr) -> sympy.Expr:
            return (self._at_end(expr, low) + self._at_end(expr, high) * _y) / (1 + _y)

        width = self._at_end(_x - low, high, positive=True)
        ends = [
            _End(low, 1, width / (1 + 1 / _y), 1 / (1 + _y)),
            _End(high, -1, width / (1 + _y), -1 / (1 + 1 / _y)),
        ]
        return _Map((low + high * _y) / (1 + _y), width * _y / (1 + _y) ** 2, linear, ends)

    def _by_exponential(self) -> _Map | None:
        """x is linear in t, if the slope then holds only y, in low powers, as for Fisher's z."""
        slope = sympy.Add(*(c * term for b, c in self._factors for term in log_derivative(b)))
        arguments = sorted((p.args[0] for p in slope.atoms(sympy.exp) if p.has(_x)), key=str)
        for argument in (u for u in arguments if landmarks.is_linear(u, _x)):
            rate = argument.diff(_x)
            ratios = [other.diff(_x) / rate for other in arguments]
            if any(r.is_Rational and max(abs(r.p), r.q) > _HIGHEST_POWER for r in ratios):
                continue
            x = _t / rate - sympy.expand(argument.subs(_x, 0) / rate)
            in_t = partial(_expanded_at, x)
            if not stabilized(landmarks.map_linear_parts(slope, _x, in_t)).has(_t):
                return _Map(x, 1 / rate, in_t)
        return None

    def _by_sinh(self) -> _Map:
        """x is linear in sinh t, on the scale of the formula's narrowest feature."""
        centre = next(iter(landmarks.centres(self._part.formula, _x)), sympy.S.Zero)
        spread = 1 / sympy.Max(*(list(_inverse_widths(self._part.formula)) or [1]))
        spread = spread if spread.is_Rational else self._named(spread, positive=True)

        def linear(expr: sympy.Expr) -> sympy.Expr:
            return self._at_end(expr, centre) + expr.diff(_x) * spread * _w

        return _Map(centre + spread * _w, spread * sympy.cosh(_t), linear)

    def _moved(self, expr: sympy.Expr) -> sympy.Expr:
        """A formula in x, in the chart's variables."""
        return landmarks.map_linear_parts(expr, _x, self._map.linear)

    def _slope_and_log_density(self, is_alone: bool) -> tuple[sympy.Expr, list[sympy.Expr]]:
        rate, log_sum, sign = self._map.rate, LogSum(), sympy.S.One
        slope_terms, by_series = [], sympy.S.Zero
        log_sum.multiply(rate)
        for base, power in self._factors:
            terms = [t for d in log_derivative(base) for t in sympy.Add.make_args(self._moved(d))]
            value = self._value_of(base)
            if near_ends := self._near_ends(base, value):
                slope = stable_sum([term * rate for term in terms])
                by_series += power * _choice(near_ends, 0, slope)
                value = _choice(near_ends, 1, value)
            else:
                slope_terms += [power * term for term in terms]
            log_sum.multiply(value, power)
            sign *= sign_of(value) ** (power % 2 if power.is_Integer else power)
        if self._map.x.has(_w):  # cosh t stays outside, so that the terms are rational in sinh t
            slope = stable_sum([term * self._map.x.diff(_w) for term in slope_terms])
            slope = slope * sympy.cosh(_t) + sympy.tanh(_t)
        else:
            slope = stable_sum([*(term * rate for term in slope_terms), rate_of(rate) / rate])
        return slope + by_series, [*self._summed(log_sum, is_alone), sign]

    def _value_of(self, base: sympy.Expr) -> sympy.Expr:
        if isinstance(base, sympy.exp):
            return sympy.exp(stabilized(self._moved(base.args[0])), evaluate=False)
        return stabilized(self._moved(base))

    def _summed(self, log_sum: LogSum, is_alone: bool) -> _Pair:
        """log |g|, and a size that bounds its rounding. A part that is alone needs no constant."""
        terms = [term for term in log_sum.terms() if term.has(*MOVING) or not is_alone]
        named = [term if term.is_Atom else self._named(term) for term in terms]
        sizes = [magnitude(term) for term in named]
        # Rounding the argument of a logarithm adds an error that is not relative to its value.
        logs = (c for term, c in log_sum.coefficients.items() if isinstance(term, sympy.log))
        return sympy.Add(*named), sympy.Add(
            *sizes, *(magnitude(c) for c in logs if not c.is_number)
        )

    def _near_ends(self, base: sympy.Expr, value: sympy.Expr) -> list[tuple[_Pair, sympy.Basic]]:
        """A factor's slope and value by Taylor's series, and where, at each end where it cancels.

        1 + cos(x) at pi is an example.
        """
        sums = (f for f in sympy.Mul.make_args(value) if f.is_Add)
        may_cancel = any(not f.is_rational_function(*MOVING) for f in sums)
        if not (may_cancel or isinstance(base, sympy.sin | sympy.cos)) or base.has(sympy.Piecewise):
            return []
        expansions = ((end, _taylor_series(base, *end[:2])) for end in self._map.ends)
        return [self._by_series(series, end) for end, series in expansions if series]

    def _by_series(self, series: dict[int, sympy.Expr], end: _End) -> tuple[_Pair, sympy.Basic]:
        u, first = self._named(end.distance), min(series)
        total = self._named(_horner({k - first: c for k, c in series.items()}, u))
        slope = self._named(_horner({k - first: k * c for k, c in series.items()}, u)) / total
        # It serves while its last two terms are negligible beside its first.
        reaches = (
            (_SERIES_ERROR * magnitude(series[first] / series[k])) ** sympy.Rational(1, k - first)
            for k in list(series)[-2:]
        )
        reach = sympy.Min(*(r.evalf(3) if r.is_number else r for r in reaches), evaluate=False)
        return (slope * end.rate, end.distance**first * total), u < self._named(reach)


_taylor_series = cache(taylor_series)


def _expanded_at(x: sympy.Expr, linear: sympy.Expr) -> sympy.Expr:
    return sympy.expand(linear.subs(_x, x))


def _choice(cases: list[tuple[_Pair, sympy.Basic]], which: int, other: sympy.Expr) -> sympy.Expr:
    return sympy.Piecewise(*((pair[which], test) for pair, test in cases), (other, True))


def _horner(coefficients: dict[int, sympy.Expr], u: sympy.Expr) -> sympy.Expr:
    total = sympy.S.Zero
    for k in range(max(coefficients), -1, -1):
        total = total * u + coefficients.get(k, 0)
    return total


def _with_piecewise(formula: sympy.Expr) -> sympy.Expr:
    """With each switch that is left written as a Piecewise, which SymPy can differentiate."""
    for switch, deciding in landmarks.switches(formula):
        if deciding.has(_x) and not switch.is_Relational:
            above, below = (landmarks.branch(switch, sign) for sign in (1, -1))
            choice = sympy.Piecewise((above, deciding > 0), (below, True))
            return _with_piecewise(formula.xreplace({switch: choice}))
    return formula


def _inverse_widths(expr: sympy.Basic) -> Iterator[sympy.Expr]:
    """|c|^(1/k), for each term c (x - centre)^k inside a formula."""
    if isinstance(expr, sympy.Expr):
        constant, rest = expr.as_independent(_x, as_Add=False)
        base, power = rest.as_base_exp()
        if landmarks.is_linear(base, _x) and power.is_Integer and power > 0:
            yield abs(constant) ** (1 / power) * abs(base.diff(_x))
            return
    for argument in expr.args:
        if argument.has(_x):
            yield from _inverse_widths(argument)


def _limit(slope: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """The limit as ``y`` grows, if the slope is rational in y; NaN unless finite and not zero."""
    sinh, cosh = (_y - 1 / _y) / 2, (_y + 1 / _y) / 2
    slope = slope.xreplace({_w: sinh, sympy.cosh(_t): cosh, sympy.tanh(_t): sinh / cosh})
    if slope.has(_t) or not slope.is_rational_function(_y):
        return sympy.nan
    pair = sympy.fraction(sympy.together(slope.xreplace({_y: y})))
    above, below = (sympy.Poly(part, _y) for part in pair)
    return sympy.factor(above.LC() / below.LC()) if above.degree() == below.degree() else sympy.nan
