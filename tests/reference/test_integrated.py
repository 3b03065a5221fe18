"""Laws from a density by quadrature, and from a generating function by inversion."""

import pytest
from mpmath import mp
from scipy import integrate, stats

from cfgen.reference.laws import exact_law
from cfgen.reference.laws.inversion import inverted_point
from cfgen.reference.laws.quadrature import IntegratedLaw, TransformedLaw


@pytest.fixture(autouse=True)
def twenty_digits():
    with mp.workdps(20):
        yield


def close(value, expected, tolerance=1e-18):
    return abs(value - expected) <= tolerance * abs(expected)


def integrated(log_density, low, high):
    return IntegratedLaw(log_density, lambda: (mp.mpf(low), mp.mpf(high)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "known"),
    [
        (integrated(lambda x: -0.875 * mp.log(x) - x, 0, mp.inf), ("gamma", 0.125)),
        (integrated(lambda x: 99999 * mp.log(x) - x, 0, mp.inf), ("gamma", 1e5)),
        (integrated(lambda x: -mp.log(1 + x * x), -mp.inf, mp.inf), ("student_t", 1)),
        (integrated(lambda x: 2 * mp.log(x) - mp.log(1 - x) / 2, 0, 1), ("beta", 3, 0.5)),
    ],
)
def test_quadrature_gives_the_known_laws(law, known):
    known = exact_law(*known)
    assert close(law.ppf(1e-300), known.ppf(1e-300))
    x = known.isf(1e-3)
    assert close(law.sf(x), known.sf(x)) and close(law.pdf(x), known.pdf(x))


def test_a_falling_transform():
    law = TransformedLaw(integrated(lambda x: 2 * mp.log(x) - x, 0, mp.inf), lambda x: 1 / x)
    peer = stats.invgamma(3)
    assert close(law.ppf(0.01), peer.ppf(0.01), 1e-13)
    assert close(law.sf(2), peer.sf(2), 1e-13) and close(law.pdf(2), peer.pdf(2), 1e-13)
    assert (law.cdf(-1), law.sf(-1)) == (0, 1)


def test_a_density_with_no_integral_is_refused():
    with pytest.raises(ArithmeticError, match="no finite integral"):
        integrated(lambda x: -mp.log(1 + x), 0, mp.inf).cdf(1)


def test_beta_agrees_with_scipy():
    law, peer = exact_law("beta", 2, 5.5), stats.beta(2, 5.5)
    assert close(law.isf(1e-9), peer.isf(1e-9), 1e-13) and close(law.pdf(0.3), peer.pdf(0.3), 1e-13)
    assert (law.cdf(2), law.ppf(1), law.pdf(0), exact_law("beta", 1, 3).pdf(0)) == (1, 1, 0, 3)


@pytest.mark.slow
@pytest.mark.parametrize("n", [6, 50])
def test_the_correlation_is_a_t_law_at_zero_and_is_negative_as_often_as_a_t(n):
    t = exact_law("student_t", n - 2).isf(0.01)
    assert close(exact_law("correlation", n, 0).isf(0.01), t / mp.sqrt(n - 2 + t * t))
    negative = exact_law("student_t", n - 1).sf(mp.sqrt(mp.mpf(n - 1) / 3))
    assert close(exact_law("correlation", n, 0.5).cdf(0), negative)


def test_pillais_trace_is_the_sum_of_two_roots():
    n, q, x = 20, 3, 12

    def area(limit):
        def density(b, a):
            return (a * b) ** ((q - 3) / 2) * ((1 - a) * (1 - b)) ** ((n - q - 3) / 2) * (a - b)

        return integrate.dblquad(density, 0, min(1, limit), 0, lambda a: min(a, limit - a))[0]

    assert close(exact_law("pillai", n, 2, q).cdf(x), area(x / n) / area(2), 1e-6)
    assert close(exact_law("pillai", n, 3, 1).cdf(x), stats.beta(1.5, 8.5).cdf(x / n), 1e-13)
    assert exact_law("pillai", n, 3, 3) is None


@pytest.mark.parametrize("k", [3, 28, 60, 400])
def test_inversion_on_a_lattice(k):
    law, upper = exact_law("poisson", 30), k > 30
    with mp.workdps(35):
        point = inverted_point(
            lambda s: mp.exp(30 * mp.expm1(s)), (-mp.inf, mp.inf), k + 0.5, upper=upper, lattice=1
        )
    assert close(point.sf, law.sf(k)) and close(point.cdf, law.cdf(k))


@pytest.mark.parametrize("x", [-30, 0, 2])
def test_inversion_of_a_function_without_poles(x):
    with mp.workdps(35):
        point = inverted_point(lambda s: mp.exp(s * s / 2), (-mp.inf, mp.inf), x, upper=x > 0)
    assert close(point.cdf, mp.ncdf(x)) and close(point.pdf, mp.npdf(x))
