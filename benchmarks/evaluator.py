"""The evaluator for any cumulants, and what a statistic's module pays for its warnings."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import sympy

import cfgen
from benchmarks.inputs import module_of
from benchmarks.measure import Row, best_times, peak_megabytes, race, seconds, times
from cfgen.generated import cornish_fisher, studentized_mean, wilks

_RANDOM = np.random.default_rng(1968)
# A short series in one factor, beside which the checks weigh most.
_LOG_MEAN = """
size = "n"
parameters = ["theta"]
ranges = { theta = "(0, inf)" }
cgf = "-n*log(1 - theta*t/n)"
transform = "log(x)"
"""


def _gamma_cumulants(shape: object) -> np.ndarray:
    return np.multiply.outer([math.factorial(r) for r in range(14)], shape)


def _lambdified() -> Callable[[float, np.ndarray], np.ndarray]:
    series = cfgen.inverse(12)
    symbols = [series.variable, *sympy.symbols("lambda3:15")]
    function = sympy.lambdify(symbols, series.as_expr(), cse=True)

    def peer(z: float, kappa: np.ndarray) -> np.ndarray:
        deviation = np.sqrt(kappa[1])
        return kappa[0] + deviation * function(
            z, *(kappa[r] / deviation ** (r + 1) for r in range(2, 14))
        )

    return peer


def _cost_of_checks() -> Iterator[Row]:
    """A statistic's module without ``order``, beside the same series with it."""
    own, uniform = module_of("log_mean", _LOG_MEAN), _RANDOM.uniform
    many = uniform(40, 200, 10**5), _RANDOM.integers(2, 6, 10**5), _RANDOM.integers(2, 8, 10**5)
    for work, module, count, parameters in [
        ("log of a mean, order 4, 1e6 probabilities", own, 10**6, (50, 2)),
        ("log of a mean, order 4, 1e6 laws", own, 10**6, (uniform(50, 500, 10**6), 2)),
        ("`studentized_mean`, 1e6 probabilities", studentized_mean, 10**6, (200, *[0.5] * 6)),
        ("`wilks`, 1e5 laws", wilks, 10**5, many),
    ]:
        ours = partial(module.ppf, uniform(size=count), *parameters)
        checked, plain = best_times(ours, partial(ours, order=module.ORDER))
        peer = f"with `order`: {seconds(plain)}"
        yield Row(f"Checked `ppf`: {work}", seconds(checked), peer, times(checked / plain))


def run() -> Iterator[Row]:
    """The rows of the report."""
    z, kappa = _RANDOM.standard_normal(10**6), _gamma_cumulants(10.0)
    ours = partial(cornish_fisher.inverse, z, kappa)
    coefficients = _RANDOM.random(14)
    for name, peer in [
        ("`np.polyval`", partial(np.polyval, coefficients, z)),
        ("`polynomial.polyval`", partial(np.polynomial.polynomial.polyval, z, coefficients)),
    ]:
        yield race("Order 12, one set, 1e6 deviates", ours, name, peer)

    lambdified = _lambdified()
    for low, high in [(10, 100), (2, 50)]:
        sets = _gamma_cumulants(_RANDOM.uniform(low, high, 10**5))
        ours, peer = partial(cornish_fisher.inverse, 2.33, sets), partial(lambdified, 2.33, sets)
        work = f"Order 12, 1e5 sets (gamma, shapes {low} to {high}), one deviate"
        yield race(work, ours, "`lambdify(cse=True)`", peer)
    for power in (5, 6):
        sets = _gamma_cumulants(_RANDOM.uniform(10, 100, 10**power))
        scratch = peak_megabytes(partial(cornish_fisher.inverse, 2.33, sets))
        yield Row(f"Scratch memory, 1e{power} sets", f"{scratch:.1f} MB")

    shapes, given = iter(_RANDOM.uniform(10, 20, 10**6)), kappa.tolist()
    again, first = best_times(
        lambda: [cornish_fisher.ppf(0.99, given) for _ in range(100)],
        lambda: [cornish_fisher.ppf(0.99, kappa * next(shapes)) for _ in range(100)],
    )
    peer_text = f"a new set each time: {seconds(first / 100)}"
    yield Row("Scalar `ppf`, the same set", seconds(again / 100), peer_text, times(first / again))
    yield from _cost_of_checks()
