"""Every statistic's module against the engine, and the interface that they share."""

import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import astuple
from functools import partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import cfgen
from cfgen.codegen.program import program
from cfgen.generated import binomial, chi_square, f, student_t, studentized_mean, wilks
from cfgen.laws.catalogue import BASES
from cfgen.runtime.polynomial_rows import TrimmedRows
from cfgen.statistics.statistic import builtin_names

ROOT = Path(__file__).parents[2]
BUILT_IN = {
    "beta": {"a": 14, "b": 30},
    "binomial": {"n": 40, "p": 0.3},
    "chi_square": {"df": 9.5},
    "correlation": {"n": 40, "rho": 0.4},
    "f": {"n1": 12, "n2": 30},
    "f_ratio": {"n": 30, "q": 4},
    "fisher_z": {"n1": 30, "n2": 12},
    "gamma": {"shape": 7},
    "hotelling": {"n": 40, "p": 3, "q": 4},
    "noncentral_chi_square": {"df": 8, "nc": 5},
    "pillai": {"n": 40, "p": 3, "q": 4},
    "poisson": {"mean": 15},
    "student_t": {"df": 9},
    "studentized_mean": {"n": 25} | {f"kappa{r}": 0.5 * (-1) ** r for r in range(3, 9)},
    "wilks": {"n": 20, "p": 7, "q": 10},
}
SUPPORTS = {
    **dict.fromkeys(["student_t", "fisher_z", "studentized_mean"], (-np.inf, np.inf)),
    "beta": (0, 1),
    "binomial": (0, 40),
    "correlation": (-1, 1),
    "pillai": (0, 120),
}
FUNCTIONS = ["ppf", "isf", "cdf", "sf", "pdf", "inverse", "normalize"]
USERS = [
    (
        'size = "n"\nparameters = ["theta"]\ncgf = "-n*log(1 - theta*t/n)"\ntransform = "log(x)"',
        {"n": 12, "theta": 2.5},
    ),
    (
        'size = "lambda"\nparameters = ["q", "order", "np", "z"]\n'
        'cumulants = "lambda*(q^r + order^r + np*z^r)"',
        {"lambda": 30, "q": 0.5, "order": 2, "np": 1, "z": 3},
    ),
    ('size = ["a", "b", "c"]\ncumulants = "a + b*2^r + c*(-1)^r"', {"a": 9, "b": 4, "c": 20}),
    ('size = "n"\nparameters = ["k"]\ncgf = "n*(loggamma(k + t) - loggamma(k))"', {"n": 9, "k": 2}),
    ('size = "n"\ncgf = "n*(exp(t/n) - 1)"\nlattice = "1/n"\nsupport = [0, inf]', {"n": 10}),
    ('size = "n"\nbase = "normal"\ncorrection = ["-(x^3 + x)/4", "x/3"]', {"n": 12}),
    ('size = "n"\nbase = "normal"\ncorrection = ["x/(1 + x^2)", "x^2"]', {"n": 12}),
    ('size = "n"\ncumulants = [0, 1, 0, 0, 0, 0]', {"n": 5}),
    (
        'size = "n"\nbase = "student_t(9)"\ncorrection = ["x^3/10", "x/(1 + x^2)"]',
        {"n": 30},
    ),
]


def module(name):
    return import_module(f"cfgen.generated.{name}")


def assert_equals_engine(generated, order, values, arguments=None, **recipe):
    arguments = list(values.values()) if arguments is None else arguments
    inverse = cfgen.inverse(order, **recipe)
    others = {
        "normalize": cfgen.normalizing(order, **recipe),
        "cdf": cfgen.distribution(order, **recipe),
        "pdf": cfgen.density(order, **recipe),
    }
    lattice = inverse._table.subject.lattice
    step = float(lattice.subs(values)) if lattice else 1

    def close(function, point, expected):
        cancels = order > 20 and function in ("cdf", "sf", "pdf")  # Hermite degrees near 100
        for given in (arguments, [np.full(2, value) for value in arguments]):
            found = getattr(generated, function)(point, *given, order=order)
            assert_allclose(
                found, float(expected), rtol=1e-8 if cancels else 1e-11, err_msg=function
            )

    for q in (0.03125, 0.875):
        u = inverse.base_quantile(q, values)
        x = float(inverse.evaluate(u, values))
        close("inverse", float(u), x)
        x = round(x / step) * step if lattice else x
        close("ppf", q, x)
        close("isf", 1 - q, x)
        for function, expansion in others.items():
            close(function, x, expansion.evaluate(x, values) * (step if function == "pdf" else 1))
        close("sf", x, 1 - others["cdf"].evaluate(x, values))


