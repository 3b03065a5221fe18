"""Small inputs that other tools get wrong, with answers computed independently."""

import numpy as np
import pytest
from pytest import approx

import cfgen
from cfgen.generated import cornish_fisher


def standard(skewness, excess_kurtosis, **options):
    return cfgen.from_moments(
        mean=0, variance=1, skewness=skewness, excess_kurtosis=excess_kurtosis, **options
    )


@pytest.mark.parametrize("kind", [int, float])
def test_edgeworth_density_with_a_variance_that_is_not_one(kind):
    law = cfgen.from_cumulants([kind(25)] * 4)
    for cumulants in ([kind(25)] * 4, law.cumulants):
        assert cornish_fisher.pdf(20, cumulants) == approx(0.05188927759133, abs=1e-13)
    assert law.pdf(20) == approx(0.05191746860849, rel=1e-3)


def test_where_the_edgeworth_density_is_negative():
    a, b, c = 1.380056116609, 2.023720611895, 4.322544058926
    heavy, light = (cfgen.from_cumulants([0, 1, 0, k]) for k in (5, -0.1))
    assert heavy.edgeworth_negative_intervals() == approx(np.array([[-b, -a], [a, b]]), abs=1e-11)
    tails = np.array([[-np.inf, -c], [c, np.inf]])
    assert light.edgeworth_negative_intervals() == approx(tails, abs=1e-11)


def test_outside_the_monotone_domain():
    with pytest.warns(cfgen.ValidityWarning, match="3 of 3 .* match_moments=True"):
        raw = standard(0, 12).ppf([0.25, 0.75, 0.01])
    assert raw == approx([0.1838198979055, -0.1838198979055, -5.131800615088], abs=1e-12)
    assert np.isnan(standard(0, 12).monotone_range()).all()
    matched = standard(0, 12, match_moments=True)
    with pytest.warns(cfgen.ValidityWarning, match="estimated error.* from 0.025 to 0.975"):
        assert matched.ppf(0.01) == approx(-2.989524499, abs=1e-9)
    assert matched.ppf(0.2) == approx(standard(0, 3.7336066).ppf(0.2) / 1.0701432, abs=1e-7)


def test_tail_sign_and_estimator():
    law = 0.02 * standard(-0.5, 1)
    assert -law.ppf(0.05) == approx(0.03524211644905, abs=1e-14)
    assert law.isf(0.05) == approx(0.02955697160207, abs=1e-14)
    assert "k-statistics of 5 observations" in repr(cfgen.from_sample([1, 2, 4, 8, 9]))


def test_a_longer_horizon():
    day = 0.005 * (4 - cfgen.from_cumulants([4, 4, 8, 24]))
    assert -day.sum(10).ppf(0.01) == approx(0.0808376046246, abs=1e-13)


def test_kurtosis_is_taken_only_as_excess():
    assert standard(0, 0).isf([0.01, 0.05]) == approx([2.326347874041, 1.644853626951], abs=1e-12)
    with pytest.warns(cfgen.ValidityWarning, match="1 of 2 .* estimated error"):
        heavy = standard(0, 3).isf([0.01, 0.05])
    assert heavy == approx([3.027711059303, 1.584311387263], abs=1e-12)
    with pytest.raises(TypeError, match="kurtosis"):
        cfgen.from_moments(mean=0, variance=1, skewness=0, kurtosis=3)
    with pytest.raises(TypeError):
        cfgen.from_moments(0, 1, 0, 3)


def test_quantile_and_tail_mean_come_from_one_model():
    law = cfgen.from_sample([0.01, -0.01] * 10, order=0)
    assert -law.ppf(0.05) == approx(0.01687584213601, abs=1e-14)
    assert -law.tail_mean(0.05) == approx(0.02116298687071, abs=1e-14)


def test_a_lattice_quantile_needs_no_search():
    assert cfgen.from_cumulants([400] * 3).ppf(0.99) == approx(447.26227, abs=1e-5)
    assert cfgen.from_cumulants([400] * 3, lattice=1).ppf(0.99) == 447
