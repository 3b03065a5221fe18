"""Time series, against the exact laws of quadratic forms and against enumeration."""

import random
import re
from itertools import product
from math import comb, factorial, isnan, prod
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import integrate, signal

import cfgen
from cfgen import Statistic

GALLERY = Path(__file__).parents[2] / "docs" / "gallery"
LEAST_SQUARES = "mean(X*lag(X))/mean(lag(X)^2)"
BURN_IN = 80  # innovations before the sample, which stand in for a stationary start

pytestmark = pytest.mark.filterwarnings("ignore:.*the law is discrete")


def series(function, parameters=(), ranges=None, base=None, **population):
    if not population.keys() & {"values", "cumulants"}:
        population.setdefault("law", "normal(0, 1)")
    keys = {"parameters": parameters, "ranges": ranges, "base": base}
    return Statistic(size="n", name="mine", function=function, population=population, **keys)


def lagged(innovations, n, ar=(), ma=()):
    """k -> X_(t-k) for t = 1 to n, from innovations along the last axis that end at t = n."""
    x = signal.lfilter([1, *ma], [1, *(-c for c in ar)], innovations)
    x = np.concatenate([np.zeros((len(x), 9)), x], axis=1)
    return lambda k: x[:, x.shape[1] - n - k : x.shape[1] - k]


def least_squares(x):
    return x(0) @ x(1).T, x(1) @ x(1).T


def durbin_watson(x):
    return (x(0) - x(1)) @ (x(0) - x(1)).T, x(0) @ x(0).T


def acf(k):
    def forms(x):
        centred = x(0) - x(0).mean(axis=1, keepdims=True)
        return centred[:, k:] @ centred[:, :-k].T, centred @ centred.T

    return forms


def exact_cdf(forms, x, n, start="stationary", **process):
    """P(A/B <= x) for quadratic forms in normal innovations, by inverting that of A - x*B."""
    above, below = forms(lagged(np.eye(n + BURN_IN * (start != "zero")), n, **process))
    weights = np.linalg.eigvalsh((above + above.T) / 2 - x * below)
    weights /= np.linalg.norm(weights)

    def integrand(t):
        return np.exp(-np.log(1 - 2j * t * weights).sum() / 2).imag / t

    return 0.5 - integrate.quad(integrand, 0, 40, epsabs=1e-13, limit=200)[0] / np.pi


