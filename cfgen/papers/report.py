"""The outcome of the checks, and its text."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

_WIDTH = 100


class Verdict(Enum):
    """How a printed item compares with the derived one."""

    AGREES = "agree"
    ROUNDING = "rounding"
    MISPRINT = "misprints"
    MEASURED = "measured"
    FAILED = "failed"


@dataclass(frozen=True)
class Finding:
    """One printed item, named by its place in the paper."""

    where: str
    verdict: Verdict
    printed: str
    derived: str


# The verdicts that are listed one by one: the heading, and the labels of the two values.
_SECTIONS = {
    Verdict.MISPRINT: (
        (
            "Misprints. Each is a fault of the copy that was checked; the journal may be right.\n"
            "The page docs/papers.md explains the notation."
        ),
        "printed",
        "derived",
    ),
    Verdict.MEASURED: ("Claims and approximations, as measured.", "stated", "measured"),
    Verdict.FAILED: ("FAILED. These differences are not listed.", "expected", "derived"),
}


@dataclass(frozen=True)
class Report:
    """The findings for each paper."""

    findings: Mapping[str, tuple[Finding, ...]]

    def select(self, verdict: Verdict) -> list[tuple[str, Finding]]:
        """Return the findings with one verdict, each with its paper."""
        return [
            (paper, finding)
            for paper, findings in self.findings.items()
            for finding in findings
            if finding.verdict is verdict
        ]

    @property
    def passed(self) -> bool:
        """Whether every difference from the papers is a listed one."""
        return not self.select(Verdict.FAILED)

    def text(self) -> str:
        """Return the counts for each paper, then the misprints, measurements and failures."""
        lines = list(self._counts())
        for verdict in _SECTIONS:
            lines += self._section(verdict)
        failures = len(self.select(Verdict.FAILED))
        total = sum(map(len, self.findings.values()))
        ending = (
            f"{failures} of {total} checks failed." if failures else f"All {total} checks pass."
        )
        return "\n".join([*lines, "", ending])

    def _counts(self) -> Iterator[str]:
        width = max(map(len, self.findings), default=0)
        yield " " * width + "".join(f"{verdict.value:>11}" for verdict in Verdict)
        for paper, findings in self.findings.items():
            counts = Counter(finding.verdict for finding in findings)
            yield paper.ljust(width) + "".join(f"{counts[verdict]:11}" for verdict in Verdict)

    def _section(self, verdict: Verdict) -> Iterator[str]:
        heading, *labels = _SECTIONS[verdict]
        previous = None
        for paper, finding in self.select(verdict):
            if previous is None:
                yield from ("", heading)
            if paper != previous:
                yield f"  {paper}"
            previous = paper
            values = f"{labels[0]} {finding.printed}", f"{labels[1]} {finding.derived}"
            line = f"    {finding.where}: {'; '.join(values)}"
            if len(line) <= _WIDTH:
                yield line
            else:
                yield from (f"    {finding.where}:", *(f"      {value}" for value in values))
