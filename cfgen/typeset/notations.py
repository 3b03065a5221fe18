"""Tables in the notations of the papers: Wishart's, and Hill and Davis's."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import prod
from typing import Any

import sympy
from flint import fmpz_poly

from cfgen.algebra.field import Field
from cfgen.algebra.operators import normal_operators
from cfgen.algebra.partitions import adjustment_partitions
from cfgen.derivation.derive import derive
from cfgen.derivation.general import product_terms
from cfgen.derivation.sums import psi_product
from cfgen.derivation.terms import element_terms, integer_term
from cfgen.errors import InputError
from cfgen.laws.catalogue import LAWS
from cfgen.statistics.reading import define
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Table, Term
from cfgen.typeset.where import Definitions


def hermite_products(table: Table) -> list[Table]:
    """The columns h_pi^(1), h_pi^(2), ... of Hill and Davis's Table 1, for a table's partitions."""
    if table.subject or table.base.name != "normal":
        raise InputError("the column h is for any cumulants about the normal: no --of or --about")
    operators = normal_operators()

    def terms(r: int, m: int) -> Iterator[Term]:
        for parts in adjustment_partitions(m, table.standardized):
            if product := psi_product(operators, parts, r):
                coefficients = [int(c) for c in reversed(product.to_dense())]
                yield integer_term(parts, fmpz_poly(coefficients), table.variable)

    return [
        replace(table, kind=f"h{r}", terms=partial(terms, r)) for r in range(1, table.order + 1)
    ]


def in_paper_notation(table: Table) -> tuple[Table, Definitions]:
    """The same expansion in the abbreviations of its paper, and what they stand for."""
    notation = LAWS[table.builtin].notation if table.builtin in LAWS else ""
    if notation == "Wishart" and table.base.name == "normal":
        return _in_sum_and_difference(table)
    if notation == "Hill and Davis":
        return _in_mixture_weights(table)
    raise InputError("the papers' notation is for fisher_z and f about the normal, and for wilks")


def _in_sum_and_difference(table: Table) -> tuple[Table, Definitions]:
    """Wishart (10): adjustment m is (sigma/2)**(m/2) times a polynomial in delta/sigma."""
    n1, n2, sigma, delta, d = sympy.symbols("n1 n2 sigma delta d")

    def reduced(expr: sympy.Expr, m: int) -> sympy.Expr:
        half = sympy.Rational(m, 2)
        ratio = expr * 2**half * n1**half * n2**half * (n1 + n2) ** -half
        return ratio.xreplace({n1: 1 - d, n2: 1 + d})  # it depends only on n1/n2

    def terms(m: int) -> Iterator[Term]:
        for old in table.terms(m):
            element = Field().convert(reduced(old.as_expr(), m))
            for term in element_terms(element, table.variable, {}):
                factors = [(sigma / 2, Fraction(m, 2))]
                for base, exponent in term.factors:
                    ratio = [(delta, exponent), (sigma, -exponent)]
                    factors += ratio if base == d else [(base.subs(d, delta / sigma), exponent)]
                generators = tuple(g.subs(d, delta / sigma) for g in term.generators)
                yield replace(term, factors=tuple(factors), generators=generators)

    assert table.subject
    root = sympy.Pow(sigma / 2, sympy.S.Half, evaluate=False)
    scale = sympy.cancel(reduced(table.subject.deviation, 1))
    deviation = root if scale == 1 else scale * sympy.sqrt(sigma / 2)
    subject = replace(table.subject, deviation=deviation)
    definitions = [(sigma, 1 / n1 + 1 / n2), (delta, 1 / n1 - 1 / n2)]
    return replace(table, terms=terms, subject=subject), definitions


def _in_mixture_weights(table: Table) -> tuple[Table, Definitions]:
    """Hill and Davis (28): the law mixes chi-square on nu + 2r with weights gamma_r/n**r."""
    powers = range(2, table.order // 2 + 1, 2)
    gammas = {r: sympy.Symbol(f"gamma{r}") for r in powers}
    mixed, total = (
        " + ".join(["1", *(f"gamma{r}/{size}^{r}" for r in powers)])
        for size in ("(n*(1 - 2*t))", "n")
    )
    keys = {
        "size": "n",
        "parameters": ["nu", *map(str, gammas.values())],
        "base": "chi_square(nu)",
        "cgf": f"-nu/2*log(1 - 2*t) + log({mixed}) - log({total})",
    }
    general = derive(table.kind, table.order, define(keys, "wilks"))

    def terms(m: int) -> list[Term]:
        element = Field().convert(sympy.Add(*(term.as_expr() for term in general.terms(m))))
        return list(product_terms(element, list(gammas.values()), table.variable))

    nu = table.base.arguments[0]
    definitions = [(sympy.Symbol("nu"), nu), *_wilks_weights(gammas, nu)]
    return replace(table, terms=cache(terms), base=general.base), definitions


def _wilks_weights(gammas: dict[int, sympy.Symbol], nu: sympy.Expr) -> Definitions:
    """Hill and Davis (29): each gamma_r, from the earlier ones and a polynomial in p and q."""
    field, n = Field(), sympy.Symbol("n")
    distribution = derive("distribution", 2 * max(gammas, default=0), as_definition("wilks"))
    values = {}
    for r in gammas:  # only chi-square on nu + 2r gives the power x**r
        [term] = distribution.terms(2 * r)
        top = replace(term, monomials=tuple(m for m in term.monomials if m[0][0] == r))
        rising = prod(nu + 2 * j for j in range(r))
        values[r] = field.convert(
            top.as_expr().subs({distribution.variable: 1, n: 1}) * rising / -2
        )
    symbolic, known = _logarithm(gammas), _logarithm(values)
    return [
        (gamma, sympy.expand(gamma - symbolic[r]) + known[r].reduced().factored())
        for r, gamma in gammas.items()
    ]


def _logarithm(series: dict[int, Any]) -> dict[int, Any]:
    """The coefficients of log(1 + series): Box's omega_r from the gamma_r."""
    omegas: dict[int, Any] = {}
    for r, coefficient in series.items():
        omegas[r] = coefficient - sum(
            (w * k * series[r - k] / r for k, w in omegas.items()), 0 * coefficient
        )
    return omegas
