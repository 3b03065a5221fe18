"""The general formula with its "where" list, abbreviations, and how short the result is."""

import re
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from mpmath import mp

import cfgen
from cfgen.papers import withers_nadarajah
from cfgen.papers.ledger import corrected, read
from cfgen.tables import KINDS
from cfgen.typeset.plain import as_text
from tests.typeset.comparing import assert_reads_back, assert_text_reads_back, printed
from tests.typeset.reader import relations, value
from tests.typeset.tools import output, refusal

pytestmark = pytest.mark.usefixtures("sixty_digits")

GALLERY = sorted((Path(__file__).parents[2] / "docs/gallery").glob("*.toml"))
POSITIVE = "(0, inf)"
OWN = {
    "log_odds": {
        "size": ["n1", "n2"],
        "parameters": ["p1", "p2"],
        "ranges": {"p1": "(0, 1)", "p2": "(0, 1)"},
        "cgf": "loggamma(n1*p1+t) + loggamma(n1*(1-p1)-t) - loggamma(n1*p1) - loggamma(n1*(1-p1))"
        " + loggamma(n2*p2-t) + loggamma(n2*(1-p2)+t) - loggamma(n2*p2) - loggamma(n2*(1-p2))",
    },
    # Its variance has a term of relative order n^(-1/2), and its parameters take the list's names.
    "half_orders": {
        "size": "n",
        "parameters": ["A11", "v"],
        "ranges": {"v": POSITIVE},
        "cumulants": "n*(v^r + r*A11^2)*(1 + r/sqrt(n))",
    },
    "no_ranges": {"size": "n", "parameters": "p", "cgf": "n*log(1 - p + p*exp(t))"},
    "variance": {"size": "n", "function": "m2 - m1^2", "population": {"cumulants": [0, "..."]}},
}


@cache
def expansion_of(name, kind="inverse", order=2, about=None):
    statistic = cfgen.Statistic(**OWN[name]) if name in OWN else name
    return getattr(cfgen, kind)(order, of=statistic, about=about)


def assert_both_read_back(expansion, fixed=(), **options):
    assert_reads_back(expansion, expansion.latex(**options), fixed=fixed)
    text = "".join(as_text(expansion._table, **{"form": "terms"} | options))
    assert_text_reads_back(expansion, text, fixed=fixed)


def height(latex):
    """The lines of a column: those of the displays, and the words between them."""
    words = "".join(re.findall(r"^where.*", latex, re.M))
    return len(re.findall(r"^[^%\n]* &", latex, re.M)) + -(-len(words) // 55)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "order", "about"),
    [
        ("log_odds", 2, None),
        ("half_orders", 3, None),
        ("no_ranges", 3, None),
        ("variance", 2, None),
        ("binomial", 4, None),
        ("f", 0, None),
        ("wilks", 8, None),
        ("hotelling", 4, None),
        ("f_ratio", 2, None),
        ("noncentral_chi_square", 2, "gamma"),
        ("gamma", 1, "f(a, b)"),
    ],
)
def test_the_general_formula_is_the_series(kind, name, order, about):
    assert_both_read_back(expansion_of(name, kind, order, about), form="cumulants")


def test_the_list_holds_withers_and_nadarajahs_coefficients():
    """With several sizes, A_ri is k_ri n^(-i) over the leading variance to the power r/2."""
    found = relations(expansion_of("fisher_z", order=4).latex(form="cumulants"))
    names, sizes = {"n_1": mp.mpf(3), "n_2": mp.mpf(7)}, {"l1": "1/3", "l2": "1/7"}
    for left, right in list(found.items())[1:]:
        names[left] = value(right, names)
    shares = {name: read(share, {}) for name, share in sizes.items()}
    k = {key: mp.mpf(read(corrected(item), shares)) for key, item in withers_nadarajah.K.items()}
    for r, i in set(k) - {(1, 0), (2, 1)}:
        assert mp.almosteq(names[f"A_{r}{i}"], k[r, i] / k[2, 1] ** (mp.mpf(r) / 2), 1e-40)


@pytest.mark.slow
def test_a_two_sample_statistic_is_collected_by_size():
    latex = expansion_of("log_odds").latex()
    assert height(latex) <= 20
    assert r"v &= \frac{1}{n_{1}p_{1}(1 - p_{1})} + \frac{1}{n_{2}p_{2}(1 - p_{2})}," in latex
    assert r"\frac{2p_{1} - 1}{n_{1}^{2}p_{1}^{2}(1 - p_{1})^{2}}" in relations(latex)["A_32"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["student_t", "f", "variance", "wilks", "hotelling"])
def test_latex_takes_the_shorter_form(name):
    expansion = expansion_of(name, order=2 if name in OWN else 4)
    forms = [expansion.latex(form=form) for form in ("terms", "cumulants")]
    assert expansion.latex() in forms
    assert height(expansion.latex()) <= min(map(height, forms)) + 1  # their words may differ


