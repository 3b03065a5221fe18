"""Estimates and likelihood tests, against closed forms, exact laws and Bartlett's corrections."""

import random

import numpy as np
import pytest
import sympy
from scipy import optimize, special

import cfgen
from cfgen import Statistic
from cfgen.statistics.sizing import predicted_size
from cfgen.statistics.statistic import as_definition
from cfgen.system import limits

N, U = sympy.symbols("n u")
KINDS = (cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density)
A = {"parameters": "a", "ranges": {"a": "(0, inf)"}}

RATE = {
    "population": {"law": "exponential(1)"},
    "loglikelihood": "log(R) - R*X",
    "unknowns": {"R": 1},
}
NORMAL = {
    "population": {"law": "normal(2, 3)"},
    "loglikelihood": "-log(S) - (X - M)^2/(2*S^2)",
    "unknowns": {"M": 2, "S": 3},
}
SCALE = NORMAL | {"unknowns": {"S": 3, "M": 2}}
GAMMA = A | {
    "population": {"law": "gamma(a)"},
    "loglikelihood": "(A - 1)*log(X) - X/B - loggamma(A) - A*log(B)",
    "unknowns": {"A": "a", "B": 1},
}
PAIRS = {
    "parameters": "rho",
    "ranges": {"rho": "(-1, 1)"},
    "population": {"variables": ["X", "Y"], "law": "bivariate_normal(rho)"},
}
EXPONENTIAL_MEAN = {"cgf": "-n*log(1 - t/n)"}
STUDENT = {"density": "(1 + x^2/(n - 1))^(-n/2)"}


def statistic(keys):
    return Statistic(**{"size": "n", **keys})


def agree(first, second):
    symbols = sorted(first.free_symbols | second.free_symbols, key=str)
    point = {symbol: sympy.Rational(j + 3, 11) for j, symbol in enumerate(symbols)}
    return abs((first.xreplace(point) - second.xreplace(point)).evalf(40, maxn=60)) < 1e-30


