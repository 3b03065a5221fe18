"""mean, var, sd, cov and corr, for the formula parser."""

from collections.abc import Callable

import sympy

from cfgen.algebra.formula import FUNCTIONS, Functions

OfOne = Callable[[sympy.Expr], sympy.Expr]
OfTwo = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]


def sample_functions(mean: OfOne, size: OfTwo, comoment: OfTwo | None = None) -> Functions:
    """The parser's functions, with the five of a sample.

    ``size(a, b)`` is the size of the sample that two formulas belong to. ``comoment(a, b)`` is
    their covariance with divisor n, by default the mean product less the product of the means.
    """
    central = comoment or (lambda a, b: mean(a * b) - mean(a) * mean(b))

    def cov(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        n = size(a, b)
        return central(a, b) * n / (n - 1)

    def corr(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        size(a, b)  # it refuses formulas that belong to no one sample
        return central(a, b) / (sympy.sqrt(central(a, a)) * sympy.sqrt(central(b, b)))

    return {
        **FUNCTIONS,
        "mean": (1, mean),
        "var": (1, lambda a: cov(a, a)),
        "sd": (1, lambda a: sympy.sqrt(cov(a, a))),
        "cov": (2, cov),
        "corr": (2, corr),
    }
