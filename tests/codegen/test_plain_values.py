"""Plain formulas equal ``Expansion.evaluate`` and the full module, in Python, C and R.

CFGEN_RANDOM_STATISTICS sets how many random statistics are tried.
"""

import warnings
from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import cfgen
from cfgen.generated import cornish_fisher
from tests.codegen.compiling import CPP, needs_compilers, shown
from tests.codegen.plain_files import FUNCTIONS, needs_r, results, write
from tests.codegen.random_statistics import random_case
from tests.codegen.test_random_statistics import COUNT

pytestmark = [needs_compilers, needs_r]


def assert_all_agree(folder, flags, expected, tolerance=1e-9, name="s"):
    """``expected`` has (function, point, other arguments, value, the unit of its error)."""
    for language, functions in FUNCTIONS.items():
        rows = [row for row in expected if row[0] in functions]
        found = results(write(folder, language, *flags, name=name), [row[:3] for row in rows])
        for (*call, value, unit), result in zip(rows, found, strict=True):
            assert abs(result - value) <= tolerance * max(abs(value), unit), (language, call)


def series_rows(case, path):
    kinds = cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density
    inverse, *others = (kind(case.order, of=path, about=case.about) for kind in kinds)
    is_lattice = "lattice" in case.toml  # of step 2
    for values in case.values[:1]:
        rest = list(values.values())
        points = {q: float(inverse.base_quantile(q, values, 17)) for q in (0.02, 0.9)}
        smooth = {q: float(inverse.evaluate(u, values, 17)) for q, u in points.items()}
        spread = abs(smooth[0.9] - smooth[0.02]) / 3
        for q, u in points.items():
            x = quantile = smooth[q]
            yield "inverse", u, rest, x, spread
            if is_lattice:
                x = quantile = 2 * round(x / 2)
            yield "ppf", q, rest, quantile, spread
            yield "isf", 1 - q, rest, quantile, spread
            if "base" in case.toml or "trace" in case.toml:  # x may have left the base's support
                x = x if x * u > 0 else u
            w, cdf, pdf = (float(series.evaluate(x, values, 17)) for series in others)
            yield "normalize", x, rest, w, 1
            yield "cdf", x, rest, cdf, 1
            yield "sf", x, rest, 1 - cdf, 1
            yield "pdf", x, rest, pdf * (2 if is_lattice else 1), 1 / spread


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(COUNT))
def test_each_language_equals_the_series(seed, tmp_path, cfgen_command):
    case, path = random_case(seed), tmp_path / "s.toml"
    path.write_text(case.toml)
    print(case)
    flags = ["--order", case.order, "--of", path, *["--about", case.about] * bool(case.about)]
    if "exp(-x^2)" in case.toml or (case.about and case.order > 1):
        assert "needs a series of polynomials" in cfgen_command("generate", "--plain", *flags).err
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that a population is discrete
        expected = list(series_rows(case, path))
    assert_all_agree(tmp_path, flags, expected)


def own_base(law):
    return f'size = "n"\nparameters = ["a", "b"]\nbase = "{law}"\ncorrection = ["x*(x - b)", "0"]'


ODD = 'description = """\\"\\"\\" */ int x; /* ??/ é \\\\"""\nname = "\\" */ \\\\"\n'
TENTHS = 'cgf = "n*(exp(t/10) - 1)"\nlattice = 0.1\nsupport = [0, inf]'
CASES = {
    "order 0": (0, "gamma", [30]),
    "one term": (2, "student_t", [20]),
    "two sizes": (6, "f", [200, 300]),
    "long coefficients": (24, "student_t", [90]),
    "lattice": (3, "binomial", [12, 0.1]),
    "decimal lattice": (2, f'size = "n"\n{TENTHS}', [3]),
    "chi-square": (4, "hotelling", [40, 2, 3]),
    "gamma": (1, own_base("gamma(a)"), [900, 2.5, 1]),
    "t": (1, own_base("student_t(a)"), [900, 5, 1]),
    "F": (1, own_base("f(a, b)"), [900, 5, 14]),
    "z": (1, own_base("fisher_z(a, b)"), [900, 5, 14]),
    "population": (4, "studentized_mean", [50, 0.5, 1, 0.3, 2]),
    "constants": (2, 'size = "n"\ncumulants = "n*(zeta(r + 1) + pi + e^r + digamma(1))"', [50]),
    "piecewise": (
        1,
        'size = "n"\nparameters = ["a", "b"]\ncgf = "n*a*(exp(t) - 1)"\nlattice = 1\n'
        'support = ["max(a, b, 1)", "where(a < b, 2*n*a, n*a + 1)"]',
        [3, 2, 1],
    ),
}


def module_rows(module, order, rest):
    for q in 0.001, 0.3, 0.95:
        x = module.ppf(q, *rest, order=order)
        points = {"ppf": [q], "isf": [q], "inverse": [1 + q], "normalize": [x]}
        for name in FUNCTIONS["python"]:
            for point in points.get(name, [x, round(abs(x) + 0.1, 1), abs(x) + 0.04]):
                yield name, point, rest, getattr(module, name)(point, *rest, order=order), 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("order", "of", "rest"), CASES.values(), ids=CASES)
