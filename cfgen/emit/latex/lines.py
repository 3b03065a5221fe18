"""A formula as pieces between which a line may break, and the choice of those breaks."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

from cfgen.emit.latex.metrics import width


class Joint(IntEnum):
    """What comes before a piece. The value is the cost of breaking there."""

    ADJUSTMENT = -7
    SIGN = 0
    SLASH = 5
    FACTOR = 20  # the new line starts with a multiplication sign
    DIGITS = 100


class Piece(NamedTuple):
    """LaTeX that stays on one line. ``depth`` counts the brackets that are open before it."""

    text: str
    joint: Joint = Joint.SIGN
    depth: int = 0


Formula = list[Piece]

HANG = 2  # characters by which a line is indented for each open bracket
_TIMES = r"\times "
_LINE, _BRACKET, _MIXED, _SLACK = 10, 16, 12, 8  # costs, on the scale of Joint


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


def _lead(piece: Piece) -> str:
    """What a displayed line has before its first piece."""
    indent = r"\qquad\quad" if piece.depth > 1 else r"\qquad" if piece.depth else r"\quad"
    return f"{indent} {_TIMES if piece.joint is Joint.FACTOR else ''}"


def _lead_width(piece: Piece) -> float:
    return HANG * (1 + min(piece.depth, 2)) + (width(_TIMES) if piece.joint is Joint.FACTOR else 0)


def displayed(formula: Formula, room: float) -> list[str]:
    """The lines of a display, broken where the sum of their costs is least.

    A break costs more the deeper it lies in brackets, and so does a line that mixes depths.
    """
    ends = list(accumulate((width(piece.text) for piece in formula), initial=0.0))
    best = [(0.0, 0)]  # for each number of pieces: the least cost, and where the last line starts
    for stop in range(1, len(formula) + 1):
        next_depth = formula[stop].depth if stop < len(formula) else 0
        options, shallowest = [], len(formula)
        for start in range(stop - 1, -1, -1):
            first = formula[start]
            slack = room - ends[stop] + ends[start] - (_lead_width(first) if start else 0)
            if slack < -2 * HANG - width(_TIMES) and options:
                break
            cost = _LINE + first.joint + _BRACKET * first.depth + _SLACK * (slack / room) ** 2
            cost += _MIXED * (2 * (shallowest < first.depth) + (shallowest < next_depth))
            options.append((best[start][0] + cost + (1e4 * (1 - slack) if slack < 0 else 0), start))
            shallowest = min(shallowest, first.depth)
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
        if piece.joint is Joint.FACTOR and width_of([result[-1], piece]) <= room:
            result[-1:] = glued(result[-1:], [piece])
        else:
            result.append(piece)
    return result


def least_width(formula: Formula) -> float:
    """The narrowest column that holds the formula."""
    later = (
        width(piece.text) + HANG + (width(_TIMES) if piece.joint is Joint.FACTOR else 0)
        for piece in formula[1:]
    )
    return max([width_of(formula[:1]), *later])


def inline(formula: Sequence[Piece], is_continued: bool = False) -> str:
    """The formula between dollar signs, for TeX to break. It breaks before signs, never after."""
    if not formula:
        return ""
    start = ""
    if is_continued:
        start = r"\quad{}" + (_TIMES if formula[0].joint is Joint.FACTOR else "")
    return f"${start}{formula[0].text.strip()}{''.join(map(_with_break, formula[1:]))}$"


def _with_break(piece: Piece) -> str:
    if piece.joint is Joint.FACTOR:
        return r"\discretionary{}{\hbox{$\times\,$}}{}" + piece.text
    cost = 15 * piece.depth + (9 if piece.joint is Joint.SLASH else 0)
    return f"\\penalty{cost} {piece.text.lstrip()}"


def portions(formula: Formula, room: float) -> Iterator[Formula]:
    """The formula in parts no wider than ``room``, cut in the shallowest brackets."""
    ends = list(accumulate((width(piece.text) for piece in formula), initial=0.0))
    start = 0
    for stop in range(1, len(formula)):
        if ends[stop + 1] - ends[start] > room and stop > start:
            late = range(stop, (start + stop) // 2, -1)
            cut = min(late, key=lambda i: (formula[i].depth, formula[i].joint))
            yield formula[start:cut]
            start = cut
    yield formula[start:]
