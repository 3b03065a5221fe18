"""The comparison of base laws in docs/bases.md, measured afresh."""

from pathlib import Path

import pytest
from mpmath import mp

from cfgen import Statistic
from cfgen.derivation.derive import derive
from cfgen.laws.base import as_base_law
from cfgen.reference import evaluation
from cfgen.statistics.statistic import as_definition

PAGE = Path(__file__).parents[2] / "docs" / "bases.md"
N, TAIL, ORDERS = 100, "0.01", (0, 1, 2, 3, 4, 6, 8)


def inverse_gaussian_cdf(x):
    root = mp.sqrt(N / x)
    return mp.ncdf(root * (x - 1)) + mp.exp(2 * N) * mp.ncdf(-root * (x + 1))


def variance_component_cdf(x):
    def integrand(y):  # y is the second mean square
        first = mp.gammainc(N / 2, 0, N * (x + y) / 4, regularized=True)
        return first * mp.exp(N / 2 * (mp.log(N * y / 2) - y) - mp.loggamma(N / 2)) / y

    return mp.quad(integrand, [0, 1, 2, 5], method="gauss-legendre")


STATISTICS = {
    "inverse Gaussian": ("n*(1 - sqrt(1 - 2*t/n))", inverse_gaussian_cdf),
    "variance component": ("-n/2*(log(1 - 4*t/n) + log(1 + 2*t/n))", variance_component_cdf),
}


def measured(cgf, cdf, base):
    """For each tail, by order, the relative error of the probability beyond the quantile."""
    statistic = as_definition(Statistic(size="n", cgf=cgf))
    try:
        table = derive("inverse", max(ORDERS), statistic, as_base_law(base))
    except ValueError as error:
        assert "law matches the statistic" in str(error)
        return {"no match": [""] * len(ORDERS)}
    values, tail = evaluation.checked_values(table, {"n": N}), mp.mpf(TAIL)
    with mp.workdps(50):
        points = (evaluation.base_quantile(table, tail, values, upper) for upper in (False, True))
        low, high = (evaluation.partial_sums(table, u, values) for u in points)
    return {
        "lower": [short(cdf(low[m]) / tail - 1) for m in ORDERS],
        "upper": [short((1 - cdf(high[m])) / tail - 1) for m in ORDERS],
    }


def short(error):
    return f"{abs(float(error)):.0e}".replace("e-0", "e-").replace("e+0", "e")


@pytest.mark.parametrize("base", ["normal", "gamma", "f", "fisher_z"])
@pytest.mark.parametrize("name", STATISTICS)
def test_the_documented_rows_are_the_measured_ones(name, base):
    cgf, cdf = STATISTICS[name]
    page = PAGE.read_text(encoding="utf-8")
    assert cgf in page
    for tail, errors in measured(cgf, cdf, base).items():
        assert f"| {name} | `{base}` | {tail} | {' | '.join(errors)} |" in page