def test_every_built_in_ships():
    assert sorted(BUILT_IN) == builtin_names()


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("order", [0, 1, 4, 9])
def test_with_an_order_a_module_is_the_plain_series(name, order):
    assert_equals_engine(module(name), min(order, module(name).ORDER), BUILT_IN[name], of=name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["student_t", "gamma", "poisson", "wilks", "f_ratio"])
def test_at_the_highest_order(name):
    values = {key: value * (1 if key in "pq" else 4) for key, value in BUILT_IN[name].items()}
    assert_equals_engine(module(name), module(name).ORDER, values, of=name)


def assert_lints(path):
    command = ["-m", "ruff", "check", "--no-cache", "--config", ROOT / "pyproject.toml", path]
    result = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("toml", "values"), USERS)
def test_a_users_statistic(generate, toml, values):
    generated = generate(4, toml=toml)
    path = Path(generated.__file__)
    assert_equals_engine(generated, 4, values, of=path.with_suffix(".toml"))
    assert generated.ppf(0.9, *values.values()) == generated.ppf(0.9, *values.values(), order=4)
    assert not hasattr(generated, "DOMAIN")
    assert_lints(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("of", "about", "values"),
    [
        ("noncentral_chi_square", "gamma", {"df": 8, "nc": 5}),
        ("noncentral_chi_square", "chi_square(k)", {"df": 8, "nc": 5, "k": 11}),
        ("binomial", "gamma", {"n": 60, "p": 0.8}),
        ("fisher_z", "student_t(nu)", {"n1": 20, "n2": 30, "nu": 40}),
        ("chi_square", "f(a, b)", {"df": 20, "a": 25, "b": 300}),
        ("student_t", "fisher_z", {"df": 15}),
    ],
)
def test_a_statistic_about_every_named_base(generate, of, about, values):
    generated = generate(2, "--of", of, "--about", about)
    assert_equals_engine(generated, 2, values, of=of, about=about)
    assert_lints(generated.__file__)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("about", "values"),
    [
        ("gamma", {"shape": 1e6}),
        ("chi_square(7)", {}),
        ("student_t", {"df": 12}),
        ("f", {"n1": 9, "n2": 50}),
        ("fisher_z", {"n1": 9, "n2": 50}),
    ],
)
def test_any_cumulants_about_every_named_base(generate, about, values):
    generated, series = generate(3, "--about", about), cfgen.inverse(3, about=about)
    base = series._table.base
    own = [float(BASES[base.name].cumulant(r, *base.arguments).subs(values)) for r in range(1, 6)]
    extra = {r: 0.1 * own[1] ** (r / 2) for r in range(3, 6)}
    cumulants = [(own[r - 1] + extra.get(r, 0)) * 3.0**r + (r == 1) for r in range(1, 6)]
    known = values | {f"lambda{r}": value for r, value in extra.items()}
    for q in (0.1, 0.95):
        expected = 1 + 3 * float(series.evaluate(series.base_quantile(q, known), known))
        assert generated.ppf(q, cumulants, *values.values()) == pytest.approx(expected, rel=1e-11)
    given = 0.9, cumulants, *values.values()
    assert generated.ppf(*given, order=1) == generated.ppf(0.9, cumulants[:3], *values.values())
    with pytest.raises(ValueError, match="order 3 needs 5 cumulants"):
        generated.ppf(0.9, cumulants[:3], *values.values(), order=3)
    assert_lints(generated.__file__)


