"""What pdflatex makes of the output, in the journals' classes."""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import sympy

import cfgen
from tests.typeset.tools import CLASSES, needs_tex, output, paper, pdflatex, pdftotext

ROOT = Path(__file__).parents[2]
EQUATION = "derive inverse --order 8 --format latex"
Z = "--of fisher_z --at n1=24 --at n2=60"
VARIED = [
    "table polynomials --order 3 --full --columns lambda,h,normalizing,inverse",
    "table polynomials --order 6 --columns lambda,h,inverse --basis hermite",
    "table polynomials --order 9 --layout compact",
    "table polynomials --order 12 --of wilks",
    "table polynomials --order 40 --of student_t",
    "table polynomials --order 2 --of poisson --about gamma --columns inverse,density",
    "table polynomials --order 8 --of f --layout cumulants",
    "table polynomials --order 2 --about fisher_z",
    f"table points --order 2 {Z} --classical fisher,cochran,lognormal,type3,gram_charlier",
    f"table points --order 12 {Z} --totals --decimals 30",
    "table points --order 4 --of student_t --at df=5,1/3,1e6 --probabilities 1e-12,0.975",
    "derive inverse --order 40 --of student_t --format latex",
    "derive inverse --order 16 --of wilks --format latex --paper-notation",
    "derive distribution --order 8 --of fisher_z --format latex --paper-notation",
    "derive density --order 4 --of studentized_mean --format latex --basis hermite",
    "derive inverse --order 2 --of gamma --about f(a,b) --format latex",
    "derive normalizing --order 1 --of studentized_mean --about fisher_z --format latex",
    "derive distribution --order 8 --of wilks --format latex --form cumulants",
    "derive density --order 4 --of f --format latex --form cumulants --let N=n1+n2",
    "table points --order 4 --of student_t --at df=1,9",
    *(
        f"derive distribution --order 2 --about {base} --format latex"
        for base in ("chi_square", "gamma", "student_t", "f", "fisher_z", "generic")
    ),
]


def coefficients(expansion):
    """The numbers in the engine's polynomials, once their content is pulled out."""
    x, found = expansion.variable, Counter()
    for m in range(1, expansion.order + 1):
        for term in sympy.Add.make_args(expansion.adjustment(m)):
            polynomial = sympy.Poly(term.as_independent(x)[1], x).primitive()[1]
            found.update(str(abs(c)) for c in polynomial.coeffs() if abs(c) > 1)
    return found


@pytest.fixture(scope="module")
def expected():
    return coefficients(cfgen.inverse(12)) + coefficients(cfgen.normalizing(12)), coefficients(
        cfgen.inverse(8)
    )


def numbers_on_the_page(folder):
    """Coefficients: runs of digits that follow a sign or a bracket, or start a cell."""
    return Counter(re.findall(r"(?<![\dux])\d+", pdftotext(folder, "-raw")))


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("style", CLASSES)
def test_the_order_12_table_and_an_order_8_equation(tmp_path, style, expected):
    paper(tmp_path, [output("table polynomials --order 12")], style)
    assert expected[0].total() > 3000
    assert not expected[0] - numbers_on_the_page(tmp_path)
    pages = [page for page in pdftotext(tmp_path).split("\f") if "λ" in page and "[" in page]
    assert len(pages) > 5
    assert all("Polynomial" in page for page in pages)
    paper(tmp_path, [output(EQUATION)], style)
    assert not expected[1] - numbers_on_the_page(tmp_path)
    assert pdftotext(tmp_path).count("(1)") == 1


@needs_tex
def test_a_long_polynomial_breaks_across_lines_and_pages(tmp_path, expected):
    paper(tmp_path, [output(f"{EQUATION} --width 60")])
    assert pdftotext(tmp_path).count("\f") > 1
    assert not expected[1] - numbers_on_the_page(tmp_path)


@needs_tex
def test_a_line_that_is_too_wide_is_noticed(tmp_path):
    with pytest.raises(AssertionError, match="Overfull"):
        paper(tmp_path, [output(f"{EQUATION} --width 70")], "IEEEtran")


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("style", CLASSES)
def test_many_fragments_share_a_paper(tmp_path, style):
    paper(tmp_path, map(output, VARIED), style)


