"""Conditional laws, finite tables and the likelihoods of named laws, each stated in two ways."""

from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import stats

import cfgen
from cfgen import Statistic

GALLERY = Path(__file__).parents[2] / "docs" / "gallery"
NORMAL = "normal(0, 1)"
POINT = {"a": sympy.S("3/10"), "b": sympy.S("7/10"), "k": sympy.S("5/2")}
POISSON, LOGISTIC = "Y*(A + B*W) - exp(A + B*W)", "Y*(A + B*W) - log(1 + exp(A + B*W))"

pytestmark = pytest.mark.filterwarnings("ignore:.*the law is discrete")


def of(population, function=None, **keys):
    ranges = {"a": "(0, 1)", "b": "(0, 1)", "k": "(0, inf)"}
    keys = {"parameters": list(POINT), "ranges": ranges, "name": "mine"} | keys
    return Statistic(size="n", population=population, function=function, **keys)


def pair(*laws):
    return {"variables": ["W", "Y"], "law": list(laws)}


def table(values, probabilities, **keys):
    return {"values": values, "probabilities": probabilities, **keys}


def estimate(population, loglikelihood, **unknowns):
    population = population if isinstance(population, dict) else {"law": population}
    return of(population, loglikelihood=loglikelihood, unknowns=unknowns)


def slope(population, loglikelihood):
    return estimate(population, loglikelihood, B="b", A="a")


def coefficients(statistic, order):
    found = statistic.cumulant_coefficients(order)
    return {key: float(c.subs(POINT).evalf(30)) for key, c in found.items()}


# The joint cgf of W, Y and W*Y, for a fair W and Y that is Poisson or Bernoulli given W.
WITH_PRODUCT = {"variables": ["W", "Y", "V"]}
COUNTS = "log((exp(exp(a)*(exp(t2) - 1)) + exp(t1 + exp(a + b)*(exp(t2 + t3) - 1)))/2)"
CHOICES = (
    "log((1 + exp(a + t2))/(2 + 2*exp(a)) + exp(t1)*(1 + exp(a + b + t2 + t3))/(2 + 2*exp(a + b)))"
)
LOG_ODDS = "log(mean(V)/mean(W - V)*mean(1 - W - Y + V)/mean(Y - V))"
CELLS = [[w, y] for w in (0, 1) for y in (0, 1)]
CELL_SHARES = [f"exp({y}*(a + {w}*b))/(2 + 2*exp(a + {w}*b))" for w, y in CELLS]
WEIBULL = "log(K) - K*log(L) + (K - 1)*log(X) - (X/L)^K"
T_SCALE = "-log(S) - (k + 1)/2*log(k + X^2/S^2)"
BETA_LOGS = (
    "loggamma(a + t1) + loggamma(b + t2) - loggamma(a + b + t1 + t2)"
    " - loggamma(a) - loggamma(b) + loggamma(a + b)"
)

