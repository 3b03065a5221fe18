"""Expectations under each named law, against quadrature of its density."""

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

from cfgen import Statistic
from cfgen.statistics.populations.named import POPULATIONS

VALUES = {"a": sympy.Rational(11, 2), "b": sympy.Rational(3, 10)}
LOGISTIC, CAUCHY = stats.logistic(5.5, 0.3), stats.cauchy(5.5, 0.3)

# The law, SciPy's at VALUES, and formulas in X.
CASES = [
    ("normal(a, b)", stats.norm(5.5, 0.3), ["X^3 - X", "X*exp(X)", "abs(X - a)", "exp(-X^2/9)"]),
    ("exponential(b)", stats.expon(0, 1 / 0.3), ["X^2", "log(X)", "X^b*log(X)", "exp(-X)"]),
    ("gamma(a)", stats.gamma(5.5), ["X - log(X)", "X + 1/X", "sqrt(X)*exp(-X)", "log(X)/X"]),
    ("uniform(b, a)", stats.uniform(0.3, 5.2), ["X^2", "X + 1/X", "X*log(X)", "exp(X)"]),
    ("uniform(0, 1)", stats.uniform(), ["log(X/(1 - X))", "sqrt(X)", "X*exp(X)"]),
    ("uniform(-a, a)", stats.uniform(-5.5, 11), ["abs(X) + X", "log(abs(X))", "X*sin(b*X)"]),
    ("normal(a, b)", stats.norm(5.5, 0.3), ["cos(X)", "X*sin(2*X) + cos(X + 1)"]),
    ("exponential(b)", stats.expon(0, 1 / 0.3), ["sin(b*X)*exp(-X)"]),
    ("poisson(a)", stats.poisson(5.5), ["X + cos(X)"]),
    ("bernoulli(b)", stats.bernoulli(0.3), ["atan(X + 1)"]),
    ("poisson(a)", stats.poisson(5.5), ["X^2", "X/2^X"]),
    ("logistic(a, b)", LOGISTIC, ["X^2", "X*tanh((X - a)/(2*b))", "log(cosh((X - a)/(2*b)))"]),
    ("cauchy(a, b)", CAUCHY, ["X/(b^2 + (X - a)^2)", "log(b^2 + (X - a)^2)"]),
    ("weibull(a, b)", stats.weibull_min(5.5, 0, 0.3), ["X", "X^a*log(X)", "exp(-(X/b)^a)", "1/X"]),
    ("weibull(2, 3)", stats.weibull_min(2, 0, 3), ["X + X^2", "sqrt(X)*log(X)"]),
    ("gumbel(a, b)", stats.gumbel_r(5.5, 0.3), ["X^2", "X*exp((a - X)/b)", "exp(-exp((a - X)/b))"]),
    ("lognormal(1, b)", stats.lognorm(0.3, 0, np.e), ["X + 1/X", "X^b*log(X)", "abs(log(X) - 1)"]),
    ("beta(a, b + 2)", stats.beta(5.5, 2.3), ["X - X^2", "log(X/(1 - X))", "(1 - X)^b/X"]),
    ("inverse_gaussian(b, a)", stats.invgauss(0.3 / 5.5, 0, 5.5), ["X^2 + 1/X", "X*exp(-1/X)"]),
    (
        "laplace(a, b)",
        stats.laplace(5.5, 0.3),
        ["X^2", "X + sqrt(abs(X - a))", "exp(X/4)", "cos(X)"],
    ),
    ("laplace(0, 2)", stats.laplace(0, 2), ["X*exp(-abs(X)) + log(abs(X))"]),
    ("student_t(a + 4)", stats.t(9.5), ["X + X^2", "abs(X)", "log(1 + X^2/(a + 4))"]),
    ("student_t(5/2)", stats.t(2.5), ["X/(5 + 2*X^2) + 1/(1 + 2*X^2/5)"]),
    ("chi_square(a)", stats.chi2(5.5), ["X^2", "X*log(X)", "exp(-X)"]),
]


