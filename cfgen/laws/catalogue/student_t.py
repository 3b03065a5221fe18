"""Student's t."""

from functools import cache

import sympy

from cfgen.laws.catalogue import f
from cfgen.laws.record import VARIABLE, AsBase, Law, Matching, cumulant_from_moments, psi_of


def _kernel(x: sympy.Expr, df: sympy.Expr) -> sympy.Expr:
    return (1 + x**2 / df) ** (-(df + 1) / 2)


def _density_and_cdf(x: sympy.Expr, df: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    constant = 1 / (sympy.sqrt(df) * sympy.beta(df / 2, sympy.S.Half))
    cdf = sympy.betainc_regularized(df / 2, df / 2, 0, (1 + x / sympy.sqrt(df + x**2)) / 2)
    return constant * _kernel(x, df), cdf


@cache
def _cumulant(r: int, df: sympy.Expr) -> sympy.Expr:
    def moment(k: int) -> sympy.Expr:  # the square of t is F(1, df)
        return sympy.S.Zero if k % 2 else f.moment(k // 2, sympy.S.One, df)

    return cumulant_from_moments(r, moment, lambda j: _cumulant(j, df))


LAW = Law(
    "student_t",
    ("df",),
    AsBase(
        "a $t$ law",
        lambda x, df: psi_of(_kernel(VARIABLE, df), x),
        _density_and_cdf,
        symbol=r"\mathrm{t}",
        clause="Student's $t$ with %s degrees of freedom",
        cumulant=_cumulant,
        bulk=lambda _: (sympy.S.Zero, sympy.S.One),
        matching=Matching(
            (4,),
            "a positive excess kurtosis",
            positive=lambda _, kurtosis: [kurtosis],
            arguments=lambda _, kurtosis: [kurtosis**-1 * 6],
        ),
        moment_cost=1,
    ),
    title="Student's $t$ with $df$ degrees of freedom",
    runtime="student_t",
)
