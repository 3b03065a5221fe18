"""A tidied coefficient has the same value, and is written as a person would write it."""

import random

import pytest
import sympy
from sympy import Rational, S, log, oo, sqrt

import cfgen
from cfgen.algebra.field import Field
from cfgen.algebra.tidy.factoring import Factorer
from cfgen.algebra.tidy.tidying import Tidier, tidied

n1, n2, p1, p2, s, rho, a, b, q = sympy.symbols("n1 n2 p1 p2 s rho a b q")
BOUNDS = {
    **dict.fromkeys([n1, n2, s], (S.Zero, oo)),
    **dict.fromkeys([p1, p2], (S.Zero, S.One)),
    rho: (-S.One, S.One),
}
VARIANCE = 1 / (n1 * p1 * (1 - p1)) + 1 / (n2 * p2 * (1 - p2))


@pytest.mark.parametrize(
    "expr",
    [
        VARIANCE,
        sqrt(VARIANCE),
        (2 * p1 - 1) / (n1**2 * p1**2 * (1 - p1) ** 2) + s / (n2**2 * (s + 3)),
        (s**4 / n1**3 + 1 / n2**3) / (s**2 / n1 + 1 / n2) ** 2,
        6 * rho * (1 - rho**2) ** 2,
        (1 - 2 * p1) / (sqrt(p1) * sqrt(1 - p1)),
        (1 - 2 * a) / (a * (1 - a)) ** Rational(3, 2),
        n1**7 + n2**7,
        8 * n1 * (n1 + n2) * (n1 + 2 * n2),
        log(p1 * (1 - p2) / (p2 * (1 - p1))),
        S.Zero,
    ],
    ids=str,
)
def test_a_short_form_is_found_again(expr):
    assert tidied(Field(BOUNDS).convert(expr), [n1, n2]) == expr


def random_expression(rng):
    """Sums over sizes, with roots of factors that are positive and of products that are."""

    def factor():
        return rng.choice([p1, 1 - p1, 2 * p2 - 1, s + 2, 1 - rho**2, a, a - b, a * b - 3, log(s)])

    def part():
        size = rng.choice([n1, n2]) ** -rng.randint(1, 2)
        return rng.randint(-6, 6) * size * factor() * factor() ** rng.choice([-1, 1, 2])

    radicands = [6, s, (1 - p1) / 2, VARIANCE, a * b, a**2, (a - 1) * (b - 1), 1 - a, s / n1 + a**2]
    root = S(rng.choice(radicands)) ** Rational(rng.choice([-3, -1, 1, 2]), 2)
    return (part() + part() + part()) * root


@pytest.mark.slow
def test_the_value_never_changes():
    rng = random.Random(7)
    meanings = [1 - p1, a - b, a * b, VARIANCE, n1 + n2, sqrt(s) / a, -(s**2), 2 - 2 * a, log(s)]
    for _ in range(50):
        expr, meaning, field = random_expression(rng), rng.choice(meanings), Field(BOUNDS)
        let = {q: field.convert(meaning)} if rng.random() < 0.7 else {}
        written = Tidier(Factorer(field, [n1, n2]), let, let).written(field.convert(expr))
        point = {x: Rational(rng.randint(1, 96), 97) for x in (n1, n2, p1, p2, s, rho)}
        point |= {x: -Rational(rng.randint(1, 400), 101) for x in (a, b)}  # a*b is still positive
        found, exact = (e.xreplace({q: meaning}).xreplace(point) for e in (written.as_expr(), expr))
        assert abs((found - exact).evalf(40)) < 1e-25, (expr, meaning)


def test_cumulant_coefficients_are_collected_by_size():
    statistic = cfgen.Statistic(
        size=["n1", "n2"],
        parameters=["p1", "p2"],
        ranges={"p1": "(0, 1)", "p2": "(0, 1)"},
        cgf="t^2/2*(1/(n1*p1*(1 - p1)) + 1/(n2*p2*(1 - p2)))",
    )
    shares = dict(zip([n1, n2], [1 / x for x in sympy.symbols("lambda1 lambda2")], strict=True))
    assert statistic.cumulant_coefficients(0)[2, 1] == VARIANCE.xreplace(shares)
