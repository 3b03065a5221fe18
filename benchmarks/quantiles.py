"""The statistics' modules beside SciPy's fastest routes, on 1e6 uniform probabilities."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import special, stats
from scipy.stats.sampling import NumericalInversePolynomial

from benchmarks.measure import Row, best_times, peak_megabytes, race, seconds, times
from cfgen.generated import binomial, chi_square, f, noncentral_chi_square, poisson, student_t

_RANDOM = np.random.default_rng(1957)

# By name: our module, and the peer's name and function of (q, parameters).
_LAWS = {
    "t": (student_t, "`special.stdtrit`", lambda q, df: special.stdtrit(df, q)),
    "χ²": (chi_square, "`special.gammaincinv`", lambda q, df: 2 * special.gammaincinv(df / 2, q)),
    "F": (f, "`special.fdtri`", lambda q, n1, n2: special.fdtri(n1, n2, q)),
    "Noncentral χ²": (noncentral_chi_square, "`stats.ncx2.ppf`", stats.ncx2.ppf),
    "Poisson": (poisson, "`stats.poisson.ppf`", stats.poisson.ppf),
    "Binomial": (binomial, "`stats.binom.ppf`", stats.binom.ppf),
}
_INSIDE = [
    ("t", (100,), 12),
    ("χ²", (100,), 20),
    ("F", (100, 200), 15),
    ("Noncentral χ²", (100, 100), 50),
    ("Poisson", (100,), 20),
    ("Binomial", (1000, 0.3), 20),
]
_OUTSIDE = [(5,), (5,), (5, 8), (5, 2), (3,), (20, 0.3)]


def _race(law: str, label: str, q: np.ndarray, parameters: tuple, target: str) -> Row:
    module, name, peer = _LAWS[law]
    ours = partial(module.ppf, q, *parameters)
    return race(f"{law}{label}", ours, name, partial(peer, q, *parameters), target)


def _label(parameters: tuple) -> str:
    return f"({', '.join(map(str, parameters))})"


def _repeated(call: Callable[[], object]) -> Callable[[], object]:
    return lambda: [call() for _ in range(100)]


def _polynomial_inversion(q: np.ndarray) -> Iterator[Row]:
    build = partial(NumericalInversePolynomial, stats.chi2(100), center=100, domain=(0, np.inf))
    build = np.errstate(invalid="ignore")(build)
    sampler, exact = build(), 2 * special.gammaincinv(50, q)
    set_up, theirs, ours = best_times(build, lambda: sampler.ppf(q), lambda: chi_square.ppf(q, 100))
    own, other = (abs(x / exact - 1).max() for x in (chi_square.ppf(q, 100), sampler.ppf(q)))
    yield Row(
        "χ²(100), with the largest relative error",
        f"{seconds(ours)}, error {own:.0e}",
        f"`NumericalInversePolynomial`: {seconds(theirs)} after {seconds(set_up)} of set-up, "
        f"error {other:.0e}",
        f"{times(theirs / ours)}; {times((theirs + set_up) / ours)} with set-up",
    )


def run() -> Iterator[Row]:
    """The rows of the report."""
    q, df = _RANDOM.random(10**6), _RANDOM.uniform(60, 600, 10**6)
    for law, parameters, target in _INSIDE:
        yield _race(law, _label(parameters), q, parameters, f"≥ {target}×")
    for law, target in [("t", 5), ("χ²", 6)]:
        yield _race(law, ", an array of df in 60–600", q, (df,), f"≥ {target}×")
    yield _race("F", ", arrays of n1 and n2 in 60–600", q, (df, df[::-1]), "")
    for law, parameters in zip(_LAWS, _OUTSIDE, strict=True):
        yield _race(law, f"{_label(parameters)}, outside the domain", q, parameters, "≥ 0.83×")

    x = chi_square.ppf(q, 100)
    peer = partial(special.chdtr, 100, x)
    yield race("χ²(100), `cdf`", partial(chi_square.cdf, x, 100), "`special.chdtr`", peer)
    calls = (student_t.ppf, stats.t.ppf, _LAWS["t"][2])
    own, *others = (t / 100 for t in best_times(*(_repeated(partial(c, 0.9, 100)) for c in calls)))
    for name, other in zip(("`stats.t.ppf`", "`special.stdtrit`"), others, strict=True):
        yield Row(
            "t(100), one scalar", seconds(own), f"{name}: {seconds(other)}", times(other / own)
        )
    yield from _polynomial_inversion(q)

    q, df = _RANDOM.random(10**7), _RANDOM.uniform(60, 600, 10**7)
    for work, value in [("df 100", 100), ("an array of df", df)]:
        scratch = peak_megabytes(partial(chi_square.ppf, q, value))
        yield Row(f"Scratch memory, χ² at 1e7 points, {work}", f"{scratch:.1f} MB")
