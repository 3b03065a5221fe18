import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from mpmath import mp

import cfgen
from cfgen import BaseLaw
from cfgen.laws import base
from cfgen.laws.catalogue import BASES
from cfgen.reference.laws import known_law

X = sympy.Symbol("x")
LAWS = [("chi_square", 5), ("gamma", 3), ("student_t", 12), ("f", 4, 24), ("fisher_z", 4, 9)]


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS, ids=str)
def test_psi_density_and_cumulants_are_those_of_the_exact_law(law):
    name, *numbers = law
    exact, arguments = known_law(name, *numbers), tuple(map(sympy.Integer, numbers))
    point = sympy.Rational(3, 4)
    density, cdf = BASES[name].density_and_cdf(X, *arguments)
    assert float(density.subs(X, point)) == pytest.approx(float(exact.pdf(0.75)))
    assert float(cdf.subs(X, point)) == pytest.approx(float(exact.cdf(0.75)))
    psi = (-density.diff(X) / density).subs(X, point)
    assert float(BASES[name].psi(point, *arguments)) == pytest.approx(float(psi))

    pdf = sympy.lambdify(X, density, "mpmath")
    ends = [-30, -2, 0, 2, 30] if name == "fisher_z" else [*exact.support]
    mean = mp.quad(lambda x: x * pdf(x), ends)
    m2, m3, m4 = (mp.quad(lambda x, r=r: (x - mean) ** r * pdf(x), ends) for r in (2, 3, 4))
    found = [float(BASES[name].cumulant(r, *arguments)) for r in range(1, 5)]
    assert found == pytest.approx([float(k) for k in (mean, m2, m3, m4 - 3 * m2**2)], abs=1e-9)


@pytest.mark.parametrize("shape", [2.5, "5/2", Fraction(5, 2), np.float32(2.5), sympy.Float(2.5)])
def test_a_parameter_is_exact_however_it_is_given(shape):
    assert BaseLaw.gamma(shape) == BaseLaw.gamma(sympy.Rational(5, 2))


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("gamma", BaseLaw.gamma()),
        ("gamma()", BaseLaw.gamma()),
        (" gamma (gamma(4)) ", BaseLaw.gamma(6)),
        ("f(binomial(4, 2), N - 1)", BaseLaw.f(6, "N - 1")),
        ("chi_square(k)", BaseLaw.chi_square(sympy.Symbol("k", positive=True))),
        ("generic", BaseLaw.generic()),
        ("density(exp(-x^4))", BaseLaw.from_density("exp(-y^4)", "y")),
    ],
)
def test_a_law_as_text_in_a_pickle_and_by_its_repr(text, law):
    assert base.as_base_law(text) == law == pickle.loads(pickle.dumps(law))
    assert repr(base.as_base_law(text)) == repr(law)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: BaseLaw.gamma(0), "shape of gamma: must be positive"),
        (lambda: BaseLaw.gamma(float("nan")), "not finite"),
        (lambda: BaseLaw.gamma(float("inf")), "not finite"),
        (lambda: BaseLaw.gamma(sympy.oo), "positive and finite"),
        (lambda: BaseLaw.gamma(sympy.I * X), "not finite and real"),
        (lambda: BaseLaw.gamma(sympy.Symbol("a b")), "not a name"),
        (lambda: BaseLaw.gamma([1]), "expected a formula or a number"),
        (lambda: BaseLaw.f(3), r"write f\(n1, n2\)"),
        (lambda: BaseLaw("beta"), "class method"),
        (lambda: BaseLaw.from_density("exp(-y)", "x"), "does not depend on the variable x"),
        (lambda: BaseLaw.from_density("exp(-abs(x))", "x"), "must be smooth"),
        (lambda: BaseLaw.from_density(sympy.Piecewise((X, X > 0), (0, True)), X), "smooth"),
        (lambda: cfgen.inverse(1, about="Gamma"), "did you mean 'gamma'"),
        (lambda: cfgen.inverse(1, about="f(3)"), r"write f\(n1, n2\)"),
        (lambda: cfgen.inverse(1, about="gamma(1)*(2)"), "expected an operator"),
        (lambda: cfgen.inverse(1, about="density"), "give its formula"),
        (lambda: cfgen.inverse(1, about=BaseLaw.gamma), "expected a base law"),
        (lambda: cfgen.inverse(1, about="gamma(lambda3)"), "clashes"),
    ],
)
def test_a_bad_law_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
