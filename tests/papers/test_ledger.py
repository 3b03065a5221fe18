import pytest
import sympy
from mpmath import mp

from cfgen.papers.ledger import Ledger, Misprint
from cfgen.papers.report import Report, Verdict

X = sympy.Symbol("x")


def verdict(method, *arguments):
    ledger = Ledger()
    getattr(ledger, method)("(1)", *arguments)
    (finding,) = ledger.findings
    assert Report({"A paper": (finding,)}).passed == (finding.verdict is not Verdict.FAILED)
    return finding.verdict


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        ("(x - 1)*(x + 1)", Verdict.AGREES),
        ("x^2 + 1", Verdict.FAILED),
        (Misprint("x^2 + 1", "x^2 - 1"), Verdict.MISPRINT),
        (Misprint("x^2 + 1", "x^2 - 2"), Verdict.FAILED),
        (Misprint("(x - 1)*(x + 1)", "x^2 - 1"), Verdict.FAILED),
    ],
)
def test_formulas(item, expected):
    assert verdict("formula", item, X**2 - 1, {"x": X}) is expected
    assert verdict("sampled", item, [({"x": 2}, 3), ({"x": 5}, 24)]) is expected


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        ("3.1416", Verdict.AGREES),
        ("3.1415", Verdict.FAILED),
        ("3.14160", Verdict.FAILED),
        ("3.1415~", Verdict.ROUNDING),
        ("3.1416~", Verdict.FAILED),
        ("3.1424~", Verdict.FAILED),
        (Misprint("3.4116", "3.1416"), Verdict.MISPRINT),
        (Misprint("3.4116", "3.1417"), Verdict.FAILED),
    ],
)
def test_numbers(item, expected):
    assert verdict("number", item, +mp.pi) is expected


def test_a_rule_needs_cases_and_no_exception():
    assert verdict("holds", [(1, True), (2, True)]) is Verdict.AGREES
    assert verdict("holds", [(1, True), (2, False)]) is Verdict.FAILED
    assert verdict("holds", []) is Verdict.FAILED
    assert verdict("sampled", "1", []) is Verdict.FAILED


def test_a_measurement_must_stay_as_recorded():
    assert verdict("measured", "0.1", "2.5", mp.mpf(2.52)) is Verdict.MEASURED
    assert verdict("measured", "0.1", "2.5", mp.mpf(2.7)) is Verdict.FAILED
    assert verdict("measured", "0.1", "2.5", mp.nan) is Verdict.FAILED
