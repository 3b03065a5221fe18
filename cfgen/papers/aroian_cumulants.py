"""Sections 4 to 14 of Aroian (1941): the cumulants of z, exactly and in series.

In the formulas, S(r, m) is the sum of 1/k^r for k from 1 to m, and T(r, m) is the sum of
1/(2k + 1)^r for k from 0 to m.
"""

from collections.abc import Mapping, Sequence
from itertools import permutations, product
from typing import TypeAlias

import sympy
from mpmath import mpf

from cfgen.classical import formulas as z_formulas
from cfgen.papers.fisher_z import N1, N2
from cfgen.papers.ledger import Ledger, Misprint, Printed, as_number, read
from cfgen.reference.classical import arithmetic
from cfgen.system.threads import mp

Terms: TypeAlias = Mapping[tuple[int, int], sympy.Expr]
SIZES = {"n1": N1, "n2": N2}

EVEN, ODD = (2, 8), (1, 7)
HIGHER = range(2, 7)

# The parities of n1 and n2, the cumulants that the formula gives, and the formula.
CLOSED_FORMS: dict[str, tuple[Sequence[int], Sequence[int], Sequence[int], Printed]] = {
    "(5.6)": (
        EVEN,
        EVEN,
        HIGHER,
        Misprint(
            "gamma(r)/2^r*(zeta(r) - S(r, (n2 - 1)/2) + (-1)^r*(zeta(r) - S(r, (n1 - 1)/2)))",
            "gamma(r)/2^r*(zeta(r) - S(r, n2/2 - 1) + (-1)^r*(zeta(r) - S(r, n1/2 - 1)))",
        ),
    ),
    "(5.7)": (EVEN, EVEN, [1], "(log(n2) - S(1, n2/2 - 1) - (log(n1) - S(1, n1/2 - 1)))/2"),
    "(6.7)": (
        ODD,
        ODD,
        HIGHER,
        (
            "gamma(r)*((1 - 2^-r)*zeta(r) - T(r, (n2 - 3)/2)"
            " + (-1)^r*((1 - 2^-r)*zeta(r) - T(r, (n1 - 3)/2)))"
        ),
    ),
    "(6.8)": (ODD, ODD, [1], "log(n2)/2 - T(1, (n2 - 3)/2) - (log(n1)/2 - T(1, (n1 - 3)/2))"),
    "(7.1)": (
        EVEN,
        ODD,
        HIGHER,
        "gamma(r)*((1 - 2^-r)*zeta(r) - T(r, (n2 - 3)/2) + (-1/2)^r*(zeta(r) - S(r, n1/2 - 1)))",
    ),
    "(7.2)": (EVEN, ODD, [1], "log(n2/n1)/2 + S(1, n1/2 - 1)/2 - T(1, (n2 - 3)/2) + log(2)"),
    "(7.3)": (
        ODD,
        EVEN,
        HIGHER,
        (
            "gamma(r)*((zeta(r) - S(r, n2/2 - 1))/2^r"
            " + (-1)^r*((1 - 2^-r)*zeta(r) - T(r, (n1 - 3)/2)))"
        ),
    ),
    "(7.4)": (ODD, EVEN, [1], "log(n2/n1)/2 - log(2) + T(1, (n1 - 3)/2) - S(1, n2/2 - 1)/2"),
}

