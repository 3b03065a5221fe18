"""Each warning, its advice, degenerate input, and one bad law among many."""

import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import cfgen
from cfgen import from_cumulants, from_moments, from_sample
from tests.numeric import known

INF = np.inf
CHI_SQUARE = [5, 10, 40, 240, 1920, 19200]


def one_warning(match, function, *arguments, **keywords):
    with pytest.warns(cfgen.ValidityWarning, match=match) as caught:
        result = function(*arguments, **keywords)
    assert [warning.filename for warning in caught] == [__file__]
    return result, str(caught[0].message)


def test_cantellis_bound():
    law = from_cumulants([0, 1, 1.6, 4.2], about="gamma")
    assert one_warning("Cantelli", law.ppf, 0.01)[0] < -(99**0.5)
    assert one_warning("Cantelli", (-law).isf, 0.01)[0] > 99**0.5
    one_warning("Cantelli", law.tail_mean, 0.01)
    one_warning("Cantelli", law.cdf, -42.0)
    one_warning("^1 of 2 results break Cantelli", (law + np.zeros(2)).ppf, [0.01, 0.5])


def test_a_result_outside_the_support():
    law = from_cumulants(CHI_SQUARE, support=(0, INF))
    x, message = one_warning("outside the support", law.ppf, 1e-5)
    assert x == from_cumulants(CHI_SQUARE).ppf(1e-5) == approx(-0.194, abs=1e-3)
    assert 'order=0, about="gamma"), with the same support=' in message
    advised = from_cumulants(CHI_SQUARE, order=0, about="gamma", support=(0, INF))
    assert advised.ppf(1e-5) == approx(0.0324844, rel=1e-6)
    one_warning("outside the support", (3 - 2 * law).isf, 1e-5)
    one_warning("outside the support", law.tail_mean, 1e-5)


def test_the_support_gives_the_ends_and_follows_the_arithmetic():
    law = from_cumulants(CHI_SQUARE, support=(0, INF))
    assert [*law.ppf([0, 1]), law.tail_mean(0)] == [0, INF, 0]
    assert [*law.cdf([-9, 0]), law.sf(-1), law.pdf(-1)] == [0, 0, 1, 0]
    unit = from_cumulants([0.5, 0.01, 0, 0], support=(0, 1))
    assert (1 - 2 * unit + unit.sum(3)).ppf([0, 1]).tolist() == [-1, 4]
    assert (0 * law + unit).ppf([0, 1]).tolist() == [0, 1]
    assert (unit + from_cumulants([0, 1])).ppf([0, 1]).tolist() == [-INF, INF]
    counts = from_cumulants([10] * 8, lattice=1, support=(0, INF))
    assert [counts.ppf(0), counts.cdf(-1), counts.pdf(-1)] == [0, 0, 0]
    assert counts.pdf(0) == counts.cdf(0) > 0


def test_a_tail_probability_far_out():
    law = from_cumulants([1, 1, 1, 1], lattice=1)
    assert one_warning("estimated error", law.sf, 7)[0] < stats.poisson(1).sf(7) / 10
    assert from_cumulants([10, 10, 20, 60]).cdf(100) == 1


def test_an_error_above_one_deviation_always_warns():
    rng = np.random.default_rng(0)
    for skewness, kurtosis, z in rng.uniform([-1, 0, -4], [1, 4, 4], (25, 3)):
        law, q = from_cumulants([7, 4, 8 * skewness, 16 * kurtosis]), special.ndtr(z)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            law.ppf(q)
            assert caught or law.error(q) <= 2


def test_moments_that_no_law_has():
    law = from_moments(mean=0, variance=1, skewness=0, excess_kurtosis=-3)
    for name in ("ppf", "cdf", "tail_mean", "error"):
        message = one_warning("no law has these moments", getattr(law, name), 0.25)[1]
        assert "match_moments" not in message
    one_warning("no law has.*zero variance", from_cumulants([1, 0, 1]).ppf, 0.5)
    for mean, variance in ((2, 0.01), (0.5, 0.26)):
        one_warning(
            "no law has.*support", from_cumulants([mean, variance], support=(0, 1)).ppf, 0.5
        )
    sixth = from_cumulants([0, 1, 0, 0, 0, -6.1])  # the sixth moment is below the fourth squared
    one_warning(r"no law has.*cumulants\[:5\]", sixth.ppf, 0.5)
    assert from_cumulants([0, 1, 0, 0, 0, -5.9]).ppf(0.5) == 0


