"""Functions of means that tend to chi-square, against exact laws and against their moments."""

import random
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import stats

import cfgen
from cfgen import Statistic

GALLERY = Path(__file__).parents[2] / "docs" / "gallery"
KINDS = (cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density)
N, U = sympy.symbols("n u")
NORMAL = {"law": "normal(0, 1)"}
PAIRS = {"variables": ["X", "Y"], "cgf": "(t1^2 + t2^2)/2"}
HOTELLING = """n*(var(Y)*mean(X)^2 - 2*cov(X, Y)*mean(X)*mean(Y) + var(X)*mean(Y)^2)
    /(var(X)*var(Y) - cov(X, Y)^2)"""
LJUNG_BOX = "n*(n + 2)*sum(k, 1, 2, acf(X, k)^2/(n - k))"


def keys_of(name):
    return tomllib.loads((GALLERY / f"{name}.toml").read_text(encoding="utf-8"))


def keys(function, q, population, **others):
    base = {"base": f"chi_square({q})"} if q else {}
    return {"size": "n", "function": function, "population": population, **base, **others}


def series(keys, order, kind=cfgen.inverse):
    return kind(order, of=Statistic(**keys)).as_expr()


def same(first, second):
    return sympy.cancel(first - second) == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_hotellings_t_squared_has_the_series_of_its_f_law(kind):
    correlated = {"variables": ["X", "Y"], "law": "bivariate_normal(rho)"}
    exact = {"size": "n", "base": "chi_square(2)", "density": "(1 + x/(n - 1))^(-n/2)"}
    derived = series(keys(HOTELLING, 2, correlated, parameters="rho"), 5, kind)
    assert same(derived, series(exact, 5, kind))


def test_the_analysis_of_variance_of_normal_samples_has_the_series_of_its_f_law():
    exact = {"size": "n", "base": "chi_square(2)", "density": "(1 + x/(3*n - 3))^(-(3*n - 1)/2)"}
    derived = series(keys_of("anova"), 4).subs({f"k{r}": 0 for r in range(3, 7)})
    assert same(derived, series(exact, 4))


@pytest.mark.slow
def test_the_square_of_welchs_t():
    welch = keys_of("welch_t")
    squared = welch | {"function": f"({welch['function']})^2", "base": "chi_square(1)"}
    point = {"n1": 3 * N, "n2": 5 * N, "sigma1": 2, "sigma2": 7}
    t, derived = series(welch, 6).subs(point), series(squared, 6).subs(point)
    assert sympy.degree(sympy.expand((t**2 - derived.subs(U, U**2)) * N**6), N) == 2


@pytest.mark.slow
def test_welch_and_james_to_first_order():
    """The known correction: u*(3*u + 4)/16 times the sum of (1 - w_i/w)**2/n_i."""
    sizes = sympy.symbols("n1:4")
    weights = [n / sigma**2 for n, sigma in zip(sizes, sympy.symbols("sigma1:4"), strict=True)]
    total = sum((1 - w / sum(weights)) ** 2 / n for w, n in zip(weights, sizes, strict=True))
    assert same(series(keys_of("welch_james"), 2), U + U * (3 * U + 4) / 16 * total)


@pytest.mark.slow
def test_the_mean_of_jarque_and_beras_statistic_is_the_exact_one():
    skewness = 6 * (N - 2) / ((N + 1) * (N + 3))
    kurtosis = 24 * N * (N - 2) * (N - 3) / ((N + 1) ** 2 * (N + 3) * (N + 5)) + (6 / (N + 1)) ** 2
    exact = (N * (skewness / 6 + kurtosis / 24)).series(N, sympy.oo, 5).removeO()
    coefficients = Statistic(**keys_of("jarque_bera")).cumulant_coefficients(8)
    assert same(sum(c / N**i for (r, i), c in coefficients.items() if r == 1), exact)


def assert_moments_match(keys):
    """Three moments fix the term in 1/n, which is a cubic in the raising of degrees of freedom.

    Moment r is read from the mean of a statistic with a normal limit, so no signed root is formed.
    """
    cumulants = Statistic(**keys).cumulant_coefficients(2)
    a, b, c = (cumulants[r, 0] + cumulants.get((r, 1), 0) / N for r in (1, 2, 3))
    for r, moment in enumerate([a, b + a**2, c + 3 * a * b + a**3], 1):
        function = f"mean(X) + (({keys['function']})/n)^{r}"
        shifted = Statistic(**keys | {"function": function, "base": None})
        means = shifted.cumulant_coefficients(2 * r + 1)
        for i in (0, 1):
            assert same(sympy.expand(moment).coeff(N, -i), means.get((1, r + i), 0))


