"""The comparison of base laws in docs/accuracy.md, measured afresh."""

from pathlib import Path

import pytest
from mpmath import mp

from cfgen import Statistic
from cfgen.derivation.derive import derive
from cfgen.laws.base import as_base_law
from cfgen.reference import evaluation
from cfgen.statistics.statistic import as_definition

PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"
N, TAIL, ORDERS = 100, "0.01", (0, 2, 3, 4, 8)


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
    """By order, the relative error of the probability beyond the quantile, in the worse tail."""
    statistic = as_definition(Statistic(size="n", cgf=cgf))
    table = derive("inverse", max(ORDERS), statistic, as_base_law(base))
    values, tail = evaluation.checked_values(table, {"n": N}), mp.mpf(TAIL)
    with mp.workdps(50):
        points = (evaluation.base_quantile(table, tail, values, upper) for upper in (False, True))
        low, high = (evaluation.partial_sums(table, u, values) for u in points)
    tails = ((cdf(low[m]), 1 - cdf(high[m])) for m in ORDERS)
    return [short(max(abs(found / tail - 1) for found in pair)) for pair in tails]


def short(error):
    return f"{float(error):.0e}".replace("e-0", "e-").replace("e+0", "e")


UNMATCHED = {("inverse Gaussian", "fisher_z"), ("variance component", "f")}


@pytest.mark.slow
@pytest.mark.parametrize("base", ["normal", "gamma", "f", "fisher_z"])
@pytest.mark.parametrize("name", STATISTICS)
def test_the_documented_rows_are_the_measured_ones(name, base):
    cgf, cdf = STATISTICS[name]
    page = PAGE.read_text(encoding="utf-8")
    assert cgf in page
    if (name, base) in UNMATCHED:
        with pytest.raises(ValueError, match="law matches the statistic"):
            measured(cgf, cdf, base)
    else:
        assert f"| {name} | `{base}` | {' | '.join(measured(cgf, cdf, base))} |" in page
