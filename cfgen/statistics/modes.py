"""The mode of a density that concentrates as the size grows."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element
from cfgen.algebra.series import Series
from cfgen.algebra.signs import Bounds
from cfgen.errors import InputError
from cfgen.statistics.cumulants import field_of, growing
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.populations.waves import is_wave
from cfgen.statistics.syntax import IN_X

_POWERS = (0, -2, -1, 2, 1, -4, 4)  # of epsilon, for the mode: 1, n, sqrt(n), 1/n, ...
_INNER = sympy.Dummy("inner")
_TRIAL_SIZE = 10**6
_TRIALS = ((1, 0.07), (-1, 0.43), (1, 0.83))  # a sign, and a position within a range
_CLEARANCE = 5  # standard deviations between the mode and an end of the support
_RIVAL = 20  # by how much the log density must pass the mode's to show a higher one

Point = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Mode:
    """A local maximum, placed to within much less than the spread about it."""

    position: sympy.Expr
    variance: Series  # minus the reciprocal of the log density's second derivative

    def at(self, point: Point) -> tuple[sympy.Expr, sympy.Expr] | None:
        """The position and the spread as numbers, unless there is no real maximum."""
        values = (self.position, self.variance.leading().as_expr())
        position, variance = (value.xreplace(point).evalf(30) for value in values)
        return (
            (position, sympy.sqrt(variance)) if position.is_real and variance.is_positive else None
        )


def log_density(density: sympy.Expr) -> sympy.Expr:
    """The logarithm of the factors that hold x. Its derivatives hold no ``sign``."""
    if any(part.has(X) for part in density.atoms(sympy.Sum, sympy.Product)):
        raise InputError("a sum or product that holds x needs numbers as its limits")
    return _log_of_product(density.replace(sympy.Abs, lambda a: sympy.sqrt(a**2)))


def _log_of_product(product: sympy.Expr) -> sympy.Expr:
    """A base is split in turn if it holds a power such as x**n, which has no series of its own."""
    result = sympy.S.Zero
    for factor in sympy.Mul.make_args(product):
        if factor.has(X):
            base, exponent = factor.as_base_exp()
            is_nested = any(not f.as_base_exp()[1].is_number for f in sympy.Mul.make_args(base))
            result += exponent * (
                _log_of_product(base) if is_nested and base.has(X) else sympy.log(base)
            )
    return result


def find_mode(definition: Definition, logarithm: sympy.Expr) -> Mode:
    """The one interior mode of a log density.

    The algebra proposes local maxima. Whether one is real, inside the support and the highest is
    tried in numbers, at a large size and a few values of the parameters.
    """
    _check_period(logarithm, definition.support)
    score = logarithm.diff(X)
    points = [_trial_point(definition, *trial) for trial in _TRIALS]
    undecided: list[Mode] = []
    for starts in _starts(definition, score):
        modes = []
        for start in starts:
            with suppress(InputError):
                modes.append(with_enough_terms(4, partial(_refined, definition, score, start)))
        winners = [
            [mode for mode in modes if _is_highest(mode, logarithm, definition.support, point)]
            for point in points
        ]
        if any(len(found) > 1 for found in winners):
            raise InputError("it has several modes of like height, and so no normal limit")
        chosen = [mode for mode in modes if [mode] in winners]
        if len(chosen) == 1:
            [mode] = chosen
            if any(mode.at(p) and not found for p, found in zip(points, winners, strict=True)):
                warnings.warn(
                    f"{definition.place}: density: the series is about {mode.position}, which for "
                    "some values of the parameters is not the mode; give ranges that exclude them",
                    stacklevel=2,
                )
            _warn_if_not_real(definition, mode, points[0])
            return mode
        undecided = undecided or chosen
    if undecided:
        positions = " or ".join(str(mode.position) for mode in undecided)
        raise InputError(f"the mode is {positions}, according to the parameters; give their ranges")
    raise InputError(
        "no interior mode was found, about which it is smooth and tends to a normal law as the "
        "size grows; if there is one, give it as centre"
    )


def _check_period(logarithm: sympy.Expr, support: Bounds) -> None:
    """Refuse a periodic density on an endless support, where it has endlessly many modes."""
    waves = {w: _INNER for w in logarithm.atoms(sympy.sin, sympy.cos) if is_wave(w, [X])}
    if waves and not logarithm.xreplace(waves).has(X) and any(end.is_infinite for end in support):
        raise InputError('it is periodic; give one period as support, such as ["-pi", "pi"]')


def _warn_if_not_real(definition: Definition, mode: Mode, point: Point) -> None:
    """The series needs no support, so a forgotten one would show only in the exact law."""
    density, numbers = definition.density, mode.at(point)
    if "support" in definition.keys or density is None or not numbers:
        return
    bases = [p.base for p in density.atoms(sympy.Pow) if not p.exp.is_Integer]
    bases += [logarithm.args[0] for logarithm in density.atoms(sympy.log)]
    far = [{**point, X: x} for x in _grid(*numbers, *definition.support)[::7]]
    if any(base.xreplace(at).evalf().is_negative for base in bases if base.has(X) for at in far):
        warnings.warn(
            f"{definition.place}: density: it is not real on the whole line; give the key "
            "support, which the exact law needs",
            stacklevel=2,
        )


def _starts(definition: Definition, score: sympy.Expr) -> Iterator[list[sympy.Expr]]:
    """Lists of guesses: zeros of the score's leading term, of the whole score, and ``centre``."""

    def leading(power: int, terms: int) -> Element:
        field = field_of(definition)
        values = {**growing(definition, field), X: {power: field.generator(X)}}
        return Expander(field, values, terms).expand(score).leading()

    for power in _POWERS:
        with suppress(InputError):
            yield _zeros(with_enough_terms(4, partial(leading, power)))
    with suppress(InputError):
        yield _zeros(field_of(definition).convert(score))
    if definition.centre is not None:
        source = definition.transform
        transform = IN_X.entry(source, definition.names) if source else X
        with suppress(InputError):
            yield _zeros(field_of(definition).convert(transform - definition.centre))