TWO_WAYS = {
    "Poisson regression": lambda: (
        slope(pair("bernoulli(1/2)", "poisson(exp(a + b*W))"), POISSON),
        of(WITH_PRODUCT | {"cgf": COUNTS}, "log(mean(V)/mean(W)*mean(1 - W)/mean(Y - V))"),
    ),
    "Poisson regression, with the covariate moved and scaled": lambda: (
        Statistic.load(GALLERY / "poisson_regression.toml"),
        estimate(
            pair("normal(1, 2)", "poisson(exp(a + b*(W - 1)/2))"),
            "Y*(A + B*W/2) - exp(A + B*W/2)",
            B="b",
            A="a - b/2",
        ),
    ),
    "logistic regression": lambda: (
        slope(pair("bernoulli(1/2)", "bernoulli(1/(1 + exp(-a - b*W)))"), LOGISTIC),
        of(WITH_PRODUCT | {"cgf": CHOICES}, LOG_ODDS),
    ),
    "logistic regression from a table": lambda: (
        slope(table(CELLS, CELL_SHARES, variables=["W", "Y"]), LOGISTIC),
        of(WITH_PRODUCT | {"cgf": CHOICES}, LOG_ODDS),
    ),
    "linear regression": lambda: (
        slope(pair("exponential(1)", "normal(a + b*W, 2)"), "-(Y - A - B*W)^2"),
        of({"variables": ["W", "Y"], "cgf": "2*t2^2 - log(1 - t1)"}, "b + cov(W, Y)/var(W)"),
    ),
    "a normal vector": lambda: (
        of(
            {"variables": ["U", "V", "W"], "law": [NORMAL, "normal(a*U, 1)", "normal(U - V, 2)"]},
            "corr(V, W) + var(U)",
        ),
        of(
            {
                "variables": ["U", "V", "W"],
                "cgf": "(t1 + a*t2 + (1 - a)*t3)^2/2 + (t2 - t3)^2/2 + 2*t3^2",
            },
            "corr(V, W) + var(U)",
        ),
    ),
    "a gamma mixture of Poisson laws": lambda: (
        of(pair("gamma(k)", "poisson(W)"), "var(Y)/mean(Y)"),
        of({"cgf": "-k*log(2 - exp(t))"}, "var(X)/mean(X)"),
    ),
    "a shape that depends on a table": lambda: (
        of(pair("bernoulli(a)", "gamma(1 + W)"), "mean(log(Y))"),
        of({"cgf": "log(1 + a*t) + loggamma(1 + t)"}, "mean(X)"),
    ),
    "student_t as a normal mixture": lambda: (
        of({"law": "student_t(11)"}, "mean(X)/sd(X) + var(X)"),
        of(pair("chi_square(11)", "normal(0, sqrt(11/W))"), "mean(Y)/sd(Y) + var(Y)"),
    ),
    "a table": lambda: (
        of(table([0, 1, 2], ["(1 - a)^2", "2*a*(1 - a)", "a^2"]), "mean(2^X)/sd(X)"),
        of({"cgf": "2*log(1 - a + a*exp(t))"}, "mean(2^X)/sd(X)"),
    ),
    "a likelihood by cases": lambda: (
        estimate(table([-2, 5], ["1 - a", "a"]), "where(X > 0, log(A), log(1 - A))", A="a"),
        of({"law": "bernoulli(a)"}, "mean(X)"),
    ),
    "weibull": lambda: (
        Statistic.load(GALLERY / "weibull_shape.toml"),
        estimate("exponential(1)", WEIBULL.replace("K", "(K/k)"), K="k", L=1),
    ),
    "gumbel": lambda: (
        estimate("gumbel(a, 1/k)", "log(K) - K*(X - M) - exp(K*(M - X))", K="k", M="a"),
        estimate("weibull(k, b)", WEIBULL, K="k", L="b"),
    ),
    "lognormal": lambda: (
        estimate("lognormal(a, b)", "-log(S) - (log(X) - M)^2/(2*S^2)", S="b", M="a"),
        of({"law": "normal(0, b)"}, "sqrt(m2 - m1^2)"),
    ),
    "beta": lambda: (
        estimate("beta(a, b)", "A*log(X) + B*log(1 - X) - log(beta(A, B))", A="a", B="b"),
        of(
            {"variables": ["U", "V"], "cgf": BETA_LOGS},
            loglikelihood="A*U + B*V - log(beta(A, B))",
            unknowns={"A": "a", "B": "b"},
        ),
    ),
    # n*shape over the shape's estimate is chi-square on n - 1 degrees of freedom.
    "inverse_gaussian": lambda: (
        estimate("inverse_gaussian(a, b)", "log(L) - L*(X - M)^2/(M^2*X)", L="b", M="a"),
        of(None, cgf="(1 - n)/2*log(1 - 2*t)", transform="n*b/x"),
    ),
    "laplace": lambda: (
        estimate("laplace(a, b)", "-log(S) - abs(X - a)/S", S="b"),
        of({"law": "exponential(1/b)"}, "mean(X)"),
    ),
    # k/(k + X^2) has a beta law.
    "student_t": lambda: (
        estimate("student_t(k)", T_SCALE, S=1),
        estimate("beta(k/2, 1/2)", "-log(S) - (k + 1)/2*log(X + (1 - X)/S^2)", S=1),
    ),
    "chi_square": lambda: (
        estimate("chi_square(k)", "K*log(X/2)/2 - loggamma(K/2)", K="k"),
        estimate("gamma(k/2)", "K*log(X)/2 - loggamma(K/2)", K="k"),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TWO_WAYS)
def test_one_statistic_stated_in_two_ways(name):
    order = 0 if name == "student_t as a normal mixture" else 2
    first, second = (coefficients(statistic, order) for statistic in TWO_WAYS[name]())
    assert first == pytest.approx(second, rel=1e-12, abs=1e-12)


def cumulants_of(values, weights):
    mean = np.sum(weights * values)
    m2, m3, m4 = (np.sum(weights * (values - mean) ** r) for r in (2, 3, 4))
    return [mean, m2, m3, m4 - 3 * m2**2]


def cumulants_of_mean(population, formula):
    found = coefficients(of(population, f"mean({formula})"), 2)
    return [found[r, r - 1] for r in range(1, 5)]


def test_the_scores_of_poisson_regression_against_quadrature():
    w, weights = np.polynomial.hermite_e.hermegauss(40)
    y, mean = np.arange(6000.0)[:, None], np.exp(0.3 + 0.7 * w)
    weights = weights / weights.sum() * stats.poisson.pmf(y, mean)
    population = pair(NORMAL, "poisson(exp(a + b*W))")
    found = cumulants_of_mean(population, "(W + 1)*Y + (W^2 - W)*exp(a + b*W)")
    assert found == pytest.approx(cumulants_of((w + 1) * y + (w**2 - w) * mean, weights), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("where(X > 0, X*log(X), -1)", lambda x: np.where(x > 0, x * np.log(x + (x <= 0) * 9), -1)),
        ("max(X, 1) + sign(X)/(3 + X)", lambda x: np.maximum(x, 1) + np.sign(x) / (3 + x)),
        ("where(X >= k, 2, 0) + where(X < k, X, 0)", lambda x: np.where(x >= 2.5, 2, x)),
        ("atan(X) + abs(X - a)", lambda x: np.arctan(x) + abs(x - 0.3)),
    ],
)
def test_any_formula_has_an_expectation_under_a_table(formula, function):
    values, weights = [-1, 0, 2.5], [0.25, 0.15, 0.6]
    expected = cumulants_of(function(np.array(values)), np.array(weights))
    assert cumulants_of_mean(table(values, weights), formula) == pytest.approx(expected)


