"""Quantiles and probabilities, about the normal law."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import cfgen
from cfgen.generated import cornish_fisher
from tests.numeric import known

Q = np.array([1e-9, 0.001, 0.05, 0.5, 0.9, 0.999])
quiet = pytest.mark.filterwarnings("ignore::cfgen.ValidityWarning")
far_out = pytest.mark.filterwarnings(
    "ignore:.* (estimated error above|does not fit):cfgen.ValidityWarning"
)


@pytest.mark.slow
@quiet
@pytest.mark.parametrize("order", [0, 1, 2, 5, 8, 12])
def test_ppf_is_the_evaluators_even_where_float_sums_cancel(order):
    shapes = np.geomspace(0.3, 3000, 25)
    many = cfgen.from_cumulants(known.gamma(shapes).cumulants, order=order).ppf(Q[:, None])
    for shape, column in zip(shapes, many.T, strict=True):
        kappa = known.gamma(shape).cumulants
        expected, law = (
            cornish_fisher.ppf(Q, kappa, order),
            cfgen.from_cumulants(kappa, order=order),
        )
        assert law.ppf(Q) == approx(expected, rel=1e-12, abs=1e-13)
        assert law.isf(Q) == approx(cornish_fisher.isf(Q, kappa, order), rel=1e-12, abs=1e-13)
        assert column == approx(expected, rel=1e-10, abs=1e-10 * shape**0.5)


def test_past_the_shipped_order():
    kappa = np.array(known.gamma(10, range(1, 17)).cumulants)
    assert cfgen.from_cumulants(kappa).ppf(0.99) == approx(18.78311739395885, abs=1e-13)
    both = cfgen.from_cumulants(np.column_stack([kappa, kappa]))
    assert both.order == 14
    assert both.ppf(0.99) == approx([18.78311739395885] * 2, abs=1e-10)


@pytest.mark.slow
def test_sympy_stays_unloaded():
    script = """
import sys, cfgen
kappa = [50.0] * 14
for options in {}, {"order": "auto"}, {"method": "pade"}, {"about": "gamma"}, {"lattice": 1}:
    law = cfgen.from_cumulants(kappa, **options)
    law.cdf(law.ppf(0.2)), law.error(0.2), law.tail_mean(0.2)
cfgen.from_sample([1, 2, 4, 8, 3, 3], match_moments=True)
sys.exit(bool({"sympy", "pandas", "matplotlib"} & set(sys.modules)))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@far_out
@pytest.mark.parametrize("options", [{}, {"order": 3}, {"method": "pade"}, {"about": "gamma"}])
def test_probabilities_invert_quantiles_and_the_density_is_their_slope(options):
    law = cfgen.from_cumulants(known.noncentral_chi_square(60, 30).cumulants, **options)
    assert law.cdf(law.ppf(Q)) == approx(Q, rel=1e-11, abs=0)
    assert law.sf(law.isf(Q / 1e10)) == approx(Q / 1e10, rel=1e-10, abs=0)
    x = law.ppf(Q[1:])
    assert law.pdf(x) == approx((law.cdf(x + 1e-4) - law.cdf(x - 1e-4)) / 2e-4, rel=1e-6)
    assert law.pdf(x) == approx(stats.ncx2(60, 30).pdf(x), rel=5e-3)


@far_out
@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("options", [{"order": 2}, {"order": 5}, {"about": "gamma", "order": 4}])
def test_tail_mean_averages_the_quantile(options, upper):
    law = cfgen.from_cumulants(known.noncentral_chi_square(400, 30).cumulants, **options)
    quantile, q = law.isf if upper else law.ppf, np.array([1e-6, 0.025, 0.7])
    for p, found in zip(q, law.tail_mean(q, upper), strict=True):
        total, _ = integrate.fixed_quad(
            lambda z: quantile(special.ndtr(z)) * stats.norm.pdf(z), -9, special.ndtri(p), n=80
        )
        assert found == approx(total / p, rel=1e-11)
    assert law.tail_mean(1, upper) == approx(430, rel=1e-8)
    assert law.tail_mean(0, upper) == (np.inf if upper else -np.inf)


def test_tail_mean_of_an_exact_law():
    law, exact = cfgen.from_cumulants(known.gamma(30).cumulants), stats.gamma(30)
    expected = 30 * stats.gamma(31).sf(exact.isf(0.01)) / 0.01
    assert law.tail_mean(0.01, upper=True) == approx(expected, rel=1e-11)


@quiet
def test_auto_stops_each_law_where_its_terms_stop_shrinking():
    laws = [known.student_t(17), known.f(10, 40), known.gamma(20)]
    together = cfgen.from_cumulants(np.transpose([law.cumulants for law in laws]), order="auto")
    assert together.order[2] == 12
    assert (together.order[:2] <= 8).all()
    for i, (kappa, exact) in enumerate(laws):
        law = cfgen.from_cumulants(kappa, order="auto")
        fixed = cfgen.from_cumulants(kappa, order=law.order)
        assert together.ppf(0.99)[i] == approx(fixed.ppf(0.99), rel=1e-10)
        assert together.error(0.99)[i] == approx(fixed.error(0.99), rel=1e-2)
        last = cfgen.from_cumulants(kappa).ppf(0.99)
        assert i == 2 or 10 * abs(law.ppf(0.99) - exact(0.99)) < abs(last - exact(0.99))


def test_pade_is_mpmaths_approximant_of_the_evaluators_terms():
    from mpmath import mp

    for (kappa, _), step in ((known.inverse_gaussian(5), 1), (known.student_t(25), 2)):
        for order in (6, 12):
            sums = [cornish_fisher.ppf(0.95, kappa, m) for m in range(0, order + 1, step)]
            with mp.workdps(30):
                terms = list(map(mp.mpf, np.diff(sums, prepend=0)))
                above, below = mp.pade(terms, len(terms) // 2, (len(terms) - 1) // 2)
                expected = float(sum(above) / sum(below))
            law = cfgen.from_cumulants(kappa, order=order, method="pade")
            assert law.ppf(0.95) == approx(expected, rel=1e-10)


@pytest.mark.parametrize("order", range(2, 13))
def test_pade_is_continuous_where_terms_vanish(order):
    law = cfgen.from_cumulants(known.inverse_gaussian(20).cumulants, order=order, method="pade")
    assert law.ppf(0.5) == approx(law.ppf([0.5 - 1e-6, 0.5 + 1e-6]).mean(), abs=1e-10)


def test_rvs():
    law = cfgen.from_cumulants(known.gamma(20).cumulants)
    assert stats.kstest(law.rvs(5000, random_state=0), stats.gamma(20).cdf).pvalue > 0.01
    assert law.rvs(random_state=0) == law.rvs(random_state=np.random.default_rng(0))
    assert law.rvs(random_state=np.random.RandomState(1)) != law.rvs(random_state=1)
    assert np.isscalar(law.rvs())
    pair = law + np.array([0, 1000])
    assert pair.rvs().shape == (2,)
    draws = pair.rvs((500, 2), 1)
    assert draws.mean(axis=0) == approx([20, 1020], abs=1)
    assert abs(np.corrcoef(draws.T)[0, 1]) < 0.2
