"""C headers: compiled, run, and compared with the Python modules."""

import platform
import re
from math import factorial
from pathlib import Path

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import cfgen
from cfgen.algebra.formula import FUNCTIONS
from cfgen.generated import binomial, cornish_fisher, f, student_t, studentized_mean, wilks
from tests.codegen.compiling import (
    C99,
    CPP,
    SANITIZED,
    literal,
    needs_compilers,
    shown,
    write_header,
)
from tests.generated.reference import gamma_cumulants

pytestmark = needs_compilers

COMPILERS = {"c99": SANITIZED, "fast": ["cc", "-O3", "-march=native"], "c++": CPP}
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
    "wilks": ["--order", "8", "--of", "wilks"],
    "own": ["--order", "2"],
}
POINTS = np.concatenate([np.linspace(-6, 6, 61), [-np.inf, np.inf, np.nan], np.linspace(-1, 1, 7)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    for name, arguments in HEADERS.items():
        write_header(folder, name, *arguments, toml=OWN if name == "own" else None)
    return folder


def run(folder, body, compiler=C99):
    """The numbers that a program shows. It includes every header, twice."""
    return shown(folder, [*HEADERS] * 2, body, compiler)


@pytest.mark.slow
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
    found = run(folder, "\n".join(body), COMPILERS[compiler]).reshape(len(expected), -1)
    for row, values in zip(found, expected, strict=True):
        scale = np.median(abs(values[:61]))
        assert_allclose(row, values, rtol=2e-13, atol=1e-13 * scale)


def test_coefficients_too_long_for_any_integer_type(folder):
    assert run(folder, "SHOW(t_inverse(-3, 4, 24));") == pytest.approx(
        -6.620173241218775, rel=1e-15
    )


@pytest.mark.slow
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
        has_mesh = any("_mesh" in line for line in lines)
        assert included == ({"<stdint.h>", "<stdlib.h>", "<string.h>"} if has_mesh else set())


@pytest.mark.slow
def test_ppf_and_isf_are_the_series_at_a_probability(folder):
    tails = [0, 5e-324, 1e-310, 1e-300, 1e-197, 1e-20, 0.0999, 0.1001, 0.25, 0.3, 0.5 - 2**-54, 0.5]
    tails += (10 ** np.random.default_rng(0).uniform(-12, -0.31, 50)).tolist()
    body = f"""const double q[] = {{{literal(tails)}}}, unit[] = {{0, 1}};
        for (int i = 0; i < {len(tails)}; i++) {{
            SHOW(plain_ppf(q[i], unit, 0)); SHOW(-plain_isf(q[i], unit, 0));
            SHOW(f_ppf(q[i], 2e4, 3e4, 8)); SHOW(f_isf(q[i], 2e4, 3e4, 8));
            SHOW(wilks_ppf(q[i], 5e3, 3, 4, 8)); SHOW(wilks_isf(q[i], 5e3, 3, 4, 8));
        }}"""
    found = run(folder, body, SANITIZED).reshape(-1, 6).T
    with mpmath.workdps(400):
        exact = [float(mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(q) - 1)) for q in tails]
    assert_allclose(found[:2], [exact, exact], rtol=7e-16)
    assert_allclose(found[2], f.ppf(tails, 2e4, 3e4, order=8), rtol=1e-13)
    assert_allclose(found[3], f.isf(tails, 2e4, 3e4, order=8), rtol=1e-13)
    normal = [0, *range(3, len(tails))]  # SciPy's chi-square is rough in subnormal tails
    assert_allclose(found[4, normal], wilks.ppf(tails, 5e3, 3, 4, order=8)[normal], rtol=1e-13)
    assert_allclose(found[5, normal], wilks.isf(tails, 5e3, 3, 4, order=8)[normal], rtol=1e-13)
    wrong = "SHOW(t_ppf(-0.1, 5, 2)); SHOW(t_isf(1.1, 5, 2)); SHOW(t_ppf(NAN, 5, 2));"
    wrong += "SHOW(wilks_ppf(NAN, 50, 3, 4, 2)); SHOW(wilks_ppf(2, 50, 3, 4, 2));"
    assert np.isnan(run(folder, wrong + "SHOW(wilks_ppf(0, 50, 2.5, 4, 2));")).all()


@pytest.mark.slow
def test_each_direction_has_its_domain_test(tmp_path):
    write_header(tmp_path, "t", "--order", 32, "--of", "student_t")
    x = np.linspace(0, 8, 33)
    body = "SHOW(t_in_domain(4.75, 25)); SHOW(t_normalize_in_domain(6.13910468362656, 25));"
    body += "".join(
        f"SHOW(t_normalize_in_domain({v}, 25)); SHOW(t_normalize({v}, 25, 32));" for v in x
    )
    found = shown(tmp_path, ["t"], body)
    inside, z = found[2::2] == 1, found[3::2]
    assert found[:2].tolist() == [1, 0] and 5 < inside.sum() < 25
    assert_allclose(z[inside], -special.ndtri(special.stdtr(25, -x[inside])), rtol=2e-13)


POSITIVE_K = 'size = "n"\nparameters = "k"\nranges = { k = "(0, inf)" }\n'
WEIBULL = POSITIVE_K + 'function = "m1"\npopulation = { moments = "gamma(1 + r/k)" }'
UNARY = [f for f, (arity, _) in FUNCTIONS.items() if arity == 1 and f not in ("bernoulli", "zeta")]
SCALED = POSITIVE_K + 'cgf = "-n*log(1 - t/n)"\ntransform = "x*%s"'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("toml", "order", "arguments"),
    [
        ('size = "n"\nparameters = "p"\ncgf = "n*log(1-p+p*exp(t))"', 2, (1, 100, 0.3)),
        (
            'size = "n"\nparameters = ["a", "b"]\nranges = { a = "(b, inf)" }\n'
            'cgf = "n*(a-b)*(exp(t)-1)"',
            2,
            (1.6, 30, 2, 1),
        ),
        (WEIBULL, 4, (2, 30, 10)),
        (WEIBULL, 8, (2, 30, 2)),
        (SCALED % "gamma(k+1)/gamma(k+1/2)", 2, (1, 100, 200)),
        (SCALED % "(digamma(k) + polygamma(3, k)*erfinv(1/k) + polygamma(2, -k))", 1, (1, 9, 1.3)),
        (SCALED % f"({' + '.join(f'{name}(1/k)' for name in UNARY)})", 0, (1, 9, 1.3)),
        (POSITIVE_K + f'cgf = "n*(k + 0.{"3" * 200})*(exp(t) - 1)"', 4, (1, 9, 2)),
    ],
    ids=[
        "no_range",
        "range_of_two",
        "weibull",
        "weibull_8",
        "gamma_ratio",
        "polygamma",
        "all_functions",
        "pasted",
    ],
)
def test_awkward_formulas_keep_their_digits(tmp_path, generate, toml, order, arguments):
    write_header(tmp_path, "s", "--order", order, toml=toml)
    names = ["n", *re.findall(r'"(\w)"', toml.splitlines()[1])]
    values = dict(zip(names, arguments[1:], strict=True))
    exact = float(cfgen.inverse(order, of=tmp_path / "s.toml").evaluate(arguments[0], values))
    found = shown(tmp_path, ["s"], f"SHOW(s_inverse({literal(arguments)}, {order}));")
    in_python = generate(order, "--only", "inverse", toml=toml).inverse(*arguments, order=order)
    assert_allclose([*found, in_python], exact, rtol=1e-12)


