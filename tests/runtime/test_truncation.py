"""The rule for a failed series, and the error estimate."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import cfgen
from cfgen.generated import cornish_fisher
from cfgen.runtime.truncation import estimated_error, has_failed, is_untrusted, trusted_interval
from tests.numeric import known


def terms_of(kappa):
    def terms_at(z):
        sums = [cornish_fisher.inverse(z, kappa, m) for m in range(len(kappa) - 1)]
        return np.diff(sums, axis=0, prepend=kappa[0]) / np.sqrt(kappa[1])

    return terms_at


@pytest.mark.parametrize(
    ("terms", "failed"),
    [
        ([3], False),
        ([3, 0.7], False),
        ([0, 0.6], True),
        ([2, 0.9, 0.1], False),
        ([5, 1.2, 0.4], False),
        ([2, 0.1, 0.2, 0.3], False),
        ([2, 0.1, 0.2, 0.4], True),
        ([2, 0.1, 0.6, 1e-9], True),
        ([2, 0, 0.2, 0, 0.6, 0], True),
        ([5, 0, 1.2, 0, 0.4, 0], False),
        ([2, np.nan, 0.1, 0.01, 0.001], True),
    ],
)
def test_only_large_terms_that_do_not_shrink_are_a_failure(terms, failed):
    assert has_failed(np.array(terms, float)) == failed
    assert has_failed(-np.transpose([terms, np.zeros(len(terms))])).tolist() == [failed, False]


def test_the_trusted_interval_ends_at_a_turn_or_a_failure():
    """At order 1 the term is (z**2 - 1)/24, which turns the sum at -12, and passes z/2 at 12.08."""
    assert trusted_interval(terms_of([0, 1, 0.25])) == (-12, 12)
    turning = lambda z: np.array([z, 0.3 * np.sin(z) ** 3 * np.cos(9 * z)])  # noqa: E731
    low, high = trusted_interval(turning)
    assert -low == high == approx(0.85, abs=0.15)
    assert is_untrusted(turning, np.array([0.5, -1.6, np.inf])).tolist() == [False, True, False]
    assert np.isnan(trusted_interval(terms_of([0, 1, 0, 12]))).all()


@pytest.mark.filterwarnings("ignore::cfgen.ValidityWarning")
@pytest.mark.parametrize("law", [known.inverse_gaussian(20), known.student_t(30)])
@pytest.mark.parametrize("order", [0, 1, 2, 3, 4, 8])
def test_the_estimate_is_that_of_a_distribution(law, order):
    kappa, z = law.cumulants[: order + 2], np.array([-4, -1, 0.3, 2])
    with np.errstate(all="ignore"):
        found = estimated_error(terms_of(kappa), z) * np.sqrt(kappa[1])
    expected = cfgen.from_cumulants(kappa).error(special.ndtr(z))
    assert found == approx(expected, rel=1e-6, nan_ok=True)
