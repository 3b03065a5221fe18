"""Wishart (1957), An approximate formula for the cumulative z-distribution.

N is the harmonic mean of n1 and n2, X = z√N, d = (n2 - n1)/(n1 + n2) and t = N/(n1 + n2).
P and Z are the normal distribution function and density at X. Each tuple of formulas lists the
factors of N^(-1/2), N^(-1), N^(-3/2) and N^(-2).
"""

from collections.abc import Sequence

import sympy
from mpmath import mpf

import cfgen
from cfgen.papers.fisher_z import D, X, harmonic_terms
from cfgen.papers.ledger import Ledger, Misprint, Names, Printed, as_number, read
from cfgen.reference.laws import known_law
from cfgen.system.threads import mp

EQUATION_1 = Misprint(
    "2*(c1/c2)^c1/beta(c1, c2)*exp(2*c1*z)/(1 + c1*exp(2*z/c2))^(c1 + c2)",
    "2*(c1/c2)^c1/beta(c1, c2)*exp(2*c1*z)/(1 + c1*exp(2*z)/c2)^(c1 + c2)",
)
EQUATION_5 = ("0", "-(2 - t)/6", "0", "(2 - t)^2/72")
EQUATION_6 = (
    "-d*X^3/3",
    "((1 - 2*t)*X^6 - 3*(1 - 3*t)*X^4)/18",
    "-d*(5*(1 - 2*t)*X^9 - 45*(1 - 3*t)*X^7 + 54*(1 - 6*t)*X^5)/810",
    (
        "(5*(1 - 2*t)^2*X^12 - 90*(1 - 2*t)*(1 - 3*t)*X^10 + 27*(13 - 94*t + 141*t^2)*X^8"
        " - 216*(1 - 15*t + 30*t^2)*X^6)/9720"
    ),
)
EQUATION_7 = (
    "-2*d*m3/3",
    "(5*(1 - 2*t)*m6 - 3*(1 - 3*t)*m4)/6",
    "-8*d*(40*(1 - 2*t)*m9 - 45*(1 - 3*t)*m7 + 9*(1 - 6*t)*m5)/135",
    "(385*(1 - 2*t)^2*m12 - 630*(1 - 2*t)*(1 - 3*t)*m10 - 24*(1 - 15*t + 30*t^2)*m6)/72",
)
EQUATION_7_M8 = Misprint("21*(15 - 94*t + 141*t^2)/72", "21*(13 - 94*t + 141*t^2)/72")
EQUATION_8_BRACE = ("2*d*Z/3", "(2 - t)/12", "2*d*Z/3*4*(4 + t)/45", "(2 - t)^2/144")
EQUATION_8 = ("2*d*Z/3", "0", "2*d*Z/3*(2 + 23*t)/90", "0")
BEFORE_9 = (
    "d*(X^2 + 2)*Z/3",
    "-((1 - 2*t)*X^5 + (2 - t)*(X^3 + 3*X))*Z/18 + (2 - t)*P/6",
    "d*(5*(1 - 2*t)*X^8 - 5*(1 - 11*t)*X^6 + 6*(4 + t)*(X^4 + 4*X^2 + 8))*Z/810",
    (
        "-(5*(1 - 2*t)^2*X^11 - 5*(1 - 2*t)*(7 - 32*t)*X^9 + 9*(4 - 52*t + 103*t^2)*X^7"
        " + 9*(2 - t)^2*(X^5 + 5*X^3 + 15*X))*Z/9720 + (2 - t)^2*P/72"
    ),
)
EQUATION_9 = (
    "d*(X^2 + 2)/3",
    "-((1 - 2*t)*X^5 + (2 - t)*(X^3 + 3*X))/18",
    "d*(5*(1 - 2*t)*X^8 - 5*(1 - 11*t)*X^6 + 6*(4 + t)*X^4 + 3*(2 + 23*t)*(X^2 + 2))/810",
    (
        "-(5*(1 - 2*t)^2*X^11 - 5*(1 - 2*t)*(7 - 32*t)*X^9 + 9*(4 - 52*t + 103*t^2)*X^7"
        " - 9*(2 - t)*(8 - 19*t)*X^5 - 45*(2 - t)^2*(X^3 + 3*X))/9720"
    ),
)
# In Cornish and Fisher's notation, σ/2 = 1/N and δ/σ = d.
EQUATION_10 = (
    "d*(X^2 + 2)/3",
    "-(3*(X^3 + 3*X) + d^2*(2*X^5 + X^3 + 3*X))/36",
    "d*(9*(5*X^6 + 6*X^4 + 9*X^2 + 18) + d^2*(10*X^8 - 55*X^6 - 6*X^4 - 69*X^2 - 138))/1620",
    (
        "-(18*d^2*(10*X^9 - 51*X^7 - 27*X^5 - 15*X^3 - 45*X)"
        " + d^4*(20*X^11 - 320*X^9 + 927*X^7 - 171*X^5 - 45*X^3 - 135*X))/38880"
    ),
)
EQUATION_10_EQUAL_SIZES = Misprint(
    "-27*(5*X^7 + 3*X^5 - 15*X^5 - 45*X)/38880", "-27*(5*X^7 + 3*X^5 - 15*X^3 - 45*X)/38880"
)
EQUATION_11_FACTOR = ("0", "-1/4", "0", "1/32")
EQUATION_11_SERIES = ("0", "m4/4", "0", "-(32*m6 - 35*m8)/96")
EQUATION_12 = ("0", "-X*(X^2 + 3)/12", "0", "-(5*X^7 + 3*X^5 - 15*X*(X^2 + 3))/1440")

