"""The small kernels that generated modules and Distribution share, against other routes."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import hermite_e, polynomial
from numpy.testing import assert_allclose, assert_array_equal

import cfgen
from cfgen.codegen.program import partition_rows
from cfgen.runtime.arrays import BlockValues, derivative, finite_range, horner, remembered
from cfgen.runtime.edgeworth import hermite_sum
from cfgen.runtime.lattice import lattice_position, nearest_point
from cfgen.runtime.newton import newton
from cfgen.runtime.partitions import PartitionSeries
from cfgen.runtime.series import product_error, sum_error
from tests.generated.reference import gamma_cumulants, quantile_series


@pytest.mark.parametrize("laws", [(), (5,)])
@pytest.mark.parametrize("points", [1, 5])
@pytest.mark.parametrize("length", [1, 2, 9])
def test_sums_of_polynomials_equal_numpys(laws, points, length):
    random = np.random.default_rng(length)
    coefficients, x = random.normal(size=(length, *laws)), random.normal(size=points)
    assert_allclose(horner(coefficients, x), polynomial.polyval(x, coefficients, tensor=False))
    assert_allclose(hermite_sum(coefficients, x), hermite_e.hermeval(x, coefficients, tensor=False))
    if length > 1:
        slope = polynomial.polyval(x, polynomial.polyder(coefficients), tensor=False)
        assert_allclose(horner(derivative(coefficients), x), slope)


def test_newton_survives_a_function_on_which_plain_steps_diverge():
    w, ends = np.linspace(-1.5, 1.5, 31), np.full(31, 100.0)
    z = newton(lambda z, _: (np.arctan(z), 1 / (1 + z * z)), w, -ends, ends, start=ends / 2)
    assert_allclose(z, np.tan(w), atol=1e-13)


def test_lattice_points():
    assert_array_equal(lattice_position(np.array([0.3, 0.35]), 0, 0.1).round(12) % 1, [0, 0.5])
    assert lattice_position(np.array([0.3]), 0, 0.1) == 3
    assert_array_equal(nearest_point(2.0**52, np.array([0.49, 0.5, 0.51]), 0, 1) - 2**52, [0, 0, 1])
    assert_array_equal(nearest_point(1.0, np.array([-0.4, 0.4]), 0.5, 2), [0.5, 2.5])


def test_what_rounding_takes_from_a_sum_or_a_product():
    for a, b in np.random.default_rng(0).lognormal(0, 9, (50, 2)).tolist():
        assert Fraction(a + b) + Fraction(sum_error(a, b)) == Fraction(a) + Fraction(b)
        assert Fraction(a * b) + Fraction(float(product_error(a, b))) == Fraction(a) * Fraction(b)


def test_the_range_of_the_finite_points():
    assert finite_range(np.array([np.nan, 2, -np.inf, -1])) == (-1, 2)
    assert finite_range(np.array([np.inf])) == (0, 0)


def test_results_are_remembered_for_scalars_and_within_a_block():
    calls = []
    function = remembered(lambda values, order: calls.append(order))
    scalars, arrays = (np.float64(1),), (np.ones(2),)
    block = BlockValues(arrays)
    for order, values in enumerate([scalars, block, arrays]):
        function(values, order)
        function(values, order)
    function(BlockValues(arrays), 1)
    assert calls == [0, 1, 2, 2, 1]


@pytest.mark.parametrize("shapes", [[0.2], [0.2, 3.0, 500.0]])
def test_the_adjustments_sum_to_each_lower_series(shapes):
    rows = partition_rows(cfgen.inverse(10)._table)
    series = PartitionSeries({row.parts: row.coefficients for row in rows})
    kappa = np.array(gamma_cumulants(np.array(shapes), 12))
    sums = series.adjustments(kappa).cumsum(axis=0)
    for order in (1, 5, 10):
        for law, shape in enumerate(shapes):
            expected = (quantile_series(kappa[: order + 2, law])(2.5) - shape) / shape**0.5
            assert polynomial.polyval(2.5, sums[order, :, law]) == pytest.approx(float(expected))
