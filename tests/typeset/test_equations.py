"""A display, read back, is the engine's series."""

import random
import re
from fractions import Fraction

import pytest
from mpmath import mp

import cfgen
from cfgen.statistics.statistic import builtin_names
from cfgen.tables import KINDS
from tests.typeset.comparing import assert_reads_back
from tests.typeset.reader import relations, value
from tests.typeset.tools import output, refusal

BASES = ["chi_square", "gamma", "student_t", "f", "fisher_z", "generic"]

pytestmark = pytest.mark.usefixtures("sixty_digits")


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["monomial", "hermite"])
@pytest.mark.parametrize("kind", KINDS)
def test_any_cumulants(kind, basis):
    for expansion in (getattr(cfgen, kind)(8), getattr(cfgen, kind)(4, standardized=False)):
        assert_reads_back(expansion, expansion.latex(basis=basis))


@pytest.mark.slow
@pytest.mark.parametrize("name", builtin_names())
def test_every_statistic(name):
    for kind in KINDS:
        expansion = getattr(cfgen, kind)(4, of=name)
        assert_reads_back(expansion, expansion.latex())


@pytest.mark.slow
@pytest.mark.parametrize("base", [*BASES, "chi_square(7)", "density(exp(-x^4)*cosh(x))"])
def test_every_base(base):
    for kind in KINDS:
        expansion = getattr(cfgen, kind)(2, about=base)
        assert_reads_back(expansion, expansion.latex())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "base", "fixed"),
    [
        ("noncentral_chi_square", "gamma", {}),
        ("poisson", "chi_square", {}),
        ("gamma", "fisher_z(a, b)", {}),
        ("gamma", "f(a, b)", {}),
        ("studentized_mean", "student_t", {"kappa4": Fraction(1, 9)}),
        ("studentized_mean", "fisher_z", {"kappa3": Fraction(1, 9)}),
    ],
)
def test_a_statistic_about_another_base(name, base, fixed):
    expansion = cfgen.inverse(2 if name != "studentized_mean" else 1, of=name, about=base)
    assert_reads_back(expansion, expansion.latex(), fixed=fixed)


def test_the_matched_base_is_defined():
    found = relations(cfgen.inverse(2, of="noncentral_chi_square", about="gamma").latex())
    names = {r"\nu": mp.mpf(3), r"\lambda": mp.mpf(5), "B": mp.mpf(4)}
    shape = names[r"\alpha"] = value(found[r"\alpha"], names)
    assert found["B"].strip() == r"\operatorname{Gamma}(\alpha)"
    assert mp.almosteq(2 / mp.sqrt(shape), 8 * (3 + 3 * 5) / mp.mpf(2 * (3 + 2 * 5)) ** 1.5)
    assert mp.almosteq(value(found["u"], names), (4 - shape) / mp.sqrt(shape))


@pytest.mark.slow
def test_the_display_of_a_lattice_law_gives_its_probabilities():
    found = relations(cfgen.distribution(6, of="binomial").latex())
    p = mp.mpf(3) / 10
    names = {"n": 400, "p": p, "y": 130, r"\Phi": mp.ncdf, r"\phi": mp.npdf}
    names["x"] = value(found["x"], names)
    exact = mp.fsum(mp.binomial(400, k) * p**k * (1 - p) ** (400 - k) for k in range(131))
    assert abs(value(found["F(x)"], names) - exact) < 1e-8


@pytest.mark.slow
def test_random_widths_keep_the_value():
    rng = random.Random(5)
    expansions = [cfgen.inverse(40, of="student_t"), cfgen.inverse(8, of="wilks")]
    expansions += [cfgen.density(4, of="f"), cfgen.normalizing(2, about="fisher_z")]
    for seed in range(12):
        expansion = expansions[seed % 4]
        assert_reads_back(expansion, expansion.latex(width=rng.randint(30, 34 + 5 * seed)), seed)


def test_a_users_statistic_with_functions_of_its_parameter():
    statistic = cfgen.Statistic(
        name="own",
        size="N",
        parameters=["theta"],
        ranges={"theta": "(0, inf)"},
        cumulants="exp(theta)*theta^(r/3)*log(r + theta)/N^(r - 1)",
    )
    expansion = cfgen.inverse(2, of=statistic)
    assert_reads_back(expansion, expansion.latex())


def test_code_and_typeset_formula_have_one_source():
    """The cumulants of (X - 2)**2/2, where X is Poisson with mean 2, in both forms."""
    cumulants = ["1", "5/2", "77/4", "2145/8", "84877/16"]
    scaled = [f"{cumulant}*n" for cumulant in cumulants]
    found = relations(cfgen.inverse(3, of=cfgen.Statistic(size="n", cumulants=scaled)).latex())
    k1, k2, k3, k4, k5 = (9 * mp.convert(Fraction(cumulant)) for cumulant in cumulants)
    g1, g2, g3, u = k3 / k2**1.5, k4 / k2**2, k5 / k2**2.5, mp.mpf(5) / 4
    textbook = u + g1 * (u**2 - 1) / 6 + g2 * (u**3 - 3 * u) / 24 - g1**2 * (2 * u**3 - 5 * u) / 36
    textbook += g3 * (u**4 - 6 * u**2 + 3) / 120 - g1 * g2 * (u**4 - 5 * u**2 + 2) / 24
    textbook += g1**3 * (12 * u**4 - 53 * u**2 + 17) / 324
    typeset = value(found["X_p"], {"n": 9, "u": u})
    assert mp.almosteq(typeset, k1 + mp.sqrt(k2) * textbook)
    module = {"__name__": "evaluator"}
    exec(output("generate --order 3"), module)
    assert module["inverse"](1.25, list(map(float, (k1, k2, k3, k4, k5)))) == pytest.approx(
        float(typeset), rel=1e-13
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "order", "name"),
    [("distribution", 8, "fisher_z"), ("inverse", 5, "fisher_z"), ("inverse", 5, "f")]
    + [(kind, 9, "wilks") for kind in KINDS]
    + [("inverse", 16, "wilks"), ("inverse", 2, "wilks")],
)
def test_the_papers_notation_is_the_same_series(kind, order, name):
    latex = output(f"derive {kind} --order {order} --of {name} --format latex --paper-notation")
    assert_reads_back(getattr(cfgen, kind)(order, of=name), latex, fixed={"p": 3, "q": 5})


