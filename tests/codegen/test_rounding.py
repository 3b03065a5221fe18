"""The running error bounds, against mpmath."""

import math
import random

import mpmath
import numpy as np
import pytest
import sympy
from scipy import special

from cfgen.algebra.formula import parse
from cfgen.codegen.printing import ELEMENTARY, Syntax, source
from cfgen.codegen.rounding import bounded
from cfgen.tables import Parameter

A, B, N = sympy.symbols("a b n")
PARAMETERS = Parameter(N, True, sympy.S.Zero), Parameter(A, low=sympy.S.Zero), Parameter(B)
FUNCTIONS = {name: getattr(np, name) for name in [*ELEMENTARY, "log1p", "expm1"]}
FUNCTIONS |= {name: getattr(special, name) for name in ["erf", "erfinv", "gamma", "gammasgn"]}
FUNCTIONS |= {"loggamma": special.gammaln, "polygamma": special.polygamma}
FUNCTIONS |= {"Abs": np.abs, "Max": np.maximum}
LONG = "0." + "3" * 400


def in_floats(expr, known):
    if expr.is_Symbol:
        return known[expr.name]
    if expr.is_number:
        return np.float64(expr)
    arguments = [in_floats(argument, known) for argument in expr.args]
    operations = {"Add": lambda *x: sum(x), "Mul": lambda *x: math.prod(x), "Pow": np.power}
    return (FUNCTIONS | operations)[type(expr).__name__](*arguments)


def computed(formula, **values):
    """A formula's value and bound in floats, and its value in mpmath."""
    expr, known = parse(formula, None), {k: np.float64(v) for k, v in values.items()}
    formulas = bounded([expr], PARAMETERS)
    with np.errstate(all="ignore"):
        for symbol, step in formulas.steps + formulas.error_steps:
            known[symbol.name] = in_floats(step, known)
        value, bound = (in_floats(e[0], known) for e in (formulas.values, formulas.errors))
    with mpmath.workdps(400):
        exact = sympy.lambdify([A, B, N], expr, "mpmath")(
            *(mpmath.mpf(values.get(name, 1)) for name in "abn")
        )
    return value, bound, exact


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        "n*a/(n + a)^(3/2)",
        "(a - b)^3/(3*n)",
        "a^3 - 3*a^2*b + 3*a*b^2 - b^3",
        "sqrt(gamma(1 + 2/a) - gamma(1 + 1/a)^2)",
        "(gamma(a + 1)/gamma(a + 1/2))^2 - a",
        "gamma(b + 1/3)/gamma(b)",
        "gamma(1 + 3/a) - 3*gamma(1 + 2/a)*gamma(1 + 1/a) + 2*gamma(1 + 1/a)^3 + sin(b)/exp(b)",
        "b/sqrt(a^2 + b^2)",
        "log(1 + a*b^2) - log(n)",
        "(exp(b/100) - 1)/(a*b - 1)",
        "(a + 1/3)^(1/3)*atan(b/7) + sin(a*b)",
        "digamma(a/3) + trigamma(a + n)*tanh(b/3)",
        "abs(b - 1/10)*a^(b/50) + erf(b/3)*pi",
        f"sqrt(a + {LONG})*{LONG}",
    ],
    ids=lambda formula: formula[:30],
)
def test_the_bound_holds_and_is_of_use(formula):
    generator, useful = random.Random(formula), 0
    for _ in range(25):
        a, n = (10 ** generator.uniform(-1, 3) for _ in range(2))
        b = generator.choice([generator.uniform(-5, 5), min(a, 99) * (1 + 1e-7), 1 / a])
        value, bound, exact = computed(formula, a=a, b=b, n=n)
        assert not abs(value - exact) > bound
        useful += bound < 1e-11 * abs(exact)
    assert useful >= 8


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("gamma(a + 1)/gamma(a + 1/2)", {"a": 200}),
        ("gamma(b + 1)/gamma(b + 1/2)", {"b": -100.25}),
        ("log(1 + a)", {"a": 1e-20}),
        ("1 - exp(b)", {"b": 1e-20}),
        ("sqrt(b - b^2)", {"b": 1 - 1e-12}),
    ],
)
def test_what_can_be_computed_carefully_is(formula, values):
    value, bound, exact = computed(formula, **values)
    assert abs(value - exact) <= bound < 1e-11 * abs(exact)


@pytest.mark.parametrize("scale", [1e-170, 1e-161, 1e160])
def test_overflow_and_underflow_do_not_pass_unseen(scale):
    for formula in ("a/sqrt(a^2 + b^2)", "a/(a*b)^(1/2)", "1/sqrt(a^2 + b^2)"):
        value, bound, exact = computed(formula, a=scale, b=2 * scale)
        assert not abs(value - exact) > bound


def test_a_long_ratio_is_printed_as_one_number():
    expr = parse(f"{LONG}*a/b - b*{LONG}/7", None)
    assert source(expr, Syntax("any"), {}) == (
        "0.3333333333333333 * a / b - 0.047619047619047616 * b"
    )


def test_a_negative_constant_keeps_its_brackets():
    text = source(parse("cos(2)^2*a", None), Syntax("any"), {})
    assert text == "a * (-0.4161468365471424)^2"
