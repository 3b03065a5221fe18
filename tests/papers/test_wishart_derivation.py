"""Wishart expands the density of z directly, with no cumulants: a route apart from the engine's."""

from math import factorial

import pytest
from sympy import QQ, ring
from sympy.polys.ring_series import rs_exp, rs_mul, rs_series_inversion

import cfgen
from cfgen.papers.fisher_z import harmonic_terms

ORDER = 10
RING, EPSILON, X, D = ring("epsilon, X, d", QQ)  # epsilon is N^(-1/2)


def unnormalized_density():
    """Return the last factor of his (4). Its exponent holds the cumulants of a Bernoulli trial."""
    ratio, exponent = RING.one, RING.zero  # the r-th of them over the second; p = (1 - d)/2
    for r in range(3, ORDER + 3):
        ratio = -((1 - D**2) * ratio).diff(D) / 2
        exponent -= (2 * EPSILON) ** (r - 2) * ratio * X**r / factorial(r)
    return rs_exp(exponent, EPSILON, ORDER + 1)


def integrated(polynomial):
    """Return a and b, where a·Φ + b·φ is the integral of the polynomial times φ, by parts."""
    b = RING.zero
    while (degree := polynomial.degree(X)) > 0:
        term = polynomial.coeff_wrt(X, degree) * X ** (degree - 1)
        b -= term
        polynomial += term.diff(X) - X * term
    return polynomial, b


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["density", "distribution"])
def test_the_engine_agrees_past_the_printed_order(kind):
    density = unnormalized_density()
    total, area = integrated(density)
    factor = rs_series_inversion(total, EPSILON, ORDER + 1)
    series = rs_mul(density if kind == "density" else area, factor, EPSILON, ORDER + 1)
    derived = harmonic_terms(getattr(cfgen, kind)(ORDER, of="fisher_z"))
    assert list(map(RING, derived)) == [series.coeff_wrt(EPSILON, m) for m in range(1, ORDER + 1)]
