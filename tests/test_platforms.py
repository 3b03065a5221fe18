"""Other releases of the libraries, compilers' flags, forked processes and the Makefile."""

import os
import pickle
import runpy
import shutil
import signal
import subprocess
import sys
import threading
from functools import cached_property
from math import factorial
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from sympy.ntheory.factor_ import FactorCache, factor_cache

import cfgen
from cfgen.expansion import Expansion
from cfgen.system.threads import exclusive
from tests.codegen.compiling import literal, shown, write_header
from tests.codegen.test_array_api import needs_jax

ROOT = Path(__file__).parents[1]
needs_clang = pytest.mark.skipif(not shutil.which("clang"), reason="needs clang on the PATH")
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make on the PATH")


@pytest.mark.slow
def test_nothing_depends_on_the_order_of_mpmaths_coefficients(monkeypatch, cfgen_command):
    for name in "polyval", "polyroots", "chebyfit":
        monkeypatch.setattr(mpmath.MPContext, name, None)
    value = cfgen.inverse(2, of="student_t").evaluate(2, {"df": 10})
    assert float(value) == 2 + (2**3 + 2) / (4 * 10)
    measured = cfgen_command("measure", "--order", 2, "--of", "student_t", "--tolerance", 0.01)
    assert "orders.2" in measured.out


@pytest.mark.parametrize("version", ["1.14.0", "1.15.0"])
def test_sympy_is_patched_only_in_one_release_and_only_during_a_call(monkeypatch, version):
    monkeypatch.setattr(sympy, "__version__", version)
    assert (exclusive(type)(factor_cache) is FactorCache) == (version == "1.15.0")
    cfgen.inverse(1, of="gamma").as_expr()
    with pytest.raises(ValueError, match="order"):
        cfgen.inverse(-1)
    assert type(factor_cache) is FactorCache


def test_every_way_in_takes_the_root_that_sympy_fails_to_factor(cfgen_command):
    cgf = f"n*t^2*0.{10**32 - 57**2}/2"
    Path("s.toml").write_text(f'size = "n"\ncgf = "{cgf}"')
    for command in "generate", "derive inverse --format latex":
        sympy.core.cache.clear_cache()
        assert cfgen_command(*command.split(), "--order", 1, "--of", "s.toml").status == 0
    stored = pickle.dumps(cfgen.inverse(1, of="s.toml"))
    sympy.core.cache.clear_cache()
    assert float(pickle.loads(stored).evaluate(1, {"n": 4})) == pytest.approx(2)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--only=inverse"], ["--language=array_api"]])
def test_an_old_numpy_is_refused_on_import(monkeypatch, generate, flags):
    module = generate(1, "--of=correlation", *flags)
    monkeypatch.setattr(np, "__version__", "1.26.4")
    with pytest.raises(ImportError, match=r"needs NumPy 2\.0 or later, not NumPy 1\.26\.4"):
        runpy.run_path(module.__file__)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_forked_while_a_thread_derives_can_derive(monkeypatch):
    started, may_end = threading.Event(), threading.Event()
    slot, parent = vars(Expansion)["_by_partition"], os.getpid()
    assert isinstance(slot, cached_property)

    def slow(expansion, build=slot.func):
        if os.getpid() == parent:
            started.set()
            may_end.wait()
        return build(expansion)

    monkeypatch.setattr(slot, "func", slow)
    thread = threading.Thread(target=cfgen.inverse(2).polynomial, args=[[3]])
    thread.start()
    assert started.wait(60)
    if not (child := os.fork()):
        signal.alarm(60)
        try:
            os._exit(str(cfgen.inverse(2).polynomial([4])) != "u**3 - 3*u")
        finally:
            os._exit(2)
    may_end.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.slow
@needs_jax
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e5, 1e9])
def test_gradients_in_float32_do_not_depend_on_the_unit(generate, unit):
    import jax

    module, z, skewness, kurtosis = generate(2, "--language", "array_api"), -2.326, -0.5, 3.0
    terms = skewness * (z**2 - 1) / 6, kurtosis * (z**3 - 3 * z) / 24
    square = -(skewness**2) * (2 * z**3 - 5 * z) / 36
    expected = (z - 2 * terms[0] - 3 * terms[1] - 5 * square) / (2 * unit)  # in the variance
    with jax.enable_x64(False):
        cumulants = jax.numpy.array([0, unit**2, skewness * unit**3, kurtosis * unit**4])
        gradient = jax.grad(lambda k: module.inverse(z, k))
        for function in gradient, jax.jit(gradient):
            assert function(cumulants).dtype == np.float32
            assert float(function(cumulants)[1]) == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.slow