HALF = {"ar": [0.5]}
RATIOS = {
    "autoregression": (None, least_squares, HALF),
    "autocorrelation": (None, acf(1), HALF),
    "zero start": (LEAST_SQUARES, least_squares, HALF | {"start": "zero"}),
    "Durbin and Watson": ("mean((X - lag(X))^2)/mean(X^2)", durbin_watson, {"ar": [-0.3]}),
    "ARMA(1, 1)": ("acf(X, 2)", acf(2), {"ar": [0.4], "ma": [0.3]}),
    "AR(2)": ("acf(X, 1)", acf(1), {"ar": [0.5, -0.25], "start": "zero"}),
    "white noise": ("acf(X, 3)", acf(3), {}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RATIOS)
def test_the_error_against_the_exact_law_falls_at_the_predicted_rate(name):
    function, forms, process = RATIOS[name]
    of = series(function, **process) if function else GALLERY / f"{name}.toml"
    quantiles = [cfgen.inverse(order, of=of) for order in range(5)]
    worst = []  # by size and order, over two points, since a term may nearly vanish at one
    for n in (100, 400):
        values = {"n": n} | ({} if function else {"rho": 0.5})
        errors = [
            [
                exact_cdf(forms, float(quantile.evaluate(u, values)), n, **process)
                - float(sympy.erfc(-u / sympy.sqrt(2)) / 2)
                for u in (-1.5, 0.5)
            ]
            for quantile in quantiles
        ]
        worst.append(np.abs(errors).max(axis=1))
    assert all(worst[0] / worst[1] > 0.75 * 2.0 ** np.arange(1, 6))
    assert worst[1][-1] < 1e-5


def moments_of(cumulants):
    moments = [1]
    for r in range(1, len(cumulants) + 1):
        moments.append(sum(comb(r - 1, j) * cumulants[j] * moments[r - 1 - j] for j in range(r)))
    return moments


def ljung_box_moments(n, lags=3):
    """Its first three moments. The autocorrelations are independent of their denominator S.

    For a unit normal vector a, E (a.v)^(2m) = (2m - 1)!! |v|^(2m). So only the moments of single
    quadratic forms are needed, and Gauss and Hermite's rule averages them over a exactly.
    """
    x = lagged(np.eye(n), n)
    forms = [acf(k)(x)[0] * np.sqrt(n * (n + 2) / (n - k)) for k in range(1, lags + 1)]
    rule = list(zip(*np.polynomial.hermite_e.hermegauss(4), strict=True))
    total = np.zeros(7)
    for nodes in product(rule, repeat=lags):
        form = sum(a * (own + own.T) / 2 for (a, _), own in zip(nodes, forms, strict=True))
        roots = np.linalg.eigvalsh(form)
        cumulants = [2 ** (r - 1) * factorial(r - 1) * np.sum(roots**r) for r in range(1, 7)]
        total += prod(w for _, w in nodes) * np.array(moments_of(cumulants))
    of_s = [prod(n - 1 + 2 * j for j in range(2 * m)) for m in (1, 2, 3)]
    return total[2::2] / total[0] / [1, 3, 15] / of_s


def test_ljung_box_has_its_exact_moments_to_each_order():
    found = Statistic.load(GALLERY / "ljung_box.toml").cumulant_coefficients(4)
    errors = []
    for n in (100, 200):
        exact = ljung_box_moments(n)
        for power in range(3):
            cumulants = [
                sum(float(c) / n**i for (r, i), c in found.items() if r == own and i <= power)
                for own in (1, 2, 3)
            ]
            errors.append(np.abs(moments_of(cumulants)[1:] - exact).max())
    assert all(np.divide(errors[:3], errors[3:]) > 0.8 * 2.0 ** np.arange(1, 4))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_cumulants_of_a_sum_against_enumeration(seed):
    """Skew innovations with a mean. The roots are so small that n = 11 leaves no remainder."""
    rng, n = random.Random(seed), 11
    ar = [[], [0.02], [0.03, -0.0002], [-0.03]][seed % 4]
    ma = [rng.choice([0.5, -2])] * (seed % 3 > 0)
    start, before = [("zero", 0), ("stationary", 6)][seed // 4]
    formula = rng.choice(["X*lag(X) + X", "X^2*lag(X)", "(X - 2*lag(X))^2", "lag(X^2) - X"])
    table = {"values": [-1, 3], "probabilities": [0.6, 0.4]}
    found = series(f"mean({formula})", ar=ar, ma=ma, start=start, **table).cumulant_coefficients(4)

    bits = (np.arange(2 ** (n + before))[:, None] >> np.arange(n + before)) & 1
    weights, x = np.where(bits, 0.4, 0.6).prod(axis=1), lagged(4.0 * bits - 1, n, ar, ma)
    in_lags = sympy.sympify(re.sub(r"lag\(X(.*?)\)", r"(L\1)", formula))
    means = sympy.lambdify(sympy.symbols("X L"), in_lags)(x(0), x(1)).mean(axis=1)
    m2, m3, m4 = (weights @ (means - weights @ means) ** r for r in (2, 3, 4))
    derived = [float(found[r, r - 1] + found[r, r] / n) / n ** (r - 1) for r in range(1, 5)]
    assert derived == pytest.approx([weights @ means, m2, m3, m4 - 3 * m2**2], rel=1e-6)


@pytest.mark.slow
def test_symbolic_innovations_and_coefficients_specialize_to_numbers():
    general = series("acf(X, 1)", ["a", "b"], ar=["a", "b"], ma="1/4", cumulants=["..."])
    special = series("acf(X, 1)", ar=["1/2", "-1/3"], ma="1/4", law="exponential(1)")
    values = {f"kappa{r}": factorial(r - 1) for r in range(1, 7)}
    values |= {"a": sympy.S("1/2"), "b": sympy.S("-1/3")}
    found = general.cumulant_coefficients(1)
    assert {key: c.subs(values) for key, c in found.items()} == special.cumulant_coefficients(1)


def test_the_sharpe_ratio_of_correlated_returns_has_the_delta_methods_variance():
    """The mean and the variance of a normal process are uncorrelated."""
    m, rho = sympy.symbols("m rho")
    sharpe = series("mean(X)/sd(X)", ["m", "rho"], law="normal(m, 1)", ar="rho")
    ratio_squared = (m / (1 - rho)) ** 2 * (1 - rho**2)
    expected = (1 + rho) / (1 - rho) + ratio_squared * (1 + rho**2) / (1 - rho**2) / 2
    assert sympy.cancel(sharpe.cumulant_coefficients(0)[2, 1] - expected) == 0


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (series("acf(log(X), 2)", law="lognormal(3, 2)"), series("acf(X, 2)")),
        (
            series("mean(X*lag(X))", ma=[0, 2]),
            series("mean((X + 2*lag(X, 2))*lag(X + 2*lag(X, 2)))"),
        ),
        (series("acf(X - mean(X), 1)", **HALF), series("acf(X + 3, 1)", **HALF)),
        (series("mean(X*lag(X, 0))", ar=[0]), series("mean(X^2)")),
        (
            series("mean(X*lag(Y))", variables=["X", "Y"], law="bivariate_normal(0)"),
            series("mean(X*Y)", variables=["X", "Y"], law="bivariate_normal(0)"),
        ),
    ],
)
def test_one_statistic_stated_in_two_ways(first, second):
    assert first.cumulant_coefficients(3) == second.cumulant_coefficients(3)


