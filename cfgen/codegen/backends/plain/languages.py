"""How Python, C and R spell plain formulas."""

import keyword
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import factorial

import sympy

from cfgen.codegen.backends.plain.lowering import Call
from cfgen.codegen.printing import ELEMENTARY, IN_SCIPY
from cfgen.rendering.filters import LINE

Sided = str | tuple[str, str]


@dataclass(frozen=True)
class Law:
    """A base law's functions, as code in ``{x}`` and the law's parameters ``{0}`` and ``{1}``.

    Those of a tail are a pair, the lower tail first, or else take the flag ``{lower}``.
    """

    quantile: Sided
    tail: Sided = ""
    density: str = ""
    x_density: str = ""  # x times the density, which is finite at 0 even if the density is not


@dataclass(frozen=True)
class Language:
    """A function's spelling is its name, or code with ``{0}``, ``{1}``, ... for its arguments.

    ``{first}`` is the first in brackets. ``{own}`` starts a helper's name.
    """

    title: str
    template: str
    offered: tuple[str, ...]  # the functions that --only can choose
    functions: Mapping[str, str]
    laws: Mapping[str, Law]
    reserves: Callable[[str], object]
    power: str  # the operator, if there is one
    margins: tuple[int, int]  # columns, besides names, that an assignment and a return take
    booleans: tuple[str, str]  # false and true
    choice: str = ""  # between {yes} and {no}, by {test}
    constants: Mapping[sympy.Expr, str] = field(default_factory=dict)
    has_integer_division: bool = False
    special_spelling: Callable[[Call], str | None] = lambda _: None

    def spelling(self, call: Call) -> str | None:
        """How to write a call, if the language can."""
        return self.special_spelling(call) or self.functions.get(call.name)

    def room(self, target: str, is_added: bool = False) -> int:
        """The columns that are left for the value of an assignment, or with no target a return."""
        repeated = (len(target) + 1) * is_added  # as in a = a + b
        return LINE - (self.margins[0] + len(target) + repeated if target else self.margins[1])


def _python_polygamma(call: Call) -> str | None:
    """SciPy's polygamma is no ufunc, and drops the labels of pandas and xarray. Its zeta is one."""
    if call.name != "polygamma" or call.arguments[0].factors:
        return None
    if not (k := int(call.arguments[0].number)):
        return "special.digamma({1})"
    return f"{(-1) ** (k + 1) * factorial(k)} * " * (k > 1) + f"special.zeta({k + 1}, {{1}})"


_GAMMA_KERNEL = "np.exp(special.xlogy({power}, {x}) - {x} - special.gammaln({shape}))"
_HALVES = {"x": "{x} / 2", "shape": "{0} / 2"}
_F_TAILS = "special.fdtr({0}, {1}, {x})", "special.fdtrc({0}, {1}, {x})"
_F_QUANTILES = "special.fdtri({0}, {1}, {x})", "1 / special.fdtri({1}, {0}, {x})"
_F_X_DENSITY = (
    "np.exp(-{0} / 2 * np.log1p({1} / ({0} * {x})) - {1} / 2 * np.log1p({0} * {x} / {1})"
    " - special.betaln({0} / 2, {1} / 2))"
)


def _of_z(code: str, prefix: str) -> str:
    """Code in F, as code in Fisher's z."""
    return code.replace("{x}", prefix + "exp(2 * {x})")


