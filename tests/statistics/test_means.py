"""Functions of means: the two algorithms, the ways to give a population, and bad input."""

import random
import warnings

import pytest
import sympy

import cfgen
from cfgen import Statistic
from cfgen.derivation import cumulant_route
from cfgen.statistics.cumulants import field_of, growing
from cfgen.statistics.delta.connected import connected_flow
from cfgen.statistics.delta.powers import graded_powers
from cfgen.statistics.sources.function import FunctionOfMeans
from cfgen.statistics.statistic import as_definition

PAIRS, NORMAL = {"variables": ["X", "Y"]}, {"law": "normal(0, 1)"}
TWO = [{"size": "n1", "variables": "X"}, {"size": "n2", "variables": "Y"}]
WELCH = "(mean(X) - mean(Y))/sqrt(var(X)/n1 + var(Y)/n2)"


def statistic(function, population=None, **keys):
    return Statistic(**{"size": "n"} | keys, function=function, population=population)


def random_statistic(seed):
    rng = random.Random(seed)
    population, formulas = rng.choice(
        [
            ({"law": "gamma(a)"}, ["X", "X^2", "log(X)", "X*log(X)"]),
            (PAIRS | {"cgf": "-log(1 - t1 - t2) - a*log(1 - t2)"}, ["X", "Y", "X*Y", "Y^2"]),
            ([NORMAL, {"variables": "Y", "law": "exponential(a)"}], ["X", "X^2", "Y", "Y^2"]),
            ({"cumulants": [1, 1, "..."]}, ["X", "X^2", "X^3"]),
        ]
    )
    a, b, c = (f"mean({formula})" for formula in rng.sample(formulas, 3))
    shape = rng.choice(["{}*{} + {}", "{}/(2 + {}^2) - {}*n/(n - 1)", "{}*exp({}/n) + {}^3"])
    return statistic(shape.format(a, b, c), population, parameters="a")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("of", "order"),
    [
        (Statistic.load("correlation"), 6),
        (Statistic.load("studentized_mean"), 8),
        (statistic("corr(X, Y)", PAIRS), 2),
        (statistic(WELCH, TWO, size=["n1", "n2"]), 2),
        *((random_statistic(seed), 3) for seed in range(10)),
    ],
)
def test_the_two_algorithms_agree_exactly(of, order):
    definition = as_definition(of)
    field = field_of(definition)
    function, sizes = FunctionOfMeans(definition, field), growing(definition, field)
    first, second = (function.cumulants(order, sizes, a) for a in (connected_flow, graded_powers))
    assert first[1].terms
    for a, b in zip(first, second, strict=True):
        assert a.precision == b.precision
        assert not (a - b).terms


def test_fishers_formulas_for_the_sample_variance_and_covariance():
    k2, k3, k4, k6 = sympy.symbols("kappa2 kappa3 kappa4 kappa6")
    found = statistic("var(X)").cumulant_coefficients(2)
    expected = {
        (1, 0): k2,
        (1, 1): 0,
        (2, 1): k4 + 2 * k2**2,
        (2, 2): 2 * k2**2,
        (3, 2): k6 + 12 * k4 * k2 + 4 * k3**2 + 8 * k2**3,
    }
    assert {key: found[key].expand() for key in expected} == expected
    found = statistic("cov(X, Y)", PAIRS).cumulant_coefficients(0)
    assert found[2, 1].expand() == sympy.sympify("kappa2_2 + kappa2_0*kappa0_2 + kappa1_1**2")


def test_the_symbols_of_independent_samples_number_every_variable():
    found = statistic("mean(X) - mean(Y)", TWO, size=["n1", "n2"]).cumulant_coefficients(1)
    assert found[3, 2].expand() == sympy.sympify("kappa3_0*lambda1**2 - kappa0_3*lambda2**2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "population"),
    [
        ("(m2 - m1^2)*n/(n - 1)", {"cgf": "-log(1 - t/2)"}),
        ("sd(X)^2", {"moments": "factorial(r)/2^r"}),
        ("cov(X, X + 1)", {"cumulants": "factorial(r - 1)/2^r"}),
        ("mean((X - mean(X))^2*n/(n - 1))", {"law": "exponential(2)"}),
        ("var(life/2)", {"law": "gamma(1)", "variables": "life"}),
        ("var(log(X)/2)", {"law": "uniform(0, 1)"}),
        ("cov(X, Y)", PAIRS | {"cgf": "-log(1 - (t1 + t2)/2)"}),
    ],
)
def test_every_description_of_one_variance_gives_one_series(function, population):
    expected = cfgen.inverse(4, of=statistic("var(X)", {"law": "exponential(2)"})).as_expr()
    assert cfgen.inverse(4, of=statistic(function, population)).as_expr() == expected


