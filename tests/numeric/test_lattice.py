"""Discrete laws: ties, and sums of laws that are too coarse alone."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import cfgen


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
