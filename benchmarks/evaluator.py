"""The evaluator for any cumulants, in Python and in C."""

import ctypes
import math
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import sympy

import cfgen
from benchmarks.measure import Row, best_times, peak_megabytes, race, seconds, times
from cfgen.cli import main
from cfgen.generated import cornish_fisher, student_t

_RANDOM = np.random.default_rng(1968)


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


def _compiled(folder: Path, arguments: list[str], call: str) -> Callable[..., None]:
    """``run(z, x, count, cumulants)``, which makes one call to a generated header."""
    main(["generate", "--language", "c", *arguments, "-o", str(folder / "h.h")])
    source = folder / "run.c"
    head = "void run(const double *z, double *x, size_t count, const double *cumulants)"
    source.write_text(f'#include "h.h"\n{head} {{ h_inverse_array(z, x, count, {call}); }}\n')
    library = folder / f"{arguments[-1]}.so"
    flags = ["-std=gnu99", "-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
    function, array = ctypes.CDLL(str(library)).run, np.ctypeslib.ndpointer(np.float64)
    function.argtypes = [array, array, ctypes.c_size_t, array]
    return function


def _c_rows(z: np.ndarray, kappa: np.ndarray) -> Iterator[Row]:
    if not shutil.which("cc"):
        yield Row("C", "not run: no compiler")
        return
    cases = [
        ("order 12", ["--order", "12"], "cumulants, 12", partial(cornish_fisher.inverse, z, kappa)),
        (
            "t with df 100, order 32",
            ["--order", "32", "--of", "student_t"],
            "100, 32",
            partial(student_t.inverse, z, 100, order=32),
        ),
    ]
    with tempfile.TemporaryDirectory() as folder:
        for work, arguments, call, peer in cases:
            x = np.empty_like(z)
            ours = partial(_compiled(Path(folder), arguments, call), z, x, len(z), kappa)
            yield race(f"C array, {work}, 1e6 deviates", ours, "the NumPy module", peer, "≥ 4×")
            np.testing.assert_allclose(x, peer(), rtol=1e-12, atol=1e-14)


def run() -> Iterator[Row]:
    """The rows of the report."""
    z, kappa = _RANDOM.standard_normal(10**6), _gamma_cumulants(10.0)
    ours = partial(cornish_fisher.inverse, z, kappa)
    coefficients = _RANDOM.random(14)
    for name, peer in [
        ("`np.polyval`", partial(np.polyval, coefficients, z)),
        ("`polynomial.polyval`", partial(np.polynomial.polynomial.polyval, z, coefficients)),
    ]:
        yield race("Order 12, one set, 1e6 deviates", ours, name, peer, "≥ 2.5×")

    lambdified = _lambdified()
    for low, high, target in [(10, 100, "≥ 5×"), (2, 50, "")]:
        sets = _gamma_cumulants(_RANDOM.uniform(low, high, 10**5))
        ours, peer = partial(cornish_fisher.inverse, 2.33, sets), partial(lambdified, 2.33, sets)
        work = f"Order 12, 1e5 sets (gamma, shapes {low} to {high}), one deviate"
        yield race(work, ours, "`lambdify(cse=True)`", peer, target)
    for power in (5, 6):
        sets = _gamma_cumulants(_RANDOM.uniform(10, 100, 10**power))
        scratch = peak_megabytes(partial(cornish_fisher.inverse, 2.33, sets))
        yield Row(f"Scratch memory, 1e{power} sets", f"{scratch:.1f} MB", target="≤ 32 MB")

    shapes, given = iter(_RANDOM.uniform(10, 20, 10**6)), kappa.tolist()
    again, first = best_times(
        lambda: [cornish_fisher.ppf(0.99, given) for _ in range(100)],
        lambda: [cornish_fisher.ppf(0.99, kappa * next(shapes)) for _ in range(100)],
    )
    peer_text = f"a new set each time: {seconds(first / 100)}"
    yield Row("Scalar `ppf`, the same set", seconds(again / 100), peer_text, times(first / again))
    yield from _c_rows(z, kappa)