# n1 = 60, n2 = 120 and z = √5/20.
EXAMPLE_TERMS = ("0.8413447", "0.0090177", "-0.0010642", "0.0000218", "0.0000016")
EXAMPLE_TOTAL = "0.8493216~"

_POWERS = ("N^(-1/2)", "N^-1", "N^(-3/2)", "N^-2")
_P, _Z = sympy.symbols("P Z")
_M = sympy.symbols("m:13")
_NAMES = {"X": X, "d": D, "t": (1 - D**2) / 2, "P": _P, "Z": _Z, **{m.name: m for m in _M}}

Terms = Sequence[sympy.Expr]


def _compare(
    ledger: Ledger, where: str, items: Sequence[Printed], terms: Terms, names: Names = _NAMES
) -> None:
    for power, item, term in zip(_POWERS, items, terms, strict=True):
        ledger.formula(f"{where}, factor of {power}", item, term, names)


def _at(terms: Terms, symbol: sympy.Symbol, value: int) -> Terms:
    return [term.subs(symbol, value) for term in terms]


def _divided(leading: sympy.Expr, terms: Terms, divisor: Terms) -> Terms:
    """Return the later terms of (leading + terms)/(1 + divisor), a series in N^(-1/2)."""
    quotient = [leading]
    for term in terms:
        known = sum(a * b for a, b in zip(divisor, reversed(quotient), strict=False))
        quotient.append(sympy.expand(term - known))
    return quotient[1:]


def _incomplete_moments(polynomial: sympy.Expr) -> sympy.Expr:
    """Integrate a polynomial times the normal density from 0, in Pearson's functions m_r."""
    terms = sympy.Poly(polynomial, X).terms()
    return sum(factor * sympy.factorial2(r - 1) * _M[r] for (r,), factor in terms)


