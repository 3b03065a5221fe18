import random
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from sympy import Rational

import cfgen
from cfgen.algebra.formula import MAX_DEPTH, MAX_LENGTH, parse
from cfgen.errors import InputError

A, B = sympy.symbols("a b")
NAMES = {"a": A, "b": B}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a^2 + b**2", A**2 + B**2),
        ("-a^2", -(A**2)),
        ("2^3^2", 512),
        ("a^-1*b", B / A),
        ("a/2*b", A * B / 2),
        ("a - b - 1", A - B - 1),
        ("0.1 + .5 + 2. + 1e-3", Rational(2601, 1000)),
        ("ln(a) + e + pi", sympy.log(A) + sympy.E + sympy.pi),
        ("\ufeff\u22122\u00d7a\u00b7b\r\n", -2 * A * B),
        ("a¹² + b⁻¹", A**12 + 1 / B),
        ("exp(-1000*a) + exp(b/1e6)", sympy.exp(-1000 * A) + sympy.exp(B / 10**6)),
        ("a^0.3333", A ** Rational(3333, 10000)),
        ("binomial(5, 2) + factorial(3) + beta(1, 2) + bernoulli(2)", Rational(50, 3)),
        ("sum(j, 1, 3, a^j) + product(j, 1, 4, j)", A + A**2 + A**3 + 24),
        ("sum(j, 1, 0, a) + product(j, 1, 0, a)", 1),
        ("sum(k, 0, 2, bernoulli(2*k))", 1 + Rational(1, 6) - Rational(1, 30)),
        ("sum(k, 1, 2, polygamma(k, a))", sympy.trigamma(A) + sympy.polygamma(2, A)),
        ("erfinv(a) + erfinv(0)", sympy.erfinv(A)),
        (0.1, Rational(1, 10)),
        (Decimal("0.1"), Rational(1, 10)),
        (Fraction(-1, 3), Rational(-1, 3)),
        (sympy.E * abs(A), sympy.E * abs(A)),
    ],
)
def test_a_formula_reads_as_it_is_meant(formula, expected):
    assert parse(formula, NAMES) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "ends where a number"),
        ("(a", r"ends where '\)'"),
        ("2a", r"character 2.*write \* between"),
        ("a(b)", "not a function"),
        ("c", "unknown name 'c'"),
        ("lgo(a)", "unknown function 'lgo'"),
        ("log(a, 2)", "takes 1 argument"),
        ("a.real", "expected an operator"),
        ("a if b else 1", "expected an operator"),
        ("__import__('math')", "character 1"),
        ("a/0", "undefined"),
        ("2^(1/0)", "undefined"),
        ("sqrt(-1)", "not real"),
        ("asin(2)", "not real"),
        ("sum(a, 1, 2, a)", "a new name"),
        ("sum(j, 1/2, 3, j)", "whole numbers"),
        ("a+" * MAX_LENGTH + "a", "the limit is 5000"),
        ("(" * MAX_DEPTH + "a" + ")" * MAX_DEPTH, "nested too deeply; the limit is 40"),
        ("-" * 2000 + "a", "nested too deeply"),
        ("sqrt(1 + " * 7 + "a" + ")" * 7, "nested too deeply; the limit is 6"),
        ("9^9^9", "exponent is too large"),
        ("2^(10^9 + a)", "exponent is too large"),
        ("exp(10^9*log(2))", "exponent is too large"),
        ("exp(10^9*a)", "inside exp is too large"),
        ("12^500.123456789", "exponent is too large"),
        ("bernoulli(a)", "whole number"),
        ("sum(j, 1, a, polygamma(j, 2))", "whole number"),
        ("sum(j, 0, 2, bernoulli(j/2))", "whole number"),
        ("erfinv(2)", "between -1 and 1"),
        ("erfinv(1)", "undefined"),
        ("(9^500)^500", "more than 1000 digits"),
        ("1e99999999999", "more than 1000 digits"),
        ("sin(exp(exp(exp(100))))", "more than 1000 digits"),
        ("factorial(10^6)", "too large"),
        ("sum(j, 1, 10^9, j)", "too large"),
        ("sum(j, 1, 20, 2^2^j)", "too large"),
        ("((a + b + 1)^400 + 1)^400", "once multiplied out"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_formula_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        parse(formula, NAMES)


@pytest.mark.slow
def test_random_tokens_are_refused_or_read_as_sympy_reads_them():
    rng, accepted = random.Random(0), 0
    tokens = [*"aabb0123+-*/^()", "log(", "exp(", "sqrt(", "gamma(", ")", "0.5", ","]
    for _ in range(6000):
        text = " ".join(rng.choices(tokens, k=rng.randint(1, 7)))
        try:
            found = parse(text, NAMES)
        except InputError:
            continue
        accepted += 1
        assert sympy.expand(found - sympy.sympify(text, rational=True)) == 0, text
    assert accepted > 300


def test_a_sum_of_bernoulli_numbers_can_be_every_cumulant():
    statistic = cfgen.Statistic(size="n", cumulants="n*sum(k, 0, 2, bernoulli(k))")
    poisson = cfgen.Statistic(size="n", cgf="n*5/3*(exp(t) - 1)")
    assert cfgen.inverse(2, of=statistic).as_expr() == cfgen.inverse(2, of=poisson).as_expr()
