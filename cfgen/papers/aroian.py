"""Aroian (1941), A study of R. A. Fisher's z distribution and the related F distribution.

This module checks the Pearson type, the median and the moments of F. The cumulants of z and the
worked examples have a module each.
"""

from itertools import combinations, count

import sympy
from mpmath import mpf

import cfgen
from cfgen.classical import formulas as z_formulas
from cfgen.laws.catalogue import f
from cfgen.papers import aroian_cumulants, aroian_examples
from cfgen.papers.aroian_cumulants import SIZES, Terms
from cfgen.papers.fisher_z import N1, N2, cumulant_terms
from cfgen.papers.ledger import Ledger, Misprint, as_number, corrected, read
from cfgen.reference.classical import arithmetic
from cfgen.reference.laws import known_law
from cfgen.system.threads import mp

SKEWNESS = "sqrt(2)*(n1 - n2)/sqrt(n1*n2*(n1 + n2))"
KURTOSIS = "3 + 4*(n1^2 - n1*n2 + n2^2)/(n1*n2*(n1 + n2))"
EQUATION_16_1 = "(n1 + n2)^2/(3*n1^2*n2 + 3*n1*n2^2 + 2*n1^2 - 2*n1*n2 + 2*n2^2)"
EQUATION_16_2_FIRST = Misprint("n1^4*(n1 - 2)", "n2^4*(n1 - 2)")
EQUATION_16_2_REST = "n2^3*(15*n1^2 + 6*n1) + n2^2*(15*n1^3 - 8*n1^2) + n2*(n1^4 + 6*n1^3) - 2*n1^4"
EQUATION_20_1 = Misprint(
    "(1/n1 - 1/n2)/3 + (1/n1^2 - 1/n2^2)/9", "(1/n2 - 1/n1)/3 + (1/n2^2 - 1/n1^2)/9"
)
EQUATION_21_1 = Misprint(
    "n1^n1*n2^n2/beta(n1/2, n2/2)*F^(n1 - 1)/(n1*F + n2)^((n1 + n2)/2)",
    "n1^(n1/2)*n2^(n2/2)/beta(n1/2, n2/2)*F^(n1/2 - 1)/(n1*F + n2)^((n1 + n2)/2)",
)
F_MOMENT = "(n2/n1)^m*gamma((n1 + 2*m)/2)*gamma((n2 - 2*m)/2)/(gamma(n1/2)*gamma(n2/2))"
F_MEAN = "n2/(n2 - 2)"
F_VARIANCE = "2*n2^2*(n1 + n2 - 2)/(n1*(n2 - 2)^2*(n2 - 4))"
F_LEADING_VARIANCE = "2*(1/n1 + 1/n2)"
F_LEADING_SKEWNESS = "2*sqrt(2)*(2*n1 + n2)/sqrt(n1*n2*(n1 + n2))"


def _skewness(terms: Terms) -> sympy.Expr:
    return sympy.factor(terms[3, 2]) / sympy.sqrt(sympy.factor(terms[2, 1])) ** 3


def _delta(skewness: z_formulas.Real, kurtosis: z_formulas.Real) -> z_formulas.Real:
    return (2 * kurtosis - 3 * skewness**2 - 6) / (kurtosis + 3)


def _exact_type_six(n1: int, n2: int) -> bool:
    *_, skewness, excess = z_formulas.shape(arithmetic(), mp.mpf(n1), mp.mpf(n2))
    delta = _delta(skewness, excess + 3)
    return bool(skewness**2 > 4 * delta * (delta + 2))