def test_the_moments_of_every_real_law_pass():
    laws = [known.binomial(n, p) for n in (1, 2, 3, 7) for p in (0.001, 0.3, 0.5)]
    for n in (Fraction(1, 100), Fraction(1, 2), 3, 1000):
        laws += [known.gamma(float(n)), known.beta(n, 2 * n), known.lognormal(1 + Fraction(1) / n)]
    model = from_cumulants(np.transpose([law.cumulants for law in laws]))._model
    with np.errstate(all="ignore"):
        assert not model.is_impossible.any()


def test_the_advice_names_a_range_where_nothing_else_helps():
    law = from_moments(mean=0, variance=1, skewness=0, excess_kurtosis=12)
    message = one_warning("match_moments=True.*but keep", law.ppf, 1e-4)[1]
    ends = list(map(float, re.search(r"from ([\d.]+) to ([\d.]+);", message).groups()))
    matched = from_moments(mean=0, variance=1, skewness=0, excess_kurtosis=12, match_moments=True)
    exact = stats.t(4.5)  # whose excess kurtosis is 12
    assert matched.ppf(ends) == approx(exact.ppf(ends) / exact.std(), abs=0.25)


def test_a_base_law_that_nothing_can_test_is_only_a_guess():
    law = from_cumulants([16, 120, 2144, 61632])  # 5A + 2B + C, each chi-square on 2 df
    advice, guess = one_warning("A guess", law.sf, 300)[1].split("A guess")
    assert 'about="f"' in guess
    assert 'about="gamma"), but keep to probabilities from 0.001 to 0.999' in advice
    x = from_cumulants(law.cumulants, order=0, about="gamma").isf(0.001)
    assert 25 / 12 * np.exp(-x / 10) - 4 / 3 * np.exp(-x / 4) == approx(0.001, rel=0.15)


@pytest.mark.parametrize(("count", "words"), [(4, "A guess"), (5, "A guess"), (6, "Try")])
def test_a_symmetric_law_is_tested_by_its_sixth_cumulant(count, words):
    kappa = known.fisher_z(2, 2).cumulants[:count]
    one_warning(f'{words}[^.]*law.cumulants[^.]*"fisher_z"', from_cumulants(kappa).ppf, 1e-12)


@pytest.mark.parametrize("name", ["ppf", "isf", "tail_mean"])
def test_the_range_that_is_advised_is_that_of_the_call(name):
    law = from_moments(mean=0, variance=1, skewness=-1.5, excess_kurtosis=12, match_moments=True)
    message = one_warning("Keep to", getattr(law, name), [1e-5, 1 - 1e-5])[1]
    ends = re.search(r"from ([\d.]+) to (1 - )?([\d.e-]+);", message)
    high = 1 - float(ends[3]) if ends[2] else float(ends[3])
    assert np.isfinite(getattr(law, name)(np.linspace(float(ends[1]), high, 50))).all()


@pytest.mark.parametrize("about", ["gamma", "f", "fisher_z"])
@pytest.mark.parametrize("skewness", [1e-2, 1e-3, -1e-5, 1e-7, 1e-12, 1e-30])
def test_a_base_law_that_is_nearly_normal(about, skewness):
    kurtosis = skewness**2 * (2.5 if about == "fisher_z" else 1.7)
    kappa, q = [0, 1, skewness, kurtosis, 0], [1e-4, 0.01, 0.6]
    expected = from_cumulants(kappa).ppf(q)
    assert from_cumulants(kappa, about=about).ppf(q) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("gap", [1e-6, 1e-8, 1e-10])
def test_an_f_base_that_is_nearly_a_gamma_law(gap):
    law, exact = from_cumulants([0, 1, 1, 1.5 + gap], about="f"), stats.gamma(4, -2, 0.5)
    q = [1e-4, 0.3, 0.7, 0.9999]
    assert law.ppf(q) == approx(exact.ppf(q), abs=1e-5)


