"""Cochran (1940), Note on an approximate formula for the significance levels of z.

In the formulas, h is the harmonic mean of n1 and n2, and delta = 1/n1 - 1/n2.
"""

import sympy
from mpmath import mpf

import cfgen
from cfgen.classical import formulas as z_formulas
from cfgen.papers.fisher_z import D, X, cumulant_terms, harmonic_terms
from cfgen.papers.ledger import Ledger, Misprint, Printed, as_number, read
from cfgen.reference.classical import APPROXIMATIONS, arithmetic
from cfgen.reference.laws import known_law
from cfgen.system.threads import mp

EQUATION_2: dict[str, Printed] = {
    "second term": Misprint("-(x^2 + 2)*delta/8", "-(x^2 + 2)*delta/6"),
    "third term": "((x^3 + 3*x)/(12*h) + (x^3 + 11*x)/144*h*delta^2)/sqrt(h)",
}
FISHER = "x/sqrt(h - {shift}) - (x^2 + 2)/6*delta"
LAMBDA = "(x^2 + 3)/6"

# By upper percentage: the normal deviate and the factor of -delta in Fisher's formula.
CONSTANTS = {"5": ("1.6449", "0.7843"), "20": ("0.8416", "0.4514")}
LAMBDA_TABLE = {
    "40": "0.51",
    "30": "0.55",
    "20": "0.62",
    "10": "0.77",
    "5": "0.95",
    "1": "1.40",
    "0.1": "2.09",
}
COMPARISON_COLUMNS = ("lambda", "h - 1", "h - lambda", "exact")
COMPARISON_TABLE = {  # n1 = 24 and n2 = 60
    "20": ("0.6", "0.1346", "0.1337", "0.1338"),
    "1": ("1.4", "0.3723", "0.3748", "0.3746"),
    "0.1": ("2.1", "0.4875", "0.4966", "0.4955"),
}

_H, _EPSILON = sympy.symbols("h epsilon", positive=True)
_DELTA = sympy.Symbol("delta")
_NAMES = {"x": X, "h": _H, "delta": _DELTA}


def _deviate(percent: str) -> mpf:
    return known_law("normal").isf(mp.mpf(percent) / 100)


def _first_error(shift: str, terms: list[sympy.Expr], d: sympy.Expr) -> sympy.Expr:
    """Return the power of 1/h at which Fisher's formula with this shift first departs from z."""
    names = {"x": X, "h": _EPSILON**-2, "delta": 2 * d * _EPSILON**2}
    formula = read(FISHER.format(shift=shift), names) / _EPSILON
    formula = sympy.expand(formula.replace(lambda e: e.is_Pow, sympy.factor))
    for m, term in enumerate([X, *terms]):
        if sympy.expand(formula.subs(_EPSILON, 0) - term.subs(D, d)) != 0:
            return sympy.Rational(m + 1, 2)
        formula = formula.diff(_EPSILON) / (m + 1)
    return sympy.oo


def _formulas(ledger: Ledger, terms: list[sympy.Expr]) -> None:
    for m, (where, item) in enumerate(EQUATION_2.items()):
        derived = terms[m].subs(D, _DELTA * _H / 2) / sympy.sqrt(_H) ** (m + 2)
        ledger.formula(f"(2), {where}", item, derived, _NAMES)
    half = sympy.S.Half
    ledger.formula(
        "(1), last power of 1/n that is right", "1", _first_error("1", terms, D) - half, {}
    )
    # With equal sizes the powers of 1/n go up in whole steps.
    ledger.formula(
        "section 2, power of 1/n to which the lambda rule is valid",
        Misprint("3", "3/2"),
        _first_error(LAMBDA, terms, sympy.S.Zero) - 1,
        {},
    )
    cumulants = cumulant_terms("fisher_z", 4)
    leading = {
        r: min(i for (s, i), k in cumulants.items() if s == r and k != 0) for r in (3, 4, 5, 6)
    }
    ledger.sampled(
        "section 2, power of 1/n in the standardized r-th cumulant",
        Misprint("4*r - 1", "r/2 - 1"),
        [({"r": r}, mp.mpf(i - r / 2)) for r, i in leading.items()],
    )


def _tables(ledger: Ledger, terms: list[sympy.Expr]) -> None:
    shift = sympy.cancel(2 * terms[1].subs(D, 0) / X)  # x/√(h - λ) = x/√h + λx/(2h√h) + ...
    ledger.formula("lambda", LAMBDA, shift, _NAMES)

    def value(formula: sympy.Expr, percent: str) -> mpf:
        return as_number(formula.subs(X, _deviate(percent)))

    for percent, (deviate, factor) in CONSTANTS.items():
        ledger.number(f"(1) at {percent}%, x", deviate, _deviate(percent))
        ledger.number(f"(1) at {percent}%, factor", factor, value(-terms[0] / (2 * D), percent))
    ledger.number("lambda at 5%, in the text", "0.951", value(shift, "5"))
    for percent, item in LAMBDA_TABLE.items():
        ledger.number(f"lambda at {percent}%", item, value(shift, percent))
    n1, n2 = mp.mpf(24), mp.mpf(60)
    for percent, row in COMPARISON_TABLE.items():
        level = 1 - mp.mpf(percent) / 100
        derived = (
            value(shift, percent),
            APPROXIMATIONS["fisher"](level, n1, n2),
            z_formulas.two_terms(arithmetic(), _deviate(percent), n1, n2, mp.mpf(row[0])),
            known_law("fisher_z", n1, n2).ppf(level),
        )
        for column, item, number in zip(COMPARISON_COLUMNS, row, derived, strict=True):
            ledger.number(f"comparison at {percent}%, {column}", item, number)


def _example(ledger: Ledger) -> None:
    level, sizes = mp.mpf("0.95"), {"n1": 40, "n2": 60}
    two_terms = cfgen.inverse(1, of="fisher_z").evaluate(_deviate("5"), sizes)
    ledger.number("example, by (1)", "0.2334", APPROXIMATIONS["fisher"](level, 40, 60))
    ledger.number("example, by two terms of (2)", "0.2309", two_terms)
    ledger.number("example, exact", "0.2332", known_law("fisher_z", 40, 60).ppf(level))


def check(ledger: Ledger) -> None:
    """Check (2), Fisher's formula (1), the λ rule, both tables and the example."""
    terms = harmonic_terms(cfgen.inverse(4, of="fisher_z"))
    _formulas(ledger, terms)
    _tables(ledger, terms)
    _example(ledger)
