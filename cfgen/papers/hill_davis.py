"""Hill and Davis (1968), Generalized asymptotic expansions of Cornish-Fisher type."""

from math import prod

import sympy

import cfgen
from cfgen.algebra import partitions
from cfgen.algebra.operators import normal_operators
from cfgen.derivation import sums
from cfgen.laws.catalogue import BASES
from cfgen.papers import hill_davis_identities
from cfgen.papers.ledger import Ledger, Misprint, Printed, corrected, read
from cfgen.reference.laws import known_law
from cfgen.system.threads import mp

# For each partition: M, lambda_pi, h^(1), h^(2), h^(3), N_pi and P_pi.
TABLE_1: dict[partitions.Partition, tuple[Printed, ...]] = {
    (1,): ("1", "l1", "1", "0", "0", "-1", "1"),
    (3,): ("1", "l3/6", "h3", "0", "0", "-(x^2 - 1)", "x^2 - 1"),
    (2,): ("2", "l2/2", "h2", "0", "0", "-x", "x"),
    (4,): ("2", "l4/24", "h4", "0", "0", "-(x^3 - 3*x)", "x^3 - 3*x"),
    (1, 1): ("2", "l1^2/2", "h2", "1", "0", "0", "0"),
    (1, 3): ("2", "l1*l3/6", "h4", "x^2 - 1", "0", "2*x", "0"),
    (3, 3): ("2", "l3^2/72", "h6", "(x^2 - 1)^2", "0", "2*(4*x^3 - 7*x)", "-2*(2*x^3 - 5*x)"),
    (5,): (Misprint("2", "3"), "l5/120", "h5", "0", "0", "-(x^4 - 6*x^2 + 3)", "x^4 - 6*x^2 + 3"),
    (1, 2): ("3", "l1*l2/2", "h3", "x", "0", "1", "0"),
    (1, 4): ("3", "l1*l4/24", "h5", "x^3 - 3*x", "0", "3*(x^2 - 1)", "0"),
    (2, 3): ("3", "l2*l3/12", "h5", "x^3 - x", "0", "5*x^2 - 3", "-2*(x^2 - 1)"),
    (3, 4): (
        "3",
        "l3*l4/144",
        Misprint("h6", "h7"),
        "x^5 - 4*x^3 + 3*x",
        "0",
        "11*x^4 - 42*x^2 + 15",
        Misprint("-(6*x^4 - 5*x^2 + 2)", "-6*(x^4 - 5*x^2 + 2)"),
    ),
    (1, 1, 3): ("3", "l1^2*l3/12", "h5", "3*x^3 - 7*x", "x^2 - 1", "-2", "0"),
    (1, 3, 3): (
        "3",
        "l1*l3^2/72",
        "h7",
        "3*x^5 - 18*x^3 + 21*x",
        "(x^2 - 1)^2",
        "-2*(12*x^2 - 7)",
        "0",
    ),
    (3, 3, 3): (
        "3",
        "l3^3/1296",
        "h9",
        "3*(x^7 - 11*x^5 + 25*x^3 - 15*x)",
        "(x^2 - 1)^3",
        "-2*(69*x^4 - 187*x^2 + 52)",
        "4*(12*x^4 - 53*x^2 + 17)",
    ),
}
COLUMNS = ("M", "lambda", "h^(1)", "h^(2)", "h^(3)", "N", "P")

EQUATION_14 = ("1", "x", "2*x^2 + 1", "6*x^3 + 7*x")

# The factors of n^-2 and n^-4 in x/u.
EQUATION_28 = {
    2: "2*gamma2*(u + (nu + 2))/(nu*(nu + 2))",
    4: "2*gamma4*(u^3 + (nu + 6)*u^2 + (nu + 4)*(nu + 6)*u + (nu + 2)*(nu + 4)*(nu + 6))"
    " / (nu*(nu + 2)*(nu + 4)*(nu + 6))"
    " - gamma2^2*(u^3 + (nu - 2)*u^2 + (nu + 2)*(nu - 6)*u + (nu - 2)*(nu + 2)^2)"
    " / (nu^2*(nu + 2)^2)",
}
EQUATION_29 = {
    "gamma2": "p*q*(p^2 + q^2 - 5)/48",
    "gamma4": "gamma2^2/2 + p*q*(3*p^4 + 3*q^4 + 10*p^2*q^2 - 50*(p^2 + q^2) + 159)/1920",
}

# The percentage error of (28) at the upper 5% and 1% points, by (n, p, q). The claim names
# n = 4 and n = 10; those become 6 and 17 if it means m - p + 1 and not the n of (27).
WILKS_ERRORS = {
    (4, 3, 4): ("0.98", "1.26"),
    (10, 7, 10): ("2.52", "3.11"),
    (6, 3, 4): ("0.079", "0.105"),
    (17, 7, 10): ("0.077", "0.093"),
}