def test_a_seasonal_autoregression_is_independent_ones_interleaved():
    """Each of the 12 has n/12 terms, and so adds its own term from the ends."""
    seasonal = series("mean(X*lag(X, 12))", "rho", ar=[0] * 11 + ["rho"]).cumulant_coefficients(2)
    plain = series("mean(X*lag(X))", "rho", ar=["rho"]).cumulant_coefficients(2)
    for (r, i), c in plain.items():
        assert sympy.cancel(seasonal[r, i] - c * 12 ** (i - r + 1)) == 0


def test_parameters_may_be_called_lag_and_acf():
    statistic = series("lag*mean(X*lag(X)) + acf", ["lag", "acf"])
    assert cfgen.inverse(0, of=statistic).evaluate(1, {"n": 4, "lag": 6, "acf": 1}) == 4


AR2 = f"""
size = "n"
parameters = ["a", "b"]
population = {{ law = "normal(0, 1)", ar = ["a", "b"] }}
function = "{LEAST_SQUARES}"
"""


def test_stationarity_that_symbols_do_not_show_is_checked_for_each_call(generate):
    module = generate(0, "--only", "ppf", toml=AR2)
    assert module.ppf(0.5, 50, 1.2, -0.5, order=0) == pytest.approx(0.8)
    assert isnan(module.ppf(0.5, 50, np.nan, 0, order=0))
    expansion = cfgen.inverse(0, of=series(LEAST_SQUARES, ["a", "b"], ar=["a", "b"]))
    for a, b in [(0.5, 0.5), (-0.8, 0.3), (0.1, -1), (0, 1), (3, -2)]:
        with pytest.raises(ValueError, match="the process is not stationary"):
            module.ppf(0.5, 50, [0, a], [0, b], order=0)
        with pytest.raises(ValueError, match="the process is not stationary"):
            expansion.evaluate(0, {"n": 50, "a": a, "b": b})


