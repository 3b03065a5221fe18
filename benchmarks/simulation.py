"""Statistic.simulate at n = 50, beside the loops that an author would write."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import cfgen
from benchmarks.measure import Row, best_times, race, seconds, times

GALLERY = Path(__file__).parents[1] / "docs" / "gallery"
N, COUNT, FITS, RHO = 50, 100_000, 100, 0.5


def _correlations() -> object:
    x, z = np.random.default_rng(0).standard_normal((2, COUNT, N))
    y = RHO * x + np.sqrt(1 - RHO**2) * z
    x -= x.mean(axis=1, keepdims=True)
    y -= y.mean(axis=1, keepdims=True)
    return np.vecdot(x, y) / np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))


def _fitted_shapes() -> object:
    samples = np.random.default_rng(0).weibull(2, (FITS, N))
    return [stats.weibull_min.fit(sample, floc=0)[0] for sample in samples]


def run() -> Iterator[Row]:
    """The rows of the report."""
    r = cfgen.Statistic.load(GALLERY / "pearson_r.toml")
    yield race(
        "Simulate Pearson's r, 1e5 samples of 50",
        lambda: r.simulate({"n": N, "rho": RHO}, COUNT, random_state=0),
        "NumPy by hand",
        _correlations,
    )
    shape = cfgen.Statistic(
        size="n",
        population={"law": "weibull(2, 1)"},
        loglikelihood="log(A/B) + (A - 1)*log(X/B) - (X/B)^A",
        unknowns={"A": 2, "B": 1},
    )
    own, peer = best_times(lambda: shape.simulate({"n": N}, COUNT, random_state=0), _fitted_shapes)
    own, peer = own / COUNT, peer / FITS
    yield Row(
        "Simulate the Weibull shape's estimate, 1e5 samples of 50: a sample",
        seconds(own),
        f"a loop over SciPy's fit: {seconds(peer)}",
        times(peer / own),
    )
