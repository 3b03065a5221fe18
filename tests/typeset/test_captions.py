"""Captions: the default ones, and an author's own LaTeX."""

import random
import re

import pytest

from cfgen.typeset.latex.descriptions import with_mathematics
from tests.typeset.tools import needs_tex, output, pdflatex, refusal

COMMANDS = [
    "derive inverse --order 1 --format latex",
    "table polynomials --order 1",
    "table points --order 1 --of gamma --at shape=9",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_an_authors_latex_is_written_as_typed(command):
    caption = r"Upper 5\% points of $\hat\rho_{n}$, after \cite{hd}, at \$1 \{each\}"
    assert caption in output(command, "--caption-latex", caption)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--caption-latex", "5% points"], r"write \%"),
        (["--caption-latex", "a} b{"], "braces do not match"),
        (["--caption-latex", r"\emph{a"], "braces do not match"),
        (["--caption-latex", "a\\"], "backslash"),
        (["--caption-latex", "$a"], "no partner"),
        (["--caption-latex", "a", "--caption", "b"], "not both"),
        (["--caption-latex", "a", "--format", "text"], "is for --format latex"),
    ],
)
def test_a_caption_that_cannot_work_is_refused(words, cause):
    assert cause in refusal(COMMANDS[0], *words)


def caption_of(folder, description, *words):
    (path := folder / "own.toml").write_text(
        f"description = '''{description}'''\nsize = 'n'\n"
        "parameters = ['a', 'theta', 'p1', 'rate']\n"
        "cumulants = 'n*(r + a^2 + theta^2 + p1^2 + rate^2)'"
    )
    latex = output.__wrapped__("table polynomials --order 1 --of", str(path), *words)
    return re.search(r"\\caption\{(.*): terms of", latex)[1]


@pytest.mark.parametrize(
    ("description", "expected"),
    [
        (
            "The ratio of n returns, with mean theta",
            r"The ratio of $n$ returns, with mean $\theta$",
        ),
        (
            "A test of a shape a in a sample (at p1)",
            "A test of a shape $a$ in a sample (at $p_{1}$)",
        ),
        ("Pearson's r, e.g. at a known rate", "Pearson's $r$, e.g. at a known rate"),
        ("A t-test (divisor n - 1) at 5%", r"A $t$-test (divisor $n - 1$) at 5\%"),
        ("T^2 over (n + 1)/2 in AR(1)", "$T^{2}$ over $(n + 1)/2$ in AR(1)"),
        ("The 2x2 table with p1 = 0.5.", "The 2x2 table with $p_{1} = 0.5$"),
    ],
)
def test_a_default_caption_sets_parameters_as_mathematics(tmp_path, description, expected):
    assert caption_of(tmp_path, description) == expected


def test_a_default_caption_has_the_authors_symbols(tmp_path):
    found = caption_of(tmp_path, "Mean theta, scale n/theta", "--symbol", "theta=m+1")
    assert found == "Mean $m+1$, scale $n/(m+1)$"
    latex = output("table polynomials --order 2 --of student_t --symbol df=f")
    assert "Student's $t$ with $f$ degrees of freedom" in latex


@needs_tex
def test_any_description_compiles(tmp_path):
    rng = random.Random(2)
    units = [*"^^()()+-*/=_$%{}\\ ", " ", "n", "a", "theta", "p1", "2", "0.5", "word"]
    descriptions = ["".join(rng.choices(units, k=14)) for _ in range(300)]
    symbols = {"n": "n", "a": "a^{*}", "theta": r"\theta", "p1": "p_{1}"}
    body = "\n\n".join(f"x{with_mathematics(words, symbols)}" for words in descriptions)
    pdflatex(
        tmp_path, rf"\documentclass{{article}}\begin{{document}}\raggedright {body}\end{{document}}"
    )