@pytest.mark.slow
def test_a_base_law_needs_the_moments_of_the_order_that_is_called(generate):
    generated, cumulants = generate(2, "--about", "f"), [0, 1, 0.5, 1]
    with pytest.raises(ValueError, match="lacks the moments"):
        generated.ppf(0.9, cumulants, 5, 8)
    expected = (stats.f.ppf(0.9, 5, 8) - stats.f.mean(5, 8)) / stats.f.std(5, 8)
    assert generated.ppf(0.9, cumulants, 5, 8, order=0) == pytest.approx(expected)
    with pytest.warns(RuntimeWarning, match="order 1"):  # F(5, 8) is far more skewed than this
        assert np.isfinite(generated.ppf(0.9, cumulants[:3], 5, 8))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("of", "about", "values", "law"),
    [
        ("chi_square", "gamma(k)", (10, 5), stats.chi2(10)),
        ("student_t", "student_t", (3,), stats.t(3)),
        ("poisson", "gamma(k)", (4, 9), stats.poisson(4)),
    ],
)
def test_the_exact_law_does_not_depend_on_the_base(generate, of, about, values, law):
    generated, x = generate(2, "--of", of, "--about", about), [3, 3.5]
    assert_allclose(generated.ppf([0.1, 0.9], *values), law.ppf([0.1, 0.9]))
    assert_allclose(generated.cdf(x, *values), law.cdf(x))
    assert_allclose(generated.pdf(x, *values), law.pmf(x) if of == "poisson" else law.pdf(x))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "origin", "step", "law"),
    [
        ('cgf = "n*log(cosh(t))"\nlattice = 2', -25, 2, stats.binom(25, 0.5)),
        (
            'cgf = "n*(exp(t) - 1) + t/2"\nlattice = 1\nsupport = [0, inf]',
            0.5,
            1,
            stats.poisson(25),
        ),
        (
            'cumulants = ["1/2 - n", "n*(-1)^r"]\nlattice = 1\nsupport = [-inf, 0.5]',
            0.5,
            -1,
            stats.poisson(25),
        ),
    ],
)
def test_a_lattice_that_misses_zero(generate, keys, origin, step, law):
    generated, q = generate(6, toml=f'size = "n"\n{keys}'), np.array([0.05, 0.4, 0.95])
    k = law.ppf(q) if step > 0 else law.isf(q)
    assert_array_equal(generated.ppf(q, 25), origin + step * k)
    assert_allclose(generated.pdf(origin + step * k, 25), law.pmf(k), rtol=1e-4)


def test_a_step_that_is_a_parameter_must_be_positive(generate):
    toml = 'size = "n"\nparameters = ["h"]\ncgf = "n*(exp(h*t) - 1)"\nlattice = "h"'
    generated = generate(2, toml=toml)
    assert generated.ppf(0.9, 25, 0.1) == pytest.approx(stats.poisson.ppf(0.9, 25) / 10)
    with pytest.raises(ValueError, match="step, h, must be positive"):
        generated.cdf(1, 25, -0.1)
    series = cfgen.inverse(1, of=Path(generated.__file__).with_suffix(".toml"))
    with pytest.raises(ValueError, match="step, h, must be positive"):
        series.evaluate(1, {"n": 25, "h": -0.1})


