"""Hotelling's and Pillai's traces, against typed terms, symmetries and exact moments."""

import pytest
import sympy

import cfgen
from cfgen import Statistic

N, P, Q, U = sympy.symbols("n p q u")
KINDS = (cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density)

# The two terms of Hotelling's distribution function that the first release had built in.
TYPED = [
    "p*q/4 * ((q - p - 1)*G(p*q) - 2*q*G(p*q + 2) + (p + q + 1)*G(p*q + 4))",
    """p*q/96 * (
    (3*p^3*q - 6*p^2*q^2 + 6*p^2*q - 8*p^2 + 3*p*q^3 - 6*p*q^2 + 15*p*q - 12*p - 8*q^2 + 12*q + 4)
        * G(p*q)
    + 12*p*q^2*(p - q + 1)*G(p*q + 2)
    - 6*q*(p^3 + 2*p^2 - 3*p*q^2 - 3*p - 8*q - 4)*G(p*q + 4)
    - 4*(3*p^2*q^2 + 4*p^2 + 3*p*q^3 + 3*p*q^2 + 24*p*q + 12*p + 16*q^2 + 24*q + 16)*G(p*q + 6)
    + 3*(p^3*q + 2*p^2*q^2 + 2*p^2*q + 8*p^2 + p*q^3 + 2*p*q^2 + 21*p*q + 20*p + 8*q^2 + 20*q + 20)
        * G(p*q + 8))""",
]


def terms(expansion):
    return [expansion.adjustment(m) for m in range(1, expansion.order + 1)]


def trace(text, **keys):
    return Statistic(size="n", trace=text, **keys)


@pytest.mark.parametrize("kind", KINDS)
def test_hotelling_gives_the_typed_terms(kind):
    typed = Statistic(size="n", parameters=["p", "q"], base="chi_square(p*q)", mixture=TYPED)
    assert terms(kind(4, of="hotelling")) == terms(kind(4, of=typed))


@pytest.mark.parametrize(
    ("name", "density"),
    [
        ("hotelling", "x^(q/2 - 1) * (1 + x/n)^(-(n + q)/2)"),
        ("pillai", "x^(q/2 - 1) * (1 - x/n)^((n - q)/2 - 1)"),
    ],
)
def test_one_dimension_gives_a_beta_variable(name, density):
    beta = Statistic(size="n", parameters="q", base="chi_square(q)", density=density)
    one = trace(f"{name}(1, q)", parameters="q")
    assert terms(cfgen.inverse(14, of=one)) == terms(cfgen.inverse(14, of=beta))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "exact", "errors"),
    [
        (20, 29.4595137361614, (-0.465, -0.0184, -6.46e-4)),
        (80, 22.7143513994378, (-6.08e-3, -1.54e-5, -3.56e-8)),
    ],
)
def test_hotelling_with_three_roots(n, exact, errors):
    """Exact 95% points, and the errors of orders 4, 8 and 12, from a separate program."""
    values = {"n": n, "p": 3, "q": 4}
    for order, error in zip((4, 8, 12), errors, strict=True):
        series = cfgen.inverse(order, of="hotelling")
        point = series.evaluate(series.base_quantile(0.95, values), values)
        assert float(point) - exact == pytest.approx(error, rel=0.01)


@pytest.mark.slow
def test_pillai_is_symmetric_in_p_and_q():
    series = cfgen.inverse(10, of="pillai").as_expr()
    assert series.xreplace({P: 3, Q: 8, U: 2, N: 5}) == series.xreplace({P: 8, Q: 3, U: 2, N: 5})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mean", "variance"),
    [
        (
            "hotelling",
            "n*p*q/(n - p - 1)",
            "2*n^2*p*q*(n - 1)*(n + q - p - 1)/((n - p)*(n - p - 1)^2*(n - p - 3))",
        ),
        ("pillai", "p*q", "2*p*q*(n - p)*(n - q)/((n - 1)*(n + 2))"),
    ],
)
def test_the_series_has_the_exact_mean_and_variance(name, mean, variance):
    """The moments of inverse Wishart and matrix beta variables, in five dimensions."""
    at, h, order = {P: 5, Q: 7}, sympy.Symbol("h"), 10
    series = cfgen.inverse(order, of=name).as_expr().xreplace(at).subs(N, 1 / h)

    def moment(r):
        power = (sympy.Poly(series, U, h) ** r).terms()
        half = sympy.Rational(35, 2)
        return sum(c * 2**k * sympy.rf(half, k) * h**j for (k, j), c in power if 2 * j <= order)

    mean, variance = (sympy.sympify(text).xreplace(at).subs(N, 1 / h) for text in (mean, variance))

    def truncated(exact):
        return sympy.cancel(exact).series(h, 0, order // 2 + 1).removeO()

    assert (moment(1), moment(2)) == (truncated(mean), truncated(variance + mean**2))
    coefficients = trace(f"{name}(5, 7)").cumulant_coefficients(order)
    for r, exact in enumerate([mean, variance], 1):
        assert sum(c * h**i for (k, i), c in coefficients.items() if k == r) == truncated(exact)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("2*pillai(2, 3)", {}, r"trace: expected hotelling\(p, q\) or pillai"),
        ("roy(2, 3)", {}, "trace: unknown function 'roy'"),
        ("pillai(2, n)", {}, "trace: p and q may not depend on the size"),
        ("hotelling(1.5, 2)", {}, "trace: p must be a positive whole number"),
        ("hotelling(2, 2)", {"transform": "log(x)"}, "transform: cannot be combined with trace"),
    ],
)
def test_bad_input(text, keys, message):
    with pytest.raises(ValueError, match=message):
        trace(text, **keys)
