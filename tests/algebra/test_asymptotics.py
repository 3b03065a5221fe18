import pytest
import sympy

from cfgen.algebra.asymptotics import Expander
from cfgen.algebra.field import POSITIVE, Field
from cfgen.algebra.formula import parse
from cfgen.algebra.series import ImpreciseError

N, K = sympy.symbols("n k")


def expand(text, terms=10):
    field = Field({N: POSITIVE})
    return Expander(field, {N: {-2: field.generator(N)}}, terms).expand(parse(text, None))


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "sqrt(n + 3) - sqrt(n)",
        "(1 + 2/n)^n",
        "log(n + sqrt(n))",
        "(1 + 1/sqrt(n))^k",
        "loggamma(n/2 + k)",
        "digamma(3*n + 1)",
        "polygamma(3, n + sqrt(n))",
        "gamma(n + 1/2)/gamma(n - 1)",
        "binomial(2*n, n)/4^n",
        "beta(n, 3/2)",
        "loggamma(2 + 1/sqrt(n))",
        "sum(j, 1, k, log(1 + j/n))",
        "product(j, 2, k, 1 - j/n)",
        "product(j, 2, k, 3)^(-e)*(1 + 1/n)",
        "abs(1/n - 2)",
        *(f"{f}(1/2 + 1/sqrt(n))" for f in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "erf")),
        *(f"{f}(1/2 + 1/sqrt(n))" for f in ("asin", "acos", "atan", "asinh", "atanh")),
    ],
)
def test_a_series_is_right_to_its_stated_precision(text):
    series = expand(text)
    n = sympy.Float(10**8, 80)
    total = sympy.Add(*(term.as_expr() for term in series.terms.values())).subs(K, 4)
    exact = parse(text, None).subs(K, 4).doit(deep=False)
    assert series.precision >= series.valuation + 6
    assert abs((total - exact).xreplace({N: n}).evalf(80)) < 10**4 * n ** (-series.precision / 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "sum(j, 1, n, j^3/(n + 2))",
        "sum(j, n, 3*n, log(1 + j/n^2))",
        "sum(j, -n, k, (j + n)*exp(j/n^2))",
        "product(j, 1, n, cosh(j/n^2))",
    ],
)
def test_a_sum_up_to_a_size_is_right_to_its_stated_precision(text):
    series, formula = expand(text), parse(text, None)
    total = sympy.Add(*(term.as_expr() for term in series.terms.values()))

    def error(n):
        at = {N: n, K: 4}
        index, low, high = formula.limits[0].subs(at)
        terms = (formula.function.subs(at).subs(index, j).evalf(60) for j in range(low, high + 1))
        exact = (sympy.Add if isinstance(formula, sympy.Sum) else sympy.Mul)(*terms)
        return abs(total.subs(at) - exact)

    assert series.precision >= series.valuation + 6
    assert error(80) < 1.2 * error(20) * 2.0**-series.precision


@pytest.mark.parametrize("text", ["sum(j, 1, n, 1 + 1/j^20)", "sum(j, 1, n, 1/(n + j))"])
def test_a_summand_must_be_a_polynomial_for_small_and_for_large_indices(text):
    with pytest.raises(ValueError, match="must expand in powers of j"):
        expand(text)


@pytest.mark.slow
@pytest.mark.parametrize("point", [0, sympy.Rational(-3, 5), K / 5])
def test_erfinv_is_right_to_its_stated_precision(point):
    field, formula = Field({N: POSITIVE}), sympy.erfinv(point + 1 / sympy.sqrt(N))
    series = Expander(field, {N: {-2: field.generator(N)}}, 8).expand(formula)
    total = sympy.Add(*(term.as_expr() for term in series.terms.values()))
    assert series.precision >= 8
    assert abs((total - formula).subs({K: 4, N: 10**12}).evalf(80)) < 1e-42


def test_a_term_lost_to_cancellation_is_not_read_as_zero():
    text = "(1 + 1/n)^5 - 1 - 5/n - 10/n^2"
    with pytest.raises(ImpreciseError):
        expand(text, terms=4)[6]
    assert expand(text, terms=8)[6].as_expr() == 10 / N**3
