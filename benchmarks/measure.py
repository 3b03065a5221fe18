"""Timing and memory, for every benchmark."""

import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple

_BUDGET = 1.5  # seconds spent repeating one measurement


class Row(NamedTuple):
    """One line of the report."""

    work: str
    ours: str
    peer: str = ""
    result: str = ""


def best_times(*calls: Callable[[], object], turns: int = 600) -> list[float]:
    """The least CPU time of each call, in seconds.

    The calls take strict turns, so that noise hits all alike, until the turns or the time run out.
    """
    times: list[list[float]] = [[] for _ in calls]
    start = time.process_time()
    while time.process_time() - start < _BUDGET * len(calls) and len(times[0]) < turns:
        for call, found in zip(calls, times, strict=True):
            before = time.process_time()
            call()
            found.append(time.process_time() - before)
    return list(map(min, times))


def peak_megabytes(call: Callable[[], object]) -> float:
    """The most memory that Python and NumPy hold during a call, less the result's own."""
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - getattr(result, "nbytes", 0)) / 1e6


def seconds(value: float) -> str:
    """A time with its unit."""
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{float(f'{value * scale:.3g}'):g} {unit}"


def times(ratio: float) -> str:
    """A ratio."""
    return f"{float(f'{ratio:.3g}'):g}×"


def race(work: str, ours: Callable[[], object], name: str, peer: Callable[[], object]) -> Row:
    """How many times faster our call is than the peer's."""
    own, other = best_times(ours, peer)
    return Row(work, seconds(own), f"{name}: {seconds(other)}", times(other / own))
