"""The ways of comparing a printed item with a derived one.

Printed items are text: a formula, or a number with exactly the printed digits. A number that
ends in ``~`` is listed as off in its last place, by no more than `ROUNDING_UNITS`.
"""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import partial
from typing import NamedTuple, TypeAlias

import sympy
from mpmath import mpf

from cfgen.algebra.formula import FUNCTIONS, Functions, parse
from cfgen.papers.report import Finding, Verdict
from cfgen.system.threads import mp

ROUNDING_UNITS = 7
_SAMPLED_TOLERANCE = 1e-18  # the absolute error of a formula that is compared in numbers


def _power_sum(r: sympy.Expr, last: sympy.Expr, first: int, base: sympy.Expr) -> sympy.Expr:
    if not last.is_Integer:
        return sympy.Sum(base**-r, (_K, first, last))
    return sympy.Add(*(base.subs(_K, k) ** -r for k in range(first, last + 1)))


# Aroian's partial sums: of 1/k^r from k = 1, and of 1/(2k + 1)^r from k = 0.
_K = sympy.Dummy("k")
_FUNCTIONS: Functions = {
    **FUNCTIONS,
    "zeta": (1, sympy.zeta),
    "S": (2, partial(_power_sum, first=1, base=_K)),
    "T": (2, partial(_power_sum, first=0, base=2 * _K + 1)),
}


class Misprint(NamedTuple):
    """What the copy has, and what it should have."""

    printed: str
    correction: str


Printed: TypeAlias = str | Misprint
Names: TypeAlias = Mapping[str, sympy.Expr | int]


def read(text: str, names: Names) -> sympy.Expr:
    """Return the value of a printed formula."""
    return parse(text, {name: sympy.S.One * value for name, value in names.items()}, _FUNCTIONS)


def corrected(item: Printed) -> str:
    """Return an item as it should be printed."""
    return item.correction if isinstance(item, Misprint) else item


def as_number(expr: sympy.Expr) -> mpf:
    """Return the value of a constant, or NaN if it has a sum between fractional limits."""
    return mp.nan if expr.has(sympy.Sum) else mp.mpf(expr.evalf(mp.dps))


def units_off(printed: str, value: mpf) -> mpf:
    """Return the error of a printed number in units of its last place."""
    return abs(mp.mpf(printed) - value) / mp.mpf(10) ** Decimal(printed).as_tuple().exponent


def rounds_to(printed: str, value: mpf) -> bool:
    """Return whether the printed number is the value, correctly rounded."""
    return bool(units_off(printed, value) <= 0.5)


class Ledger:
    """Collects the findings for one paper."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []

    def _enter(self, where: str, verdict: Verdict, ok: bool, printed: str, derived: str) -> None:
        self.findings.append(Finding(where, verdict if ok else Verdict.FAILED, printed, derived))

    def judge(
        self, where: str, item: Printed, agrees: Callable[[str], bool], derived: object = None
    ) -> None:
        """Enter an item. For a misprint, the printed text must fail and the correction hold."""
        text = corrected(item)
        if not agrees(text):
            shown = "something else" if derived is None else str(derived)
            self._enter(where, Verdict.FAILED, False, text, shown)
        elif not isinstance(item, Misprint):
            self._enter(where, Verdict.AGREES, True, text, text)
        elif agrees(item.printed):
            self._enter(where, Verdict.FAILED, False, "a misprint", f"{item.printed}, as printed")
        else:
            self._enter(where, Verdict.MISPRINT, True, item.printed, text)

    def holds(self, where: str, cases: Iterable[tuple[object, bool]]) -> None:
        """Enter a rule, given each case with whether the rule holds in it."""
        outcomes = list(cases)
        exceptions = [case for case, outcome in outcomes if not outcome]
        found = f"{len(exceptions)} exceptions in {len(outcomes)} cases, such as {exceptions[:1]}"
        self._enter(where, Verdict.AGREES, bool(outcomes) and not exceptions, "no exception", found)

    def formula(self, where: str, item: Printed, derived: sympy.Expr | int, names: Names) -> None:
        """Enter a formula that must equal the derived one identically."""

        def agrees(text: str) -> bool:
            difference = read(text, names) - derived
            return bool(difference == 0 or sympy.cancel(difference) == 0)

        self.judge(where, item, agrees, derived)

    def sampled(self, where: str, item: Printed, cases: Iterable[tuple[Names, mpf]]) -> None:
        """Enter a formula that must take the derived value in each case."""
        samples = list(cases)

        def agrees(text: str) -> bool:
            errors = (abs(as_number(read(text, names)) - value) for names, value in samples)
            return bool(samples) and all(error < _SAMPLED_TOLERANCE for error in errors)

        self.judge(where, item, agrees, ", ".join(mp.nstr(value, 12) for _, value in samples))

    def number(self, where: str, item: Printed, derived: mpf) -> None:
        """Enter a number that must be the derived one, rounded to the printed digits."""
        shown = mp.nstr(derived, 13)
        if isinstance(item, str) and item.endswith("~"):
            ok = 0.5 < units_off(item[:-1], derived) <= ROUNDING_UNITS
            self._enter(where, Verdict.ROUNDING, ok, item[:-1], shown)
        else:
            self.judge(where, item, lambda text: rounds_to(text, derived), shown)

    def measured(self, where: str, stated: str, recorded: str, value: mpf) -> None:
        """Enter a claim with what is measured, which must still be the recorded figure."""
        if rounds_to(recorded, value):
            self._enter(where, Verdict.MEASURED, True, stated, recorded)
        else:
            self._enter(where, Verdict.FAILED, False, recorded, mp.nstr(value, 13))
