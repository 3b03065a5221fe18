"""A statistic about a standardized gamma, t, F or z law."""

import pytest
import sympy
from mpmath import mp

import cfgen
from cfgen import BaseLaw, Statistic
from cfgen.reference.laws import known_law

KINDS = (cfgen.inverse, cfgen.normalizing, cfgen.distribution, cfgen.density)
Q = "0.995"


def errors(expansions, name, values):
    """The error of each kind at one point. That of the quantile is in probability."""
    law, u = known_law(name, *values.values()), expansions[0].base_quantile(Q, values)
    x = law.ppf(mp.mpf(Q))
    inverse, normalizing, cdf, pdf = (
        expansion.evaluate(point, values)
        for expansion, point in zip(expansions, (u, x, x, x), strict=True)
    )
    return [(inverse - x) * law.pdf(x), normalizing - u, cdf - mp.mpf(Q), pdf / law.pdf(x) - 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ratios", "about"),
    [
        ("noncentral_chi_square", {"df": 1, "nc": 2}, "gamma"),
        ("fisher_z", {"n1": 1, "n2": 4}, "chi_square"),  # reflected
        ("student_t", {"df": 1}, "fisher_z"),
        ("gamma", {"shape": 1}, "student_t"),
        ("gamma", {"shape": 1}, "gamma(shape/2)"),
        ("gamma", {"shape": 1}, "f(shape, 3*shape)"),
        ("gamma", {"shape": 1}, "fisher_z(3*shape, shape)"),
    ],
)
def test_the_error_falls_at_the_predicted_rate(name, ratios, about):
    expansions = [kind(3, of=name, about=about) for kind in KINDS]
    with mp.workdps(30):
        small, large = (
            errors(expansions, name, {key: n * ratio for key, ratio in ratios.items()})
            for n in (10**4, 10**6)
        )
    assert all(abs(a / b) > 100**2 / 2 for a, b in zip(small, large, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gamma", {"shape": 7}),
        ("student_t", {"df": 9}),
        ("f", {"n1": 5, "n2": 30}),
        ("fisher_z", {"n1": 5, "n2": 30}),
        ("fisher_z", {"n1": 30, "n2": 5}),
    ],
)
def test_a_law_matched_to_itself_is_exact(name, values):
    expansion = cfgen.inverse(2, of=name, about=name)
    with mp.workdps(30):
        found = expansion.evaluate(expansion.base_quantile(Q, values), values)
        assert abs(found - known_law(name, *values.values()).ppf(mp.mpf(Q))) < 1e-25


def test_negative_skewness_reflects_the_law():
    negated = Statistic(size="n", cgf="-n*log(1 + t)")
    inverse, _, cdf, pdf = (kind(2, of=negated, about=BaseLaw.gamma()) for kind in KINDS)
    law, values = known_law("gamma", 3), {"n": 3}
    assert mp.almosteq(inverse.evaluate(inverse.base_quantile(0.1, values), values), -law.isf(0.1))
    for expansion, exact in [(cdf, law.sf(2)), (pdf, law.pdf(2))]:
        assert mp.almosteq(expansion.evaluate(-2, values), exact)
        assert float(expansion.as_expr().subs({"n": 3, "x": -2})) == pytest.approx(float(exact))


def test_matching_removes_the_skewness_term():
    expansion = cfgen.inverse(2, of="noncentral_chi_square", about=BaseLaw.gamma())
    assert expansion.adjustment(1) == 0
    assert expansion.adjustment(2).subs("nc", 0) == 0
    assert expansion.adjustment(2).subs({"df": 1, "nc": 1, "u": sympy.Rational(1, 3)}) != 0


@pytest.mark.parametrize(
    ("name", "about", "message"),
    [
        ("student_t", "gamma", "no gamma law matches .* skewness that is not zero"),
        ("gamma", "f", "no f law matches .* between 1.5 and 1.875"),
        ("noncentral_chi_square", "fisher_z", "no fisher_z law matches .* twice the squared"),
        ("gamma", "f(100, 10)", "lacks the moments that order 4 needs: n2 must be above 12"),
        ("gamma", "student_t(6)", "df must be above 6"),
        ("gamma", "generic", "needs a base law with known cumulants"),
        ("gamma", "gamma(u)", "u clashes"),
        ("wilks", "gamma", "its own base law"),
    ],
)
def test_a_base_that_cannot_serve_is_refused(name, about, message):
    with pytest.raises(ValueError, match=message):
        cfgen.inverse(4, of=name, about=about)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "about", "values", "message"),
    [
        ("binomial", "gamma", {"n": 100, "p": 0.5}, "no gamma law matches"),
        ("fisher_z", "gamma", {"n1": 20, "n2": 20}, "no gamma law matches"),
        ("binomial", "student_t", {"n": 100, "p": 0.4}, "no student_t law matches"),
        ("f", "f", {"n1": 20, "n2": 7}, "lacks the moments that order 2 needs"),
        ("gamma", "gamma(shape - 5)", {"shape": 3}, "shape - 5, must be positive"),
    ],
)
def test_values_for_which_the_base_cannot_serve_are_refused(name, about, values, message):
    with pytest.raises(ValueError, match=message):
        cfgen.inverse(2, of=name, about=about).evaluate(1, values)
