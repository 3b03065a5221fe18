"""Derivation from a likelihood, a density or a trace. Each call builds every term."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, best_times, seconds
from cfgen.derivation.derive import derive
from cfgen.statistics.statistic import as_definition

GALLERY = Path(__file__).parents[1] / "docs" / "gallery"

# The work, the statistic and the order.
CASES = [
    ("The gamma shape's signed root", GALLERY / "gamma_shape.toml", 8),
    ("The logistic location's estimate", GALLERY / "logistic_location.toml", 12),
    ("Hotelling, symbolic p and q", "hotelling", 12),
    ("Pillai, symbolic p and q", "pillai", 12),
    ("Beta by Laplace's method, both sizes symbolic", "beta", 24),
]


def derivation_time(of: object, order: int) -> float:
    """The time to read a statistic and derive its quantile series."""
    return best_times(lambda: list(derive("inverse", order, as_definition(of)).rows()))[0]


def run() -> Iterator[Row]:
    """The rows of the report."""
    for work, of, order in CASES:
        yield Row(f"{work}, order {order}", seconds(derivation_time(of, order)))
