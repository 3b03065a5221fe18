"""Raw moments, indexing, random states, pickles, and the arrays of other libraries."""

import io
import pickle
from fractions import Fraction
from math import comb, prod

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import cfgen
from cfgen import from_cumulants, from_moments, from_raw_moments, from_sample
from tests.numeric import known

GAMMA = known.gamma(50).cumulants[:6]
RAW = [prod(range(50, 50 + r)) for r in range(1, 7)]
TABLE = pd.DataFrame(
    np.random.default_rng(0).normal(size=(500, 2)) + 9 * np.arange(2), columns=["a", "b"]
)


def test_raw_moments():
    assert from_raw_moments(RAW).cumulants.tolist() == GAMMA
    law = from_raw_moments(np.array(RAW, float), order=0, about="gamma", support=(0, np.inf))
    assert law.ppf([0, 0.9]) == approx(stats.gamma(50).ppf([0, 0.9]))
    laws = from_raw_moments([[1, 2], [2, 5], [4, 14]])
    assert laws.cumulants.tolist() == [[1, 2], [1, 1], [0, 0]]
    with pytest.raises(ValueError, match=r"moments\[1\] - moments\[0\]\*\*2 is the variance"):
        from_raw_moments([2, 1])
    with pytest.raises(ValueError, match="order 5 needs 7 moments"):
        from_raw_moments(RAW, order=5)


def test_raw_moments_far_from_zero_are_exact_or_warn():
    shift, raw = Fraction(10**6), [1, *RAW]
    moved = [sum(comb(r, j) * raw[j] * shift ** (r - j) for j in range(r + 1)) for r in range(1, 7)]
    assert from_raw_moments(moved).cumulants[1:].tolist() == GAMMA[1:]
    with pytest.warns(cfgen.ValidityWarning, match="Rounding has spoilt"):
        from_raw_moments(list(map(float, moved)))
    assert from_raw_moments(list(map(float, moved)), order=0).cumulants[1] == approx(50, rel=1e-5)
    assert from_raw_moments([3, 9, 27]).ppf(0.1) == 3


@pytest.mark.parametrize("index", [1, -1, (0, 2), np.s_[:, 1:], np.s_[..., None], ([1, 0], [2, 2])])
def test_indexing_picks_laws_as_numpy_picks_values(index):
    n = np.arange(1.0, 7).reshape(2, 3)
    laws = from_cumulants([n * k for k in GAMMA], lattice=[1, 2, 0.5], support=(-n, np.inf)) + n / 8
    for q in (0, 0.3):
        np.testing.assert_array_equal(laws[index].ppf(q), laws.ppf(q)[index], strict=True)
    assert laws[n > 4].cumulants.shape == (6, 2)


def test_bad_indices():
    laws = from_sample(TABLE)
    assert [repr(law) for law in laws] == [repr(from_sample(TABLE[name])) for name in "ab"]
    for index in (2, (0, 0), 0.5, "a"):
        with pytest.raises(IndexError):
            laws[index]
    with pytest.raises(TypeError, match="single law"):
        list(laws[0])


def test_the_order_of_a_sample_can_be_chosen():
    exact = stats.beta(2, 5)
    data = exact.ppf((np.arange(20000) + 0.5) / 20000)
    law, q = from_sample(data, order="auto"), np.array([0.01, 0.25, 0.99])
    assert law.ppf(q) == approx(from_sample(data, order=law.order).ppf(q))
    assert abs(law.ppf(q) - exact.ppf(q)).max() < abs(from_sample(data).ppf(q) - exact.ppf(q)).max()
    assert from_sample([1, 2, 3, 5], order="auto").order == 2
    assert from_sample(TABLE, order="auto").order.shape == (2,)
    with pytest.raises(ValueError, match="match_moments is for order 2"):
        from_sample(data, order="auto", match_moments=True)


