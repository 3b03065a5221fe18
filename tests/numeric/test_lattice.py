"""Discrete laws: ties, and sums of laws that are too coarse alone."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import cfgen
from tests.numeric import known
from tests.numeric.test_rates import TUNED


@pytest.mark.filterwarnings("ignore:.* estimated error above:cfgen.ValidityWarning")
@pytest.mark.parametrize(("mean", "count"), [(10, 4), (10, 8), (400, 6), (1e8, 4)])
def test_quantiles_undo_the_tails(mean, count):
    law = cfgen.from_cumulants([mean] * count, lattice=1)
    k = np.rint(mean + mean**0.5 * np.linspace(-2.5, 5, 60))
    assert_array_equal(law.ppf(law.cdf(k)), k)
    assert_array_equal(law.isf(law.sf(k)), k)


def test_a_sum_of_rare_trials():
    p, q = 0.03, [0.01, 0.5, 0.99]
    v = p * (1 - p)
    trial = cfgen.from_cumulants([p, v, v * (1 - 2 * p), v * (1 - 6 * v)], lattice=1)
    assert_array_equal(trial.sum(1000).ppf(q), stats.binom.ppf(q, 1000, p))
    assert "mean 0.03" in repr(trial)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_turn_at_an_end_of_the_support_is_no_fault(sign):
    kappa, q = known.negative_binomial(2, 0.5).cumulants[:6], 0.01
    bare, bounded = (
        sign * cfgen.from_cumulants(kappa, lattice=1, support=ends) for ends in (None, (0, np.inf))
    )
    name = "ppf" if sign > 0 else "isf"
    assert getattr(bounded, name)(q) == stats.nbinom.ppf(q, 2, 0.5) == 0
    with pytest.warns(cfgen.ValidityWarning, match="monotone range"):
        getattr(bare, name)(q)  # for all that the cumulants tell, the law goes on below 0


def test_a_point_that_markovs_bound_settles_is_no_fault():
    law = cfgen.from_cumulants([0.2] * 6, lattice=1, support=(0, np.inf))
    assert law.ppf(0.5) == stats.poisson.ppf(0.5, 0.2)
    with pytest.warns(cfgen.ValidityWarning):
        assert law.ppf(0.01) != stats.poisson.ppf(0.01, 0.2)


def test_a_module_is_silent_at_an_end_that_it_reached_soundly(generate):
    module = generate(4, toml=TUNED["Negative binomial"].statistic)
    assert module.ppf(1e-4, 5, 0.5) == stats.nbinom.ppf(1e-4, 5, 0.5) == 0
    assert_array_equal(module.ppf(1e-4, [5, 100], 0.5), stats.nbinom.ppf(1e-4, [5, 100], 0.5))
    with pytest.warns(Warning, match="turned back"):
        module.ppf(1e-4, [5, 0.5], 0.5)