def _formulas(ledger: Ledger, cdf: Terms) -> None:
    density = harmonic_terms(cfgen.density(4, of="fisher_z"))
    factor = _at(density, X, 0)
    shape = _divided(sympy.S.One, density, factor)
    moments = [_incomplete_moments(term) for term in shape]
    _compare(ledger, "(5)", EQUATION_5, factor)
    _compare(ledger, "(6)", EQUATION_6, shape)
    _compare(ledger, "(7)", EQUATION_7, _at(moments, _M[8], 0))
    ledger.formula("(7), factor of m8/N^2", EQUATION_7_M8, moments[3].diff(_M[8]), _NAMES)

    areas = [_Z * term for term in cdf]
    below_zero = _at(areas, X, 0)
    _compare(ledger, "(8), brace", EQUATION_8_BRACE, _divided(sympy.S.Half, below_zero, factor))
    _compare(ledger, "(8)", EQUATION_8, below_zero)
    _compare(ledger, "before (9)", BEFORE_9, _divided(_P, areas, factor))
    _compare(ledger, "(9)", EQUATION_9, cdf)

    equal = _at(cdf, D, 0)
    _compare(ledger, "(10)", EQUATION_10, [*cdf[:3], cdf[3] - equal[3]])
    ledger.formula("(10), factor of N^-2 free of d", EQUATION_10_EQUAL_SIZES, equal[3], _NAMES)
    _compare(ledger, "(11), first bracket", EQUATION_11_FACTOR, _at(factor, D, 0))
    _compare(ledger, "(11), second bracket", EQUATION_11_SERIES, _at(moments, D, 0))
    _compare(ledger, "(12)", EQUATION_12, equal)


def _moment_functions(ledger: Ledger) -> None:
    def m(r: int, x: float) -> mpf:
        return mp.quad(lambda s: s**r * mp.npdf(s), [0, x]) / mp.fac2(r - 1)

    ledger.holds(
        "m_r as a chi-square probability",
        (
            (r, mp.almosteq(m(r, 1.5) * scale, known_law("chi_square", r + 1).cdf(2.25), 1e-18))
            for r, scale in ((3, mp.sqrt(2 * mp.pi)), (4, 2))
        ),
    )
    where = "before (8), m_r(-inf) for"
    ledger.sampled(f"{where} even r", Misprint("1/2", "-1/2"), [({}, m(4, -mp.inf))])
    ledger.sampled(
        f"{where} odd r, reciprocal squared", Misprint("-2*pi", "2*pi"), [({}, m(3, -mp.inf) ** -2)]
    )


def _chi_square_limit(ledger: Ledger) -> None:
    """Derive X = √(n/2)·log(χ²/n) from the cumulants of χ², and compare with (9) at n2 = ∞."""
    statistic = cfgen.Statistic(
        name="half_log_mean_square", size="n", cgf="-n/2*log(1 - 2*t/n)", transform="log(x)/2"
    )
    expansion = cfgen.distribution(4, of=statistic)
    unit = {sympy.Symbol("n"): sympy.S.Half, expansion.variable: X}  # N = 2n
    terms = [expansion.adjustment(m).xreplace(unit) for m in range(1, 5)]
    _compare(ledger, "chi-square limit", EQUATION_9, terms, {"X": X, "d": 1, "t": 0})


def _example(ledger: Ledger, expansion: cfgen.Expansion) -> None:
    sizes, z = {"n1": 60, "n2": 120}, mp.sqrt(5) / 20
    ledger.number("example, z", "0.1118034", z)
    point = {expansion.variable: 1, **{sympy.Symbol(name): n for name, n in sizes.items()}}
    terms = [mp.npdf(1) * as_number(expansion.adjustment(m).subs(point)) for m in range(1, 5)]
    for m, (item, term) in enumerate(zip(EXAMPLE_TERMS, [mp.ncdf(1), *terms], strict=True)):
        ledger.number(f"example, term {m}", item, term)
    ledger.number("example, total", EXAMPLE_TOTAL, expansion.evaluate(z, sizes))


def check(ledger: Ledger) -> None:
    """Check (1), (5) to (12), the χ² limit and the example."""
    point = {"c1": 3, "c2": 5, "z": read("0.1", {})}
    ledger.sampled("(1)", EQUATION_1, [(point, known_law("fisher_z", 6, 10).pdf(mp.mpf("0.1")))])
    expansion = cfgen.distribution(4, of="fisher_z")
    _formulas(ledger, harmonic_terms(expansion))
    _moment_functions(ledger)
    _chi_square_limit(ledger)
    _example(ledger, expansion)
