"""Tests of several unknowns and of several samples, against the same statistic as a function."""

import pytest

import cfgen
from tests.statistics.test_chi_square_limits import KINDS, keys_of, same, series
from tests.statistics.test_estimators import GAMMA, RATE, agree

NORMAL = keys_of("normal_likelihood_ratio")
V = "(m2 - m1^2)"


def named(result):
    """The keys for text such as "score expected"."""
    return dict(zip(("result", "information"), result.split(), strict=False))


def as_function(keys, function, q=0):
    kept = {key: keys[key] for key in ("size", "parameters", "ranges", "population") if key in keys}
    return kept | {"function": function} | ({"base": f"chi_square({q})"} if q else {})


def log_beta(a, b):
    return f"(loggamma({a}) + loggamma({b}) - loggamma({a} + {b}))"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tested", "result", "function"),
    [
        ("MS", "likelihood_ratio", f"m2 - 1 - log({V})"),
        ("SM", "wald_chi_square observed", f"(m1^2 + 2*(sqrt({V}) - 1)^2)/{V}"),
        ("MS", "wald_chi_square expected", f"(m1^2 + 2*(sqrt({V}) - 1)^2)/{V}"),
        ("MS", "score expected", "m1^2 + (m2 - 1)^2/2"),
        ("MS", "score observed", "(m1^2*(3 - m2) + (m2 - 1)^2)/(3*m2 - 1 - 4*m1^2)"),
        ("MS", "gradient", f"m1^2 + (m2 - 1)*(sqrt({V}) - 1)"),
        ("S", "likelihood_ratio", f"{V} - 1 - log({V})"),
        ("S", "score observed", f"({V} - 1)^2/(3*{V} - 1)"),
        ("S", "score expected", f"({V} - 1)^2/2"),
        ("S", "wald_chi_square observed", f"2*(sqrt({V}) - 1)^2/{V}"),
        ("S", "gradient", f"({V} - 1)*(sqrt({V}) - 1)"),
        ("M", "score observed", "m1^2/(m2 - 2*m1^2)"),
        ("M", "gradient", "m1^2/m2"),
    ],
)
def test_the_tests_of_a_normal_sample(tested, result, function):
    derived = series(NORMAL | {"tested": list(tested)} | named(result), 6)
    assert same(derived, series(as_function(NORMAL, f"n*({function})", len(tested)), 6))


@pytest.mark.parametrize(
    ("information", "value"), [("expected", "3/T^2"), ("observed", "(3*m2 - 2*m1*T - T^2)/T^4")]
)
def test_the_two_kinds_of_information_differ_in_a_curved_family(information, value):
    keys = {
        "size": "n",
        "population": {"law": "normal(1, 1)"},
        "loglikelihood": "-log(T) - (X - T)^2/(2*T^2)",
        "unknowns": {"T": 1},
    }
    function = f"n*(T - 1)^2*{value}".replace("T", "((sqrt(m1^2 + 4*m2) - m1)/2)")
    derived = series(keys | named(f"wald_chi_square {information}"), 4)
    assert same(derived, series(as_function(keys, function, 1), 4))


def test_the_two_kinds_of_information_agree_in_natural_parameters():
    likelihood = "A*log(B) - loggamma(A) + A*log(X) - B*X"
    keys = GAMMA | {"size": "n", "loglikelihood": likelihood, "tested": "B"}
    assert agree(*(series(keys | named(f"score {kind}"), 2) for kind in ("observed", "expected")))


def test_a_wrong_model_with_the_right_limit():
    keys = NORMAL | {"population": {"cumulants": [0, 1, "..."]}, "tested": "M"}
    function = as_function(keys, f"n*log(m2/{V})", 1)
    assert same(series(keys, 4), series(function, 4))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_likelihood_ratio_of_both_normal_parameters_has_the_series_of_boxs_method(kind):
    cgf = """n*t*(log(n/2) - 1) - n*(1 - 2*t)/2*log(1 - 2*t)
        + loggamma((n - 1)/2 - n*t) - loggamma((n - 1)/2)"""
    exact = {"size": "n", "base": "chi_square(2)", "cgf": cgf}
    assert same(series(NORMAL, 7, kind), series(exact, 7, kind))


def test_the_score_for_a_normal_mean_has_the_series_of_its_beta_law():
    exact = {"size": "n", "base": "chi_square(1)", "density": "(1 - x/n)^((n - 3)/2)/sqrt(x)"}
    assert same(series(keys_of("normal_score"), 8), series(exact, 8))


def test_two_rates_have_the_series_of_boxs_method():
    """The first sample's share of the total has a beta law."""
    cgf = f"""2*t*(m*log(m) + n*log(n) - (m + n)*log(m + n))
        + {log_beta("m - 2*m*t", "n - 2*n*t")} - {log_beta("m", "n")}"""
    exact = {"size": ["m", "n"], "base": "chi_square(1)", "cgf": cgf}
    assert agree(series(keys_of("two_rates"), 6), series(exact, 6))


POOLED = "((m*mean(X) + n*mean(Y))/(m + n))"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("result", "function", "q"),
    [
        ("estimate", "mean(X)/mean(Y)", 0),
        ("wald", "(1 - mean(Y)/mean(X))*sqrt(m*n/(m + n))", 0),
        ("wald_chi_square expected", "(1 - mean(Y)/mean(X))^2*m*n/(m + n)", 1),
        ("score expected", f"(mean(X) - mean(Y))^2/{POOLED}^2*m*n/(m + n)", 1),
        ("gradient", f"n*(1 - mean(Y)/{POOLED})*(mean(X)/mean(Y) - 1)", 1),
    ],
)
def test_two_samples_share_their_unknowns(result, function, q):
    keys = keys_of("two_rates")
    assert agree(series(keys | named(result), 4), series(as_function(keys, function, q), 4))


