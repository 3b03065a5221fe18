"""Withers and Nadarajah (2012), Cornish-Fisher expansions about the F-distribution.

In the formulas, l1 = n/n1 and l2 = n/n2.
"""

import sympy

import cfgen
from cfgen.papers.ledger import Ledger, Misprint, Printed
from cfgen.reference.laws import known_law
from cfgen.system.threads import mp

# The factor of n^-i in the r-th cumulant, by (r, i): k_ri for z and a_ri for F.
K: dict[tuple[int, int], Printed] = {
    (1, 0): "0",
    (2, 1): "(l2 + l1)/2",
    (1, 1): "(l2 - l1)/2",
    (3, 2): "(l2^2 - l1^2)/2",
    (2, 2): "(l2^2 + l1^2)/2",
    (4, 3): "l2^3 + l1^3",
    (1, 2): "(l2^2 - l1^2)/6",
    (3, 3): "l2^3 - l1^3",
    (5, 4): "3*(l2^4 - l1^4)",
    (2, 3): "(l2^3 + l1^3)/3",
    (4, 4): "3*(l2^4 + l1^4)",
    (6, 5): "12*(l2^5 + l1^5)",
}
A: dict[tuple[int, int], Printed] = {
    (1, 0): "1",
    (2, 1): "2*(l1 + l2)",
    (1, 1): "2*l2",
    (3, 2): "8*(l1 + l2)*(l1 + 2*l2)",
    (2, 2): "4*l2*(3*l1 + 4*l2)",
    (4, 3): Misprint(
        "48*(l1 + l2)*(l1^2 + 5*l1*l2 + 5*l2^3)", "48*(l1 + l2)*(l1^2 + 5*l1*l2 + 5*l2^2)"
    ),
    (1, 2): Misprint("4*l2^3", "4*l2^2"),
    (3, 3): "16*l2*(6*l1^2 + 21*l1*l2 + 16*l2^2)",
    (5, 4): "384*(l1 + l2)*(l1 + 2*l2)*(l1^2 + 7*l1*l2 + 7*l2^2)",
    (2, 3): "8*l2^2*(7*l1 + 11*l2)",
    (4, 4): "96*l2*(10*l1^3 + 65*l1^2*l2 + 118*l1*l2^2 + 64*l2^3)",
    (6, 5): "3840*(l1 + l2)*(l1^4 + 14*l1^3*l2 + 56*l1^2*l2^2 + 84*l1*l2^3 + 42*l2^4)",
}

# The upper 5% point for n1 = 24 and n2 = 60, with a row for each degree from 0.
EXAMPLE_COLUMNS = ("z total", "exp(2z)", "error of exp(2z)", "F total", "error of F")
EXAMPLE = (
    ("0.28091224", "1.7538695", "0.05375283~", "1.5618245", "-0.1382922"),
    ("0.26130581~", "1.6864262", "-0.01369047~", "1.6804350", "-0.0196817"),
    ("0.26577432", "1.7015654", "0.00144871~", "1.6968976", "-0.0032191"),
    ("0.26529428", "1.6999325", "-0.00018415~", "1.6996901", "-0.0004266"),
    ("0.26535073", "1.7001245", "0.00000779~", "1.7000630", "-0.0000537"),
)


def _coefficients(ledger: Ledger) -> None:
    names = {"l1": sympy.Symbol("lambda1"), "l2": sympy.Symbol("lambda2")}
    for letter, statistic, printed in (("k", "fisher_z", K), ("a", "f", A)):
        derived = cfgen.Statistic.load(statistic).cumulant_coefficients(4)
        for (r, i), item in printed.items():
            ledger.formula(f"{letter}_{r}{i}", item, derived.get((r, i), 0), names)


def _example(ledger: Ledger) -> None:
    sizes, level = {"n1": 24, "n2": 60}, mp.mpf("0.95")
    x, exact = known_law("normal").ppf(level), known_law("f", 24, 60).ppf(level)
    ledger.number("Example 3.1, x", "1.6448536270", x)
    ledger.number("Example 3.1, exact z", "0.26534844~", known_law("fisher_z", 24, 60).ppf(level))
    ledger.number("Example 3.1, exact F", "1.7001167", exact)
    for degree, row in enumerate(EXAMPLE):
        z, f = (cfgen.inverse(degree, of=name).evaluate(x, sizes) for name in ("fisher_z", "f"))
        derived = (z, mp.exp(2 * z), mp.exp(2 * z) - exact, f, f - exact)
        for column, item, value in zip(EXAMPLE_COLUMNS, row, derived, strict=True):
            ledger.number(f"Example 3.1, degree {degree}, {column}", item, value)


def check(ledger: Ledger) -> None:
    """Check every k_ri and a_ri, and Example 3.1 by both methods."""
    _coefficients(ledger)
    _example(ledger)
