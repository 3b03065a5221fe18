"""The two base laws whose quantiles are unknown: any law at all, and a user's density."""

import re

import sympy

from cfgen.laws.record import AsBase, Law, psi_of


def is_generic_function(expr: sympy.Expr) -> bool:
    """Whether the expression is one of the symbols psi2, psi3, ..."""
    return bool(expr.is_Symbol and re.fullmatch(r"psi\d+", expr.name))


def _derivative(generator: sympy.Expr) -> sympy.Expr:
    """D psi_m = psi_2*psi_m - psi_(m+1), from (37). Other symbols are constants."""
    if not is_generic_function(generator):
        return sympy.S.Zero
    return sympy.Symbol("psi2") * generator - sympy.Symbol(f"psi{int(generator.name[3:]) + 1}")


def _symbols(*_: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    return sympy.Symbol("phi"), sympy.Symbol("Phi")


GENERIC = Law(
    "generic",
    (),
    base=AsBase(
        "any base law",
        lambda _: sympy.Symbol("psi2"),
        _symbols,
        clause="any base law",
        derivative=_derivative,
    ),
)
# Its one argument is the density, in VARIABLE.
DENSITY = Law(
    "density",
    (),
    base=AsBase(
        "a given density",
        lambda x, kernel: psi_of(kernel, x),
        _symbols,
        clause="the law whose density is proportional to %s",
    ),
)
