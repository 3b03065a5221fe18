from fractions import Fraction

import pytest
from mpmath import mp
from scipy import stats

from cfgen.reference.laws import exact_law
from cfgen.reference.laws.inversion import inverted_point


@pytest.fixture(autouse=True)
def thirty_digits():
    with mp.workdps(30):
        yield


def close(value, expected, tolerance=1e-28):
    return abs(value - expected) <= tolerance * abs(expected)


PEERS = [
    (("normal",), stats.norm()),
    (("student_t", 7.5), stats.t(7.5)),
    (("chi_square", 3), stats.chi2(3)),
    (("gamma", Fraction(1, 4)), stats.gamma(0.25)),
    (("noncentral_chi_square", 5, 12), stats.ncx2(5, 12)),
    (("noncentral_chi_square", 50, 9000), stats.ncx2(50, 9000)),
    (("f", 24, mp.mpf(60)), stats.f(24, 60)),
    (("f_ratio", 30, 4), stats.f(4, 30, scale=4)),
    (("hotelling", 30, 1, 4), stats.f(4, 30, scale=4)),
    (("hotelling", 30, 4, 1), stats.f(4, 27, scale=30 * 4 / 27)),
]


@pytest.mark.slow
@pytest.mark.parametrize(("arguments", "peer"), PEERS)
def test_continuous_laws_agree_with_scipy(arguments, peer):
    law = exact_law(*arguments)
    for q in (0.001, 0.4, 0.97):
        x = peer.ppf(q)
        assert close(law.ppf(q), x, 1e-10)
        assert close(law.isf(q), peer.isf(q), 1e-10)
        for function in ("cdf", "sf", "pdf"):
            assert close(getattr(law, function)(x), getattr(peer, function)(x), 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("normal",),
        ("student_t", 0.5),
        ("student_t", 1e12),
        ("gamma", 0.001),
        ("gamma", 90_000),
        ("chi_square", 1e12),
        ("noncentral_chi_square", 0.5, 3),
        ("noncentral_chi_square", 3, 1e12),
        ("noncentral_chi_square", 1e12, 3),
        ("fisher_z", 1, 1e12),
        ("fisher_z", 1e12, 3e11),
        ("f", 0.5, 0.25),
        ("wilks", 5, 2, 4),
        ("hotelling", 1e9, 2, 3),
        ("hotelling", 6, 5, 2),
    ],
    ids=str,
)
def test_quantiles_invert_both_tails_to_1e_300(arguments):
    law = exact_law(*arguments)
    for q in (1e-300, 0.3):
        assert close(law.cdf(law.ppf(q)), q, 1e-21)
        assert close(law.sf(law.isf(q)), q, 1e-21)


@pytest.mark.parametrize("shape", [0.01, 2.5, 300])
@pytest.mark.parametrize("x", [1e-8, 1, 11, 305, 900])
def test_gamma_has_every_digit(shape, x):
    law = exact_law("gamma", shape)
    assert close(law.cdf(x), mp.gammainc(shape, 0, x, regularized=True))
    assert close(law.sf(x), mp.gammainc(shape, x, regularized=True))


@pytest.mark.parametrize(("n1", "n2"), [(1, 1), (3, 200), (90, 7)])
@pytest.mark.parametrize("z", [-3, -0.1, 0, 0.8])
def test_fisher_z_has_every_digit(n1, n2, z):
    odds = n1 * mp.exp(2 * z) / n2
    law = exact_law("fisher_z", n1, n2)
    assert close(law.cdf(z), mp.betainc(n1 / 2, n2 / 2, 0, odds / (1 + odds), regularized=True))
    assert close(law.sf(z), mp.betainc(n2 / 2, n1 / 2, 0, 1 / (1 + odds), regularized=True), 1e-26)


@pytest.mark.slow
@pytest.mark.parametrize(("df", "nc"), [(4, 30), (2e9, 0), (1e12, 0)])
@pytest.mark.parametrize("z", [-2.5, 0.1, 4, 30])
def test_chi_square_agrees_with_inversion_of_its_generating_function(df, nc, z):
    x = df + nc + z * mp.sqrt(2 * df + 4 * nc)
    with mp.workdps(55):
        expected = inverted_point(
            lambda s: mp.exp(nc * s / (1 - 2 * s)) / (1 - 2 * s) ** (df / 2),
            (-mp.inf, mp.mpf(0.5)),
            x,
            upper=z > 0,
        )
    law = exact_law("noncentral_chi_square", df, nc)
    assert all(map(close, (law.cdf(x), law.sf(x), law.pdf(x)), expected))