def test_each_language_equals_the_full_module(generate, tmp_path, order, of, rest):
    if "=" in of:
        (tmp_path / "s.toml").write_text(of)
        of = tmp_path / "s.toml"
    expected = list(module_rows(generate(order, f"--of={of}"), order, rest))
    assert_all_agree(tmp_path, ["--order", order, "--of", of], expected, 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("p", [0.2, 0.8])
def test_a_matched_base_law_may_be_reflected(generate, tmp_path, p):
    (path := tmp_path / "s.toml").write_text(
        'size = "n"\nparameters = "p"\ncgf = "n*log(1 - p + p*exp(t))"'
    )
    flags = [f"--of={path}", "--about=gamma"]
    expected = list(module_rows(generate(1, *flags), 1, [40, p]))
    assert_all_agree(tmp_path, ["--order=1", *flags], expected, 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("order", [0, 2, 7])
def test_any_cumulants_equal_the_full_module(tmp_path, order):
    cumulants = [20.0 * factorial(r) for r in range(10)]  # more than are needed
    expected = list(module_rows(cornish_fisher, order, [cumulants]))
    assert_all_agree(tmp_path, ["--order", order], expected, 1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        "lambda int function NAN l I",
        "z e w a1 t1 z2",
        "p q lower inverse probability density",
        "np special sqrt pow pi s_inverse",
        "cumulants df tail correction class class_",
        " ".join(f"a_parameter_with_a_long_name_{k}" for k in range(6)),
    ],
)
def test_any_names_and_any_description_are_safe(tmp_path, names):
    def statistic(size, *parameters):
        terms = " + ".join(f"{name}^r" for name in parameters)
        formula = f"{size}*({terms} + {parameters[0]}*{parameters[1]}*{parameters[2]} + atan(1))"
        text = f'{ODD}size = "{size}"\nparameters = {list(parameters)}\ncumulants = "{formula}"'
        (path := tmp_path / f"{len(size)}{size[0]}.toml").write_text(text, encoding="utf-8")
        return path

    rest, tame = [30, 0.5, 0.7, 1.1, 1.3, 0.9], statistic(*"nabcdf")
    series = [kind(3, of=tame) for kind in (cfgen.inverse, cfgen.distribution, cfgen.density)]
    values = dict(zip("nabcdf", rest, strict=True))
    expected = [
        (name, point, rest, float(expansion.evaluate(at, values)), 0)
        for name, point, at, expansion in zip(
            ["isf", "cdf", "pdf"], [0.5, 170, 170], [0, 170, 170], series, strict=True
        )
    ]
    assert_all_agree(tmp_path, ["--order=3", "--of", statistic(*names.split())], expected)
    assert_allclose(results(tmp_path / "s.h", [expected[0][:3]], CPP), expected[0][3])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["norm", "max", "i"])
def test_an_r_file_may_hide_the_functions_that_it_needs(tmp_path, name):
    (path := tmp_path / "s.toml").write_text(
        'size = "n"\ncgf = "n*pi*(exp(t) - 1)"\nlattice = 1\nsupport = [0, inf]'
    )
    found = results(write(tmp_path, "r", "--order=2", "--of", path, name=name), [("ppf", 0.9, [9])])
    assert found == stats.poisson.ppf(0.9, 9 * np.pi)


def test_the_c_helpers_equal_scipys_functions(tmp_path):
    tails = [1e-300, 1e-30, 1e-3, 0.1, 0.4, 0.5, 0.75, 1 - 1e-9]
    for law in "gamma(a)", "student_t(a)":
        (tmp_path / "s.toml").write_text(own_base(law))
        write(tmp_path, "c", "--order=0", "--of", tmp_path / "s.toml", name=law[0])
    cgf = "n*erfinv(a)*(loggamma(a + t) - loggamma(a))"
    (tmp_path / "s.toml").write_text(f'size = "n"\nparameters = "a"\ncgf = "{cgf}"')
    write(tmp_path, "c", "--order=0", "--of", tmp_path / "s.toml", name="p")
    calls = {f"cfgen_p_probit({q})": special.ndtri(q) for q in tails}
    for y in -0.999999, 1e-12, 0.3, 0.6:
        calls[f"cfgen_p_erfinv({y})"] = special.erfinv(y)
    for k, x in [(0, 0.01), (0, 50), (1, -2.5), (2, 3), (9, 0.5), (9, 40), (30, 90)]:
        calls[f"cfgen_p_polygamma({k}, {x})"] = special.polygamma(k, x)
    for a in 0.02, 0.5, 1, 3, 40.5, 1e5:
        for q in tails:
            calls[f"g_isf({q}, 1, {a}, 0)"] = special.gammainccinv(a, q)
            calls[f"g_ppf({q}, 1, {a}, 0)"] = special.gammaincinv(a, q)
    for df in 0.8, 2, 7, 3000:
        for q in tails[1:]:
            calls[f"s_ppf({q}, 1, {df}, 0)"] = special.stdtrit(df, q)
    found = shown(tmp_path, "gsp", "".join(f"SHOW({call});" for call in calls))
    for (call, expected), value in zip(calls.items(), found, strict=True):
        assert value == pytest.approx(expected, rel=2e-11, abs=1e-305), call