def test_long_coefficients_stay_whole_and_keep_their_value(monkeypatch):
    ratio = statistic("mean(X)/mean(Y)", PAIRS)
    for kind in (cfgen.inverse, cfgen.distribution):
        monkeypatch.setattr(cumulant_route, "_MOST_PRODUCTS", 10**9)
        plain = kind(2, of=ratio)
        monkeypatch.setattr(cumulant_route, "_MOST_PRODUCTS", 0)
        whole = kind(2, of=ratio)
        symbols = sorted(plain.as_expr().free_symbols - {plain.variable}, key=str)
        values = {s.name: 10 + k for k, s in enumerate(symbols)} | {"kappa1_1": 1}
        assert sympy.count_ops(whole.adjustment(2)) != sympy.count_ops(plain.adjustment(2))
        assert abs(whole.evaluate(1, values) - plain.evaluate(1, values)) < 1e-25


@pytest.mark.slow
def test_a_generated_module_takes_joint_cumulants_by_degree(generate):
    text = 'size = "n"\nfunction = "mean(X)/mean(Y)"\npopulation.variables = ["X", "Y"]'
    # X is gamma(2), and Y is X plus a gamma(3): the ratio is beta(2n, 3n).
    value = generate(1, toml=text).inverse(1.5, 40, 2, 5, 2, 2, 5, 4, 4, 4, 10, order=1)
    assert value == pytest.approx(
        float(cfgen.inverse(1, of="beta").evaluate(1.5, {"a": 80, "b": 120}))
    )


@pytest.mark.parametrize("name", ["mean", "var", "sd", "X"])
def test_a_parameter_may_be_called_after_a_sample_function_or_the_variable(name):
    expansion = cfgen.inverse(0, of=statistic(f"m1 + {name}", {"cgf": "t^2/2"}, parameters=name))
    assert expansion.evaluate(1, {"n": 4, name: 3}) == 3.5


def test_a_named_law_narrows_the_range_of_its_argument():
    expansion = cfgen.inverse(0, of=statistic("mean(X)", {"law": "normal(0, s)"}, parameters="s"))
    assert expansion.as_expr() == sympy.sympify("s*u/sqrt(n)")
    with pytest.raises(ValueError, match="s must be in"):
        expansion.evaluate(1, {"n": 4, "s": -1})


@pytest.mark.parametrize(
    ("population", "warning"),
    [
        ({"cgf": "log((1 + exp(t))/2)"}, "the law is discrete"),
        ({"cgf": "t/3 + 2*(cosh(t) - 1)"}, "the law is discrete"),
        ({"law": "poisson(3)"}, "the law is discrete"),
        ({"moments": [0, 1, 0, 1]}, "the law is discrete"),
        ({"moments": [0, 1, 0, -5]}, "no law has these moments"),
        ({"cumulants": [0, 1, 3, 6, "..."]}, "no law has these moments"),
        (PAIRS | {"cgf": "t1^2 + t2^2 + 3*t1*t2"}, "no law has these moments"),
        ({"cgf": "log((exp(t) - 1)/t)"}, None),
        ({"cgf": "t^2/2 + exp(t) - 1"}, None),
        ({"cumulants": [0, 1, 3, 8, "..."]}, None),
    ],
    ids=str,
)
def test_a_discrete_or_impossible_population_gets_a_warning(population, warning):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cfgen.distribution(2, of=statistic("mean(X)", population))
    assert [f"statistic: population: {warning}" in str(w.message) for w in caught] == [True] * bool(
        warning
    )


