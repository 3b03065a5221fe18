"""The paper's sums, the recurrences and the flow give one answer."""

from fractions import Fraction
from itertools import pairwise
from math import factorial, prod

import pytest
import sympy

import cfgen
from cfgen import BaseLaw
from cfgen.algebra.operators import Operators, normal_operators
from cfgen.algebra.partitions import adjustment_partitions, lambda_divisor
from cfgen.derivation import sums
from cfgen.derivation.derive import derive
from cfgen.tables import KINDS

SUMS = {"inverse": sums.inverse_polynomial, "normalizing": sums.normalizing_polynomial}
X, K = sympy.symbols("x k")


def all_partitions(order):
    return [p for m in range(1, order + 1) for p in adjustment_partitions(m, standardized=False)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", SUMS)
def test_the_sums_equal_the_recurrences_through_order_8(kind):
    expansion, operators = getattr(cfgen, kind)(8, standardized=False), normal_operators()
    for parts in all_partitions(8):
        found = expansion.polynomial(parts).xreplace({expansion.variable: X})
        assert operators.psi.ring(found) == SUMS[kind](operators, parts), parts


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("order", "standardized"), [(10, True), (6, False)])
def test_the_normal_density_as_a_users_own_gives_the_normal_tables(kind, order, standardized):
    own = BaseLaw.from_density("7*exp(-y^2/2)", "y")
    flow, recurrences = (derive(kind, order, None, law, standardized) for law in (own, None))
    assert list(flow.rows()) == list(recurrences.rows())


@pytest.mark.slow
@pytest.mark.parametrize("kind", SUMS)
@pytest.mark.parametrize(
    ("law", "density"),
    [
        (BaseLaw.chi_square(K), X ** (K / 2 - 1) * sympy.exp(-X / 2)),
        (BaseLaw.gamma(2.5), X ** sympy.Rational(3, 2) * sympy.exp(-X)),
        (BaseLaw.student_t(7), (7 + X**2) ** -4),
        (BaseLaw.f(6, 20), X**2 * (10 + 3 * X) ** -13),
        (BaseLaw.from_density("x^2*(1 - x)^3", "x"), X**2 * (1 - X) ** 3),
    ],
    ids=str,
)
def test_the_sums_equal_the_flow_about_other_laws(kind, law, density):
    field, x, _ = sympy.field([X, K], sympy.QQ)
    operators = Operators(
        field(-sympy.expand_log(sympy.log(density), force=True).diff(X)), lambda f: f.diff(x)
    )
    expansion = getattr(cfgen, kind)(3, about=law, standardized=False)
    for parts in all_partitions(3):
        found = field(expansion.polynomial(parts).xreplace({expansion.variable: X}))
        assert not found - SUMS[kind](operators, parts), parts


@pytest.mark.slow
@pytest.mark.parametrize("kind", SUMS)
def test_the_sums_equal_the_flow_about_the_generic_base(kind):
    # A free function psi is a polynomial ring in its derivatives.
    ring, *slopes = sympy.ring("d:16", sympy.QQ)
    pairs = list(pairwise(slopes))
    operators = Operators(slopes[0], lambda f: sum(f.diff(a) * b for a, b in pairs))
    expansion = getattr(cfgen, kind)(4, about=BaseLaw.generic(), standardized=False)
    for parts in all_partitions(4):
        found = ring.zero
        for term in sympy.Add.make_args(sympy.expand(expansion.polynomial(parts))):
            value, product = term.as_coeff_Mul()
            value = ring(value)
            for symbol in product.free_symbols:
                power = int(sympy.degree(product, symbol))
                value *= operators.psi_m(int(symbol.name.removeprefix("psi"))) ** power
            found += value
        assert found == SUMS[kind](operators, parts), parts


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("law", "density"),
    [
        (BaseLaw.fisher_z(4, 10), "exp(4*x)/(10 + 4*exp(2*x))^7"),
        (BaseLaw.from_density("1/cosh(x)", "x"), "exp(x)/(1 + exp(2*x))"),
        (BaseLaw.from_density("x^0.5*exp(-x^1.5)", "x"), "sqrt(x)*exp(-x*sqrt(x))"),
        (BaseLaw.from_density("exp(-sqrt(1 + x^2))", "x"), "exp(-sqrt(1 + x^2))"),
    ],
    ids=str,
)
def test_the_generic_formulas_hold_for_transcendental_densities(kind, law, density):
    density, point = sympy.sympify(density), sympy.Rational(7, 10)
    values = {f"lambda{r}": sympy.Rational(1, r + 3) for r in range(1, 5)} | {"phi": 1, "Phi": 0}
    slope = density
    for m in range(2, 8):
        slope = -slope.diff(X)
        values[f"psi{m}"] = (slope / density).evalf(40, subs={X: point})
    values = {sympy.Symbol(name): value for name, value in values.items()}
    generic, special = (
        getattr(cfgen, kind)(2, about=about, standardized=False)
        for about in (BaseLaw.generic(), law)
    )
    difference = generic.adjustment(2) - special.adjustment(2)
    assert abs(difference.xreplace(values | {generic.variable: point}).evalf(30)) < 1e-25


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_statistic_by_the_flow_equals_the_recurrences(kind):
    differences = {r: sympy.factorial(r - 1) for r in range(3, 11)}  # of gamma, at shape 1
    values = {sympy.Symbol(f"lambda{r}"): value for r, value in differences.items()}
    general, gamma = (getattr(cfgen, kind)(8, of=of) for of in (None, "gamma"))
    for m in range(1, 9):
        own = gamma.adjustment(m).subs("shape", 1)
        assert sympy.expand(general.adjustment(m).xreplace(values) - own) == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", SUMS)
@pytest.mark.parametrize("order", [1, 2, 3, 5, 26])
def test_the_last_adjustment_at_a_low_or_high_order_equals_the_flow(kind, order):
    total = sum(
        term.content
        * sum(c * 2**k for (k,), c in term.monomials)
        * Fraction(prod(factorial(s - 1) for s in term.parts), lambda_divisor(term.parts))
        for term in derive(kind, order).terms(order)
    )
    gamma = getattr(cfgen, kind)(order, of="gamma")
    assert gamma.adjustment(order).subs({"shape": 1, gamma.variable: 2}) == total
