"""The unit normal law."""

import sympy
from mpmath import mpf

from cfgen.laws.quantiles import RealLaw
from cfgen.laws.record import AsBase, Law
from cfgen.laws.tails import LawPoint
from cfgen.system.threads import mp


class _Normal(RealLaw):
    def _point(self, x: mpf) -> LawPoint:
        return LawPoint.from_tail(mp.ncdf(-abs(x)), mp.npdf(x), upper=x > 0)

    def _location(self) -> tuple[mpf, mpf]:
        return mp.zero, mp.one


def _density_and_cdf(x: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    return sympy.exp(-(x**2) / 2) / sympy.sqrt(2 * sympy.pi), sympy.erfc(-x / sympy.sqrt(2)) / 2


LAW = Law(
    "normal",
    (),
    _Normal,
    AsBase("the normal law", lambda x: x, _density_and_cdf, clause="the standard normal law"),
)
