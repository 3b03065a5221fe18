"""Plain formulas as a maintainer meets them: their length, their style, and their arguments."""

import importlib.util
import re
import runpy
import subprocess
import sys
from math import factorial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cfgen
from cfgen.generated import f
from cfgen.statistics.statistic import builtin_names
from tests.codegen.plain_files import FUNCTIONS, needs_r, run_r, write

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "evaluators.md"
GALLERY = ROOT / "docs" / "gallery"
LONGEST = [GALLERY / f"{name}.toml" for name in ("gamma_shape", "sharpe_ratio", "mann_whitney")]


def needs(package):
    return pytest.mark.skipif(not importlib.util.find_spec(package), reason=f"needs {package}")


def loaded(folder, *flags):
    return runpy.run_path(write(folder, "python", *flags))


@pytest.mark.slow
def test_the_files_are_short_and_pass_ruff(tmp_path):
    for k, of in enumerate([*builtin_names(), *LONGEST]):
        for most, only in (25, ["--only=ppf"]), (90, []):
            path = write(tmp_path, "python", "--order=2", "--of", of, *only, name=f"s{k}_{most}")
            text = path.read_text()
            assert len(text.splitlines()) <= most, of
            assert "Nothing is checked" in " ".join(text.split()) and "class " not in text
    (odd := tmp_path / "odd.toml").write_text('size = "l"\nparameters = "O"\ncgf = "l*exp(O*t)-l"')
    for k, flags in enumerate([[], ["--of=f"], ["--of=pillai"], ["--of", odd]]):
        write(tmp_path, "python", "--order=6", *flags, name=f"long{k}")
        write(tmp_path, "python", "--order=0", "--only=isf,sf,inverse", *flags, name=f"short{k}")
    many = 'size = "n"\nfunction = "m2^2"'  # it takes eight cumulants
    about_f = 'size = "n"\nbase = "f(3, 9)"\ncorrection = ["x"]'
    for order, keys in (2, many), (1, about_f):
        odd.write_text(keys)
        write(tmp_path, "python", "--order", order, "--of", odd, name=f"wide{order}")
    for command in ["check"], ["format", "--diff"]:
        options = ["--no-cache", "--config", ROOT / "pyproject.toml", tmp_path]
        ruff = [sys.executable, "-m", "ruff", *command, *options]
        done = subprocess.run(ruff, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout


def test_the_coefficients_are_fishers_and_the_header_gives_the_command(cfgen_command):
    command = "generate --plain --order 4 --of student_t --only inverse"
    text = cfgen_command(*command.split()).out
    assert text.splitlines()[1].endswith(f"cfgen {command}") and "scipy" not in text
    assert "a2 = z * (z2 + 1) / 4\n" in text
    assert "a4 = z * ((5 * z2 + 16) * z2 + 3) / 96\n" in text


@pytest.mark.slow
@pytest.mark.parametrize("only", ["ppf", "isf,ppf", "sf", "cdf,sf", "pdf,normalize"])
def test_only_writes_just_those_functions(tmp_path, only):
    whole = loaded(tmp_path, "--order=3", "--of=poisson")
    part = loaded(tmp_path, "--order=3", "--of=poisson", "--only", only)
    assert part.keys() & FUNCTIONS["python"] == set(only.split(","))
    for name in only.split(","):
        point = 0.2 if name in ("ppf", "isf") else 7
        assert part[name](point, 9) == pytest.approx(whole[name](point, 9), rel=1e-14)


def test_r_is_always_plain_and_takes_the_python_names(cfgen_command):
    text = cfgen_command(
        "generate", "--order=2", "--of=gamma", "--language=r", "--only=isf,pdf"
    ).out
    assert [line for line in text.splitlines() if "function" in line] == [
        "qgamma <- function(p, shape, lower.tail = TRUE) {",
        "dgamma <- function(x, shape) {",
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plain --about gamma", "needs a series of polynomials"),
        ("--language r --of poisson --about gamma", "use --language python without --plain"),
        ("--plain --about generic", "needs a named base law"),
        ("--plain --language array_api", "--plain writes python, c and r, and not array_api"),
        ("--plain --only error", "unknown function of plain python output 'error'"),
        ("--language r --only inverse", "known: cdf, isf, pdf, ppf, sf"),
        ("--language fortran", "known: array_api, c, python, r"),
        ("--plain --of count.toml", "a formula needs Product, which plain Python lacks"),
        ("--plain --language c --of s.toml", "a formula needs zeta, which plain C lacks"),
    ],
)
def test_what_cannot_be_plain_is_refused(cfgen_command, flags, message):
    Path("s.toml").write_text('size = "n"\nparameters = "a"\ncumulants = "n*zeta(a)"')
    count = 'cgf = "n*(exp(t) - 1)"\nlattice = 1\nsupport = [0, "product(j, 1, n, j)"]'
    Path("count.toml").write_text(f'size = "n"\n{count}')
    result = cfgen_command("generate", "--order=2", *flags.split())
    assert result.status == 2 and message in result.err


