"""Writing plain formulas, and calling them in each language."""

import runpy
import shutil
import subprocess

import numpy as np
import pytest

from cfgen.cli import main
from tests.codegen.compiling import C99, literal, shown

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs Rscript on the PATH")
FUNCTIONS = {
    "python": ["ppf", "isf", "cdf", "sf", "pdf", "inverse", "normalize"],
    "c": ["ppf", "isf", "inverse", "normalize"],
    "r": ["ppf", "isf", "cdf", "sf", "pdf"],
}
_SUFFIXES = {"python": "py", "c": "h", "r": "R"}
_IN_R = {"ppf": "q", "isf": "q", "cdf": "p", "sf": "p", "pdf": "d"}
_STRICT = [*C99, "-Wconversion", "-Wshadow", "-Wdouble-promotion"]


def write(folder, language, *flags, name="s"):
    path = folder / f"{name}.{_SUFFIXES[language]}"
    words = ["generate", "--plain", "--language", language, *flags, "-o", path]
    assert main(list(map(str, words))) == 0
    return path


def run_r(path, code):
    """The numbers that some code passes to show. A warning is an error."""
    start = 'options(warn = 2); show <- function(x) cat(sprintf("%.17g", x), "\\n")'
    script = f'{start}\nsource("{path}")\n{code}\n'
    done = subprocess.run(
        ["Rscript", "--vanilla", "-"], input=script, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return np.array(done.stdout.split(), float)


def results(path, calls, compiler=_STRICT):
    """The value of each call: a function's Python name, a point, and the other arguments."""
    if path.suffix == ".py":
        module = runpy.run_path(path)
        return np.array([module[name](point, *rest) for name, point, rest in calls])

    def listed(point, rest, sequence):
        texts = (
            sequence.format(literal(v)) if np.ndim(v) else literal([v]) for v in [point, *rest]
        )
        return ", ".join(texts)

    if path.suffix == ".h":
        array = "(const double[]){{{}}}"
        lines = (f"SHOW({path.stem}_{f}({listed(x, rest, array)}));" for f, x, rest in calls)
        return shown(path.parent, [path.stem], "\n".join(lines), compiler)
    upper = dict.fromkeys(["isf", "sf"], ", lower.tail = FALSE")
    lines = (
        f"show({_IN_R[f]}{path.stem}({listed(x, rest, 'c({})')}{upper.get(f, '')}))"
        for f, x, rest in calls
    )
    return run_r(path, "\n".join(lines))