CLOSED_FORMS = {
    "rate": (RATE, EXPONENTIAL_MEAN | {"transform": "1/x"}),
    "rate, Wald": (RATE | {"result": "wald"}, EXPONENTIAL_MEAN | {"transform": "sqrt(n)*(1 - x)"}),
    "log rate": (
        RATE | {"transform": "log(x)"},
        EXPONENTIAL_MEAN | {"transform": "-log(x)"},
    ),
    "normal mean, Wald": (
        NORMAL | {"result": "wald"},
        STUDENT | {"transform": "x*sqrt(n/(n - 1))"},
    ),
    "normal scale": (SCALE, {"cgf": "-(n - 1)/2*log(1 - 2*t/n)", "transform": "3*sqrt(x)"}),
    "normal scale, Wald": (
        SCALE | {"result": "wald"},
        {"cgf": "-(n - 1)/2*log(1 - 2*t/n)", "transform": "sqrt(2*n)*(1 - 1/sqrt(x))"},
    ),
    "the variance of another population": (
        SCALE | {"population": {"law": "exponential(1)"}, "unknowns": {"S": 1, "M": 1}},
        {"function": "sqrt(m2 - m1^2)", "population": {"cgf": "-log(1 - t)"}},
    ),
    "correlation, with four nuisance parameters": (
        PAIRS
        | {
            "loglikelihood": """-log(S*T) - log(1 - R^2)/2
                - ((X - M)^2/S^2 - 2*R*(X - M)*(Y - L)/(S*T) + (Y - L)^2/T^2)/(2*(1 - R^2))""",
            "unknowns": {"R": "rho", "M": 0, "L": 0, "S": 1, "T": 1},
        },
        PAIRS | {"function": "corr(X, Y)"},
    ),
    "normal equations": (
        PAIRS | {"equation": ["Y - C - B*X", "X*(Y - C - B*X)"], "unknowns": {"B": "rho", "C": 0}},
        PAIRS | {"function": "cov(X, Y)/var(X)"},
    ),
    "the method of moments": (
        A
        | {
            "population": {"law": "gamma(a)"},
            "equation": ["X - A*B", "X^2 - A*(A + 1)*B^2"],
            "unknowns": {"A": "a", "B": 1},
        },
        A | {"function": "m1^2/(m2 - m1^2)", "population": {"cgf": "-a*log(1 - t)"}},
    ),
    "an equation under any population": (
        {
            "population": {"cumulants": [1, "..."]},
            "equation": "X*exp(-T) - 1",
            "unknowns": {"T": 0},
        },
        {"function": "log(m1)", "population": {"cumulants": [1, "..."]}},
    ),
    "the geometric mean": (
        A
        | {
            "population": {"law": "gamma(a)"},
            "equation": "log(X/G)",
            "unknowns": {"G": "exp(digamma(a))"},
        },
        A | {"cgf": "n*(loggamma(a + t/n) - loggamma(a))", "transform": "exp(x)"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_an_estimate_has_the_series_of_its_closed_form(name):
    order = 3 if "four" in name else 5
    first, second = (cfgen.inverse(order, of=statistic(keys)) for keys in CLOSED_FORMS[name])
    assert agree(first.as_expr(), second.as_expr())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "values", "exact", "errors"),
    [
        (
            RATE | {"result": "signed_root"},
            {"n": 10},
            2.07108278326076,
            (-2.65e-4, 7.21e-5, 1.24e-6),
        ),
        (
            GAMMA | {"loglikelihood": "A*log(X) - loggamma(A)", "unknowns": {"A": "a"}},
            {"n": 10, "a": 2},
            2.920654686151,
            (7.47e-4, -2.23e-5),
        ),
        (
            {
                "population": {"law": "logistic(0, 1)"},
                "equation": "tanh((X - M)/2)",
                "unknowns": {"M": 0},
            },
            {"n": 10},
            1.08866630838329,
            (1.02e-4, 1.44e-5, 1.6e-7, -3.14e-8),
        ),
    ],
)
def test_exact_points_of_ten_observations(keys, values, exact, errors):
    """Exact 97.5% points, and the errors of orders 2, 4, ..., from a separate program."""
    for half, error in enumerate(errors, 1):
        point = cfgen.inverse(2 * half, of=statistic(keys)).evaluate(special.ndtri(0.975), values)
        assert float(point) - exact == pytest.approx(error, rel=0.01)


@pytest.mark.slow
def test_the_signed_root_for_a_normal_mean_is_a_function_of_students_t():
    series = cfgen.inverse(6, of=statistic(NORMAL | {"result": "signed_root"})).as_expr()
    t = cfgen.inverse(6, of=statistic(STUDENT)).as_expr()
    h = sympy.Symbol("h")
    gap = (sympy.exp(series**2 / N) - 1 - t**2 / (N - 1)).subs({N: 1 / h, U: 2})
    assert gap.series(h, 0, 5).removeO() == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_likelihood_ratio_has_the_series_of_boxs_method(kind):
    """For a normal mean it is -n log(B), where B is beta((n - 1)/2, 1/2)."""
    cgf = "loggamma((n - 1)/2 - n*t) - loggamma((n - 1)/2) - loggamma(n/2 - n*t) + loggamma(n/2)"
    box = kind(7, of=statistic({"base": "chi_square(1)", "cgf": cgf}))
    assert kind(7, of=statistic(NORMAL | {"result": "likelihood_ratio"})).as_expr() == box.as_expr()


def test_bartletts_correction_for_a_proportion():
    keys = {
        "parameters": "p",
        "population": {"law": "bernoulli(p)"},
        "loglikelihood": "X*log(P) + (1 - X)*log(1 - P)",
        "unknowns": {"P": "p"},
        "result": "likelihood_ratio",
    }
    with pytest.warns(UserWarning, match="discrete"):
        term = cfgen.inverse(2, of=statistic(keys)).adjustment(2)
    assert agree(term, sympy.sympify("u*(1/(p*(1 - p)) - 1)/(6*n)"))  # Williams's correction


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_signed_root_does_not_depend_on_the_parametrization(seed):
    b, c, d = (random.Random(seed).randint(1, 5) + k for k in range(3))
    shape, scale = f"(2 + {b}*S + S^2)", f"exp(T + {c}*S - {d}*S*T)"
    keys = GAMMA | {"population": {"law": "gamma(2)"}, "result": "signed_root"}
    formula = keys["loglikelihood"].replace("A", shape).replace("B", scale)
    first = keys | {"unknowns": {"A": 2, "B": 1}}
    second = keys | {"loglikelihood": formula, "unknowns": {"S": 0, "T": 0}}
    assert agree(*(cfgen.inverse(3, of=statistic(k)).as_expr() for k in (first, second)))


@pytest.mark.slow
@pytest.mark.parametrize("shift", ["2", "-1", "3/2"])
def test_gamma_functions_may_differ_by_whole_numbers(shift):
    keys = GAMMA | {"result": "likelihood_ratio"}
    plain = cfgen.inverse(2, of=statistic(keys)).as_expr()
    shifted = keys | {
        "ranges": {"a": "(1, inf)"},
        "population": {"law": f"gamma(a + {shift})"},
        "loglikelihood": "A*log(X/B) - X/B - loggamma(A + 1) + log(A)",
        "unknowns": {"A": f"a + {shift}", "B": 1},
    }
    expected = plain.subs("a", sympy.sympify(f"a + {shift}"))
    assert agree(cfgen.inverse(2, of=statistic(shifted)).as_expr(), expected)


def exact_quantile(score, quantile, n, p):
    """The estimate is below x when the scores at x sum to less than 0: Gil-Pelaez's integral."""
    nodes, weights = special.roots_legendre(400)
    halves = np.arange(100) + 0.5

    def cdf(x):
        scores = score(quantile((nodes + 1) / 2) - x)
        t = halves * np.pi / (20 * np.sqrt(n) * scores.std())
        characteristic = (np.exp(1j * np.outer(t, scores)) @ weights / 2) ** n
        return 0.5 - np.sum(characteristic.imag / halves) / np.pi

    return optimize.brentq(lambda x: cdf(x) - p, 0, 5 / np.sqrt(n), xtol=1e-15)


def test_the_cauchy_location_against_its_exact_law():
    keys = {
        "population": {"law": "cauchy(0, 1)"},
        "loglikelihood": "-log(1 + (X - M)^2)",
        "unknowns": {"M": 0},
    }
    sizes, u = (100, 400), special.ndtri(0.975)
    exact = [
        exact_quantile(lambda z: z / (1 + z**2), lambda p: np.tan(np.pi * (p - 0.5)), n, 0.975)
        for n in sizes
    ]
    for order in (0, 2, 4, 6):
        expansion = cfgen.inverse(order, of=statistic(keys))
        small, large = (
            expansion.evaluate(u, {"n": n}) / x - 1 for n, x in zip(sizes, exact, strict=True)
        )
        assert small / large == pytest.approx(2 ** (order + 2), rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "loglikelihood", "information"),
    [
        ("cauchy", "log(S) - log(S^2 + (X - M)^2)", "1/2"),
        ("logistic", "-log(S) - (X - M)/S - 2*log(1 + exp(-(X - M)/S))", "(pi**2 + 3)/9"),
    ],
)
def test_a_scale_with_the_location_estimated(law, loglikelihood, information):
    def series(location, scale):
        keys = {
            "parameters": ["m", "s"],
            "population": {"law": f"{law}({location}, {scale})"},
            "loglikelihood": loglikelihood,
            "unknowns": {"S": scale, "M": location},
        }
        return [cfgen.inverse(order, of=statistic(keys)).as_expr() for order in (0, 2)]

    leading, standard = series(0, 1)
    assert agree(leading, 1 + U / sympy.sqrt(N * sympy.sympify(information)))
    assert agree(series("m", "s")[1], sympy.Symbol("s") * standard)


