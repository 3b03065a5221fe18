"""How C spells formulas, parameters and comments."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from cfgen.codegen.backends.c.linking import internal_prefix
from cfgen.codegen.printing import ELEMENTARY, Syntax, safe_names, source
from cfgen.codegen.rounding import Steps
from cfgen.tables import Parameter

_LIBM = {name: name for name in [*ELEMENTARY, "erf", "erfc", "log1p", "expm1"]} | {
    "gamma": "tgamma",
    "loggamma": "lgamma",
    "gammasgn": "copysign(1.0, tgamma({}))",
    "sign": "(double)(({0} > 0.0) - ({0} < 0.0))",
    "where": "({0} ? {1} : {2})",
    "Abs": "fabs",
    "Min": "fmin",
    "Max": "fmax",
}
_IN_LIBRARY = ("erfinv", "erfinv2", "erfcx", "log_erfc", "polygamma")
# C and C++ reserve many words, and libraries define many macros. A parameter keeps its name only
# if it is one lower-case letter with digits, or one of these words. The others gain an underscore,
# with which no name of the templates ends.
_HARMLESS = re.compile(r"(?![xz]$)[a-z]\d*|df|nc|mean|shape|scale|rate|theta|rho|kappa[\d_]*\d")


@dataclass(frozen=True)
class Body:
    """The source of a function."""

    unused: list[str]  # arguments
    steps: list[tuple[str, str]]
    results: list[str]


class Spelling:
    """A statistic's formulas in the C of one header."""

    def __init__(self, name: str, parameters: Sequence[Parameter]) -> None:
        given = [parameter.symbol.name for parameter in parameters]
        self.names = safe_names(given, {word for word in given if not _HARMLESS.fullmatch(word)})
        own = {function: internal_prefix(name) + function for function in _IN_LIBRARY}
        self._syntax = Syntax(
            "C", "pow", "HUGE_VAL", _LIBM | own, integer_suffix=".0", nan="(double)NAN"
        )

    def code(self, expr: sympy.Expr) -> str:
        """A formula's text."""
        return source(expr, self._syntax, self.names)

    def body(self, steps: Steps, results: Sequence[sympy.Expr], *others: sympy.Symbol) -> Body:
        """A function of the parameters and of ``others``."""
        exprs = [*results, *(expr for _, expr in steps)]
        used = {symbol.name for expr in exprs for symbol in expr.free_symbols}
        arguments = self.names | {symbol.name: symbol.name for symbol in others}
        return Body(
            [spelt for name, spelt in arguments.items() if name not in used],
            [(symbol.name, self.code(expr)) for symbol, expr in steps],
            list(map(self.code, results)),
        )


def comment(text: str) -> str:
    """A user's text, so that it can neither end a comment, nor open one, nor splice lines."""
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text)
    return re.sub(r"\\(?=\s|$)", r"\\.", text)
