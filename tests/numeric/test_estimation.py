"""Laws from moments and from samples."""

from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial.hermite_e import hermegauss
from pytest import approx
from scipy import special, stats

import cfgen
from tests.numeric.known import cumulants_of

DATA = np.random.default_rng(0).gamma(2, size=(200, 3))


@pytest.mark.filterwarnings("ignore::cfgen.ValidityWarning")
def test_a_matched_law_has_the_moments_asked_for():
    rng = np.random.default_rng(0)
    skewness = rng.uniform(-4, 4, 500)
    kurtosis = rng.uniform(1.65 * skewness**2 - 1.15, 43)
    law = cfgen.from_moments(
        mean=2, variance=9, skewness=skewness, excess_kurtosis=kurtosis, match_moments=True
    )
    z, weights = hermegauss(7)  # exact for a cubic's fourth power
    for n in (1, 4):
        x = (law.sum(n).ppf(special.ndtr(z)[:, None]) - 2 * n) / (3 * n**0.5)
        expected = [0, 1, skewness / n**0.5, 3 + kurtosis / n]
        for r, moment in enumerate(expected, 1):
            assert weights @ x**r / weights.sum() == approx(moment, abs=1e-8)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0, -1.2), (2, 4), (0, 44), (0, 200), (9, 99)])
def test_moments_that_cannot_be_matched(skewness, kurtosis):
    def matched(s, k):
        return cfgen.from_moments(
            mean=0, variance=1, skewness=s, excess_kurtosis=k, match_moments=True
        )

    with pytest.raises(ValueError, match="no order-2 series"):
        matched(skewness, kurtosis)
    with pytest.warns(cfgen.ValidityWarning, match=r"1 of 2 laws .*law\[1\], no order-2 series"):
        laws = matched([0, skewness], [1, kurtosis])
    assert laws.ppf(0.1) == approx([matched(0, 1).ppf(0.1), np.nan], nan_ok=True)


def test_k_statistics_are_scipys():
    expected = np.array([stats.kstat(DATA, r, axis=0) for r in range(1, 5)])
    assert cfgen.from_sample(DATA).cumulants == approx(expected, rel=1e-11)
    assert cfgen.from_sample(DATA.T, axis=-1).cumulants == approx(expected, rel=1e-11)
    assert cfgen.from_sample(DATA, axis=None).cumulants[3] == approx(stats.kstat(DATA, 4))


def test_high_k_statistics_are_unbiased_over_every_sample():
    chances = {0: Fraction(1, 2), 1: Fraction(1, 3), 3: Fraction(1, 6)}
    samples = list(product(chances, repeat=8))
    weights = [float(prod(map(chances.get, sample))) for sample in samples]
    moments = [sum(p * x**r for x, p in chances.items()) for r in range(1, 9)]
    found = cfgen.from_sample(samples, order=6, axis=1).cumulants @ weights
    assert found == approx(cumulants_of(moments), rel=1e-9)


def test_a_mean_of_1e8_deviations():
    moved = DATA + 1e8 * DATA.std()
    exactly = moved - moved[0]  # these differences are not rounded
    found, expected = (cfgen.from_sample(x, order=6).cumulants for x in (moved, exactly))
    assert found[1:] == approx(expected[1:], rel=1e-10)
    assert cfgen.from_sample([0.1] * 7).ppf(0.01) == 0.1


def test_missing_values():
    holed = DATA.copy()
    holed[:10, 1] = np.nan
    expected = cfgen.from_sample(DATA).cumulants.copy()
    expected[:, 1] = np.nan
    assert cfgen.from_sample(holed).cumulants == approx(expected, nan_ok=True)
    expected[:, 1] = cfgen.from_sample(DATA[10:, 1]).cumulants
    assert cfgen.from_sample(np.ma.masked_invalid(holed)).cumulants == approx(expected)
    for data in (holed, pd.DataFrame(holed), pd.DataFrame(holed).astype("Float64")):
        law = cfgen.from_sample(data, nan_policy="omit")
        assert law.cumulants == approx(expected)
        assert "190 to 200 observations" in repr(law)
        with pytest.raises(ValueError, match="holds NaN"):
            cfgen.from_sample(data, nan_policy="raise")
    assert cfgen.from_sample(pd.Series(holed[:, 2])).cumulants == approx(expected[:, 2])
    assert np.isnan(holed).sum() == 10