@pytest.mark.slow
def test_scale_parameters_of_any_size(generate):
    toml = 'size = "n"\nparameters = ["a", "b"]\ncgf = "-n*log(1 - a*t) - n*log(1 - b*t)"'
    generated, scales = generate(16, toml=toml), np.array([1e-30, 1e-9, 1e9, 1e30])
    expected = generated.ppf(0.9, 30, 1, 2) * scales
    assert_allclose([generated.ppf(0.9, 30, a, 2 * a) for a in scales], expected, rtol=1e-13)
    assert_allclose(generated.ppf(0.9, 30, scales, 2 * scales), expected, rtol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("order", [0, 3])
def test_a_built_in_of_low_order_is_still_the_exact_law(generate, order):
    generated = generate(order, "--of", "poisson")
    assert generated.DOMAIN == ()
    assert not generated.in_domain(0.5, 1e6)
    assert_array_equal(generated.ppf([0.01, 0.9], 4), stats.poisson.ppf([0.01, 0.9], 4))
    assert_allclose(generated.pdf([3, 3.5], 4), stats.poisson.pmf([3, 3.5], 4))
    assert_lints(generated.__file__)


def test_a_users_domain_and_a_borrowed_name(generate):
    toml = 'name = "gamma"\nsize = "n"\ncgf = "n*(exp(t) - 1)"\n'
    generated = generate(2, toml=toml + '[domain]\nsize = "n"\ntails = [0.01]\norders.2 = [50]')
    assert_array_equal(generated.in_domain([0.5, 0.5, 0.001], [40, 60, 60]), [False, True, False])
    assert generated.ppf(0.9, 3) == generated.ppf(0.9, 3, order=2)
    assert_lints(generated.__file__)


def test_a_users_text_stays_text(generate):
    text = '"""\\N \\ ; raise SystemExit #' + "é\\" * 20 + ' {{ 1/0 }} """'
    generated = generate(1, toml=f"name = '{text}'\ndescription = '{text}'\n{USERS[0][0]}")
    assert " ".join(generated.__doc__.split()).count(text) == 2


def test_a_negative_variance_is_refused(generate):
    generated = generate(1, toml='size = "n"\nparameters = ["a"]\ncumulants = ["n", "n*a", 0]')
    assert generated.ppf(0.9, 5, 0) == 5
    with pytest.raises(ValueError, match="variance is negative"):
        generated.ppf(0.9, 5, [1, -1])


def test_the_studentized_mean_takes_only_the_cumulants_that_it_needs():
    expected = student_t.ppf(0.975, 19)
    assert studentized_mean.ppf(0.975, 20, *[0] * 6) == pytest.approx(expected, abs=2e-4)
    short = studentized_mean.ppf(0.9, 20, 1, 2, order=2)
    assert short == studentized_mean.ppf(0.9, 20, 1, 2, 3, 4, 5, 6, order=2)
    with pytest.raises(ValueError, match="order 6 needs kappa5; give it, or pass order=2"):
        studentized_mean.ppf(0.9, 20, 1, 2)


def test_arrays_whose_first_adjustment_vanishes():
    expected = special.ndtr(0.5 / np.sqrt([10 / 4, 20 / 4]))
    assert_allclose(binomial.cdf([5, 10], [10, 20], 0.5, order=1), expected, rtol=1e-14)


@pytest.mark.slow
def test_wilks_in_many_dimensions():
    assert_equals_engine(wilks, 16, {"n": 150, "p": 20, "q": 30}, of="wilks")


def test_wilks_for_one_dimension_is_a_beta_law():
    n, q = 30, 5
    expected = -n * np.log(special.betaincinv((n + 1 - q / 2) / 2, q / 2, [0.05, 1e-4]))
    assert_allclose(wilks.isf([0.05, 1e-4], n=n, p=1, q=q), expected, rtol=1e-10)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("order", [None, 3])
@pytest.mark.filterwarnings("ignore:the series of order")  # 0.5 is far out for some laws
def test_the_ends_and_nan(name, order):
    generated, values = module(name), list(BUILT_IN[name].values())
    ends = [*SUPPORTS.get(name, (0, np.inf)), np.nan]
    x = [-np.inf, np.inf, np.nan]
    assert_array_equal(generated.ppf([0, 1, np.nan], *values, order=order), ends)
    assert_array_equal(generated.isf([1, 0, np.nan], *values, order=order), ends)
    assert_array_equal(generated.inverse(x, *values, order=order), ends)
    assert_array_equal(generated.cdf(x, *values, order=order), [0, 1, np.nan])
    assert_array_equal(generated.sf(x, *values, order=order), [1, 0, np.nan])
    assert_array_equal(generated.pdf(x, *values, order=order), [0, 0, np.nan])
    for function in map(partial(getattr, generated), FUNCTIONS):
        assert np.isnan(function(0.5, np.nan, *values[1:], order=order))
        pair = function(0.5, [np.nan, 50 * values[0]], *values[1:], order=order)
        assert_allclose(
            pair, [np.nan, function(0.5, 50 * values[0], *values[1:], order=order)], atol=1e-15
        )
        assert function([], *values, order=order).shape == (0,)
        assert isinstance(function(0.5, *values, order=order), float)


@pytest.mark.parametrize("name", ["chi_square", "f", "poisson", "noncentral_chi_square", "wilks"])
def test_below_the_support(name):
    generated, values = module(name), list(BUILT_IN[name].values())
    assert_array_equal(generated.cdf([-3, -1e-9], *values), 0)
    assert_array_equal(generated.sf([-3, -1e-9], *values), 1)
    assert_array_equal(generated.pdf([-3, -1e-9], *values), 0)


def test_arguments_broadcast_and_other_types_are_computed_as_float64():
    q, n1 = np.float32([0.25, 0.75]).reshape(2, 1, 1), np.int16([[5], [80], [3000]])
    q.flags.writeable = n1.flags.writeable = False
    result = f.ppf(q, n1, pd.Series([4, 100, 100, 7]))
    assert result.shape == (2, 3, 4) and result.dtype == np.float64
    assert_allclose(result, special.fdtri(n1 * 1.0, [4, 100, 100, 7], np.float64(q)), rtol=1e-13)
    assert f.ppf(0.5, [[30]], 40).shape == (1, 1)
    assert np.isnan(student_t.ppf(pd.Series([0.5, None], dtype="Float64"), 30)[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: student_t.ppf(1.5, 30), r"q must be in \[0, 1\]"),
        (lambda: student_t.ppf(0.5, 0), r"df must be in \(0, inf\], not 0"),
        (lambda: student_t.ppf([], -1), "df must be"),
        (lambda: chi_square.cdf(1, [30, np.inf]), "df must be in"),
        (lambda: binomial.ppf(0.5, 10.5, 0.5), "n must be an integer"),
        (lambda: binomial.ppf(0.5, 10, 1.01), r"p must be in \[0, 1\], not 1.01"),
        (lambda: wilks.ppf(0.5, 1, 4, 4), "n must be in"),
        (lambda: student_t.ppf(0.5, 30, order=33), "order must be from 0 to 32"),
        (lambda: student_t.ppf(0.5, "30"), "df must be a real number"),
        (lambda: f.ppf([0.1, 0.2], [1, 2, 3], 4), r"q \(2,\), n1 \(3,\)"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.slow
def test_a_series_in_threads_and_processes_gives_the_same_bits():
    q = np.random.default_rng(0).random(100_003)
    q[::1000] **= 50
    ppf = pickle.loads(pickle.dumps(partial(chi_square.ppf, df=1000, order=32)))
    whole, blocks = ppf(q), np.array_split(q, 7)
    assert_allclose(whole, 2 * special.gammaincinv(500, q), rtol=1e-13)
    assert whole[5] == ppf(q[5])
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert_array_equal(np.concatenate(list(pool.map(ppf, blocks))), whole)


def test_large_parameters_use_fewer_terms():
    table = program(None, cfgen.inverse(32, of="chi_square")._table, []).series["inverse"]
    rows = TrimmedRows([astuple(row) for row in table], lambda df: ((df**-0.5,), None))
    with np.errstate(all="ignore"):
        lengths = [len(rows.polynomial((np.float64(df),), 32, 4.5)) for df in (20, 1e6)]
    assert lengths[0] > 25 and lengths[1] < 10


@pytest.mark.parametrize("name", ["cornish_fisher", *BUILT_IN])
def test_a_module_states_its_conventions(name):
    generated = module(name)
    assert "Order M keeps" in generated.__doc__ and "lower tail" in generated.__doc__
    assert all(getattr(generated, function).__doc__ for function in FUNCTIONS)