def test_no_fragment_has_a_paragraph_column():
    """On the LaTeX of 2026, REVTeX 4.2 stops at one that has a >{...} prefix."""
    shipped = [path.read_text() for path in (ROOT / "generated/tables").glob("*.tex")]
    fragments = [*map(output, VARIED), *shipped]
    preamble = r"\\begin\{(?:tabular|longtable)\}\{@(.*?)@\{\}\}"
    columns = re.findall(preamble, "".join(fragments), re.S)
    assert any("minipage" in column for column in columns)
    assert not any(re.search(r"(?<![a-z\\])[pmb]\s*\{", column) for column in columns)


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("style", CLASSES)
def test_the_shipped_tables_compile(tmp_path, style):
    paths = sorted((ROOT / "generated/tables").glob("*.tex"))
    page_wide = () if style in ("article", "article-12pt", "amsart") else ("wilks", "wishart")
    paths = [p for p in paths if "polynomials" not in p.stem and not p.stem.startswith(page_wide)]
    paper(tmp_path, [path.read_text() for path in paths], style)


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("style", ["article", "IEEEtran", "mnras", "revtex4-2"])
def test_a_fragment_leaks_nothing(tmp_path, style):
    registers = "tabcolsep jot medmuskip binoppenalty relpenalty interdisplaylinepenalty hsize"
    registers += " columnwidth linewidth baselineskip rightskip font catcode64"
    macros = "arraystretch baselinestretch LT@makecaption @makecaption @captype if@twocolumn"
    macros += " twocolumn@sw"
    state = "".join(rf"\typeout{{STATE \the\{name}}}" for name in registers.split())
    state += "".join(
        rf"\typeout{{STATE \expandafter\meaning\csname {name}\endcsname}}"
        for name in macros.split()
    )
    fragments = map(output, [EQUATION, VARIED[0], VARIED[2], VARIED[8]])
    lines = re.findall(
        "^STATE.*", paper(tmp_path, fragments, style, before=state, after=state), re.M
    )
    assert len(lines) == 40
    assert lines[:20] == lines[20:]


@pytest.mark.slow
@needs_tex
def test_labels_give_the_numbers(tmp_path):
    commands = [VARIED[9], VARIED[0], VARIED[2], "derive inverse --order 4 --format latex"]
    fragments = [output(f"{command} --label a:{i}") for i, command in enumerate(commands)]
    paper(tmp_path, fragments, runs=2, after=r"See \ref{a:0}, \ref{a:1}, \ref{a:2}, \ref{a:3}.")
    assert "See 1, 2, 3, 1." in pdftotext(tmp_path)


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("command", [EQUATION, VARIED[0], VARIED[2], VARIED[8]])
def test_standalone(tmp_path, command):
    pdflatex(tmp_path, output(f"{command} --standalone --caption 'My words'"))
    assert "My words" in pdftotext(tmp_path)


@pytest.mark.slow
def test_the_bytes_do_not_depend_on_the_run():
    script = "import sys, shlex, cfgen.cli\nfor c in sys.argv[1:]: cfgen.cli.main(shlex.split(c))"
    commands = [VARIED[i] for i in (5, 7, 8, 15, 16)]
    for seed in "12":
        done = subprocess.run(
            [sys.executable, "-c", script, *commands],
            env=os.environ | {"PYTHONHASHSEED": seed},
            cwd=ROOT,
            capture_output=True,
            text=True,
        )
        assert done.stdout == "".join(map(output, commands))


def test_the_wrapper_binds_the_whole_gallery():
    bound = re.findall(r"\\input\{gallery_(.*)\}", (ROOT / "docs/tables.tex").read_text())
    assert sorted(bound) == sorted(path.stem for path in (ROOT / "docs/gallery").glob("*.toml"))


def test_the_wrapper_binds_every_generated_table():
    bound = re.findall(r"\\input\{(.*)\}", (ROOT / "docs/tables.tex").read_text())
    assert sorted(bound) == sorted(path.stem for path in (ROOT / "generated/tables").glob("*.tex"))


@pytest.mark.slow
@needs_tex
def test_the_wrapper_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("TEXINPUTS", f"{ROOT / 'generated/tables'}{os.pathsep}")
    assert "undefined" not in pdflatex(tmp_path, (ROOT / "docs/tables.tex").read_text(), runs=2)
