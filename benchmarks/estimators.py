"""Derivation from a likelihood, a density or a trace. Each call builds every term."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, best_times, seconds
from cfgen.derivation.derive import derive
from cfgen.statistics.statistic import as_definition

GALLERY = Path(__file__).parents[1] / "docs" / "gallery"

# The work, the statistic, the order and the target.
CASES = [
    ("The gamma shape's signed root", GALLERY / "gamma_shape.toml", 8, "about 3 s"),
    ("The logistic location's estimate", GALLERY / "logistic_location.toml", 12, ""),
    ("Hotelling, symbolic p and q", "hotelling", 12, "about 10 s"),
    ("Pillai, symbolic p and q", "pillai", 12, ""),
    ("Beta by Laplace's method, both sizes symbolic", "beta", 24, ""),
]


def _time(of: str | Path, order: int) -> float:
    return best_times(lambda: list(derive("inverse", order, as_definition(of)).rows()))[0]


def run() -> Iterator[Row]:
    """The rows of the report."""
    for work, of, order, target in CASES:
        yield Row(f"{work}, order {order}", seconds(_time(of, order)), target=target)
