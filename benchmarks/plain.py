"""A plain formula, under numba and in NumPy, beside the full module."""

from collections.abc import Iterator
from functools import partial
from importlib.resources import files

import numba
import numpy as np

from benchmarks.inputs import module_of
from benchmarks.measure import Row, race
from cfgen.generated import correlation


def run() -> Iterator[Row]:
    """The rows of the report."""
    keys = (files("cfgen.statistics.builtin") / "correlation.toml").read_text(encoding="utf-8")
    inverse = module_of("plain_r", keys, "--plain").inverse
    compiled, uniform = numba.vectorize(inverse), np.random.default_rng(1960).uniform
    n, rho, z = uniform(20, 500, 10**6), uniform(-0.9, 0.9, 10**6), uniform(-3, 3, 10**6)
    for how, function, deviates in [
        ("under numba", compiled, z),
        ("under numba, at one deviate", compiled, 1.645),  # a broadcast loop has no SIMD
        ("in NumPy", inverse, z),
    ]:
        ours = partial(function, deviates, n, rho)
        full = partial(correlation.inverse, deviates, n, rho, order=4)
        np.testing.assert_allclose(ours(), full(), atol=1e-13)
        work = f"A plain `inverse` of Pearson's r, order 4, 1e6 sets of parameters, {how}"
        yield race(work, ours, "the full module", full)
