"""Mixtures, kinks, jumps and zeros. The right quantiles are from quadrature in mpmath."""

import re
from pathlib import Path

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import special

from cfgen.algebra.formula import parse
from cfgen.algebra.landmarks import centres, mixture_terms, roots
from tests.codegen.compiling import (
    CPP,
    SANITIZED,
    c_quantiles,
    needs_compilers,
    write_header,
)
from tests.codegen.test_inliner import assert_is_tidy
from tests.generated.scipy_laws import LINE, POSITIVE, Stated

Z = special.ndtri
TURNING = ["x^2", "abs(x)", "(x + 1)^2", "1/x", "1/(x + 1)"]
TRANSFORM = '\ntransform = "x^p"'
# By name: a law, and some probabilities with their quantiles.
CASES = {
    "two_normals": (
        Stated("0.9*exp(-x^2/2) + exp(-50*(x - 3)^2)"),
        {0.05: -1.5932188180230504, 0.95: 3.0030157645113644},
    ),
    "narrow": (
        Stated("exp(-x^2/2) + w/s*exp(-(x - d)^2/(2*s^2))", LINE, "w=0.1 d=1 s=0.003"),
        {0.49: 0.09791473421149939, 0.95: 1.5981931399228175},
    ),
    "distant": (
        Stated("0.7*exp(-x^2/2) + 0.3*exp(-(x - d)^2/2)", LINE, "d=1000"),
        {0.5: Z(5 / 7), 0.9: 1000 + Z(2 / 3)},
    ),
    "steep": (Stated("exp(-x^2/2) + 1e4*exp(-(x - 5000)^2/(2*1e-4^2))"), {0.1: Z(0.2)}),
    "lognormal": (
        Stated("exp(-x) + exp(-(log(x) - 5)^2/(2*0.01^2))/(0.01*sqrt(2*pi)*x)", POSITIVE),
        {0.25: np.log(2), 0.9: np.exp(5 + Z(0.8) / 100)},
    ),
    "kink": (Stated("exp(-x^2/2 + abs(x + b) - x)", LINE, "b=1"), {0.01: -4.124195613962977}),
    "zero": (Stated("(x - 1)^2*exp(-x^2/2)"), {0.95: 0.39942956166134, 0.99: 2.530555021102052}),
    "jump": (Stated("(2 + abs(x)/x)*exp(-x^2/2)"), {0.1: Z(0.2), 0.5: Z(2 / 3)}),
    "smooth_step": (Stated("exp(-x^2/2)*(2 + tanh(x/s))", LINE, "s=1e-9"), {0.1: Z(0.2)}),
    "blurred_box": (Stated("erf((x + a)/s) - erf((x - a)/s)", LINE, "a=1 s=0.01"), {0.75: 0.5}),
    "tent": (Stated("1 - abs(x)", "-1, 1"), {0.1: 0.2**0.5 - 1}),
    "cosine": (Stated("1 + cos(x)", "-pi, pi"), {0.1: -1.5148393083566467}),
    "uniform": (Stated("1", "2, 6"), {0.25: 3}),
    "pole": (Stated("abs(x - 1)^(-1/2)", "0, 5"), {1 / 6: 0.75, 2 / 3: 2}),
    "cusp": (Stated("exp(-(abs(x - m)/s)^p)", LINE, "m=0 s=1 p=2"), {0.1: Z(0.1) / 2**0.5}),
    "folded": (
        Stated("exp(-(x - c)^2/2) + exp(-(x + c)^2/2)", POSITIVE, "c=50"),
        {0.1: 50 + Z(0.1)},
    ),
    "von_mises": (Stated("exp(k*cos(x))", "-pi, pi", "k=1e16"), {0.025: Z(0.025) / 1e8}),
    "wide_support": (Stated("exp(-x^2/2)", "-1e6, 1e7"), {0.51: Z(0.51)}),
    "symmetric_support": (Stated("exp(-x^2/2)", "-1000, 1000"), {0.51: Z(0.51)}),
    "two_powers": (
        Stated("x^(-a - 1) + w*x^(-m - 1)", "1, inf", "a=0.5 w=100 m=30"),
        {0.99: 1406.25},
    ),
    "difference": (
        Stated("exp(-a*x) - exp(-b*x)", POSITIVE, "a=1 b=2"),
        {1e-40: 1e-20, 0.25: np.log(2)},
    ),
    "negative_weight": (  # its distribution function is 1 - 4u/3 + u^2/3, with u = exp(-x)
        Stated("exp(-x) + a*exp(-2*x)", POSITIVE, "a=-0.5"),
        {5 / 12: np.log(2)},
    ),
    "no_weight": (Stated("exp(-x) + a*exp(-2*x)", POSITIVE, "a=0"), {0.5: np.log(2)}),
    "two_wells": (
        Stated("abs(x)*exp(-k*(x^2 - 1)^2)*where(x > 0, 3, 1)", LINE, "k=5000"),
        {0.125: -1, 0.4: (1 + Z(0.2) / 100) ** 0.5},
    ),
}
# Each has a feature that no formula locates, and that a mesh cannot cross.
REFUSED = {
    "hidden_mode": Stated("exp(-k*(x - 2*sin(x))^2 + x)", LINE, "k=1e4"),
    "deep_valley": Stated("sqrt(exp(-x^2) + exp(-((x - d)/s)^2))", LINE, "d=100 s=0.01"),
    "many_zeros": Stated("exp(-x^2/2)*(1 + sin(5*x))"),
    "hidden_jump": Stated("where(x > cos(x), 1.001, 1)*exp(-x^2/2)"),
    "negative": Stated("exp(-x) + a*exp(-2*x)", POSITIVE, "a=-3"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_in_python(generate, name):
    law, points = CASES[name]
    module, q, x = generate(None, toml=law.toml), list(points), list(points.values())
    assert_allclose(module.ppf(q, **law.values), x, rtol=1e-13)
    assert_allclose(module.cdf(x, **law.values), q, rtol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("name", REFUSED)
def test_what_is_out_of_reach_is_refused(generate, name):
    module = generate(None, toml=REFUSED[name].toml)
    with pytest.raises(ValueError, match="cannot be computed to tolerance"):
        module.ppf(0.3, **REFUSED[name].values)


@pytest.mark.slow
@needs_compilers
def test_in_c(tmp_path):
    laws = {name: law for name, (law, _) in CASES.items()} | REFUSED
    for name, law in laws.items():
        write_header(tmp_path, name, toml=law.toml)
    q = sorted({q for _, points in CASES.values() for q in points})
    cases = [(name, law.values.values()) for name, law in laws.items()]
    for name, (x, _) in zip(laws, c_quantiles(tmp_path, cases, q, SANITIZED), strict=True):
        points = CASES[name][1] if name in CASES else {0.5: np.nan}
        assert_allclose([x[q.index(p)] for p in points], list(points.values()), 1e-13, err_msg=name)
    assert_allclose(c_quantiles(tmp_path, cases[:1], [0.05], CPP)[0, 0], -1.5932188180230504)
    assert not re.search("ORDER|series|mixture", (tmp_path / "tent.h").read_text())


def test_a_transform_of_a_value_that_underflows(generate):
    toml = Stated("x^(n - 1)*exp(-x)", POSITIVE, "n=0.2 p=0.3").toml + TRANSFORM
    expected = (1e-70 * special.gamma(1.2)) ** (0.3 / 0.2)
    module = generate(None, toml=toml)
    assert_allclose(module.ppf(1e-70, 0.2, 0.3), expected, rtol=1e-13)
    assert_allclose(module.cdf(expected, 0.2, 0.3), 1e-70, rtol=1e-11)


@pytest.mark.slow
def test_a_mixture_under_a_falling_transform_with_no_inverse(generate):
    law, points = CASES["two_normals"]
    module = generate(None, toml=law.toml + '\ntransform = "-x - x^3"')
    assert_allclose(module.isf(list(points)), [-x - x**3 for x in points.values()], rtol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("transform", TURNING)
def test_a_symmetric_law_under_a_transform_that_turns_is_refused(generate, transform):
    toml = f'density = "exp(-x^2/2)"\ntransform = "{transform}"'
    with pytest.raises(ValueError, match="not monotone"):
        generate(None, toml=toml).ppf(0.05)


@pytest.mark.slow
@needs_compilers
def test_c_refuses_those_transforms_too(tmp_path):
    for i, transform in enumerate(TURNING):
        write_header(tmp_path, f"t{i}", toml=f'density = "exp(-x^2/2)"\ntransform = "{transform}"')
    assert np.isnan(c_quantiles(tmp_path, [(f"t{i}", ()) for i in range(5)], [0.05])).all()


def test_parts_that_are_each_monotone_may_overlap(generate):
    module = generate(None, toml='density = "where(x < 0, 1, 3)*exp(-x^2/2)"\ntransform = "x^2"')
    assert_allclose(module.ppf([0.05, 0.95]), Z([0.525, 0.975]) ** 2, rtol=1e-13)


def test_tukeys_transform_keeps_its_digits_near_zero(generate):
    module = generate(None, toml='density = "exp(-x^2/2)"\ntransform = "2*(exp(x/2) - 1)"')
    assert_allclose(module.ppf([0.499, 0.9]), 2 * np.expm1(Z([0.499, 0.9]) / 2), rtol=1e-13)


@pytest.mark.slow
def test_the_order_of_the_breaks_may_differ_between_the_laws_of_an_array(generate):
    density = "where(x < a, 1, 2)*where(x < b, 1, 3)"
    module = generate(None, toml=Stated(density, "0, 1", "a=0 b=0").toml)
    assert_is_tidy(module)
    a, b = np.meshgrid(*[[-1, 0, 0.25, 0.5, 1, np.nan]] * 2)

    def mass(x):
        past_a, past_b = (np.maximum(x - np.maximum(end, 0), 0) for end in (a, b))
        return x + past_a + 2 * past_b + 2 * np.minimum(past_a, past_b)

    assert_allclose(module.cdf(0.4, a, b), mass(0.4) / mass(1), rtol=1e-13)
    assert_allclose(module.ppf(mass(0.4) / mass(1), a, b), 0.4 + 0 * a * b, rtol=1e-13)
    # The density at a break is counted once.
    assert_allclose(module.pdf([0, 0.25, 0.5, 1], 0.25, 0.5), np.array([1, 2, 6, 6]) / 3.75)


def test_the_density_at_an_upper_end_of_zero(generate):
    assert_allclose(generate(None, toml=Stated("x + 2", "-1, 0").toml).pdf([-1, 0]), [2 / 3, 4 / 3])


def test_a_symmetric_mixture_keeps_its_digits_next_to_its_median(generate):
    module = generate(None, toml='density = "exp(-x^2/2) + exp(-x^2/18)"')
    excess = np.array([-(2.0**-40), 0, 2.0**-50])
    assert_allclose(module.ppf(0.5 + excess), excess * np.sqrt(8 * np.pi), rtol=1e-13)


def test_a_law_of_one_part_carries_no_code_for_mixtures(generate):
    assert (
        "class Mixture" not in Path(generate(None, toml=CASES["tent"][0].toml).__file__).read_text()
    )


X = sympy.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x^3 - 3*x + 1", 2 * np.cos(np.array([2, 4, 8]) * np.pi / 9)),
        ("log(x + 5) - 1", [np.e - 5]),
        ("abs(x - 1) - 2", [-1, 3]),
        ("1/x - 2", [0, 0.5]),
        ("exp(-x^2) - exp(-2*x)", [0, 2]),
        ("2*cos(x) - 1", [-np.pi / 3, np.pi / 3]),
    ],
)
def test_no_change_of_sign_is_missed(formula, expected):
    found = np.array(roots(parse(formula, {"x": X}), X, *sympy.S((-4, 4))), float)
    assert all(abs(found - point).min() < 1e-14 for point in expected)


def test_terms_and_centres():
    density = parse("exp(-x)*(1/(1 + (x - 2)^2) + exp(3 - x - exp(3 - x)))", {"x": X})
    assert sorted(centres(term, X) for term in mixture_terms(density, X)) == [[2], [3]]
    assert roots(X - sympy.cos(X), X, -sympy.oo, sympy.oo) is None