def expectation(law, function):
    if isinstance(law.dist, stats.rv_discrete):
        values = np.arange(80.0)
        return np.sum(function(values) * law.pmf(values))
    low, high = law.support()
    if law.dist.name == "invgauss":  # SciPy finds no quantile far out
        high = 10 * law.mean()
    elif law.dist.name not in ("cauchy", "t"):
        low, high = max(low, law.ppf(1e-40)), min(high, law.isf(1e-40))
    middle = law.median()
    parts = [(low, middle), (middle, high)]
    return sum(integrate.quad(lambda x: function(x) * law.pdf(x), *ends)[0] for ends in parts)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*the law is discrete")
@pytest.mark.parametrize(
    ("text", "law", "formula"),
    [pytest.param(t, law, f, id=f"{t}: {f}") for t, law, formulas in CASES for f in formulas],
)
def test_the_first_three_cumulants_of_a_formula(text, law, formula):
    keys = {"parameters": ["a", "b"], "ranges": {"a": "(3, inf)", "b": "(0, 1)"}}
    statistic = Statistic(size="n", function=f"mean({formula})", population={"law": text}, **keys)
    found = statistic.cumulant_coefficients(1)
    function = sympy.lambdify(sympy.Symbol("X"), sympy.sympify(formula).subs(VALUES))
    mean = expectation(law, function)
    central = [expectation(law, lambda x, r=r: (function(x) - mean) ** r) for r in (2, 3)]
    cumulants = [float(found[r, r - 1].subs(VALUES)) for r in (1, 2, 3)]
    assert cumulants == pytest.approx([mean, *central], rel=1e-6, abs=1e-9)


def test_every_law_of_one_variable_has_a_case():
    assert {text.partition("(")[0] for text, _, _ in CASES} == set(POPULATIONS) - {
        "bivariate_normal"
    }


def test_a_cgf_gives_exponentials_too():
    population = {"variables": ["X", "Y"], "law": "bivariate_normal(1/2)"}
    found = Statistic(size="n", function="mean(Y*exp(X))", population=population)
    assert found.cumulant_coefficients(0)[1, 0] == sympy.exp(sympy.S.Half) / 2  # Stein's lemma
    found = Statistic(size="n", function="mean(exp(X/3))", population={"cgf": "-log(1 - t)"})
    assert found.cumulant_coefficients(0) == {(1, 0): sympy.S(3) / 2, (2, 1): sympy.S(3) / 4}


def test_waves_in_two_variables():
    population = {"variables": ["X", "Y"], "law": "bivariate_normal(1/2)"}
    found = Statistic(size="n", function="mean(cos(X - Y))", population=population)
    assert found.cumulant_coefficients(0)[1, 0] == sympy.exp(-sympy.S.Half)  # X - Y is N(0, 1)


@pytest.mark.parametrize("law", ["gamma(1/2)", "logistic(0, 1)", "cauchy(0, 1)"])
def test_a_wave_without_a_real_form_is_refused(law):
    with pytest.raises(ValueError, match=r"the expectation of cos\(X\) cannot be found"):
        Statistic(size="n", function="mean(cos(X))", population={"law": law}).cumulant_coefficients(
            0
        )


def test_only_the_expectations_that_an_order_needs_have_to_exist():
    keys = {"size": "n", "function": "1/mean(1/X)", "population": {"law": "gamma(4)"}}
    assert Statistic(**keys).cumulant_coefficients(1)[1, 0] == 3
    with pytest.raises(ValueError, match=r"the expectation of X\^\(-4\) does not exist"):
        Statistic(**keys).cumulant_coefficients(2)


def test_one_samples_sign_is_not_taken_for_anothers():
    population = [{"law": "gamma(1)"}, {"variables": "Y", "law": "normal(0, 1)"}]
    found = Statistic(size="n", function="mean(abs(X)) + mean(abs(Y))", population=population)
    assert float(found.cumulant_coefficients(0)[1, 0]) == pytest.approx(1 + np.sqrt(2 / np.pi))
