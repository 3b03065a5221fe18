"""Expressions as source code. Only known functions and given names are printed."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from cfgen.algebra.functions import where_arguments
from cfgen.codegen.magnitudes import LARGEST_EXACT
from cfgen.errors import InputError
from cfgen.rendering.filters import number

ELEMENTARY = ["sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
ELEMENTARY += ["asin", "acos", "atan", "asinh", "atanh"]
# SymPy's names of the special functions, each with its name in scipy.special.
IN_SCIPY = {name: name for name in ["erf", "erfc", "erfinv", "gamma", "gammasgn", "polygamma"]}
IN_SCIPY |= {"loggamma": "gammaln", "zeta": "zeta", "besseli": "iv", "besselk": "kv"}
IN_SCIPY |= {"hyp1f1": "hyp1f1"}


@dataclass(frozen=True)
class Syntax:
    """How a language spells things. ``power`` is an operator, or the name of a function.

    A function's spelling is its name, or a whole call with ``{}`` for the arguments, or with
    ``{0}``, ``{1}``, ... for each.
    """

    language: str
    power: str = "^"
    infinity: str = "Inf"
    functions: Mapping[str, str] = field(default_factory=dict)
    integer_suffix: str = ""
    nan: str = "NaN"


def _is_short_ratio(expr: sympy.Expr) -> bool:
    """Whether this is a ratio of two whole numbers that doubles hold exactly."""
    return bool(expr.is_Rational and max(abs(expr.p), expr.q) < LARGEST_EXACT)


class _Printer(StrPrinter):
    def __init__(self, syntax: Syntax, names: Mapping[str, str]) -> None:
        super().__init__()
        self.syntax, self.names = syntax, names

    def _print(self, expr: Any, **settings: Any) -> str:
        if expr in (sympy.oo, -sympy.oo):
            return ("-" if expr < 0 else "") + self.syntax.infinity
        if expr is sympy.nan:
            return self.syntax.nan
        if expr.is_Relational:
            return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"
        if expr.is_Symbol:
            return self.names.get(expr.name, expr.name)
        if _is_short_ratio(expr):
            above, below = (f"{n}{self.syntax.integer_suffix}" for n in (expr.p, expr.q))
            return above if expr.is_Integer else f"{above}/{below}"
        if expr.is_number and not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            text = repr(float(number(sympy.Rational(expr.evalf(30)))))
            return f"({text})" if text[0] == "-" and not expr.is_Number else text
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            return str(super()._print(expr, **settings))
        name, arguments = type(expr).__name__, expr.args
        if name in ("Min", "Max") and len(arguments) > 2:
            arguments = arguments[0], expr.func(*arguments[1:], evaluate=False)
        elif isinstance(expr, sympy.Piecewise):
            name, arguments = "where", where_arguments(expr)
        return self._call(name, arguments)

    def _call(self, name: str, arguments: Iterable[sympy.Expr]) -> str:
        if name not in self.syntax.functions:
            name = name.removeprefix("scaled_")  # the user wrote the plain function
            raise InputError(f"a formula needs {name}, which {self.syntax.language} lacks")
        spelling, texts = self.syntax.functions[name], list(map(self._print, arguments))
        listed = ", ".join(texts)
        if "{0}" in spelling:
            return spelling.format(*texts)
        return spelling.format(listed) if "{}" in spelling else f"{spelling}({listed})"

    def _print_Mul(self, expr: sympy.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        if not coefficient.is_Rational or _is_short_ratio(coefficient):
            return str(super()._print_Mul(expr))
        # Its numerator or denominator alone might overflow.
        return f"{self._print(coefficient)}*{self.parenthesize(rest, PRECEDENCE['Add'])}"

    def _print_Pow(self, expr: sympy.Expr, rational: bool = False) -> str:
        if expr.exp == sympy.S.Half:
            return self._call("sqrt", [expr.base])
        if expr.exp in (-1, -sympy.S.Half):
            below = sympy.Pow(expr.base, -expr.exp, evaluate=False) if expr.exp != -1 else expr.base
            return f"{self._print(sympy.S.One)}/{self.parenthesize(below, PRECEDENCE['Mul'])}"
        if self.syntax.power.isidentifier():
            return f"{self.syntax.power}({self._print(expr.base)}, {self._print(expr.exp)})"
        return self.syntax.power.join(self.parenthesize(a, PRECEDENCE["Pow"]) for a in expr.args)


def source(expr: sympy.Expr, syntax: Syntax, names: Mapping[str, str]) -> str:
    """An expression in a language, with a space round each operator where a line may break."""
    text = _Printer(syntax, names).doprint(sympy.sympify(expr, strict=True))
    return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", text)


def safe_names(names: Iterable[str], reserved: Collection[str]) -> dict[str, str]:
    """Each name, with underscores after it until it is neither reserved nor taken."""
    result = {name: name for name in names}
    for name in result:
        while result[name] in reserved or list(result.values()).count(result[name]) > 1:
            result[name] += "_"
    return result
