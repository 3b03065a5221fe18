"""The exact laws of C headers against mpmath, under the address and behaviour sanitizers."""

import mpmath
import numpy as np
import pytest
from mpmath import exp, expm1, log, log1p, ncdf, sqrt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from cfgen.reference.laws import known_law
from cfgen.system.threads import precision
from tests.codegen.compiling import (
    CPP,
    SANITIZED,
    c_quantiles,
    needs_compilers,
    shown,
    write_header,
)

pytestmark = needs_compilers

TAILS = [0.5, 0.5 - 2**-30, 0.4871, 0.26, 0.1, 1e-3, 7.7e-6, 7.6e-6, 1e-20, 1e-100, 1e-300, 1e-314]
BUILT_IN = {
    "student_t": [(0.2,), (1,), (4,), (30,), (1e7,)],
    "gamma": [(0.2,), (2.5,), (400,)],
    "chi_square": [(1,)],
    "beta": [(0.2, 0.3), (2, 5), (300, 0.7)],
    "f": [(0.2, 0.2), (5, 8), (16, 2e9)],
    "fisher_z": [(0.5, 7), (24, 24)],
}


def hazard(h):
    """Both tails, from the cumulative hazard."""
    return -expm1(-h), exp(-h)


def inverse_gaussian(x, n, a):
    root = sqrt(n / x)
    image = exp(2 * n / a) * ncdf(-root * (x / a + 1))
    return ncdf(root * (x / a - 1)) + image, ncdf(-root * (x / a - 1)) - image


def median_of_three(x, n, a):
    return [p**2 * (3 - 2 * p) for p in (ncdf(x / a), ncdf(-x / a))]


def two_modes(x, n, a):
    return [(3 * ncdf(sign * x) + ncdf(sign * (x - a))) / 4 for sign in (1, -1)]


def kinked(x, n, a):
    below, above = exp(1.5 * (x - a)) / 4, 0.75 * exp((a - x) / 2)
    return (below, 1 - below) if x < a else (1 - above, above)


# By name: a density in x, n and a, with other keys; its tails; and values of n and a.
USERS = {
    "wald": (
        'x^(-3/2)*exp(-n*(x - a)^2/(2*a^2*x))"\nsupport = [0, inf]',
        inverse_gaussian,
        [(0.2, 7), (50, 0.5)],
    ),
    "gumbel": (
        'exp(n*(a - x) - exp(n*(a - x)))"',
        lambda x, n, a: hazard(exp(n * (a - x)))[::-1],
        [(1, 0.1), (2, 1e6)],
    ),
    "logistic": (
        'cosh(n*x/2)^(-2)"',
        lambda x, n, a: (1 / (1 + exp(-n * x)), 1 / (1 + exp(n * x))),
        [(3, 1)],
    ),
    "kumaraswamy": (
        'x^(n - 1)*(1 - x^n)^(a - 1)"\nsupport = [0, 1]',
        lambda x, n, a: hazard(-a * log1p(-(x**n))),
        [(0.5, 30)],
    ),
    "frechet": (
        'x^(n - 1)*exp(-x^n)"\nsupport = [0, inf]\ntransform = "a/x"',
        lambda x, n, a: hazard((a / x) ** n)[::-1],
        [(0.4, 2), (9, 1e-30)],
    ),
    "pareto": (
        '(-x)^(-n - 1)"\nsupport = [-inf, "-a"]',
        lambda x, n, a: hazard(n * log(-x / a))[::-1],
        [(2.5, 3)],
    ),
    "median": (
        '(x*(1 - x))^n"\nsupport = [0, 1]\ntransform = "a*sqrt(2)*erfinv(2*x - 1)"',
        median_of_three,
        [(1, 2)],
    ),
    "mixture": ('exp(-x^2/2) + exp(-(x - a)^2/2)/3"', two_modes, [(1, 6), (1, 100)]),
    "kinked": ('exp((x - a)/2 - abs(x - a))"', kinked, [(1, 2.3)]),
    "improper": ('(1 + x)^(-n)"\nsupport = [0, inf]', None, []),
}
# These densities have no series of their own, so each stands beside another source.
FILE = """size = "n"
parameters = "a"
ranges = { a = "(0, inf)" }
cumulants = ["1/2", "1/n", "0*r"]
density = "%s
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("laws")
    for name in BUILT_IN:
        write_header(folder, name, "--order", 4, "--of", name)
    for name, (keys, _, _) in USERS.items():
        write_header(folder, name, "--order", 2, toml=FILE % keys)
    return folder


def quantiles(folder, cases, tails=TAILS, compiler=SANITIZED):
    return c_quantiles(folder, cases, tails, compiler)


def assert_within_tolerance(found, tails_at, label, count=None):
    """Each tail lies between the law's tails at 1e-13 either side of its quantile."""
    is_skew_about_zero = found[0, 5] < 0 < found[1, 5] and found[0, 0] != 0
    spread = (found[1, 3] - found[0, 3]) / 2 * is_skew_about_zero
    for side in (0, 1):
        for q, x in zip(TAILS[:count], found[side], strict=False):
            if np.isinf(x):
                assert tails_at(mpmath.mpf(np.sign(x) * 1e307))[side] > q, (label, side, q)
                continue
            step = mpmath.mpf(max(abs(x), spread)) / 10**13 + 1e-305
            ends = [mpmath.re(tails_at(x + sign * step)[side]) for sign in (-1, 1)]
            assert float(min(ends)) <= q <= float(max(ends)), (label, side, q, x)


