"""The built-in exact laws at their edges, by every route: one point, a few, many, and arrays."""

from importlib import import_module

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from cfgen.generated import binomial, chi_square, f, fisher_z, gamma, poisson, student_t
from cfgen.generated import noncentral_chi_square as noncentral
from cfgen.reference.laws import known_law
from cfgen.system.threads import precision

TAILS = [0.5 - 2**-30, 0.47, 0.2, 1e-3, 1e-7, 1e-18, 1e-60, 1e-150, 1e-300, 1e-318]
LAWS = [
    *[("student_t", (df,)) for df in (0.2, 1, 2, 4, 6, 11.5, 30, 1000)],
    *[("chi_square", (df,)) for df in (0.2, 1, 5, 77)],
    *[("gamma", (shape,)) for shape in (0.1, 2.5, 3e5)],
    *[
        ("f", sizes)
        for sizes in [(0.2, 0.3), (5, 8), (16, 2e9), (81.19, 16), (389529, 59), (60, 75)]
    ],
    *[("fisher_z", sizes) for sizes in [(0.2, 5), (3, 3), (24, 60), (900, 5000)]],
    *[("beta", shapes) for shapes in [(0.2, 0.2), (2, 5), (3, 1e7), (700, 40)]],
    *[("noncentral_chi_square", values) for values in [(0.2, 3), (5, 2), (15, 210), (3, 0)]],
    ("f_ratio", (12, 3)),
    *[("correlation", values) for values in [(3, 0.5), (65, -0.9)]],
]


@pytest.fixture(autouse=True)
def _digits():
    with precision(25):
        yield


def every_route(function, points, values):
    """The results of one call for each point, a small call, a large call, and one with arrays."""
    yield np.array([function(float(point), *values) for point in points])
    yield function(points, *values)
    yield function(np.resize(points, 20_000), *values)[: len(points)]
    yield function(np.resize(points, 300), *(np.full(300, v) for v in values))[: len(points)]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "values"), LAWS)
@pytest.mark.parametrize("upper", [False, True])
def test_every_route_against_mpmath(name, values, upper):
    module, law = import_module(f"cfgen.generated.{name}"), known_law(name, *values)
    quantile, tail = (module.isf, module.sf) if upper else (module.ppf, module.cdf)
    q = np.array(TAILS[1:7:5] if name == "correlation" else TAILS)
    x = quantile(q, *values)
    low, high = map(float, law.support)
    is_ordinary = (abs(x) > 1e-305) & (x > low + 1e-9 * (low == -1)) & (x < high - 1e-9)
    for end, p in zip(x[~is_ordinary], q[~is_ordinary], strict=True):  # it really is that far out
        inner = np.clip(
            end, max(low + 1e-9 * (low == -1), -1e308) or 1e-305, min(high - 1e-9, 1e308)
        )
        assert (law.sf if upper else law.cdf)(inner) >= p
    q, x = q[is_ordinary], x[is_ordinary]
    tails = [(law.sf if upper else law.cdf)(point) for point in x]
    densities = [law.pdf(point) for point in x]
    steps = np.array([float((t - p) / d) for t, p, d in zip(tails, q, densities, strict=True)])
    exact, scale = x + steps if upper else x - steps, abs(x)
    if name in ("fisher_z", "correlation") and module.ppf(0.5, *values) != 0:
        scale = np.maximum(scale, np.diff(module.ppf([0.25, 0.75], *values)) / 2)
    for found in every_route(quantile, q, values):
        assert (abs(found - exact) <= 1e-13 * scale).all(), (found - exact) / scale
    for found in every_route(tail, x, values):
        assert_allclose(found, np.array(tails, float), rtol=1e-11, atol=1e-323)
    for found in every_route(module.pdf, x, values):
        assert_allclose(found, np.array(densities, float), rtol=1e-10, atol=1e-323)


@pytest.mark.parametrize(
    ("function", "point", "values", "expected"),
    [
        (student_t.ppf, 0.500001, (4,), 2.666666666747299e-6),
        (student_t.ppf, 0.5 + 2**-30, (4,), 2.483526865641276e-9),
        (student_t.ppf, 0.5, (0.3,), 0),
        (student_t.ppf, 1e-311, (1000,), -56.148093557369543),
        (student_t.cdf, 1e-9, (1,), 0.5 + 1e-9 / np.pi),
        (f.isf, 0.3, (16, 2e9), 1.1511184007856203),
        (f.isf, 1e-200, (4, 1), np.inf),
        (f.ppf, 1e-200, (1, 4), 0),
        (f.ppf, 0.35, (np.inf, 4), 0.90137001945844268),
        (noncentral.cdf, 1, (0, 1), 0.73287980379682022),
        (noncentral.cdf, 0, (0, 1), np.exp(-0.5)),
        (noncentral.ppf, 0.6, (0, 1), 0),
        (noncentral.ppf, 0.73287980379682022, (0, 1), 1),
        (noncentral.isf, 1 - 0.73287980379682022, (0, 1), 1),
        (noncentral.sf, 1, (0, 0), 0),
        (gamma.pdf, 0, (1,), 1),
        (gamma.pdf, 0, (0.5,), np.inf),
        (f.pdf, 0, (2, 7), 1),
        (noncentral.pdf, 0, (2, 3), np.exp(-1.5) / 2),
    ],
)
def test_known_values(function, point, values, expected):
    for found in every_route(function, np.array([point]), values):
        assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("df", [0.5, 4, 100, 5000])