def test_three_normal_samples_give_wilks_statistic():
    sizes = {"X": "a", "Y": "b", "Z": "c"}
    keys = {
        "size": list(sizes.values()),
        "population": [
            {"size": s, "variables": x, "law": "normal(0, 1)"} for x, s in sizes.items()
        ],
        "loglikelihood": [f"-log(S) - ({e} - M)^2/(2*S^2)" for e in ("X", "Y - D", "Z - E")],
        "unknowns": {"M": 0, "D": 0, "S": 1, "E": 0},
        "tested": ["D", "E"],
        "result": "likelihood_ratio",
    }
    exact = {"size": "n", "base": "chi_square(2)", "density": "exp(-x*(n - 3)/(2*n))"}
    assert agree(series(keys, 4), series(exact, 4).subs("n", "a + b + c"))


AUTOREGRESSION = {
    "size": "n",
    "parameters": "rho",
    "ranges": {"rho": "(-1, 1)"},
    "population": {"law": "normal(0, 1)", "ar": ["rho"]},
    "loglikelihood": "-log(S) - (X - R*lag(X))^2/(2*S^2)",
    "unknowns": {"R": "rho", "S": 1},
}
ERROR, SLOPE = "(X - rho*lag(X))", "(mean(X*lag(X))/mean(lag(X)^2))"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("result", "function", "q"),
    [
        ("estimate", SLOPE, 0),
        ("likelihood_ratio", "-n*log(1 - mean(E*lag(X))^2/(mean(E^2)*mean(lag(X)^2)))", 1),
        ("wald_chi_square expected", f"n*({SLOPE} - rho)^2/(1 - {SLOPE}^2)", 1),
        ("score expected", "n*(1 - rho^2)*mean(E*lag(X))^2/mean(E^2)^2", 1),
    ],
)
def test_an_autoregression(result, function, q):
    stated = as_function(AUTOREGRESSION, function.replace("E", ERROR), q)
    assert agree(series(AUTOREGRESSION | named(result), 4), series(stated, 4))


def test_a_linear_regression_has_the_series_of_its_beta_law():
    keys = {
        "size": "n",
        "population": {"variables": ["W", "Y"], "law": ["exponential(1)", "normal(1 + 2*W, 3)"]},
        "loglikelihood": "-log(S) - (Y - A - B*W)^2/(2*S^2)",
        "unknowns": {"A": 1, "B": 2, "S": 3},
        "tested": ["A", "B"],
        "result": "likelihood_ratio",
    }
    exact = {"size": "n", "base": "chi_square(2)", "density": "exp(-x*(n - 2)/(2*n))"}
    assert same(series(keys, 4), series(exact, 4))


@pytest.mark.filterwarnings("ignore:.*the law is discrete")
def test_the_score_of_a_logistic_regression_is_pearsons_statistic():
    table = {
        "variables": ["W", "Y"],
        "values": [[0, 0], [0, 1], [1, 0], [1, 1]],
        "probabilities": ["1/6", "1/2", "1/12", "1/4"],
    }
    keys = {
        "size": "n",
        "population": table,
        "loglikelihood": "Y*(A + B*W) - log(1 + exp(A + B*W))",
        "unknowns": {"B": 0, "A": "log(3)"},
    }
    pearson = as_function(keys, "n*corr(W, Y)^2", 1)
    assert same(series(keys | named("score observed"), 4), series(pearson, 4))


def test_tested_chooses_the_estimate():
    keys = NORMAL | {"result": "estimate", "tested": "S"}
    assert same(series(keys, 2), series(as_function(keys, f"sqrt({V})"), 2))


UNIFORM = {"population": {"law": "uniform(-sqrt(3), sqrt(3))"}}
TWO = keys_of("two_rates")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (NORMAL | UNIFORM, "loglikelihood: .* weighted sum .* the model is wrong"),
        (NORMAL | UNIFORM | {"tested": "S"}, r"loglikelihood: .* 2/5 times chi-square\(1\)"),
        (
            NORMAL | UNIFORM | {"tested": "M"} | named("score expected"),
            'loglikelihood: information = "expected" needs the population to be the model',
        ),
        (
            RATE | {"population": {"cumulants": [1, 1, 0, 0]}} | named("wald_chi_square expected"),
            'loglikelihood: information = "expected" needs the population to be the model',
        ),
        (NORMAL | named("score"), "information: missing"),
        (NORMAL | named("score fisher"), "information: unknown kind 'fisher'"),
        (NORMAL | named("gradient observed"), "information: goes only with"),
        (NORMAL | named("wald"), "tested: several unknowns need"),
        (NORMAL | {"tested": ["M", "T"]}, "tested: unknown name 'T'"),
        (NORMAL | {"tested": ["M", "M"]}, "tested: 'M' is named twice"),
        (NORMAL | {"tested": []}, "tested: the list is empty"),
        (TWO | {"loglikelihood": "log(Q*R) - R*X"}, "loglikelihood: give one for each sample: 2"),
        (TWO | {"loglikelihood": TWO["loglikelihood"][::-1]}, "loglikelihood: entry 1: Y belongs"),
        (TWO | {"unknowns": {"Q": 2, "R": 1}}, "loglikelihood: .* and not zero"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(ValueError, match=f"^statistic: {message}"):
        cfgen.inverse(2, of=cfgen.Statistic(**{"size": "n"} | keys))
