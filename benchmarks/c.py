"""C headers: exact quantiles beside other libraries', and the series beside the NumPy modules."""

import ctypes
import math
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special

from benchmarks.measure import Row, best_times, race, seconds, times
from cfgen.cli import main
from cfgen.generated import cornish_fisher, student_t

_RANDOM = np.random.default_rng(1968)
_EACH = "for (size_t i = 0; i < count; i++) x[i] = {};"
# By name: the Debian package, the lines above the function, the compiler, and its libraries.
_PEERS = {
    "Boost.Math": (
        "libboost-math-dev",
        "#include <boost/math/distributions/gamma.hpp>\n"
        '#include <boost/math/distributions/students_t.hpp>\nextern "C"',
        ["c++", "-x", "c++", "-O3"],
        [],
    ),
    "R's library": (
        "r-mathlib",
        "#define MATHLIB_STANDALONE\n#include <Rmath.h>",
        ["cc", "-O3"],
        ["-lRmath"],
    ),
}
# The statistic and its parameter, SciPy's function, and each peer's call.
_LAWS = [
    ("student_t", 5, "stdtrit", "boost::math::students_t(5)", "qt(q[i], 5, 1, 0)"),
    (
        "gamma",
        2.5,
        "gammaincinv",
        "boost::math::gamma_distribution<>(2.5)",
        "qgamma(q[i], 2.5, 1, 1, 0)",
    ),
]

_Compiled = Callable[[np.ndarray], np.ndarray]


def _compiled(
    folder: Path, above: str, body: str, compiler: list[str], libraries: list[str]
) -> _Compiled:
    """A function from the array q to the array x. Later calls reuse x."""
    source, library = folder / "run.c", Path(tempfile.mkdtemp(dir=folder), "run.so")
    head = "void run(const double *q, double *x, size_t count)"
    source.write_text(f"#include <stddef.h>\n{above}\n{head} {{ {body} }}\n")
    command = [*compiler, "-shared", "-fPIC", source, "-o", library, *libraries, "-lm"]
    subprocess.run(command, check=True, capture_output=True)
    function, array = ctypes.CDLL(str(library)).run, np.ctypeslib.ndpointer(np.float64)
    function.argtypes, x = [array, array, ctypes.c_size_t], np.empty(10**6)

    def call(q: np.ndarray) -> np.ndarray:
        function(q, x, len(q))
        return x[: len(q)]

    return call


def _generated(folder: Path, arguments: str, body: str, flags: list[str]) -> _Compiled:
    main(["generate", "--language", "c", *arguments.split(), "-o", str(folder / "h.h")])
    return _compiled(folder, '#include "h.h"', body, ["cc", *flags], [])


def _law_rows(folder: Path) -> Iterator[Row]:
    q = _RANDOM.random(10**6)
    for name, size, in_scipy, in_boost, in_r in _LAWS:
        body = (
            f"h_law *law = h_law_new({size}); h_law_ppf_array(law, q, x, count); h_law_free(law);"
        )
        ours = _generated(folder, f"--order 8 --of {name}", body, ["-O3"])
        work, peer = f"{name}({size}), 1e6 probabilities", getattr(special, in_scipy)
        x = np.empty_like(q)
        yield race(work, partial(ours, q), f"`special.{in_scipy}`", partial(peer, size, q, x))
        np.testing.assert_allclose(ours(q), x, rtol=1e-9)
        calls = f"quantile({in_boost}, q[i])", in_r
        for (label, (package, above, *tools)), call in zip(_PEERS.items(), calls, strict=True):
            try:
                other = _compiled(folder, above, _EACH.format(call), *tools)
            except (subprocess.CalledProcessError, FileNotFoundError):
                yield Row(work, "", f"{label}: not run, since it needs {package}")
                continue
            # A peer has no set-up, so a tenth of the points shows its time.
            own, tenth = best_times(partial(ours, q), partial(other, q[: 10**5]))
            yield Row(
                work, seconds(own), f"{label}: {seconds(10 * tenth)}", times(10 * tenth / own)
            )
            np.testing.assert_allclose(other(q[: 10**5]), x[: 10**5], rtol=1e-9)
        yield Row(f"{name}({size}), the set-up alone", seconds(*best_times(partial(ours, q[:0]))))


def _series_rows(folder: Path) -> Iterator[Row]:
    z, kappa = _RANDOM.standard_normal(10**6), [10.0 * math.factorial(r) for r in range(14)]
    given = f"const double kappa[] = {{{', '.join(map(str, kappa))}}};"
    cases = [
        (
            "order 12",
            "--order 12",
            f"{given} h_inverse_array(q, x, count, kappa, 12);",
            partial(cornish_fisher.inverse, z, kappa),
        ),
        (
            "t with df 100, order 32",
            "--order 32 --of student_t",
            "h_inverse_array(q, x, count, 100, 32);",
            partial(student_t.inverse, z, 100, order=32),
        ),
    ]
    for work, arguments, body, peer in cases:
        ours = partial(_generated(folder, arguments, body, ["-O3", "-march=native"]), z)
        yield race(f"C array, {work}, 1e6 deviates", ours, "the NumPy module", peer)
        np.testing.assert_allclose(ours(), peer(), rtol=1e-12, atol=1e-14)


def run() -> Iterator[Row]:
    """The rows of the report."""
    if not shutil.which("cc"):
        yield Row("C", "not run: no compiler")
        return
    with tempfile.TemporaryDirectory() as folder:
        yield from _law_rows(Path(folder))
        yield from _series_rows(Path(folder))