@pytest.mark.slow
def test_a_result_has_nine_digits_or_is_nan(tmp_path):
    write_header(tmp_path, "s", "--order", 4, toml=WEIBULL)
    series, shapes = cfgen.inverse(4, of=tmp_path / "s.toml"), [1, 5, 10, 20, 40, 100, 1e4]
    z = np.linspace(-9, 9, 64)
    body = "".join(
        f"""{{ double x[] = {{{literal(z)}}}; s_inverse_array(x, x, 64, 30, {k}, 4);
            for (int i = 0; i < 64; i += 9) SHOW(x[i]); }}"""
        + "".join(f"SHOW(s_inverse({point}, 30, {k}, 4));" for point in z[::9])
        for k in shapes
    )
    arrays, scalars = shown(tmp_path, ["s"], body).reshape(len(shapes), 2, -1).transpose(1, 0, 2)
    exact = [[float(series.evaluate(u, {"n": 30, "k": k})) for u in z[::9]] for k in shapes]
    assert_allclose(arrays, scalars, rtol=1e-14)
    assert not (abs(scalars / exact - 1) > 1e-9).any()
    assert not np.isnan(scalars[:2]).any() and np.isnan(scalars[-2:]).all()


@pytest.mark.slow
def test_compiler_flags_do_not_spoil_the_arithmetic(tmp_path):
    write_header(tmp_path, "h", "--order", 20, "--only", "inverse")
    write_header(tmp_path, "first", "--order", 1, "--only", "inverse")
    cumulants = [0.7 * factorial(r) for r in range(22)]
    body = f"""volatile double z = 2.326; double k[] = {{{literal(cumulants)}}};
        SHOW(h_inverse(z, k, 20)); k[5] = z * (double)NAN; SHOW(h_inverse(z, k, 20));"""
    with mpmath.workdps(60):
        root = mpmath.sqrt(cumulants[1])
        values = {f"lambda{r}": cumulants[r - 1] / root**r for r in range(3, 23)}
    exact = float(0.7 + root * cfgen.inverse(20).evaluate(2.326, values, 15))
    compilers = [["cc", "-O2", "-ffast-math"], [*CPP, "-ffast-math", "-march=native"]]
    if platform.machine() == "x86_64":
        compilers.append(["cc", "-O2", "-mfpmath=387"])
    for compiler in compilers:
        found = shown(tmp_path, ["first", "h"], body, compiler)
        assert_allclose(found, [exact, np.nan], rtol=1e-13)


