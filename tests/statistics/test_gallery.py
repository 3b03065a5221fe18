"""The gallery's estimators, rank tests, median and Bartlett's test, against their exact laws.

At order M the error of the distribution function must fall as n^(-(M+1)/2).
"""

import re
from fractions import Fraction
from itertools import combinations, permutations, product
from pathlib import Path

import pytest
import sympy
from flint import fmpz_poly
from mpmath import mp

import cfgen
from cfgen.algebra.formula import parse

GALLERY = Path(__file__).parents[2] / "docs" / "gallery"
DIGITS = 30
Z = fmpz_poly([0, 1])


def fourier_cdf(characteristic, x, spread):
    """Gil-Pelaez's integral by the midpoint rule, for a law that is close to a normal one."""
    halves = [k + mp.mpf(0.5) for k in range(90)]
    step = mp.pi / (20 * spread)
    terms = (mp.im(characteristic(k * step) * mp.expj(-k * step * x)) / k for k in halves)
    return mp.mpf(0.5) - mp.fsum(terms) / mp.pi


def log_mean_ratio(k, shape):
    """The mgf of log(arithmetic mean / geometric mean) of k gamma variables, from Dirichlet's."""
    return lambda s: mp.exp(
        k * (mp.loggamma(shape - s / k) - mp.loggamma(shape))
        + (mp.loggamma(k * shape) - mp.loggamma(k * shape - s) - s * mp.log(k))
    )


def gamma_shape(n):
    a = mp.mpf(3) / 2
    estimate = a + 3 / mp.sqrt(n)
    w = mp.log(estimate) - mp.digamma(estimate)

    def profile(shape):
        return n * (shape * (mp.log(shape) - 1 - w) - mp.loggamma(shape))

    mgf, spread = log_mean_ratio(n, a), mp.sqrt((mp.psi(1, a) - 1 / a) / n)
    below = 1 - fourier_cdf(lambda t: mgf(1j * t), w, spread)
    return {"n": n, "a": Fraction(3, 2)}, mp.sqrt(2 * (profile(estimate) - profile(a))), below


def logistic_location(n):
    """The estimate is below x if the score at x is negative. tanh(X/2) is uniform."""
    x = 3 / mp.sqrt(n)
    shift, rule = mp.tanh(x / 2), list(zip(*mp.gauss_quadrature(20), strict=True))

    def characteristic(t):
        return mp.fsum(w * mp.expj(t * (v - shift) / (1 - v * shift)) / 2 for v, w in rule) ** n

    return {"n": n}, x, fourier_cdf(characteristic, 0, mp.sqrt(mp.mpf(n) / 3))


def exponential_rate(n):
    x = mp.mpf(3)
    low, high = (-n * mp.lambertw(-mp.exp(-1 - x / (2 * n)), branch).real for branch in (0, -1))
    return {"n": n}, x, mp.gammainc(n, low, high, regularized=True)


def bartlett(n):
    mgf = log_mean_ratio(4, mp.mpf(n) / 2)
    return {"n": n, "k": 4}, 7, mp.invertlaplace(lambda s: mgf(-4 * n * s) / s, 7)


def median(n):
    n += 1
    x = 2 / mp.sqrt(n)
    p = mp.ncdf(x)
    return (
        {"n": n},
        x,
        mp.fsum(mp.binomial(n, k) * p**k * (1 - p) ** (n - k) for k in range(n // 2 + 1, n + 1)),
    )


def counts(name, m, n):
    """How many arrangements give each value."""
    polynomial = fmpz_poly([1])
    for j in range(1, m + 1):
        if name == "signed_rank":
            polynomial *= 1 + Z**j
        elif name == "kendall":
            polynomial *= (Z**j - 1) // (Z - 1)
        else:
            polynomial = polynomial * (Z ** (n + j) - 1) // (Z**j - 1)
    return [int(count) for count in polynomial.coeffs()]


def test_the_counts_are_those_of_enumeration():
    def tally(values):
        values = list(values)
        return [values.count(k) for k in range(max(values) + 1)]

    signs = product(*((0, rank) for rank in range(1, 8)))
    assert counts("signed_rank", 7, 7) == tally(map(sum, signs))
    inversions = (sum(a > b for a, b in combinations(p, 2)) for p in permutations(range(6)))
    assert counts("kendall", 6, 6) == tally(inversions)
    assert counts("mann_whitney", 4, 6) == tally(sum(c) - 6 for c in combinations(range(10), 4))


def rank_test(name):
    def case(n):
        table = counts(name, n, 3 * n // 2)
        middle, total = (len(table) - 1) / 2, sum(table)
        variance = sum(count / total * (k - middle) ** 2 for k, count in enumerate(table))
        x = round(middle - variance**0.5)
        values = {"m": n, "n": 3 * n // 2} if name == "mann_whitney" else {"n": n}
        return values, x, mp.mpf(sum(table[: x + 1])) / total

    return case


CASES = {
    "gamma_shape": (gamma_shape, 400),
    "logistic_location": (logistic_location, 100),
    "exponential_rate": (exponential_rate, 100),
    "bartlett": (bartlett, 100),
    "median": (median, 100),
    **{name: (rank_test(name), 24) for name in ("signed_rank", "mann_whitney", "kendall")},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_error_falls_at_the_predicted_rate(name):
    exact, size = CASES[name]
    with mp.workdps(DIGITS):
        points = [exact(size), exact(4 * size)]
        for order in range(7):
            expansion = cfgen.distribution(order, of=GALLERY / f"{name}.toml")
            small, large = (
                abs(expansion.evaluate(x, values, digits=DIGITS) - below)
                for values, x, below in points
            )
            assert small / large > 0.75 * 2 ** (order + 1), order
        assert large < 1e-8


PAGE = (GALLERY.parent / "gallery.md").read_text(encoding="utf-8")
ROWS = {
    name: re.findall("`(.*?)`", rest)
    for name, rest in re.findall(r"^\| \[.*\]\(gallery/(\w+\.toml)\)(.*)", PAGE, re.MULTILINE)
}


@pytest.mark.parametrize("name", sorted(path.name for path in GALLERY.iterdir()))
def test_each_file_is_on_the_page_and_named_by_a_test(name):
    assert name in ROWS
    sources = (path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("*.py"))
    assert any(re.search(rf"\b{Path(name).stem}\b", source) for source in sources)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*the law is discrete")
@pytest.mark.parametrize("name", ROWS)
def test_the_page_gives_the_first_terms(name):
    expansion, leading = (cfgen.inverse(order, of=GALLERY / name) for order in (2, 0))
    first = expansion.adjustment(1) or expansion.adjustment(2)
    symbols = sorted(expansion.as_expr().free_symbols, key=str)
    names = {symbol.name: symbol for symbol in symbols}
    for label, formula in re.findall(r"`(\w+) = (.*?)`", PAGE):
        names.setdefault(label, parse(formula, None).subs(names))
    centre, spread, adjustment = (parse(text, names) for text in ROWS[name])
    point = {
        symbol: 9 + j if symbol.name[0] in "nm" else sympy.Rational(j + 2, 11)
        for j, symbol in enumerate(symbols)
    }
    for shown, derived in [(centre + spread * names["u"], leading.as_expr()), (adjustment, first)]:
        assert float(shown.xreplace(point)) == pytest.approx(float(derived.xreplace(point)), 1e-12)
