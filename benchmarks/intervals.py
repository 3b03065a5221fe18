"""``interval``, with its formula already seen. Its coverage is in ``coverage``."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

import cfgen
from benchmarks.measure import Row, best_times, peak_megabytes, race, seconds, times
from cfgen.runtime.arrays import Array


def _pairs(count: int) -> dict[str, Array]:
    x, noise = np.random.default_rng(0).gamma(3, size=(2, count))
    return {"x": x, "y": x + noise}


def _correlation(x: Array, y: Array, axis: int) -> Array:
    u, v = (a - a.mean(axis, keepdims=True) for a in (x, y))
    return np.vecdot(u, v) / np.sqrt(np.vecdot(u, u) * np.vecdot(v, v))


def _against_bootstrap(formula: str, names: str, statistic: object) -> Row:
    data = _pairs(200)
    arrays = [data[name] for name in names]
    return race(
        f"`interval` of `{formula}`, n = 200",
        lambda: cfgen.interval(formula, data),
        "`stats.bootstrap`",
        lambda: stats.bootstrap(arrays, statistic, paired=len(names) > 1, rng=0),
    )


def _growth() -> Row:
    small, large = _pairs(10**6), _pairs(10**7)
    calls = [lambda data=data: cfgen.interval("corr(x, y)", data) for data in (small, large)]
    (first, second), (less, more) = best_times(*calls), map(peak_megabytes, calls)
    return Row(
        "`interval` of `corr(x, y)`, n = 1e7",
        f"{seconds(second)}, {more:.0f} MB",
        f"n = 1e6: {seconds(first)}, {less:.0f} MB",
        f"{times(second / first)} the time",
    )


def run() -> Iterator[Row]:
    """The rows of the report."""
    yield _against_bootstrap("mean(x)", "x", np.mean)
    yield _against_bootstrap("var(x)", "x", np.var)
    yield _against_bootstrap("corr(x, y)", "xy", _correlation)
    yield _growth()
