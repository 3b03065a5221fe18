"""The evaluator for any cumulants."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import prod

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import cfgen
from cfgen.codegen.program import partition_rows
from cfgen.generated import cornish_fisher as cf
from tests.generated.reference import gamma_cumulants, quantile_series

GAMMA = gamma_cumulants(10)
FUNCTIONS = [cf.ppf, cf.isf, cf.cdf, cf.sf, cf.pdf, cf.inverse, cf.normalize]


@pytest.fixture(scope="module")
def order_20(generate):
    return generate(20)


def test_the_99_percent_point_of_a_gamma_law():
    assert cf.ORDER == 12
    assert cf.ppf(0.99, GAMMA) == pytest.approx(18.78311739331253, abs=1e-8)


@pytest.mark.slow
def test_a_long_series_imports_and_works(order_20):
    assert order_20.ORDER == 20
    value = order_20.ppf(0.99, gamma_cumulants(10, 16))
    assert value == pytest.approx(18.78311739395885, abs=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("order", [0, 1, 2, 5, 12, 20])
@pytest.mark.parametrize(("shape", "scale"), [(0.1, 1), (0.5, -3), (2, 1), (10, 1e-8), (1e6, 1)])
def test_one_set_is_within_1e_13_of_the_exact_series(order_20, order, shape, scale):
    cumulants = gamma_cumulants(shape, order + 2, scale)
    z, series = np.array([-6, -4.1, -1.3, 0, 0.2, 3, 6]), quantile_series(cumulants)
    least = min(1, cumulants[1] ** 0.5)
    for point, value in zip(z, order_20.inverse(z, cumulants), strict=True):
        assert abs(value - series(point)) <= 1e-13 * max(least, abs(value))


@pytest.mark.parametrize("cumulants", [[0, 1e12, 1e18, 2e24], gamma_cumulants(0.05)])
def test_one_set_keeps_its_accuracy_where_large_terms_cross_zero(cumulants):
    grid = np.linspace(-6, 6, 1001)
    values, series = cf.inverse(grid, cumulants), quantile_series(cumulants)
    crossings = np.flatnonzero(values[:-1] * values[1:] < 0)
    assert crossings.size
    for i in crossings[:3]:
        low, high = grid[i], grid[i + 1]
        for _ in range(40):
            middle = (low + high) / 2
            same = cf.inverse(middle, cumulants) * values[i] > 0
            low, high = (middle, high) if same else (low, middle)
        assert abs(cf.inverse(low, cumulants) - series(low)) <= 1e-13


def _random_sets(random, order, count):
    shapes, scales = 10 ** random.uniform(-1, 3, count), 10 ** random.uniform(-5, 5, count)
    gamma = np.array(gamma_cumulants(shapes, order + 2, scales))
    free = random.normal(size=gamma.shape) * scales ** np.arange(1, order + 3)[:, None]
    free[1] = scales**2
    return np.hstack([gamma, free])


@pytest.mark.slow
@pytest.mark.parametrize("order", [0, 2, 7, 12, 20])
@pytest.mark.parametrize("points", ["one", "few", "many", "own"])
def test_arrays_of_sets_keep_the_stated_bound(order_20, order, points):
    random = np.random.default_rng(order)
    sets = _random_sets(random, order, 40)
    shape = {"one": (), "few": (2, 1), "many": (30, 1), "own": (80,)}[points]
    z = np.broadcast_to(random.uniform(-6, 6, shape), np.broadcast_shapes(shape, (80,)))
    values = order_20.inverse(z, sets)
    for i, cumulants in enumerate(sets.T):
        expected, deviation = order_20.inverse(z[..., i], cumulants), cumulants[1] ** 0.5
        bound = 1e-10 * np.maximum(deviation, abs(expected - cumulants[0]))
        assert np.all(abs(values[..., i] - expected) <= bound)


def test_the_bound_is_needed():
    """Plain floats would spoil this row, and the evaluator does not."""
    sets = np.array(gamma_cumulants(np.array([1.3, 50.0])))
    expected = float(quantile_series(sets[:, 0])(6))
    ratios = {r: sets[r - 1, 0] / 1.3 ** (r / 2) for r in range(3, 15)}
    plain = sum(
        prod(map(ratios.get, row.parts)) / row.divisor * polyval(6.0, np.float64(row.coefficients))
        for row in partition_rows(cfgen.inverse(12)._table)
    )
    assert abs(plain * 1.3**0.5 + 1.3 - expected) > 1e-7
    assert cf.inverse(6, sets)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "kind"),
    [(cf.normalize, cfgen.normalizing), (cf.cdf, cfgen.distribution), (cf.pdf, cfgen.density)],
)
@pytest.mark.parametrize("order", [1, 4, 12])
def test_the_other_directions_equal_the_engine(function, kind, order):
    cumulants, expansion = gamma_cumulants(9, scale=2), kind(order)
    values = {f"lambda{r}": cumulants[r - 1] / 6.0**r for r in range(3, order + 3)}
    for w in (-2.5, 0.25, 3):
        expected = float(expansion.evaluate(w, values)) / (6 if function is cf.pdf else 1)
        assert function(18 + 6 * w, cumulants, order) == pytest.approx(expected, rel=1e-11)
        twice = np.transpose([cumulants, cumulants])
        assert_allclose(function(18 + 6 * w, twice, order), expected, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.0625, 0.25, 2.25, 6.25])
@pytest.mark.parametrize(("name", "kind"), [("cdf", cfgen.distribution), ("pdf", cfgen.density)])
def test_edgeworths_series_keeps_nine_digits_where_its_terms_cancel(name, kind, shape):
    cumulants, deviation, w = gamma_cumulants(shape), shape**0.5, np.array([-0.5, 0.25, 3])
    exact = {r: Fraction(cumulants[r - 1]) / Fraction(deviation) ** r for r in range(3, 15)}
    values, series = {f"lambda{r}": value for r, value in exact.items()}, kind(12)
    expected = np.array([float(series.evaluate(point, values)) for point in w])
    expected /= deviation if name == "pdf" else 1
    function, x = getattr(cf, name), shape + deviation * w
    assert_allclose(function(x, cumulants), expected, rtol=2e-9)
    assert function(x[0], cumulants) == pytest.approx(expected[0], rel=2e-9)
    sets = np.transpose([GAMMA, cumulants])
    assert_allclose(function(x[:, None], sets)[:, 1], expected, rtol=2e-9)


def test_upper_tails_do_not_form_one_minus_q():
    mirrored = [k * (-1) ** r for r, k in enumerate(GAMMA[:6], 1)]
    assert cf.isf(1e-40, GAMMA[:6]) == pytest.approx(-cf.ppf(1e-40, mirrored), rel=1e-14)
    assert cf.sf(20, [0, 1]) == special.ndtr(-20)
    assert cf.sf(50, GAMMA[:6]) == pytest.approx(cf.cdf(-50, mirrored), rel=1e-12, abs=0)


@pytest.mark.parametrize("kind", [int, float, np.int32, np.float32])
def test_an_edgeworth_density_whose_variance_is_not_one(kind):
    assert cf.pdf(20, [kind(25)] * 4) == pytest.approx(0.05188927759133, abs=1e-14)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_arguments_broadcast_and_stay_unchanged(function):
    points = np.array([0.1, 0.4, 0.8]).reshape(3, 1, 1)
    mean, skewness = np.array([[0.0], [0.5]]), np.array([-0.3, 0, 0.2, 0.4])
    for array in (points, mean, skewness):
        array.flags.writeable = False
    result = function(points, [mean, 2, skewness, 0.1])
    assert result.shape == (3, 2, 4)
    for i, j, k in np.ndindex(result.shape):
        one = function(points[i, 0, 0], [mean[j, 0], 2, skewness[k], 0.1])
        assert isinstance(one, float)
        assert result[i, j, k] == pytest.approx(one, rel=1e-13)
    assert function([], GAMMA).shape == (0,)
    assert function(0.5, np.empty((4, 0))).shape == (0,)
    assert function(0.5, [0, 1, [0.1, 0.2]], order=0).shape == (2,)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_other_types_are_computed_as_float64(function):
    expected = function(np.array([0.25, 0.5]), [1.0, 4.0, 2.0, 3.0])
    for points in ([0.25, 0.5], np.float32([0.25, 0.5]), pd.Series([0.25, 0.5], index=[7, 3])):
        for cumulants in ((1, 4, 2, 3), np.int8([1, 4, 2, 3]), pd.Series([1, 4, 2, 3])):
            result = function(points, cumulants)
            assert result.dtype == np.float64
            assert_array_equal(result, expected)
    frame = pd.DataFrame({"a": [1, 4, 2, 3], "b": [1, 4, 2, 3]})
    assert_allclose(function([0.25, 0.5], frame), expected, rtol=1e-14)


def test_blocks_join_up():
    random = np.random.default_rng(3)
    z, sets = (
        random.normal(size=70_001),
        np.array(gamma_cumulants(random.uniform(5, 50, 70_001), 4)),
    )
    skewness, kurtosis = sets[2] / sets[1] ** 1.5, sets[3] / sets[1] ** 2
    w = z + skewness * (z**2 - 1) / 6 + kurtosis * (z**3 - 3 * z) / 24
    expected = sets[0] + np.sqrt(sets[1]) * (w - skewness**2 * (2 * z**3 - 5 * z) / 36)
    assert_allclose(cf.inverse(z, sets), expected, atol=1e-12)
    rows = cf.inverse(z, sets[:, :2, None])
    assert_allclose(rows, [cf.inverse(z, column) for column in sets.T[:2]], atol=1e-12)


@pytest.mark.parametrize("cumulants", [[3, 2], GAMMA[:4], GAMMA, np.transpose([GAMMA] * 3)])
def test_the_ends_and_nan(cumulants):
    q, x = [0, 1, np.nan], [-np.inf, np.inf, np.nan]
    assert_array_equal(cf.ppf(q, cumulants), x)
    assert_array_equal(cf.isf(q, cumulants), np.negative(x))
    assert_array_equal(cf.cdf(x, cumulants), q)
    assert_array_equal(cf.sf(x, cumulants), [1, 0, np.nan])
    assert_array_equal(cf.pdf(x, cumulants), [0, 0, np.nan])
    assert_array_equal(cf.inverse(x, cumulants), x)
    assert_array_equal(cf.normalize(x, cumulants), x)
    assert_array_equal(cf.cdf([-1e200, 1e200, 1e300], cumulants), [0, 1, 1])


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("position", range(4))
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_undefined_cumulant_spoils_its_own_set_alone(function, position, value):
    sets = np.transpose([GAMMA[:4]] * 2).copy()
    sets[position, 0] = value
    result = function(np.array([[0.0], [0.3]]), sets)
    assert np.isnan(result[:, 0]).all()
    assert np.isnan(function(0.3, sets[:, 0]))
    assert_allclose(result[:, 1], function([0, 0.3], GAMMA[:4]))


def test_zero_variance_is_a_constant():
    assert_array_equal(cf.ppf([0, 0.01, 0.5, 1, np.nan], [7, 0, 0, 0]), [7, 7, 7, 7, np.nan])
    assert_array_equal(cf.isf(0.5, [[7, 1], [0, 1], [0, 0]]), [7, 1])
    assert_array_equal(cf.cdf([6, 7, 8], [7, 0, 0, 0]), [0, 1, 1])
    assert_array_equal(cf.pdf([6, 7, 8], [7, 0, 0, 0]), [0, np.inf, 0])
    assert_array_equal(cf.normalize([6, 7, 8], [7, 0, 0, 0]), [-np.inf, np.inf, np.inf])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((95, GAMMA), r"q must be in \[0, 1\], not 95"),
        (([0.5, np.nan, -0.1], GAMMA), "q must be in"),
        ((0.5, [0, -1]), "variance"),
        ((0.5, [0, [1, -1]]), "variance"),
        ((0.5, [0, 1, 0], 2), "order 2 needs 4 cumulants, and 3 are given"),
        ((0.5, [0]), "mean and the variance"),
        ((0.5, 3.0), "mean and the variance"),
        ((0.5, GAMMA, -1), "order must be from 0 to 12"),
        ((0.5, GAMMA, 13), "cfgen generate"),
        ((0.5, GAMMA, 2.5), "whole number"),
        (("0.5", GAMMA), "q must be a real number"),
        ((0.5j, GAMMA), "q must be a real number"),
        ((0.5, [0, 1, None]), r"cumulants\[2\] must be a real number"),
        ((0.5, {"mean": 0}), "cumulants must be a real number"),
        (([0.1, 0.2], [0, [1, 2, 3]]), "do not broadcast"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        cf.ppf(*arguments)


def test_cumulants_past_the_order_are_ignored():
    assert cf.ppf(0.9, [*GAMMA, 1e30]) == cf.ppf(0.9, GAMMA)
    assert cf.ppf(0.9, GAMMA, order=2) == cf.ppf(0.9, GAMMA[:4])


def test_one_set_is_not_confused_with_a_changed_one():
    cumulants = np.array(gamma_cumulants(12.345))
    first = cf.ppf(0.9, cumulants)
    assert cf.ppf(0.9, cumulants.tolist()) == first
    cumulants[0] += 1
    assert cf.ppf(0.9, cumulants) == pytest.approx(first + 1)


def test_functions_pickle_and_share_threads():
    ppf, q = pickle.loads(pickle.dumps(cf.ppf)), np.linspace(0.01, 0.99, 50_000)
    sets = [gamma_cumulants(shape) for shape in range(5, 13)]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(ppf, [q] * 8, sets)), [cf.ppf(q, k) for k in sets])
