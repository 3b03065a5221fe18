"""The gamma law of scale 1."""

import sympy
from mpmath import mpf

from cfgen.laws.quantiles import PositiveLaw
from cfgen.laws.record import VARIABLE, AsBase, Law, Matching, psi_of
from cfgen.laws.tails import LawPoint, log_gamma_point
from cfgen.system.threads import mp


class _Gamma(PositiveLaw):
    def _interior_point(self, x: mpf) -> LawPoint:
        return log_gamma_point(self.parameters[0], x).scaled(1 / x)

    def _location(self) -> tuple[mpf, mpf]:
        (shape,) = self.parameters
        return shape, mp.sqrt(shape)


def _kernel(x: sympy.Expr, shape: sympy.Expr) -> sympy.Expr:
    return x ** (shape - 1) * sympy.exp(-x)


def _density_and_cdf(x: sympy.Expr, shape: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    constant = 1 / sympy.gamma(shape)
    return constant * _kernel(x, shape), constant * sympy.lowergamma(shape, x, evaluate=False)


def cumulant(r: int, shape: sympy.Expr) -> sympy.Expr:
    """The r-th cumulant."""
    return sympy.factorial(r - 1) * shape


def matching(per_shape: int) -> Matching:
    """For a gamma law whose parameter is a multiple of its shape, which is 4/skewness**2."""
    return Matching(
        (3,),
        "a skewness that is not zero",
        positive=lambda skewness, _: [skewness**2],
        arguments=lambda skewness, _: [(skewness**2).reduced() ** -1 * (4 * per_shape)],
        reflects=True,
    )


LAW = Law(
    "gamma",
    ("shape",),
    _Gamma,
    AsBase(
        "a gamma law",
        lambda x, shape: psi_of(_kernel(VARIABLE, shape), x),
        _density_and_cdf,
        symbol=r"\operatorname{Gamma}",
        clause="the gamma law with shape %s",
        cumulant=cumulant,
        bulk=lambda shape: (shape, sympy.sqrt(shape)),
        matching=matching(1),
    ),
    title="a gamma variable",
    runtime="gamma",
)
