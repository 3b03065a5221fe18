"""The gallery's functions of means, against their exact laws."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special, stats

import cfgen

GALLERY = Path(__file__).parents[2] / "docs" / "gallery"
SIZES = (40, 640)  # so that a lost order costs a factor of 4
SLACK = 2
U = 1.959963984540054  # the normal law's 97.5% point


def r_cdf(r, n, rho):
    """Hotelling's form of the density."""

    def density(x):
        powers = (n - 4) / 2 * np.log((1 - x * x) / (1 - rho**2))
        powers += (1.5 - n) * np.log((1 - rho * x) / (1 - rho**2))
        return np.exp(powers) * special.hyp2f1(0.5, 0.5, n - 0.5, (1 + rho * x) / 2)

    below, above = (
        integrate.quad(density, *ends, epsabs=0, epsrel=1e-12)[0] for ends in [(-0.9, r), (r, 1)]
    )
    return below / (below + above)


def welch_cdf(x, n1, n2, sigma1, sigma2):
    """Given the first sample's share of the two chi-squares, it is a multiple of Student's t."""
    a, b, df = n1 - 1, n2 - 1, n1 + n2 - 2
    c, share = 1 / (1 + sigma2**2 * n1 / (sigma1**2 * n2)), stats.beta(a / 2, b / 2)

    def given(s):
        return share.pdf(s) * special.stdtr(
            df, x * np.sqrt(df * (c * s / a + (1 - c) * (1 - s) / b))
        )

    return integrate.fixed_quad(given, *share.ppf([1e-16, 1 - 1e-16]), n=200)[0]


def slope_cdf(x, n, rho):
    return stats.t.cdf((x - rho) * np.sqrt((n - 1) / (1 - rho**2)), n - 1)


CASES = {
    "pearson_r": (lambda n: {"n": n, "rho": 0.5}, r_cdf),
    "atanh_r": (lambda n: {"n": n, "rho": 0.5}, lambda z, **values: r_cdf(np.tanh(z), **values)),
    "ratio_of_means": (
        lambda n: {"n": n, "a": 1, "b": 2},
        lambda x, n, a, b: stats.beta.cdf(x, n * a, n * b),
    ),
    "regression_slope": (lambda n: {"n": n, "rho": -0.6}, slope_cdf),
    "welch_t": (lambda n: {"n1": n, "n2": 2 * n, "sigma1": 3, "sigma2": 2}, welch_cdf),
    "sharpe_ratio": (
        lambda n: {"n": n, "theta": 0.5},
        lambda x, n, theta: stats.nct.cdf(x * np.sqrt(n), n - 1, theta * np.sqrt(n)),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_error_falls_at_the_predicted_rate(name):
    parameters, cdf = CASES[name]

    def error(kind, expansion, n, u):
        values = parameters(n)
        if kind == "inverse":
            return cdf(float(expansion.evaluate(u, values)), **values) - special.ndtr(u)
        x = float(leading.evaluate(u, values))
        value = float(expansion.evaluate(x, values))
        return (special.ndtr(value) if kind == "normalizing" else value) - cdf(x, **values)

    of = GALLERY / f"{name}.toml"
    leading = cfgen.inverse(0, of=of)
    for kind, order in [
        *(("inverse", m) for m in range(5)),
        ("normalizing", 4),
        ("distribution", 4),
    ]:
        expansion = getattr(cfgen, kind)(order, of=of)
        small, large = (max(abs(error(kind, expansion, n, u)) for u in (-1, 2)) for n in SIZES)
        assert SLACK * small / large >= (SIZES[1] / SIZES[0]) ** ((order + 1) / 2), (kind, order)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "exact", "error"),
    [
        ("pearson_r", {"n": 100, "rho": 0.5}, 0.635678502602869, -8.0e-9),
        ("ratio_of_means", {"n": 10, "a": 1, "b": 2}, 0.50832335380999, 3.1e-7),
        ("sharpe_ratio", {"n": 20, "theta": 0.5}, 1.06033036229818, -1.27e-4),
        (
            "welch_t",
            {"n1": 10, "n2": 20, "sigma1": 3, "sigma2": 6**0.5},
            2.12009288893228,
            -1.24e-4,
        ),
    ],
)
def test_order_6_misses_an_exact_point_by_what_another_derivation_found(name, values, exact, error):
    assert CASES[name][1](exact, **values) == pytest.approx(0.975, abs=1e-9)
    found = cfgen.inverse(6, of=GALLERY / f"{name}.toml").evaluate(U, values)
    assert float(found) - exact == pytest.approx(error, rel=0.02)


def test_the_log_odds_ratios_cumulants_against_enumeration():
    """The law is discrete, so only its cumulants converge. Empty cells are too rare to matter."""

    def logit_cumulants(n, p):
        k = np.arange(1, n)
        mass, logit = stats.binom.pmf(k, n, p), np.log(k / (n - k))
        m2, m3, m4 = (mass @ (logit - mass @ logit) ** r for r in (2, 3, 4))
        return np.array([mass @ logit, m2, m3, m4 - 3 * m2**2])

    with pytest.warns(UserWarning, match="the law is discrete"):
        found = cfgen.Statistic.load(GALLERY / "log_odds_ratio.toml").cumulant_coefficients(4)
    values = {"p1": 0.3, "p2": 0.6, "lambda1": 1, "lambda2": 0.5}

    def errors(n):
        series = np.zeros(7)
        for (r, i), coefficient in found.items():
            series[r] += float(coefficient.subs(values)) / n**i
        exact = logit_cumulants(n, 0.3) + [-1, 1, -1, 1] * logit_cumulants(2 * n, 0.6)
        return np.abs(series[1:5] - exact)

    first_left_out = np.array([3, 4, 4, 5])
    assert errors(200) / errors(800) == pytest.approx(4.0**first_left_out, rel=0.3)
