"""Derivation. Every call starts from nothing, and builds every term of its answer."""

import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import sympy

import cfgen
from benchmarks.estimators import GALLERY
from benchmarks.lee_lin import lee_lin
from benchmarks.measure import Row, best_times, seconds, times
from cfgen.derivation.derive import derive
from cfgen.laws.base import as_base_law
from cfgen.statistics.statistic import as_definition

_ANY_R = cfgen.Statistic(size="n", function="corr(X, Y)", population={"variables": ["X", "Y"]})

# The work, and the arguments of _derive.
SINGLE = [
    ("Inverse, order 40", ("inverse", 40)),
    ("Normalizing, order 40", ("normalizing", 40)),
    ("Fisher's z, both sizes symbolic, order 24", ("inverse", 24, "fisher_z")),
    ("Fisher's z, both sizes symbolic, order 40", ("inverse", 40, "fisher_z")),
    ("Studentized mean, any population, order 6", ("inverse", 6, "studentized_mean")),
    ("r of normal pairs, symbolic ρ, order 8", ("inverse", 8, "correlation")),
    ("r of any population, order 4", ("inverse", 4, _ANY_R)),
    ("Welch's t, order 8", ("inverse", 8, GALLERY / "welch_t.toml")),
    ("Generic base, order 8", ("inverse", 8, None, "generic")),
    ("χ² base, symbolic df, order 12", ("inverse", 12, None, "chi_square(df)")),
    ("Wilks through n^(−12), p and q symbolic", ("inverse", 24, "wilks")),
]


def _derive(kind: str, order: int, of: object = None, about: str | None = None) -> None:
    statistic, law = as_definition(of) if of else None, as_base_law(about) if about else None
    for _ in derive(kind, order, statistic, law).rows():
        pass


def _measured(*arguments: Any) -> tuple[float, float]:
    """The CPU time of one derivation, and the peak gigabytes of the whole process."""
    start = time.process_time()
    _derive(*arguments)
    elapsed = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    return elapsed, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def _in_new_process(*arguments: Any) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, *arguments).result()


def _check_peer(adjustments: list[Any]) -> None:
    ours = cfgen.inverse(len(adjustments))
    for m, theirs in enumerate(adjustments, 1):
        if theirs != theirs.ring(sympy.expand_mul(ours.adjustment(m))):
            raise AssertionError(f"cfgen and the Lee–Lin recurrence differ in adjustment {m}")


def _against_lee_lin() -> Iterator[Row]:
    answers = []
    [baseline] = best_times(lambda: answers.append(lee_lin(16)))
    _check_peer(answers.pop())
    peer = f"Lee–Lin in a sympy.ring, order 16: {seconds(baseline)}"
    [own] = best_times(lambda: _derive("inverse", 16))
    yield Row("Inverse, order 16", seconds(own), peer, times(baseline / own))
    [own] = best_times(lambda: _derive("inverse", 30))
    yield Row("Inverse, order 30", seconds(own), peer, times(baseline / own))


def run() -> Iterator[Row]:
    """The rows of the report."""
    # These come first, since a child's peak memory is never below its parent's.
    for work, arguments in SINGLE:
        elapsed, gigabytes = _in_new_process(*arguments)
        yield Row(work, seconds(elapsed), "", f"peak {gigabytes:.2f} GB")
    yield from _against_lee_lin()
