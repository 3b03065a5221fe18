"""A user's own density gives an exact law, on any support and under any monotone transform."""

import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

TAILS = np.array([0.5 - 2**-40, 0.4, 0.02, 1e-6, 1e-11, 1e-40, 1e-140, 1e-290])
INVERSE_GAUSSIAN = """
size = "n"
parameters = ["mu"]
ranges = { mu = "(0, inf)" }
cgf = "n/mu * (1 - sqrt(1 - 2*mu^2*t/n))"
density = "x^(-3/2) * exp(-n*(x - mu)^2/(2*mu^2*x))"
support = [0, inf]
"""


def statistic(density, support="-inf, inf", transform=None, mean=0):
    """The series is a plain normal one: only the density matters here."""
    return f"""
        size = "n"
        parameters = ["a"]
        cumulants = ["{mean}", "1/n", 0, 0]
        density = "{density}"
        support = [{support}]
    """ + (f'transform = "{transform}"' if transform else "")


def regularized(a, x, upper=False):
    return mp.gammainc(a, *((x, mp.inf) if upper else (0, x)), regularized=True)


def beta_cdf(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


def inverse_gaussian_cdf(x, n, mu):
    root = mp.sqrt(n / x)
    return mp.ncdf(root * (x / mu - 1)) + mp.exp(2 * n / mu) * mp.ncdf(-root * (x / mu + 1))


GAMMA, BETA = "x^(n - 1) * exp(-x)", "x^(n - 1) * (1 - x)^(a - 1)"
# By name: the file, its parameters, and the distribution function in closed form.
LAWS = {
    "inverse Gaussian": (INVERSE_GAUSSIAN, (0.3, 2), inverse_gaussian_cdf),
    "Weibull": (
        statistic("x^(n - 1) * exp(-(x/a)^n)", "0, inf"),
        (0.7, 1e-20),
        lambda x, n, a: -mp.expm1(-((x / a) ** n)),
    ),
    "lognormal": (
        statistic("exp(-n*(log(x) - a)^2/2)/x", "0, inf"),
        (0.2, -3),
        lambda x, n, a: mp.ncdf(mp.sqrt(n) * (mp.log(x) - a)),
    ),
    "a maximum of exponentials": (
        statistic("(1 - exp(-x))^(n - 1) * exp(-x)", "0, inf"),
        (3.5, 0),
        lambda x, n, a: (-mp.expm1(-x)) ** n,
    ),
    "a negative half-line": (
        statistic("(-x)^(n - 1) * exp(x)", "-inf, 0"),
        (2.5, 0),
        lambda x, n, a: regularized(n, -x, upper=True),
    ),
    "Kumaraswamy": (
        statistic("x^(n - 1) * (1 - x^n)^(a - 1)", "0, 1"),
        (1.5, 40),
        lambda x, n, a: 1 - (1 - x**n) ** a,
    ),
    "logistic": (
        statistic("exp(-x/a)/(1 + exp(-x/a))^2"),
        (1, 3),
        lambda x, n, a: 1 / (1 + mp.exp(-x / a)),
    ),
    "Laplace": (
        statistic("exp(-n*abs(x - a))", mean="a"),
        (2, 5),
        lambda x, n, a: mp.exp(n * (x - a)) / 2 if x < a else 1 - mp.exp(n * (a - x)) / 2,
    ),
    "Gumbel": (
        statistic("exp(-n*(x - a) - exp(-n*(x - a)))"),
        (2, -0.1),
        lambda x, n, a: mp.exp(-mp.exp(n * (a - x))),
    ),
    "skew normal": (
        statistic("exp(-x^2/2) * (1 + erf(x/sqrt(2)))"),
        (1, 0),
        lambda x, n, a: mp.ncdf(x) ** 2,
    ),
    "skew Cauchy": (
        statistic("exp(a*atan(x))/(1 + x^2)"),
        (1, 1.5),
        lambda x, n, a: mp.expm1(a * (mp.atan(x) + mp.pi / 2)) / mp.expm1(a * mp.pi),
    ),
    "two modes": (
        statistic("exp(-x^2/2) + exp(-(x - a)^2/2)/3"),
        (1, 6),
        lambda x, n, a: (3 * mp.ncdf(x) + mp.ncdf(x - a)) / 4,
    ),
    "a falling transform": (
        statistic(GAMMA, "0, inf", "a/x", mean=1),
        (3, 2),
        lambda x, n, a: regularized(n, a / x, upper=True),
    ),
    "a logarithm": (
        statistic(GAMMA, "0, inf", "log(x)", mean=1),
        (0.2, 0),
        lambda x, n, a: regularized(n, mp.exp(x)),
    ),
    "a transform with no inverse formula": (
        statistic(BETA, "0, 1", "-log(x)", mean="1/2"),
        (0.4, 3),
        lambda x, n, a: 1 - beta_cdf(n, a, mp.exp(-x)),
    ),
    "a sample median": (
        statistic("(x*(1 - x))^((n - 1)/2)", "0, 1", "sqrt(2)*erfinv(2*x - 1)", mean="1/2"),
        (5, 0),
        lambda x, n, a: beta_cdf((n + 1) / 2, (n + 1) / 2, mp.ncdf(x)),
    ),
    "an arc sine": (
        statistic(BETA, "0, 1", "asin(sqrt(x))", mean="1/2"),
        (2, 30),
        lambda x, n, a: beta_cdf(n, a, mp.sin(x) ** 2),
    ),
    "a symmetric law, transformed": (
        statistic("exp(-n*x^2/2)", transform="-x - x^3"),
        (2, 0),
        lambda x, n, a: mp.ncdf(mp.sqrt(n * 4 / 3) * mp.sinh(mp.asinh(x * mp.sqrt(27) / 2) / 3)),
    ),
}


@pytest.fixture(scope="module")
def inverse_gaussian(generate):
    return generate(2, toml=INVERSE_GAUSSIAN)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_against_a_closed_form(generate, name):
    toml, values, cdf = LAWS[name]
    module = generate(2, toml=toml)
    low, median, high = module.ppf([0, 0.5, 1], *values)
    spread = np.diff(module.ppf([0.25, 0.75], *values)) / 2 * (low < 0 < high and median != 0)
    for upper, quantile, tail in [(0, module.ppf, module.cdf), (1, module.isf, module.sf)]:
        x = quantile(TAILS, *values)
        is_ordinary = (abs(x) > 1e-300) & (abs(x) < 1e300) & (abs(x - high) > 1e-3 * abs(x))
        q, x = TAILS[is_ordinary], x[is_ordinary]
        assert len(q) >= 5
        with mp.workdps(350):
            given, step = list(map(mp.mpf, values)), mp.mpf(10) ** -25
            at, after = ([cdf(mp.mpf(v) * (1 + h), *given) for v in x] for h in (0, step))
            at, after = np.array(at), np.array(after)
            density, exact = (after - at) / (x * step), abs(upper - at)
            errors = ((exact - q) / density).astype(float)
        assert (abs(errors) <= 1e-13 * np.maximum(abs(x), spread)).all(), errors / x
        for parameters in (values, [np.full(len(x), value) for value in values]):
            assert_allclose(quantile(q, *parameters), x, rtol=1e-13, atol=1e-13 * spread.item())
            assert_allclose(tail(x, *parameters), exact.astype(float), rtol=1e-11)
            assert_allclose(module.pdf(x, *parameters), density.astype(float), 1e-10, 1e-320)
    assert_array_equal(module.cdf([-np.inf, low, high, np.nan], *values), [0, 0, 1, np.nan])
    assert_array_equal(module.pdf([low - 1, high + 1, np.nan], *values), [0, 0, np.nan])


@pytest.mark.slow
def test_every_cell_of_a_table(inverse_gaussian):
    q = 0.5 * 2 ** -np.random.default_rng(1).uniform(0, 26, 50_000)
    for quantile, tail in [
        (inverse_gaussian.ppf, inverse_gaussian.cdf),
        (inverse_gaussian.isf, inverse_gaussian.sf),
    ]:
        x = quantile(q, 0.3, 2)
        assert (abs(tail(x, 0.3, 2) - q) <= 1e-13 * x * inverse_gaussian.pdf(x, 0.3, 2)).all()
        assert_array_equal([quantile(p, 0.3, 2) for p in q[:300].tolist()], x[:300])


def test_arrays_of_parameters(inverse_gaussian):
    random = np.random.default_rng(2)
    n, mu, q = 10 ** random.uniform(-0.7, 2, 300), random.uniform(0.1, 3, 300), random.random(300)
    n[::50] = np.nan
    peer = stats.invgauss(mu / n, scale=n)
    assert_allclose(x := inverse_gaussian.ppf(q, n, mu), peer.ppf(q), rtol=1e-10)
    assert_allclose(inverse_gaussian.pdf(x, n, mu), peer.pdf(x), rtol=1e-11)
    grid = inverse_gaussian.sf(x[:, None], n[1:4], 2)
    assert_allclose(grid, stats.invgauss.sf(x[:, None], 2 / n[1:4], scale=n[1:4]), rtol=1e-9)


def test_a_law_too_narrow_for_floats_comes_from_its_series(inverse_gaussian):
    for n in (1e18, 1e26, np.array([1e18, 1e26, 1e40])):
        assert_allclose(
            inverse_gaussian.ppf(0.9, n, 1), 1 + special.ndtri(0.9) / n**0.5, rtol=1e-15
        )
        assert_allclose(inverse_gaussian.cdf(1, n, 1), 0.5, rtol=1e-6)
        assert_array_equal(inverse_gaussian.cdf(2, n, 1), 1)


@pytest.mark.slow
def test_a_transform_whose_direction_depends_on_a_parameter(generate):
    module = generate(2, toml=statistic(GAMMA, "0, inf", "a*sqrt(x)", mean=1))
    a, below = np.array([[2], [-2]]), special.gammainc(3, 0.25)
    assert_allclose(module.cdf([-1, 1], 3, a), [[0, below], [1 - below, 1]])
    assert_allclose(module.pdf([-1, 1], 3, a), np.array([[0, 1], [1, 0]]) * np.exp(-0.25) / 64)
    assert_allclose(module.ppf([[below], [1 - below]], 3, a), [[1], [-1]])


@pytest.mark.slow
def test_the_density_at_the_end_of_its_support(generate):
    module = generate(2, toml=statistic(BETA, "0, 1"))
    assert_allclose(module.pdf(0, [0.5, 1, 2], 3), [np.inf, 3, 0])
    assert_allclose(module.pdf(1, 3, [0.5, 1, 2]), [np.inf, 3, 0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (statistic("x^(n - 2)", "0, inf"), "no finite integral"),
        (statistic("x^(1/2) * (1 + x/10)^(-13/2)"), "not smooth"),  # the support is forgotten
        (statistic("1/(1 + x)", "0, inf"), "no finite integral"),
        (statistic("1/sqrt(1 + x)", "0, inf"), "integra"),  # its slope overflows
        (statistic("abs(x - 1)^(-3/2) * exp(-x)", "0, inf"), "not smooth"),
        (statistic("x * exp(-(x - 1)^2/2)"), "not smooth"),  # it is negative below 0
        (statistic("(x - 2*cos(x))^2 * exp(-x^2/2)"), "not smooth"),  # no formula gives the zero
        (statistic("where(x > cos(x), 2, 1) * exp(-x^2/2)"), "not smooth"),  # nor the jump
        (statistic("exp(-(x - 1)^2/2 - x^4)", transform="sin(x)"), "not monotone"),
        (statistic("exp(-x)", "0, inf", "x - sin(x)", mean=1), "rounding spoils"),
    ],
)
def test_a_density_that_cannot_be_served_is_refused(generate, toml, message):
    module = generate(2, toml=toml)
    with pytest.raises(ValueError, match=message):
        module.ppf(1e-9, 1, 0)
    with pytest.warns(RuntimeWarning, match=message):
        assert np.isnan(module.ppf(1e-9, [1, 1], 0)).all()
    assert np.isfinite(module.ppf(0.9, 100, 0, order=1))


@pytest.mark.slow
def test_in_an_array_a_law_that_fails_does_not_stop_the_rest(generate):
    module = generate(2, toml=statistic("x^(n - 2) * exp(-x)", "0, inf"))
    with pytest.warns(RuntimeWarning, match="1 of 3 results are NaN") as caught:
        x = module.isf(0.01, [2, 0.5, 2], 0)
    assert len(caught) == 1
    assert_allclose(x, [np.log(100), np.nan, np.log(100)], rtol=1e-13)


@pytest.mark.slow
def test_a_formula_that_cancels_far_out_still_serves_the_bulk(generate):
    """The median of a Cauchy sample."""
    module = generate(2, toml=statistic("(pi^2/4 - atan(x)^2)^((n - 1)/2)/(1 + x^2)"))
    q = np.array([0.1, 1e-8])
    expected = 1 / np.tan(np.pi * special.betaincinv(16, 16, q))
    assert_allclose(module.isf(q, 31, 0), expected, rtol=1e-13)
    with pytest.raises(ValueError, match="rounding spoils"):
        module.isf(1e-100, 31, 0)


@pytest.mark.slow
def test_results_do_not_depend_on_earlier_calls_or_other_threads(generate, inverse_gaussian):
    q, sizes = np.array([1e-30, 0.1, 0.7]), np.linspace(1, 3, 24).tolist()
    expected = [inverse_gaussian.ppf(q, n, 2) for n in sizes]
    fresh, start = generate(2, toml=INVERSE_GAUSSIAN), threading.Barrier(4)

    def work(seed):
        start.wait()
        for i in np.random.default_rng(seed).permutation(len(sizes)):
            assert_array_equal(fresh.ppf(q, sizes[i], 2), expected[i])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))