@pytest.mark.slow
def test_built_in_laws(folder):
    cases = [(name, values) for name, listed in BUILT_IN.items() for values in listed]
    for (name, values), found in zip(cases, quantiles(folder, cases), strict=True):
        law = known_law(name, *values)
        with precision(25), mpmath.workdps(25):
            assert_within_tolerance(found, lambda x, law=law: law.point(x)[:2], (name, values))


@pytest.mark.slow
def test_users_laws(folder):
    cases = [(name, values) for name, (_, _, listed) in USERS.items() for values in listed]
    for (name, values), found in zip(cases, quantiles(folder, cases), strict=True):
        with mpmath.workdps(60):
            exact = list(map(mpmath.mpf, values))

            def tails_at(x, name=name, exact=exact):
                return USERS[name][1](x, *exact)

            assert_within_tolerance(found, tails_at, (name, values), len(TAILS) - 1)


@pytest.mark.slow
def test_every_cell_of_a_table_also_as_cpp(folder):
    tails = 2 ** -np.random.default_rng(5).uniform(1, 18, 3000)
    cases = [("student_t", (2,)), ("beta", (0.2, 1)), ("chi_square", (2,))]
    t, beta, chi_square = quantiles(folder, cases, tails, CPP)
    assert_allclose(t[1], (1 - 2 * tails) / np.sqrt(2 * tails * (1 - tails)), rtol=1e-14)
    assert_array_equal(t[0], -t[1])
    assert_allclose(beta, [tails**5, (1 - tails) ** 5], rtol=5e-14)
    assert_allclose(chi_square, [-2 * np.log1p(-tails), -2 * np.log(tails)], rtol=1e-14)


@pytest.mark.slow
def test_ends_and_bad_probabilities(folder):
    tails = [0, -0.0, 1, np.nan, -1e-300, 1.5, np.inf, -np.inf]
    beta, falling = quantiles(folder, [("beta", (2, 5)), ("frechet", (2, 1))], tails)
    assert_array_equal(beta[:, :3], [[0, 0, 1], [1, 1, 0]])
    assert_array_equal(falling[:, :3], [[0, 0, np.inf], [np.inf, np.inf, 0]])
    assert np.isnan(beta[:, 3:]).all()


@pytest.mark.slow
def test_huge_and_infinite_sizes(folder):
    tails = np.array([0.35, 1e-5, 1e-200])
    cases = [("student_t", (np.inf,)), ("f", (np.inf, 4)), ("fisher_z", (1e20, 1e20))]
    cases += [("gamma", (1e20,)), ("gamma", (1e40,))]
    t, f, z, gamma, huge = quantiles(folder, cases, tails)
    assert_allclose(t[0], deviates := special.ndtri(tails), rtol=1e-14)
    assert_allclose(f[0], 2 / special.gammainccinv(2, tails), rtol=1e-14)
    assert_allclose(z[0], 1e-10 * deviates, rtol=1e-14)
    assert_allclose(gamma[0], 1e20 + 1e10 * deviates, rtol=1e-15)
    assert_allclose(huge, 1e40, rtol=1e-15)


@pytest.mark.slow
def test_what_cannot_be_served_gives_null(folder):
    calls = [
        "gamma_law_new(0)",
        "gamma_law_new(NAN)",
        "gamma_law_new(HUGE_VAL)",
        "f_law_new(1, -1)",
    ]
    calls += ["improper_law_new(1, 1)", "improper_law_new(0.5, 1)"]
    body = "".join(f"SHOW({call} == NULL);" for call in calls)
    body += "gamma_law_free(NULL); SHOW(isnan(gamma_law_ppf(NULL, 0.5)) != 0);"
    assert shown(folder, ["gamma", "f", "improper"], body, SANITIZED).all()


@pytest.mark.slow
def test_without_memory_nothing_leaks(folder):
    before = """#include <stdlib.h>
        static int left;
        #define malloc(size) (left-- > 0 ? malloc(size) : NULL)
        #define calloc(count, size) (left-- > 0 ? calloc(count, size) : NULL)
        #define realloc(old, size) (left-- > 0 ? realloc(old, size) : NULL)"""
    body = """for (int allowed = 0; allowed < 8; allowed++) {
        left = allowed;
        gamma_law *law = gamma_law_new(2.5);
        SHOW(law ? gamma_law_ppf(law, 0.3) : 0);
        gamma_law_free(law); }"""
    found = shown(folder, ["gamma"], body, SANITIZED, before)
    assert not found[:4].any() and found[-1]
    assert_allclose(found[found != 0], special.gammaincinv(2.5, 0.3), rtol=1e-14)
