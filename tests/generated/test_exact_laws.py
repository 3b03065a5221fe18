"""The modules that stand in for exact laws, against mpmath."""

import math
from importlib import import_module

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from cfgen.generated import binomial, chi_square, f, f_ratio, fisher_z, poisson, student_t
from cfgen.generated import noncentral_chi_square as noncentral
from cfgen.reference.laws import known_law
from cfgen.statistics.statistic import as_definition

CONTINUOUS = ["student_t", "chi_square", "gamma", "noncentral_chi_square", "f", "fisher_z"]
LATTICE = ["poisson", "binomial"]


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(30):
        yield


def module(name):
    return import_module(f"cfgen.generated.{name}")


def parameters(name, size, random):
    """Parameters of that size, in a random proportion, which is often an extreme one."""
    if name in ("f", "fisher_z", "beta"):
        pair = size, size * 10 ** random.choice([0, random.random(), 8 * random.random()])
        return pair if random.random() < 0.5 else pair[::-1]
    if name == "noncentral_chi_square":
        share = random.choice([0, random.random(), random.random() ** 2])
        return size * (1 - share), 4 * size * share
    if name == "binomial":
        p = random.choice([0.5, random.random(), 1e-3 * random.random(), 1 - 1e-3])
        return math.ceil(size / (p * (1 - p))), float(p)
    return (size / 2,) if name == "gamma" else (size,)


def check(name, values, tail, upper, order=None, slack=1):
    """The quantile at one tail probability; and the tail and density there."""
    generated, law = module(name), known_law(name, *values)
    x = float((generated.isf if upper else generated.ppf)(tail, *values, order=order))
    exact_tail = law.sf if upper else law.cdf
    probability, case = exact_tail(x), (values, tail, upper, x)
    if 0 <= x < 1e-300 and name not in LATTICE:  # it is below the range of floats
        assert law.cdf(1e-300) > tail, case
        return
    if name in LATTICE:
        before = exact_tail(x - 1)
        assert (probability <= tail < before) if upper else (before < tail <= probability), case
        density = abs(probability - before)
    else:
        density = law.pdf(x)
        scale = math.sqrt((1 / values[0] + 1 / values[1]) / 2) if name == "fisher_z" else abs(x)
        assert abs(probability - tail) / density <= 1e-13 * slack * scale, case
    if order is None:
        found = (generated.sf if upper else generated.cdf)(x, *values)
        assert found == pytest.approx(float(probability), rel=1e-11, abs=1e-307), case
        assert generated.pdf(x, *values) == pytest.approx(float(density), rel=1e-10, abs=1e-307), (
            case
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CONTINUOUS, "beta", *LATTICE])
def test_the_edges_of_the_domain(name):
    random = np.random.default_rng(1)
    for size, tail in module(name).DOMAIN:
        for upper in (False, True) * (1 if len(parameters(name, size, random)) == 1 else 3):
            values, tail = parameters(name, size * (1 + 1e-12), random), max(tail, 1e-305)
            assert module(name).in_domain(tail, *values)
            check(name, values, tail, upper)


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTINUOUS + LATTICE)
def test_random_points_inside_the_domain(name):
    random, steps = np.random.default_rng(2), module(name).DOMAIN
    for _ in range(60):
        size, tail = steps[random.integers(len(steps))]
        size *= 10 ** (random.random() ** 3 * (3 if name.startswith("non") else 8))
        tail = 0.499 * (2 * max(tail, 1e-305)) ** random.random() ** 2
        check(name, parameters(name, size, random), tail, random.random() < 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTINUOUS + LATTICE)
def test_the_domains_of_lower_orders(name):
    """With ``order`` there is nothing but the series, so no other step can hide a fault."""
    random = np.random.default_rng(3)
    for domain in as_definition(name).domain:
        for size, tail in domain.steps:
            for upper in (False, True):
                values = parameters(name, size, random)
                check(name, values, max(tail, 1e-305), upper, domain.order)


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTINUOUS + LATTICE)
def test_outside_the_domain(name):
    random = np.random.default_rng(4)
    for size in (0.7, 2, 5, 14, 40):
        for tail in (0.3, 1e-3, 1e-12, 1e-30):
            for upper in (False, True):
                check(name, parameters(name, size, random), tail, upper)


@pytest.mark.parametrize("name", ["student_t", "chi_square", "f", "fisher_z"])
def test_the_domain_covers_what_is_promised(name):
    count = 2 if name in ("f", "fisher_z") else 1
    for df, tail in [(60, 1e-10), (20, 1e-3)]:
        assert module(name).in_domain([tail, 0.5, 1 - tail], *[df] * count).all()
    assert not module(name).in_domain(1e-30, *[20] * count)
    assert not module(name).in_domain(0.5, *[5] * count)


