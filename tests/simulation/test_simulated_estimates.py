"""Simulated estimates and tests, sample by sample, against closed forms and other solvers.

Two statistics of one population see the same samples under the same seed.
"""

import numpy as np
import pytest
from scipy import optimize, special, stats

import cfgen
from cfgen.errors import InputError


def simulate(population, values, count=300, **keys):
    sizes = [name for name in values if name in "mn"]
    parameters = [name for name in values if name not in sizes]
    statistic = cfgen.Statistic(size=sizes, parameters=parameters, population=population, **keys)
    return statistic.simulate(values, count, random_state=1)


NORMAL = {"loglikelihood": "-log(S) - (X - M)^2/(2*S^2)", "unknowns": {"M": 0, "S": 1}}
V, BOTH = "(m2 - m1^2)", {"tested": ["M", "S"]}
OBSERVED, EXPECTED = {"information": "observed"}, {"information": "expected"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "closed_form"),
    [
        ({}, lambda m, v, n: m),
        ({"tested": "S"}, lambda m, v, n: np.sqrt(v)),
        ({"result": "wald"}, lambda m, v, n: m * np.sqrt(n / v)),
        ({"result": "signed_root"}, lambda m, v, n: np.sign(m) * np.sqrt(n * np.log1p(m**2 / v))),
        ({"result": "likelihood_ratio"}, lambda m, v, n: n * np.log1p(m**2 / v)),
        ({"result": "gradient"}, lambda m, v, n: n * m**2 / (v + m**2)),
        ({"result": "score", **EXPECTED}, lambda m, v, n: n * m**2 / (v + m**2)),
        ({"result": "score", **OBSERVED}, lambda m, v, n: n * m**2 / (v - m**2)),
        ({"result": "likelihood_ratio", **BOTH}, lambda m, v, n: n * (v + m**2 - 1 - np.log(v))),
        (
            {"result": "score", **BOTH, **EXPECTED},
            lambda m, v, n: n * (m**2 + (v + m**2 - 1) ** 2 / 2),
        ),
        (
            {"result": "wald_chi_square", **BOTH, **EXPECTED},
            lambda m, v, n: n * (m**2 + 2 * (np.sqrt(v) - 1) ** 2) / v,
        ),
    ],
)
def test_every_result_of_the_normal_likelihood(keys, closed_form):
    where = {"law": "normal(0, 1)"}, {"n": 6}
    m, v = simulate(*where, function="m1"), simulate(*where, function=V)
    expected = closed_form(m, v, 6)
    assert simulate(*where, **NORMAL, **keys) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_weibull_shape_solves_its_profile_equation_in_any_units(scale):
    found = simulate(
        {"law": "weibull(a, b)"},
        {"n": 5, "a": 2, "b": scale},
        loglikelihood="log(A/B) + (A - 1)*log(X/B) - (X/B)^A",
        unknowns={"A": "a", "B": "b"},
    )
    samples = stats.weibull_min.rvs(2, size=(5, 300), random_state=np.random.default_rng(1)).T

    def equation(a, x):
        return 1 / a + np.log(x).mean() - np.average(np.log(x), weights=x**a)

    expected = [optimize.brentq(equation, 0.1, 100, (x,), xtol=1e-13) for x in samples]
    assert found == pytest.approx(expected, rel=1e-9)


def test_equations_are_solved():
    where = {"law": "uniform(0, 1)"}, {"n": 12}
    found = simulate(
        *where, equation=["X - A*B", "X^2 - A*(A + 1)*B^2"], unknowns={"A": 3, "B": "1/6"}
    )
    assert found == pytest.approx(simulate(*where, function=f"m1^2/{V}"), rel=1e-9)


@pytest.mark.parametrize(
    ("n", "keys"),
    [
        (3, {"loglikelihood": "(A - 1)*log(X) - X/B - log(gamma(A)) - A*log(B)"}),
        (6, {"equation": ["log(X) - digamma(A) - log(B)", "X/B^2 - A/B"]}),
    ],
)
def test_a_gamma_shape_is_found_between_its_pole_and_overflow(n, keys):
    where = {"law": "gamma(2)"}, {"n": n}
    shape = simulate(*where, **keys, unknowns={"A": 2, "B": 1})
    expected = simulate(*where, function="log(mean(X)) - mean(log(X))")
    assert np.log(shape) - special.digamma(shape) == pytest.approx(expected, rel=1e-7)


