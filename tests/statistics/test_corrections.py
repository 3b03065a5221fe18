"""Statistics with their own base law."""

import pytest
import sympy
from mpmath import mp

import cfgen
from cfgen import BaseLaw, Statistic
from cfgen.reference.laws import known_law
from cfgen.statistics.statistic import as_definition
from cfgen.statistics.support import exact_density

U, N, X = sympy.symbols("u n x")
KINDS = (cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density)

# The test that a normal variance is 1, on n degrees of freedom: chi2 - n - n log(chi2/n).
VARIANCE_TEST = """
size = "n"
base = "chi_square(1)"
cgf = '''n*t*(log(n/2) - 1) - n*(1 - 2*t)/2*log(1 - 2*t)
         + loggamma(n*(1 - 2*t)/2) - loggamma(n/2)'''
"""


def same_adjustments(a, b, values=()):
    differences = (a.adjustment(m).subs(values) - b.adjustment(m) for m in range(1, a.order + 1))
    return all(sympy.cancel(difference) == 0 for difference in differences)


def test_a_users_likelihood_ratio_statistic_from_a_file(tmp_path):
    path = tmp_path / "variance_test.toml"
    path.write_text(VARIANCE_TEST)

    def error(expansion, n):
        x = expansion.evaluate(expansion.base_quantile("0.95", {"n": n}), {"n": n})
        low, high = (-n * mp.lambertw(-mp.exp(-1 - x / n), branch).real for branch in (0, -1))
        law = known_law("chi_square", n)
        return law.cdf(high) - law.cdf(low) - mp.mpf("0.95")

    assert cfgen.inverse(2, of=path).as_expr() == U + U / (3 * N)  # Bartlett's correction
    for order in (4, 8):
        expansion = cfgen.inverse(order, of=path)
        with mp.workdps(30):
            assert abs(error(expansion, 100) / error(expansion, 1000)) > 10 ** (order / 2 + 1) / 2


def test_a_correction_about_the_normal_gives_students_series():
    fisher = ["-(x^3 + x)/4", "-(3*x^7 - 7*x^5 - 5*x^3 - 3*x)/96"]
    statistic = Statistic(size="df", base="normal", correction=fisher)
    for kind in KINDS:
        assert same_adjustments(kind(4, of=statistic), kind(4, of="student_t"))


@pytest.mark.parametrize(
    "keys",
    [
        {"mixture": "k/2*(G(k + 2) - G(k))"},
        {"correction": "-x"},
        {"cgf": "-k/2*log(1 - 2*t*(1 + 1/n))"},
        {"density": "x^(k/2 - 1)*exp(-x/(2 + 2/n))"},
    ],
    ids=str,
)
def test_four_descriptions_of_a_stretched_chi_square(keys):
    statistic = Statistic(size="n", parameters="k", base=BaseLaw.chi_square("k"), **keys)
    assert cfgen.inverse(2, of=statistic).as_expr() == U + U / N
    assert cfgen.normalizing(2, of=statistic).as_expr() == X - X / N


@pytest.mark.slow
def test_wilks_is_symmetric_and_exact_for_one_beta_factor():
    series, (p, q) = cfgen.inverse(12, of="wilks").as_expr(), sympy.symbols("p q")
    assert series.subs({p: 3, q: 8, U: 2, N: 5}) == series.subs({p: 8, q: 3, U: 2, N: 5})
    assert series.subs({p: 1, q: 2}) == U


def test_a_list_stops_where_the_distribution_function_is_known():
    statistic = Statistic(size="n", base="normal", correction=["x", "x^3"])
    with pytest.raises(ValueError, match=r"known only through n\^\(-2\).* highest order is 4"):
        cfgen.inverse(5, of=statistic)


@pytest.mark.parametrize(
    ("base", "low"),
    [("chi_square(3)", 0), ("f(3, 4)", 0), ("student_t(3)", -sympy.oo), ("normal", -sympy.oo)],
)
def test_a_density_without_support_has_that_of_the_base_law(base, low):
    statistic = Statistic(size="n", base=base, correction="x", density="(1 + x^2/n)^(-n)")
    assert exact_density(as_definition(statistic)).support == (low, sympy.oo)
