"""Through ``Law``: logarithms where the plain functions underflow, and moments that diverge."""

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from cfgen.generated import beta, chi_square, correlation, f, noncentral_chi_square, student_t
from tests.generated.scipy_laws import LAWS

INF, NAN = np.inf, np.nan


def family(module):
    return stats.make_distribution(module.Law())


@pytest.mark.slow
def test_a_generalized_inverse_gaussian(generate):
    law = family(generate(None, toml=LAWS["geninvgauss"].toml))(p=2.3, b=1.5)
    x = np.array([1e-200, 1e-4, 1, 2000, 1e200])
    expected = 1.3 * np.log(x) - 0.75 * (x + 1 / x) - np.log(2 * special.kv(2.3, 1.5))
    assert_allclose(law.logpdf(x), expected, rtol=1e-13)
    assert_array_equal(law.logpdf([-1, 0, INF, NAN]), [-INF, -INF, -INF, NAN])
    ratio = mp.quad(
        lambda u: (1 + u / 2000) ** 1.3 * mp.exp(0.75 * (u / 2000 / (2000 + u) - u)), [0, 20, 80]
    )
    assert_allclose(law.logccdf(x[3:]), expected[3:] + float(mp.log(ratio)), rtol=1e-13)
    assert_allclose(law.logcdf(60.0), -law.ccdf(60.0), rtol=1e-13)


@pytest.mark.slow
def test_a_mixture_and_arrays_of_it(generate):
    toml = 'parameters = ["d"]\ndensity = "3*exp(-x^2/2) + where(x > 0, exp(-(x - d)^2/2), 0)"'
    laws, x = family(generate(None, toml=toml)), np.array([-1e5, -50, 1, 100, 300, 1e5])
    for d in 200.0, np.array([[200.0], [500.0]]):
        second = np.where(x > 0, stats.norm.logpdf(x - d), -INF)
        density = np.logaddexp(np.log(3) + stats.norm.logpdf(x), second) - np.log(4)
        assert_allclose(laws(d=d).logpdf(x), density, rtol=1e-13)
        far = x[-1] + 0 * d
        assert_allclose(laws(d=d).logccdf(far), special.log_ndtr(d - far) - np.log(4), rtol=1e-13)
        assert_allclose(laws(d=d).logcdf(0 * d - 50), special.log_ndtr(-50) + np.log(0.75), 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["skewnorm", "norminvgauss", "rice", "logistic", "gumbel_r"])
def test_logarithms_of_special_functions_do_not_overflow(generate, name):
    stated, x = LAWS[name], np.array([-600, -50, 50, 2000, 1e6])
    law = family(generate(None, toml=stated.toml))(**stated.values)
    exact = {
        "skewnorm": lambda x: 2 * mp.npdf(x) * mp.ncdf(4 * x),
        "norminvgauss": lambda x: (
            (mp.exp(mp.sqrt(1.3125) + x / 2) * mp.besselk(1, 1.25 * mp.hypot(1, x)))
            * (1.25 / mp.pi / mp.hypot(1, x))
        ),
        "rice": lambda x: max(x, 0) * mp.exp(-(x**2 + 0.775**2) / 2) * mp.besseli(0, 0.775 * x),
        "logistic": lambda x: mp.sech(x / 2) ** 2 / 4,
        "gumbel_r": lambda x: mp.exp(-x - mp.exp(-x)),
    }[name]
    assert_allclose(law.logpdf(x), [float(mp.log(exact(mp.mpf(v)))) for v in x], rtol=1e-12)
    assert not np.isnan([law.logcdf(x), law.logccdf(x)]).any()


@pytest.mark.slow
def test_a_logarithm_is_finite_where_a_term_of_the_formula_is_not(generate):
    law = family(generate(None, toml=LAWS["ncx2"].toml))(k=21, c=1.06)
    assert_allclose(law.logpdf(1e-100), stats.chi2.logpdf(1e-100, 21) - 0.53, rtol=1e-13)
    law = family(generate(None, toml=LAWS["invgauss"].toml))(m=0.5)
    x = 1e200 if np.finfo(np.longdouble).maxexp > 1024 else 1e150
    assert_allclose(law.logpdf(x), -2 * x, rtol=1e-13)


