"""A formula as pieces between which a line may break, and the choice of those breaks."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import accumulate
from math import inf
from typing import NamedTuple

from cfgen.typeset.latex.metrics import width


class Joint(IntEnum):
    """What comes before a piece. The value is the cost of breaking there."""

    ADJUSTMENT = -7
    SIGN = 0
    REMAINDER = 4
    SLASH = 5
    SERIES = 20  # the bracket round a whole series
    BRACKET = 24  # a factor in brackets
    FACTOR = 70  # any other
    DIGITS = 100


class Piece(NamedTuple):
    """LaTeX that stays on one line. ``depth`` counts the brackets that are open before it.

    Up to the second term of a sum, ``first_term`` is the width of the sum before the piece.
    """

    text: str
    joint: Joint = Joint.SIGN
    depth: int = 0
    first_term: float = 0

    @property
    def times(self) -> str:
        """The multiplication sign, if a line that starts here needs one."""
        return r"\times " if self.joint in (Joint.SERIES, Joint.BRACKET, Joint.FACTOR) else ""

    @property
    def rank(self) -> int:
        """How tightly the piece is bound to the one before it."""
        return 2 * self.depth + (self.joint >= Joint.SLASH and self.joint is not Joint.SERIES)


Formula = list[Piece]

HANG = 2  # characters by which a line is indented for each open bracket
_LINE, _BRACKET, _MIXED, _SLACK = 10, 16, 22, 8  # costs, on the scale of Joint
_LONE, _LONE_WIDE = 200, 45  # of a line that ends in a sum's first term, if short or wide
_SHORT_TERM = 12  # characters


def text_of(formula: Iterable[Piece]) -> str:
    """The formula on one line."""
    return "".join(piece.text for piece in formula).strip()


def width_of(formula: Iterable[Piece]) -> float:
    """The formula's width on one line."""
    return sum(width(piece.text) for piece in formula)


def glued(*parts: Formula | str) -> Formula:
    """The parts in a row, with no break between one and the next."""
    result: Formula = []
    for part in parts:
        pieces = [Piece(part)] if isinstance(part, str) else part
        if result and pieces:
            result[-1] = result[-1]._replace(text=result[-1].text + pieces[0].text)
            pieces = pieces[1:]
        result += pieces
    return result


def after(joint: Joint, formula: Formula) -> Formula:
    """The formula, with a break of this kind allowed before it."""
    return [formula[0]._replace(joint=joint), *formula[1:]]


def summed(terms: Iterable[Formula]) -> Formula:
    """Terms in a row. Each but the first starts with its sign, and the first may."""
    head, *rest = (piece for term in terms for piece in term)
    text = head.text.removeprefix(" + ")
    formula = [Piece("-" + text[3:] if text.startswith(" - ") else text), *rest]
    outer = [i for i, piece in enumerate(formula) if i and not piece.depth]
    second = next((i for i in outer if formula[i].text.startswith((" + ", " - "))), 0)
    for i in (i for i in outer if i <= second):
        formula[i] = formula[i]._replace(first_term=width_of(formula[:i]))
    return formula


def _lone_cost(line: float, following: Piece) -> float:
    """The cost of a break in or just after a sum's first term, for a line of this width."""
    if not 0 < following.first_term <= line + 1e-6:
        return 0
    if following.first_term < _SHORT_TERM:
        return _LONE * (2 - following.first_term / _SHORT_TERM)
    if following.joint is Joint.ADJUSTMENT:
        return 0
    return _LONE_WIDE if line - following.first_term > 2 * HANG else 0  # unless it has the line


def _lead(piece: Piece) -> str:
    """What a displayed line has before its first piece."""
    indent = r"\qquad\quad" if piece.depth > 1 else r"\qquad" if piece.depth else r"\quad"
    return f"{indent} {piece.times}"


def _lead_width(piece: Piece) -> float:
    return HANG * (1 + min(piece.depth, 2)) + width(piece.times)


def displayed(formula: Formula, room: float) -> list[str]:
    """The lines of a display, broken where the sum of their costs is least.

    A break costs more the deeper it lies in brackets, and so does a line that mixes depths or
    ends in the first term of a sum.
    """
    ends = list(accumulate((width(piece.text) for piece in formula), initial=0.0))
    best = [(0.0, 0)]  # for each number of pieces: the least cost, and where the last line starts
    for stop in range(1, len(formula) + 1):
        following = formula[stop] if stop < len(formula) else Piece("")
        options: list[tuple[float, int]] = []
        loosest = loosest_sign = inf
        for start in range(stop - 1, -1, -1):
            first = formula[start]
            slack = room - ends[stop] + ends[start] - (_lead_width(first) if start else 0)
            if slack < -4 * HANG and options:
                break
            cost = _LINE + first.joint + _BRACKET * first.depth + _SLACK * (slack / room) ** 2
            cost += _MIXED * (2 * (loosest < first.rank) + (loosest_sign < following.rank))
            cost += _lone_cost(ends[stop] - ends[start], following)
            options.append((best[start][0] + cost + (1e4 * (1 - slack) if slack < 0 else 0), start))
            loosest = min(loosest, first.rank)
            loosest_sign = loosest_sign if first.times else min(loosest_sign, first.rank)
        best.append(min(options))
    lines, stop = [], len(formula)
    while stop:
        start = best[stop][1]
        lines.append((_lead(formula[start]) if start else "") + text_of(formula[start:stop]))
        stop = start
    return lines[::-1]


def loosened(formula: Formula, room: float) -> Formula:
    """The formula for a table: it breaks between factors only where ``room`` demands it."""
    result = formula[:1]
    for piece in formula[1:]:
        if piece.times and width_of([result[-1], piece]) <= room:
            result[-1:] = glued(result[-1:], [piece])
        else:
            result.append(piece)
    return result


def least_width(formula: Formula) -> float:
    """The narrowest column that holds the formula."""
    later = (width(piece.text) + HANG + width(piece.times) for piece in formula[1:])
    return max([width_of(formula[:1]), *later])


def inline(formula: Sequence[Piece], is_continued: bool = False) -> str:
    """The formula between dollar signs, for TeX to break. It breaks before signs, never after."""
    if not formula:
        return ""
    start = ""
    if is_continued:
        start = r"\quad{}" + formula[0].times
    return f"${start}{formula[0].text.strip()}{''.join(map(_with_break, formula[1:]))}$"


def _with_break(piece: Piece) -> str:
    if piece.times:
        return r"\discretionary{}{\hbox{$\times\,$}}{}" + piece.text
    cost = 15 * piece.depth + (20 if piece.joint is Joint.SLASH else 0)
    cost += 9000 * (0 < piece.first_term < _SHORT_TERM)
    return f"\\penalty{cost} {piece.text.lstrip()}"


def portions(formula: Formula, room: float) -> Iterator[Formula]:
    """The formula in parts no wider than ``room``, cut in the shallowest brackets."""
    ends = list(accumulate((width(piece.text) for piece in formula), initial=0.0))
    start = 0
    for stop in range(1, len(formula)):
        if ends[stop + 1] - ends[start] > room and stop > start:
            late = range(stop, (start + stop) // 2, -1)
            cut = min(late, key=lambda i: formula[i].rank)
            yield formula[start:cut]
            start = cut
    yield formula[start:]
