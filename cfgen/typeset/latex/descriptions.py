"""A statistic's description as LaTeX text, with its letters and formulas set as mathematics."""

import re
from collections.abc import Mapping

from cfgen.typeset.latex.symbols import is_compound
from cfgen.typeset.latex.text import GREEK, escape

_WORD = re.compile(r"(?<![\w'’.\\])[A-Za-z]\w*(?!\w|\.\w)", re.ASCII)
# These are also English words. They are symbols only where no noun can follow.
_AMBIGUOUS = ("a", "A", "I", "beta", "gamma")
_NO_NOUN = re.compile(
    r"\s*(?:$|[,;:.)+*/=^]|- |(?:and|or|of|in|on|at|by|to|for|from|with|is|are|when|where)\b)"
)
_MARK = "\0"  # takes the place of a symbol while formulas are found; a description never holds it
_OPERAND = rf"\(*(?:{_MARK}|\d+(?:\.\d+)?)\)*"
_FORMULA = re.compile(rf"(?<![\w.]){_OPERAND}(?: ?[-+*/=^] ?{_OPERAND})+(?!\w)|{_MARK}")


def with_mathematics(words: str, symbols: Mapping[str, str]) -> str:
    """The words, with the parameters as their ``symbols``, and other lone letters in italics.

    A parameter whose name is a word, such as rate, cannot be told from that word, and stays text.
    """
    words, found = words.replace(_MARK, " "), []

    def marked(word: re.Match[str]) -> str:
        name = word[0]
        is_parameter = name in symbols and (name in GREEK.values() or not name.isalpha())
        is_english = name in _AMBIGUOUS and not (
            name in symbols and _NO_NOUN.match(words, word.end())
        )
        if is_english or not (is_parameter or len(name) == 1):
            return name
        found.append(symbols.get(name, name))
        return _MARK

    text, parts, end = _WORD.sub(marked, words), [], 0
    for formula in (f for f in _FORMULA.finditer(text) if _MARK in f[0]):
        start, stop = _balanced(formula)
        own = [found.pop(0) for _ in range(formula[0].count(_MARK))]
        parts += [_text(text[end:start]), f"${_latex(text[start:stop], own)}$"]
        end = stop
    return "".join([*parts, _text(text[end:])]).strip()


def _text(words: str) -> str:
    """``escape``, with the spaces at both ends kept."""
    return escape(f".{words}.")[1:-1]


def _balanced(formula: re.Match[str]) -> tuple[int, int]:
    """The span of a formula, without the brackets at its ends that belong to the sentence."""
    text, (start, stop) = formula[0], formula.span()
    surplus = text.count("(") - text.count(")")
    leading, trailing = len(text) - len(text.lstrip("(")), len(text) - len(text.rstrip(")"))
    return start + min(max(surplus, 0), leading), stop - min(max(-surplus, 0), trailing)


def _latex(formula: str, symbols: list[str]) -> str:
    if formula == _MARK:
        return symbols[0]
    latex = re.sub(rf" ?\^ ?(\([^()^]*\)|[\d.]+|{_MARK})?", r"^{\1}", formula)
    latex = latex.replace("}^", "}{}^").replace("*", r"\cdot ")
    for symbol in symbols:
        before, _, after = latex.partition(_MARK)
        is_raised_twice = after.startswith("^") and re.search(r"[\^']", symbol)
        factor = f"({symbol})" if is_compound(symbol) or is_raised_twice else symbol
        latex = before + factor + after
    return latex
