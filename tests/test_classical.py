import numpy as np
import pytest
from mpmath import mp
from scipy import stats

from cfgen import classical
from cfgen.reference.classical import APPROXIMATIONS
from cfgen.reference.laws import exact_law

each_quantile = pytest.mark.parametrize("name", APPROXIMATIONS)


@pytest.mark.parametrize(
    ("name", "q", "n1", "n2", "expected"),
    [
        ("fisher", 0.95, 40, 60, 0.2334),
        ("fisher", 0.999, 24, 60, 0.4875),
        ("cochran", 0.99, 24, 60, 0.3748),
        ("gram_charlier", 0.99, 4, 8, 0.978893),
        ("gram_charlier", 0.95, 3, 20, 0.556381),
    ],
)
def test_known_points(name, q, n1, n2, expected):
    assert getattr(classical, name)(q, n1, n2) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(("n1", "n2"), [(8, 4), (4, 8), (np.inf, 1), (100, 101)])
def test_fitted_laws_are_scipys_with_the_same_moments(n1, n2):
    mean, variance, third = (classical.cumulant(r, n1, n2) for r in (1, 2, 3))
    skewness, q = third / variance**1.5, np.array([0.01, 0.6, 0.999])
    pearson = stats.pearson3(skewness, mean, variance**0.5)
    assert classical.type3(q, n1, n2) == pytest.approx(pearson.ppf(q), abs=1e-10)
    w = np.roots([1, 3, 0, -4 - skewness**2]).real.max()
    peer = stats.lognorm(np.sqrt(np.log(w)))
    t = (peer.ppf(q) - peer.mean() if skewness > 0 else peer.mean() - peer.isf(q)) / peer.std()
    assert classical.lognormal(q, n1, n2) == pytest.approx(mean + variance**0.5 * t, abs=1e-9)


@pytest.mark.slow
@each_quantile
@pytest.mark.parametrize(("n1", "n2"), [(24, 60), (9, 9), (12, np.inf), (1e12, 3e11)])
def test_numpy_agrees_with_mpmath(name, n1, n2):
    for q in (1e-6, 0.3, 0.999):
        with mp.workdps(25):
            expected = float(APPROXIMATIONS[name](q, n1, n2))
        assert getattr(classical, name)(q, n1, n2) == pytest.approx(expected, rel=1e-12, abs=0)


@each_quantile
def test_mpmath_gives_every_digit_asked_for(name):
    with mp.workdps(60):
        expected = APPROXIMATIONS[name](0.95, 24, 60)
    with mp.workdps(30):
        assert APPROXIMATIONS[name](0.95, 24, 60) == +expected


@each_quantile
def test_broadcasting_and_edges(name):
    function = getattr(classical, name)
    z = function([[0], [0.25], [1], [np.nan]], [10, 20, np.nan], 30)
    np.testing.assert_array_equal(z[[0, 2], :2], [[-np.inf] * 2, [np.inf] * 2])
    assert np.isnan(z[3]).all()
    assert np.isnan(z[:, 2]).all()
    assert z[1, 1] == pytest.approx(-function(0.75, 30, 20), rel=1e-13)
    assert isinstance(function(0.25, 20, 30), float)


@each_quantile
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((95, 4, 8), "q"), ((0.5, 0, 8), "n1"), ((0.5, 4, -1), "n2"), ((0.5, np.inf, np.inf), "n1")],
)
def test_bad_input_is_refused(name, arguments, cause):
    for function in (getattr(classical, name), APPROXIMATIONS[name]):
        with pytest.raises(ValueError, match=cause):
            function(*arguments)


def test_text_and_bad_cumulant_orders_are_refused():
    with pytest.raises(ValueError, match="n2 must be a real number"):
        classical.median(3, "many")
    for r in (0, 1.5):
        with pytest.raises(ValueError, match="positive integer"):
            classical.cumulant(r, 3, 4)


def test_a_divisor_that_is_not_positive_gives_nan():
    assert np.isnan([classical.fisher(0.9, 1, 1), classical.cochran(0.999, 2, 2)]).all()
    assert mp.isnan(APPROXIMATIONS["fisher"](0.9, 1, 1))
    assert mp.isnan(APPROXIMATIONS["cochran"](0.999, 2, 2))


def test_cumulants_match_integrals_of_the_density():
    law = stats.f(5, 9)
    mean = law.expect(lambda f: np.log(f) / 2)
    central = [law.expect(lambda f, r=r: (np.log(f) / 2 - mean) ** r) for r in (2, 3)]
    assert [classical.cumulant(r, 5, 9) for r in (1, 2, 3)] == pytest.approx([mean, *central])
    assert classical.cumulant(1, 1e12, np.inf) == pytest.approx(-0.5e-12, rel=1e-11, abs=0)


def test_median_is_within_a_hundredth_of_the_exact_one():
    exact = float(exact_law("fisher_z", 24, 60).ppf(0.5))
    assert classical.median(24, 60) == pytest.approx(exact, rel=0.01)
