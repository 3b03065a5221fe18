"""The monotone range, its warning, and the central branch."""

import warnings

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from pytest import approx
from scipy import special, stats

import cfgen
from cfgen.generated import cornish_fisher
from tests.numeric import known


def skewed(turn):
    """At order 1 the slope is 1 + skewness*z/3. This law turns at the probability ``turn``."""
    return cfgen.from_cumulants([0, 1, -3 / special.ndtri(turn)])


def random_cumulants(order, count):
    kappa = np.random.default_rng(order).normal(size=(order + 2, count))
    kappa[1] = 1
    kappa[2:] *= np.geomspace(0.01, 1.5, count) ** np.arange(1, order + 1)[:, None]
    return kappa


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2, 3, 4, 7, 12])
def test_monotone_range_against_the_roots_of_the_interpolated_evaluator(order):
    kappa, z = random_cumulants(order, 600), np.linspace(-7, 7, order + 2)
    found = np.clip(special.ndtri(cfgen.from_cumulants(kappa).monotone_range()), -6, 6)
    for ends, x in zip(found.T, cornish_fisher.inverse(z[:, None], kappa).T, strict=True):
        slope = Polynomial.fit(z, x, order + 1).deriv()
        roots = slope.roots()
        roots = roots[roots.imag == 0].real
        expected = roots[roots < 0].max(initial=-6), roots[roots > 0].min(initial=6)
        assert ends == approx(expected if slope(0) > 0 else [np.nan] * 2, abs=1e-6, nan_ok=True)


def test_the_order_2_domain_has_its_closed_form():
    s, k = np.random.default_rng(0).uniform([[-3], [-1]], [[3], [13]], (2, 5000))
    low, high = cfgen.from_cumulants([0, 1, s, k]).monotone_range()
    a, b, c = k / 8 - s**2 / 6, s / 3, 1 - k / 8 + 5 * s**2 / 36
    assert (((low == 0) & (high == 1)) == ((b**2 < 4 * a * c) & (c > 0))).mean() > 0.999
    assert (np.isnan(low) == (c <= 0)).all()


@pytest.mark.filterwarnings("ignore:(?!.*monotone range):cfgen.ValidityWarning")
def test_a_far_turn_leaves_nearer_results_unremarked():
    law = skewed(1e-7)
    assert law.monotone_range() == approx((1e-7, 1), rel=1e-12, abs=0)
    law.ppf([0, 0.01, 1]), law.tail_mean(0.01), law.error(0.01), law.isf(1e-30)
    for turned in (law, -law):
        ends = turned.monotone_range()
        assert turned.cdf(turned.ppf(ends)) == approx(ends, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("ppf", [0.001, 0.002, 0.5]),
        ("isf", [0.999, 0.998, 0.5]),
        ("error", [0.001, 0.002, 0.5]),
        ("cdf", [-5, -4, 0]),
        ("sf", [-5, -4, 0]),
        ("pdf", [-5, -4, 0]),
        ("tail_mean", [0.001, 0.011, 0.9]),
    ],
)
def test_one_warning_counts_the_results_and_points_at_the_caller(name, points):
    with pytest.warns(
        cfgen.ValidityWarning, match="^2 of 3 results .* 0.005 to 1.* Keep"
    ) as caught:
        result = getattr(skewed(0.005), name)(points)
    assert [warning.filename for warning in caught] == [__file__]
    is_probability = name in ("cdf", "sf", "pdf")
    assert np.isnan(result).tolist() == [is_probability, is_probability, False]


@pytest.mark.filterwarnings("ignore:(?!.*monotone range):cfgen.ValidityWarning")
def test_the_warning_counts_laws_and_draws():
    laws = skewed(np.array([1e-7, 0.02, 0.2] * 30))
    laws.ppf(0.3)  # a narrow check first must not hide a wider one
    with pytest.warns(cfgen.ValidityWarning, match="90 of 180 .* 60 of 90 laws"):
        laws.ppf([[0.01], [0.1]])
    with pytest.warns(cfgen.ValidityWarning, match="90 of 90 "):
        laws.ppf(1e-8)
    with pytest.warns(cfgen.ValidityWarning, match=r"^\d\d of 200 results"):
        skewed(0.2).rvs(200, random_state=0)


@pytest.mark.slow
@pytest.mark.parametrize("order", [2, 3, 6])
def test_no_quiet_result_is_wrong(order):
    """Quiet quantiles rise, a quiet shortfall lies beyond its quantile, and roots are central."""
    q = np.array([0.001, 0.01, 0.05, 0.5, 0.95, 0.999])
    counts = {True: 0, False: 0}
    for kappa in random_cumulants(order, 120).T:
        law = cfgen.from_cumulants(kappa)
        for check in (
            lambda law: (np.diff(law.ppf(np.linspace(0.001, 0.999, 200))) > 0).all(),
            lambda law: law.cdf(law.ppf(q)) == approx(q, rel=1e-8),
            lambda law: law.tail_mean(0.01) < law.ppf(0.01),
            lambda law: law.tail_mean(0.01, upper=True) > law.isf(0.01),
        ):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                assert check(law) or caught
            counts[bool(caught)] += 1
    assert min(counts.values()) > 10


@pytest.mark.parametrize("options", [{"about": "gamma", "order": 2}, {"method": "pade"}])
def test_the_range_of_a_curve_that_is_no_polynomial(options):
    kappa = known.noncentral_chi_square(2, 2).cumulants
    law = cfgen.from_cumulants(kappa, **options)
    low, _ = law.monotone_range()
    assert 1e-6 < low < 0.2
    assert (np.diff(law.ppf(np.geomspace(low, 0.5, 30))) > 0).all()
    with pytest.warns(cfgen.ValidityWarning):
        assert law.ppf(low * 0.9999) > law.ppf(low * 0.99999)
    pair = cfgen.from_cumulants(np.column_stack([kappa, kappa]), **options)
    assert pair.monotone_range()[0] == approx([low, low], rel=1e-6)


def test_negative_intervals_are_where_the_edgeworth_density_is_negative():
    kappa, x = random_cumulants(4, 40), np.linspace(-12, 12, 500)[:, None]
    intervals = cfgen.from_cumulants(kappa).edgeworth_negative_intervals()
    inside = ((intervals[..., 0] < x[..., None]) & (x[..., None] < intervals[..., 1])).any(axis=-1)
    assert inside.any()
    assert (inside == (cornish_fisher.pdf(x, kappa) < 0)).all()
    assert cfgen.from_cumulants([3, 2]).edgeworth_negative_intervals().shape == (0, 2)


def test_the_error_of_a_lone_term_does_not_vanish_with_it():
    law, q = cfgen.from_cumulants([0, 1.25, 0, 1.5625]), np.linspace(0.01, 0.3, 300)
    assert (law.error(q) >= abs(law.ppf(q) - stats.t.ppf(q, 10))).all()