PYTHON = Language(
    "Python",
    "plain/python.py.j2",
    ("ppf", "isf", "cdf", "sf", "pdf", "inverse", "normalize"),
    # NumPy 1 knows the inverse functions only as arcsin and so on.
    {name: f"np.{re.sub('^a', 'arc', name)}" for name in [*ELEMENTARY, "sign", "floor", "ceil"]}
    | {name: f"special.{own}" for name, own in IN_SCIPY.items()}
    | {"Abs": "np.abs", "Min": "np.minimum", "Max": "np.maximum", "<": "{0} < {1}"}
    | {f"where{sign}": f"np.where({{0}} {sign} {{1}}, {{2}}, {{3}})" for sign in ("<", "<=")},
    {
        "normal": Law(
            ("special.ndtri({x})", "-special.ndtri({x})"),
            ("special.ndtr({x})", "special.ndtr(-{x})"),
            "np.exp(-{x} * {x} / 2) / np.sqrt(2 * np.pi)",
        ),
        "chi_square": Law(
            ("2 * special.gammaincinv({0} / 2, {x})", "special.chdtri({0}, {x})"),
            ("special.chdtr({0}, {x})", "special.chdtrc({0}, {x})"),
            _GAMMA_KERNEL.format(power="{0} / 2 - 1", **_HALVES) + " / 2",
            _GAMMA_KERNEL.format(power="{0} / 2", **_HALVES),
        ),
        "gamma": Law(
            ("special.gammaincinv({0}, {x})", "special.gammainccinv({0}, {x})"),
            ("special.gammainc({0}, {x})", "special.gammaincc({0}, {x})"),
            _GAMMA_KERNEL.format(power="{0} - 1", x="{x}", shape="{0}"),
            _GAMMA_KERNEL.format(power="{0}", x="{x}", shape="{0}"),
        ),
        "student_t": Law(
            ("special.stdtrit({0}, {x})", "-special.stdtrit({0}, {x})"),
            ("special.stdtr({0}, {x})", "special.stdtr({0}, -{x})"),
            "(1 + {x}**2 / {0}) ** (-({0} + 1) / 2) / (np.sqrt({0}) * special.beta({0} / 2, 0.5))",
        ),
        "f": Law(_F_QUANTILES, _F_TAILS, _F_X_DENSITY + " / {x}"),
        "fisher_z": Law(
            (f"np.log({_F_QUANTILES[0]}) / 2", f"np.log({_F_QUANTILES[1]}) / 2"),
            (_of_z(_F_TAILS[0], "np."), _of_z(_F_TAILS[1], "np.")),
            "2 * " + _of_z(_F_X_DENSITY, "np."),
        ),
    },
    {*keyword.kwlist, "np", "special"}.__contains__,
    power="**",
    margins=(len("     = "), len("    return ")),
    booleans=("False", "True"),
    choice="{yes} if {test} else {no}",
    constants={sympy.pi: "np.pi", sympy.E: "np.e", sympy.EulerGamma: "np.euler_gamma"},
    special_spelling=_python_polygamma,
)

_LIBM = {name: name for name in [*ELEMENTARY, "erf", "erfc", "floor", "ceil"]}
_LIBM |= {"gamma": "tgamma", "loggamma": "lgamma", "Abs": "fabs", "Min": "fmin", "Max": "fmax"}
# The keywords of C and C++, and the lower-case macros of their libraries and compilers.
_C_WORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t char32_t
    char8_t class co_await co_return co_yield compl complex concept const const_cast consteval
    constexpr constinit continue decltype default delete do double dynamic_cast else enum errno
    explicit export extern false far float for friend goto i386 if imaginary inline int linux long
    math_errhandling mutable namespace near new noexcept noreturn not not_eq nullptr operator or
    or_eq private protected public register reinterpret_cast requires restrict return short signed
    sizeof small static static_assert static_cast stderr stdin stdout struct sun switch template
    this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix
    unsigned using virtual void volatile wchar_t while xor xor_eq