def test_an_infinite_size_gives_chi_square(df):
    q = np.array([1e-40, 1e-5, 0.35, 0.9])
    x = chi_square.ppf(q, df)
    for function, points, values, expected in [
        (f.ppf, q, (df, np.inf), x / df),
        (f.isf, q, (np.inf, df), df / x),
        (f.cdf, x / df, (df, np.inf), q),
        (f.sf, df / x, (np.inf, df), q),
        (f.pdf, x / df, (df, np.inf), df * chi_square.pdf(x, df)),
        (fisher_z.ppf, q, (df, np.inf), np.log(x / df) / 2),
        (fisher_z.cdf, np.log(x / df) / 2, (df, np.inf), q),
    ]:
        for found in every_route(function, points, values):
            assert_allclose(found, expected, rtol=1e-11)


def test_two_infinite_sizes_give_a_constant():
    assert_array_equal(f.ppf([0.1, 0.9], np.inf, np.inf), 1)
    assert_array_equal(f.cdf([0.9, 1.1], np.inf, np.inf), [0, 1])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["f", "fisher_z", "beta"])
def test_arrays_of_large_sizes(name):
    module, random = import_module(f"cfgen.generated.{name}"), np.random.default_rng(1)
    sizes = (25 if name == "beta" else 50) * 10 ** (5 * random.random((2, 400)) ** 3)
    q = special.ndtr(-random.uniform(0, 5.2, 400))
    for upper in (False, True):
        x = (module.isf if upper else module.ppf)(np.tile(q, (200, 1)), *sizes)[0]  # so, the fit
        for i in range(0, 400, 16):
            law = known_law(name, *sizes[:, i])
            scale = np.sqrt(np.sum(0.5 / sizes[:, i])) if name == "fisher_z" else x[i]
            assert abs((law.sf if upper else law.cdf)(x[i]) - q[i]) <= 1e-13 * scale * law.pdf(x[i])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "values"),
    [(poisson, (3,)), (poisson, (900,)), (binomial, (2000, 0.4)), (binomial, (10**9, 1e-8))],
)
def test_lattice_laws_in_the_farthest_tails(module, values):
    law = known_law(module.__name__.rpartition(".")[2], *values)
    q = np.array([0.3, 1e-9, 1e-100, 1e-250, 1e-312, 1e-321])
    for upper in (False, True):
        quantile, tail = (module.isf, module.sf) if upper else (module.ppf, module.cdf)
        k, exact = quantile(q, *values), law.sf if upper else law.cdf
        for point, p in zip(k, q, strict=True):
            here, before = exact(point), exact(point - 1)
            assert (here <= p < before) if upper else (before < p <= here)
        for found in every_route(quantile, q, values):
            assert_array_equal(found, k)
        for found in every_route(tail, k, values):
            assert_allclose(found, [float(exact(point)) for point in k], rtol=1e-11, atol=1e-323)
        for found in every_route(module.pdf, k, values):
            assert_allclose(found, [float(law.pdf(point)) for point in k], rtol=1e-10, atol=1e-323)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "peer"),
    [
        ("student_t", {"df": 5}, stats.t(5)),
        ("chi_square", {"df": 5}, stats.chi2(5)),
        ("gamma", {"shape": 2.5}, stats.gamma(2.5)),
        ("f", {"n1": 5, "n2": 8}, stats.f(5, 8)),
        ("f_ratio", {"n": 8, "q": 5}, stats.f(5, 8, scale=5)),
        ("beta", {"a": 2, "b": 5}, stats.beta(2, 5)),
        ("noncentral_chi_square", {"df": 5, "nc": 2}, stats.ncx2(5, 2)),
        ("correlation", {"n": 8, "rho": 0}, stats.beta(3, 3, -1, 2)),
        ("poisson", {"mean": 3}, stats.poisson(3)),
        ("binomial", {"n": 20, "p": 0.3}, stats.binom(20, 0.3)),
    ],
)
def test_scipy_makes_a_distribution_of_the_law(name, values, peer):
    variable = stats.make_distribution(import_module(f"cfgen.generated.{name}").Law())(**values)
    q = np.array([0.01, 0.4, 0.93])
    x = peer.ppf(q)
    assert_allclose(variable.icdf(q), x)
    assert_allclose(variable.iccdf(q), peer.isf(q))
    assert_allclose([variable.cdf(x), variable.ccdf(x)], [peer.cdf(x), peer.sf(x)])
    assert_allclose(variable.support(), peer.support())
    assert variable.mean() == pytest.approx(peer.mean(), abs=1e-7)
    sample = variable.sample(4000, rng=np.random.default_rng(1))
    assert sample.mean() == pytest.approx(peer.mean(), abs=4 * peer.std() / 4000**0.5)
    if name in ("poisson", "binomial"):
        assert_allclose(variable.pmf(x), peer.pmf(x))
    else:
        assert_allclose((2 * variable + 1).pdf(2 * x + 1), peer.pdf(x) / 2)
        assert stats.truncate(variable, x[0], x[2]).cdf(x[1]) == pytest.approx(0.39 / 0.92)
