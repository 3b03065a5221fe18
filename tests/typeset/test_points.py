"""Percentage points: against the papers, closed forms and SciPy, to the last printed digit."""

import csv
import random
import re
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import pytest
from mpmath import mp
from scipy import stats

from cfgen.papers import cochran, withers_nadarajah
from cfgen.reference import percentage_points
from cfgen.reference.percentage_points import correctly_rounded
from cfgen.system import threads
from tests.typeset.reader import rows
from tests.typeset.tools import boxes, needs_tex, output, paper, pdftotext, refusal, warning

Z = "--at n1=24 --at n2=60 --upper"


def records(words, *more):
    return list(csv.DictReader(output(f"table points {words} --format csv", *more).splitlines()))


def test_example_3_1():
    words = f"--order 4 --of f {Z} --probabilities 0.05 --totals --classical z --decimals 7"
    for found, printed in zip(records(words), withers_nadarajah.EXAMPLE, strict=True):
        assert (found["z"], found["series"], found["exact"]) == (
            printed[1],
            printed[3],
            "1.7001167",
        )
        assert found["series_error"] == printed[4]
        assert float(found["z_z"]) == pytest.approx(float(printed[0].rstrip("~")), abs=1e-7)
        assert float(found["z_error"]) == pytest.approx(float(printed[2].rstrip("~")), abs=1e-7)


def test_cochrans_comparison():
    words = f"--order 2 --of fisher_z {Z} --probabilities 0.2,0.01,0.001 --classical fisher,cochran"
    for found, printed in zip(records(words), cochran.COMPARISON_TABLE.values(), strict=True):
        assert (found["fisher"], found["exact"]) == (printed[1], printed[3])
        assert abs(Decimal(found["cochran"]) - Decimal(printed[2])) <= Decimal(
            "0.0001"
        )  # his λ is rounded


@pytest.mark.slow
def test_a_classical_point_of_f_is_that_of_z():
    words = f"--order 2 {Z} --classical lognormal,type3,gram_charlier --decimals 14"
    for z, f in zip(records(f"{words} --of fisher_z"), records(f"{words} --of f"), strict=True):
        for method in ("lognormal", "type3", "gram_charlier"):
            assert float(f[method]) == pytest.approx(mp.exp(2 * float(z[method])), rel=1e-13)
            assert abs(float(z[f"{method}_error"])) < 0.005


def test_every_digit_is_right_far_past_double_precision():
    """Student's t on 2 degrees of freedom and its order-2 series both have closed forms."""
    rng = random.Random(3)
    levels = [f"0.{rng.randint(1, 9999):04}" for _ in range(12)] + ["1e-30"]
    words = f"--order 2 --of student_t --at df=2 --decimals 40 --probabilities {','.join(levels)}"
    with mp.workdps(130):
        for level, found in zip(levels, records(words), strict=True):
            q = mp.mpf(level)
            u, exact = mp.sqrt(2) * mp.erfinv(2 * q - 1), (2 * q - 1) / mp.sqrt(2 * q * (1 - q))
            series = u + (u**3 + u) / 8
            for key, number in (
                ("exact", exact),
                ("series", series),
                ("series_error", series - exact),
            ):
                assert Fraction(found[key]) * 10**40 == int(mp.nint(number * 10**40))


@pytest.mark.parametrize(
    ("number", "rounded"),
    [("0.125", "0.12"), ("0.135", "0.14"), ("-0.001", "0.00"), ("0.125" + "0" * 30 + "1", "0.13")],
)
def test_a_value_near_half_way(number, rounded):
    [row] = correctly_rounded(lambda: [{"x": threads.mp.mpf(number)}], 2)
    assert str(row["x"]) == rounded


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "law"),
    [
        ("--of chi_square --at df=30", stats.chi2(30)),
        ("--of noncentral_chi_square --at df=30 --at nc=9 --about gamma", stats.ncx2(30, 9)),
        ("--of hotelling --at n=200 --at p=1 --at q=1", stats.f(1, 200)),
    ],
)
def test_exact_points_and_series_agree_with_scipy(words, law):
    for found in records(f"--order 4 {words} --decimals 6"):
        expected = law.ppf(float(found["lower_tail"]))
        assert found["exact"] == f"{expected:.6f}"
        assert float(found["series"]) == pytest.approx(expected, rel=1e-4)


