"""A proof by substitution, with every cumulant symbolic. A series is a list, by adjustment."""

from math import factorial, prod

import pytest
from flint import fmpq, fmpq_mpoly_ctx

from cfgen.algebra.partitions import lambda_divisor
from cfgen.derivation.derive import derive

ORDER = 12
RING = fmpq_mpoly_ctx.get(("v", ORDER + 3), "lex")
U, *LAMBDAS = RING.gens()
ZERO, ONE = RING.constant(0), RING.constant(1)

pytestmark = pytest.mark.parametrize("standardized", [True, False])


def derived(kind, standardized):
    series = [ZERO] * (ORDER + 1)
    for m, term in derive(kind, ORDER, standardized=standardized).rows():
        scale = fmpq(int(term.content), lambda_divisor(term.parts))
        polynomial = sum(c * U**k for (k,), c in term.monomials)
        series[m] = series[m] + polynomial * scale * prod(LAMBDAS[s - 1] for s in term.parts)
    return series


def plus(a, b):
    return [x + y for x, y in zip(a, b, strict=True)]


def taylor(series, step, derivative):
    """The sum of step**k / k! times the k-th derivative of the series."""
    total, power = series, [ONE] + [ZERO] * ORDER
    for k in range(1, ORDER + 1):
        series, power = derivative(k, series), [c / k for c in times(power, step)]
        total = plus(total, times(power, series))
    return total


def times(a, b):
    return [sum((a[i] * b[m - i] for i in range(m + 1)), ZERO) for m in range(ORDER + 1)]


def slope(f):
    """The derivative of phi*f, over phi."""
    return f.derivative(0) - U * f


def charlier(standardized):
    """(F - Phi)/phi from (30): the exponential of the cumulants, with U standing for -D."""
    exponent = [ZERO] * (ORDER + 1)
    for s in range(3 if standardized else 1, ORDER + 3):
        m = s if s < 3 else s - 2
        exponent[m] = exponent[m] + LAMBDAS[s - 1] * U**s / factorial(s)
    operator = taylor([ONE] + [ZERO] * ORDER, exponent, lambda _, series: series)
    applied = [ZERO, -ONE]  # (-D)**k Phi / phi, without Phi itself
    while len(applied) <= 3 * ORDER:
        applied.append(-slope(applied[-1]))
    return [
        sum((RING.term(c, (0, *rest)) * applied[k] for (k, *rest), c in term.terms()), ZERO)
        for term in operator
    ]


@pytest.mark.slow
def test_distribution_and_density_are_charliers_series(standardized):
    z = charlier(standardized)
    assert derived("distribution", standardized) == z
    assert derived("density", standardized) == list(map(slope, z))


@pytest.mark.slow
def test_the_distribution_function_at_the_inverse_is_the_normal(standardized):
    def derivative(k, series):  # the first derivative of Phi is phi
        return [slope(f) + int(k == 1 and m == 0) for m, f in enumerate(series)]

    excess = taylor(charlier(standardized), derived("inverse", standardized), derivative)
    assert excess == [ZERO] * (ORDER + 1)


@pytest.mark.slow
def test_normalizing_undoes_inverse(standardized):
    step, back = derived("inverse", standardized), derived("normalizing", standardized)
    moved = taylor(back, step, lambda _, series: [f.derivative(0) for f in series])
    assert plus(step, moved) == [ZERO] * (ORDER + 1)