# Likewise, with one cumulant each, as a printed constant and the rest.
SECTION_9: dict[str, tuple[Sequence[int], Sequence[int], int, str, Printed]] = {
    "(9.1)": (EVEN, EVEN, 2, "0.822467", "-(S(2, n1/2 - 1) + S(2, n2/2 - 1))/4"),
    "(9.2)": (ODD, ODD, 2, "2.467401", "-(T(2, (n2 - 3)/2) + T(2, (n1 - 3)/2))"),
    "(9.3)": (
        EVEN,
        ODD,
        2,
        "1.644934",
        Misprint("-S(2, (n1 - 1)/2)/4 - T(2, (n2 - 3)/2)", "-S(2, n1/2 - 1)/4 - T(2, (n2 - 3)/2)"),
    ),
    "(9.4)": (ODD, EVEN, 2, "1.644934", "-T(2, (n1 - 3)/2) - S(2, n2/2 - 1)/4"),
    "(9.5)": (
        EVEN,
        EVEN,
        3,
        "0.000000",
        Misprint("(S(3, (n1 - 1)/2) - S(3, (n2 - 1)/2))/4", "(S(3, n1/2 - 1) - S(3, n2/2 - 1))/4"),
    ),
    "(9.6)": (ODD, ODD, 3, "0.000000", "2*(T(3, (n1 - 3)/2) - T(3, (n2 - 3)/2))"),
    "(9.7)": (EVEN, ODD, 3, "1.803085", "S(3, n1/2 - 1)/4 - 2*T(3, (n2 - 3)/2)"),
    "(9.8)": (ODD, EVEN, 3, "-1.803085", "2*T(3, (n1 - 3)/2) - S(3, n2/2 - 1)/4"),
    "(9.9)": (
        EVEN,
        EVEN,
        4,
        "0.811742",
        Misprint(
            "-3/8*(S(4, (n2 - 1)/2) + S(4, (n1 - 1)/2))", "-3/8*(S(4, n2/2 - 1) + S(4, n1/2 - 1))"
        ),
    ),
    "(9.10)": (ODD, ODD, 4, "12.17614", "-6*(T(4, (n2 - 3)/2) + T(4, (n1 - 3)/2))"),
    "(9.11)": (
        EVEN,
        ODD,
        4,
        "6.493939",
        Misprint(
            "-6*(T(4, (n2 - 3)/2) + S(4, n1/2 - 1))", "-6*(T(4, (n2 - 3)/2) + S(4, n1/2 - 1)/16)"
        ),
    ),
    "(9.12)": (
        ODD,
        EVEN,
        4,
        "6.493939",
        Misprint(
            "-6*(S(4, n2/2 - 2) + T(4, (n1 - 3)/2))", "-6*(S(4, n2/2 - 1)/16 + T(4, (n1 - 3)/2))"
        ),
    ),
}

# From k = 2: s_k = zeta(k) of (7.5), and t_k = (1 - 2^-k)·zeta(k) of (7.6).
CONSTANTS: tuple[tuple[Printed, Printed], ...] = (
    ("1.6449340668", Misprint("1.2337000550", "1.2337005501")),
    ("1.2020569032", "1.0517997903"),
    ("1.0823232337", "1.0146780316"),
    ("1.0369277551", "1.0045237628"),
    ("1.0173430620", "1.0014470767~"),
    ("1.0083492774", "1.0004715487"),
    ("1.0040773562", "1.0001551790"),
    ("1.0020083928", "1.0000513452"),
    ("1.0009945751", "1.0000170413~"),
)

# Successive groups of terms. Each later group bounds the error of those before it.
EQUATION_12_2 = (
    "factorial(r - 2)/2*((n2 + r - 1)/n2^r + (-1)^r*(n1 + r - 1)/n1^r)",
    "factorial(r)/6*(1/n2^(r + 1) + (-1)^r/n1^(r + 1))",
    "-factorial(r + 2)/90*(1/n2^(r + 3) + (-1)^r/n1^(r + 3))",
    "factorial(r + 4)/945*(1/n2^(r + 5) + (-1)^r/n1^(r + 5))",
)
EQUATION_13_1 = (
    "(1/n2 - 1/n1)/2",
    "(1/n2^2 - 1/n1^2)/6",
    "-(1/n2^4 - 1/n1^4)/15",
    "8/63*(1/n2^6 - 1/n1^6)",
)
EQUATION_13_2_CONSTANT = "(1 - 1/2)/2 + (1 - 1/4)/6 - (1 - 1/16)/15 - log(2)/2"
EQUATION_14_1 = {
    2: "((n2 + 1)/n2^2 + (n1 + 1)/n1^2)/2 + (1/n2^3 + 1/n1^3)/3 - 4/15*(1/n2^5 + 1/n1^5)",
    3: "((n2 + 2)/n2^3 - (n1 + 2)/n1^3)/2 + (1/n2^4 - 1/n1^4) - 4/3*(1/n2^6 - 1/n1^6)",
    4: "(n2 + 3)/n2^4 + (n1 + 3)/n1^4 + 4*(1/n2^5 + 1/n1^5) - 8*(1/n2^7 + 1/n1^7)",
    5: "3*((n2 + 4)/n2^5 - (n1 + 4)/n1^5) + 20*(1/n2^6 - 1/n1^6) - 56*(1/n2^8 - 1/n1^8)",
    6: "12*((n2 + 5)/n2^6 + (n1 + 5)/n1^6) + 120*(1/n2^7 + 1/n1^7) - 448*(1/n2^9 + 1/n1^9)",
}