@pytest.mark.slow
def test_the_caches_are_bounded(inverse_gaussian):
    tracemalloc.start()
    held = []
    for sizes in np.linspace(4, 5, 40).reshape(2, -1):
        for n in sizes:
            inverse_gaussian.ppf(0.3, n, 2)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] < 1.2 * held[0] < 2e7


@pytest.mark.slow
def test_scipy_makes_a_distribution_of_the_law(generate):
    toml = statistic("(x - a)^(n - 1) * exp(-x)", '"a", inf') + 'ranges = { a = "(0, n)" }'
    family = stats.make_distribution(generate(2, toml=toml).Law())
    assert_allclose(family(n=3, a=[1, 2, 4]).icdf(0.3), stats.gamma.ppf(0.3, 3, [1, 2, np.nan]))
    assert family(n=3, a=2).support() == (2, np.inf)


def test_a_narrow_law_that_rounding_shifts_is_served_with_a_warning(generate):
    keys = 'size = ["a", "b"]\ndensity = "(1 - x)^a*(1 + x)^b"\nsupport = [-1, 1]'
    with pytest.warns(RuntimeWarning, match="rounding shifts its quantiles"):
        x = generate(2, toml=keys).ppf(0.9, 1e8, 1e8)
    t = special.stdtrit(2e8 + 2, 0.9)  # the law is that of a correlation under independence
    assert x == pytest.approx(t / (2e8 + 2 + t * t) ** 0.5, rel=1e-10)