def test_a_lattice_law_has_whole_points():
    for found in records(
        "--order 4 --of binomial --at n=31,200 --at p=0.5,1/3 --probabilities 0.01,0.6"
    ):
        law = stats.binom(int(found["n"]), float(Fraction(found["p"])))
        assert (
            found["exact"]
            == found["series_rounded"]
            == f"{law.ppf(float(found['lower_tail'])):.0f}"
        )
        assert found["series_error"] == "0"


def test_a_file_with_a_builtins_name_gets_no_exact_law(tmp_path):
    (path := tmp_path / "gamma.toml").write_text('size = "shape"\ncgf = "-shape*log(1 - 2*t)"')
    lines = output("table points --order 6 --at shape=20 --format csv --of", str(path)).splitlines()
    assert lines[:2] == ["shape,lower_tail,series", f"20,0.9,{stats.chi2(40).ppf(0.9):.4f}"]


def test_any_cumulants():
    [found] = records("--order 2 --at lambda3=0 --at lambda4=12 --probabilities 0.01 --decimals 12")
    assert found["series"] == "-5.131800615088"


def test_an_unknown_exact_value_is_blank():
    found = records("--order 4 --of hotelling --at n=50 --at p=2,3 --at q=3 --probabilities 0.9")
    assert [bool(row["exact"]) for row in found] == [True, False]


def test_the_three_formats_hold_the_same_numbers():
    words = "--order 4 --of student_t --at df=12,40 --probabilities 0.01,0.9995"
    expected = [[row[key] for key in ("exact", "series", "series_error")] for row in records(words)]
    latex = rows(output(f"table points {words}"))
    plain = [
        [re.sub(r"\\hphantom\{(\{.\})?\d*\}|[{}$+]", "", cell) for cell in row[2:]] for row in latex
    ]
    lines = output(f"table points {words} --format markdown").splitlines()[-4:]
    assert plain == expected
    assert [re.findall(r"-?[\d.]+", line)[2:] for line in lines] == expected
    assert len({tuple(m.start() for m in re.finditer(r"\.", line)) for line in lines}) == 1


@needs_tex
def test_decimal_points_are_in_line_on_the_page(tmp_path):
    words = "--order 4 --of student_t --at df=5 --probabilities 0.001,0.4,0.95,0.9999"
    paper(tmp_path, [output(f"table points {words}")])
    numbers = [box for box in boxes(tmp_path) if re.fullmatch(r"[+−]?\d+\.\d+", box[0])]
    assert len(numbers) == 16
    digit = min(
        (right - left) / (len(word) - 0.444) for word, left, right in numbers if word[0] == "0"
    )
    places = sorted(right - digit * len(word.split(".")[1]) for word, _, right in numbers)
    assert all(places[i + 3] - places[i] < 0.1 for i in range(0, 16, 4))


def test_a_markdown_caption_stays_text():
    text = output(
        "table points --order 0 --of gamma --at shape=1 --format markdown --caption",
        "# <b>|*a*\n[x](y)",
    )
    assert "\n" + r"\# \<b\>\|\*a\* \[x\](y)" + "\n" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--at shape="),
        ("--at shap=2", "did you mean 'shape'"),
        ("--at shape=-2", "shape must be"),
        ("--at shape=2,x", "shape"),
        ("--at shape=2,", "shape"),
        ("--at shape=1e300", "at most 1e+18"),
        ("--at shape=1e-18 --decimals 50 --order 4", "too wide for a page"),
        ("--at shape=2 --probabilities 95", "between 0 and 1"),
        ("--at shape=2 --decimals -1", "decimals"),
        ("--at shape=2 --classical fisher", "fisher_z and f only"),
        ("--at shape=2 --classical paulson", "unknown classical"),
        ("--at shape=2 --format csv --caption a", "--caption does not go"),
    ],
)
def test_bad_input(words, cause):
    assert cause in refusal(f"table points --order 2 --of gamma {words}")


