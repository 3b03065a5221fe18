"""A table of docs/accuracy.md: how often four 95% intervals miss, by seeded simulation.

Run ``python -m benchmarks.coverage``. It takes a few minutes.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import cfgen
from cfgen.runtime.arrays import Array

SAMPLES, RESAMPLES = 4000, 999
Z = special.ndtri(0.975)

# A statistic takes arrays whose last axis counts observations. It gives the estimate with divisors
# n and the delta method's standard error, from its influence function and not through cfgen.
Statistic = Callable[..., tuple[Array, Array]]


def _error(influence: Array) -> Array:
    return influence.std(axis=-1) / np.sqrt(influence.shape[-1])


def _centred(x: Array) -> Array:
    return x - x.mean(axis=-1, keepdims=True)


def mean(x: Array) -> tuple[Array, Array]:
    """The mean."""
    return x.mean(axis=-1), _error(x)


def variance(x: Array) -> tuple[Array, Array]:
    """The variance."""
    return mean(_centred(x) ** 2)


def correlation(x: Array, y: Array) -> tuple[Array, Array]:
    """Pearson's correlation."""
    u, v = (_centred(a) / a.std(axis=-1, keepdims=True) for a in (x, y))
    r = (u * v).mean(axis=-1)
    return r, _error(u * v - r[..., None] * (u * u + v * v) / 2)


def slope(x: Array, y: Array) -> tuple[Array, Array]:
    """The slope of the least squares line of y on x."""
    u, v = _centred(x), _centred(y)
    square = (u * u).mean(axis=-1, keepdims=True)
    b = (u * v).mean(axis=-1, keepdims=True) / square
    return b[..., 0], _error(u * (v - b * u) / square)


def difference(x: Array, y: Array) -> tuple[Array, Array]:
    """The difference of two independent samples' means."""
    return x.mean(axis=-1) - y.mean(axis=-1), np.hypot(_error(x), _error(y))


class Case(NamedTuple):
    """``draw`` gives x, or x and y."""

    formula: str
    statistic: Statistic
    draw: Callable[[np.random.Generator], list[Array]]
    truth: float
    is_paired: bool = True


def _normal_pairs(rng: np.random.Generator) -> list[Array]:
    x, y = rng.normal(size=(2, 20))
    return [x, 0.5 * x + 0.75**0.5 * y]


CASES = {
    "Exponential mean, 20": Case("mean(x)", mean, lambda r: [r.exponential(size=20)], 1),
    "Lognormal mean, 50": Case("mean(x)", mean, lambda r: [r.lognormal(size=50)], np.exp(0.5)),
    "Exponential means' difference, 20+30": Case(
        "mean(x) - mean(y)",
        difference,
        lambda r: [r.exponential(2, size=20), r.exponential(size=30)],
        1,
        is_paired=False,
    ),
    "Normal variance, 20": Case("var(x)", variance, lambda r: [r.normal(size=20)], 1),
    "Exponential variance, 50": Case("var(x)", variance, lambda r: [r.exponential(size=50)], 1),
    "Lognormal variance, 50": Case(
        "var(x)", variance, lambda r: [r.lognormal(size=50)], np.e * np.expm1(1)
    ),
    "Normal correlation, 20": Case("corr(x, y)", correlation, _normal_pairs, 0.5),
    "Lognormal correlation, 20": Case(
        "corr(x, y)",
        correlation,
        lambda r: list(np.exp(_normal_pairs(r))),
        np.expm1(0.5) / np.expm1(1),
    ),
}


def samples(case: Case, count: int = SAMPLES) -> Iterator[list[Array]]:
    """The same samples for every method."""
    rng = np.random.default_rng(0)
    return (case.draw(rng) for _ in range(count))


def ours(case: Case, sample: list[Array]) -> tuple[float, float, bool]:
    """The ends of cfgen's interval, and whether it warns."""
    columns = list(zip("xy", sample, strict=False))
    data = dict(columns) if case.is_paired else [dict([column]) for column in columns]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return *cfgen.interval(case.formula, data)[:2], bool(caught)


def peers(
    statistic: Statistic,
    sample: list[Array],
    rng: np.random.Generator,
    is_paired: bool = True,
    resamples: int = RESAMPLES,
) -> list[tuple[float, float]]:
    """The normal, BCa and bootstrap-t intervals."""
    estimate, error = statistic(*sample)
    bca = stats.bootstrap(
        sample,
        lambda *arrays, axis: statistic(*arrays)[0],
        paired=is_paired,
        n_resamples=resamples,
        rng=rng,
    ).confidence_interval
    picks = [rng.integers(len(x), size=(resamples, len(x))) for x in sample]
    resampled = (x[picks[0 if is_paired else i]] for i, x in enumerate(sample))
    estimates, errors = statistic(*resampled)
    ratios = (estimates - estimate) / errors  # not finite where a resample has no spread
    t = np.quantile(ratios[np.isfinite(ratios)], [0.975, 0.025], method="weibull")
    return [(estimate - Z * error, estimate + Z * error), bca, tuple(estimate - t * error)]


def misses(ends: Array, truth: float) -> tuple[float, float]:
    """In percent, how often the truth lies below the interval, and above it."""
    return 100 * np.mean(truth < ends[:, 0]), 100 * np.mean(truth > ends[:, 1])


def main() -> None:
    """Print the table's rows."""
    for name, case in CASES.items():
        rng = np.random.default_rng(1)
        own = np.array([ours(case, sample) for sample in samples(case)])
        others = [peers(case.statistic, sample, rng, case.is_paired) for sample in samples(case)]
        methods = (*np.swapaxes(others, 0, 1), own)
        cells = ["{:.1f}/{:.1f}".format(*misses(ends, case.truth)) for ends in methods]
        print(f"| {name} | {' | '.join(cells)} | {own[:, 2].mean():.0%} |", flush=True)


if __name__ == "__main__":
    main()
