"""A user's words as LaTeX text that prints them and does nothing else."""

import re
import unicodedata
from itertools import accumulate

from cfgen.errors import InputError
from cfgen.system.text import one_line


def _named(characters: str, names: str) -> dict[str, str]:
    return dict(zip(characters, names.split(), strict=True))


GREEK = _named(
    "αβγδεζηθικλμνξπρστυφχψωµςΓΔΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega mu varsigma Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
    "Omega",
)
_MATH = {letter: f"\\{name}" for letter, name in GREEK.items()} | _named(
    "−×±≤≥≠≈∼∞·→√°′", r"- \times \pm \le \ge \ne \approx \sim \infty \cdot \to \surd {}^\circ {}'"
)
# The default text font has no glyph for some ASCII signs, and the typewriter font has them all.
_TEXT = {
    **{sign: f"\\{sign}" for sign in "#%&{}"},
    **{sign: f"\\texttt{{\\symbol{{{ord(sign)}}}}}" for sign in '_^~"'},
    **_named("ßæÆœŒøØłŁı", r"{\ss} {\ae} {\AE} {\oe} {\OE} {\o} {\O} {\l} {\L} {\i}"),
    **_named("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "A B E Z H I K M N O P T X o"),
    **_named("–—‘’“”`", "{--} {---} {`} {'} {``} {''} {`}"),
    "$": r"\textup{\symbol{36}}",
    "\\": r"\textbackslash{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "…": r"\dots{}",
}
_ACCENTS = _named(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
    "` ' ^ ~ = u . \" r H v c",
)
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉₊₋"
_SCRIPTS = str.maketrans(_RAISED + _LOWERED, "0123456789+-" * 2)
_UNIT = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|-+|'+|.")
_LABEL = re.compile(r"[A-Za-z0-9:._/+-]+")


def escape(words: str) -> str:
    """LaTeX, in ASCII, that prints the words. A letter that TeX lacks is shown by its code."""
    units = _UNIT.findall(unicodedata.normalize("NFC", one_line(words)))
    return "".join(map(_unit, units))


def _unit(unit: str) -> str:
    if unit[0] in _RAISED + _LOWERED:
        return f"${{}}{'^' if unit[0] in _RAISED else '_'}{{{unit.translate(_SCRIPTS)}}}$"
    if len(unit) > 1:  # TeX would join these in a dash or a quotation mark
        return "{}".join(unit)
    if unit in _MATH:
        return f"${_MATH[unit]}$"
    if unit in _TEXT or unit.isascii():
        return _TEXT.get(unit, unit)
    letter, *marks = list(unicodedata.normalize("NFD", unit))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}".replace("{i}", r"{\i}")
    return f"{{[U+{ord(unit):04X}]}}"


def comment(words: str) -> str:
    """The words as one line of ASCII, to follow a percent sign."""
    return one_line(words).encode("ascii", "backslashreplace").decode()


def check_argument(latex: str) -> None:
    """Refuse an author's LaTeX that would not end at the closing brace of a command."""
    bare = re.sub(r"(?s)\\.|%[^\n]*\n", "", latex)
    if "%" in bare:
        raise InputError(r"% starts a comment in LaTeX; write \% for the sign")
    depths = list(accumulate(((c == "{") - (c == "}") for c in bare), initial=0))
    if min(depths) < 0 or depths[-1] or bare.endswith("\\"):
        raise InputError("the braces do not match, or a backslash ends the text")
    if bare.count("$") % 2:
        raise InputError(r"a $ has no partner; write \$ for the sign")


def checked_label(label: object) -> str | None:
    """A key for ``\\label``. It is never printed, so it cannot be escaped."""
    if label is None or (isinstance(label, str) and _LABEL.fullmatch(label)):
        return label
    raise InputError(f"label: use only ASCII letters, digits and : . _ / + -, not {label!r}")