def test_a_long_table_and_a_value_of_probability_zero():
    values = np.arange(1, 61)
    population = table([0, *values.tolist()], [0, *["1/60"] * 60])
    assert cumulants_of_mean(population, "1/X") == pytest.approx(cumulants_of(1 / values, 1 / 60))


@pytest.mark.parametrize(
    ("population", "function", "message"),
    [
        (table([0, 1, 3], ["a", "b", "1 - a - b"]), "mean(X)", "probability 3 is out of range"),
        (pair("bernoulli(1/2)", "bernoulli(a + b*W)"), "mean(Y)", "p is out of range"),
    ],
)
def test_what_the_ranges_do_not_ensure_is_checked_for_each_call(population, function, message):
    expansion = cfgen.inverse(0, of=of(population, function, parameters=["a", "b"], ranges=None))
    assert expansion.evaluate(0, {"n": 9, "a": 0.5, "b": 0.25}) > 0
    with pytest.raises(ValueError, match=message):
        expansion.evaluate(0, {"n": 9, "a": 0.5, "b": 0.6})


def test_a_shifted_shape_keeps_its_own_polygamma_functions():
    keys = {"loglikelihood": "A*log(X) - loggamma(A)", "ranges": {"a": "(0, 2)"}}
    shifted = of({"law": "gamma(a + 5)"}, unknowns={"A": "a + 5"}, **keys)
    assert shifted.cumulant_coefficients(0)[2, 1] == 1 / sympy.polygamma(1, sympy.S("a + 5"))