def _zeros(element: Element) -> list[sympy.Expr]:
    """Zeros in x of the factors that are at most quadratic in x or in one function of it."""
    zeros = set()
    for factor, exponent in element.field.factor(element)[1]:
        inner = [generator for generator in factor.generators() if generator.has(X)]
        if exponent < 0 or not inner:
            continue
        if len(inner) > 1 or max(factor.coefficients(inner))[0] > 2:
            zeros.add(sympy.S.Zero)  # where a symmetric density has its mode
            continue
        with suppress(NotImplementedError):
            for value in _roots(factor, inner[0]):
                zeros.update(_solutions(inner[0], value))
    return sorted(zeros, key=sympy.default_sort_key)


def _roots(polynomial: Element, generator: sympy.Expr) -> list[sympy.Expr]:
    """Roots in one generator. The others are hidden, since SymPy would take them apart."""
    letters = {g: sympy.Dummy() for g in polynomial.generators() if not g.is_Symbol}
    letters[generator] = _INNER
    terms = (
        c.as_expr() * sympy.Mul(*map(sympy.Pow, letters.values(), exponents))
        for exponents, c in polynomial.coefficients(list(letters)).items()
    )
    meanings = {letter: g for g, letter in letters.items()}
    return [root.xreplace(meanings) for root in sympy.roots(sympy.Add(*terms), _INNER)]


def _solutions(function: sympy.Expr, value: sympy.Expr) -> list[sympy.Expr]:
    """Where a function of x has a value. SymPy takes exp(0.1234*x) for a polynomial in a root."""
    base, exponent = function.as_base_exp()
    if base == sympy.E:
        function, value = exponent, sympy.log(value)
    elif exponent.is_number and not exponent.is_Integer:
        function, value = base, sympy.exp(sympy.log(value) / exponent)
    return list(sympy.solve(function - value, X, check=False, simplify=False))


def _refined(definition: Definition, score: sympy.Expr, position: sympy.Expr, terms: int) -> Mode:
    """Newton's method, a power of epsilon at a time, until its step is small beside the spread."""
    field = field_of(definition)
    expander = Expander(field, growing(definition, field), terms)
    curvature, last = score.diff(X), -inf
    while True:
        variance = -expander.expand(curvature.subs(X, position)).power(-1)
        step = expander.expand(score.subs(X, position)) * variance
        if 2 * step.valuation > variance.valuation:
            return Mode(position, variance)
        position += step.leading().factored()
        if step.valuation <= last:
            raise InputError("the guess is not near a mode")
        last = step.valuation


def _trial_point(definition: Definition, sign: int, position: float) -> Point:
    """Values within the ranges, with large sizes."""
    point = dict.fromkeys(definition.names.values(), sympy.S.One)
    for _ in range(2):  # a range may hold a parameter that comes later
        for j, parameter in enumerate(definition.parameters):
            low, high = parameter.low.xreplace(point), parameter.high.xreplace(point)
            share = sympy.Float(position + 0.1 / (j + 1), 30)
            distance = share * (_TRIAL_SIZE if parameter.is_size else 4)
            if low.is_finite:
                value = low + (share * (high - low) if high.is_finite else distance)
            else:
                value = high - distance if high.is_finite else sign * distance
            point[parameter.symbol] = value
    return point


def _is_highest(mode: Mode, logarithm: sympy.Expr, support: Bounds, point: Point) -> bool:
    """Whether the mode lies well inside the support, and no point of a grid is higher."""
    if not (numbers := mode.at(point)):
        return False
    centre, spread = numbers
    low, high = (end.xreplace(point).evalf(30) for end in support)
    gaps = (centre - low, high - centre)
    if not all((gap - _CLEARANCE * spread).is_extended_positive for gap in gaps):
        return False
    at_point, grid = logarithm.xreplace(point), _grid(centre, spread, low, high)
    top, *heights = (at_point.xreplace({X: x}).evalf(30) for x in [centre, *grid])
    return not any((height - top - _RIVAL).is_positive for height in heights)


def _grid(
    centre: sympy.Expr, spread: sympy.Expr, low: sympy.Expr, high: sympy.Expr
) -> list[sympy.Expr]:
    """Points of the support, ever farther from the centre, and ever nearer to a finite end."""
    grid = [centre + side * spread * 1.25**k for side in (-1, 1) for k in range(8, 50)]
    ends = [end for end in (low, high) if end.is_finite]
    grid += [end + (centre - end) / 4**k for end in ends for k in range(1, 8)]
    return [x for x in grid if low < x < high]
