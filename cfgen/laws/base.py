"""The laws about which a variable can be expanded."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from cfgen.algebra.formula import NAME, as_text, parse
from cfgen.errors import InputError, located
from cfgen.laws.calls import read_call
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.laws.record import VARIABLE
from cfgen.system.threads import exclusive

_NOT_NUMBERS = ("nan", "inf", "infinity", "oo")  # what infinite and undefined floats print as
_NOT_SMOOTH = (sympy.Abs, sympy.sign, sympy.floor, sympy.ceiling, sympy.Heaviside)
_IN_PIECES = (sympy.Piecewise, sympy.Min, sympy.Max)


@exclusive
def _exact(value: object) -> sympy.Expr:
    """A number, formula or expression, with exact numbers and with symbols known by name."""
    expr = value if isinstance(value, sympy.Expr) else parse(value, None)
    plain = {symbol: sympy.Symbol(symbol.name) for symbol in expr.free_symbols}
    if expr.has(sympy.I) or any(symbol.name.lower() in _NOT_NUMBERS for symbol in plain):
        raise InputError(f"{value} is not finite and real")
    for symbol in plain:
        if not NAME.fullmatch(symbol.name):
            raise InputError(f"{symbol.name!r} is not a name: use ASCII letters, digits and _")
    decimals = {number: sympy.Rational(repr(float(number))) for number in expr.atoms(sympy.Float)}
    return expr.xreplace(plain | decimals)


def _stored(expr: sympy.Expr) -> object:
    """An expression for a pickle: its text, unless the formula language cannot write it."""
    with suppress(InputError):
        if _exact(text := as_text(expr)) == expr:
            return text
    return expr


@dataclass(frozen=True, repr=False)
class BaseLaw:
    """A base law, for ``about=``. Make one with the class methods.

    A parameter is a number, a SymPy expression or a formula. Where a law's parameters are left
    out, they are matched to the statistic; without a statistic they are symbols.

    >>> import cfgen
    >>> cfgen.inverse(1, about=cfgen.BaseLaw.gamma(4))
    <Expansion: inverse, order 1, about gamma(4)>
    """

    __module__ = "cfgen"

    _name: str
    _arguments: tuple[sympy.Expr, ...] = ()

    def __post_init__(self) -> None:
        if self._name not in BASES or not isinstance(self._arguments, tuple):
            raise InputError("make a BaseLaw with a class method, such as BaseLaw.gamma(shape)")

    @classmethod
    def chi_square(cls, df: object = None) -> BaseLaw:
        """The chi-square law.

        >>> BaseLaw.chi_square("p*q")
        BaseLaw.chi_square(p*q)
        """
        return named("chi_square", df)

    @classmethod
    def gamma(cls, shape: object = None) -> BaseLaw:
        """The gamma law of scale 1.

        >>> BaseLaw.gamma(2.5)
        BaseLaw.gamma(5/2)
        """
        return named("gamma", shape)

    @classmethod
    def student_t(cls, df: object = None) -> BaseLaw:
        """Student's t law.

        >>> BaseLaw.student_t()
        BaseLaw.student_t()
        """
        return named("student_t", df)

    @classmethod
    def f(cls, n1: object = None, n2: object = None) -> BaseLaw:
        """The F law.

        >>> BaseLaw.f(4, "n - 1")
        BaseLaw.f(4, n - 1)
        """
        return named("f", n1, n2)

    @classmethod
    def fisher_z(cls, n1: object = None, n2: object = None) -> BaseLaw:
        """The law of Fisher's z, half the logarithm of F.

        >>> BaseLaw.fisher_z(24, 60)
        BaseLaw.fisher_z(24, 60)
        """
        return named("fisher_z", n1, n2)

    @classmethod
    def from_density(cls, expr: object, variable: object) -> BaseLaw:
        """The law whose smooth density in ``variable`` is proportional to ``expr``.

        >>> BaseLaw.from_density("exp(-y^4)", "y")
        BaseLaw.from_density('exp(-x**4)', 'x')
        """
        density, symbol = _exact(expr), _exact(variable)
        if not symbol.is_Symbol or not density.has(symbol):
            raise InputError(f"the density {density} does not depend on the variable {variable}")
        for part in sorted(density.atoms(*_NOT_SMOOTH, *_IN_PIECES), key=str):
            if part.has(symbol):
                raise InputError(f"the density must be smooth, and {part} is not; give one piece")
        return cls("density", (density.xreplace({symbol: VARIABLE}),))

    @classmethod
    def generic(cls) -> BaseLaw:
        """Any law at all: results are in its functions psi2, psi3, ... of Hill and Davis (36).

        >>> BaseLaw.generic()
        BaseLaw.generic()
        """
        return cls("generic")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._name != "density":
            make = getattr(BaseLaw, self._name, partial(BaseLaw, self._name))
            return make, tuple(map(_stored, self._arguments))
        [density] = self._arguments
        x = "x" + "_" * max(len(symbol.name) for symbol in density.free_symbols)  # a new name
        return BaseLaw.from_density, (_stored(density.xreplace({VARIABLE: sympy.Symbol(x)})), x)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle of format 1, whose density is in the dummy variable of another process."""
        arguments = (
            argument.xreplace(dict.fromkeys(argument.atoms(sympy.Dummy), VARIABLE))
            for argument in state["_arguments"]
        )
        vars(self).update(state, _arguments=tuple(arguments))

    def __repr__(self) -> str:
        if self._name == "density":
            density = self._arguments[0].xreplace({VARIABLE: sympy.Symbol("x")})
            return f"BaseLaw.from_density({str(density)!r}, 'x')"
        return f"BaseLaw.{self._name}({', '.join(map(str, self._arguments))})"


NORMAL = BaseLaw("normal")


@exclusive
def named(name: str, *values: object) -> BaseLaw:
    """The law of that name, with all of its parameters or none."""
    given = [value for value in values if value is not None]
    if given and len(given) != len(LAWS[name].parameters):
        raise InputError(f"write {name}({', '.join(LAWS[name].parameters)}), or {name} alone")
    arguments = []
    for label, value in zip(LAWS[name].parameters, given, strict=False):
        with located(f"{label} of {name}"):
            arguments.append(_exact(value))
            if arguments[-1].is_number and not arguments[-1].is_positive:
                raise InputError(f"must be positive and finite, not {value}")
    return BaseLaw(name, tuple(arguments))


def as_base_law(about: object, names: dict[str, sympy.Expr] | None = None) -> BaseLaw:
    """A BaseLaw, or the one named by text such as ``chi_square(df)`` or ``density(exp(-x^4))``."""
    if isinstance(about, BaseLaw):
        return about
    name, texts = read_call(about, "base law", BASES, "chi_square(df)")
    with located(name):
        if name != "density":
            arguments = [parse(text, names) for text in texts]
        elif len(texts) == 1:
            x = sympy.Symbol("x")
            return BaseLaw.from_density(parse(texts[0], names and names | {"x": x}), x)
        else:
            raise InputError("give its formula in x, as in density(exp(-x^4))")
    return named(name, *arguments)


def name_and_arguments(law: BaseLaw) -> tuple[str, tuple[sympy.Expr, ...]]:
    """A law's name and arguments. For a user's law they are "density" and the density."""
    return law._name, law._arguments
