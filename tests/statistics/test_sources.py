"""Statistics from a cgf, cumulants, moments or sample moments, with transforms and lattices."""

import pytest
import sympy
from mpmath import mp
from sympy import Rational

import cfgen
from cfgen import Statistic
from cfgen.reference.laws import known_law

U, N, X = sympy.symbols("u n x")
GAMMA, NORMAL = "-n*log(1 - t)", {"cgf": "t^2/2"}
EXPONENTIAL = {"cumulants": "factorial(r - 1)"}
STUDENTIZED = "sqrt(n)*m1/sqrt(m2 - m1^2)"  # with divisor n


def inverse(order, **keys):
    return cfgen.inverse(order, of=Statistic(**{"size": "n"} | keys))


def same(a, b):
    return sympy.expand(a - b) == 0


def at(expansion, q, values):
    return expansion.evaluate(expansion.base_quantile(q, values), values)


@pytest.mark.parametrize(
    "keys",
    [
        {"cgf": GAMMA},
        {"cumulants": "n*factorial(r - 1)"},
        {"cumulants": ["n", "n", "2*n", "6*n", "24*n", "120*n"]},
        {"cumulants": ["n", "n", "n*gamma(r)"]},
        {"moments": "gamma(n + r)/gamma(n)"},
        {"moments": "product(j, 0, r - 1, n + j)"},
        {"cgf": "loggamma(n + t) - loggamma(n)", "transform": "exp(x)"},
        {"function": "n*m1", "population": EXPONENTIAL},
        {"function": "n*m1", "population": {"moments": "factorial(r)"}},
        {"function": "m1", "population": {"cgf": "-ln(1 - t)"}, "transform": "n*x"},
        {"cgf": -N * sympy.log(1 - sympy.Symbol("t"))},
    ],
    ids=str,
)
def test_every_description_of_the_gamma_law_gives_one_series(keys):
    root = sympy.sqrt(N)
    classical = (
        N
        + root * U
        + (U**2 - 1) / 3
        + (U**3 - 7 * U) / (36 * root)
        - (3 * U**4 + 7 * U**2 - 16) / (810 * N)
        + (9 * U**5 + 256 * U**3 - 433 * U) / (38880 * N * root)
    )
    assert same(inverse(4, **keys).as_expr(), classical)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transform", "rises"),
    [
        ("log(x)", True),
        ("sqrt(2*x) - sqrt(2*n - 1)", True),
        ("(x/n)^(1/3)", True),
        ("x^(1/3)", True),
        ("(x + 3/8)^0.4", True),
        ("(x^a - 1)/a", True),
        ("3*n^(1/6)*(n^(1/3) - x^(1/3))", False),
        ("1/x", False),
        ("atan(x/n)", True),
        ("(x/n)^a", False),
        ("digamma(x)", True),
    ],
)
def test_a_transform_carries_the_quantiles_with_it(transform, rises):
    values = {"n": 10**6, "a": Rational(-2, 3)}
    function = sympy.sympify(transform, rational=True).subs(values)
    expansion = inverse(4, cgf=GAMMA, transform=transform, parameters="a")
    with mp.workdps(35):
        x = known_law("gamma", values["n"]).ppf(mp.ncdf(2 if rises else -2))
        exact = function.evalf(35, subs={X: x})
        spread = expansion.evaluate(1, values) - expansion.evaluate(0, values)
        assert abs(expansion.evaluate(2, values) - exact) < 10 * spread * 1e-15


def test_wilson_and_hilfertys_root_has_no_skewness_term():
    expansion = inverse(1, cgf=GAMMA, transform="x^(1/3)")
    assert expansion.adjustment(1) == -1 / (3 * sympy.sqrt(N))


def test_two_sizes_grow_together():
    beta = inverse(4, size=["a", "b"], moments="product(j, 0, r - 1, (a + j)/(a + b + j))")
    with mp.workdps(30):
        f = known_law("f", 2 * 10**4, 6 * 10**4).ppf(mp.ncdf(2))
        assert abs(beta.evaluate(2, {"a": 10**4, "b": 3 * 10**4}) - f / (f + 3)) < 1e-12


@pytest.mark.parametrize("scale", ["0.001", "0.123", "1000", "lambda"])
def test_a_scale_factor_scales_the_quantile(scale):
    scaled = inverse(3, cgf=f"n*(exp({scale}*t) - 1)", parameters="lambda")
    factor = Rational(7 if scale == "lambda" else scale)
    found = scaled.as_expr().subs(sympy.Symbol("lambda"), 7)
    assert same(found, factor * inverse(3, cumulants="n + 0*r").as_expr())


