"""``Distribution``. Every timed call builds its laws afresh."""

import warnings
from collections.abc import Iterator
from math import factorial

import numpy as np
from statsmodels.distributions.edgeworth import ExpandedNormal

import cfgen
from benchmarks.measure import Row, best_times, race, seconds, times
from cfgen.generated import cornish_fisher
from cfgen.numeric.curves.normal_series import adjustments
from cfgen.runtime.arrays import Array, derivative

LAWS = 100_000
PROBABILITIES = np.array([0.01, 0.05, 0.5, 0.95, 0.99])[:, None]


def _mixed_laws(count: int) -> Array:
    """Cumulants 1 to 6 of differences of two gamma variables, many of whose series turn."""
    rng = np.random.default_rng(0)
    shapes, weight = np.exp(rng.uniform(0, np.log(100), (2, count))), rng.uniform(0, 1, count)
    return np.array(
        [
            factorial(r - 1) * (shapes[0] * weight**r + shapes[1] * (weight - 1) ** r)
            for r in range(1, 7)
        ]
    )


def _random_sets(count: int) -> Array:
    """Unrelated cumulants, the hardest case: most series turn, and many of them more than once."""
    bounds = np.array([[0, 1, -1, 0, -2, -5], [0, 1, 1, 3, 2, 5]])[:, :, None]
    return np.random.default_rng(0).uniform(*bounds, (6, count))


def _with_diagnostics(kappa: Array) -> tuple[Array, Array]:
    law = cfgen.from_cumulants(kappa)
    return law.ppf(PROBABILITIES), law.error(PROBABILITIES)


def _eigenvalues(slopes: Array) -> Array:
    """The roots of the slopes. The peer is not charged for the coefficients or for the choice."""
    companion = np.zeros((slopes.shape[1], 4, 4))
    companion[:, 1:, :-1] = np.eye(3)
    companion[:, :, -1] = -(slopes[:-1] / slopes[-1]).T
    return np.linalg.eigvals(companion)


def _diagnostics(kappa: Array) -> Row:
    ours, bare = best_times(
        lambda: _with_diagnostics(kappa), lambda: cornish_fisher.ppf(PROBABILITIES, kappa)
    )
    return Row(
        "1e5 laws × 5 probabilities, order 4: `ppf`, `error` and the validity check",
        seconds(ours),
        f"bare evaluator: {seconds(bare)}",
        f"{times(ours / bare)} its cost",
    )


def _monotone_range(name: str, kappa: Array) -> Row:
    low, high = cfgen.from_cumulants(kappa).monotone_range()
    slopes = derivative(adjustments(kappa).sum(axis=0))
    turning = 1 - np.mean((low == 0) & (high == 1))
    return race(
        f"`monotone_range()`, order 4, 1e5 {name}, of which {turning:.0%} turn",
        lambda: cfgen.from_cumulants(kappa).monotone_range(),
        "batched `eigvals`",
        lambda: _eigenvalues(slopes),
    )


def _one_law() -> Row:
    kappa, q = [50.0 * factorial(r) for r in range(6)], np.linspace(0.01, 0.99, 100)
    peer = ExpandedNormal(kappa)
    return race(
        "`ppf` of one law at 100 probabilities, order 4",
        lambda: cfgen.from_cumulants(kappa).ppf(q),
        "statsmodels `ExpandedNormal`",
        lambda: peer.ppf(q),
    )


def run() -> Iterator[Row]:
    """The rows of the report."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rows = [
            _diagnostics(_mixed_laws(LAWS)),
            _monotone_range("gamma differences", _mixed_laws(LAWS)),
            _monotone_range("random sets", _random_sets(LAWS)),
            _one_law(),
        ]
    yield from rows
