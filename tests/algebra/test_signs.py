"""The signs that a field finds for polynomials, against their values."""

import random

import pytest
import sympy

from cfgen.algebra.field import Field

A, B, C, P = sympy.symbols("a b c p")
BOUNDS = {
    A: (sympy.S.One, sympy.oo),
    B: (-sympy.oo, sympy.S.Zero),
    P: (-sympy.S.Half, sympy.pi),
}


def sign(text):
    field = Field(BOUNDS)
    return field.sign(field.convert(sympy.sympify(text)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a^9 - a^4 - b + sqrt(2)", 1),
        ("(1 - sqrt(2))*a^8 + b*exp(c) - log(3)*a - c^2", -1),
        ("polygamma(1, a)*(2*p + 1) - polygamma(2, a)*(4 - p) + a", 1),
        ("pi - p", 1),
        ("3 - p", 0),
        ("a + c + exp(c) + 1", 0),
        # The constant term is zero, which the field cannot see and rounding may not decide.
        ("b - a*(sin(1)^2 + cos(1)^2 - 1)*10^80 - 1", 0),
    ],
)
def test_a_sign_that_the_ranges_fix(text, expected):
    assert sign(text) == expected


def test_no_sign_is_contradicted_by_a_value():
    rng, found = random.Random(0), 0
    factors = [A, B, C**2, P, sympy.sqrt(2), sympy.log(3), sympy.exp(C), A - 1, 3 - P]
    for _ in range(60):
        terms = (rng.choice([-1, 2, 3]) * sympy.Mul(*rng.sample(factors, 2)) for _ in range(4))
        if claimed := sign(expr := sympy.Add(*terms)):
            found += 1
            value = sympy.lambdify([A, B, C, P], expr, "math")
            for _ in range(200):
                a, b = (rng.lognormvariate(0, 4) for _ in range(2))
                assert claimed * value(1 + a, -b, rng.gauss(0, 3), rng.uniform(-0.5, 3.14)) > 0
    assert found >= 3