@pytest.mark.slow
def test_the_moments_of_jarque_and_beras_statistic():
    assert_moments_match(keys_of("jarque_bera"))


@pytest.mark.slow
def test_the_moments_of_the_analysis_of_variance():
    anova = keys_of("anova")
    cumulants = [0, 1, "k3", "k4", "k5", "k6", 0, "0*r"]
    assert_moments_match(
        anova | {"population": [p | {"cumulants": cumulants} for p in anova["population"]]}
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_moments_of_a_random_statistic(seed):
    a, b, c, d, e = (random.Random(seed * 5 + k).randint(-4, 4) for k in range(5))
    skewed = {"variables": ["X", "Y"], "cgf": "-log(1 - t1) - t1 - 4*log(1 - t2/2) - 2*t2"}
    other = "(mean(X*Y + X^2) - 1)"
    function = f"""n*(mean(X)^2*exp({a}*{other}) + mean(Y)^2*(1 + {b}*mean(X) + {c}/n)
        + mean(X)*mean(Y)*({d}*{other} + {e}*mean(Y)))"""
    assert_moments_match(keys(function, 2, skewed))


CELLS = {"variables": ["A", "B", "C"], "cgf": "log(p*exp(t1) + q*exp(t2) + (1 - p - q)*exp(t3))"}
COUNTS = {
    "pearson": "n*((mean(A) - p)^2/p + (mean(B) - q)^2/q + (mean(C) - r)^2/r)",
    "deviance": "2*n*(mean(A)*log(mean(A)/p) + mean(B)*log(mean(B)/q) + mean(C)*log(mean(C)/r))",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COUNTS)
def test_all_the_cells_of_a_table_may_be_named(name):
    function = COUNTS[name].replace("r", "(1 - p - q)")
    shares = {"parameters": ["p", "q"], "ranges": {"p": "(0, 1)", "q": "(0, 1)"}}
    without_last = function.replace("mean(C)", "(1 - mean(A) - mean(B))")
    with pytest.warns(UserWarning, match="discrete"):
        first, second = (series(keys(f, 2, CELLS, **shares), 2) for f in (function, without_last))
    assert same(first, second)
    if name == "deviance":  # Williams's correction
        assert same(first, sympy.sympify("u + u*(1/p + 1/q + 1/(1 - p - q) - 1)/(12*n)"))


@pytest.mark.slow
def test_for_counts_the_jumps_outweigh_the_correction():
    shares = {"parameters": ["p", "q"], "ranges": {"p": "(0, 1)", "q": "(0, 1)"}}
    pearson = keys(COUNTS["pearson"].replace("r", "(1 - p - q)"), 2, CELLS, **shares)
    with pytest.warns(UserWarning, match="jumps .* outweigh"):
        expansion = cfgen.distribution(2, of=Statistic(**pearson))
    x, third, errors = stats.chi2.isf(0.05, 2), sympy.Rational(1, 3), []
    for n in range(100, 130):
        counts = np.array([(a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)])
        accepted = counts[((counts - n / 3) ** 2).sum(axis=1) <= x * n / 3]
        exact = stats.multinomial.pmf(accepted, n, [1 / 3] * 3).sum()
        corrected = float(expansion.evaluate(x, {"n": n, "p": third, "q": third}))
        errors.append([abs(exact - 0.95), abs(exact - corrected)])
    plain, corrected = np.mean(errors, axis=0)
    assert corrected == pytest.approx(plain, rel=0.2)


@pytest.mark.slow
def test_the_moments_of_ljung_and_boxs_statistic():
    assert_moments_match(keys(LJUNG_BOX, 2, NORMAL))


def test_the_exact_mean_of_ljung_and_boxs_statistic():
    """A ratio x'Ax/x'Mx of normal variables is independent of its denominator, if A = MAM."""
    n, mean = 80, 0
    centring = np.eye(n) - 1 / n
    for k in (1, 2):
        a = centring @ (np.eye(n, k=k) + np.eye(n, k=-k)) / 2 @ centring
        mean += n * (n + 2) / (n - k) * (a.trace() ** 2 + 2 * (a @ a).trace()) / (n**2 - 1)
    box = Statistic(**keys(LJUNG_BOX, 2, {"law": "normal(3, 2)"}))
    terms = [float(c) / n**i for (r, i), c in box.cumulant_coefficients(4).items() if r == 1]
    assert abs(sum(terms) - mean) < abs(terms[-1]) / 10


def test_a_half_power_of_the_size_gives_terms_of_odd_order():
    assert same(series(keys("(n + sqrt(n))*mean(X)^2", 1, NORMAL), 3), U + U / sympy.sqrt(N))


def test_only_the_moments_that_an_order_needs_have_to_be_given():
    short = series(keys("n*mean(X)^2/var(X)", 1, {"cumulants": [0, 1, 2, 6]}), 2)
    whole = keys("n*(mean(X) - 1)^2/var(X)", 1, {"law": "exponential(1)"})
    assert same(short, series(whole, 2))


@pytest.mark.slow
def test_a_generated_module_gives_the_exact_law(generate):
    module = generate(4, toml=(GALLERY / "anova.toml").read_text(encoding="utf-8"))
    exact = 2 * stats.f.isf(0.05, 2, 147)
    assert module.isf(0.05, 50, 0, 0, 0, 0) == pytest.approx(exact, rel=5e-5)
    assert module.sf(exact, 50, 0, 0, 0, 0) == pytest.approx(0.05, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "too_small"), [(2, (50, 100, 150)), (4, (50, 100, 200, 300))])