@needs_jax
def test_a_statistics_gradient_in_float32_survives_a_large_divisor(generate):
    import jax

    module = generate(2, "--language=array_api", f"--of={ROOT}/docs/gallery/welch_t.toml")
    gradient = jax.grad(lambda sigma: module.inverse(2.0, 30, 30, sigma, 1e5))
    # The term is (z^3 + z)/(4*30) times (s^4 + 1)/(s^2 + 1)^2, whose slope at s = 2 is 24/125.
    with jax.enable_x64(False):
        for function in gradient, jax.jit(gradient):
            assert float(function(2e5)) * 1e5 == pytest.approx(10 / 120 * 24 / 125, rel=1e-4)


@pytest.fixture(scope="module")
def run_header(tmp_path_factory):
    """The quantile of an exponential law at order 16, by a compiler's command."""
    folder = tmp_path_factory.mktemp("flags")
    write_header(folder, "cf", "--order", 16, "--only", "inverse")
    body = f"""volatile double z = 6; const double k[] = {{{literal(map(factorial, range(18)))}}};
        SHOW(cf_inverse(z, k, 16));"""
    return lambda command: shown(folder, ["cf"], body, command.split())[0]


@pytest.mark.slow
@needs_clang
def test_clang_keeps_the_digits(run_header):
    values = {f"lambda{r}": factorial(r - 1) for r in range(3, 19)}
    expected = 1 + float(cfgen.inverse(16).evaluate(6, values))
    for flags in "-O0", "-O2 -x c++", "-O3 -march=native -ffp-contract=fast":
        assert run_header(f"clang {flags}") == pytest.approx(expected, rel=1e-13)


@pytest.mark.slow
@needs_clang
@pytest.mark.parametrize(
    "flags",
    [
        "-O0 -funsafe-math-optimizations",
        "-O2 -funsafe-math-optimizations",
        "-O2 -ffp-model=fast",
        "-O2 -ffast-math -fno-finite-math-only",
        "-O1 -fassociative-math -fno-signed-zeros -x c++",
        "-O2 -fno-honor-nans",
        "-O2 -fno-honor-infinities",
        "-D_M_FP_FAST",
    ],
)
def test_flags_that_spoil_the_arithmetic_are_refused(run_header, flags):
    with pytest.raises(AssertionError, match=r"compile this file without (-ffast-math|/fp:fast)"):
        run_header(f"clang {flags}")


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def make(folder, *arguments):
    command = ["make", "-f", ROOT / "Makefile", *arguments]
    path = f"{folder}{os.pathsep}{os.environ['PATH']}"
    environment = {"PATH": path}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@needs_make
def test_make_refuses_an_old_python_and_replaces_its_environment(tmp_path):
    (tmp_path / "pyproject.toml").touch()
    old = f'exec {sys.executable} -c "import sys; sys.version_info = (3, 10); $2"'
    refused = make(tmp_path, f"PYTHON={script(tmp_path / 'old', old)}")
    assert "Python 3.11 or later" in refused.stderr and not (tmp_path / ".venv").exists()
    script(tmp_path / ".venv/bin/python", old)
    assert "-m venv --clear" in make(tmp_path, "--dry-run").stdout
    script(tmp_path / ".venv/bin/python", "true")
    assert "-m venv" not in make(tmp_path, "--dry-run").stdout


@needs_make
@pytest.mark.parametrize(("changes", "runs", "status"), [(3, 4, 0), (99, 6, 2)])
def test_make_runs_latex_until_the_contents_settle(tmp_path, changes, runs, status):
    grow = f"[ $(wc -l < runs) -gt {changes} ] || cp runs build/tables.toc"
    script(tmp_path / "pdflatex", f"echo >> runs; touch build/tables.aux; {grow}")
    assert make(tmp_path, "--assume-old=regenerate", "pdf").returncode == status
    assert (tmp_path / "runs").read_text() == "\n" * runs
