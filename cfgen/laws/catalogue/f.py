"""The variance ratio F."""

from fractions import Fraction
from functools import cache

import sympy

from cfgen.algebra.element import Element
from cfgen.laws.record import VARIABLE, AsBase, Law, Matching, cumulant_from_moments, psi_of
from cfgen.system.threads import mp


def _kernel(x: sympy.Expr, n1: sympy.Expr, n2: sympy.Expr) -> sympy.Expr:
    return x ** (n1 / 2 - 1) * (1 + n1 * x / n2) ** (-(n1 + n2) / 2)


def density_and_cdf(x: sympy.Expr, n1: sympy.Expr, n2: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The density and the distribution function at x."""
    constant = (n1 / n2) ** (n1 / 2) / sympy.beta(n1 / 2, n2 / 2)
    cdf = sympy.betainc_regularized(n1 / 2, n2 / 2, 0, n1 * x / (n1 * x + n2))
    return constant * _kernel(x, n1, n2), cdf


def moment(r: int, n1: sympy.Expr, n2: sympy.Expr) -> sympy.Expr:
    """The r-th raw moment."""
    return sympy.Mul(*(n2 * (n1 + 2 * j) / (n1 * (n2 - 2 * j - 2)) for j in range(r)))


@cache
def cumulant(r: int, *sizes: sympy.Expr) -> sympy.Expr:
    """The r-th cumulant."""
    return cumulant_from_moments(r, lambda k: moment(k, *sizes), lambda j: cumulant(j, *sizes))


def beyond_gamma(skewness: Element, kurtosis: Element) -> Element:
    """The excess: how far a kurtosis is above that of the gamma law with the same skewness."""
    return (kurtosis - skewness**2 * Fraction(3, 2)).reduced()


def _matched(skewness: Element, kurtosis: Element) -> list[sympy.Expr]:
    """With a = 1/n1 and b = 1/n2, skewness**2 is 8(a + 2b)**2/(a + b), and the excess is 12b."""
    square, excess = (skewness**2).reduced(), beyond_gamma(skewness, kurtosis)
    b = (excess / 12).factored()
    roots = (square / 8).factored(), (square / 8 - excess / 3).factored()
    return [1 / ((sympy.sqrt(roots[0]) + sympy.sqrt(roots[1])) ** 2 / 4 - b), 1 / b]


LAW = Law(
    "f",
    ("n1", "n2"),
    AsBase(
        "an $F$ law",
        lambda x, *sizes: psi_of(_kernel(VARIABLE, *sizes), x),
        density_and_cdf,
        symbol=r"\mathrm{F}",
        clause="$F$ with %s and %s degrees of freedom",
        is_positive=True,
        cumulant=cumulant,
        bulk=lambda n1, n2: (sympy.S.One, sympy.sqrt(2 / n1 + 2 / n2)),
        matching=Matching(
            (3, 4),
            "an excess kurtosis between 1.5 and 1.875 times the squared skewness",
            positive=lambda skewness, kurtosis: [
                beyond_gamma(skewness, kurtosis),
                skewness**2 * Fraction(15, 8) - kurtosis,
            ],
            arguments=_matched,
            is_rational=False,
            reflects=True,
        ),
        moment_cost=2,
    ),
    title="the variance ratio $F$ with $n1$ and $n2$ degrees of freedom",
    symbol="F",
    notation="Wishart",
    from_fisher_z=lambda z: mp.exp(2 * z),
    runtime="f",
)
