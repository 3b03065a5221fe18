"""The chi-square law."""

import sympy

from cfgen.laws.catalogue import gamma
from cfgen.laws.record import VARIABLE, AsBase, Law, psi_of


def _kernel(x: sympy.Expr, df: sympy.Expr) -> sympy.Expr:
    return x ** (df / 2 - 1) * sympy.exp(-x / 2)


def _density_and_cdf(x: sympy.Expr, df: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    density = 2 ** (-df / 2) / sympy.gamma(df / 2) * _kernel(x, df)
    return density, sympy.lowergamma(df / 2, x / 2, evaluate=False) / sympy.gamma(df / 2)


LAW = Law(
    "chi_square",
    ("df",),
    AsBase(
        r"a $\chi^2$ law",
        lambda x, df: psi_of(_kernel(VARIABLE, df), x),
        _density_and_cdf,
        symbol=r"\chi^{2}",
        clause=r"$\chi^2$ with %s degrees of freedom",
        is_positive=True,
        cumulant=lambda r, df: 2**r * gamma.cumulant(r, df / 2),
        bulk=lambda df: (df, sympy.sqrt(2 * df)),
        matching=gamma.matching(2),
    ),
    title=r"$\chi^2$ with $df$ degrees of freedom",
    symbol=r"\chi^{2}",
    runtime="chi_square",
)