@pytest.mark.slow
def test_the_studentized_mean_of_a_normal_sample_gives_students_series():
    student = cfgen.inverse(8, of="student_t").as_expr().subs("df", 1 / X - 1)
    expected = sympy.series(sympy.together(student), X, 0, 5).removeO().subs(X, 1 / N)
    normal = {f"kappa{r}": 0 for r in range(3, 11)}
    assert same(cfgen.inverse(8, of="studentized_mean").as_expr().subs(normal), expected)
    divisor = "sqrt(n - 1)*m1/sqrt(m2 - m1^2)"
    assert same(inverse(8, function=divisor, population=NORMAL).as_expr(), expected)


def test_the_variance_divisor_matters():
    with_n = inverse(4, function=STUDENTIZED, population=NORMAL)
    assert same(with_n.adjustment(2), U * (U**2 + 3) / (4 * N))
    assert float(at(with_n, "0.975", {"n": 20})) == pytest.approx(2.14536637556, abs=1e-11)
    built_in = cfgen.inverse(2, of="studentized_mean").adjustment(2)
    assert same(built_in.subs({"kappa3": 0, "kappa4": 0}), U * (U**2 + 1) / (4 * N))


def test_the_edgeworth_series_of_the_studentized_mean_of_any_population():
    statistic = Statistic(size="n", function=STUDENTIZED, population={"cumulants": [0, 1, "..."]})
    expansion, (k3, k4) = cfgen.distribution(2, of=statistic), sympy.symbols("kappa3 kappa4")
    assert same(expansion.adjustment(1), k3 * (2 * X**2 + 1) / (6 * sympy.sqrt(N)))
    second = k4 * (X**2 - 3) / 12 - k3**2 * (X**4 + 2 * X**2 - 3) / 18 - (X**2 + 3) / 4
    assert same(expansion.adjustment(2), X * second / N)


def test_the_variance_of_a_normal_sample_is_chi_square():
    variance = inverse(5, function="n*(m2 - m1^2)", population={"cgf": "3*t + t^2/2"})
    assert same(variance.as_expr(), inverse(5, cgf="-(n - 1)/2*log(1 - 2*t)").as_expr())


def test_the_variance_of_sample_skewness():
    skewness = "(m3 - 3*m1*m2 + 2*m1^3)/(m2 - m1^2)^(3/2)"
    found = Statistic(size="n", function=skewness, population=NORMAL).cumulant_coefficients(4)
    exact = sympy.series(6 * X * (1 - 2 * X) / ((1 + X) * (1 + 3 * X)), X, 0, 4)
    assert [found[2, i] for i in (1, 2, 3)] == [exact.coeff(X, i) for i in (1, 2, 3)]


def test_the_poisson_series_starts_beside_the_quantile():
    start = at(cfgen.inverse(1, of="poisson"), "0.99", {"mean": 400})
    assert float(start) == pytest.approx(447.26227, abs=1e-5)


def test_a_lattice_has_the_half_step_and_sheppards_corrections():
    cdf = cfgen.distribution(6, of="poisson").evaluate(446, {"mean": 400})
    assert abs(cdf - known_law("poisson", 400).cdf(446)) < 1e-10
    mass = cfgen.density(2, of="poisson").evaluate(20, {"mean": 25})
    assert float(mass) == pytest.approx(0.05188927759133, abs=1e-14)
    proportion = Statistic(size="n", cgf="n*log((3 + exp(t/n))/4)", lattice="1/n")
    cdf = cfgen.distribution(6, of=proportion).evaluate("0.27", {"n": 1000})
    assert abs(cdf - known_law("binomial", 1000, 0.25).cdf(270)) < 1e-10


def test_cumulant_coefficients_leave_out_their_power_of_n():
    logarithm = Statistic(size="n", cgf=GAMMA, transform="log(x)")  # its cumulants are polygammas
    assert logarithm.cumulant_coefficients(2) == {
        (1, 0): sympy.log(N),
        (1, 1): Rational(-1, 2),
        (2, 1): 1,
        (2, 2): Rational(1, 2),
        (3, 2): -1,
        (4, 3): 2,
    }
    scaled = Statistic(size="n", cgf=GAMMA, transform="log(x)*log(n)").cumulant_coefficients(1)
    assert scaled[3, 2] == -(sympy.log(N) ** 3)
