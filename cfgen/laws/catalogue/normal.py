"""The unit normal law."""

import sympy

from cfgen.laws.record import AsBase, Law


def _density_and_cdf(x: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    return sympy.exp(-(x**2) / 2) / sympy.sqrt(2 * sympy.pi), sympy.erfc(-x / sympy.sqrt(2)) / 2


LAW = Law(
    "normal",
    (),
    AsBase("the normal law", lambda x: x, _density_and_cdf, clause="the standard normal law"),
)