@pytest.mark.parametrize("system_first", [True, False])
def test_no_macro_clashes(tmp_path, system_first):
    for name, order in [("byte", 1), ("t", 2), ("sort", 3), ("size", 4)]:
        write_header(tmp_path, name, "--order", order)
    system = "#include <stdlib.h>\n#include <sys/types.h>\n"
    (tmp_path / "system.h").write_text(system)
    before = "#define SORT_ORDER 7\n#define ROWS 1\n#define GROUP 1\n" + system * system_first
    body = """const double k[] = {1, 4, 0, 0, 0};
        SHOW(BYTE_ORDER > 1000); SHOW(CFGEN_byte_ORDER); SHOW(T_ORDER); SHOW(SORT_ORDER);
        SHOW(sort_inverse(1, k, CFGEN_sort_ORDER)); SHOW(byte_inverse(1, k, 2));"""
    found = shown(tmp_path, ["byte", "t", "sort", "size", "system"], body, ["cc"], before)
    assert_array_equal(found, [1, 1, 2, 7, 3, np.nan])


def defined(text):
    """The functions and tables of a header."""
    return re.findall(r"^static (?:inline|const) \w+ \*?(\w+)", text, re.MULTILINE)


@pytest.mark.slow
def test_nothing_is_unused_and_no_two_headers_can_share_an_internal_name(folder):
    internal = set()
    for name in HEADERS:
        text = re.sub(r"(?s)/\*.*?\*/", "", (folder / f"{name}.h").read_text(encoding="utf-8"))
        for word in defined(text):
            assert word.startswith(f"{name}_") or len(re.findall(rf"\b{word}\b", text)) > 1, word
        internal |= set(re.findall(rf"\bcfgen_{name}_(\w+)", text))
    assert [(a, b) for a in internal for b in internal if a.endswith(f"_{b}")] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("only", "public", "absent"),
    [
        ("ppf,isf", "ppf isf", ["normalizing", "stdlib", "DOMAIN", "exact quantiles"]),
        ("normalize", "normalize", ["inverse_rows", "taylor"]),
        ("in_domain", "in_domain", ["rows", "polynomial"]),
        ("law_isf", "law_new law_free law_isf", ["normalizing", "at_each"]),
    ],
)
def test_only_writes_just_those_functions(tmp_path, only, public, absent):
    text = write_header(tmp_path, "t", "--order", 8, "--of", "student_t", "--only", only)
    assert [word[2:] for word in defined(text) if word.startswith("t_")] == public.split()
    assert [word for word in absent if word in text] == []
    command = f"cfgen generate --order 8 --of student_t --language c --only {only} -o t.h"
    assert text.splitlines()[1] == f" * {command}"
    assert shown(tmp_path, ["t"], "SHOW(T_ORDER);") == 8


@pytest.mark.parametrize(("only", "needs"), [("law_ppf", "density"), ("in_domain", "domain")])
def test_only_refuses_what_a_header_cannot_have(cfgen_command, only, needs):
    result = cfgen_command("generate", "--language", "c", "--order", 2, "--only", only)
    assert result.status == 2 and needs in result.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "about"),
    [
        ('cgf = "-n*log(1 + k*t)"', ["--about", "gamma"]),  # which is then reflected
        ('base = "student_t(k)"\ncorrection = ["1"]', []),
    ],
)
def test_ppf_about_a_reflected_and_a_symmetric_base(tmp_path, generate, keys, about):
    toml, q = POSITIVE_K + keys, [0, 1e-30, 0.2, 0.5, 0.7, 1]
    write_header(tmp_path, "s", "--order", 0, *about, toml=toml)
    body = "".join(f"SHOW(s_ppf({p}, 30, 2.5, 0)); SHOW(s_isf({p}, 30, 2.5, 0));" for p in q)
    module = generate(0, *about, "--only", "ppf,isf", toml=toml)
    expected = module.ppf(q, 30, 2.5, order=0), module.isf(q, 30, 2.5, order=0)
    assert_allclose(shown(tmp_path, ["s"], body, SANITIZED).reshape(-1, 2).T, expected, rtol=1e-13)