KURTOSIS = """description = "The sample kurtosis, 100% normal"
size = "n"
function = "(m4 - 4*m3*m1 + 6*m2*m1^2 - 3*m1^4)/(m2 - m1^2)^2"
population = { cgf = "t^2/2" }
"""


@pytest.fixture(scope="module")
def kurtosis(tmp_path_factory):
    """At n = 50 its series of order 4 puts the 95% point below the 5% point."""
    (path := tmp_path_factory.mktemp("points") / "file_name.toml").write_text(KURTOSIS)
    return f"table points --order 4 --at n=50,5000 --probabilities 0.05,0.95 --of {path}"


@pytest.mark.slow
def test_a_failed_series_is_marked_and_warned_of(kurtosis):
    markdown = output(f"{kurtosis} --format markdown")
    assert re.findall(r"([\d.]+)†", markdown) == ["2.4396", "0.8762"]
    assert markdown.splitlines()[-1].startswith("† The series has failed")
    assert [r"^{\dagger}$" in row[-1] for row in rows(output(kurtosis))] == [True] * 2 + [False] * 2
    lines = output(f"{kurtosis} --format csv").splitlines()
    assert lines[:3] == ["n,lower_tail,series", "50,0.05,2.4396", "50,0.95,0.8762"]
    for format in ("latex", "markdown", "csv"):
        assert "failed in 2 of 4 rows, first at n = 50" in warning(f"{kurtosis} --format {format}")


@needs_tex
def test_the_mark_and_the_description_are_on_the_page(tmp_path, kurtosis):
    paper(tmp_path, [output(kurtosis)])
    text = " ".join(pdftotext(tmp_path).split())
    assert text.count("†") == 3
    assert "The sample kurtosis, 100% normal: percentage points" in text
    assert "file_" not in output(kurtosis).partition(r"\caption")[2]
    assert "file" not in output(f"{kurtosis} --format markdown")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "marked"),
    [
        # Outside the support: the normal approximation 2 - 2*1.645 is negative.
        ("--order 0 --of chi_square --at df=2 --probabilities 0.05,0.5", [True, False]),
        # Beyond a turn: u - (u^3 - 3u)/30 is least at u = -3.32.
        ("--order 2 --at lambda3=0 --at lambda4=-0.8 --probabilities 1e-4,0.2", [True, False]),
        # Growing terms, by the order of each row.
        ("--order 4 --of student_t --at df=1 --probabilities 0.99 --totals", [False, True, True]),
        (
            "--order 8 --of wilks --at n=30 --at p=2 --at q=3 --probabilities 1e-9,0.999",
            [False] * 2,
        ),
        ("--order 4 --of binomial --at n=200 --at p=0.3 --probabilities 0.001,0.5", [False] * 2),
    ],
)
def test_which_rows_are_marked(words, marked):
    command = f"table points {words} --format markdown"
    lines = [line for line in output(command).splitlines() if line.startswith("|")]
    assert ["†" in line for line in lines[2:]] == marked
    assert bool(warning(command)) == any(marked)


@pytest.mark.slow
def test_a_users_density_gives_the_exact_column(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        'size = "n"\ndensity = "x^(-3/2)*exp(-n*(x - 1)^2/(2*x))"\nsupport = [0, inf]'
    )
    [found] = records("--order 4 --at n=30 --probabilities 0.95 --decimals 6", "--of", str(path))
    assert found["exact"] == f"{stats.invgauss(1 / 30, scale=30).ppf(0.95):.6f}"


def test_a_long_table_shows_its_progress(monkeypatch):
    steps = []

    @contextmanager
    def progress(total, unit):
        steps.append(total)
        yield steps.append

    monkeypatch.setattr(percentage_points, "progress", progress)
    warning("table points --order 2 --of gamma --at shape=9,10 --totals --probabilities 0.3,0.4")
    assert steps == [12, 3, 3, 3, 3]
