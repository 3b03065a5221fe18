"""C headers: compiled, run, and compared with the Python modules."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from cfgen.cli import main
from cfgen.generated import binomial, cornish_fisher, f, student_t, studentized_mean
from tests.generated.reference import gamma_cumulants

pytestmark = pytest.mark.skipif(
    not (shutil.which("cc") and shutil.which("c++")), reason="needs cc and c++ on the PATH"
)

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
COMPILERS = {
    "c99": ["cc", "-std=c99"],
    "fast": ["cc", "-O3", "-march=native"],
    "c++": ["c++", "-x", "c++", "-O2"],
}
ODD_TEXT = "*/ int x; /* ??/ // é \\\\"
OWN = f"""
name = "{ODD_TEXT}"
description = "{ODD_TEXT}"
size = "int"
parameters = ["NAN", "order", "z", "mean_", "pow"]
cumulants = "int*(NAN^r + order^r + z^r + mean_^r + log(pow))"
"""
HEADERS = {
    "any": ["--order", "12"],
    "plain": ["--order", "0"],
    "t": ["--order", "24", "--of", "student_t"],
    "f": ["--order", "8", "--of", "f"],
    "binomial": ["--order", "5", "--of", "binomial"],
    "mean": ["--order", "3", "--of", "studentized_mean"],
    "limit": ["--order", "0", "--of", "student_t"],
    "own": ["--order", "2", "--of", "own.toml"],
}
POINTS = np.concatenate([np.linspace(-6, 6, 61), [-np.inf, np.inf, np.nan], np.linspace(-1, 1, 7)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    (folder / "own.toml").write_text(OWN, encoding="utf-8")
    for name, arguments in HEADERS.items():
        arguments = [str(folder / a) if a.endswith(".toml") else a for a in arguments]
        assert main(["generate", "--language", "c", *arguments, "-o", f"{folder}/{name}.h"]) == 0
    return folder


def literal(values):
    words = {"inf": "HUGE_VAL", "-inf": "-HUGE_VAL", "nan": "(double)NAN"}
    return ", ".join(words.get(repr(float(v)), repr(float(v))) for v in values)


def run(folder, body, compiler="c99"):
    """The numbers that a program shows. It includes every header, twice."""
    includes = "".join(f'#include "{name}.h"\n' for name in [*HEADERS] * 2)
    show = '#define SHOW(x) printf("%.17g\\n", (double)(x))\n'
    source, program = folder / "main.c", folder / "main"
    source.write_text(f"{includes}#include <stdio.h>\n{show}int main(void) {{\n{body}\n}}\n")
    command = [*COMPILERS[compiler], *STRICT, source, "-o", program, "-lm"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return np.array(subprocess.check_output([program]).split(), float)


@pytest.mark.parametrize("compiler", COMPILERS)
def test_headers_agree_with_the_modules(folder, generate, compiler):
    own = generate(2, toml=OWN)
    cases = [
        ("any", cornish_fisher, [gamma_cumulants(0.7)], 12),
        ("any", cornish_fisher, [gamma_cumulants(30, scale=1e-9)], 7),
        ("plain", cornish_fisher, [[3, 4]], 0),
        ("t", student_t, [30], 24),
        ("t", student_t, [np.inf], 3),
        ("limit", student_t, [4], 0),
        ("f", f, [20, 35], 8),
        ("binomial", binomial, [50, 0.2], 5),
        ("mean", studentized_mean, [30, 0.5, 1, -1], 3),
        ("own", own, [9, 1, 2, 3, 4, 5], 2),
        ("own", own, [9, 1e60, 2e60, 3e60, 4e60, 5], 2),
    ]
    body, expected = [], []
    for name, module, values, order in cases:
        x = module.inverse(POINTS / 3, *values, order=order)
        for function, points in [("inverse", POINTS), ("normalize", x)]:
            arguments = "given" if module is cornish_fisher else literal(values)
            given = f"double given[] = {{{literal(values[0])}}};" if arguments == "given" else ""
            n, call = len(points), f"{name}_{function}"
            body.append(f"""{{ {given} double x[] = {{{literal(points)}}};
                for (int i = 0; i < {n}; i++) SHOW({call}(x[i], {arguments}, {order}));
                {call}_array(x, x, {n}, {arguments}, {order});
                for (int i = 0; i < {n}; i++) SHOW(x[i]); }}""")
            expected += [getattr(module, function)(points, *values, order=order)] * 2
    found = run(folder, "\n".join(body), compiler).reshape(len(expected), -1)
    for row, values in zip(found, expected, strict=True):
        scale = np.median(abs(values[:61]))
        assert_allclose(row, values, rtol=2e-13, atol=1e-13 * scale)


def test_coefficients_too_long_for_any_integer_type(folder):
    assert run(folder, "SHOW(t_inverse(-3, 4, 24));") == pytest.approx(
        -6.620173241218775, rel=1e-15
    )


def test_the_domain_test(folder, generate):
    module = generate(24, "--of", "student_t")
    cases = [(q, df) for q in (0.5, 1e-3, 9e-4, 1e-10, 1e-40) for df in (5, 18, 59, 60, 1e4)]
    body = "".join(f"SHOW(t_in_domain({-special.ndtri(q):.17g}, {df}));" for q, df in cases)
    found = run(folder, body + "SHOW(t_in_domain(NAN, 100)); SHOW(t_in_domain(1, -1));")
    assert_array_equal(found, [*module.in_domain(*np.transpose(cases)), False, False])
    assert 0 < found.sum() < len(cases)


def test_bad_input_gives_nan_and_zero_variance_the_mean(folder):
    body = """const double good[] = {7, 1, 0}, negative[] = {7, -1}, constant[] = {7, 0, 0};
        SHOW(any_inverse(1, good, -1)); SHOW(any_inverse(1, good, ANY_ORDER + 1));
        SHOW(any_inverse(1, negative, 0)); SHOW(t_inverse(1, 0, 2)); SHOW(t_normalize(1, NAN, 0));
        SHOW(binomial_inverse(1, 2.5, 0.5, 2)); SHOW(binomial_inverse(1, 5, 1.5, 2));
        SHOW(any_inverse(1, constant, 1)); SHOW(any_inverse(HUGE_VAL, constant, 1));
        SHOW(binomial_inverse(1, 7, 1, 2)); SHOW(mean_inverse(7, 30, NAN, NAN, NAN, 0));"""
    assert_array_equal(run(folder, body), [np.nan] * 7 + [7] * 4)


def test_a_series_that_is_no_polynomial_is_refused(cfgen_command):
    Path("s.toml").write_text('size = "n"\nbase = "normal"\ncorrection = ["x/(1 + x^2)"]')
    result = cfgen_command("generate", "--language", "c", "--order", 2, "--of", "s.toml")
    assert result.status == 2 and "polynomials" in result.err


def test_a_header_needs_only_libm(folder):
    for name in HEADERS:
        lines = Path(folder, f"{name}.h").read_text(encoding="utf-8").splitlines()
        included = {x.split()[1] for x in lines if "#include" in x} - {"<math.h>", "<stddef.h>"}
        has_law = any("_law_new" in line for line in lines)
        assert included == ({"<stdint.h>", "<stdlib.h>", "<string.h>"} if has_law else set())
