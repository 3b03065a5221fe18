"""One wrong coefficient in the engine makes the verification fail, at the place that it spoils."""

import pytest
import sympy

from cfgen import papers
from cfgen.derivation import flow, recurrences, sums
from cfgen.papers.report import Report, Verdict

HILL_DAVIS, WISHART, WITHERS_NADARAJAH, COCHRAN, AROIAN = papers.PAPERS


def failures(paper):
    report = Report({paper: papers.check_paper(paper)})
    assert not report.passed
    assert "FAILED" in report.text()
    return {finding.where for _, finding in report.select(Verdict.FAILED)}


def spoil(monkeypatch, module, name, change):
    """Pass each result of one function, with its arguments, through `change`."""
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: change(original(*given), *given))


@pytest.mark.slow
def test_a_wrong_coefficient_in_the_recurrences(monkeypatch):
    spoil(
        monkeypatch,
        recurrences,
        "inverse_polynomials",
        lambda table, _: table | {(3, 3, 3): table[3, 3, 3] + 1},
    )
    assert failures(HILL_DAVIS) == {
        "Table 1, P of [3, 3, 3] by the recurrences",
        "Table 1, summed by (49) and (51)",
    }


@pytest.mark.slow
def test_a_wrong_weight_in_the_sums(monkeypatch):
    spoil(monkeypatch, sums, "combination_count", lambda q, blocks: q + (blocks == ((3,), (4,))))
    assert {"Table 1, h^(2) of [3, 4]", "Table 1, P of [3, 4]", "(59)"} <= failures(HILL_DAVIS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "place"),
    [
        (HILL_DAVIS, "(29), gamma2"),
        (WISHART, "(9), factor of N^-2"),
        (WITHERS_NADARAJAH, "k_12"),
        (AROIAN, "(14.1) at r = 2"),
    ],
)
def test_a_wrong_coefficient_in_stirlings_series(monkeypatch, paper, place):
    spoil(monkeypatch, sympy, "bernoulli", lambda b, *k: b * 2 if k == (2,) else b)
    assert place in failures(paper)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "place"),
    [(WITHERS_NADARAJAH, "Example 3.1, degree 2, F total"), (COCHRAN, "(2), third term")],
)
def test_a_wrong_adjustment_in_the_flow(monkeypatch, paper, place):
    def doubled(series, *_):
        if 2 in series.terms:
            series.terms[2] *= 2
        return series

    spoil(monkeypatch, flow, "inverse_series", doubled)
    assert place in failures(paper)
