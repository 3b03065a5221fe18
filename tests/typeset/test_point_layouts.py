"""Percentage points: the wide layout, estimated errors, simulated columns and their marks."""

import csv
import importlib
import re

import numpy as np
import pytest
import sympy
from scipy import stats

import cfgen
from cfgen.reference.simulated import SimulatedLaw
from tests.typeset.reader import rows
from tests.typeset.tools import needs_tex, output, paper, pdftotext, refusal, warning

FILES = {
    "kurtosis": """size = "n"
population = { law = "normal(0, 1)" }
function = "mean((X - mean(X))^4)/mean((X - mean(X))^2)^2"
""",
    "variance": 'size = "n"\npopulation = { law = "exponential(1)" }\nfunction = "var(X)"',
    "share": """size = "n"
population = { law = "bernoulli(1/3)" }
function = "mean(X)"
lattice = "1/n"
support = [0, 1]
""",
    "logistic": 'description = "A law"\ndensity = "1/cosh(x/2)^2"',
    "logarithm": 'size = "n"\npopulation = { law = "normal(1, 1)" }\nfunction = "log(mean(X))"',
}
SIZES = "--at n=300,400,600,900 --probabilities 0.01,0.05,0.95,0.99"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    for name, text in FILES.items():
        (folder / f"{name}.toml").write_text(text)
    return {name: folder / f"{name}.toml" for name in FILES}


def records(words):
    return list(csv.DictReader(output(f"table points {words} --format csv").splitlines()))


def body(words):
    """The rows of the Markdown table."""
    lines = output(f"table points {words} --format markdown").splitlines()
    return [line for line in lines if line.startswith("|")][2:]


@pytest.mark.slow
def test_four_sizes_by_four_levels_are_four_rows(files):
    words = f"--order 2 {SIZES} --of {files['variance']}"
    long, words = [row["series"] for row in records(words)], f"{words} --layout wide"
    assert list(records(words)[0]) == ["n", "0.01", "0.05", "0.95", "0.99"]
    expected = [long[i : i + 4] for i in range(0, 16, 4)]
    assert [list(row.values())[1:] for row in records(words)] == expected
    for lines in body(words), map(" ".join, rows(output(f"table points {words}"))):
        assert [re.findall(r"\d\.\d+", line) for line in lines] == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "--of f --at n1=24,30 --at n2=60 --upper --classical z,fisher --totals --errors",
        "--of binomial --at n=40,50 --at p=1/3 --simulate 500 --totals",
        "--of student_t --at df=9 --simulate 500 --errors",
    ],
)
def test_the_wide_layout_holds_every_number_of_the_long_one(words):
    long, wide = (records(f"--order 2 {words} --layout {layout}") for layout in ("long", "wide"))
    stub = list(wide[0])[: list(wide[0]).index("quantity")]
    [tail] = [name for name in long[0] if name.endswith("_tail")]
    for row in long:
        found = [
            (line["quantity"], line[row[tail]])
            for line in wide
            if all(line[name] in (row[name], "") for name in stub)
        ]
        assert sorted(found) == sorted((k, v) for k, v in row.items() if k not in (*stub, tail))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"), [("student_t", {"df": 9}), ("wilks", {"n": 9, "p": 2, "q": 3})]
)
@pytest.mark.parametrize("order", [2, 5])
def test_the_estimated_error_is_the_generated_modules(name, values, order):
    module = importlib.import_module(f"cfgen.generated.{name}")
    at = " ".join(f"--at {parameter}={value}" for parameter, value in values.items())
    found = records(f"--order {order} --of {name} {at} --errors --decimals 10")
    expected = module.error([0.9, 0.95, 0.99], **values, order=order)
    assert [float(row["estimated_error"]) for row in found] == pytest.approx(expected, rel=1e-6)


def test_order_0_has_no_estimated_error():
    assert records("--order 0 --of gamma --at shape=9 --errors")[0]["estimated_error"] == ""


def test_a_large_estimated_error_is_marked(files):
    """A million samples at n = 200 put the 95% point at 3.573, and give 3.4447 the size 8.4%."""
    words = f"--order 4 --at n=200,1000 --probabilities 0.95 --of {files['kurtosis']}"
    assert [re.search(r"3\.\d+†?", line)[0] for line in body(words)] == ["3.4447†", "3.2601"]
    assert "estimated error is large" in warning(f"table points {words}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sizes"), [("kurtosis", "100,200,400"), ("variance", "20,50,150")]
)
def test_no_point_with_a_size_that_is_far_out_lacks_a_mark(files, name, sizes):
    words = f"--order 4 --at n={sizes} --probabilities 0.01,0.05,0.95,0.99 --of {files[name]}"
    far_out = []
    for row, line in zip(records(f"{words} --simulate 20000"), body(words), strict=True):
        nominal, attained = (
            min(p, 1 - p) for p in map(float, (row["lower_tail"], row["attained"]))
        )
        far_out += [line] * (not 2 / 3 < attained / nominal < 3 / 2)
    assert far_out
    assert all("†" in line for line in far_out)