def test_a_likelihood_of_two_samples():
    population = [
        {"size": "m", "variables": ["X"], "law": "exponential(1)"},
        {"size": "n", "variables": ["Y"], "law": "exponential(1)"},
    ]
    where = population, {"m": 4, "n": 9}
    x, y = (simulate(*where, function=f"mean({name})") for name in "XY")
    keys = {
        "loglikelihood": ["log(D*R) - D*R*X", "log(R) - R*Y"],
        "unknowns": {"D": 1, "R": 1},
    }
    pooled = (4 * x + 9 * y) / 13
    ratio = 2 * (4 * np.log(pooled / x) + 9 * np.log(pooled / y))
    assert simulate(*where, **keys, result="likelihood_ratio") == pytest.approx(ratio, abs=1e-9)
    score = 4 * 9 / 13 * ((x - y) / pooled) ** 2
    assert simulate(*where, **keys, result="score", **EXPECTED) == pytest.approx(score, rel=1e-6)


def test_a_logistic_slope_is_missing_just_where_a_cell_is_empty():
    laws = ["bernoulli(1/2)", "bernoulli(1/(1 + exp(-W)))"]
    where = {"variables": ["W", "Y"], "law": laws}, {"n": 14}, 2000
    odds = "log(mean(W*Y)*mean((1 - W)*(1 - Y))/(mean(W*(1 - Y))*mean((1 - W)*Y)))"
    with pytest.warns(RuntimeWarning, match="infinite in"):
        expected = simulate(*where, function=odds)
    exists = np.isfinite(expected)
    with pytest.warns(RuntimeWarning, match=rf"\(NaN\) in {sum(~exists)} of 2000 .* n = 14.*exist"):
        found = simulate(
            *where,
            loglikelihood="Y*(A + B*W) - log(1 + exp(A + B*W))",
            unknowns={"B": 1, "A": 0},
        )
    assert 300 < sum(~exists) < 1000
    assert found == pytest.approx(np.where(exists, expected, np.nan), abs=1e-9, nan_ok=True)


def test_an_estimate_on_the_boundary_is_reported():
    where = {"law": "poisson(1/5)"}, {"n": 6}
    means = simulate(*where, function="m1")
    with pytest.warns(RuntimeWarning, match=f" in {sum(means == 0)} of 300"):
        found = simulate(*where, loglikelihood="X*log(M) - M", unknowns={"M": "1/5"})
    assert found == pytest.approx(np.where(means > 0, means, np.nan), nan_ok=True)


def test_a_lone_sample_whose_scores_are_all_zero():
    where = {"values": [1, 0, 2], "probabilities": [0.98, 0.01, 0.01]}, {"n": 2}, 1
    assert simulate(*where, equation="X - M", unknowns={"M": 1}).tolist() == [1]


def test_a_likelihood_that_is_not_concave_is_climbed_to_a_maximum():
    found = simulate(
        {"law": "cauchy(0, 1)"}, {"n": 3}, loglikelihood="-log(1 + (X - M)^2)", unknowns={"M": 0}
    )
    x = stats.cauchy.rvs(size=(3, 300), random_state=np.random.default_rng(1))
    start, left, top, right = (
        -np.log1p((x - at) ** 2).sum(axis=0) for at in (0, found - 1e-5, found, found + 1e-5)
    )
    assert (top >= np.max([start, left, right], axis=0)).all()


def test_the_expected_information_averages_over_a_covariate():
    """For a normal W, E exp(a + bW)(1, W)'(1, W) has the inverse whose last entry is 1/mean."""
    laws = ["normal(0, 1)", "poisson(exp(1 + W/2))"]
    where = {"variables": ["W", "Y"], "law": laws}, {"n": 20}, 60
    keys = {"loglikelihood": "Y*(A + B*W) - exp(A + B*W)", "unknowns": {"B": "1/2", "A": 1}}
    a, b = (simulate(*where, **keys, tested=name) for name in "AB")
    expected = 20 * (b - 0.5) ** 2 * np.exp(a + b**2 / 2)
    found = simulate(*where, **keys, result="wald_chi_square", **EXPECTED)
    assert found == pytest.approx(expected, rel=1e-6)


def test_an_autoregression_is_fitted_by_least_squares():
    where = {"law": "normal(0, 1)", "ar": ["1/2"]}, {"n": 9}
    keys = {"loglikelihood": "-log(S) - (X - R*lag(X))^2/(2*S^2)", "unknowns": {"R": 0.5, "S": 1}}
    expected = simulate(*where, function="mean(X*lag(X))/mean(lag(X)^2)")
    assert simulate(*where, **keys) == pytest.approx(expected, abs=1e-9)
    with pytest.raises(InputError, match="information of a time series"):
        simulate(*where, **keys, result="score", information="expected")


def test_an_expected_information_of_many_variables_is_refused():
    population = {"variables": list("UVWXYZ"), "law": ["normal(0, 1)"] * 6}
    keys = {"loglikelihood": "-(U - M*(V + W + X + Y + Z))^2/2", "unknowns": {"M": 0}}
    with pytest.raises(InputError, match=r"loglikelihood: .* too many variables"):
        simulate(population, {"n": 9}, **keys, result="score", **EXPECTED)
