"""Derivation for time series, regressions and awkward constants. Each call builds every term."""

import warnings
from collections.abc import Iterator
from typing import Any

from benchmarks.estimators import GALLERY, derivation_time
from benchmarks.measure import Row, seconds
from cfgen import Statistic

AR2 = {
    "parameters": ["a", "b"],
    "population": {"law": "normal(0, 1)", "ar": ["a", "b"]},
    "function": "mean(X*lag(X))/mean(lag(X)^2)",
}
ROOT = {
    "parameters": ["p"],
    "population": {"law": "bernoulli(p)"},
    "function": "mean((X - mean(X))^3)*mean(sqrt(X + 1))",
}
SHIFTED = {
    "parameters": ["a"],
    "ranges": {"a": "(0, 2)"},
    "population": {"law": "gamma(a + 5)"},
    "loglikelihood": "(A - 1)*log(X) - X/B - loggamma(A) - A*log(B)",
    "unknowns": {"A": "a + 5", "B": 1},
}

# The work, a file of the gallery or the keys, and the order.
CASES: list[tuple[str, str | dict[str, Any], int]] = [
    ("Least squares for AR(1), symbolic rho", "autoregression", 8),
    ("acf(X, 1) for AR(1), symbolic rho", "autocorrelation", 4),
    ("Least squares on one lag for AR(2), both coefficients symbolic", AR2, 4),
    ("A Poisson regression's slope, both coefficients symbolic", "poisson_regression", 4),
    ("A Bernoulli statistic that holds sqrt(2)", ROOT, 2),
    ("The estimate of a gamma shape a + 5", SHIFTED, 4),
]


def run() -> Iterator[Row]:
    """The rows of the report."""
    for work, keys, order in CASES:
        of = GALLERY / f"{keys}.toml" if isinstance(keys, str) else Statistic(size="n", **keys)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*the law is discrete")
            time = derivation_time(of, order)
        yield Row(f"{work}, order {order}", seconds(time))