def test_jarque_bera_warns_where_its_series_does_not_help(generate, order, too_small):
    module = generate(order, toml=(GALLERY / "jarque_bera.toml").read_text(encoding="utf-8"))
    for n in too_small:
        for call, point in [(module.isf, 0.05), (module.sf, 6.0)]:
            with pytest.warns(RuntimeWarning, match="the series"):
                call(point, n)
    with pytest.warns(RuntimeWarning, match="the series"):
        module.sf(9.21, 200)  # at order 2 this is twice the true p-value
    with warnings.catch_warnings(action="error"):
        assert module.isf(0.05, 2000) == pytest.approx(5.95, abs=0.04)


@pytest.mark.parametrize(
    ("function", "q", "population", "message"),
    [
        (
            HOTELLING,
            3,
            PAIRS,
            r'function: it tends to chi-square\(2\); give base = "chi_square\(2\)"',
        ),
        ("n*(mean(X)^2 + 2*mean(Y)^2)", 3, PAIRS, "function: .* weighted sum"),
        ("n*(mean(X)^2/2 + 3*mean(Y)^2/2)", 2, PAIRS, "function: .* weighted sum"),
        ("n*mean(X)*mean(Y)", 2, PAIRS, "function: .* weighted sum"),
        ("3*n*mean(X)^2", 3, NORMAL, r"function: it tends to 3 times chi-square\(1\)"),
        ("mean(X)^2", 1, NORMAL, r"function: it tends to 1/n times chi-square\(1\)"),
        ("n*(mean(X) + 1/sqrt(n))^2", 1, NORMAL, "function: .* noncentral"),
        ("n*mean(X)^2 + 1", 1, NORMAL, "function: .* shifted by a constant"),
        ("n*(mean(X) - 1)^2", 1, NORMAL, "function: .* grows with the size"),
        ("sqrt(n)*mean(X)", 1, NORMAL, "function: .* normal, so remove base"),
        ("n^2*mean(X)^4", 1, NORMAL, "function: .* degree 4"),
        ("n*(mean(X)^2 + mean(X)*mean(Y)^2)", 1, PAIRS, "function: .* no mixture"),
        ("n*(mean(X)^2 + mean(lag(X))^2)/2", 1, NORMAL, "function: .* no mixture"),
        ("n*mean(X)^2", 10**9, NORMAL, r"function: it tends to chi-square\(1\)"),
        ("n*mean(X)^2 + 1/n", 1, NORMAL, "function: .* no mixture"),
        ("n*mean(X)^4/(mean(X)^2 + mean(Y)^2)", 1, PAIRS, "function: it is singular"),
        ("n*mean(X)^2", "1/2", NORMAL, "base: .* a whole number, not 1/2"),
        ("n*mean(X)^2/var(X)", 0, NORMAL, r'function: .*; give base = "chi_square\(1\)"'),
        (HOTELLING[2:], 0, PAIRS, r'function: .* 1/n times .* give base = "chi_square\(2\)"'),
        ("n*mean(X)*mean(Y)", 0, PAIRS, "function: .* weighted sum"),
    ],
)
def test_bad_input(function, q, population, message):
    with pytest.raises(ValueError, match=f"^statistic: {message}"):
        series(keys(function, q, population), 2)


def test_the_size_limit():
    with pytest.raises(ValueError, match="GB of memory"):
        series(keys_of("jarque_bera"), 60)
