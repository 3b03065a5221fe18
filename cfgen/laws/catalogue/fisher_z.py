"""Fisher's z, half the logarithm of F."""

import sympy

from cfgen.algebra.element import Element
from cfgen.laws.catalogue import f
from cfgen.laws.record import AsBase, Law, Matching


def _psi(x: sympy.Expr, n1: sympy.Expr, n2: sympy.Expr) -> sympy.Expr:
    """In tanh, which keeps its digits near the mode."""
    return 2 * n1 * n2 * sympy.tanh(x) / (n1 + n2 + (n1 - n2) * sympy.tanh(x))


def _density_and_cdf(x: sympy.Expr, *sizes: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    density, cdf = f.density_and_cdf(sympy.exp(2 * x), *sizes)
    return 2 * sympy.exp(2 * x) * density, cdf


def _cumulant(r: int, n1: sympy.Expr, n2: sympy.Expr) -> sympy.Expr:
    first, second = (sympy.polygamma(r - 1, n / 2, evaluate=False) for n in (n1, n2))
    return (first + (-1) ** r * second) / 2**r + (sympy.log(n2 / n1) / 2 if r == 1 else 0)


def _matched(skewness: Element, kurtosis: Element) -> list[sympy.Expr]:
    """With a = 1/n1 and b = 1/n2, skewness**2 is 2(b - a)**2/(a + b), and the excess is a + b."""
    excess = f.beyond_gamma(skewness, kurtosis)
    difference = skewness.factored() * sympy.sqrt((excess / 2).factored())
    return [1 / ((excess.factored() + sign * difference) / 2) for sign in (-1, 1)]


LAW = Law(
    "fisher_z",
    ("n1", "n2"),
    AsBase(
        "a $z$ law",
        _psi,
        _density_and_cdf,
        symbol=r"\mathrm{z}",
        clause="Fisher's $z$ with %s and %s degrees of freedom",
        cumulant=_cumulant,
        bulk=lambda n1, n2: (sympy.S.Zero, sympy.sqrt((1 / n1 + 1 / n2) / 2)),
        matching=Matching(
            (3, 4),
            "an excess kurtosis above twice the squared skewness",
            positive=lambda skewness, kurtosis: [kurtosis - skewness**2 * 2],
            arguments=_matched,
            is_rational=False,
        ),
    ),
    title="Fisher's $z$ with $n1$ and $n2$ degrees of freedom",
    symbol="z",
    notation="Wishart",
    from_fisher_z=lambda z: z,
    runtime="fisher_z",
)
