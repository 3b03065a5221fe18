"""The measured tables of docs/accuracy.md. ``pytest -s`` on this file prints their rows."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import cfgen
from tests.numeric import known
from tests.numeric.page import documented

pytestmark = pytest.mark.filterwarnings("ignore::cfgen.ValidityWarning")

TAILS = np.array([0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25])
Q = np.concatenate([TAILS, 1 - TAILS])
SIZES, ORDERS = (5, 10, 20, 50), range(4, 13)
GRID = {
    "Gamma of shape n": known.gamma,
    "Mean of n inverse Gaussians": known.inverse_gaussian,
    "Noncentral χ²(n, n)": lambda n: known.noncentral_chi_square(n, n),
    "Log-gamma of shape n": known.log_gamma,
    "Fisher's z(n, 3n)": lambda n: known.fisher_z(n, 3 * n),
    "Fisher's z(n, n), symmetric": lambda n: known.fisher_z(n, n),
    "Student's t(n + 15), symmetric": lambda n: known.student_t(n + 15),
    "Sum of n Laplace variables, symmetric": known.laplace_sum,
}
OTHERS = {
    "Lognormal": lambda n: known.lognormal(1 + Fraction(1, n)),
    "Bounded": lambda n: known.beta(n // 5, n // 5),
    "Rare jumps": lambda n: known.two_normals(Fraction(1, n), 3),
}
UNLISTED = {"F": lambda n: known.f(2 * n, 2 * n + 30), "Poisson": known.poisson}


@cache
def ratios(name, **options):
    """The estimate over the true error, by order, probability and size."""
    laws = [(GRID | OTHERS | UNLISTED)[name](n) for n in SIZES]
    kappa = np.transpose([law.cumulants for law in laws])
    exact = np.transpose([law.ppf(Q) for law in laws])
    series = [cfgen.from_cumulants(kappa, order=order, **options) for order in ORDERS]
    with np.errstate(divide="ignore"):
        return np.array([s.error(Q[:, None]) / abs(s.ppf(Q[:, None]) - exact) for s in series])


def check_row(label, found):
    coverage, median = 100 * np.mean(found >= 1), np.median(found)
    stated = documented(label, [f"{coverage:.1f}%", f"{median:.1f}"])
    assert stated == [pytest.approx(coverage, abs=1), pytest.approx(median, rel=0.05, abs=0.05)]


def test_the_estimate_covers_the_grid_at_every_order():
    grid = np.array([ratios(name) for name in GRID])
    assert (np.mean(grid >= 1, axis=(0, 2, 3)) >= 0.98).all()
    assert (np.median(grid, axis=(0, 2, 3)) <= 9).all()
    check_row("The eight", grid)


@pytest.mark.parametrize("name", [*GRID, "F"])
def test_each_smooth_law(name):
    assert np.mean(ratios(name) >= 1) >= 0.96


def test_the_estimate_fails_on_a_discrete_law_without_its_lattice():
    assert np.mean(ratios("Poisson") >= 1) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHERS)
def test_each_other_law(name):
    check_row(name, ratios(name))


@pytest.mark.slow
def test_other_methods():
    check_row("With Padé", np.array([ratios(n, method="pade") for n in GRID]))
    skewed = np.array([ratios(name, about="gamma") for name in list(GRID)[1:5]])
    check_row("Four, about gamma", skewed)


def gain(name, **options):
    """How many times smaller the median error is than the plain series', at size 5."""
    kappa, exact = GRID[name](5)
    plain, other = (
        np.median(abs(cfgen.from_cumulants(kappa, **own).ppf(Q) - exact(Q)))
        for own in ({}, options)
    )
    return plain / other


def test_the_gain_of_pade():
    gains = [gain(name, method="pade") for name in GRID]
    print(dict(zip(GRID, gains, strict=True)))
    assert [min(gains), max(gains)] == pytest.approx([2, 1700], rel=0.06)


def test_auto_gains_much_where_the_series_diverges_and_loses_little_elsewhere():
    assert gain("Student's t(n + 15), symmetric", order="auto") > 30
    assert min(gain(name, order="auto") for name in GRID) > 0.4
