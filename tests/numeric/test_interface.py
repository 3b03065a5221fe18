"""Shapes, edge cases, bad input, pickling and the plot."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import cfgen
from tests.numeric import known

KAPPA = known.inverse_gaussian(100).cumulants[:6]
FUNCTIONS = ["ppf", "isf", "error", "tail_mean", "cdf", "sf", "pdf"]
OPTIONS = [{}, {"order": "auto"}, {"method": "pade"}, {"about": "gamma"}, {"lattice": 0.01}]


@pytest.mark.slow
@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_array_of_laws_is_each_law_alone(name, options):
    n, points = np.array([1, 1.05, 1.1, 0.95]).reshape(2, 1, 2), np.array([[0.8], [0.9], [0.93]])
    laws = cfgen.from_cumulants([n * k for k in KAPPA], **options)
    for x in (points, points + np.array([0, 0.02])):
        result = getattr(laws, name)(x)
        assert result.shape == (2, 3, 2)
        for index, (size, point) in zip(np.ndindex(2, 3, 2), np.broadcast(n, x), strict=True):
            alone = getattr(cfgen.from_cumulants([size * k for k in KAPPA], **options), name)(point)
            assert np.isscalar(alone)
            assert result[index] == approx(alone, rel=1e-7)
    assert getattr(laws, name)(np.empty((0, 1))).shape == (2, 0, 2)
    assert getattr(cfgen.from_cumulants(np.empty((6, 0)), **options), name)(0.5).shape == (0,)


def test_more_laws_and_points_than_a_block():
    shape = np.linspace(50, 500, 9000)
    laws, q = cfgen.from_cumulants(known.gamma(shape).cumulants[:8]), np.linspace(0.1, 0.9, 9000)
    assert laws.ppf(q) == approx(known.gamma(shape).ppf(q), rel=1e-8)
    assert laws.cdf(laws.ppf(q)) == approx(q)
    one, q = cfgen.from_cumulants(KAPPA), np.linspace(0.01, 0.99, 70000)
    assert abs(one.cdf(one.ppf(q)) - q).max() < 1e-13


@pytest.mark.parametrize("options", [*OPTIONS, {"about": "f"}])
def test_nan_constants_and_ends(options):
    kappa = np.transpose([KAPPA, [2, 0, 0, 0, 0, 0], [0, 1, np.nan, 0, 0, 0], [np.inf, *KAPPA[1:]]])
    laws, nan, inf = cfgen.from_cumulants(kappa, **options), np.nan, np.inf

    def same(found, expected):
        np.testing.assert_equal(np.asarray(found).tolist(), expected)

    same(laws.ppf([[0], [1]]), [[-inf, 2, nan, nan], [inf, 2, nan, nan]])
    same(laws.cdf([[-inf], [inf]]), [[0, 0, nan, nan], [1, 1, nan, nan]])
    same(laws.pdf(inf), [0, 0, nan, nan])
    same(laws.cdf([1, 2, 0, 0])[1:], [1, nan, nan])
    same(laws.sf([1, 1.9, 0, 0])[1:], [1, nan, nan])
    same(laws.tail_mean(0.1)[1:], [2, nan, nan])
    same(laws.error(0.1)[1:], [0, nan, nan])
    same(np.array(laws.monotone_range())[:, 1:], [[0, nan, nan], [1, nan, nan]])
    for name in FUNCTIONS:
        assert np.isnan(getattr(laws, name)(nan)).all()
    assert laws.ppf(0.1)[0] == approx(cfgen.from_cumulants(KAPPA, **options).ppf(0.1))


def test_error_is_nan_where_no_term_can_tell():
    assert np.isnan(cfgen.from_cumulants([0, 1]).error(0.1))
    assert np.isnan(cfgen.from_cumulants([0, 1, 0]).error(0.1))
    assert np.isnan(cfgen.from_cumulants(KAPPA[:3], about="gamma").error(0.1))
    assert cfgen.from_cumulants([0, 1, 0, 0]).error(0.1) == 0


def test_inputs_are_copied_and_computed_as_float64():
    kappa = np.array([25, 25, 25, 25], np.float64)
    law = cfgen.from_cumulants(kappa)
    kappa[0] = 0
    for given in ([25] * 4, np.full(4, 25, np.float32), pd.Series([25] * 4)):
        assert cfgen.from_cumulants(given).ppf(pd.Series([0.25], dtype="float32")) == law.ppf(0.25)
    with pytest.raises(ValueError, match="read-only"):
        law.cumulants[0] = 1


@pytest.mark.parametrize("options", OPTIONS)
def test_pickling(options):
    law = cfgen.from_cumulants(KAPPA, **options) + 0.003
    expected = law.ppf(0.1)
    copy = pickle.loads(pickle.dumps(law))
    assert (copy.ppf(0.1), repr(copy)) == (expected, repr(law))
    assert len(repr(law + np.zeros(1000))) < 100


NORMAL = cfgen.from_cumulants([0, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cfgen.from_cumulants([1]), "starts with the mean and the variance"),
        (lambda: cfgen.from_cumulants([]), "starts with the mean and the variance"),
        (lambda: cfgen.from_cumulants([0, -1]), "variance.* negative"),
        (lambda: cfgen.from_cumulants([0, "1"]), r"cumulants\[1\] must be a real number"),
        (lambda: cfgen.from_cumulants([[0, 0], [1, 1, 1]]), "do not broadcast"),
        (lambda: cfgen.from_cumulants(KAPPA, order=5), "needs 7 cumulants.* up to 4"),
        (lambda: cfgen.from_cumulants(KAPPA, order=-1), "0 or more"),
        (lambda: cfgen.from_cumulants(KAPPA, order=2.5), "whole number"),
        (lambda: cfgen.from_cumulants(KAPPA, order="best"), '"auto"'),
        (lambda: cfgen.from_cumulants([1] * 150), "memory"),
        (lambda: cfgen.from_cumulants([1] * 200, about="gamma"), "order"),
        (lambda: cfgen.from_cumulants(KAPPA, about="gama"), "did you mean 'gamma'"),
        (lambda: cfgen.from_cumulants([0, 1, 1], about="f"), "needs 4 cumulants"),
        (lambda: cfgen.from_cumulants(KAPPA, method="wynn"), "known: pade, series"),
        (lambda: cfgen.from_cumulants(KAPPA, lattice=0), "positive"),
        (lambda: cfgen.from_cumulants(KAPPA, lattice=1).ppf(0.5), "too coarse"),
        (lambda: cfgen.from_sample([1, 2, 3]), "at least 4 observations, and data has 3"),
        (lambda: cfgen.from_sample([]), "data has 0"),
        (lambda: cfgen.from_sample([1, 2, 3, np.nan], nan_policy="omit"), "data has 3"),
        (lambda: cfgen.from_sample(range(9), nan_policy="drop"), "nan_policy"),
        (lambda: cfgen.from_sample(range(9), axis=1), "axis"),
        (lambda: cfgen.from_sample(range(9), order=3, match_moments=True), "for order 2"),
        (lambda: cfgen.from_sample(pd.DataFrame({"a": list("wxyz")})), "real number"),
        (lambda: cfgen.Distribution([0, 1]), "from_cumulants"),
        (lambda: NORMAL.ppf(95), "not a percent"),
        (lambda: NORMAL.tail_mean(-0.1), r"in \[0, 1\]"),
        (lambda: NORMAL.sum(-1), "whole number"),
        (lambda: NORMAL.sum(2.5), "whole number"),
        (lambda: cfgen.from_cumulants(KAPPA) * 1e-60, "cumulant 6 .* change the unit"),
        (lambda: cfgen.from_sample(1e90 * np.arange(9)), "change the unit"),
        (lambda: NORMAL / 0, "zero"),
        (lambda: NORMAL.rvs(-1), "size"),
        (lambda: (NORMAL + np.arange(2)).rvs(1), "shape of the laws"),
        (lambda: (NORMAL + np.arange(2)).ppf([0.1, 0.2, 0.3]), "add an axis"),
        (lambda: (NORMAL + np.arange(2)).plot(), "one law"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_plot_shows_orders_error_and_range():
    law = cfgen.from_cumulants([0, 1, 1.2, 0])
    ax = law.plot(Figure().subplots())
    assert [line.get_label() for line in ax.lines] == ["order 0", "order 1", "order 2"]
    q, x = ax.lines[-1].get_data()
    assert x[200] == law.ppf(q[200])
    band = ax.collections[0].get_paths()[0].vertices
    assert np.ptp(band[band[:, 0] == q[200], 1]) == approx(2 * law.error(q[200]))
    left, right = (patch.get_bbox() for patch in ax.patches)
    assert (left.x1, right.x0) == approx(law.monotone_range())


@pytest.mark.slow
def test_the_plot_names_its_extra():
    script = (
        "import sys, cfgen; sys.modules['matplotlib'] = None; cfgen.from_sample(range(9)).plot()"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "cornish-fisher[plot]" in run.stderr.splitlines()[-1]
