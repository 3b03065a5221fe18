import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from mpmath import mp

import cfgen
from cfgen import BaseLaw, Statistic

KINDS = (cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density)
U, X, L1, L2, L3, L4 = sympy.symbols("u x lambda1:5")
LAMBDAS = {f"lambda{r}": Fraction(1, r + 6) for r in range(1, 5)}

# The arguments of an expansion, a point, and values.
CASES = [
    ({"standardized": False}, 1, LAMBDAS),
    ({"about": BaseLaw.chi_square(), "standardized": False}, 4, LAMBDAS | {"df": 5}),
    ({"about": BaseLaw.fisher_z(4, 9), "standardized": False}, 1, LAMBDAS),
    (
        {"about": BaseLaw.from_density("exp(-a*x^4)", "x"), "standardized": False},
        1,
        LAMBDAS | {"a": 2, "phi": 3, "Phi": 5},
    ),
    ({"of": "binomial"}, 4, {"n": 20, "p": Fraction(1, 4)}),
    ({"of": "hotelling"}, 7, {"n": 20, "p": 2, "q": 3}),
    ({"of": "binomial", "about": BaseLaw.gamma()}, 2, {"n": 5, "p": Fraction(3, 4)}),
    ({"of": Statistic(size="n", cgf="-n*log(1 - t)", transform="x^(1/3)")}, 2, {"n": 9}),
]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("arguments", "point", "values"), CASES)
def test_evaluate_is_the_value_of_as_expr_also_after_pickling(kind, arguments, point, values):
    expansion = kind(2, **arguments)
    loaded = pickle.loads(pickle.dumps(expansion))
    assert loaded == expansion and hash(loaded) == hash(expansion)
    known = {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}
    exact = loaded.as_expr().xreplace(known | {loaded.variable: sympy.Integer(point)}).evalf(40)
    with mp.workdps(40):
        assert abs(exact / expansion.evaluate(point, values) - 1) < 1e-28


def test_the_familiar_formula():
    expansion = cfgen.inverse(2)
    assert (expansion.order, expansion.variable, cfgen.density(0).variable) == (2, U, X)
    second = L4 * (U**3 - 3 * U) / 24 - L3**2 * (2 * U**3 - 5 * U) / 36
    assert sympy.expand(expansion.adjustment(2) - second) == 0
    assert sympy.expand(expansion.as_expr() - U - L3 * (U**2 - 1) / 6 - second) == 0
    assert cfgen.inverse(0).as_expr() == U


def test_the_parts_of_a_partition_come_in_any_order():
    expansion = cfgen.inverse(3, standardized=False)
    assert expansion.polynomial([4, 3]) == expansion.polynomial(np.array([3, 4]))
    assert expansion.polynomial((4, 3)) == -6 * (U**4 - 5 * U**2 + 2)
    assert expansion.polynomial([3, 1]) == 0


def test_order_14_for_a_gamma_law():
    expansion = cfgen.inverse(14)
    values = {
        f"lambda{r}": sympy.factorial(r - 1) / sympy.sqrt(10) ** (r - 2) for r in range(3, 17)
    }
    x = expansion.evaluate(expansion.base_quantile("0.99", values), values)
    assert float(10 + mp.sqrt(10) * x) == pytest.approx(18.78311739395885, abs=1e-13)


def test_every_digit_is_right_despite_cancellation():
    point = 1 + Fraction(1, 10**40)  # the adjustment is (u^2 - 1)/6 times lambda3
    value = cfgen.inverse(1).evaluate(point, {"lambda3": -3 * 10**40}, digits=np.int64(20))
    assert mp.nstr(value, 20) == "5.0e-41"


def test_a_gamma_function_of_a_large_parameter():
    logs = Statistic(size="n", parameters="k", cgf="n*(loggamma(k + t) - loggamma(k))")
    value = cfgen.inverse(0, of=logs).evaluate(1, {"n": 1, "k": 10**9})
    assert mp.almosteq(value, mp.psi(0, 10**9) + mp.sqrt(mp.psi(1, 10**9)))


def test_base_quantile_keeps_both_tails():
    expansion, tail = cfgen.inverse(0), Fraction(1, 10**100)
    with mp.workdps(30):
        assert expansion.base_quantile(tail, {}) == -expansion.base_quantile(1 - tail, {})
        assert mp.almosteq(mp.ncdf(expansion.base_quantile(tail, {})) * 10**100, 1, 1e-25)


@pytest.mark.parametrize(
    "number", [2.5, "5/2", Decimal("2.5"), np.float32(2.5), mp.mpf(2.5), sympy.Float(2.5)]
)
def test_numbers_of_every_type(number):
    assert cfgen.inverse(1).evaluate(number, {L3: number}) == 4.6875


def test_an_expansion_is_immutable_and_its_repr_short():
    expansion = cfgen.distribution(30, standardized=False)
    assert repr(expansion) == "<Expansion: distribution, order 30, full>"
    assert copy.deepcopy(expansion) == expansion != cfgen.distribution(30)
    assert repr(cfgen.inverse(1, of="f", about="gamma(3)")).endswith("of f, about gamma(3)>")
    with pytest.raises(AttributeError):
        expansion.order = 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: e.polynomial([]), "positive whole numbers"),
        (lambda e: e.polynomial(3), "positive whole numbers"),
        (lambda e: e.polynomial({3: 2}), "positive whole numbers"),
        (lambda e: e.polynomial([3, 4]), "adjustment 3, past order 2"),
        (lambda e: e.polynomial([1, 3]), "standardized=False"),
        (lambda e: e.adjustment(3), "at most the order"),
        (lambda e: e.adjustment("1"), "m must be a whole number"),
        (lambda e: e.evaluate(1, {"lambda3": 1}), "no value is given for lambda4"),
        (lambda e: e.evaluate(1, LAMBDAS), "lambda1 and lambda2 are 0"),
        (lambda e: e.evaluate(1, {"lambda3": True}), "lambda3: expected a finite real"),
        (lambda e: e.evaluate(float("nan"), {}), "point: expected a finite real"),
        (lambda e: e.evaluate(1, [1, 2]), "values must map"),
        (lambda e: e.evaluate(1, {}, digits=0), "digits must be"),
        (lambda e: e.evaluate(1, {}, digits=10**9), "digits must be"),
        (lambda e: e.base_quantile(1, {}), "between 0 and 1"),
        (lambda _: cfgen.inverse(1, of="gamma").polynomial([3]), "no partitions"),
        (lambda _: cfgen.inverse(1, of="gamma", standardized=False), "symbolic cumulants"),
        (lambda _: cfgen.inverse(1, of="gamma").evaluate(1, {"shape": 0}), r"in \(0, inf\)"),
        (lambda _: cfgen.inverse(1, of="poisson").evaluate(1, {"mean": 0}), "variance is zero"),
        (lambda _: cfgen.inverse(0, about="generic").base_quantile(0.5, {}), "not known"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(cfgen.inverse(2))
