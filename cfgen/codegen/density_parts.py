"""A density as a sum of parts, each of which is one smooth term on one interval.

The order of the cuts may depend on the parameters. So there is a part for each interval that may
occur, with a condition that says when it does.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, permutations
from typing import NamedTuple

import sympy

from cfgen.algebra import landmarks
from cfgen.algebra.landmarks import Points
from cfgen.codegen.magnitudes import is_nonnegative
from cfgen.codegen.stable_forms import VARIABLE as _x
from cfgen.codegen.stable_forms import Y, decaying, exponential_form
from cfgen.errors import InputError
from cfgen.tables import Parameter

_MOST_PARTS = 100


class Less(NamedTuple):
    """left < right, or left <= right. It is false if either is NaN."""

    left: sympy.Expr
    right: sympy.Expr
    is_strict: bool = True

    def text(self, code: Callable[[sympy.Expr], str]) -> str:
        """The comparison as source code."""
        return f"{code(self.left)} {'<' if self.is_strict else '<='} {code(self.right)}"


class Clause(NamedTuple):
    """That all of some comparisons hold; or, if negated, that one of them fails."""

    comparisons: tuple[Less, ...]
    is_negated: bool = False


@dataclass(frozen=True)
class Part:
    """A term on an interval. It is in the density where all its clauses hold."""

    formula: sympy.Expr
    low: sympy.Expr
    high: sympy.Expr
    clauses: tuple[Clause, ...] = ()
    fold: sympy.Expr | None = None  # the point about which it is proved symmetric


def parts(whole: Part, parameters: Sequence[Parameter], has_transform: bool) -> list[Part]:
    """The parts of a density, whose symbols are those of ``parameters``."""
    cutter = _Cutter(parameters, has_transform)
    cases = cutter.with_infinite_ends(whole)
    found = list(islice((p for case in cases for p in cutter.split(case)), _MOST_PARTS + 1))
    if len(found) > _MOST_PARTS:
        raise InputError(
            f"density: it has more than {_MOST_PARTS} terms and pieces; give ranges that fix the "
            "order of its break points"
        )
    if not found:
        raise InputError("density: it is zero on the whole support")
    return found


class _Cutter:
    def __init__(self, parameters: Sequence[Parameter], has_transform: bool) -> None:
        self._parameters, self._has_transform = parameters, has_transform

    def with_infinite_ends(self, whole: Part) -> list[Part]:
        """The cases of a support with an end that is a parameter, and may be infinite."""
        cases = [whole]
        for p in self._parameters:
            for end, infinity, is_allowed in [
                (whole.low, -sympy.oo, p.includes_low and p.low == -sympy.oo),
                (whole.high, sympy.oo, p.includes_high and p.high == sympy.oo),
            ]:
                if end == p.symbol and is_allowed:
                    cases = [new for case in cases for new in _at_infinity(case, end, infinity)]
        return cases

    def split(self, part: Part, is_alone: bool = True) -> Iterator[Part]:
        """Take apart sums and branches, and then cut at zeros, poles and centres."""
        if part.formula == 0:
            return
        if (terms := landmarks.mixture_terms(part.formula, _x))[1:]:
            for term in terms:
                yield from self.split(replace(part, formula=term), is_alone=False)
            return
        if folded := self._folded(part):
            yield folded
            return
        for switch, deciding in landmarks.switches(part.formula):
            if (points := landmarks.roots(deciding, _x, part.low, part.high)) is not None:
                for piece in self._intervals(part, points):
                    for resolved in self._branches(piece, switch, deciding):
                        yield from self.split(resolved, is_alone=False)
                return
        yield from self._intervals(part, self._cuts(part, is_alone))

    def _cuts(self, part: Part, is_alone: bool) -> Points:
        """The break points, and the centres unless one chart resolves the part without them."""
        breaks = self._inside(part, landmarks.break_points(part.formula, _x, part.low, part.high))
        centres = self._inside(part, landmarks.centres(part.formula, _x))
        if part.low.is_infinite and part.high.is_infinite:
            needs_centres = bool(breaks or centres[1:])  # the chart itself has one centre
        else:  # on one side of zero, accuracy is relative
            is_positive = self._is_ordered(sympy.S.Zero, part.low)
            needs_centres = not (is_alone and is_positive and self._hides_no_peak(part))
        return breaks + [point for point in centres if needs_centres and point not in breaks]

    def _hides_no_peak(self, part: Part) -> bool:
        """A rational slope can have a narrow feature only near a root of its denominator."""
        if not (slope := _log_slope(part.formula)).is_rational_function(_x):
            return False
        divisors = (power.base for power in slope.atoms(sympy.Pow) if power.exp.is_negative)
        return not any(self._inside(part, landmarks.centres(base, _x)) for base in divisors)

    def _folded(self, part: Part) -> Part | None:
        """The part with its centre, if it is provably symmetric and has no other feature."""
        is_whole_line = part.low.is_infinite and part.high.is_infinite
        if not (is_whole_line or (part.low + part.high == 0 and not self._has_transform)):
            return None
        breaks = self._inside(part, landmarks.break_points(part.formula, _x, part.low, part.high))
        points = {*breaks, *self._inside(part, landmarks.centres(part.formula, _x))}
        centre = points.pop() if points else sympy.S.Zero
        if points or not (is_whole_line or centre == 0):
            return None
        right, left = (_tidied(part.formula, centre + sign * Y) for sign in (1, -1))
        if any(landmarks.switches(right)):
            return None
        if right != left and (breaks or not _has_odd_slope(part.formula, centre)):
            return None
        return replace(part, formula=right.xreplace({Y: _x - centre}), fold=centre)

    def _is_ordered(self, left: sympy.Expr, right: sympy.Expr) -> bool:
        """Whether left <= right is proved for all parameters."""
        if left.is_infinite or right.is_infinite:
            return bool(left == -sympy.oo or right == sympy.oo)
        gap = right - left
        forms = gap, sympy.factor(gap)
        return any(form.is_nonnegative or is_nonnegative(form, self._parameters) for form in forms)

    def _inside(self, part: Part, points: Points) -> Points:
        """The points that are not proved to lie outside the open interval."""
        ordered = self._is_ordered
        return [p for p in points if not (ordered(p, part.low) or ordered(part.high, p))]

    def _intervals(self, part: Part, points: Points) -> Iterator[Part]:
        """Each interval between two neighbours among the points and the part's ends."""
        points = [part.low, part.high, *self._inside(part, points)]
        for (i, low), (j, high) in permutations(enumerate(points), 2):
            if i == 1 or j == 0:
                continue
            needed = [Less(low, high)] if i > 1 or j > 1 else []
            needed += [Less(part.low, low)] * (i > 1) + [Less(high, part.high)] * (j > 1)
            # No other point lies between. Of points that coincide, the first listed counts.
            between = [
                Clause((Less(low, point, k > i), Less(point, high, k > j)), is_negated=True)
                for k, point in enumerate(points)
                if k not in (0, 1, i, j)
            ]
            yield from self._under(replace(part, low=low, high=high), Clause((*needed,)), *between)

    def _branches(self, part: Part, switch: sympy.Basic, deciding: sympy.Expr) -> Iterator[Part]:
        """The part with a switch resolved, on an interval where ``deciding`` keeps its sign."""
        zero, sample = sympy.S.Zero, self._of_same_sign(deciding, part)
        sign_at_zero = -1 if landmarks.branch(switch, 0) == landmarks.branch(switch, -1) else 1
        for sign, ends in [(1, (zero, sample)), (-1, (sample, zero))]:
            formula = part.formula.xreplace({switch: landmarks.branch(switch, sign)})
            clause = Clause((Less(*ends, is_strict=sign != sign_at_zero),))
            yield from self._under(replace(part, formula=formula), clause)

    def _of_same_sign(self, deciding: sympy.Expr, part: Part) -> sympy.Expr:
        """A formula in the parameters with the sign that ``deciding`` has inside the part."""
        low, high = part.low, part.high
        if landmarks.is_linear(deciding, _x) and (rate := deciding.diff(_x)).is_nonzero:
            root = sympy.expand(-deciding.subs(_x, 0) / rate)
            if self._is_ordered(root, low) or self._is_ordered(high, root):
                return rate if self._is_ordered(root, low) else -rate
        if low.is_infinite:
            inner = sympy.S.Zero if high.is_infinite else high - abs(high) - 1
        else:
            inner = low + abs(low) + 1 if high.is_infinite else (low + high) / 2
        return deciding.subs(_x, inner)

    def _under(self, part: Part, *clauses: Clause) -> Iterator[Part]:
        """The part with more clauses, less what is proved of them; nothing if one must fail."""
        for comparisons, is_negated in clauses:
            truths = [self._truth(comparison) for comparison in comparisons]
            if False in truths or all(truths):
                if all(truths) == is_negated:
                    return
                continue
            left = tuple(c for c, truth in zip(comparisons, truths, strict=True) if truth is None)
            if Clause(left, is_negated) not in part.clauses:
                part = replace(part, clauses=(*part.clauses, Clause(left, is_negated)))
        yield part

    def _truth(self, comparison: Less) -> bool | None:
        left, right, is_strict = comparison
        if is_strict and self._is_ordered(right, left):
            return False
        if left.is_infinite or right.is_infinite:
            # A root such as -b/a may be infinite or NaN.
            is_known = all(side.is_infinite or side.is_real for side in (left, right))
            return bool(left <= right) if is_known else None
        if (gap := right - left).is_positive or gap.is_negative:
            return bool(gap.is_positive)
        return True if not is_strict and self._is_ordered(left, right) else None


def _at_infinity(part: Part, end: sympy.Symbol, infinity: sympy.Expr) -> Iterator[Part]:
    is_finite = Less(abs(end), sympy.oo)
    yield replace(part, clauses=(*part.clauses, Clause((is_finite,))))
    low, high = (infinity if own == end else own for own in (part.low, part.high))
    yield Part(part.formula, low, high, (*part.clauses, Clause((is_finite,), is_negated=True)))


def _tidied(formula: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    """A formula at another x, with each linear part in a form that shows its sign."""
    return landmarks.map_linear_parts(formula, _x, lambda part: sympy.factor(part.subs(_x, x)))


def _log_slope(formula: sympy.Expr) -> sympy.Expr:
    logarithm = sympy.expand_log(sympy.log(formula), force=True)
    return exponential_form(logarithm.diff(_x))


def _has_odd_slope(formula: sympy.Expr, centre: sympy.Expr) -> bool:
    """A proof of symmetry for a smooth density, such as the logistic, that does not show it."""
    slope = _log_slope(formula)
    return bool(decaying(_tidied(slope, centre + Y) + _tidied(slope, centre - Y)) == 0)
