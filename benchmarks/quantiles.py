"""The statistics' modules beside SciPy's fastest routes, on 1e6 uniform probabilities."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from subprocess import check_output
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
    ("t", (100,)),
    ("χ²", (100,)),
    ("F", (100, 200)),
    ("Noncentral χ²", (100, 100)),
    ("Poisson", (100,)),
    ("Binomial", (1000, 0.3)),
]
_OUTSIDE = [
    ("t", (2.5,)),
    ("t", (5,)),
    ("χ²", (1,)),
    ("χ²", (5,)),
    ("Gamma", (0.1,)),
    ("F", (5, 8)),
    ("Beta", (2, 5)),
    ("Noncentral χ²", (5, 2)),
    ("Poisson", (3,)),
    ("Binomial", (20, 0.3)),
]
# Laws at which SciPy is quickest or cfgen slowest. Each row reports the worst of its list.
_SURVEYS = {
    "where SciPy searches": [
        *[("t", (df,)) for df in (0.2, 3, 6, 8, 20, 1e4, 1e13)],
        *[("χ²", (df,)) for df in (0.2, 2, 4, 20, 1e25)],
        *[("F", sizes) for sizes in [(0.2, 0.2), (1, 5), (1, 1e6), (20, 20)]],
        *[("Beta", shapes) for shapes in [(0.1, 0.1), (0.5, 3), (12, 12), (50, 50)]],
        *[("Noncentral χ²", values) for values in [(0.2, 0.1), (2, 0), (6, 0)]],
    ],
    "where SciPy has a closed form": [
        *[("t", (df,)) for df in (1, 2, 4, np.inf)],
        *[("F", sizes) for sizes in [(1, 1), (2, 2), (2, 7), (7, 2)]],
        *[("Beta", shapes) for shapes in [(0.5, 0.5), (1, 1), (1, 3), (3, 1), (0.1, 1)]],
    ],
    "with sizes below 0.2": [
        *[("Gamma", (shape,)) for shape in (0.01, 0.001, 1e-5)],
        ("F", (0.01, 0.01)),
        ("Beta", (0.01, 0.01)),
    ],
}
_FIRST_CALL = """
import time
import numpy as np
from scipy import special
from cfgen.generated import f

random = np.random.default_rng(1)
q, (n1, n2) = random.random(1000), random.uniform(60, 600, (2, 1000))
for call in (lambda: f.ppf(q, n1, n2), lambda: special.fdtri(n1, n2, q)):
    start = time.process_time()
    call()
    print(time.process_time() - start)
"""
_INVERSE_GAUSSIAN = """
size = "n"
parameters = ["mu"]
ranges = { mu = "(0, inf)" }
density = "x^(-3/2) * exp(-n*(x - mu)^2/(2*mu^2*x))"
support = [0, inf]
"""


def _afresh(module: ModuleType, q: np.ndarray, parameters: tuple) -> Callable[[], object]:
    return with_set_up(partial(module.ppf, q, *parameters))


def _race(law: str, q: np.ndarray, parameters: tuple, label: str = "") -> Row:
    module, name, peer = _LAWS[law]
    ours = _afresh(module, q, parameters)
    work = law + (label or f"({', '.join(map(str, parameters))})")
    return race(work, ours, name, partial(peer, q, *parameters))


def _worst(kind: str, laws: list[tuple[str, tuple]], q: np.ndarray) -> Row:
    results = []
    for law, parameters in laws:
        module, name, peer = _LAWS[law]
        own, other = best_times(
            _afresh(module, q, parameters), partial(peer, q, *parameters), turns=5
        )
        results.append(
            (other / own, f"{law}({', '.join(map('{:g}'.format, parameters))})", own, name)
        )
    results.sort()
    ratio, law, own, name = results[0]
    following = ", ".join(f"{law} {times(ratio)}" for ratio, law, *_ in results[1:4])
    work, peer_text = (
        f"The worst of {len(laws)} laws {kind}: {law}",
        f"{name}: {seconds(own * ratio)}",
    )
    return Row(work, seconds(own), peer_text, f"{times(ratio)}; then {following}")


def _first_call_of_f() -> Row:
    """Each turn is a new process, in which nothing is set up."""
    command = [sys.executable, "-c", _FIRST_CALL]
    own, other = np.min([list(map(float, check_output(command).split())) for _ in range(5)], axis=0)
    work, peer = "F, the first call, with 1,000 sets", f"`special.fdtri`: {seconds(other)}"
    return Row(work, seconds(own), peer, f"{times(own / other)} its cost")


def _from_a_file(q: np.ndarray) -> Row:
    module = module_of("inverse_gaussian", _INVERSE_GAUSSIAN)
    work, peer = "Inverse Gaussian(1, 0.5), from a file", partial(stats.invgauss.ppf, q, 0.5)
    return race(work, _afresh(module, q, (1, 0.5)), "`stats.invgauss.ppf`", peer)


def _polynomial_inversion(q: np.ndarray, df: int) -> Row:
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
    )


def _one_scalar(df: int) -> Iterator[Row]:
    def repeated(call: Callable[..., object], *arguments: float) -> Callable[[], object]:
        return lambda: [call(*arguments) for _ in range(100)]

    calls = (student_t.ppf, 0.9, df), (special.stdtrit, df, 0.9), (stats.t.ppf, 0.9, df)
    own, bare, wrapped = (t / 100 for t in best_times(*(repeated(*call) for call in calls)))
    work, peer = f"t({df}), one scalar", f"`special.stdtrit`: {seconds(bare)}"
    yield Row(work, seconds(own), peer, f"{times(own / bare)} its cost")
    yield Row(work, seconds(own), f"`stats.t.ppf`: {seconds(wrapped)}", times(wrapped / own))


def run() -> Iterator[Row]:
    """The rows of the report."""
    q, df = _RANDOM.random(10**6), _RANDOM.uniform(60, 600, 10**6)
    for law, parameters in _INSIDE + _OUTSIDE:
        yield _race(law, q, parameters)
    for kind, laws in _SURVEYS.items():
        yield _worst(kind, laws, q)
    yield _from_a_file(q)
    for law in ("t", "χ²"):
        yield _race(law, q, (df,), ", an array of df in 60–600")
    yield _race("F", q, (df, df[::-1]), ", arrays of n1 and n2 in 60–600")
    yield _first_call_of_f()

    x = chi_square.ppf(q, 100)
    peer = partial(special.chdtr, 100, x)
    yield race("χ²(100), `cdf`", partial(chi_square.cdf, x, 100), "`special.chdtr`", peer)
    yield from _one_scalar(5)
    yield from _one_scalar(100)
    yield _polynomial_inversion(q, 5)
    yield _polynomial_inversion(q, 100)

    q, df = _RANDOM.random(10**7), _RANDOM.uniform(60, 600, 10**7)
    for work, value in [("df 5", 5), ("df 100", 100), ("an array of df", df)]:
        scratch = peak_megabytes(partial(chi_square.ppf, q, value))
        yield Row(f"Scratch memory, χ² at 1e7 points, {work}", f"{scratch:.1f} MB")