def test_the_domain_of_the_noncentral_law():
    nc = np.array([0, 1, 15, 1e6])
    assert noncentral.in_domain(1e-10, 60, nc).all()
    assert noncentral.in_domain(1e-3, 30, nc).all()
    for value in nc[:3]:  # the series cannot reach 1e-13 here, and SciPy does
        check("noncentral_chi_square", (20, value), 1e-3, upper=False)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_no_jump_where_the_series_hands_over(name):
    generated, random = module(name), np.random.default_rng(5)
    for size, tail in generated.DOMAIN[:5]:
        inside = np.array(parameters(name, size * (1 + 1e-15), random))
        outside = inside * (1 - 4e-15)
        assert generated.in_domain(tail, *inside) and not generated.in_domain(tail, *outside)
        for quantile, probability in [
            (generated.ppf, generated.cdf),
            (generated.isf, generated.sf),
        ]:
            x = quantile(tail, *inside)
            assert quantile(tail, *outside) == pytest.approx(x, rel=2e-13)
            x = quantile(tail * 1.01, *inside)
            assert_allclose(probability(x, *outside), probability(x, *inside), rtol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTINUOUS + LATTICE)
def test_arrays_of_parameters_agree_with_scalars_on_both_sides(name):
    generated, random = module(name), np.random.default_rng(6)
    rows = [parameters(name, 10 ** random.uniform(0, 4), random) for _ in range(40)]
    q, columns = 10 ** -(random.random(40) ** 3 * 30), np.transpose(rows)
    x, z = generated.ppf(q, *columns), special.ndtri(q)
    assert 0 < generated.in_domain(q, *columns).sum() < 40
    for function, points in [("ppf", q), ("isf", q), ("inverse", z)] + [
        (function, x) for function in ("cdf", "sf", "pdf", "normalize")
    ]:
        call = getattr(generated, function)
        expected = [call(point, *row) for point, row in zip(points, rows, strict=True)]
        assert_allclose(call(points, *columns), expected, rtol=1e-12, atol=1e-300, err_msg=function)
    assert_allclose(generated.inverse(z, *columns), x, rtol=1e-12)
    if name in CONTINUOUS:
        assert_allclose(generated.normalize(x, *columns), z, rtol=1e-11, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [("poisson", (1e12,)), ("poisson", (1e11 + 0.3,)), ("binomial", (3 * 10**12 + 1, 1 / 3))],
)
def test_the_exact_integers_at_huge_means(name, values):
    for tail in (0.3, 1e-6, 1e-30):
        for upper in (False, True):
            check(name, values, tail, upper)
            check(name, values, tail, upper, order=4)


@pytest.mark.parametrize(
    ("name", "values"),
    [("poisson", (3,)), ("poisson", (400,)), ("poisson", (1e12,)), ("binomial", (1000, 0.3))],
)
def test_probabilities_on_either_side_of_a_jump(name, values):
    generated, law = module(name), known_law(name, *values)
    for k in generated.ppf([1e-9, 0.2, 0.45], *values):
        jump = float(law.cdf(k))
        assert_array_equal(
            generated.ppf([jump * (1 - 1e-11), jump * (1 + 1e-11)], *values), [k, k + 1]
        )
    for k in generated.isf([1e-9, 0.2, 0.45], *values):
        jump = float(law.sf(k))
        assert_array_equal(
            generated.isf([jump * (1 + 1e-11), jump * (1 - 1e-11)], *values), [k, k + 1]
        )


@pytest.mark.parametrize(
    ("generated", "values"),
    [
        (poisson, (0.5,)),
        (poisson, (100,)),
        (poisson, (1e6,)),
        (binomial, (20, 0.3)),
        (binomial, (1000, 0.3)),
    ],
)
def test_a_lattice_quantile_undoes_the_tail(generated, values):
    k = np.arange(generated.ppf(1e-10, *values), generated.isf(1e-10, *values))
    assert_array_equal(generated.ppf(generated.cdf(k, *values), *values), k)
    assert_array_equal(generated.isf(generated.sf(k, *values), *values), k)
    assert generated.pdf(k, *values).sum() == pytest.approx(1, abs=1e-8)
    assert_array_equal(generated.cdf(k + 0.75, *values), generated.cdf(k, *values))
    assert not generated.pdf(k + 0.5, *values).any()


def test_exact_ties():
    n = np.array([1, 3, 21, 101, 1001, 10**9 + 1])
    assert_array_equal(binomial.ppf(0.5, n, 0.5), (n - 1) / 2)
    assert_array_equal(binomial.isf(0.5, n, 0.5), (n - 1) / 2)
    assert_array_equal(binomial.ppf([0.25, 0.75], 2, 0.5), [0, 1])