def _exact(r: int, n1: float, n2: float) -> mpf:
    return z_formulas.cumulant(arithmetic(), r, mp.mpf(n1), mp.mpf(n2))


def _closed_forms(ledger: Ledger) -> None:
    def series(r: int, n: int) -> mpf:
        return mp.gamma(r) * mp.zeta(r, mp.mpf(n) / 2) / 2**r  # the sum of (r - 1)!/(n + 2k)^r

    ledger.holds(
        "(4.7)",
        (
            (r, mp.almosteq((-1) ** r * series(r, 3) + series(r, 8), _exact(r, 3, 8)))
            for r in HIGHER
        ),
    )
    for where, (first, second, orders, item) in CLOSED_FORMS.items():
        cases = product(orders, first, second)
        ledger.sampled(
            where, item, [({"r": r, "n1": a, "n2": b}, _exact(r, a, b)) for r, a, b in cases]
        )
    for where, (first, second, r, constant, item) in SECTION_9.items():
        start = _exact(r, first[0], second[0])  # where the sums are empty
        ledger.number(f"{where}, constant", constant, start)
        pairs = product(first, second)
        ledger.sampled(
            where, item, [({"n1": a, "n2": b}, _exact(r, a, b) - start) for a, b in pairs]
        )


def _constants(ledger: Ledger) -> None:
    """Recover each constant from a cumulant of z at the smallest or an infinite size."""
    ledger.number("(7.5), s_1", "0.5772156649", 2 * _exact(1, mp.inf, 2))
    ledger.number("(7.6), sigma_1", Misprint("0.693170206", "0.693147181"), 2 * _exact(1, 2, 1))
    for k, (s, t) in enumerate(CONSTANTS, 2):
        ledger.number(f"(7.5), s_{k}", s, 2**k * _exact(k, mp.inf, 2) / mp.gamma(k))
        ledger.number(f"(7.6), t_{k}", t, _exact(k, mp.inf, 1) / mp.gamma(k))
    mean, _, skewness, excess = z_formulas.shape(arithmetic(), mp.inf, mp.one)
    ledger.number("section 8, largest mean", "0.6352", mean)
    ledger.number("(10.1)", "1.5351", skewness)
    ledger.number("section 16, largest squared skewness", "2.3565~", skewness**2)
    ledger.number("after (14.2), largest kurtosis", Misprint("7.07", "7.00"), 3 + excess)
    ledger.measured("(14.2), standardized fourth cumulant at n1 = 1, n2 = inf", "3", "4.00", excess)


def _series(ledger: Ledger, terms: Terms, r: int) -> None:
    where, items = ("(13.1)", EQUATION_13_1) if r == 1 else (f"(12.2) at r = {r}", EQUATION_12_2)
    powers = [[r - 1, r], [r + 1], [r + 2, r + 3], [r + 4, r + 5]]
    groups = [sympy.Add(*(terms.get((r, i), 0) for i in group)) for group in powers]
    for k, (item, group) in enumerate(zip(items, groups, strict=True), 1):
        ledger.formula(f"{where}, group {k}", item, group, {**SIZES, "r": r})
    if r > 1:
        ledger.formula(f"(14.1) at r = {r}", EQUATION_14_1[r], sum(groups[:3]), SIZES)

    def bounded(n1: int, n2: int) -> bool:
        point = {N1: sympy.Integer(n1), N2: sympy.Integer(n2)}
        values = [as_number(group.xreplace(point)) for group in groups]
        exact = _exact(r, n1, n2)
        errors = ((exact - sum(values[:k]), values[k]) for k in (1, 2, 3))
        return all(0 < error * bound < bound**2 for error, bound in errors)

    pairs = permutations((1, 2, 7, 60), 2)
    ledger.holds(f"{where}, error bounds", ((pair, bounded(*pair)) for pair in pairs))


def check(ledger: Ledger, terms: Terms) -> None:
    """Check the exact cumulants, their constants, and their series with the error bounds."""
    _closed_forms(ledger)
    _constants(ledger)
    for r in (1, *HIGHER):
        _series(ledger, terms, r)
    mean = read(" + ".join([*EQUATION_13_1[:3], EQUATION_13_2_CONSTANT]), {"n1": 3, "n2": 4})
    ledger.measured(
        "(13.2), mean at n1 = 3, n2 = 4", mp.nstr(as_number(mean), 3), "-0.0493", _exact(1, 3, 4)
    )
