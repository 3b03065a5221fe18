"""The keys centre and spread."""

import pytest
import sympy
from scipy import stats

import cfgen
from cfgen import Statistic

GAMMA = {"size": "n", "cgf": "-n*log(1 - t)"}
N, U = sympy.symbols("n u")


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        GAMMA | {"centre": "n - 1/3"},
        GAMMA | {"spread": "sqrt(n + 2)"},
        GAMMA | {"transform": "log(x)", "centre": "digamma(n)", "spread": "sqrt(trigamma(n))"},
        GAMMA
        | {"transform": "-x^(1/3)", "centre": "-(n - 1/3)^(1/3)", "spread": "(n + 1)^(-1/6)/3"},
        {
            "size": "n",
            "cumulants": "n + 0*r",
            "lattice": 1,
            "support": [0, "inf"],
            "centre": "n + 1",
        },
        {
            "size": "n",
            "function": "var(X)",
            "population": {"law": "gamma(1)"},
            "spread": "sqrt(8/(n - 1))",
        },
        {
            "size": "n",
            "base": "chi_square(3)",
            "density": "sqrt(x)*(1 + x/n)^(-(n + 3)/2)",
            "support": [0, "inf"],
            "centre": "1/n",
            "spread": "n/(n - 2)",
        },
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", ["inverse", "normalizing", "distribution", "density"])
def test_they_change_the_series_only_beyond_its_order(keys, kind):
    plain = Statistic(**keys | {"centre": None, "spread": None})
    first, second = (getattr(cfgen, kind)(4, of=of) for of in (plain, Statistic(**keys)))
    leading = cfgen.inverse(0, of=plain)

    def difference(n):
        values = {"n": n}
        x = leading.evaluate(2, values, digits=60)
        unit = x - leading.evaluate(1, values, digits=60)
        a, b = (
            e.evaluate(2 if kind == "inverse" else x, values, digits=60) for e in (first, second)
        )
        return abs(a - b) * unit ** {"inverse": -1, "density": 1}.get(kind, 0)

    assert difference(10**6) < 2 * difference(10**4) / 10**5 + 1e-50


def test_fishers_spread_for_atanh_r():
    """With Hotelling's (1953) mean, the variance is 1/(n - 3) less rho**2/(2*n**2)."""
    population = {"variables": ["X", "Y"], "law": "bivariate_normal(rho)"}
    keys = {"centre": "atanh(rho) + rho/(2*(n - 1))", "spread": "1/sqrt(n - 3)"}
    z = Statistic(
        size="n", parameters="rho", function="atanh(corr(X, Y))", population=population, **keys
    )
    expansion, rho = cfgen.inverse(2, of=z), sympy.Symbol("rho")
    assert expansion.adjustment(1) == 0
    assert sympy.expand(expansion.adjustment(2) - (U**3 - 3 * U - 3 * rho**2 * U) / (12 * N)) == 0


def test_a_spread_can_be_bartletts_correction(generate):
    text = 'size = "n"\nbase = "chi_square(3)"\ncgf = "-3/2*log(1 - 2*t*(1 + 1/n))"\n'
    module = generate(4, toml=text + 'spread = "1 + 1/n"')
    assert module.ppf(0.9, 4, order=0) == pytest.approx(1.25 * stats.chi2.ppf(0.9, 3))
    assert module.cdf(5, 4, order=4) == pytest.approx(stats.chi2.cdf(4, 3))