def test_a_unit_root_at_a_corner_of_closed_ranges_is_checked_too():
    statistic = series("m1", ["a", "b"], {"a": "[0, 1/2]", "b": "[0, 1/2]"}, ar=["a", "b"])
    with pytest.raises(ValueError, match="the process is not stationary"):
        cfgen.inverse(0, of=statistic).evaluate(0, {"n": 50, "a": 0.5, "b": 0.5})


@pytest.mark.parametrize("seed", range(40))
def test_a_process_is_taken_just_when_its_roots_are_inside_the_unit_circle(seed):
    rng = random.Random(seed)
    ar = [round(rng.uniform(-0.9, 0.9), 3) for _ in range(rng.randint(2, 5))]
    if np.abs(np.roots([1, *(-c for c in ar)])).max() < 1:
        variance = series("mean(X)", ar=ar).cumulant_coefficients(0)[2, 1]
        assert float(variance) == pytest.approx((1 - sum(ar)) ** -2)
    else:
        with pytest.raises(ValueError, match="population: ar: the process is not stationary"):
            series("mean(X)", ar=ar)


def with_range(text, coefficient="r"):
    return {"ar": [coefficient], "parameters": "r", "ranges": {"r": text}}


@pytest.mark.parametrize(
    ("function", "keys", "key", "cause"),
    [
        ("m1", {"ar": [1]}, "population: ar", "not stationary"),
        ("m1", {"ar": [0.5, 0.5], "start": "zero"}, "population: ar", "not stationary"),
        ("m1", {"ar": ["r", "1 - r"], "parameters": "r"}, "population: ar", "not stationary"),
        ("m1", with_range("(-1, 1]"), "population: ar", "allows a unit root"),
        ("m1", with_range("(-1.001, 0)"), "population: ar", "allows a unit root"),
        ("m1", with_range("(0, inf)"), "population: ar", "allows a unit root"),
        ("m1", with_range("[0, inf)", "exp(-r)"), "population: ar", "allows a unit root"),
        ("m1", {"ar": ["1 - 1/n"]}, "population: ar", "may not depend on the size"),
        ("m1", {"ma": [0.1] * 25}, "population: ma", "the limit is 24"),
        ("m1", {"start": "cold"}, "population: start", "known: stationary, zero"),
        (
            "m1",
            {"ma": 1, "variables": ["X", "Y"], "law": ["gamma(1)"] * 2},
            "population: ma",
            "one",
        ),
        ("mean(abs(X))", HALF, "function", "needs a polynomial in the variable and its lags"),
        ("mean(X/lag(X))", HALF, "function", "1/lag(X, 1) is not one"),
        ("mean(abs(X - lag(X)))", {}, "function", "needs a polynomial"),
        ("mean(lag(log(X)))", {"law": "gamma(1)", "start": "zero"}, "function", "finite at 0"),
        ("acf(X, 25)", {}, "function", "the limit is 24"),
        ("mean(lag(lag(X, 20), 20))", {}, "function", "a lag of 40 is too long"),
        ("mean(lag(X, -1))", {}, "function", "a lag must be a whole number"),
        ("acf(X, k)", {"parameters": "k"}, "function", "a lag must be a whole number"),
        ("lag(X)", {}, "function", "X is one observation"),
        ("mean(X) - mean(lag(X))", HALF, "function", "its sums telescope"),
        ("acf(X, 1)", HALF | {"law": "student_t(3)"}, "function", "^4 does not exist"),
    ],
    ids=str,
)
def test_a_refusal_names_the_key_and_the_cause(function, keys, key, cause):
    with pytest.raises(ValueError) as caught:
        cfgen.inverse(2, of=series(function, **keys))
    assert str(caught.value).startswith(f"statistic 'mine': {key}: ")
    assert cause in str(caught.value)


@pytest.mark.parametrize("formula", ["acf(x, 1)", "mean(x*lag(x))"])
def test_an_interval_from_data_refuses_lags(formula):
    with pytest.raises(ValueError, match="needs independent observations"):
        cfgen.interval(formula, {"x": np.arange(9.0)})