def unbroken(command):
    return output(f"derive {command} --format latex --width 500")


@pytest.mark.slow
def test_terms_are_grouped_as_the_papers_print_them():
    general = unbroken("inverse --order 3")
    assert r"- \frac{\lambda_{3}\lambda_{4}}{24}(u^{4} - 5u^{2} + 2)" in general
    assert r"\frac{5u^{5} + 16u^{3} + 3u}{96\nu^{2}}" in unbroken(
        "inverse --order 4 --of student_t"
    )
    edgeworth = unbroken("density --order 2 --basis hermite")
    assert r"\frac{\lambda_{3}^{2}}{72}\,\mathit{He}_{6}(x)" in edgeworth
    wishart = unbroken("distribution --order 4 --of fisher_z --paper-notation")
    assert (
        r"27(5x^{7} + 3x^{5} - 15x^{3} - 45x) + \frac{18\delta^{2}}{\sigma^{2}}(10x^{9}" in wishart
    )
    wilks = unbroken("inverse --order 8 --of wilks --paper-notation")
    assert r"u^{3} + (\nu + 6)u^{2} + (\nu + 4)(\nu + 6)u + (\nu + 2)(\nu + 4)(\nu + 6)" in wilks
    assert r"\gamma_{2} &= \frac{pq}{48}(p^{2} + q^{2} - 5)" in wilks


def test_the_authors_symbols():
    expansion = cfgen.inverse(3)
    latex = expansion.latex(symbols={"u": "z_{a}", "x": "w", "lambda": r"\kappa", "lambda3": "γ"})
    own = {"u": "z_a", "lambda3": r"\gamma", "lambda4": r"\kappa_4", "lambda5": r"\kappa_5"}
    assert_reads_back(expansion, latex, spelling=own.get)
    assert list(relations(latex)) == ["w"]


def test_a_symbol_that_is_a_formula_gets_brackets():
    found = relations(cfgen.inverse(4, of="student_t").latex(symbols={"df": "n-1", "u": "a^{2}"}))
    plain = relations(cfgen.inverse(4, of="student_t").latex())
    assert mp.almosteq(
        value(found["X_p"], {"n": 8, "a": 3}), value(plain["X_p"], {r"\nu": 7, "u": 9})
    )


def test_no_two_names_look_alike():
    assert relations(cfgen.normalizing(1).latex(symbols={"u": "x"}))["x"].startswith(" y")
    statistic = cfgen.Statistic(size="F", parameters=["X"], cgf="F*(exp(t) - 1) + F*X*t")
    latex = cfgen.distribution(1, of=statistic).latex()
    assert "H(x) &=" in latex
    assert r"\Pr(Y \le y)" in latex


@pytest.mark.slow
@pytest.mark.parametrize(
    "expansion",
    [
        lambda: cfgen.inverse(24),
        lambda: cfgen.inverse(16, of="wilks"),
        lambda: cfgen.density(20, of="fisher_z"),
        lambda: cfgen.distribution(0),
    ],
)
def test_a_notebook_shows_only_the_start(expansion):
    text = expansion()._repr_latex_()
    assert len(text) < 2500
    assert r"\cdots" in text
    known = "begin end frac sqrt quad qquad times cdots bigl bigr biggl biggr lambda phi Phi alpha"
    assert set(re.findall(r"\\([A-Za-z]+)", text)) <= set(known.split())


def test_a_short_series_is_whole_in_a_notebook():
    expansion = cfgen.inverse(3)
    assert_reads_back(expansion, expansion._repr_latex_().replace("aligned", "align"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--width 10", "width must be"),
        ("--about gamma --basis hermite", "about the normal"),
        ("--symbol v=a", "unknown name for a symbol 'v'"),
        ("--symbol u", "NAME=LATEX"),
        ("--symbol u=a --symbol u=b", "given twice"),
        ("--symbol u=a --symbol x=a", "also the symbol for u"),
        ("--label 'a}b'", "label"),
        ("--paper-notation", "fisher_z"),
        ("--format text --label a", "--label is for --format latex"),
    ],
)
def test_bad_input(words, cause):
    assert cause in refusal(f"derive inverse --order 2 --format latex {words}")


@pytest.mark.parametrize(
    "options", [{"width": 44.5}, {"basis": "x"}, {"symbols": ["u"]}, {"label": 3}]
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        cfgen.inverse(1).latex(**options)