@pytest.mark.parametrize(
    "state",
    [lambda: None, lambda: np.random, lambda: 0, lambda: np.int64(3), lambda: np.array([1, 2]),
     lambda: np.random.RandomState(1), lambda: np.random.default_rng(1)],
)  # fmt: skip
def test_every_random_state(state, monkeypatch):
    law, draws = from_cumulants([0, 1]), []
    for _ in range(2):
        monkeypatch.setattr(np.random, "standard_normal", np.random.RandomState(7).standard_normal)
        draws.append(law.rvs(500, state()))
    np.testing.assert_array_equal(*draws)
    assert stats.kstest(draws[0], "norm").pvalue > 0.001


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_names_only_the_public_class(protocol):
    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    mean = np.ma.array([50, 60], mask=[False, True])
    for law in (
        from_cumulants([mean, *GAMMA[1:]], order="auto", lattice=1, support=(0, np.inf)) / 2,
        from_sample(TABLE, order=np.int64(2), match_moments=True),
        from_cumulants(np.empty((4, 0))),
    ):
        named = set()
        copy = Recorder(io.BytesIO(pickle.dumps(law, protocol))).load()
        assert named == {"cfgen.Distribution"}
        assert repr((copy, copy.ppf([[0], [0.3]]))) == repr((law, law.ppf([[0], [0.3]])))


@pytest.mark.parametrize("name", ["ppf", "isf", "error", "tail_mean", "cdf", "sf", "pdf"])
def test_masks_are_kept_and_missing_values_are_nan(name):
    law = from_cumulants([0, 1, 0.1, 0.1])
    expected, function = getattr(law, name)(0.3), getattr(law, name)
    assert function(np.ma.array([0.3, 99], mask=[0, 1])).tolist() == [expected, None]
    assert function(pd.Series([0.3, None], dtype="Float64")) == approx(
        [expected, np.nan], nan_ok=True
    )
    variance = np.ma.array([1, -5], mask=[0, 1])
    for laws in (
        from_cumulants([0, variance, 0.1, 0.1]),
        from_cumulants(np.ma.masked_less([[0, 0], [1, -5], [0.1, 0], [0.1, 0]], 0)),
        from_cumulants(law.cumulants, support=(-9 * variance, np.inf)),
        from_moments(mean=0, variance=variance, skewness=0.1, excess_kurtosis=0.1),
        law * variance,
        law.sum(variance)[:],
    ):
        assert getattr(laws, name)(0.3).tolist() == [approx(expected), None]
        assert laws.rvs(random_state=0).mask.tolist() == [False, True]


def test_nullable_integers():
    counts = pd.Series([10, None], dtype="Int64")
    assert from_cumulants([counts] * 4, lattice=1).ppf(0.5) == approx([10, np.nan], nan_ok=True)


@pytest.mark.parametrize("kind", [pd.Series, lambda s: xr.DataArray(s.rename_axis("asset"))])
def test_labels_that_disagree_with_positions_are_refused(kind):
    same = kind(pd.Series([0.2, 0.7], index=["a", "b"]))
    turned = kind(pd.Series([0.7, 0.2], index=["b", "a"]))
    laws = from_sample(TABLE)
    assert (laws * same).ppf(same) == approx(laws.ppf([0.2, 0.7]) * [0.2, 0.7])
    for call in (
        lambda: from_cumulants([same, turned]),
        lambda: from_cumulants([same, 1], lattice=turned),
        lambda: from_cumulants([same, 1]).cdf(turned),
        lambda: from_cumulants(TABLE.iloc[:2] ** 2).ppf(turned),
        lambda: from_moments(mean=same, variance=turned, skewness=0, excess_kurtosis=0),
        lambda: laws.ppf(turned),
        lambda: laws * turned,
        lambda: (2 * laws + 1) - from_sample(TABLE[["b", "a"]]),
        lambda: laws[turned > 0.5],
    ):
        with pytest.raises(ValueError, match="different labels"):
            call()


def test_dimensions_that_disagree_are_refused():
    mean, q = xr.DataArray([1.0, 2.0], dims="asset"), xr.DataArray([0.1, 0.9], dims="level")
    with pytest.raises(ValueError, match="different dimensions"):
        from_cumulants([mean, 1]).ppf(q)
    with pytest.raises(ValueError, match="different dimensions"):
        from_sample(xr.DataArray(TABLE.values, dims=["day", "asset"])).ppf(q)