def test_a_users_own_language_r_comes_first_unless_plain_is_asked_for(cfgen_command):
    Path("mine/r").mkdir(parents=True)
    Path("mine/r/statistic.R.j2").write_text("mine: {{ name }} {{ normalizing | length }}")
    flags = ["generate", "--order=1", "--of=gamma", "--language=r", "--templates=mine"]
    assert cfgen_command(*flags, "--only=inverse") == (0, "mine: gamma 0", "")
    plain = cfgen_command(*flags, "--plain")
    assert "qgamma <- " in plain.out and not plain.err


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64])
def test_integer_arrays_do_not_overflow(tmp_path, dtype):
    largest = min(np.iinfo(dtype).max, 10**12)
    for flags, rest in [(["--of=f"], [largest, largest - 9]), ([], [[1, 100, 90, 120, 110, 70]])]:
        module = loaded(tmp_path, "--order=4", *flags)
        for name in "inverse", "normalize":
            found = module[name](np.array([0, 3], dtype), *(np.array(v, dtype) for v in rest))
            expected = module[name]([0.0, 3.0], *(np.array(v, float) for v in rest))
            assert_allclose(found, expected, rtol=1e-15)


@pytest.mark.slow
@needs_r
def test_r_recycles_integer_vectors(tmp_path):
    path = write(tmp_path, "r", "--order=2", "--of=f")
    found = run_r(path, "show(qs(c(0.1, 0.9), 100000L, c(200000L, 300000L)))")
    assert_allclose(found, f.ppf([0.1, 0.9], 1e5, [2e5, 3e5], order=2), rtol=1e-14)


@pytest.mark.slow
@needs("dask")
@pytest.mark.parametrize("of", ["f", GALLERY / "gamma_shape.toml"])
def test_labels_and_laziness_survive(tmp_path, of):
    import dask.array as da

    module, n, a = (
        loaded(tmp_path, "--order=2", "--of", of),
        np.array([30, 50]),
        np.array([8, 9, 20]),
    )
    for function in module["inverse"], module["normalize"]:
        expected = function(1.5, n[:, None], a)
        series = function(1.5, 30, pd.Series(a, list("abc")))
        assert_allclose(series[["a", "b", "c"]], expected[0])
        grid = function(1.5, xr.DataArray(n, dims="n"), xr.DataArray(a, dims="a"))
        assert_allclose(grid.transpose("n", "a"), expected)
        lazy = function(1.5, 30, da.from_array(a, chunks=2))
        assert isinstance(lazy, da.Array)
        assert_allclose(lazy.compute(), expected[0])


@pytest.mark.slow
@needs("numba")
def test_numba_compiles_the_formulas(tmp_path):
    import numba

    module = loaded(tmp_path, "--order=2", "--of", GALLERY / "atanh_r.toml")
    z, n = np.array([-1.0, 2.0]), np.array([20, 3 * 10**9])
    for function, compiled in (
        (module["inverse"], numba.vectorize),
        (module["normalize"], numba.njit),
    ):
        assert_allclose(compiled(function)(z, n, 0.3), function(z, n, 0.3), rtol=1e-13)
    inverse = loaded(tmp_path, "--order=2")["inverse"]
    for cumulants in (1, 4, 2, 3), np.array([1.0, 4, 2, 3, 9]):
        assert numba.njit(inverse)(2.0, cumulants) == pytest.approx(inverse(2.0, cumulants))


@pytest.mark.slow
@pytest.mark.parametrize(("column", "order"), list(enumerate([2, 4, 8, 12])))
def test_the_rounding_is_within_what_the_manual_says(tmp_path, column, order):
    rows = re.findall(r"^\|[^|]*: [^|]*\|((?: 1e-\d+ \|){4})$", PAGE.read_text("utf-8"), re.M)
    mild, skewed, own = (float(row.split("|")[column]) for row in rows)
    flags = "--order", order, "--only=inverse"
    general, gamma = (loaded(tmp_path, *flags, *of)["inverse"] for of in ([], ["--of=gamma"]))
    series, z = cfgen.inverse(order, of="gamma"), np.linspace(-6, 6, 25)
    for shape, bound in (10, mild), (1, skewed):
        exact = np.array([float(series.evaluate(u, {"shape": shape}, 17)) for u in z])
        size = np.maximum(abs(exact), shape**0.5)
        cumulants = [shape * factorial(r) for r in range(order + 2)]
        assert (abs(general(z, cumulants) - exact) <= bound * size).all()
        assert (abs(gamma(z, shape) - exact) <= own * size).all()
