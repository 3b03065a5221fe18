"""`cfgen verify`: what five papers print, against what the engine and the exact laws give."""

from collections.abc import Callable

from cfgen.papers import aroian, cochran, hill_davis, wishart, withers_nadarajah
from cfgen.papers.ledger import Ledger
from cfgen.papers.report import Finding, Report
from cfgen.system.threads import precision

__all__ = ["PAPERS", "Report", "check_paper", "verify"]

PAPERS: dict[str, Callable[[Ledger], None]] = {
    "Hill and Davis (1968)": hill_davis.check,
    "Wishart (1957)": wishart.check,
    "Withers and Nadarajah (2012)": withers_nadarajah.check,
    "Cochran (1940)": cochran.check,
    "Aroian (1941)": aroian.check,
}


def check_paper(paper: str) -> tuple[Finding, ...]:
    """Derive afresh what one paper prints, and compare."""
    ledger = Ledger()
    with precision(25):
        PAPERS[paper](ledger)
    return tuple(ledger.findings)


def verify() -> Report:
    """Check every paper."""
    return Report({paper: check_paper(paper) for paper in PAPERS})
