"""Special and piecewise functions in formulas, through each of their uses."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import special

import cfgen
from cfgen.algebra.formula import parse
from cfgen.codegen.backends.python.formulas import _SYNTAX
from cfgen.codegen.printing import source
from cfgen.reference.numbers import number

X = sympy.Symbol("x")
CASES = {
    "erfc(x) + zeta(x + 4)": lambda x: mpmath.erfc(x) + mpmath.zeta(x + 4),
    "besseli(2, x) + besselk(1/3, x^2 + 1)": lambda x: (
        mpmath.besseli(2, x) + mpmath.besselk(1 / 3, x**2 + 1)
    ),
    "hyp1f1(1/2, 3, x)": lambda x: mpmath.hyp1f1(0.5, 3, x),
    "sign(x) + min(x, 1, x^2) + max(x, -1)": lambda x: np.sign(x) + min(x, 1, x**2) + max(x, -1),
    "where(x < 0, 1, where(x >= 2, 1, where(x <= 1, x, 3)))": lambda x: (
        1 if x < 0 or x >= 2 else x if x <= 1 else 3
    ),
    "where(x > 0, where(x < 2, 5, 7), 7)": lambda x: 5 if 0 < x < 2 else 7,
    "sum(j, 0, 2, where(x > j, j, 0) + max(j, x))": lambda x: sum(
        j * (x > j) + max(j, x) for j in range(3)
    ),
}


@pytest.mark.parametrize("text", CASES)
def test_a_formula_has_one_value_in_mpmath_in_python_and_as_sympy_input(text):
    expr = parse(text, {"x": X})
    for x in -2, 0, 0.5, 1, 1.5, 2:
        expected = pytest.approx(float(CASES[text](x)), rel=1e-13)
        for form in expr, parse(expr, {"x": X}):
            assert float(number(form, {X: sympy.Rational(x)})) == expected
        assert eval(source(expr, _SYNTAX, {}), {"np": np, "special": special, "x": x}) == expected


def test_kummers_function_gives_the_cumulants_of_a_beta_law():
    kummer = cfgen.Statistic(size="n", cgf="n*log(hyp1f1(2, 5, t/n))")
    beta = cfgen.Statistic(size="n", function="m1", population={"moments": "beta(2 + r, 3)*12"})
    assert kummer.cumulant_coefficients(3) == beta.cumulant_coefficients(3)


@pytest.mark.slow
@pytest.mark.parametrize("scale", ["zeta(a + 2)", "besselk(a, 2)", "hyp1f1(1, 3, a)", "min(a, 2)"])
def test_a_series_may_hold_one_of_the_parameters(generate, scale):
    keys = f'size = "n"\nparameters = "a"\nranges = {{a = "(0, 9)"}}\ncgf = "-n*log(1 - t*{scale})"'
    factor = float(parse(scale, {"a": sympy.Rational(3, 2)}))
    expected = factor * special.gammaincinv(400, 0.9)
    assert generate(4, toml=keys).ppf(0.9, 400, 1.5) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("cgf", "message"),
    [
        ("where(t, 1, 2)", "expected one of < <= > >="),
        ("where(0 < t < 1, 1, 2)", "with one comparison"),
        ("where(where(t < 1, 1, 2) < t, 1, 2)", "neither where nor"),
        ("n*t^2*where(a < 1, 1, 2)", "a series cannot hold where"),
        ("n*t^2*max(1 + t, 1/2)", "max may hold neither a size nor a variable"),
        ("n*t^2*besseli(t, 1)", "the order or a parameter of besseli"),
        ("n*t^2*hyp1f1(1, -2, a)", "undefined"),
        ("n*t^2*min(1/0, a)", "undefined"),
    ],
)
def test_a_use_that_cannot_be_served_is_named(cgf, message):
    with pytest.raises(ValueError, match=f"cgf: .*{message}"):
        cfgen.inverse(1, of=cfgen.Statistic(size="n", parameters="a", cgf=cgf))
