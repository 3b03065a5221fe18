"""Series about matched gamma, F and z laws."""

import warnings

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import cfgen
from tests.numeric import known

Q = np.array([1e-6, 0.01, 0.5, 0.9, 0.9999])
OWN = [
    ("gamma", known.gamma(0.7)),
    ("gamma", known.gamma(4e5)),
    ("f", known.f(7, 45)),
    ("fisher_z", known.fisher_z(3, 11)),
    ("fisher_z", known.fisher_z(8, 8)),
]


@pytest.mark.parametrize("order", [0, 6])
@pytest.mark.parametrize(("about", "exact"), OWN)
def test_a_base_is_exact_for_its_own_family_and_its_mirror_image(about, exact, order):
    law = cfgen.from_cumulants(exact.cumulants, about=about, order=order)
    assert law.ppf(Q) == approx(exact.ppf(Q), rel=1e-8, abs=1e-11)
    assert (3 - 2 * law).isf(Q) == approx(3 - 2 * exact.ppf(Q), rel=1e-8, abs=1e-11)
    assert law.cdf(exact.ppf(Q)) == approx(Q, rel=1e-6)


def test_the_gamma_base_gives_its_density_and_tail_mean():
    law, exact = cfgen.from_cumulants([3, 3, 6], about="gamma"), stats.gamma(3)
    x = np.array([-1, 0.01, 2, 40])
    assert law.pdf(x) == approx(exact.pdf(x), rel=1e-10, abs=0)
    assert law.tail_mean(Q) == approx(3 * stats.gamma(4).cdf(exact.ppf(Q)) / Q, rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("about", "exact", "parameters", "order"),
    [
        ("gamma", known.gamma(30), "30", 6),
        ("f", known.f(30, 90), "30, 90", 4),
        ("fisher_z", known.fisher_z(12, 30), "12, 30", 4),
    ],
)
def test_the_terms_are_the_engines(about, exact, parameters, order, generate):
    module = generate(order, "--about", f"{about}({parameters})")
    kappa = np.array(exact.cumulants[: order + 2])
    kappa[3 if about == "gamma" else 4 :] *= 1.05
    law = cfgen.from_cumulants(kappa, about=about)
    expected = module.ppf(Q[1:], kappa)
    assert law.ppf(Q[1:]) == approx(expected, rel=1e-9)
    assert expected != approx(exact.ppf(Q[1:]), rel=1e-5)


@pytest.mark.parametrize(
    ("about", "exact"),
    [("gamma", known.noncentral_chi_square(100, 200)), ("f", known.inverse_gaussian(400))],
)
def test_high_orders_converge(about, exact):
    laws = (cfgen.from_cumulants(exact.cumulants, about=about, order=m) for m in (0, 12))
    first, last = (abs(law.ppf(0.99) - exact.ppf(0.99)) for law in laws)
    assert last < 1e-3 * first


def test_a_gamma_base_tends_to_the_normal():
    law = cfgen.from_cumulants([0, 1, 1e-14, 0.3], about="gamma")
    with pytest.warns(cfgen.ValidityWarning, match="1 of 5 results have an estimated error"):
        assert law.ppf(Q) == approx(cfgen.from_cumulants([0, 1, 0, 0.3]).ppf(Q), abs=1e-12)


def test_every_z_law_is_matched():
    a, b = np.exp(np.random.default_rng(0).uniform(np.log(0.3), np.log(1e4), (2, 300)))
    kappa = known.fisher_z(2 * a, 2 * b).cumulants[:4]
    y = special.betaincinv(a, b, 0.1)
    expected = np.log(y / (1 - y) * b / a) / 2
    assert cfgen.from_cumulants(kappa, about="fisher_z").ppf(0.1) == approx(expected, rel=1e-7)


def test_auto_stops_short_of_the_moments_that_f_lacks():
    kappa = [*known.f(7, 13).cumulants, 1e6, 1e8]
    with pytest.raises(ValueError, match=r"lacks the moments .* lower the order to 4"):
        cfgen.from_cumulants(kappa, about="f")
    law = cfgen.from_cumulants(kappa, about="f", order="auto")
    assert law.ppf(0.95) == approx(stats.f(7, 13).ppf(0.95), rel=1e-8)


@pytest.mark.parametrize(
    ("about", "skewness", "kurtosis"),
    [("gamma", 0, 1), ("f", 1, 1.5), ("f", 1, 3), ("f", 0, -1), ("fisher_z", 1, 1.6),
     ("fisher_z", 0, 3.5), ("fisher_z", 0, 0)],
)  # fmt: skip
def test_no_match(about, skewness, kurtosis):
    with pytest.raises(ValueError, match=f"no {about} law has skewness {skewness}.* another law"):
        cfgen.from_cumulants([0, 1, skewness, kurtosis], about=about)


@pytest.mark.parametrize("q", [1e-9, 1e-200, 1e-280, 1e-300])
def test_a_far_tail_of_f_is_right_or_warns(q):
    """SciPy's own inverse is wrong by a factor of 1e32 in probability at the last of these."""
    law = cfgen.from_cumulants(known.f(70, 2000).cumulants[:4], about="f", order=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        x = law.isf(q)
    if caught:
        assert q < 1e-200
    else:
        tail = mpmath.betainc(1000, 35, 0, 2000 / (2000 + 70 * x), regularized=True)
        assert float(tail / q) == pytest.approx(1, rel=1e-5)
