"""Expressions as source code. Only known functions and given names are printed."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from cfgen.errors import InputError
from cfgen.rendering.filters import number

ELEMENTARY = ["sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
ELEMENTARY += ["asin", "acos", "atan", "asinh", "atanh"]


@dataclass(frozen=True)
class Syntax:
    """How a language spells things. ``power`` is an operator, or the name of a function."""

    language: str
    power: str = "^"
    infinity: str = "Inf"
    functions: Mapping[str, str] = field(default_factory=dict)
    integer_suffix: str = ""


class _Printer(StrPrinter):
    def __init__(self, syntax: Syntax, names: Mapping[str, str]) -> None:
        super().__init__()
        self.syntax, self.names = syntax, names

    def _print(self, expr: Any, **settings: Any) -> str:
        if expr in (sympy.oo, -sympy.oo):
            return ("-" if expr < 0 else "") + self.syntax.infinity
        if expr.is_Symbol:
            return self.names.get(expr.name, expr.name)
        if expr.is_Integer:
            return re.sub(r"^-?\d+$", rf"\g<0>{self.syntax.integer_suffix}", number(int(expr)))
        if expr.is_Rational:
            return f"{self._print(expr.numerator + sympy.S.Zero)}/{self._print(sympy.S(expr.q))}"
        if expr.is_number and not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            return f"({float(expr.evalf(30))!r})"
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            return str(super()._print(expr, **settings))
        if isinstance(expr, sympy.Min) and len(expr.args) > 2:
            return self._call("Min", [expr.args[0], sympy.Min(*expr.args[1:])])
        return self._call(type(expr).__name__, expr.args)

    def _call(self, name: str, arguments: Iterable[sympy.Expr]) -> str:
        if name not in self.syntax.functions:
            raise InputError(f"the series needs {name}, which {self.syntax.language} lacks")
        return f"{self.syntax.functions[name]}({', '.join(map(self._print, arguments))})"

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
