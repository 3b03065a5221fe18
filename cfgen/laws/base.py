"""The laws about which a variable can be expanded."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.formula import NAME, as_text, parse, split_arguments
from cfgen.errors import InputError, located, unknown

PARAMETERS = {
    "normal": (),
    "chi_square": ("df",),
    "gamma": ("shape",),
    "student_t": ("df",),
    "f": ("n1", "n2"),
    "fisher_z": ("n1", "n2"),
    "generic": (),
}
VARIABLE = sympy.Dummy("variable")
_CALL = re.compile(r"(\w+)\s*(?:\((.*)\))?", re.DOTALL)
_NOT_NUMBERS = ("nan", "inf", "infinity", "oo")  # what infinite and undefined floats print as
_NOT_SMOOTH = (sympy.Abs, sympy.sign, sympy.floor, sympy.ceiling, sympy.Heaviside)
_IN_PIECES = (sympy.Piecewise, sympy.Min, sympy.Max)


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


@dataclass(frozen=True, repr=False)
class BaseLaw:
    """A base law, for ``about=``. Make one with the class methods.

    A parameter is a number, a SymPy expression or a formula. Where a law's parameters are left
    out, they are matched to the statistic; without a statistic they are symbols.
    """

    _name: str
    _arguments: tuple[sympy.Expr, ...] = ()

    def __post_init__(self) -> None:
        if self._name not in (*PARAMETERS, "density") or not isinstance(self._arguments, tuple):
            raise InputError("make a BaseLaw with a class method, such as BaseLaw.gamma(shape)")

    @classmethod
    def chi_square(cls, df: object = None) -> BaseLaw:
        """The chi-square law."""
        return named("chi_square", df)

    @classmethod
    def gamma(cls, shape: object = None) -> BaseLaw:
        """The gamma law of scale 1."""
        return named("gamma", shape)

    @classmethod
    def student_t(cls, df: object = None) -> BaseLaw:
        """Student's t law."""
        return named("student_t", df)

    @classmethod
    def f(cls, n1: object = None, n2: object = None) -> BaseLaw:
        """The F law."""
        return named("f", n1, n2)

    @classmethod
    def fisher_z(cls, n1: object = None, n2: object = None) -> BaseLaw:
        """The law of Fisher's z, half the logarithm of F."""
        return named("fisher_z", n1, n2)

    @classmethod
    def from_density(cls, expr: object, variable: object) -> BaseLaw:
        """The law whose smooth density in ``variable`` is proportional to ``expr``."""
        density, symbol = _exact(expr), _exact(variable)
        if not symbol.is_Symbol or not density.has(symbol):
            raise InputError(f"the density {density} does not depend on the variable {variable}")
        for part in sorted(density.atoms(*_NOT_SMOOTH, *_IN_PIECES), key=str):
            if part.has(symbol):
                raise InputError(f"the density must be smooth, and {part} is not; give one piece")
        return cls("density", (density.xreplace({symbol: VARIABLE}),))

    @classmethod
    def generic(cls) -> BaseLaw:
        """Any law at all: results are in its functions psi2, psi3, ... of Hill and Davis (36)."""
        return cls("generic")

    def __repr__(self) -> str:
        if self._name == "density":
            density = self._arguments[0].xreplace({VARIABLE: sympy.Symbol("x")})
            return f"BaseLaw.from_density({str(density)!r}, 'x')"
        return f"BaseLaw.{self._name}({', '.join(map(str, self._arguments))})"


NORMAL = BaseLaw("normal")


def named(name: str, *values: object) -> BaseLaw:
    """The law of that name, with all of its parameters or none."""
    given = [value for value in values if value is not None]
    if given and len(given) != len(PARAMETERS[name]):
        raise InputError(f"write {name}({', '.join(PARAMETERS[name])}), or {name} alone")
    arguments = []
    for label, value in zip(PARAMETERS[name], given, strict=False):
        with located(f"{label} of {name}"):
            arguments.append(_exact(value))
            if arguments[-1].is_number and not arguments[-1].is_positive:
                raise InputError(f"must be positive and finite, not {value}")
    return BaseLaw(name, tuple(arguments))


def as_base_law(about: object, names: dict[str, sympy.Expr] | None = None) -> BaseLaw:
    """A BaseLaw, or the one named by text such as ``chi_square(df)`` or ``density(exp(-x^4))``."""
    if isinstance(about, BaseLaw):
        return about
    call = _CALL.fullmatch(as_text(about)) if isinstance(about, str) else None
    if not call:
        raise InputError(f"expected a base law such as chi_square(df), not {about!r}")
    name, inside = call[1], (call[2] or "").strip()
    if name not in (*PARAMETERS, "density"):
        raise unknown("base law", name, [*PARAMETERS, "density"])
    with located(name):
        if name != "density":
            arguments = [parse(text, names) for text in split_arguments(inside)] if inside else []
        elif inside:
            x = sympy.Symbol("x")
            return BaseLaw.from_density(parse(inside, names and names | {"x": x}), x)
        else:
            raise InputError("give its formula in x, as in density(exp(-x^4))")
    return named(name, *arguments)


def definition(law: BaseLaw) -> tuple[str, tuple[sympy.Expr, ...]]:
    """A law's name and arguments. For a user's law they are "density" and the density."""
    return law._name, law._arguments