def test_the_series_apart_from_the_search():
    assert poisson.inverse(special.ndtri(0.99), 400, order=1) == pytest.approx(447.26227, abs=1e-5)
    assert poisson.ppf(0.99, 400, order=1) == poisson.ppf(0.99, 400) == 447


def test_a_constant_variable():
    q = [0, 1e-9, 0.5, 1]
    for order in (None, 4):
        assert_array_equal(poisson.ppf(q, 0, order=order), [0] * 4)
        assert_array_equal(binomial.isf(q, 7, 1, order=order), [7] * 4)
        assert_array_equal(binomial.ppf(0.3, [0, 7, 7], [0.5, 0, 1], order=order), [0, 0, 7])
        assert_array_equal(binomial.cdf([6, 7, 8], 7, 1, order=order), [0, 1, 1])
        assert_array_equal(binomial.pdf([-1, 0, 1], 7, 0, order=order), [0, 1, 0])


def test_where_scipy_gives_out():
    check("chi_square", (2e9,), 1e-6, upper=False)
    for df, tail in [(1, 1e-200), (0.5, 1e-100), (3, 1e-300), (0.1, 1e-5)]:
        check("student_t", (df,), tail, upper=True)
    x = fisher_z.ppf(1e-30, 0.1, 5)
    assert float(known_law("fisher_z", 0.1, 5).cdf(x)) == pytest.approx(1e-30, rel=1e-12)
    for values in [(5, 1e18), (3e19, 2), (40, 2e12)]:
        for name, upper in [("f", False), ("f", True), ("fisher_z", True)]:
            for tail in (0.4, 1e-3, 1e-25):
                check(name, values, tail, upper)
    for name, values, tail in [
        ("noncentral_chi_square", (15, 210), 1e-60),
        ("f", (389529, 59), 1e-300),
    ]:
        check(name, values, tail, upper=False)
    check("binomial", (10**15, 1e-14), 1e-5, upper=False)


def test_tails_beyond_the_range_of_scipy():
    assert_array_equal(noncentral.sf([1e-8, 1e-300], 5, [[400], [1e6]]), 1)
    assert_array_equal(noncentral.pdf(1e-300, 5, [4000, 1e6]), 0)
    assert_array_equal(noncentral.ppf([0, 1], 100, 1e12), [0, np.inf])
    assert_array_equal(student_t.inverse([-40, 40], np.inf), [-np.inf, np.inf])
    for x, values in [(-688.3, (0.01, 5)), (-400, (1, 1))]:
        expected = float(known_law("fisher_z", *values).cdf(x))
        assert fisher_z.cdf(x, *values) == pytest.approx(expected, rel=1e-12, abs=0)
        assert fisher_z.sf(-x, *values[::-1]) == pytest.approx(expected, rel=1e-12, abs=0)
    assert fisher_z.ppf([0, 0.1], 2, 1e90)[1] == pytest.approx(math.log(-math.log(0.9)) / 2)


def test_limits_and_relations():
    q = np.array([1e-20, 0.025, 0.5, 0.9])
    assert_allclose(student_t.ppf(q, np.inf), special.ndtri(q), rtol=1e-15)
    assert_allclose(f.ppf(q, 60, 1e300), chi_square.ppf(q, 60) / 60, rtol=1e-13)
    assert_allclose(f_ratio.ppf(q, 12, 3), 3 * special.fdtri(3, 12, q), rtol=1e-14)
    assert_allclose(f_ratio.isf(q, np.inf, 3), special.chdtri(3, q), rtol=1e-12)
    assert student_t.ppf(0.5 + 1e-15, 100) == pytest.approx(
        special.stdtrit(100, 0.5 + 1e-15), rel=1e-13
    )


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_large_call_gives_the_tails_of_small_ones(name):
    random, generated = np.random.default_rng(0), module(name)
    for size in (60, 1e3, 1e8):
        values = parameters(name, size, random)
        q = np.concatenate([[0, 1e-30, 1e-8, np.nan, 1], random.random(20_000)])
        x = generated.ppf(q, *values)
        for tail in (generated.cdf, generated.sf):
            assert_allclose(tail(x, *values)[:500], tail(x[:500], *values), rtol=1e-11)


@pytest.mark.slow
def test_a_large_call_needs_no_normalizing_series(generate):
    alone, x = generate(16, "--of", "chi_square", "--only", "cdf"), np.linspace(900, 1100, 20_000)
    assert_allclose(alone.cdf(x, 1000), special.chdtr(1000, x), rtol=1e-11)