@pytest.mark.slow
def test_the_built_in_laws():
    with mp.workdps(30):
        tail = mp.gammainc(2.5, 2000, mp.inf, regularized=True)
        assert_allclose(family(chi_square)(df=5).logccdf(4000.0), float(mp.log(tail)), rtol=1e-13)
        for df, nc, x in [(5, 2, 4000), (900, 30, 1), (0.5, 1e4, 3)]:
            ratio = (mp.mpf(x) / nc) ** (df / 4 - 0.5) * mp.besseli(df / 2 - 1, mp.sqrt(nc * x))
            found = family(noncentral_chi_square)(df=df, nc=nc).logpdf(x)
            assert_allclose(found, float(mp.log(ratio / 2) - (x + nc) / 2), rtol=1e-12)
    t, x = family(student_t)(df=7), np.array([1e60, 1e150])
    assert_allclose(t.logpdf(-x), stats.t.logpdf(x, 7), rtol=1e-13)
    assert_allclose(t.logcdf(-x), stats.t.logpdf(x, 7) + np.log(x / 7), rtol=1e-13)
    assert_allclose(family(beta)(a=40, b=1).logcdf(1e-30), 40 * np.log(1e-30), rtol=1e-13)
    null = stats.beta(999, 999, loc=-1, scale=2)
    assert_allclose(family(correlation)(n=2000, rho=0).logpdf(0.9), null.logpdf(0.9), rtol=1e-12)


@pytest.mark.slow
def test_a_moment_that_does_not_exist_is_not_finite():
    t = family(student_t)(df=[0.5, 1, 1.5, 2, 4, 10])
    assert_allclose(t.mean(), [NAN, NAN, 0, 0, 0, 0], atol=1e-9)
    assert_allclose(t.variance(), [NAN, NAN, INF, INF, 2, 1.25], rtol=1e-9)
    assert_allclose(t.kurtosis(), [NAN, NAN, NAN, NAN, INF, 4], rtol=1e-9)
    assert family(student_t)(df=1.5).variance() == INF
    assert_allclose(family(f)(n1=3, n2=[1, 2, 10]).mean(), [INF, INF, 1.25], rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "mean", "variance"),
    [
        ('density = "log(x)/x^3"\nsupport = [1, inf]', 4, INF),
        ('density = "exp(-x^2/2) + where(x < -1, 1/x^2/1000, 0)"', -INF, NAN),
        ('density = "x^(1/2)*exp(-x)"\nsupport = [0, inf]\ntransform = "1/x"', 2, INF),
        ('density = "exp(-x^2/2)"\ntransform = "exp(x)"', np.exp(0.5), np.e * np.expm1(1)),
    ],
)
def test_the_moments_of_a_users_density(generate, keys, mean, variance):
    law = family(generate(None, toml=keys))()
    assert_allclose([law.mean(), law.variance()], [mean, variance], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('density = "0.7*exp(-x^2/2) + 0.3*exp(-(x - 1000)^2/2)"', [300, 210_001]),
        ('density = "where(x < 1, 2, where(x < 2, 0, 1))"\nsupport = [0, 4]', [7 / 4, 85 / 48]),
        ('density = "(1 + 0.99*x)^(-1/0.99 - 1)"\nsupport = [0, inf]', [100, INF]),
        ('density = "exp(-x^2/2)"\ntransform = "exp(3*x)"', stats.lognorm(3).stats("mvsk")),
        ('density = "x^(-0.99)*exp(-x)"\nsupport = [0, inf]', [0.01, 0.01, 20, 600]),
    ],
)
def test_finite_moments_come_from_the_meshes(generate, keys, expected):
    law = family(generate(None, toml=keys))()
    found = [law.mean(), law.variance(), law.skewness(), law.kurtosis(convention="excess")]
    assert_allclose(found[: len(expected)], expected, rtol=1e-11)


def test_the_moments_of_a_law_with_an_atom():
    law = family(noncentral_chi_square)(df=[0, 3], nc=2)
    assert_allclose([law.mean(), law.variance()], [[2, 5], [8, 14]], rtol=1e-12)