def test_the_key_lattice_mends_a_discrete_population():
    proportion = statistic("m1", {"law": "bernoulli(1/2)"}, lattice="1/n", support=[0, 1])
    value = cfgen.distribution(4, of=proportion).evaluate(0.5, {"n": 100})
    assert float(value) == pytest.approx(0.5397946186935895, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "population", "key", "cause"),
    [
        ("mean(X)", {"law": "cauchy(0, 1)"}, "function", "expectation of X does not exist"),
        ("mean(1/X)", {"law": "exponential(2)"}, "function", "of 1/X does not exist"),
        ("mean(exp(X))", {"cgf": "-2*log(1 - 2*t)"}, "function", "does not exist"),
        ("mean(log(X))", {"law": "bernoulli(1/2)"}, "function", "does not exist"),
        ("mean(1/X)", {"law": "gamma(a)"}, "function", "exists only where a - 1 > 0"),
        ("mean(log(X))", NORMAL, "function", "expectation of log(X) cannot be found"),
        ("mean(exp(X))", None, "function", "expectation of exp(X) cannot be found"),
        ("mean(X^200)", None, "function", "GB of memory"),
        ("mean(X*Y)", [NORMAL, {"variables": "Y"}], "function", "X and Y belong to different"),
        ("corr(X, Y)", [NORMAL, {"variables": "Y"}], "function", "belong to different samples"),
        ("mean(abs(X - mean(X)))", NORMAL, "function", "only as a factor"),
        ("mean(X) + X", NORMAL, "function", "X is one observation"),
        ("mean(a)", NORMAL, "function", "does not depend on a sample"),
        ("var(a)", NORMAL, "function", "has to hold a variable"),
        ("m1", PAIRS, "function", "m1 needs a single variable"),
        ("mean(X - Y)", PAIRS | {"cgf": "(t1 + t2)^2"}, "function", "flat at the mean"),
        ("m1", {"cgf": "exp(t)"}, "function", "is 0 at t = 0"),
        ("m1", {"cgf": "abs(t)"}, "function", "not smooth at t = 0"),
        ("m1", {"law": "norml(0, 1)"}, "population: law", "did you mean 'normal'"),
        ("m1", {"law": "normal(0)"}, "population: law", "write normal(mean, sd)"),
        ("m1", {"law": "normal(0, -1)"}, "population: law", "sd must be in (0, inf), not -1"),
        ("m1", {"law": "normal(0, n)"}, "population: law", "may not depend on the size"),
        ("m1", {"law": "bivariate_normal(0)"}, "population: law", "describes 2 variable(s)"),
        ("m1", NORMAL | {"cgf": "t^2"}, "population", "at most one of"),
        ("m1", {"size": "a"}, "population: size", "unknown size 'a'"),
        ("m1", {"variables": "a"}, "population: variables", "is a parameter too"),
        ("m1", [NORMAL, NORMAL], "population: sample 2: variables", "named twice"),
        ("m1", [], "population", "the list is empty"),
    ],
    ids=str,
)
def test_a_refusal_names_the_key_and_the_cause(function, population, key, cause):
    with pytest.raises(ValueError) as caught:
        cfgen.inverse(2, of=statistic(function, population, parameters="a", name="mine"))
    assert str(caught.value).startswith(f"statistic 'mine': {key}: ")
    assert cause in str(caught.value)


def test_greenwoods_statistic_has_its_exact_variance():
    n = sympy.Symbol("n")
    found = statistic("mean(X^2)/mean(X)^2", {"law": "exponential(1)"}).cumulant_coefficients(6)
    exact = 4 * n**2 * (n - 1) / ((n + 1) ** 2 * (n + 2) * (n + 3))  # from Dirichlet moments
    series = exact.subs(n, 1 / n).series(n, 0, 5)
    assert [found[2, i] for i in range(1, 5)] == [series.coeff(n, i) for i in range(1, 5)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("natural", "multiplied_out"),
    [
        ("mean(X/mean(X)*log(X/mean(X)))", "mean(X*log(X))/mean(X) - log(mean(X))"),
        ("mean(log(mean(X)/X))", "log(mean(X)) - mean(log(X))"),
        ("mean(sqrt(X/mean(X)))", "mean(sqrt(X))/sqrt(mean(X))"),
    ],
)
def test_a_ratio_to_a_mean_inside_a_logarithm_or_root(natural, multiplied_out):
    first, second = (statistic(f, {"law": "gamma(2)"}) for f in (natural, multiplied_out))
    first, second = first.cumulant_coefficients(1), second.cumulant_coefficients(1)
    assert {k: float(c) for k, c in first.items()} == pytest.approx(
        {k: float(c) for k, c in second.items()}
    )


@pytest.mark.parametrize("cumulants", ["3", "2 + (-1)^r", [0, "5/2^(r - 1)"]])
def test_the_cumulants_of_poisson_variables_show_a_discrete_law(cumulants):
    with pytest.warns(UserWarning, match="the law is discrete"):
        cfgen.inverse(1, of=statistic("mean(X)", {"cumulants": cumulants}))


@pytest.mark.parametrize("cumulants", ["factorial(r - 1)", "1/r", [0, 2, "1^r"], [1, 1, 1]])
def test_other_cumulants_show_no_discrete_law(cumulants):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message=".*discrete")
        cfgen.inverse(1, of=statistic("mean(X)", {"cumulants": cumulants}))


def test_one_formula_without_r_gives_every_cumulant():
    found = Statistic(size="n", cumulants="n").cumulant_coefficients(3)
    assert {key: c for key, c in found.items() if c} == {(r, -1): 1 for r in range(1, 6)}
    with pytest.raises(ValueError, match="cumulant 2 is missing"):
        Statistic(size="n", cumulants=["n"]).cumulant_coefficients(0)
