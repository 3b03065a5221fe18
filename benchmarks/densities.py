"""Users' densities against SciPy's numerical inversion, on 1e6 probabilities with all set-up."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats.sampling import NumericalInversePolynomial

from benchmarks.inputs import module_of
from benchmarks.measure import Row, race
from benchmarks.parity import with_set_up


class _TwoNormals:
    """0.9 N(0, 1) + 0.1 N(3, 0.1^2), in the quickest form that the peer takes."""

    def pdf(self, x: float) -> float:
        return 0.9 * math.exp(-x * x / 2) + math.exp(-50 * (x - 3) ** 2)


_MIXTURE = 'density = "0.9*exp(-x^2/2) + exp(-50*(x - 3)^2)"'
# The work, its file, the values of its parameters, and the same law for the peer.
_CASES = [
    (
        "Skew normal(4)",
        'parameters = ["a"]\ndensity = "exp(-x^2/2)*(1 + erf(a*x/sqrt(2)))"',
        (4,),
        stats.skewnorm(4),
    ),
    (
        "Generalized inverse Gaussian(2.3, 1.5)",
        'parameters = ["p", "b"]\ndensity = "x^(p - 1)*exp(-b*(x + 1/x)/2)"\nsupport = [0, inf]',
        (2.3, 1.5),
        stats.geninvgauss(2.3, 1.5),
    ),
    (
        "Normal inverse Gaussian(1.25, 0.5)",
        'parameters = ["a", "b"]\ndensity = "exp(b*x)*besselk(1, a*sqrt(1 + x^2))/sqrt(1 + x^2)"',
        (1.25, 0.5),
        stats.norminvgauss(1.25, 0.5),
    ),
    (
        "0.9·N(0, 1) + 0.1·N(3, 0.1²)",
        _MIXTURE,
        (),
        stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=0.1)], weights=[0.9, 0.1]),
    ),
    ("The same, with the peer's density written in `math`", _MIXTURE, (), _TwoNormals()),
]


def _by_peer(law: Any, q: np.ndarray) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return NumericalInversePolynomial(law, center=0.5).ppf(q)


def run() -> Iterator[Row]:
    """The rows of the report."""
    q = np.random.default_rng(19).random(10**6)
    for i, (work, keys, values, law) in enumerate(_CASES):
        ours = with_set_up(partial(module_of(f"density{i}", keys).ppf, q, *values))
        yield race(work, ours, "`NumericalInversePolynomial`", partial(_by_peer, law, q))