"""
_C_RESERVED = {*_C_WORDS.split(), *_LIBM.values(), "pow", "copysign"}
_C_MACRO = re.compile(r"I|B0|[A-Z]{2}[A-Z0-9_]*|[LMP]_\w+")

C = Language(
    "C",
    "plain/c.h.j2",
    ("ppf", "isf", "inverse", "normalize"),
    _LIBM
    | {"gammasgn": "copysign(1, tgamma({0}))", "sign": "({0} > 0) - ({0} < 0) + 0.0"}
    | {"polygamma": "{own}polygamma({0}, {1})", "erfinv": "{own}erfinv({0})"}
    | {"<": "{0} < {1}"}
    | {f"where{sign}": f"({{0}} {sign} {{1}} ? {{2}} : {{3}})" for sign in ("<", "<=")},
    {
        "normal": Law(("{own}probit({x})", "-{own}probit({x})")),
        "chi_square": Law("2 * {own}gamma_quantile({x}, {0} / 2, {lower})"),
        "gamma": Law("{own}gamma_quantile({x}, {0}, {lower})"),
        "student_t": Law(("{own}t_quantile({x}, {0})", "-{own}t_quantile({x}, {0})")),
        "f": Law("{own}f_quantile({x}, {0}, {1}, {lower})"),
        "fisher_z": Law("log({own}f_quantile({x}, {0}, {1}, {lower})) / 2"),
    },
    lambda name: name in _C_RESERVED or _C_MACRO.fullmatch(name),
    power="",
    margins=(len("    const double  = ;"), len("    return ;")),
    booleans=("0", "1"),
    has_integer_division=True,
)

_R_WORDS = """
    break else FALSE for function if in Inf NA NA_character_ NA_complex_ NA_integer_ NA_real_ NaN
    next NULL pi repeat TRUE while
"""


def _in_stats(name: str, parameters: str, x_density: str = "") -> Law:
    quantile, tail = (f"stats::{k}{name}({{x}}{parameters}, lower.tail = {{lower}})" for k in "qp")
    return Law(quantile, tail, f"stats::d{name}({{x}}{parameters})", x_density)


R = Language(
    "R",
    "plain/r.R.j2",
    ("ppf", "isf", "cdf", "sf", "pdf"),
    {name: name for name in [*ELEMENTARY, "sign", "floor", "gamma"]}
    | {"Abs": "abs", "Min": "pmin", "Max": "pmax", "ceil": "ceiling", "<": "{0} < {1}"}
    | {"loggamma": "lgamma", "polygamma": "psigamma({1}, {0})"}
    | {"besseli": "besselI({1}, {0})", "besselk": "besselK({1}, {0})"}
    | {"gammasgn": "ifelse({0} > 0, 1, sign(sinpi({0})))"}
    | {
        "erf": "sign({0}) * stats::pchisq(2 * {first}^2, 1)",
        "erfc": "2 * stats::pnorm(-sqrt(2) * {first})",
    }
    | {"erfinv": "sign({0}) * sqrt(stats::qchisq(abs({0}), 1) / 2)"}
    # Alone, ifelse gives only as many values as the test has.
    | {f"where{sign}": f"mapply(ifelse, {{0}} {sign} {{1}}, {{2}}, {{3}})" for sign in ("<", "<=")},
    {
        "normal": _in_stats("norm", ""),
        "chi_square": _in_stats("chisq", ", {0}", "{0} * stats::dchisq({x}, {0} + 2)"),
        "gamma": _in_stats("gamma", ", {0}", "{0} * stats::dgamma({x}, {0} + 1)"),
        "student_t": _in_stats("t", ", {0}"),
        "f": _in_stats("f", ", {0}, {1}"),
        "fisher_z": Law(
            "log(stats::qf({x}, {0}, {1}, lower.tail = {lower})) / 2",
            _of_z("stats::pf({x}, {0}, {1}, lower.tail = {lower})", ""),
            _of_z("2 * {x} * stats::df({x}, {0}, {1})", ""),
        ),
    },
    set(_R_WORDS.split()).__contains__,
    power="^",
    margins=(len("   <- "), len("  ")),
    booleans=("FALSE", "TRUE"),
    choice="if ({test}) {yes} else {no}",
    constants={sympy.pi: "pi", sympy.E: "exp(1)"},
)

LANGUAGES = {"python": PYTHON, "c": C, "r": R}
