"""Derivation of tests that tend to chi-square, through n^(-2). Each call builds every term."""

from collections.abc import Iterator
from itertools import product
from math import factorial, prod

import sympy

from benchmarks.estimators import GALLERY, derivation_time
from benchmarks.measure import Row, seconds
from cfgen import Statistic


def _logistic() -> Statistic:
    return Statistic(
        size="n",
        population={"law": "logistic(0, 1)"},
        loglikelihood="-log(S) + (X - M)/S - 2*log(1 + exp((X - M)/S))",
        unknowns={"M": 0, "S": 1},
        tested=["M", "S"],
        result="likelihood_ratio",
    )


def _hotelling() -> Statistic:
    """T^2 is invariant, so the covariance may be the identity. The other 74 cumulants are free."""
    names, t = ["X", "Y", "Z"], sympy.symbols("t1:4")
    cumulants = {
        sympy.Symbol("k" + "".join(map(str, index))): index
        for index in product(range(7), repeat=3)
        if 3 <= sum(index) <= 6
    }
    cgf = sum(own**2 / 2 for own in t) + sum(
        k * prod(map(pow, t, index)) / prod(map(factorial, index)) for k, index in cumulants.items()
    )
    covariance = sympy.Matrix([[f"cov({min(a, b)}, {max(a, b)})" for a in names] for b in names])
    mean = sympy.Matrix([f"mean({a})" for a in names])
    return Statistic(
        size="n",
        parameters=list(cumulants),
        base="chi_square(3)",
        population={"variables": names, "cgf": cgf},
        function=f"n*({mean.dot(covariance.adjugate() * mean)})/({covariance.det()})",
    )


def run() -> Iterator[Row]:
    """The rows of the report."""
    cases = {
        "Jarque-Bera": GALLERY / "jarque_bera.toml",
        "Analysis of variance, three samples of any law": GALLERY / "anova.toml",
        "The logistic likelihood ratio of both unknowns": _logistic(),
        "Hotelling's T², three variables of any law": _hotelling(),
    }
    for work, of in cases.items():
        yield Row(f"{work}, order 4", seconds(derivation_time(of, 4)))
