import random
from fractions import Fraction

import pytest
import sympy
from sympy import Rational, exp, log, sqrt

from cfgen.algebra.field import POSITIVE, Field

A, B, P, Y = sympy.symbols("a b p y")
LONG = Rational("0.70710678118654752440084436210484903928483593768847")
BOUNDS = {A: POSITIVE, B: POSITIVE, P: (sympy.S.Zero, sympy.S.One)}
POINT = {A: Rational(7, 5), B: Rational(2, 3), P: Rational(1, 4), Y: Rational(-3, 7)}


def positive_expression(rng, depth):
    if not depth:
        return rng.choice([A, B, P, 1 - P, Y**2, Rational(rng.randint(1, 12), rng.randint(1, 5))])
    left, right = (positive_expression(rng, depth - 1) for _ in range(2))
    root = left ** Rational(rng.choice([-1, 1, 2]), rng.choice([2, 3]))
    return rng.choice([left + right, left * right, left / right, root, log(1 + left), exp(-left)])


def close(found, expected):
    found, expected = (value.evalf(30, subs=POINT) for value in (found, expected))
    return abs(found - expected) <= 1e-25 * (1 + abs(expected))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_values_and_derivatives_of_random_expressions(seed):
    expr, field = positive_expression(random.Random(seed), 3), Field(BOUNDS)
    element = field.convert(expr)
    assert close(element.as_expr(), expr)
    assert close(element.factored(), expr)
    assert close(field.derivation(A)(element).as_expr(), expr.diff(A))
    assert (element * element**-1).rational() == 1


@pytest.mark.parametrize(
    "zero",
    [
        log(2 * A) - log(2) - log(A),
        sqrt(A * B) - sqrt(A) * sqrt(B),
        sqrt(8 * A**2 + 16 * A + 8) - 2 * sqrt(2) * (A + 1),
        exp(A + B) - exp(A) * exp(B),
        log(exp(A) * B) - A - log(B),
        exp(LONG * A) * exp(A / 2) - exp((LONG + Rational(1, 2)) * A),
        (1 + exp(3 * LONG * A)) / (1 + exp(LONG * A)) - exp(2 * LONG * A) + exp(LONG * A) - 1,
        log(A ** Rational(1234, 10000)) - Rational(1234, 10000) * log(A),
        log(LONG**2 * A / 7) - 2 * log(LONG) - log(A) + log(7),
        sqrt(sympy.expand(LONG**2 * (A + 1) ** 2)) - LONG * (A + 1),
        1 / (A - B) - 1 / (A + B) - 2 * B / (A**2 - B**2),
    ],
)
def test_a_hidden_zero_is_seen(zero):
    assert not Field(BOUNDS).convert(zero).reduced()


@pytest.mark.parametrize(
    ("expr", "sign", "is_positive"),
    [
        (A + B, 1, True),
        (P * (P - 1), -1, False),
        (A - B, 0, False),
        ((A - B) ** 2, 1, False),
        (exp(sympy.digamma(A)), 1, True),
        (sympy.polygamma(2, 1 - P) - A, -1, False),
        (sympy.digamma(A), 0, False),
    ],
)
def test_signs_follow_from_the_bounds(expr, sign, is_positive):
    field = Field(BOUNDS)
    assert field.sign(field.convert(expr)) == sign
    assert field.is_positive(field.convert(expr)) == is_positive


def test_a_positive_element_tells_the_sign_of_its_one_unknown_factor():
    field = Field(BOUNDS)
    field.assume_positive(field.convert((A - Y) * (B - Y)))
    field.assume_positive(field.convert(P * (A - Y) ** 2 / (B - A)))
    assert [field.sign(field.convert(e)) for e in (B - A, A - B, A - Y)] == [1, -1, 0]
    assert not field.convert(sqrt((A - B) ** 2) - (B - A)).reduced()


def test_a_sign_can_be_learnt_for_a_divisor_that_is_already_in_use():
    field = Field(BOUNDS)
    variance = field.convert(B / (2 - A))
    field.assume_positive(variance)
    assert field.sign(variance) == 1 and not field.is_positive(-variance)
    assert close(field.power(variance, Fraction(1, 2)).as_expr(), sqrt(B / (2 - A)))
