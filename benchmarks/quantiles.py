"""The statistics' modules beside SciPy's fastest routes, on 1e6 uniform probabilities."""

from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType

import numpy as np
from scipy import special, stats
from scipy.stats.sampling import NumericalInversePolynomial

from benchmarks.inputs import module_of
from benchmarks.measure import Row, best_times, peak_megabytes, race, seconds, times
from benchmarks.parity import with_set_up
from cfgen.generated import beta, binomial, chi_square, f, gamma, poisson, student_t
from cfgen.generated import noncentral_chi_square as noncentral

_RANDOM = np.random.default_rng(1957)

# By name: our module, and the peer's name and function of (q, parameters).
_LAWS = {
    "t": (student_t, "`special.stdtrit`", lambda q, df: special.stdtrit(df, q)),
    "χ²": (chi_square, "`special.gammaincinv`", lambda q, df: 2 * special.gammaincinv(df / 2, q)),
    "Gamma": (gamma, "`special.gammaincinv`", lambda q, shape: special.gammaincinv(shape, q)),
    "F": (f, "`special.fdtri`", lambda q, n1, n2: special.fdtri(n1, n2, q)),
    "Beta": (beta, "`special.betaincinv`", lambda q, a, b: special.betaincinv(a, b, q)),
    "Noncentral χ²": (noncentral, "`special.chndtrix`", special.chndtrix),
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
_OUTSIDE = [
    ("t", (2.5,), 15),
    ("t", (5,), 15),
    ("χ²", (1,), 25),
    ("χ²", (5,), 25),
    ("Gamma", (0.1,), 25),
    ("F", (5, 8), 25),
    ("Beta", (2, 5), 25),
    ("Noncentral χ²", (5, 2), 25),
    ("Poisson", (3,), 10),
    ("Binomial", (20, 0.3), 10),
]
_INVERSE_GAUSSIAN = """
size = "n"
parameters = ["mu"]
ranges = { mu = "(0, inf)" }
density = "x^(-3/2) * exp(-n*(x - mu)^2/(2*mu^2*x))"
support = [0, inf]
"""


def _afresh(module: ModuleType, q: np.ndarray, parameters: tuple) -> Callable[[], object]:
    return with_set_up(partial(module.ppf, q, *parameters))


def _race(law: str, q: np.ndarray, parameters: tuple, target: float, label: str = "") -> Row:
    module, name, peer = _LAWS[law]
    ours = _afresh(module, q, parameters)
    work = law + (label or f"({', '.join(map(str, parameters))})")
    return race(work, ours, name, partial(peer, q, *parameters), f"≥ {target}×")


def _from_a_file(q: np.ndarray) -> Row:
    module = module_of("inverse_gaussian", _INVERSE_GAUSSIAN)
    work, peer = "Inverse Gaussian(1, 0.5), from a file", partial(stats.invgauss.ppf, q, 0.5)
    return race(work, _afresh(module, q, (1, 0.5)), "`stats.invgauss.ppf`", peer, "≥ 100×")


def _polynomial_inversion(q: np.ndarray, df: int, target: str) -> Row:
    build = partial(NumericalInversePolynomial, stats.chi2(df), center=df, domain=(0, np.inf))
    build = np.errstate(invalid="ignore")(build)
    sampler, exact = build(), 2 * special.gammaincinv(df / 2, q)
    calls = partial(chi_square.ppf, q, df), _afresh(chi_square, q, (df,))
    set_up, theirs, ours, whole = best_times(build, partial(sampler.ppf, q), *calls)
    own, other = (abs(x / exact - 1).max() for x in (chi_square.ppf(q, df), sampler.ppf(q)))
    return Row(
        f"χ²({df}), with the largest relative error",
        f"{seconds(ours)}, or {seconds(whole)} with set-up, error {own:.0e}",
        f"`NumericalInversePolynomial`: {seconds(theirs)} after {seconds(set_up)} of set-up, "
        f"error {other:.0e}",
        f"{times(theirs / ours)}; {times((theirs + set_up) / whole)} with set-up",
        target,
    )


def _one_scalar(df: int) -> Iterator[Row]:
    def repeated(call: Callable[..., object], *arguments: float) -> Callable[[], object]:
        return lambda: [call(*arguments) for _ in range(100)]

    calls = (student_t.ppf, 0.9, df), (special.stdtrit, df, 0.9), (stats.t.ppf, 0.9, df)
    own, bare, wrapped = (t / 100 for t in best_times(*(repeated(*call) for call in calls)))
    work, peer = f"t({df}), one scalar", f"`special.stdtrit`: {seconds(bare)}"
    yield Row(work, seconds(own), peer, f"{times(own / bare)} its cost", "≤ 4×")
    yield Row(work, seconds(own), f"`stats.t.ppf`: {seconds(wrapped)}", times(wrapped / own))


def run() -> Iterator[Row]:
    """The rows of the report."""
    q, df = _RANDOM.random(10**6), _RANDOM.uniform(60, 600, 10**6)
    for law, parameters, target in _INSIDE + _OUTSIDE:
        yield _race(law, q, parameters, target)
    yield _from_a_file(q)
    for law, target in [("t", 5), ("χ²", 6)]:
        yield _race(law, q, (df,), target, ", an array of df in 60–600")
    yield _race("F", q, (df, df[::-1]), 2, ", arrays of n1 and n2 in 60–600")

    x = chi_square.ppf(q, 100)
    peer = partial(special.chdtr, 100, x)
    yield race("χ²(100), `cdf`", partial(chi_square.cdf, x, 100), "`special.chdtr`", peer)
    yield from _one_scalar(5)
    yield from _one_scalar(100)
    yield _polynomial_inversion(q, 5, "> 1× in both")
    yield _polynomial_inversion(q, 100, "")

    q, df = _RANDOM.random(10**7), _RANDOM.uniform(60, 600, 10**7)
    for work, value in [("df 5", 5), ("df 100", 100), ("an array of df", df)]:
        scratch = peak_megabytes(partial(chi_square.ppf, q, value))
        yield Row(f"Scratch memory, χ² at 1e7 points, {work}", f"{scratch:.1f} MB")