_X = sympy.Symbol("x")


def _table(ledger: Ledger) -> None:
    """Check each cell by the paper's sums, and N and P again as users get them."""
    operators = normal_operators()
    names = {"x": _X, **{f"l{s}": sympy.Symbol(f"lambda{s}") for s in range(1, 6)}}
    names |= {f"h{m}": sympy.hermite_prob(m - 1, _X) for m in range(1, 10)}
    public = [derive(3, standardized=False) for derive in (cfgen.normalizing, cfgen.inverse)]
    totals = [expansion.variable for expansion in public]
    for parts, row in TABLE_1.items():
        derived = (
            partitions.adjustment_of(parts),
            prod(names[f"l{s}"] for s in parts) / partitions.lambda_divisor(parts),
            *(sums.psi_product(operators, parts, r).as_expr() for r in (1, 2, 3)),
            sums.normalizing_polynomial(operators, parts).as_expr(),
            sums.inverse_polynomial(operators, parts).as_expr(),
        )
        for column, item, value in zip(COLUMNS, row, derived, strict=True):
            ledger.formula(f"Table 1, {column} of {list(parts)}", item, value, names)
        for k, expansion in enumerate(public):
            where = f"Table 1, {COLUMNS[5 + k]} of {list(parts)} by the recurrences"
            text, own = corrected(row[5 + k]), names | {"x": expansion.variable}
            ledger.formula(where, text, expansion.polynomial(parts), own)
            totals[k] += read(corrected(row[1]), own) * read(text, own)
    ledger.holds(
        "Table 1, summed by (49) and (51)",
        (
            (expansion, sympy.expand(expansion.as_expr() - total) == 0)
            for expansion, total in zip(public, totals, strict=True)
        ),
    )


def _base_functions(ledger: Ledger) -> None:
    nu = sympy.Symbol("nu")
    names = {"x": _X, "nu": nu}
    normal = BASES["normal"].psi(_X)
    ledger.judge(
        "(13), the function whose log has derivative psi",
        Misprint("sqrt(2*pi)*exp(-x^2/2)", "sqrt(2*pi)*exp(x^2/2)"),
        lambda text: sympy.log(read(text, names)).diff(_X) == normal,
    )
    operators = normal_operators()
    for r, item in enumerate(EQUATION_14, 1):
        ledger.formula(f"(14), c_{r}", item, operators.c(r).as_expr(), names)
    ledger.formula("(15)", "1/2 - (nu/2 - 1)/x", BASES["chi_square"].psi(_X, nu), names)


def _wilks(ledger: Ledger) -> None:
    expansion = cfgen.inverse(8, of="wilks")
    u, (n, p, q) = expansion.variable, sympy.symbols("n p q")
    ledger.holds(
        "(27) leaves only even powers of 1/n",
        ((m, expansion.adjustment(m) == 0) for m in range(1, 9) if m % 4),
    )
    ratio = {k: expansion.adjustment(2 * k) * n**k / u for k in EQUATION_28}
    # The two constants are fixed by the highest power of u in each term.
    nu = p * q
    gamma2 = sympy.cancel(ratio[2].diff(u) * nu * (nu + 2) / 2)
    cubic = sympy.cancel(ratio[4]).diff(u, 3) / 6 + (gamma2 / (nu * (nu + 2))) ** 2
    gamma4 = sympy.cancel(cubic * nu * (nu + 2) * (nu + 4) * (nu + 6) / 2)
    names = {"u": u, "p": p, "q": q, "nu": nu, "gamma2": gamma2, "gamma4": gamma4}
    for k, item in EQUATION_28.items():
        ledger.formula(f"(28), factor of n^-{k}", item, ratio[k], names)
    for name, item in EQUATION_29.items():
        ledger.formula(f"(29), {name}", item, names[name], names)
    for sizes, errors in WILKS_ERRORS.items():
        _wilks_claim(ledger, expansion, dict(zip("npq", sizes, strict=True)), errors)


def _wilks_claim(
    ledger: Ledger, expansion: cfgen.Expansion, values: dict[str, int], errors: tuple[str, str]
) -> None:
    case = ", ".join(f"{name} = {value}" for name, value in values.items())
    for percent, recorded in zip((5, 1), errors, strict=True):
        with mp.workdps(8):
            exact = known_law("wilks", *values.values()).isf(percent / 100)
        u = known_law("chi_square", values["p"] * values["q"]).isf(percent / 100)
        error = 100 * abs(expansion.evaluate(u, values) / exact - 1)
        ledger.measured(f"(28), % error at {case}, upper {percent}%", "0.1", recorded, error)


def check(ledger: Ledger) -> None:
    """Check Table 1, (13) to (15), (27) to (29) with their claimed accuracy, and section 6."""
    _table(ledger)
    _base_functions(ledger)
    hill_davis_identities.check(ledger)
    _wilks(ledger)
