"""Sums, scaling, and laws on a lattice."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import cfgen
from tests.numeric import known

Q = np.linspace(0.003, 0.997, 400)


def gamma(shape, **options):
    return cfgen.from_cumulants(known.gamma(shape).cumulants, **options)


def poisson(mean):
    return cfgen.from_cumulants([mean] * 8, lattice=1)


def test_arithmetic_gives_the_exact_laws():
    expected = stats.gamma(60).ppf(Q)
    for law in (gamma(20) + gamma(40), gamma(6).sum(10), sum([gamma(30), gamma(30)])):
        assert law.ppf(Q) == approx(expected, rel=1e-12)
    assert (5 - gamma(60) / 4).isf(Q) == approx(5 - expected / 4, rel=1e-12)
    assert (np.float64(-2) * gamma(60) - 1).isf(Q) == approx(-2 * expected - 1, rel=1e-12)
    difference = gamma(20) - gamma(20)
    assert difference.ppf(Q) == approx(known.laplace_sum(20).ppf(Q), abs=1e-5)


def test_arrays_broadcast():
    laws = pd.Series([1.0, 2.0]) * gamma(10).sum([[4], [5], [6]]) + gamma(1) * 0
    assert laws.ppf(0.9) == approx(stats.gamma([[40], [50], [60]], scale=[1, 2]).ppf(0.9))


def test_a_sum_knows_only_the_cumulants_that_both_laws_have():
    total = gamma(20, order=2) + gamma(40)
    assert total.order == 2
    assert total.ppf(0.9) == gamma(60, order=2).ppf(0.9)
    with pytest.raises(ValueError, match="build both alike"):
        gamma(20) + gamma(20, about="gamma")
    with pytest.raises(TypeError):
        gamma(20) * gamma(20)


def test_a_lattice_law_is_the_exact_law():
    law, exact, k = poisson(30), stats.poisson(30), np.arange(18, 48, 0.5)
    assert (law.ppf(Q) == exact.ppf(Q)).all()
    assert (law.isf(Q) == exact.isf(Q)).all()
    assert law.cdf(k) == approx(exact.cdf(k), rel=1e-5)
    assert law.sf(k) == approx(exact.sf(k), rel=1e-5)
    assert law.pdf(k) == approx(exact.pmf(k), rel=1e-5)
    assert (law.rvs(50, random_state=0) % 1 == 0).all()


@pytest.mark.parametrize("q", [0.001, 0.05, 0.6])
def test_the_tail_mean_of_a_lattice_law_splits_the_atom(q):
    k, exact = np.arange(150), stats.poisson(30)
    lower = np.diff(np.minimum(exact.cdf(k), q), prepend=0) @ k / q
    upper = -np.diff(np.minimum(exact.sf(k), q), prepend=q) @ k / q
    assert poisson(30).tail_mean(q) == approx(lower, abs=2e-3)
    assert poisson(30).tail_mean(q, upper=True) == approx(upper, abs=2e-3)


def test_the_error_of_a_lattice_quantile_is_a_step_beside_a_jump():
    jump = stats.poisson(30).cdf(25)
    assert poisson(30).error([jump, jump + 0.01]).tolist() == [1, 0]


def test_lattices_follow_the_arithmetic():
    exact = stats.poisson(30)
    assert (0.25 - 0.1 * poisson(30)).isf(Q) == approx(0.25 - 0.1 * exact.ppf(Q))
    assert (0.1 * poisson(30)).pdf([2.9, 3.3]) == approx(exact.pmf([29, 33]), rel=1e-5)
    assert (poisson(10) + 0.5).sum(3).ppf(Q) == approx(exact.ppf(Q) + 1.5)
    assert ((poisson(30) - poisson(20)).ppf(Q) == stats.skellam(30, 20).ppf(Q)).all()
    assert ((poisson(30) + 0 * gamma(3)).ppf(Q) == exact.ppf(Q)).all()
    k = np.arange(100)
    values, masses = np.add.outer(2 * k, 3 * k), np.outer(exact.pmf(k), exact.pmf(k))
    total = 0.2 * poisson(30) + 0.3 * poisson(30)
    assert total.pdf(14.9) == approx(masses[values == 149].sum(), rel=1e-5)
    for other in (gamma(30), 2**0.5 * poisson(30)):
        assert len(set((poisson(30) + other).ppf(Q))) == len(Q)
