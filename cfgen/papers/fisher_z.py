"""The engine's expansions of Fisher's z, in the notation that the papers on z share."""

import sympy

import cfgen

X, D = sympy.symbols("X d")
N1, N2 = sympy.symbols("n1 n2", positive=True)


def harmonic_terms(expansion: cfgen.Expansion) -> list[sympy.Expr]:
    """Return the factors of N^(-1/2), N^(-1), ... in an expansion of z, in X and d.

    N is the harmonic mean of n1 and n2, and d = (n2 - n1)/(n1 + n2).
    """
    names = {expansion.variable: X, sympy.Symbol("n1"): N1, sympy.Symbol("n2"): N2}
    root = sympy.sqrt(2 * N1 * N2 / (N1 + N2))
    factors = (
        expansion.adjustment(m).xreplace(names) * root**m for m in range(1, expansion.order + 1)
    )
    # A factor depends only on the ratio of the sizes.
    return [sympy.expand(factor.xreplace({N1: 1 - D, N2: 1 + D})) for factor in factors]


def cumulant_terms(statistic: str, order: int) -> dict[tuple[int, int], sympy.Expr]:
    """Return the term of degree -i in n1 and n2 of the r-th cumulant, by (r, i)."""
    ratios = {sympy.Symbol("lambda1"): 1 / N1, sympy.Symbol("lambda2"): 1 / N2}
    coefficients = cfgen.Statistic.load(statistic).cumulant_coefficients(order)
    return {(r, int(i)): value.xreplace(ratios) for (r, i), value in coefficients.items()}
