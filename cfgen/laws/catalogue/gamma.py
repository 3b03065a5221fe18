"""The gamma law of scale 1."""

import sympy

from cfgen.laws.record import VARIABLE, AsBase, Law, Matching, psi_of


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
    AsBase(
        "a gamma law",
        lambda x, shape: psi_of(_kernel(VARIABLE, shape), x),
        _density_and_cdf,
        symbol=r"\operatorname{Gamma}",
        clause="the gamma law with shape %s",
        is_positive=True,
        cumulant=cumulant,
        bulk=lambda shape: (shape, sympy.sqrt(shape)),
        matching=matching(1),
    ),
    title="a gamma variable with shape $shape$",
    runtime="gamma",
)
