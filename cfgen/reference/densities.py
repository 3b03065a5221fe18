"""The exact law of a user's density in mpmath, as a sum of smooth pieces with one mode each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise

import sympy

from cfgen.algebra import landmarks
from cfgen.errors import InputError
from cfgen.reference.laws.quadrature import IntegratedLaw, MixedLaw, TransformedLaw
from cfgen.reference.laws.quantiles import ReferenceLaw, from_line
from cfgen.reference.numbers import Number, Values, exact_number, function_of, number, rounded
from cfgen.system.threads import mp
from cfgen.tables import DENSITY_VARIABLE, Density

_X = sympy.Symbol(DENSITY_VARIABLE.name, real=True)
_SCAN = [k / 8 for k in range(-160, 161)]  # on the line: where to look for a dip between modes
_END_PRECISION = 8  # times the working one, since a singular end is approached more closely

_Ends = tuple[sympy.Expr, sympy.Expr]


def law_of_density(density: Density, values: Values) -> ReferenceLaw:
    """The law at these parameters."""
    formula = density.formula.xreplace({DENSITY_VARIABLE: _X})
    pieces = [
        (term, ends)
        for term in landmarks.mixture_terms(formula, _X)
        for ends in _intervals(term, density.support, values)
    ]
    if any(_sign(term, ends, values) < 0 for term, ends in pieces):
        pieces = [(formula, ends) for ends in _intervals(formula, density.support, values)]
    laws = [
        IntegratedLaw(_logarithm(term, values), partial(_precise_ends, ends, values))
        for term, ends in pieces
        if _sign(term, ends, values)
    ]
    if not laws:
        raise InputError("the density is zero on its whole support")
    law = MixedLaw(laws) if laws[1:] else laws[0]
    if density.transform is None:
        return law
    transform = real_function(density.transform, values, "the transform is not real")
    _check_monotone(transform, sorted(x for part in laws for x in part.bulk()))
    return TransformedLaw(law, transform)


def _check_monotone(transform: Callable[[Number], Number], points: list[Number]) -> None:
    with mp.workprec(max(4 * mp.prec, *(x.bc for x in points))):  # against cancellation
        signs = {mp.sign(after - before) for before, after in pairwise(map(transform, points))}
    if {-1, 1} <= signs:
        raise ArithmeticError("the transform is not monotone")


def real_function(expr: sympy.Expr, values: Values, fault: str) -> Callable[[Number], Number]:
    """A formula in x as a function, which reports ``fault`` where it is not real."""
    function = function_of(expr, values, DENSITY_VARIABLE, _X)

    def real(x: Number) -> Number:
        value = rounded(function({DENSITY_VARIABLE: x, _X: x}))
        if value.imag:
            raise InputError(f"{fault} at x = {mp.nstr(x, 6)}")
        return value.real

    return real


def _logarithm(term: sympy.Expr, values: Values) -> Callable[[Number], Number]:
    return real_function(sympy.log(term, evaluate=False), values, "the density is not positive")


def _precise_ends(ends: _Ends, values: Values) -> tuple[Number, Number]:
    with mp.workprec(_END_PRECISION * mp.prec):
        low, high = (rounded(function_of(end, values)({})) for end in ends)
    return low, high


def _sign(term: sympy.Expr, ends: _Ends, values: Values) -> int:
    """The sign of a term in an interval where it has no break."""
    x = from_line(mp.euler, *_precise_ends(ends, values))[0]
    return int(mp.sign(real_function(term, values, "the density is not real")(x)))


def _intervals(term: sympy.Expr, support: _Ends, values: Values) -> Iterator[_Ends]:
    """The support, cut at a term's breaks, beside any narrow features, and between its modes."""
    centres = _inside(landmarks.centres(term, _X), support, values)
    cuts = landmarks.break_points(term, _X, *support)
    if centres[1:]:
        cuts += [*centres, *((a + b) / 2 for a, b in pairwise(centres))]
    for ends in pairwise([support[0], *_inside(cuts, support, values), support[1]]):
        dips = _dips(term, ends, values) if _sign(term, ends, values) > 0 else []
        yield from pairwise([ends[0], *dips, ends[1]])


def _inside(points: list[sympy.Expr], ends: _Ends, values: Values) -> list[sympy.Expr]:
    """Those points that are real and lie between two ends, in order and once each."""
    low, high = (+end for end in _precise_ends(ends, values))
    found = {}
    for point in points:
        with suppress(InputError):
            found[number(point, values)] = point
    return [found[x] for x in sorted(found) if low < x < high]


def _dips(term: sympy.Expr, ends: _Ends, values: Values) -> list[sympy.Expr]:
    """Near the local minima of the density on the line, which lie between its modes."""
    logarithm, (low, high) = _logarithm(term, values), _precise_ends(ends, values)
    points = [from_line(mp.mpf(y), low, high) for y in _SCAN]
    heights = [logarithm(x) + mp.log(slope) for x, slope in points]
    triples = zip(heights, heights[1:], heights[2:], points[1:], strict=False)
    return [
        exact_number(x)
        for left, middle, right, (x, _) in triples
        if middle + 1e-9 < min(left, right)
    ]