def _pearson_type(ledger: Ledger, terms: Terms) -> None:
    skewness, kurtosis = _skewness(terms), 3 + terms[4, 3] / terms[2, 1] ** 2
    delta = sympy.cancel(_delta(skewness, kurtosis))
    ledger.formula("section 16, skewness", SKEWNESS, skewness, SIZES)
    ledger.formula("section 16, kurtosis", KURTOSIS, kurtosis, SIZES)
    ledger.formula("(16.1)", EQUATION_16_1, delta, SIZES)
    ledger.formula("(16.1) at n1 = n2 = 1", "1/2", delta.subs({N1: 1, N2: 1}), {})
    ledger.number("(16.1) at n1 = 10, n2 = 5", "0.094", as_number(delta.subs({N1: 10, N2: 5})))

    # Type IV is where this polynomial is positive.
    _, criterion = sympy.Poly(
        sympy.numer(sympy.cancel(8 * delta - skewness**2)), N1, N2
    ).primitive()
    first = criterion.as_expr() - read(EQUATION_16_2_REST, SIZES)
    ledger.formula("(16.2), first term", EQUATION_16_2_FIRST, first, SIZES)
    pairs = combinations(range(2, 40), 2)
    ledger.holds("(16.3), Type IV from 2 on", ((pair, criterion(*pair) > 0) for pair in pairs))
    fourth = [n2 for n2 in range(2, 100) if criterion(1, n2) > 0]
    ledger.formula("(16.3), last n2 of Type IV at n1 = 1", "21", max(fourth, default=0), {})
    sixth = min((n2 for n2 in range(2, 100) if criterion(1, n2) < 0), default=0)
    ledger.formula("(16.3), Type VI at n1 = 1 for n2 above", Misprint("22", "21"), sixth - 1, {})
    exact = next(n2 for n2 in count(2) if _exact_type_six(1, n2))
    ledger.measured(
        "(16.3) with exact cumulants, last n2 of Type IV at n1 = 1", "21", "4", exact - 1
    )


def _median_error(n1: int, n2: int) -> mpf:
    approximation = z_formulas.median(mp.mpf(n1), mp.mpf(n2))
    return abs(approximation / known_law("fisher_z", n1, n2).ppf(0.5) - 1)


def _median(ledger: Ledger, terms: Terms) -> None:
    ledger.formula("(20.1)", EQUATION_20_1, 2 * (terms[1, 1] + terms[1, 2]) / 3, SIZES)
    # The rule of thumb and the true series share their first term.
    series = cfgen.inverse(1, of="fisher_z").evaluate(0, {"n1": 24, "n2": 60})
    leading = corrected(EQUATION_20_1).partition(" + ")[0]
    ledger.sampled("(20.1), first term", leading, [({"n1": 24, "n2": 60}, series)])
    pairs = combinations((20, 21, 40, 1000), 2)
    ledger.holds("(20.1) is within 2% from 20 on", ((p, _median_error(*p) < 0.02) for p in pairs))


def _moments_of_f(ledger: Ledger) -> None:
    point = {"n1": 5, "n2": 8, "F": 2}
    ledger.sampled("(21.1)", EQUATION_21_1, [(point, known_law("f", 5, 8).pdf(2))])
    mean, variance, third = (f.cumulant(r, N1, N2) for r in (1, 2, 3))
    ledger.formula("section 21, mean", F_MEAN, mean, SIZES)
    ledger.formula("section 21, variance", F_VARIANCE, variance, SIZES)
    moments = (mean, variance + mean**2, third + 3 * variance * mean + mean**3)
    cases = [
        ({"m": m, "n1": n1, "n2": n2}, as_number(moment.subs({N1: n1, N2: n2})))
        for m, moment in enumerate(moments, 1)
        for n1, n2 in ((5, 8), (4, 11))
    ]
    ledger.sampled("section 21, moments", F_MOMENT, cases)
    terms = cumulant_terms("f", 1)
    ledger.formula("section 21, leading variance", F_LEADING_VARIANCE, terms[2, 1], SIZES)
    ledger.formula("section 21, leading skewness", F_LEADING_SKEWNESS, _skewness(terms), SIZES)


def check(ledger: Ledger) -> None:
    """Check the cumulants of z, its Pearson type and median, the examples and the moments of F."""
    terms = cumulant_terms("fisher_z", 16)
    aroian_cumulants.check(ledger, terms)
    _pearson_type(ledger, terms)
    aroian_examples.check(ledger, terms)
    _median(ledger, terms)
    _moments_of_f(ledger)