@pytest.mark.slow
@pytest.mark.parametrize("x", [1e-40, 0.5, 9, 1200])
def test_wilks_of_one_dimension_is_a_beta_law(x):
    n, q = 12, 3
    m = n + (2 - q) / 2
    ratio = mp.expm1(mp.mpf(x) / n) * m / q
    assert close(exact_law("wilks", n, 1, q).cdf(x), exact_law("f", q, m).cdf(ratio))
    assert close(exact_law("wilks", n, 1, q).sf(x), exact_law("f", q, m).sf(ratio), 1e-26)


def test_wilks_is_symmetric_in_p_and_q():
    assert close(exact_law("wilks", 9, 3, 4).sf(25), exact_law("wilks", 9, 4, 3).sf(25))


@pytest.mark.slow
def test_multivariate_points_match_independent_computations():
    # From a matrix exponential, and from quadrature of the joint density of two roots.
    assert close(
        exact_law("wilks", 10, 7, 10).isf(0.01), 1.229035026 * stats.chi2.isf(0.01, 70), 1e-9
    )
    assert close(exact_law("hotelling", 50, 2, 3).isf(0.05), 13.874576164, 1e-10)
    law = exact_law("hotelling", 50, 2, 6)
    assert close(law.isf(0.05), 23.423380392, 1e-10)
    assert close(law.pdf(20), mp.diff(law.cdf, 20), 1e-25)


@pytest.mark.parametrize(
    ("arguments", "peer"),
    [(("poisson", 7.5), stats.poisson(7.5)), (("binomial", 40, 0.3), stats.binom(40, 0.3))],
)
def test_lattice_laws_agree_with_scipy(arguments, peer):
    law = exact_law(*arguments)
    for q in (1e-9, 0.2, 0.5, 0.999):
        assert (law.ppf(q), law.isf(q)) == (peer.ppf(q), peer.isf(q))
    for k in (-1, 0, 6, 6.5, 40, 41):
        assert close(law.cdf(k), peer.cdf(k), 1e-12)
        assert close(law.sf(k), peer.sf(k), 1e-12)
        assert close(law.pdf(k), peer.pmf(k), 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [("poisson", 1e12), ("binomial", 10**12, 0.25)])
@pytest.mark.parametrize("q", [1e-300, 0.3])
def test_lattice_quantiles_are_exact_for_huge_means(arguments, q):
    law = exact_law(*arguments)
    low, high = law.ppf(q), law.isf(q)
    assert law.cdf(low - 1) < q <= law.cdf(low)
    assert law.sf(high) <= q < law.sf(high - 1)
    assert close(law.cdf(low) - law.cdf(low - 1), law.pdf(low), 1e-22)


def test_a_tie_gives_the_lower_integer():
    coin = exact_law("binomial", 3, 0.5)
    assert [coin.ppf(q) for q in (0.125, 0.5, 0.875)] == [0, 1, 2]
    assert [coin.isf(q) for q in (0.125, 0.5, 0.875)] == [2, 1, 0]


def test_edges():
    gamma, t = exact_law("gamma", 1), exact_law("student_t", 1)
    assert (gamma.ppf(0), gamma.ppf(1), gamma.isf(0), t.isf(1)) == (0, mp.inf, mp.inf, -mp.inf)
    assert (gamma.cdf(-1), gamma.cdf(0), gamma.sf(mp.inf), t.cdf(0), t.ppf(0.5)) == (
        0,
        0,
        0,
        0.5,
        0,
    )
    assert [exact_law("gamma", shape).pdf(0) for shape in (0.5, 1, 2)] == [mp.inf, 1, 0]
    assert close(t.ppf(0.5 + mp.mpf(2) ** -90), mp.pi * mp.mpf(2) ** -90)
    assert mp.isnan(t.cdf(mp.nan))
    assert mp.isnan(t.ppf(mp.nan))
    assert [exact_law("binomial", 5, p).ppf(0.3) for p in (0, 1)] == [0, 5]
    assert exact_law("poisson", 0).isf(1e-9) == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ("studentized_mean", 9),
        ("hotelling", 20, 3, 3),
        ("wilks", 20, 2.5, 3),
        ("binomial", 2.5, 0.5),
    ],
)
def test_unknown_laws_are_none(arguments):
    assert exact_law(*arguments) is None


def test_a_probability_outside_the_unit_interval_is_refused():
    with pytest.raises(ValueError, match="between 0 and 1"):
        exact_law("normal").ppf(1.5)
