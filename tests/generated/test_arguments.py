"""Masked, nullable and labelled arrays."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from cfgen.generated import cornish_fisher, student_t, wilks

CALLS = {
    "exact law": lambda name, x, size: getattr(student_t, name)(x, size),
    "plain series": lambda name, x, size: getattr(student_t, name)(x, size, order=4),
    "watched series": lambda name, x, size: getattr(wilks, name)(x, size, 1, 2),
    "cumulants": lambda name, x, size: getattr(cornish_fisher, name)(x, [0, size, 1]),
}
FUNCTIONS = ["ppf", "isf", "cdf", "sf", "pdf", "inverse", "normalize"]


@pytest.fixture(params=CALLS)
def call(request):
    return CALLS[request.param]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_masks_are_kept_and_what_they_hide_is_not_checked(call, name):
    x = np.ma.array([0.3, -999, 0.6], mask=[False, True, False])
    size = np.ma.array([[40], [-999], [50]], mask=[[False], [True], [False]])
    result = call(name, x, size)
    assert_array_equal(result.mask, x.mask | size.mask)
    assert_allclose(result.compressed(), call(name, [0.3, 0.6], [[40], [50]]).ravel())
    assert x.data[1] == size.data[1, 0] == -999
    assert call(name, np.ma.masked, 40) is np.ma.masked
    assert isinstance(call(name, np.ma.array([0.3]), 40), np.ma.MaskedArray)


def test_a_masked_cumulant_masks_its_set_if_the_order_uses_it():
    table = np.ma.masked_invalid([[0, 0], [1, 1], [0.1, 0.1], [0.2, np.nan]])
    assert_array_equal(cornish_fisher.ppf(0.9, table).mask, [False, True])
    assert_array_equal(cornish_fisher.ppf(0.9, table, order=1).mask, [False, False])


def test_error_and_in_domain_keep_masks():
    q = np.ma.array([0.3, 7], mask=[False, True])
    assert_array_equal(student_t.error(q, 50).mask, q.mask)
    assert student_t.in_domain(q, 50).tolist() == [True, None]


@pytest.mark.parametrize(
    "size",
    [
        pd.Series([40, None], dtype="Int64"),
        pd.array([40, None], dtype="Float32"),
        pd.DataFrame({"a": pd.array([40], "Int64"), "b": pd.array([None], "Float64")}),
        [40, pd.NA],
    ],
)
def test_a_missing_value_of_pandas_is_nan(call, size):
    assert_allclose(call("ppf", 0.3, size).ravel(), [call("ppf", 0.3, 40), np.nan])
    assert np.isnan(call("ppf", pd.NA, 40))


def test_a_nullable_table_of_cumulants():
    table = pd.DataFrame({"a": [0, 1, 0.5], "b": [0, 1, None]}).convert_dtypes()
    assert_allclose(cornish_fisher.ppf(0.9, table), [cornish_fisher.ppf(0.9, [0, 1, 0.5]), np.nan])


def labelled(values, dims, **coords):
    return xr.DataArray(values, dims=dims, coords=coords)


@pytest.mark.parametrize(
    ("q", "size"),
    [
        (pd.Series([0.3, 0.6], ["a", "b"]), pd.Series([40, 50], ["a", "b"])),
        (pd.Series([0.3, 0.6], ["b", "a"]), np.array([40, 50])),
        (labelled([0.3, 0.6], "x", x=[5, 7]), labelled([40, 50], "x", x=[5, 7])),
        (labelled([[0.3, 0.6]] * 2, ("y", "x"), x=[5, 7]), labelled([40, 50], "x")),
    ],
)
def test_labels_that_agree_pair_as_in_scipy(q, size):
    assert_allclose(student_t.ppf(q, size), special.stdtrit(size, q).T, rtol=1e-12)


@pytest.mark.parametrize(
    ("q", "size", "what"),
    [
        (pd.Series([0.3, 0.6], ["a", "b"]), pd.Series([40, 50], ["b", "a"]), "labels"),
        (pd.DataFrame([[0.3, 0.6]], columns=["a", "b"]), pd.Series([40, 50]), "labels"),
        (labelled([0.3, 0.6], "x", x=[5, 7]), labelled([40, 50], "x", x=[7, 5]), "labels"),
        (labelled([0.3, 0.6], "x"), labelled([40, 50], "y"), "dimensions"),
        (labelled([[0.3] * 2] * 2, ("x", "y")), labelled([[40] * 2] * 2, ("y", "x")), "dimensions"),
    ],
)
def test_labels_that_disagree_are_refused(call, q, size, what):
    with pytest.raises(ValueError, match=f"have different {what}.*align"):
        call("ppf", q, size)


def test_the_labels_of_the_cumulants_themselves_are_not_paired():
    q, names = pd.Series([0.3, 0.6], ["a", "b"]), ["mean", "variance"]
    expected = 1 + 2 * special.ndtri(q)
    assert_allclose(cornish_fisher.ppf(q, pd.Series([1, 4], names)), expected)
    table = pd.DataFrame([[1, 1], [4, 4]], names, ["a", "b"])
    assert_allclose(cornish_fisher.ppf(q, table), expected)
    with pytest.raises(ValueError, match="q and cumulants have different labels"):
        cornish_fisher.ppf(q, table[["b", "a"]])
