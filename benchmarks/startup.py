"""How soon the command answers."""

import resource
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.measure import Row, seconds, times

_TURNS = 7


def _cpu_time(*arguments: str) -> float:
    """The CPU time of a new Python process, in seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def run() -> Iterator[Row]:
    """The rows of the report."""
    turns = [
        (_cpu_time("-m", "cfgen", "--help"), _cpu_time("-c", "import sympy")) for _ in range(_TURNS)
    ]
    own, peer = map(min, zip(*turns, strict=True))
    yield Row(
        "`cfgen --help`", seconds(own), f"importing SymPy: {seconds(peer)}", times(peer / own)
    )