def test_a_shift_that_shrinks_with_the_size_goes_into_the_function():
    with pytest.raises(ValueError, match=r"can go into function, as in mean\(X \+ h/sqrt\(n\)\)"):
        of({"law": "normal(a/sqrt(n), 1)"}, "mean(X)")
    assert cfgen.inverse(2, of=of({"law": NORMAL}, "mean(X + a/sqrt(n))")).evaluate(
        1, {"n": 4, "a": 0.5, "b": 0.5, "k": 1}
    ) == pytest.approx(0.75)


FAIR = [0.5, 0.5]


@pytest.mark.parametrize(
    ("function", "population", "key", "cause"),
    [
        ("m1", table([0, 1], [-0.5, 1.5]), "population: probabilities", "entry 1 is negative"),
        ("m1", table([0, 1, 2], [0.333] * 3), "population: probabilities", "1, not 999/1000"),
        ("m1", table([0, 1], ["a", "b"]), "population: probabilities", "sum to 1, not a + b"),
        ("m1", table([0, 1], ["-exp(a)", "1 + exp(a)"]), "population: probabilities", "(0, 1)"),
        ("m1", table([0] * 201, ["1/201"] * 201), "population: probabilities", "limit is 200"),
        ("m1", table([0, 1, 2], FAIR), "population: values", "probabilities has 2"),
        ("m1", table([0, [1, 2]], FAIR), "population: values: entry 2", "one value for each"),
        ("m1", table([0, "n"], FAIR), "population: values", "may not depend on the size"),
        ("m1", {"values": [0, 1]}, "population", "needs both values and probabilities"),
        ("m1", table([0, 1], FAIR, law=NORMAL), "population", "at most one of"),
        ("mean(log(X))", table([0, 1], FAIR), "function", "does not exist, since at X = 0"),
        (
            "mean(Y)",
            pair("normal(Y, 1)", NORMAL),
            "population: law: entry 1",
            "Y is not an earlier",
        ),
        (
            "mean(Y)",
            pair(NORMAL, "normal(Y, 1)"),
            "population: law: entry 2",
            "Y is not an earlier",
        ),
        ("mean(Y)", pair(NORMAL), "population: law", "a law for each"),
        ("mean(Y)", pair(NORMAL, "poisson(W)"), "population: law", "do not show that W always is"),
        ("mean(Y)", pair("bernoulli(a)", "bernoulli(2*W)"), "population: law", "p must be in"),
        ("mean(Y)", pair(NORMAL, "bernoulli(1/(1 + exp(W)))"), "function", "cannot be found"),
        ("mean(Y)", pair("gamma(2)", "normal(0, 1/W)"), "function", "of W^(-2) does not exist"),
        ("var(X)", {"law": "student_t(7)"}, "function", "expectation of X^8 does not exist"),
        ("m1", {"law": "student_t(k)"}, "function", "exists only where k - 1 > 0"),
        ("mean(1/X)", {"law": "weibull(2, 3)"}, "function", "of X^(-2) does not exist"),
        ("mean(exp(X))", {"law": "gumbel(0, 2)"}, "function", "of exp(X) does not exist"),
        ("mean(exp(X))", {"law": "lognormal(0, 1)"}, "function", "of exp(X) cannot be found"),
        ("mean(sign(X))", {"law": NORMAL}, "function", "of sign(X) cannot be found"),
        ("mean(max(X, 0))", {"law": NORMAL}, "function", "of max(0, X) cannot be found"),
        ("mean(where(X > 1, 1, 0))", {"law": NORMAL}, "function", "(X > 1, 1, 0) cannot be found"),
        ("m1", {"law": "weibull(0, 1)"}, "population: law", "shape must be in (0, inf), not 0"),
        ("m1", {"law": "inverse_gaussian(0, 1)"}, "population: law", "mean must be in"),
        ("var(X)", {"cumulants": [0, 1, "a", "b"]}, "function", "the population's cumulant 8,"),
        ("var(X)", {"moments": [0]}, "function", "order 2 needs the population's moment 8,"),
    ],
    ids=lambda value: str(value)[:60],
)
def test_a_refusal_names_the_key_and_the_cause(function, population, key, cause):
    with pytest.raises(ValueError) as caught:
        cfgen.inverse(2, of=of(population, function))
    assert str(caught.value).startswith(f"statistic 'mine': {key}: ")
    assert cause in str(caught.value)
