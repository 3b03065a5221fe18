"""Intervals that cannot be trusted are mended, or warn with advice that works."""

import re
import warnings

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from statsmodels.datasets import statecrime

import cfgen
from benchmarks import coverage, real_data
from cfgen import interval
from cfgen.numeric.interval.ends import quantile
from cfgen.numeric.interval.estimand import estimand_of
from cfgen.numeric.interval.fit import fit
from tests.numeric.page import documented

X, Y = np.random.default_rng(0).gamma(3, size=(2, 100))


def with_warning(formula, data, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = interval(formula, data, **keywords)
    assert [(w.category, w.filename) for w in caught] in ([], [(cfgen.ValidityWarning, __file__)])
    return result, "".join(str(warning.message) for warning in caught)


def offered(message):
    return float(re.search(r"The lower end is unstable.* series puts it at (\S+),", message)[1])


@pytest.mark.slow
def test_the_warnings_on_real_data():
    found = real_data.shares(real_data.outcomes(real_data.tables(real_data.WHOLE)))
    far, near, advised, every = found.values()
    assert min(far.mean(), advised.mean()) >= 0.85
    assert near.mean() <= 0.1
    counts = [every.size, far.sum(), far.size, near.sum(), near.size]
    assert documented("Tuned on", list(map(str, counts))) == approx(counts, abs=3)


def test_a_correlation_whose_end_leaps():
    x, z = np.random.RandomState(0).normal(size=(2, 20))
    y = 0.8 * x + 0.6 * z
    result, message = with_warning("corr(x, y)", {"x": x, "y": y})
    fisher = stats.pearsonr(x, y).confidence_interval().low
    assert offered(message) == approx(fisher, abs=result.standard_error)
    assert not with_warning("corr(x, y)", {"x": x, "y": y}, alternative="less")[1]
    assert "upper end" in with_warning("-corr(x, y)", {"x": x, "y": y})[1]


def test_a_slope_whose_end_leaps():
    data = statecrime.load_pandas().data
    result, message = with_warning("cov(single, murder)/var(single)", data)
    sample = [data[name].to_numpy() for name in ("single", "murder")]
    bootstrap_t = coverage.peers(coverage.slope, sample, np.random.default_rng(0))[2]
    assert offered(message) == approx(bootstrap_t[0], abs=result.standard_error / 2)
    moved = with_warning("1e6 + cov(single, murder)/var(single)", data)[1]
    assert offered(moved) - 1e6 == approx(offered(message), abs=0.002)


def test_the_end_of_a_skewed_mean_does_not_leap():
    """As one observation grows, Hall's cubic alone would leap to 9 standard errors."""
    for outlier in np.linspace(10, 30, 11):
        x = np.append(X, outlier)
        result = interval("mean(x)", {"x": x})
        bootstrap_t = coverage.peers(coverage.mean, [x], np.random.default_rng(0), resamples=3999)
        assert result.high == approx(bootstrap_t[2][1], abs=result.standard_error)


def test_the_mended_ends_widen_with_the_level():
    rng, estimand = np.random.default_rng(1), estimand_of("mean(x)", (("x",),))
    for size in rng.integers(8, 100, 50):
        k = fit(estimand, [{"x": rng.lognormal(size=size)}]).cumulants
        found = [quantile(u, k, is_linear=True) for u in np.linspace(-4, 4, 200)]
        assert (np.diff([one.value for one in found if not one.doubt]) >= 0).all()


def test_an_interval_that_the_second_adjustment_shortens():
    case = coverage.CASES["Lognormal correlation, 20"]
    found = [with_warning(case.formula, {"x": x, "y": y}) for x, y in coverage.samples(case, 600)]
    covers = [r.low < case.truth < r.high for r, message in found if "too short" in message]
    assert len(covers) > 10
    assert np.mean(covers) < 0.75


@pytest.mark.parametrize("hits", [1, 3, 5, 45, 47, 49])
def test_rare_events_name_an_exact_method(hits):
    x = np.random.default_rng(hits).permutation(50) < hits
    message = with_warning("mean(x)", {"x": x})[1]
    assert f"Clopper and Pearson's for one proportion, scipy.stats.binomtest({hits}, 50)" in message
    is_rare = x if hits < 25 else ~x
    assert "x is 7 at all but" in with_warning("mean(x)", {"x": np.where(is_rare, X[:50], 7)})[1]
    assert "Clopper" in with_warning("cov(x, y)", {"x": 1 + x, "y": Y[:50]})[1]


@pytest.mark.parametrize("hits", range(6, 45))
def test_other_proportions_are_near_clopper_and_pearsons(hits):
    result = interval("mean(x)", {"x": np.arange(50) < hits})
    exact = stats.binomtest(hits, 50).proportion_ci()
    assert result[:2] == approx(exact, abs=result.standard_error / 3)


@pytest.mark.parametrize(("unit", "constant"), [(1, 0), (1, 0.1), (1e-30, 0), (1e200, -3e200)])
def test_a_constant_sample_beside_one_that_varies(unit, constant):
    x = unit * (np.arange(60) < 6)
    result, message = with_warning("mean(x) - mean(y)", [{"x": x}, {"y": [constant] * 60}])
    alone = np.subtract(interval("mean(x)", {"x": x}), [constant] * 3 + [0])
    assert result == approx(alone, rel=1e-9, abs=0)
    assert f"y is {constant:g} at all its 60 observations" in message


def test_no_events_at_all():
    with pytest.raises(ValueError, match=r"x is constant.*binomtest\(0, 50\)"):
        interval("mean(x)", {"x": [0] * 50})


def theil(x, y):
    mean = sum(x) / len(x)
    return sum(a / mean * mpmath.log(a / mean) for a in x) / len(x)


def variance(values):
    return (sum(a * a for a in values) - sum(values) ** 2 / len(values)) / len(values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("mean(log(x/mean(x))*x/mean(x))", theil),
        ("var(log(x) - log(y))", lambda x, y: variance(list(map(mpmath.log, np.divide(x, y))))),
        ("mean(x) - mean(sqrt(x))^2", lambda x, y: variance(list(map(mpmath.sqrt, x)))),
    ],
)
@pytest.mark.parametrize(("decimals", "copies"), [(15, 1), (0, 400)])
def test_a_formula_that_cancels_is_right_or_warns(formula, exact, decimals, copies):
    """Rounding errors do not average out over repeated values."""
    for shift in 10.0 ** np.arange(2, 15.5, 0.5):
        data = {"x": X.round(decimals) + shift, "y": Y.round(decimals) + shift}
        result, message = with_warning(formula, {k: np.tile(v, copies) for k, v in data.items()})
        if "Rounding" in message:
            assert shift > 1e5
            continue
        with mpmath.workdps(70):
            truth = float(exact(*([mpmath.mpf(a) for a in own] for own in data.values())))
        if formula.startswith("var"):
            truth /= 1 - 1 / (len(X) * copies)
        assert result.estimate == approx(truth, abs=result.standard_error / 4)
    assert "Rounding" in message


def test_the_advice_on_rounding_works():
    x = X + 1e15
    result, message = with_warning("var(x)/mean(x)^2", {"x": x})
    assert "Rounding" not in message
    expected = np.var(special.log1p((x - 1e15) / 1e15), ddof=1)
    assert result.estimate == approx(expected, rel=1e-9, abs=0)
    assert (
        "Rounding" in with_warning("var(x) + var(y) - 2*cov(x, y)", {"x": X, "y": X + 1e-8 * Y})[1]
    )


def test_small_tied_samples_give_an_interval_or_a_clear_error():
    rng = np.random.default_rng(2)
    formulas = [*real_data.STATISTICS, "mean(x)/mean(y)", "mean(x*y) - var(y)", "mean(exp(x - y))"]
    served = 0
    for formula in formulas * 100:
        x, y = rng.poisson(rng.choice([0.1, 1, 9], (2, 1)), (2, rng.integers(4, 15)))
        level = rng.choice([0.5, 0.95, 0.9999])
        try:
            result = with_warning(formula, {"x": x, "y": y}, confidence_level=level)[0]
        except ValueError as error:
            assert re.search("is constant|standard error is zero", str(error))
        else:
            served += 1
            assert -np.inf < result.low <= result.high < np.inf
    assert served > 400
