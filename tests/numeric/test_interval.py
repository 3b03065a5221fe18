"""Confidence intervals from data."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import sympy
from pytest import approx
from scipy import special, stats

import cfgen
from benchmarks import coverage
from cfgen import interval
from cfgen.numeric.interval.ends import quantile
from cfgen.numeric.interval.estimand import estimand_of
from cfgen.numeric.interval.fit import fit
from cfgen.numeric.interval.studentized import StudentizedCumulants
from tests.numeric.page import documented

X, NOISE = np.random.default_rng(0).gamma(3, size=(2, 200))
Y = X + NOISE
PAIRS = {"x": X, "y": Y}

# Small populations. A sample that repeats one has the same moments at any size.
A, B, C = [1, 2, 2, 4, 9], [3, 1, 4, 4, 6], [1, 1, 2, 5]


def population(size, **columns):
    ts = ["t"] if len(columns) == 1 else [f"t{i + 1}" for i in range(len(columns))]
    rows = list(zip(*columns.values(), strict=True))
    terms = ("exp(" + "+".join(map("{}*{}".format, row, ts)) + ")" for row in rows)
    cgf = f"log(({' + '.join(terms)})/{len(rows)})"
    return {"size": size, "variables": list(columns), "cgf": cgf}


def central(*factors):
    return f"mean({'*'.join(f'({x} - mean({x}))' for x in factors)})"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*discrete:UserWarning")
@pytest.mark.parametrize(
    ("formula", "studentized", "samples"),
    [
        ("mean(x)", f"(mean(x) - 18/5)/sqrt({central(*'xx')}/n1)", [{"x": A}]),
        (
            "var(x)",
            f"({central(*'xx')} - 206/25)/sqrt(({central(*'xxxx')} - {central(*'xx')}^2)/n1)",
            [{"x": A}],
        ),
        (
            "mean(x)/mean(y)",
            "(mean(x)/mean(y) - 1)*mean(y)/sqrt(mean((x - y*mean(x)/mean(y))^2)/n1)",
            [{"x": A, "y": B}],
        ),
        (
            "mean(x) - mean(y)",
            f"(mean(x) - mean(y) - 27/20)/sqrt({central(*'xx')}/n1 + {central(*'yy')}/n2)",
            [{"x": A}, {"y": C}],
        ),
        (
            "mean(x)^2/mean(y)",
            f"(1 - 144/25*mean(y)/mean(x)^2)"
            f"/sqrt(4*{central(*'xx')}/mean(x)^2/n1 + {central(*'yy')}/mean(y)^2/n2)",
            [{"x": A}, {"y": C}],
        ),
    ],
)
def test_the_coefficients_are_the_symbolic_engines(formula, studentized, samples):
    sizes = ["n1", "n2"][: len(samples)]
    statistic = cfgen.Statistic(
        size=sizes,
        function=studentized,
        population=[population(n, **own) for n, own in zip(sizes, samples, strict=True)],
    )
    ratios = {sympy.Symbol("lambda1"): 1, sympy.Symbol("lambda2"): sympy.Rational(20, 16)}
    expected = np.zeros(4)
    for (r, i), value in statistic.cumulant_coefficients(2).items():
        expected[r - 1] += float(value.xreplace(ratios)) / 20 ** float(i)
    data = [{name: np.tile(x, 4).astype(float) for name, x in own.items()} for own in samples]
    found = fit(estimand_of(formula, tuple(map(tuple, samples))), data).cumulants
    assert np.add(found, [0, 1, 0, 0]) == approx(expected, rel=1e-11)


def test_the_quantile_is_cornish_and_fishers_to_order_one_over_n():
    def miss(n):
        k = StudentizedCumulants(0.4 / n**0.5, 3 / n, -2 / n**0.5, 7 / n)
        plain = cfgen.from_cumulants(np.add(k, [0, 1, 0, 0])).ppf(special.ndtr(1.5))
        found = quantile(1.5, k, is_linear=False)
        assert found.plain == approx(plain, abs=10 / n**1.5)
        return abs(found.value - plain)

    assert miss(1e4) / miss(1e6) == approx(1000, rel=0.1)


@pytest.mark.filterwarnings("ignore:The upper end is unstable")
@pytest.mark.parametrize(
    ("formula", "estimate", "statistic", "arrays"),
    [
        ("mean(x)", X.mean(), coverage.mean, [X]),
        ("var(x)", X.var(ddof=1), coverage.variance, [X]),
        (
            "var(log(y) - 1/x)",
            np.var(np.log(Y) - 1 / X, ddof=1),
            coverage.variance,
            [np.log(Y) - 1 / X],
        ),
        (
            "mean(x^2*y + erf(x))",
            np.mean(X * X * Y + special.erf(X)),
            coverage.mean,
            [X * X * Y + special.erf(X)],
        ),
        ("cov(x, y)/var(x)", stats.linregress(X, Y).slope, coverage.slope, [X, Y]),
        ("corr(x, y)", stats.pearsonr(X, Y)[0], coverage.correlation, [X, Y]),
    ],
)
def test_the_estimate_and_its_standard_error(formula, estimate, statistic, arrays):
    result = interval(formula, PAIRS)
    assert result._fields == ("low", "high", "estimate", "standard_error")
    assert result[2:] == approx((estimate, statistic(*arrays)[1]), rel=1e-12)
    assert result.low < estimate < result.high


def test_the_divisor_changes_the_estimate_but_not_the_interval():
    unbiased, plain = interval("var(x)", {"x": X}), interval("m2 - m1^2", {"x": X})
    assert plain == approx((*unbiased[:2], X.var(), unbiased.standard_error))


def test_one_sided_intervals():
    low, high, *rest = interval("sd(x)", PAIRS, confidence_level=0.9)
    assert interval("sd(x)", PAIRS, alternative="less") == approx((-np.inf, high, *rest))
    assert interval("sd(x)", PAIRS, alternative="greater") == approx((low, np.inf, *rest))
    assert interval("-sd(x)", PAIRS, confidence_level=0.9)[:2] == approx((-high, -low))


@pytest.mark.parametrize(
    "formula",
    ["var(x)", "corr(x, y)", "mean(x^2) - mean(x)^2", "mean((x - mean(x))^4)/var(x)^2",
     "(mean(x*y) - mean(x)*mean(y))/var(x)", "mean(x) - mean(y)", "sd(x - 3*y)"],
)  # fmt: skip
def test_a_mean_of_1e8_deviations(formula):
    shift = 2.0**28
    moved = {name: np.round(x * 2**20) / 2**20 + shift for name, x in PAIRS.items()}
    exactly = {name: x - shift for name, x in moved.items()}
    assert interval(formula, moved) == approx(interval(formula, exactly), rel=1e-10)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_any_unit(scale):
    scaled = {name: scale * x for name, x in PAIRS.items()}
    assert interval("corr(x, y)", scaled) == approx(interval("corr(x, y)", PAIRS))
    assert np.divide(interval("sd(x)", scaled), scale) == approx(interval("sd(x)", PAIRS))


def test_columns_that_are_nearly_or_exactly_dependent():
    close = {"x": X, "y": X + 1e-4 * NOISE}
    direct = interval("var(e)", {"e": close["y"] - X})
    assert interval("var(y - x)", close) == approx(direct, rel=1e-12, abs=0)
    assert interval("var(x) + var(y) - 2*cov(x, y)", close) == approx(direct, rel=1e-5, abs=0)
    coin = {"x": X > 4}
    assert interval("m2 - m1^2", coin) == approx(interval("m1 - m1^2", coin), rel=1e-6)


def test_more_observations_than_a_block():
    x = np.tile(X, 100)
    small, large = (fit(estimand_of("var(x)", (("x",),)), [{"x": v}]) for v in (X, x))
    assert large.cumulants == approx(np.divide(small.cumulants, [10, 100, 10, 100]))


def test_tables_of_pandas_with_other_columns():
    table = pd.DataFrame({**PAIRS, "name": "text", "gap": np.nan, 3: 0, "a b": 0})
    assert interval("corr(x, y)", table.convert_dtypes()) == interval("corr(x, y)", PAIRS)
    groups = [table[:80], table[80:].rename(columns={"x": "z"}), {"unused": []}]
    result = interval("mean(x) - mean(z)", groups)
    assert result[2:] == approx(coverage.difference(X[:80], X[80:]))


def test_threads():
    formulas = [f"log(var(x)) + {k}*corr(x, y)" for k in range(4)] * 3
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda formula: interval(formula, PAIRS), formulas))
    assert found == [interval(formula, PAIRS) for formula in formulas]


@pytest.mark.slow
def test_an_interval_that_leaves_its_range_warns_and_the_advice_works():
    data = {"x": X[:10], "y": X[:10] + 0.3 * NOISE[:10]}
    for formula in ("corr(x, y)", "cov(x, y)/sqrt(var(x)*var(y))"):
        with pytest.warns(cfgen.ValidityWarning, match="range, -1 to 1.* atanh") as caught:
            assert interval(formula, data, confidence_level=0.99).high > 1
        assert [warning.filename for warning in caught] == [__file__]
    assert np.isfinite(interval("atanh(corr(x, y))", data, confidence_level=0.99)).all()


def test_a_proportion_has_a_range():
    data, level = {"x": np.arange(30) < 6}, {"confidence_level": 0.9999}
    with pytest.warns(cfgen.ValidityWarning, match="range, 0 to 1.* Clopper"):
        assert interval("mean(x)", data, **level).low < 0
    assert interval("mean(x)", {"x": 2 * data["x"]}, **level).low < 0


def test_a_pickled_result_names_no_internal_module():
    stored = pickle.dumps(result := interval("mean(x)", PAIRS))
    assert pickle.loads(stored).high == result.high
    assert b"numeric" not in stored


def test_a_series_that_is_not_monotone_warns():
    case = coverage.CASES["Lognormal correlation, 20"]
    estimand = estimand_of(case.formula, (("x", "y"),))
    fits = ((x, y, fit(estimand, [{"x": x, "y": y}])) for x, y in coverage.samples(case, 100))
    x, y, _ = max(fits, key=lambda found: abs(found[2].cumulants.third))
    with pytest.warns(cfgen.ValidityWarning, match="not monotone"):
        low, high, estimate, _ = interval("corr(x, y)", {"x": x, "y": y})
    assert low < estimate < high


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Exponential mean, 20", "Exponential means' difference, 20+30"])
def test_the_documented_coverage(name):
    case = coverage.CASES[name]
    ends = np.array([coverage.ours(case, sample) for sample in coverage.samples(case)])
    found = coverage.misses(ends, case.truth)
    stated = documented(name, list(map(str, found)))
    assert found == approx(stated[6:8], abs=0.06)
    assert found == approx(stated[4:6], abs=1)  # the bootstrap-t


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        ("mean(x)", {"x": [1, 2, 3]}, "at least 4 observations, and x has 3"),
        ("mean(x)", {"x": []}, "x has 0"),
        ("corr(x, y)", {"x": X, "y": 0 * X + 0.1}, "y is constant"),
        ("corr(x, y)", {"x": X, "y": Y[1:]}, "x has 200 observations, and y has 199"),
        ("mean(x)", {"x": [*X, np.nan]}, "x is NaN.* 1 of 201"),
        ("mean(x)", {"x": np.ma.masked_greater(X, 9)}, "masked"),
        ("mean(x)", {"x": pd.Series([*X, None], dtype="Float64")}, "missing"),
        ("mean(x)", {"x": [*X, np.inf]}, "x is inf at observation 200"),
        ("mean(log(x))", {"x": [1, 2, 0, 3]}, r"log\(x\) is -inf at observation 2"),
        ("mean(x)", {"x": ["a"] * 5}, "real number"),
        ("mean(x)", {"x": np.ones((5, 2))}, "shape"),
        ("mean(x)", X, "must name its variables"),
        ("mean(x)", [1, 2, 3, 4], "must name its variables"),
        ("mean(x)", [{"x": X}, {"x": Y}], "two variables called x"),
        ("mean(z)", PAIRS, "unknown name 'z'"),
        ("x", PAIRS, "one observation"),
        (None, PAIRS, "formula"),
        ("mean(sum(j, 1, x, j))", PAIRS, "limits"),
        ("corr(x, y)", [{"x": X}, {"y": Y}], "different samples"),
        ("corr(x, y)", {"x": X, "y": 2 * X + 1}, "standard error is zero"),
        ("mean(x)^2", {"x": [-2, -1, 0, 3]}, "standard error is zero"),
        ("abs(mean(x))", {"x": [-2, -1, 0, 3]}, "not smooth"),
        ("max(mean(x), mean(y))", PAIRS, "only inside a mean"),
        ("where(mean(x) > 0, mean(y), 1)", PAIRS, "only inside a mean"),
        ("besseli(mean(x), 2)", PAIRS, "only the last argument"),
        ("mean(x*lag(x))", PAIRS, "independent observations"),
        ("m2 - m1^2", PAIRS, "m2 needs .* a table of one column"),
        ("log(-mean(x))", PAIRS, "undefined"),
        ("var(x)", {"x": 1e200 * X}, "does not fit a float"),
        ("var(x)", {"x": 1e-200 * X}, "does not fit a float"),
        ("cov(x, y)", {"x": pd.Series(X), "y": pd.Series(Y)[::-1]}, "different labels"),
    ],
)
def test_bad_input(formula, data, message):
    with pytest.raises(ValueError, match=message):
        interval(formula, data)


@pytest.mark.parametrize(
    "keywords", [{"confidence_level": 95}, {"confidence_level": np.nan}, {"alternative": "both"}]
)
def test_bad_keywords(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        interval("mean(x)", PAIRS, **keywords)


def test_a_column_that_no_formula_can_name():
    with pytest.raises(ValueError, match="Rename the column 'body mass'"):
        interval("mean(body mass)", pd.DataFrame({"body mass": X, 0: Y, " ": Y}))


def test_unused_columns_may_share_a_functions_name():
    plain = interval("mean(x) - mean(y)", [{"x": X}, {"y": Y}])
    assert interval("mean(x) - mean(y)", [{"x": X, "mean": X}, {"y": Y, "mean": Y}]) == plain


@pytest.mark.parametrize("call", [cfgen.from_sample, lambda x: interval("sd(x)", {"x": x})])
def test_integers_that_floats_blur(call):
    counts = (100 * X).astype(np.int64)
    call(counts + 2**52)
    call(counts * 10**15)
    with pytest.warns(cfgen.ValidityWarning, match="integers above"):
        call(counts + 10**18)


@pytest.mark.parametrize(
    ("inside", "values"),
    [
        ("where(x > 3, 1, 0)", X > 3),
        ("where(x <= 2, 1, where(y >= 8, 1, x))", np.where((X <= 2) | (Y >= 8), 1, X)),
        ("min(x, y/2, 4) - max(x, 2)", np.minimum(np.minimum(X, Y / 2), 4) - np.maximum(X, 2)),
        ("sign(y - 2*x) + erfc(x)", np.sign(Y - 2 * X) + special.erfc(X)),
        ("besseli(1, x)*besselk(1/2, x)", special.i1(X) * np.sqrt(np.pi / 2 / X) * np.exp(-X)),
        ("zeta(2 + x) + hyp1f1(1, 2, -x)", special.zeta(2 + X) - np.expm1(-X) / X),
    ],
)
def test_every_function_inside_a_mean(inside, values):
    assert interval(f"mean({inside})", PAIRS) == approx(interval("mean(v)", {"v": values}))


@pytest.mark.parametrize(
    ("formula", "same"),
    [
        ("erfc(mean(x)/3)", "1 - erf(mean(x)/3)"),
        ("besseli(1/2, mean(x))", "sinh(mean(x))*sqrt(2/(pi*mean(x)))"),
        ("besselk(1/2, mean(x))", "exp(-mean(x))*sqrt(pi/(2*mean(x)))"),
        ("hyp1f1(1, 2, mean(x))", "(exp(mean(x)) - 1)/mean(x)"),
    ],
)
def test_special_functions_of_a_mean(formula, same):
    assert interval(formula, PAIRS) == approx(interval(same, PAIRS))
