"""How wide a formula will be, in characters: one character is the width of a digit."""

import re
from collections import deque
from functools import lru_cache

TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")

# Computer Modern's widths, rounded up. It is the widest of the usual mathematical fonts.
_WIDTHS = {
    **dict.fromkeys("0123456789/", 1.0),
    **dict.fromkeys("abcdeghkopqrstvyz", 1.06),
    **dict.fromkeys("fnux", 1.2),
    **dict.fromkeys("ijl()[]',|!", 0.85),
    **dict.fromkeys("mwMW", 2.0),
    **dict.fromkeys(["+", "-", r"\times"], 2.45),
    **dict.fromkeys(["=", r"\sim"], 2.7),
    **dict.fromkeys([r"\nu", r"\{", r"\}"], 1.12),
    **dict.fromkeys([r"\lambda", r"\kappa", r"\sigma", r"\delta", r"\gamma", r"\pi"], 1.22),
    **dict.fromkeys([r"\big", r"\bigl", r"\bigr"], 0.15),
    **dict.fromkeys([r"\Bigl", r"\Bigr"], 0.3),
    **dict.fromkeys([r"\bigg", r"\biggl", r"\biggr"], 0.45),
    **dict.fromkeys([r"\Biggl", r"\Biggr"], 0.55),
    **dict.fromkeys([r"\mathrm", r"\mathit", r"\operatorname", r"\hphantom", r"\text"], 0.0),
    ".": 0.56,
    r"\,": 0.34,
    r"\;": 0.56,
    r"\dagger": 0.9,
    r"\sum": 2.5,
    r"\cdots": 2.7,
    r"\sqrt": 2.0,
}
_OTHER, _SIGN = 1.65, 1.56
_SCRIPT = 0.82  # of the size of the line
_OPERATOR = re.compile(r"\\(?:arc)?(?:sinh?|cosh?|tanh?|log|exp)")


@lru_cache(maxsize=4096)
def width(latex: str) -> float:
    """The width of mathematics. A fraction counts as its longer half."""
    return _row(deque(TOKEN.findall(latex)))


def _row(tokens: deque[str]) -> float:
    total = 0.0
    while tokens and tokens[0] != "}":
        scripts = []
        while tokens and tokens[0] in "^_":
            tokens.popleft()
            scripts.append(_item(tokens) * _SCRIPT + 0.1)
        total += max(scripts) if scripts else _item(tokens)
    return total


def _item(tokens: deque[str]) -> float:
    token = tokens.popleft()
    if token == "{" and tokens[0] in "+-" and tokens[1] == "}":  # a sign with no space round it
        tokens.popleft(), tokens.popleft()
        return _SIGN
    if token == "{":
        inner = _row(tokens)
        tokens.popleft()
        return inner
    if token == r"\frac":
        return max(_item(tokens), _item(tokens)) + 0.5
    if token in _WIDTHS:
        return _WIDTHS[token]
    return len(token) if _OPERATOR.fullmatch(token) else _OTHER
