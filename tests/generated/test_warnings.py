"""A module says where its series has failed, and where rounding has spoilt it."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import cfgen
from cfgen.generated import chi_square, gamma, student_t, studentized_mean, wilks

GAMMA = 'size = "n"\ncgf = "-n*log(1 - t)"\nsupport = [0, inf]'
NONCENTRAL_T = """
size = "n"
parameters = "nc"
function = "(sqrt(n)*m1 + nc)/sqrt(n/(n-1)*(m2 - m1^2))"
population = {cgf = "t^2/2"}
"""
FUNCTIONS = ["ppf", "isf", "cdf", "sf", "pdf", "inverse", "normalize"]


@pytest.fixture(scope="module")
def own_gamma(generate):
    return generate(6, toml=GAMMA)


def heard(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **keywords)
    assert all(w.category is RuntimeWarning and w.filename == __file__ for w in caught)
    return result, [str(w.message) for w in caught]


def test_a_diverged_series_warns_once_and_is_still_returned(generate):
    module = generate(8, "--only", "ppf", toml=NONCENTRAL_T)
    for q, n in [(0.975, 100), (np.full(100_000, 0.975), 100), (0.975, np.full(100_000, 100))]:
        result, (message,) = heard(module.ppf, q, n, 30)
        assert "order 8" in message and "cannot be trusted" in message
        assert_allclose(result, module.ppf(q, n, 30, order=8), rtol=1e-9)
    assert module.ppf(0.975, 100, 2) == pytest.approx(stats.nct.ppf(0.975, 99, 2), rel=1e-7)


def test_a_quantile_outside_the_support(generate):
    module = generate(0, toml=GAMMA)
    result, (message,) = heard(module.ppf, 0.001, 4)
    assert result < 0 and "outside the support" in message
    for name in ("cdf", "pdf", "normalize"):
        assert "outside the support" in heard(getattr(module, name), -1, 4)[1][0]
    assert_array_equal(module.ppf([0, 1], 4), [0, np.inf])


def test_a_quantile_beyond_a_turn(generate):
    """Here the series is z + (z**2 - 1)/12, which turns at -6."""
    module = generate(1, toml='size = "n"\ncumulants = [0, "n", "n"]')
    assert "turned back" in heard(module.inverse, -6.5, 4)[1][0]
    assert not heard(module.inverse, -1.5, 4)[1]


def test_edgeworths_series_warns_where_it_is_no_distribution(own_gamma):
    x = np.linspace(0.01, 30, 200)
    for name, is_wrong in [("cdf", lambda p: (p < 0) | (p > 1)), ("pdf", lambda d: d < 0)]:
        function = getattr(own_gamma, name)
        wrong = x[is_wrong(function(x, 1.5, order=6))]
        assert len(wrong) > 5
        assert all(heard(function, point, 1.5)[1] for point in wrong)
        assert all(heard(function, point, [1.5, 1.5])[1] for point in wrong[::10])


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("count", [1, 50, 40_000])
def test_every_function_is_quiet_where_sound_and_finds_one_failed_law(own_gamma, name, count):
    random = np.random.default_rng(count)
    n, q = random.uniform(40, 400, count), random.uniform(0.01, 0.99, count)

    def call():
        points = {"ppf": q, "isf": q, "inverse": special.ndtri(q)}
        return heard(getattr(own_gamma, name), points.get(name, special.gammaincinv(n, q)), n)[1]

    assert not call()
    n[count // 2], q[count // 2] = 0.02, 0.99
    assert len(call()) == 1


def test_one_failed_law_about_chi_square_is_found():
    n, q = np.linspace(30, 200, 20_000), np.full(20_000, 0.99)
    assert not heard(wilks.ppf, q, n, 4, 5)[1]
    n[777] = 3.6
    assert len(heard(wilks.ppf, q, n, 4, 5)[1]) == 1


def test_missing_values_and_infinite_points_are_no_failure(own_gamma):
    n = np.resize([100, np.nan], 2000)
    assert_array_equal(np.isnan(own_gamma.ppf(0.5, n)), np.isnan(n))
    assert_array_equal(own_gamma.cdf([-np.inf, np.inf, np.nan], 0.01), [0, 1, np.nan])
    assert_array_equal(own_gamma.ppf([0, 1], [0.01, 0.02]), [0, np.inf])


@pytest.mark.slow
def test_cancellation_gives_nan_and_one_warning(generate):
    toml = 'size = "n"\nparameters = "k"\nranges = {k = "(0, inf)"}\nfunction = "m1"\n'
    module = generate(4, toml=toml + 'population = {moments = "gamma(1 + r/k)"}')
    series = cfgen.inverse(4, of=module.__file__.removesuffix("py") + "toml")
    expected = float(series.evaluate(2, {"n": 30, "k": 2}))
    for order in (4, None):
        result, (message,) = heard(module.inverse, 2, 30, [2, 100], order=order)
        assert "fewer than nine digits" in message
        assert_allclose(result, [expected, np.nan], rtol=1e-9)
    for name in FUNCTIONS:
        result, messages = heard(getattr(module, name), 0.99, 30, 100, order=4)
        assert np.isnan(result) and len(messages) == 1


def test_a_ratio_of_gamma_functions_does_not_overflow(generate):
    toml = 'size = "n"\nparameters = "a"\nranges = {a = "(0, inf)"}\ncgf = "-n*log(1-t/n)"\n'
    module = generate(2, toml=toml + 'transform = "x*gamma(a+1)/gamma(a+1/2)"')
    assert module.inverse(1, 100, 200) == pytest.approx(15.5637164369918, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cdf", "pdf"])
def test_edgeworths_series_at_a_high_order_is_right_or_nan(kind):
    series = {"cdf": cfgen.distribution, "pdf": cfgen.density}[kind](32, of="gamma")
    spoilt = []
    for shape in (6, 12, 18, 24, 40):
        x = shape + np.array([-1.5, 0.5, 3]) * shape**0.5
        expected = np.array([float(series.evaluate(point, {"shape": shape})) for point in x])
        for given in (shape, np.full(3, shape)):
            result, messages = heard(getattr(gamma, kind), x, given, order=32)
            assert len(messages) == np.isnan(result).any()
            assert_allclose(np.where(np.isnan(result), expected, result), expected, rtol=2e-9)
            spoilt.append(bool(messages))
    assert spoilt[0] and not spoilt[-1]


@pytest.mark.parametrize("order", [2, 4, 6])
def test_the_error_estimate_covers_the_error_without_dwarfing_it(own_gamma, order):
    q, n = np.linspace(0.01, 0.99, 99), np.array([[10], [100], [1000]])
    actual = abs(own_gamma.ppf(q, n, order=order) - special.gammaincinv(n, q))
    estimate = own_gamma.error(q, n, order=order)
    assert (estimate >= actual).mean() > 0.97
    assert order < 4 or np.median(actual / estimate) > 0.01  # below, it is the last terms' size
    assert_allclose(own_gamma.error(q, 100, order=order), estimate[1], rtol=1e-9)


def test_the_error_about_another_base_and_at_the_edges(own_gamma):
    exact = -30 * np.log(special.betaincinv(14.25, 2.5, 0.05))
    assert abs(wilks.ppf(0.95, 30, 1, 5, order=4) - exact) < wilks.error(0.95, 30, 1, 5, 4) < 0.05
    assert own_gamma.error(0.9, 9) == own_gamma.error(0.9, 9, order=6)
    assert_array_equal(own_gamma.error([0, 1, np.nan], 9), [0, 0, np.nan])
    assert np.isnan(own_gamma.error(0.9, 9, order=0))
    assert chi_square.error(0.9, 50, order=4) < chi_square.error(0.9, 5, order=4)


def test_an_order_where_scipy_has_loc():
    result, (message,) = heard(student_t.ppf, 0.975, 5, 0)
    assert result == special.ndtri(0.975) and "not SciPy's loc" in message
    assert student_t.ppf(0.975, 5, order=0) == result
    assert student_t.ppf(0.975, 5, None) == pytest.approx(2.570581835636314)
    assert wilks.ppf(0.9, 30, 2, 3, 0) == pytest.approx(stats.chi2.ppf(0.9, 6))


def test_threads_keep_their_own_results_and_warnings():
    """Warnings are errors in the tests, so each reaches only the call that it belongs to."""

    def outcome(n):
        try:
            return studentized_mean.ppf(0.99, np.full(1 + n % 2 * 600, n), 2, 6, 24, 120, 720, 0)[0]
        except RuntimeWarning:
            return None

    sizes = [3, 4, 400, 501] * 25
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(outcome, sizes))
    assert found == list(map(outcome, sizes[:4])) * 25
    assert [value is None for value in found[:4]] == [True, True, False, False]
