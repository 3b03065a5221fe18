"""Generated Python and C equal ``Expansion.evaluate``, for random statistics of every source.

CFGEN_RANDOM_STATISTICS sets how many are tried.
"""

import os
import warnings

import numpy as np
import pytest

import cfgen
from tests.codegen.compiling import literal, needs_compilers, shown, write_header
from tests.codegen.random_statistics import MAKERS, random_case

pytestmark = needs_compilers

COUNT = int(os.environ.get("CFGEN_RANDOM_STATISTICS", len(MAKERS)))
PROBABILITIES = (0.01, 0.6, 0.95)


def series_values(case, path):
    """By function: the points, the series there, and the size against which errors count."""
    inverse, normalizing, distribution = (
        kind(case.order, of=path, about=case.about)
        for kind in (cfgen.inverse, cfgen.normalizing, cfgen.distribution)
    )

    def table(function, points):
        pairs = zip(case.values, points, strict=True)
        return np.array([[float(function(p, values, 20)) for p in row] for values, row in pairs])

    u = table(inverse.base_quantile, [PROBABILITIES] * len(case.values))
    x = table(inverse.evaluate, u)
    found = {"inverse": (u, x, np.ptp(x, axis=1, keepdims=True) / 4)}
    if (
        "base" in case.toml or "trace" in case.toml
    ):  # a short series can leave the support of the base law
        x = np.where(x * u > 0, x, u)
    found["normalize"] = x, table(normalizing.evaluate, x), 1
    if "lattice" not in case.toml:
        found["cdf"] = x, table(distribution.evaluate, x), 1
    return found


def assert_agrees(found, expected, unit, label):
    error = abs(found - expected) / np.maximum(abs(expected), unit)
    assert not (error > 1e-9).any(), f"{label}: wrong by {np.nanmax(error):.1e}"
    assert not np.isnan(found).any(), f"{label}: NaN"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(COUNT))
def test_generated_code_equals_the_series(seed, generate, tmp_path):
    case, path = random_case(seed), tmp_path / "s.toml"
    path.write_text(case.toml)
    print(case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that a population is discrete
        expected = series_values(case, path)
    about = ["--about", case.about] if case.about else []
    module = generate(case.order, *about, "--only", ",".join(expected), toml=case.toml)
    rows = [list(values.values()) for values in case.values]
    for name, (points, values, unit) in expected.items():
        function = getattr(module, name)
        scalars = [function(p, *row, order=case.order) for p, row in zip(points, rows, strict=True)]
        arrays = function(points, *np.transpose(rows)[..., None], order=case.order)
        assert_agrees(np.array([scalars, arrays]), values, unit, f"Python's {name}")

    if case.about or any(word in case.toml for word in ("chi_square", "_ratio", "trace")):
        return  # C is about the normal
    if "exp(-x^2)" in case.toml:
        return  # and its series are polynomials
    write_header(tmp_path, "s", "--order", case.order, "--only", "inverse,normalize", "--of", path)
    names = "inverse", "normalize"
    calls = [
        f"SHOW(s_{name}({literal([point, *row])}, S_ORDER));"
        for name in names
        for points, row in zip(expected[name][0], rows, strict=True)
        for point in points
    ]
    results = shown(tmp_path, ["s"], "\n".join(calls)).reshape(2, len(rows), -1)
    for name, found in zip(names, results, strict=True):
        assert_agrees(found, *expected[name][1:], f"C's {name}")
