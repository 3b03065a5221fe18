"""Statistic.simulate: its samples against exact laws and moments, and its interface."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from scipy import special, stats

import cfgen
import cfgen.simulation
from cfgen.errors import InputError
from cfgen.statistics.populations.named import POPULATIONS

COUNT = 20_000


def simulate(function, n, count=COUNT, **population):
    statistic = cfgen.Statistic(size="n", function=function, population=population)
    return statistic.simulate({"n": n}, count, random_state=0)


def has_law(values, law):
    return stats.kstest(values, law.cdf).pvalue > 1e-3


def has_mean(values, mean):
    return abs(values.mean() - float(mean)) < 4 * values.std() / np.sqrt(len(values))


ARGUMENTS = {
    "exponential": "3",
    "bernoulli": "1/3",
    "bivariate_normal": "-2/3",
    "lognormal": "1, 1/3",
}
ARGUMENTS |= dict.fromkeys(["gamma", "chi_square", "poisson", "student_t"], "9")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*discrete")
@pytest.mark.parametrize("name", POPULATIONS)
def test_each_named_law_has_the_expectations_that_the_engine_derives(name):
    population = {"law": f"{name}({ARGUMENTS.get(name, '2, 3')})"}
    features = ["X", "X^2"]
    if name == "cauchy":
        features = ["1/(9 + (X - 2)^2)"]
    if name == "bivariate_normal":
        population["variables"], features = ["X", "Y"], ["X*Y", "Y^2"]
    for feature in features:
        statistic = cfgen.Statistic(size="n", function=f"mean({feature})", population=population)
        expected = statistic.cumulant_coefficients(0)[1, 0]
        assert has_mean(statistic.simulate({"n": 5}, COUNT, random_state=0), expected)


def test_a_finite_table_and_a_conditional_law():
    table = {"values": [[1, 0], [2, 5], [-1, 3]], "probabilities": ["1/2", "1/3", "1/6"]}
    assert has_mean(simulate("mean(X*Y)", 3, variables=["X", "Y"], **table), 10 / 3 - 1 / 2)
    laws = ["gamma(3)", "poisson(2*X)"]
    assert has_mean(simulate("cov(X, Y)", 3, variables=["X", "Y"], law=laws), 6)


def test_a_far_location_costs_no_digits():
    assert has_law(simulate("(n - 1)*var(X)", 5, law="normal(1e9, 1)"), stats.chi2(4))


def test_two_samples_and_a_transform():
    ratio = cfgen.Statistic(
        size=["m", "n"],
        population=[
            {"size": "m", "variables": ["X"], "law": "normal(1, 2)"},
            {"size": "n", "variables": ["Y"], "law": "normal(0, 2)"},
        ],
        function="var(X)/var(Y)",
        transform="log(x)",
    )
    assert has_law(np.exp(ratio.simulate({"m": 4, "n": 9}, COUNT, random_state=0)), stats.f(3, 8))


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("erfc(X) + zeta(2 + X)", lambda x: special.erfc(x) + special.zeta(2 + x)),
        ("besseli(1, X)/besselk(1/3, X)", lambda x: special.iv(1, x) / special.kv(1 / 3, x)),
        (
            "hyp1f1(1/2, 3, X) + trigamma(X)",
            lambda x: special.hyp1f1(0.5, 3, x) + special.zeta(2, x),
        ),
        (
            "sign(X - 1)*min(X, 2, X^3) + max(X, 1)",
            lambda x: np.sign(x - 1) * np.fmin(np.fmin(x, 2), x**3) + np.fmax(x, 1),
        ),
        (
            "where(X <= 1, X^-5, where(X > 2, X^-5, log(X - 1)))",
            lambda x: np.where((x <= 1) | (x > 2), x**-5, np.log(abs(x - 1))),
        ),
    ],
)
def test_functions_of_an_observation(formula, function):
    x = simulate("mean(X)", 1, 100, law="uniform(0, 3)")
    assert simulate(f"mean({formula})", 1, 100, law="uniform(0, 3)") == pytest.approx(function(x))


@pytest.mark.parametrize(
    ("function", "process", "mean"),
    [
        # With n = 1 these are moments at t = 1. The innovations have mean 1 and variance 1.
        ("mean(X)", {"ar": [0.95]}, 20),
        ("mean((X - 20)*(lag(X, 3) - 20))", {"ar": [0.95]}, 0.95**3 / (1 - 0.95**2)),
        ("mean((X - 3)*(lag(X) - 3))", {"ar": [0.5], "ma": [0.5]}, 5 / 3),
        ("mean((X - 3)*(lag(X, 2) - 3))", {"ma": [0, 2]}, 2),
        ("mean(X + 9*lag(X))", {"ar": [0.95], "ma": [3], "start": "zero"}, 1),
        ("mean(X*lag(X^2))", {}, 2),
    ],
)
def test_the_moments_of_a_process(function, process, mean):
    assert has_mean(simulate(function, 1, law="exponential(1)", **process), mean)


def test_acf_is_the_usual_autocorrelation():
    e = np.random.default_rng(0).standard_normal((9, 50))
    x = np.array([sum(0.5**k * e[t - k] for k in range(t + 1)) for t in range(9)])
    x -= x.mean(axis=0)
    found = simulate("acf(X, 2)", 9, 50, law="normal(0, 1)", ar=[0.5], start="zero")
    assert found == pytest.approx((x[2:] * x[:-2]).sum(axis=0) / (x**2).sum(axis=0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "law"),
    [
        ("hotelling", {"n": 9, "p": 3, "q": 1}, stats.f(3, 7, scale=27 / 7)),
        ("hotelling", {"n": 9, "p": 1, "q": 2.5}, stats.f(2.5, 9, scale=2.5)),
        ("pillai", {"n": 9, "p": 3, "q": 1}, stats.beta(1.5, 3, scale=9)),
        ("student_t", {"df": 1.5}, stats.t(1.5)),
        ("noncentral_chi_square", {"df": 3, "nc": 2}, stats.ncx2(3, 2)),
    ],
)
def test_built_in_statistics(name, values, law):
    assert has_law(cfgen.Statistic.load(name).simulate(values, COUNT, random_state=0), law)


def test_pillais_trace_has_its_mean():
    values = cfgen.Statistic.load("pillai").simulate(
        {"n": 9, "p": 3, "q": 2}, COUNT, random_state=0
    )
    assert has_mean(values, 6)


def test_a_density_with_a_transform_and_words_that_look_like_code():
    words = '"""\nraise SystemExit\n"""'
    statistic = cfgen.Statistic(
        name=words,
        description=words,
        size="n",
        parameters=["lambda"],
        ranges={"lambda": "(0, inf)"},
        density="x^(n - 1)*exp(-lambda*x)",
        support=[0, "inf"],
        transform="1/x",
    )
    values = statistic.simulate({"lambda": 2, "n": 3}, COUNT, random_state=0)
    assert has_law(values, stats.invgamma(3, scale=2))


R, AT = cfgen.Statistic.load("correlation"), {"n": 20, "rho": 0.5}


def test_random_state():
    def draw(random_state):
        return R.simulate(AT, 5, random_state=random_state).tolist()

    generator = np.random.default_rng(3)
    assert draw(3) == draw(generator) != draw(generator)
    np.random.seed(3)
    assert draw(None) == draw(np.random.RandomState(3)) != draw(np.random)
    assert R.simulate(AT, 0).shape == (0,)


def test_memory_is_bounded_and_progress_is_counted(monkeypatch):
    steps = []

    @contextmanager
    def progress(total, unit):
        yield steps.append

    monkeypatch.setattr(cfgen.simulation, "progress", progress)
    tracemalloc.start()
    values = R.simulate({"n": 2000, "rho": 0.5}, 2000, random_state=0)  # 64 MB of observations
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    assert len(steps) > 1
    assert sum(steps) == len(set(values)) == 2000


def test_values_that_are_not_finite_are_kept_and_counted():
    with pytest.warns(RuntimeWarning) as caught:
        values = simulate("log(mean(X) - 1/2)", 2, 400, law="bernoulli(2/3)")
    counts = f"infinite in {sum(values == -np.inf)} and undefined (NaN) in {sum(np.isnan(values))}"
    assert [(counts in str(w.message), w.filename) for w in caught] == [(True, __file__)]


AR = {"size": "n", "parameters": ["a"], "function": "mean(X)"}


@pytest.mark.parametrize(
    ("statistic", "arguments", "cause"),
    [
        (
            "studentized_mean",
            ({"n": 9}, 5),
            "studentized_mean: population: samples cannot be drawn",
        ),
        ("wilks", ({"n": 9, "p": 2, "q": 2}, 5), "wilks: cgf: values cannot be drawn"),
        ("hotelling", ({"n": 9, "p": 3, "q": 1.5}, 5), "q must be whole or above p - 1"),
        ("correlation", ({"n": 9}, 5), "no value is given for rho"),
        ("correlation", ({**AT, "rh": 0}, 5), "did you mean 'rho'"),
        ("correlation", ({**AT, "rho": 2}, 5), "rho must be in"),
        ("correlation", ({**AT, "n": 9.5}, 5), "n must be a whole number"),
        ("correlation", ({**AT, "n": 10**9}, 5), "the limit is"),
        ("correlation", ([9, 0.5], 5), "values must map"),
        ("correlation", (AT, -1), "count must be 0 or more"),
        ("correlation", (AT, 2.5), "count must be a whole number"),
        ("correlation", (AT, 10**12), "count may be at most"),
        (
            {"law": "normal(0, 1)", "ar": ["a"]},
            ({"n": 9, "a": 1 - 1e-9}, 5),
            "stationary; the limit",
        ),
        (
            {"values": [0, 1, 2], "probabilities": ["a", "a^2", "1 - a - a^2"]},
            ({"n": 9, "a": 0.9}, 5),
            "probabilit",
        ),
    ],
)
def test_bad_input(statistic, arguments, cause):
    if isinstance(statistic, dict):
        statistic = cfgen.Statistic(**AR, ranges={"a": "(0, 1)"}, population=statistic)
    else:
        statistic = cfgen.Statistic.load(statistic)
    with pytest.raises(InputError, match=cause):
        statistic.simulate(*arguments)


def test_a_bad_random_state():
    with pytest.raises(InputError, match="random_state must be a seed"):
        R.simulate(AT, 5, random_state="a")


def test_an_empty_cell_adds_nothing_to_a_likelihood_ratio():
    g2 = "2*n*(mean(X)*log(4*mean(X)) + (1 - mean(X))*log(4*(1 - mean(X))/3))"
    statistic = cfgen.Statistic(
        size="n", base="chi_square(1)", population={"law": "bernoulli(1/4)"}, function=g2
    )
    values = statistic.simulate({"n": 10}, 20000, random_state=0)
    assert np.isclose(values, 20 * np.log(4 / 3)).mean() == pytest.approx(0.75**10, abs=0.006)


def test_the_expected_information_of_a_likelihood_with_a_kink():
    keys = {"size": "n", "population": {"law": "laplace(0, 1)"}}
    score = {"unknowns": {"S": 1}, "result": "score", "information": "expected"}
    test = cfgen.Statistic(**keys, loglikelihood="-log(S) - abs(X)/S", **score)
    function = cfgen.Statistic(**keys, base="chi_square(1)", function="n*(mean(abs(X)) - 1)^2")
    found, expected = (s.simulate({"n": 20}, 50, random_state=1) for s in (test, function))
    assert found == pytest.approx(expected, rel=1e-5)
