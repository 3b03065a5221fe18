"""Numbers as people paste them work inside any function."""

import pickle

import mpmath
import pytest
import sympy

import cfgen
from cfgen.algebra.formula import parse
from cfgen.system.threads import exclusive

PASTED = ["0.1234", "0.3333333333333333", "0.70710678118654752440084436210484903928483593768847"]
TRANSFORMS = {
    "exp(C*x)": lambda c, x: mpmath.exp(c * x),
    "erf(C*x)": lambda c, x: mpmath.erf(c * x),
    "(12*x)^C": lambda c, x: (12 * x) ** c,
    "(n*x)^(-C)": lambda c, x: (10**8 * x) ** -c,
    "C^x": lambda c, x: c**x,
    "x*log(C*x)": lambda c, x: x * mpmath.log(c * x),
    "sqrt(C + x)": lambda c, x: mpmath.sqrt(c + x),
    "tanh(C*x)": lambda c, x: mpmath.tanh(c * x),
    "asin(C*x)": lambda c, x: mpmath.asin(c * x),
    "loggamma(C + x)": lambda c, x: mpmath.loggamma(c + x),
    "log(1 + x^C)": lambda c, x: mpmath.log(1 + x**c),
}


@pytest.mark.slow
@pytest.mark.parametrize("number", PASTED, ids=len)
@pytest.mark.parametrize("transform", TRANSFORMS)
def test_the_median_of_a_transform_is_the_transform_of_the_median(transform, number):
    statistic = cfgen.Statistic(
        size="n", cgf="-n*log(1 - t/n)", transform=transform.replace("C", number)
    )
    series = cfgen.inverse(3, of=statistic)
    with mpmath.workdps(30):
        median = 1 - mpmath.mpf(1) / (3 * 10**8)  # of a mean of n exponentials, to order 1/n^2
        expected = TRANSFORMS[transform](mpmath.mpf(number), median)
        assert abs(series.evaluate(0, {"n": 10**8}) / expected - 1) < 1e-14


def test_a_pasted_exponent_stays_exact_and_takes_any_number():
    n, third = sympy.Symbol("n"), sympy.Rational(PASTED[1])
    power = pickle.loads(pickle.dumps(parse(f"n^{PASTED[1]}", {"n": n})))
    assert sympy.sympify(str(power)) == n**third
    assert abs(power.subs(n, 12).evalf(60) - sympy.Float(12, 70) ** third.evalf(70)) < 1e-55
    assert sympy.lambdify(n, power)(12.0) == pytest.approx(12 ** (1 / 3))


@pytest.mark.parametrize("variance", ["0." + "3" * 48, f"0.{10**32 - 57**2}"])
def test_the_root_of_a_number_that_sympy_fails_to_factor(variance):
    series = cfgen.inverse(2, of=cfgen.Statistic(size="n", cgf=f"n*t^2*{variance}/2"))
    assert float(series.evaluate(1, {"n": 4})) == pytest.approx(2 * float(variance) ** 0.5)
    root = exclusive(parse)(f"sqrt({variance})", {})
    assert float(root) == pytest.approx(float(variance) ** 0.5)


def test_a_number_of_nearly_a_thousand_digits():
    number = "1." + "23456789" * 124
    statistic = cfgen.Statistic(size="n", cgf="t + t^2/(2*n)", transform=f"{number}*x")
    found = cfgen.inverse(0, of=statistic).evaluate(3, {"n": 9})
    assert float(found) == pytest.approx(2 * float(number))


@pytest.mark.slow
@pytest.mark.parametrize("number", PASTED, ids=len)
def test_a_mode_is_found_through_a_pasted_rate(number):
    statistic = cfgen.Statistic(size="n", density=f"exp(-n*cosh({number}*(x - 2)))")
    assert float(cfgen.inverse(2, of=statistic).evaluate(0, {"n": 50})) == pytest.approx(2)