@pytest.mark.parametrize("scale", [1e-320, 1e-200, 1e-100, 1e100, 1e200])
def test_a_scale_at_which_the_cumulants_do_not_fit(scale):
    sample = np.array([1, 2, 3, 4, 6])
    with pytest.raises(ValueError, match="change the unit"):
        from_sample(sample * scale)
    with pytest.raises(ValueError, match="change the unit"):
        from_sample(sample) * scale
    laws = one_warning("1 of 2 laws", from_sample, np.outer(sample, [1, scale]))[0]
    assert laws.ppf(0.9) == approx([5.830602780019502, np.nan], nan_ok=True)


@pytest.mark.parametrize("variance", [1e-300, 1e300])
def test_cumulants_at_an_extreme_scale(variance):
    laws = from_cumulants([0, [variance, 1], 0, 0])
    assert laws.ppf(0.9) == approx(special.ndtri(0.9) * np.sqrt([variance, 1]), rel=1e-14, abs=0)


def test_a_sum_of_no_copies_is_not_a_sum_along_an_axis():
    laws = from_cumulants([[1, 2], 1])
    assert one_warning("not an axis", laws.sum, 0)[0].ppf(0.9).tolist() == [0, 0]
    assert sum(laws).cumulants.tolist() == [3, 2]
    assert laws[0].sum(0).ppf(0.9) == laws.sum([0, 1]).ppf(0.9)[0] == 0


@pytest.mark.parametrize(
    ("good", "bad", "options", "reason"),
    [
        ([0, 1, 0.5, 0.4], [0, -1, 0, 0], {}, "must not be negative"),
        ([0, 1, 0.5, 0.4], [0, 1, 0, 0.4], {"about": "gamma"}, "no gamma law"),
        ([0, 1, 0.5, 0.4], [0, 1, 0.5, 3], {"about": "f"}, "no f law"),
        ([0, 1, 0.5, 0.6], [0, 1, 0.5, 0], {"about": "fisher_z"}, "no fisher_z law"),
        (
            known.f(90, 90).cumulants[:8],
            [*known.f(7, 13).cumulants, 1e6, 1e8],
            {"about": "f"},
            "lacks",
        ),
    ],
)
def test_one_bad_law_is_nan_with_one_warning(good, bad, options, reason):
    kappa = np.transpose([good, bad, good])
    laws = one_warning(rf"^1 of 3 laws .*law\[1\].*{reason}", from_cumulants, kappa, **options)[0]
    alone = from_cumulants(good, **options)
    for name in ("ppf", "tail_mean", "cdf", "pdf"):
        expected = getattr(alone, name)(0.9) * np.array([1, np.nan, 1])
        assert getattr(laws, name)(0.9) == approx(expected, nan_ok=True)
    assert np.isnan([(2 * laws).ppf(0.9)[1], laws[1].ppf(0.9)]).all()
    with pytest.raises(ValueError, match=reason):
        from_cumulants(bad, **options)


def test_an_empty_column_a_zero_divisor_and_a_coarse_lattice():
    data = np.column_stack([np.arange(50.0), np.full(50, np.nan)])
    laws = one_warning("1 of 2 laws .* data has 0", from_sample, data, nan_policy="omit")[0]
    assert laws.ppf(0.6) == approx([from_sample(data[:, 0]).ppf(0.6), np.nan], nan_ok=True)
    halved = one_warning("divided by zero", from_cumulants([4, 1]).__truediv__, [2, 0])[0]
    assert halved.ppf(0.5) == approx([2, np.nan], nan_ok=True)
    counts = from_cumulants([[30, 0.01]] * 4, lattice=1)
    assert one_warning("too coarse", counts.ppf, 0.5)[0] == approx([30, np.nan], nan_ok=True)
    assert counts.sum(1000).ppf(0.5).tolist() == [30000, 10]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"order": "auto"}, {"method": "pade"}, {"about": "gamma"}])
def test_threads_may_share_a_law(options):
    kappa = np.outer(known.noncentral_chi_square(300, 100).cumulants[:8], np.linspace(1, 9, 40))
    calls = [
        ("ppf", 0.3),
        ("error", 0.01),
        ("cdf", kappa[0]),
        ("tail_mean", 0.1),
        ("isf", 1e-3),
    ] * 2
    expected = [getattr(from_cumulants(kappa, **options), name)(x) for name, x in calls]
    shared, interval = from_cumulants(kappa, **options), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(5) as pool:
            found = list(pool.map(lambda call: getattr(shared, call[0])(call[1]), calls))
    finally:
        sys.setswitchinterval(interval)
    np.testing.assert_array_equal(found, expected)
