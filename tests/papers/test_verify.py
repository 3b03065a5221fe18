import re
import subprocess
import sys
from pathlib import Path

import pytest

from cfgen import papers
from cfgen.papers.report import Verdict

ROOT = Path(__file__).parents[2]
HILL_DAVIS = "Hill and Davis (1968)"


@pytest.fixture(scope="module")
def report():
    return papers.verify()


@pytest.mark.slow
def test_every_paper_verifies(report):
    assert report.passed, report.text()
    assert all(report.findings[paper] for paper in papers.PAPERS)


def test_the_text_shows_both_values_of_a_misprint(report):
    text = report.text()
    assert (
        "Table 1, P of [3, 4]: printed -(6*x^4 - 5*x^2 + 2); derived -6*(x^4 - 5*x^2 + 2)" in text
    )
    assert "fault of the copy that was checked" in text
    assert "FAILED" not in text


def test_every_cell_of_table_1_is_checked(report):
    cell = re.compile(r"Table 1, \S+ of \[[\d, ]+\]")
    assert sum(bool(cell.fullmatch(f.where)) for f in report.findings[HILL_DAVIS]) == 15 * 7


def test_the_docs_list_exactly_the_misprints(report):
    page = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| (.+?) \| `(.+?)` \| `(.+?)` \|$", page, re.MULTILINE)
    findings = report.select(Verdict.MISPRINT)
    assert sorted(listed) == sorted((f.where, f.printed, f.derived) for _, f in findings)


@pytest.mark.slow
def test_verifying_loads_no_generated_code():
    code = "import sys, cfgen.papers as p; p.check_paper('Cochran (1940)'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert not {b"cfgen.generated", b"cfgen.codegen", b"cfgen.typeset", b"cfgen.numeric"} & set(
        run.stdout.split()
    )
