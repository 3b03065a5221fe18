"""Captions: the default ones, and an author's own LaTeX."""

import pytest

from tests.typeset.tools import output, refusal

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