def test_the_order_of_the_unknowns_tells_statistics_apart():
    assert statistic(NORMAL) != statistic(SCALE)


STANDARD = {"population": {"law": "normal(0, 1)"}, "unknowns": {"M": 0}}
TWO = STANDARD | {"unknowns": {"M": 0, "L": 0}}
SAMPLES = [{"size": "m", "variables": ["X"]}, {"size": "n", "variables": ["Y"]}]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (STANDARD | {"equation": "X - M - 1"}, "equation: .* has expectation -1, and not zero"),
        (RATE | {"unknowns": {"R": 2}}, "loglikelihood: .* has expectation -1/2, and not zero"),
        (STANDARD | {"equation": "X - M^2"}, "equation: .* singular"),
        (TWO | {"equation": ["X - M - L", "X^3 - 2*M - 2*L"]}, "equation: .* singular"),
        (TWO | {"loglikelihood": "-(X - M - L)^2"}, "loglikelihood: the information is singular"),
        (TWO | {"loglikelihood": "-(X - M)^2 - L^4"}, "loglikelihood: the information is singular"),
        (STANDARD | {"loglikelihood": "(X - M)^2"}, "loglikelihood: .* not a maximum"),
        (TWO | {"loglikelihood": "(X - L)^2 - (X - M)^2"}, "loglikelihood: .* not a maximum"),
        (TWO | {"loglikelihood": "-(X - M)*(X - L)"}, "loglikelihood: .* not a maximum"),
        (STANDARD | {"loglikelihood": "-abs(X - M)"}, "loglikelihood: the score is not smooth"),
        (STANDARD | {"equation": "(X - M)/sqrt((X - M)^2)"}, "equation: the score is not smooth"),
        (STANDARD | {"equation": "(X - M)*abs(X - M)^3"}, "equation: the score is not smooth"),
        (STANDARD | {"equation": "X - abs(M)"}, "equation: the score is not smooth"),
        (STANDARD | {"equation": "X - sqrt(M)"}, "equation: the score is not smooth"),
        (STANDARD | {"equation": "X - log(M)"}, "equation: the score is not smooth"),
        (STANDARD | {"equation": "tanh(X - M)"}, "equation: .*(cannot|could not) (be found|find)"),
        (
            STANDARD | {"equation": "X - M", "population": {"law": "cauchy(0, 1)"}},
            "equation: .* does not exist",
        ),
        (
            STANDARD | {"loglikelihood": "-(X - M)^2", "result": "likelihood_ratio"},
            "loglikelihood: .* tends to 2 times chi-square",
        ),
        (STANDARD | {"equation": "X - M", "result": "wald"}, "result: wald needs a loglikelihood"),
        (RATE | {"result": "signedroot"}, "result: unknown result .* 'signed_root'"),
        (RATE | {"result": "likelihood_ratio", "transform": "x^2"}, "transform: cannot be"),
        (TWO | {"equation": "X - M - L"}, "equation: give one for each unknown: 2, not 1"),
        (TWO | {"loglikelihood": "-(X - M)^2"}, "loglikelihood: it does not depend on L"),
        (STANDARD | {"equation": "M"}, "equation: it does not depend on X"),
        (STANDARD | {"equation": "X - M*n"}, "equation: .* may not depend on the size"),
        ({"equation": "X", "unknowns": dict.fromkeys("ABCDEFGHIJKLM", 0)}, "unknowns: .* limit"),
        ({"equation": "X - M"}, "unknowns: give the true value of each"),
        ({"equation": "X - n", "unknowns": {"n": 0}}, "unknowns: 'n' already names"),
        ({"equation": "X - M", "unknowns": {"M": "1/n"}}, "unknowns: M: .* on the size"),
        (
            STANDARD | {"size": ["m", "n"], "population": SAMPLES, "equation": "X - Y - M"},
            "equation: .* one sample",
        ),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(ValueError, match=f"^statistic: {message}"):
        cfgen.inverse(2, of=statistic(keys))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "allowed", "refused"),
    [
        (GAMMA, 10, 18),
        (GAMMA | {"result": "likelihood_ratio"}, 10, 10**9),
        (NORMAL, 30, 100),
        (
            {
                "population": {"law": "cauchy(0, 1)"},
                "loglikelihood": "log(S) - log(S^2 + (X - M)^2)",
                "unknowns": {"M": 0, "S": 1},
            },
            7,
            9,
        ),
        (
            STANDARD
            | {"population": {"law": "cauchy(0, 1)"}, "equation": "(X - M)/(1 + (X - M)^2)"},
            14,
            22,
        ),
        (
            {
                "population": {"cumulants": [0, 1, 0, "..."]},
                "equation": "(X - M)^3",
                "unknowns": {"M": 0},
            },
            8,
            14,
        ),
    ],
)
def test_the_size_limit(keys, allowed, refused, monkeypatch):
    monkeypatch.delenv(limits.LIMIT_VARIABLE, raising=False)
    limits.check_size(allowed, predicted_size(as_definition(statistic(keys)), allowed))
    with pytest.raises(ValueError, match="GB of memory"):
        cfgen.inverse(refused, of=statistic(keys))