def psi(name: str, arguments: tuple[sympy.Expr, ...], x: sympy.Expr) -> sympy.Expr:
    """psi = -phi'/phi at x, Hill and Davis (6)."""
    if name == "generic":
        return sympy.Symbol("psi2")
    if name == "fisher_z":  # in tanh, which keeps its digits near the mode
        n1, n2 = arguments
        return 2 * n1 * n2 * sympy.tanh(x) / (n1 + n2 + (n1 - n2) * sympy.tanh(x))
    factors = sympy.Mul.make_args(_kernel(name, arguments))
    slopes = (
        (exponent * sympy.log(base)).diff(VARIABLE)
        for base, exponent in (factor.as_base_exp() for factor in factors)
    )
    return -sympy.Add(*slopes).xreplace({VARIABLE: x})


def is_generic_function(expr: sympy.Expr) -> bool:
    """Whether the expression is one of the symbols psi2, psi3, ..."""
    return bool(expr.is_Symbol and re.fullmatch(r"psi\d+", expr.name))


def generic_derivative(generator: sympy.Expr) -> sympy.Expr:
    """D psi_m = psi_2*psi_m - psi_(m+1), from (37). Other symbols are constants."""
    if not is_generic_function(generator):
        return sympy.S.Zero
    return sympy.Symbol("psi2") * generator - sympy.Symbol(f"psi{int(generator.name[3:]) + 1}")


def _kernel(name: str, arguments: tuple[sympy.Expr, ...]) -> sympy.Expr:
    """The density without its constant."""
    x = VARIABLE
    match name, arguments:
        case "normal", _:
            return sympy.exp(-(x**2) / 2)
        case "chi_square", (df,):
            return x ** (df / 2 - 1) * sympy.exp(-x / 2)
        case "gamma", (shape,):
            return x ** (shape - 1) * sympy.exp(-x)
        case "student_t", (df,):
            return (1 + x**2 / df) ** (-(df + 1) / 2)
        case "f", (n1, n2):
            return x ** (n1 / 2 - 1) * (1 + n1 * x / n2) ** (-(n1 + n2) / 2)
    return arguments[0]


def density_and_cdf(
    name: str, arguments: tuple[sympy.Expr, ...], x: sympy.Expr
) -> tuple[sympy.Expr, sympy.Expr]:
    """phi and Phi at x. They are the symbols phi and Phi where the law does not fix them."""
    half, regularized = sympy.S.Half, sympy.betainc_regularized
    match name, arguments:
        case "normal", _:
            constant, cdf = 1 / sympy.sqrt(2 * sympy.pi), sympy.erfc(-x / sympy.sqrt(2)) / 2
        case "chi_square", (df,):
            constant = 2 ** (-df / 2) / sympy.gamma(df / 2)
            cdf = sympy.lowergamma(df / 2, x / 2, evaluate=False) / sympy.gamma(df / 2)
        case "gamma", (shape,):
            constant = 1 / sympy.gamma(shape)
            cdf = sympy.lowergamma(shape, x, evaluate=False) * constant
        case "student_t", (df,):
            constant = 1 / (sympy.sqrt(df) * sympy.beta(df / 2, half))
            cdf = regularized(df / 2, df / 2, 0, (1 + x / sympy.sqrt(df + x**2)) / 2)
        case "f", (n1, n2):
            constant = (n1 / n2) ** (n1 / 2) / sympy.beta(n1 / 2, n2 / 2)
            cdf = regularized(n1 / 2, n2 / 2, 0, n1 * x / (n1 * x + n2))
        case "fisher_z", _:
            density, cdf = density_and_cdf("f", arguments, sympy.exp(2 * x))
            return 2 * sympy.exp(2 * x) * density, cdf
        case _:
            return sympy.Symbol("phi"), sympy.Symbol("Phi")
    return constant * _kernel(name, arguments).xreplace({VARIABLE: x}), cdf


@cache
def cumulant(name: str, arguments: tuple[sympy.Expr, ...], r: int) -> sympy.Expr:
    """The exact r-th cumulant of a named law other than the normal. It must exist."""
    match name, arguments:
        case "chi_square", (df,):
            return 2**r * cumulant("gamma", (df / 2,), r)
        case "gamma", (shape,):
            return sympy.factorial(r - 1) * shape
        case "fisher_z", (n1, n2):
            first, second = (sympy.polygamma(r - 1, n / 2, evaluate=False) for n in arguments)
            return (first + (-1) ** r * second) / 2**r + (sympy.log(n2 / n1) / 2 if r == 1 else 0)
    known = (
        sympy.binomial(r - 1, j - 1)
        * cumulant(name, arguments, j)
        * _moment(name, arguments, r - j)
        for j in range(1, r)
    )
    return Field().convert(_moment(name, arguments, r) - sum(known)).factored()


def _moment(name: str, arguments: tuple[sympy.Expr, ...], r: int) -> sympy.Expr:
    if name == "student_t":  # the square of t is F(1, df)
        return sympy.S.Zero if r % 2 else _moment("f", (sympy.S.One, *arguments), r // 2)
    n1, n2 = arguments
    return sympy.Mul(*(n2 * (n1 + 2 * j) / (n1 * (n2 - 2 * j - 2)) for j in range(r)))
