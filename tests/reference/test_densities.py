"""The exact points of tables, for densities with breaks and several modes."""

import pytest
import sympy
from scipy import special

import cfgen
from cfgen.derivation.derive import law_table
from cfgen.reference.exact import exact_law_of
from cfgen.reference.numbers import number
from cfgen.statistics.statistic import as_definition
from cfgen.system.threads import mp, precision

CRYSTAL_BALL = "where(x > -b, exp(-x^2/2), (m/b)^m*exp(-b^2/2)*(m/b - b - x)^(-m))"
TWO_NORMALS = "exp(-x^2/2) + w/s*exp(-(x - d)^2/(2*s^2))"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("density", "support", "values", "q", "expected"),
    [
        ("0.9*exp(-x^2/2) + exp(-50*(x - 3)^2)", None, {}, 0.95, 3.0030157645113644),
        ("(x - 1)^2*exp(-x^2/2)", None, {}, 0.99, 2.530555021102052),
        ("(2 + abs(x)/x)*exp(-x^2/2)", None, {}, 0.5, 0.4307272992954575),
        (TWO_NORMALS, None, {"w": "1/10", "d": 1, "s": "3/1000"}, 0.49, 0.09791473421149939),
        (TWO_NORMALS, None, {"w": "3/7", "d": 1000, "s": 1}, 0.9, 1000.4307272992954),
        (CRYSTAL_BALL, None, {"b": 2, "m": 3}, 1e-4, -30.420121992267347),
        ("1 + cos(x)", ["-pi", "pi"], {}, 0.1, -1.5148393083566467),
        ("1 - abs(x)", [-1, 1], {}, 0.1, 0.2**0.5 - 1),
        ("where(abs(x) < 1, 0, 1)", [-2, 3], {}, 0.5, 1.5),
        ("exp(-x) + w*exp(-2*x)", [0, "inf"], {"w": -1}, 0.25, 0.6931471805599453),
        ("cosh(40*x)*exp(-x^2/2)", None, {}, 0.9, 40 + special.ndtri(0.8)),
        ("1/sqrt(abs(x - 1/3))", ["-2/3", "4/3"], {}, 0.75, 1 / 3 + 1 / 4),
    ],
)
def test_a_quantile_is_right(density, support, values, q, expected):
    statistic = cfgen.Statistic(density=density, support=support, parameters=list(values))
    exact = {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}
    with precision(15):
        found = exact_law_of(law_table(as_definition(statistic)), exact).ppf(q)
    assert float(found) == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("transform", ["x^2", "abs(x - 1)", "1/(x + 1)", "x^3 - x"])
def test_a_transform_that_turns_is_refused(transform):
    table = law_table(as_definition(cfgen.Statistic(density="exp(-x^2/2)", transform=transform)))
    with precision(15), pytest.raises(ArithmeticError, match="not monotone"):
        exact_law_of(table, {})


@pytest.mark.parametrize(("v", "x"), [(0, "1/1000"), (1, 3), (2, 60), ("1/3", 500), (40, "1/7")])
def test_bessels_k_by_arb_equals_mpmaths(v, x):
    v, x = sympy.Rational(v), sympy.Rational(x)
    with precision(30):
        found = number(sympy.besselk(v, x), {})
        assert abs(found / mp.besselk(number(v, {}), number(x, {})) - 1) < 1e-27