@pytest.mark.slow
def test_text_is_written_out_unless_asked():
    command = "derive inverse --order 4 --of f"
    assert output(command) == output(f"{command} --form terms")
    assert "where" not in output(command)
    forms = [output(f"{command} --form {form}") for form in ("auto", "terms", "cumulants")]
    assert len(forms[0]) <= min(map(len, forms[1:]))


@pytest.mark.slow
def test_wilkss_criterion_as_a_mixture():
    """The weight is gamma_2 of Hill and Davis's (29)."""
    latex = output("derive distribution --order 4 --of wilks --format latex --form cumulants")
    found = {left: " ".join(right.split()) for left, right in relations(latex).items()}
    assert found["F(x)"].startswith(r"G_{\nu}(x) + \frac{w_{22}}{n^{2}}")
    assert r"G_{\nu+4}(x) - G_{\nu}(x)" in found["F(x)"]
    assert (found[r"\nu"], found["w_22"]) == ("pq", r"\frac{\nu}{48}(p^{2} + q^{2} - 5)")
    assert r"$G_{k}$ is the distribution function of $\chi^2$ with $k$ degrees" in latex


def test_a_correction_that_is_no_mixture_has_one_form():
    for base, correction in [
        ("normal", "x^3"),
        ("chi_square(3)", "x + 1"),
        ("chi_square(3)", "1/x"),
    ]:
        expansion = cfgen.distribution(
            2, of=cfgen.Statistic(size="n", base=base, correction=[correction])
        )
        assert expansion.latex() == expansion.latex(form="terms")
        with pytest.raises(ValueError, match="no cumulant form"):
            expansion.latex(form="cumulants")


@pytest.mark.slow
@pytest.mark.parametrize("form", ["terms", "cumulants"])
@pytest.mark.parametrize(
    ("name", "kind", "let", "gone"),
    [
        ("binomial", "distribution", {"q": "1-p"}, "(1 - p)"),
        ("no_ranges", "inverse", {"q": "1-p"}, "(1 - p)"),
        ("binomial", "inverse", {"q": "1-p", "s": "sqrt(n*p*q)"}, r"\sqrt{npq}"),
        ("log_odds", "inverse", {"q1": "1-p1", "q2": "1-p2"}, "(1 - p_{1})"),
        ("hotelling", "distribution", {"m": "p*q"}, "pq"),
        ("fisher_z", "density", {"s": "1/n1 + 1/n2", "d": "1/n1 - 1/n2"}, "n_{"),
    ],
)
def test_abbreviations_are_used_and_listed(form, name, kind, let, gone):
    expansion = expansion_of(name, kind, 1 if name == "log_odds" else 2)
    assert_both_read_back(expansion, form=form, let=let)
    found = relations(expansion.latex(form=form, let=let))
    for abbreviation in let:
        del found[printed(abbreviation)]
    assert gone not in re.sub(r"O\(\S+\)", "", "".join(found.values()))


def test_an_abbreviation_reaches_inside_a_sum():
    found = relations(expansion_of("binomial", "density").latex(form="cumulants", let={"q": "1-p"}))
    assert (found["q"].strip(), found["A_43"].strip()) == ("1 - p", r"\frac{1 - 6pq}{pq}")


@pytest.mark.slow
def test_symbols_for_the_list():
    expansion = expansion_of("log_odds")
    found = relations(expansion.latex(symbols={"A": "k", "v": r"\tau"}))
    assert list(found) == [r"X_\alpha", r"\tau", "k_11", "k_32", "k_22", "k_43"]
    assert "A_" not in expansion_of("student_t").latex(symbols={"A": "k"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--let q", "NAME=FORMULA"),
        ("--let p=1-n", "let p: p already has a meaning"),
        ("--let u=1-p", "let u: u already has a meaning"),
        ("--let q=1-r", "let q: unknown name 'r'"),
        ("--let q=1-q", "let q: unknown name 'q'"),
        ("--let q=p-p", "just the number 0"),
        ("--let 2q=p", "starts with a letter"),
        ("--let q=1-p --let q=p", "given twice"),
        ("--let q=1-p --format json", "--let does not go with --format json"),
        ("--form cumulants --format json", "--form does not go with --format json"),
        ("--form short", "--form"),
        ("--of wilks --form cumulants --format latex --paper-notation", "for the form terms"),
        ("--of student_t --order 40 --form cumulants", "GB of memory"),
    ],
)
def test_bad_input(words, cause):
    assert cause in refusal(f"derive inverse --order 2 --of binomial {words}")