@pytest.mark.parametrize("upper", [False, True])
def test_the_simulated_columns_are_those_of_simulate(files, upper):
    words = f"--order 1 --at n=30,40 --probabilities 0.1 --decimals 9 --of {files['variance']}"
    row = records(f"{words} --simulate 2000 --seed 7" + " --upper" * upper)[1]
    values = cfgen.Statistic.load(files["variance"]).simulate({"n": 40}, 2000, random_state=7)
    assert list(row)[2:] == ["series", "simulated", "attained", "attained_standard_error"]
    assert row["simulated"] == f"{np.sort(values)[1799 if upper else 199]:.9f}"
    attained = np.mean((values > float(row["series"])) == upper)
    assert float(row["attained"]) == pytest.approx(attained, abs=1e-9)
    error = np.sqrt(attained * (1 - attained) / 2000)
    assert float(row["attained_standard_error"]) == pytest.approx(error, rel=0.02)
    assert records(f"{words} --simulate 99") == records(f"{words} --simulate 99 --seed 0")


@pytest.mark.slow
def test_a_contradicted_point_is_marked():
    """On 10 degrees of freedom, the normal 95% point has size 6.6%."""
    words = "--order 4 --of student_t --at df=10 --probabilities 0.95 --totals --simulate 20000"
    assert ["‡" in line for line in body(words)] == [True, False, False]
    assert [r"\ddagger" in row[2] for row in rows(output(f"table points {words}"))] == [1, 0, 0]
    assert "contradicts the series in 1 of 3 rows" in warning(f"table points {words} --format csv")
    assert "‡" not in output(f"table points {words} --format csv")


def test_a_right_point_is_contradicted_once_in_a_thousand():
    rng, level = np.random.default_rng(0), sympy.Rational(1, 20)
    laws = (SimulatedLaw(rng.random(400), 0) for _ in range(8000))
    assert 1 <= sum(law.contradicts(0.05, level) for law in laws) <= 16


def test_on_a_lattice_the_rounded_point_is_judged(files):
    words = (
        f"--order 2 --at n=20 --probabilities 0.1,0.6,0.9 --simulate 20000 --of {files['share']}"
    )
    law = stats.binom(20, 1 / 3)
    for row in records(words):
        point = law.ppf(float(row["lower_tail"]))
        assert float(row["simulated"]) == point / 20
        assert float(row["attained"]) == pytest.approx(law.cdf(point), abs=0.012)
    assert "‡" not in "".join(body(words))


def test_a_tail_beyond_the_samples_has_no_simulated_point():
    [row] = records("--order 2 --of gamma --at shape=50 --probabilities 1e-6 --simulate 1000")
    assert (row["simulated"], float(row["attained"])) == ("", 0)
    assert float(row["attained_standard_error"]) > 0


def test_undefined_samples_are_reported_on_the_page(files):
    words = f"table points --order 2 --at n=4 --simulate 10000 --of {files['logarithm']}"
    count = int(
        re.search(r"undefined \(NaN\) in (\d+) of 10000 samples at n = 4", warning(words))[1]
    )
    assert count == pytest.approx(10000 * stats.norm.cdf(-2), abs=50)
    for format in ("latex", "markdown"):
        assert f"undefined in {count} of them" in output(f"{words} --format {format}")


def test_a_default_caption_sets_parameters_as_mathematics(tmp_path):
    (path := tmp_path / "own.toml").write_text(f'description = "Var of n"\n{FILES["variance"]}')
    words = f"table points --order 0 --at n=9 --of {path}"
    assert r"\caption{Var of $N$: percentage" in output(words, "--symbol", "n=N")
    assert r"\caption{Of $s^2$}" in output(words, "--caption-latex", "Of $s^2$")


@pytest.mark.slow
def test_a_density_with_no_size_has_only_exact_points(files):
    words = f"--probabilities 0.2 --decimals 1 --of {files['logistic']}"
    assert records(words) == [{"lower_tail": "0.2", "exact": f"{stats.logistic.ppf(0.2):.1f}"}]
    exact, attained, _, simulated = records(f"{words} --simulate 20000 --layout wide")
    assert exact["0.2"] == simulated["0.2"]
    assert float(attained["0.2"]) == pytest.approx(0.2, abs=0.01)
    for format in ("latex", "markdown"):
        text = output(f"table points {words} --format {format}")
        assert re.search(r"law: percentage points\.?}?$", text, re.M)
    assert "--errors needs a series" in refusal(f"table points {words} --errors")
    assert "--order" in refusal("table points --of gamma --at shape=2")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--of gamma --at shape=2 --seed 1", "--seed needs --simulate"),
        ("--of gamma --at shape=2 --simulate 0", "--simulate"),
        ("--of gamma --at shape=2 --simulate 9 --seed -1", "--seed"),
        ("--of gamma --at shape=2 --format csv --caption-latex a", "--caption-latex does not go"),
        ("--at lambda3=0 --simulate 9", "--simulate needs a statistic"),
    ],
)
def test_bad_input(words, cause):
    assert cause in refusal(f"table points --order 1 {words}")


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("style", ["article", "elsarticle", "revtex4-2"])
def test_the_new_tables_fit_the_page(tmp_path, files, style):
    levels = ",".join(f"0.{k:02}" for k in range(5, 100, 10))
    commands = [
        f"--order 4 --at n=50,200 --of {files['kurtosis']} --errors --simulate 2000",
        f"--order 4 --at n=50,200 --of {files['kurtosis']} --errors --simulate 2000 --layout wide",
        f"--order 2 --of student_t --at df=5,9 --probabilities {levels} --layout wide",
        "--order 2 --of f --at n1=9 --at n2=20,40 --classical z --totals --layout wide",
    ]
    paper(tmp_path, [output(f"table points {words}") for words in commands], style, runs=2)
    assert "‡" in pdftotext(tmp_path)
