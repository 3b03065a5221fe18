"""Running the command and pdflatex."""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
from functools import cache

import pytest

from cfgen.cli import main

needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext; .ci/run lists the packages",
)

CLASSES = {
    "article": r"\documentclass{article}",
    "article-12pt": r"\documentclass[12pt]{article}",
    "amsart": r"\documentclass{amsart}",
    "elsarticle": r"\documentclass[5p]{elsarticle}",
    "IEEEtran": r"\documentclass{IEEEtran}",
    "mnras": r"\documentclass[fleqn]{mnras}",
    "revtex4-2": r"\documentclass[reprint,aps,pra]{revtex4-2}",
}


def _run(command, words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([*shlex.split(command), *words])
    return status, out.getvalue(), err.getvalue()


@cache
def output(command, *words):
    """What a command that succeeds prints."""
    status, out, err = _run(command, words)
    assert status == 0, err
    return out


def warning(command, *words):
    """What a command that succeeds says on standard error."""
    status, _, err = _run(command, words)
    assert status == 0, err
    return err


def refusal(command, *words):
    """The one message with which a command refuses its input."""
    status, out, err = _run(command, words)
    assert (status, out, err.count("\n")) == (2, "", 1), err
    return err


def pdflatex(folder, source, runs=1):
    """Compile a document, which must give no error and nothing overfull. Returns the log."""
    (folder / "paper.tex").write_text(source)
    for _ in range(runs):
        command = ["pdflatex", "-no-shell-escape", "-interaction=batchmode", "paper.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "paper.log").read_text("latin-1")
    faults = re.findall(r"^(?:!|Overfull|Missing character|.*Float too large).*\n.*", log, re.M)
    assert (done.returncode, faults) == (0, []), faults
    return log


def paper(folder, fragments, style="article", runs=1, before="", after=""):
    """Input the fragments in one paper that loads only the packages that they name."""
    packages, body = set(), ""
    for i, fragment in enumerate(fragments):
        (folder / f"part{i}.tex").write_text(fragment)
        packages |= set(re.search(r"^% Needs \\usepackage\{(.*)\}$", fragment, re.M)[1].split(","))
        body += f"Words before.\n\\input{{part{i}}}\nWords after.\n\n"
    preamble = f"{CLASSES[style]}\\usepackage{{{','.join(sorted(packages))}}}\\pagestyle{{empty}}"
    return pdflatex(
        folder, f"{preamble}\\begin{{document}}{before}\n{body}{after}\\end{{document}}", runs
    )


def pdftotext(folder, *options):
    """The text that lies on the pages of the last paper."""
    command = ["pdftotext", *options, "paper.pdf", "-"]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.decode()


def boxes(folder):
    """Each word of the last paper, with its left and right edge."""
    found = re.findall(r'xMin="(.*?)".*?xMax="(.*?)".*?>(.*)</word>', pdftotext(folder, "-bbox"))
    return [(word, float(left), float(right)) for left, right, word in found]