@pytest.mark.parametrize("options", [{"form": "short"}, {"let": ["q"]}, {"let": {"q": None}}])
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        expansion_of("binomial").latex(**options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*discrete")
@pytest.mark.parametrize("path", GALLERY, ids=lambda path: path.stem)
def test_a_gallery_statistic_is_short_and_right(path):
    for kind in ("inverse", "density"):  # the longest start, and the longest formula
        expansion = expansion_of(str(path), kind)
        parameters = expansion._table.parameters
        names = [parameter.symbol.name for parameter in parameters]
        latex = expansion.latex()
        assert height(latex) <= (40 if any(name.startswith("kappa") for name in names) else 25)
        sizes = [parameter.symbol.name for parameter in parameters if parameter.is_size]
        fixed = {name: v for name, v in {"k": 3, "kappa3": Fraction(1, 9)}.items() if name in names}
        fixed |= {name: 11 + 2 * i for i, name in enumerate(sizes)}
        assert_reads_back(expansion, latex, fixed=fixed)
        assert not lone_endings(latex)


@pytest.mark.slow
def test_a_symbolic_population_fits_a_column():
    sharpe = cfgen.Statistic(size="n", function="mean(X)/sd(X)", population={})
    latex = (expansion := cfgen.inverse(2, of=sharpe)).latex()
    assert height(latex) <= 40
    assert_reads_back(expansion, latex, fixed={"kappa3": Fraction(1, 99)})


def lone_endings(latex):
    """The lines that end in an opening bracket, or in a first term of a few characters."""
    term = r"-?(?:\\?[A-Za-z0-9]+(?:[_^]\{\w+\})*(?:\(\w\))?)?"
    ending = rf"(?:&=|[(\[]|\\\{{)\s*{term}\s*(?:\\notag)?\\\\\*?$"
    return [line for line in latex.splitlines() if re.search(ending, line)]


def test_a_lone_ending_is_noticed():
    for line in (r"&\quad + \sigma\,\biggl[u \notag\\", r"F(x) &= \Phi(x) \\", r"& + 2(n_{1} \\*"):
        assert lone_endings(line)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["log_odds", "variance", "f", "binomial", "wilks"])
def test_no_line_ends_in_a_lone_bracket_or_first_term(name):
    for kind, width in zip(KINDS, (44, 36, 52, 60), strict=True):
        expansion = expansion_of(name, kind, 4 if name == "wilks" else 1 if name in OWN else 2)
        for form in ("terms", "cumulants"):
            assert not lone_endings(expansion.latex(width=width, form=form))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("words", "law"),
    [
        ("--of wilks --order 4", r"$\chi^2$ with $pq$ degrees of freedom"),
        ("--about gamma(a)", "the gamma law with shape $a$"),
        ("--about student_t", r"Student's $t$ with $\nu$ degrees of freedom"),
        ("--about f(a,b)", "$F$ with $a$ and $b$ degrees of freedom"),
        ("--about density(exp(-x^4))", r"proportional to $\exp(-x^{4})$"),
        ("--about generic", "any base law"),
        ("--of poisson --about gamma", r"\sim \operatorname{Gamma}(\alpha)"),
    ],
)
def test_another_base_law_has_its_own_symbols_and_a_clause(kind, words, law):
    for command in (f"derive {kind} --format latex", f"table polynomials --columns {kind}"):
        latex = output(f"{command} --order 1 {words}")
        body = "\n".join(line for line in latex.splitlines() if not line.startswith("%"))
        assert not re.search(r"\\[Pp]hi", body)
        assert law in body.partition("where")[2]


def test_g_carries_its_degrees_of_freedom():
    latex = output("derive distribution --order 4 --of wilks --format latex")
    assert "F(x) &= G_{pq}(x) + g_{pq}(x)" in latex
    assert "$G_{pq}$ and $g_{pq}$ are the distribution function and density of" in latex


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {  # a root of a long number
            "function": "log(mean(X) + 0.3333333333333333)/sd(X)",
            "population": {"law": "uniform(0, 0.3333333333333333)"},
        },
        {  # a variance that holds a function whose argument it could shorten
            "parameters": "a",
            "ranges": {"a": POSITIVE},
            "density": "x^(n/3)*(1 - x)^(n*a)",
            "support": [0, 1],
            "transform": "erfinv(x/9)",
        },
        {"parameters": "a", "cumulants": "n*a^r*(r + 1)"},  # a root of a square
    ],
)
def test_odd_coefficients(keys):
    expansion = cfgen.inverse(1, of=cfgen.Statistic(size="n", **keys))
    for form in ("terms", "cumulants"):
        assert_reads_back(
            expansion, expansion.latex(form=form), fixed={} if "ranges" in keys else {"a": -2}
        )


def test_a_product_with_symbolic_limits_is_printed():
    statistic = cfgen.Statistic(
        size="n", parameters="a", base="normal", correction=["product(j, a, 0, x^a)"]
    )
    assert r"\prod_{j=a}^{0}(u^{a})" in cfgen.inverse(2, of=statistic).latex()
