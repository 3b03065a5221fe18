"""What a display says: its remainder, its punctuation, and the meaning of each symbol."""

import re

import pytest
from mpmath import mp
from scipy import stats

import cfgen
from cfgen.tables import KINDS
from cfgen.typeset.plain import as_text
from tests.typeset.comparing import assert_reads_back, assert_text_reads_back
from tests.typeset.reader import relations, value
from tests.typeset.tools import needs_tex, output, paper, pdftotext

BETA_SHAPE = {
    "size": "n",
    "parameters": ["a", "b"],
    "ranges": {"a": "(0, inf)", "b": "(0, inf)"},
    "population": {
        "variables": ["U", "V"],
        "cgf": "loggamma(a + t1) + loggamma(b + t2) - loggamma(a + b + t1 + t2)"
        " - loggamma(a) - loggamma(b) + loggamma(a + b)",
    },
    "loglikelihood": "(A - 1)*U + (B - 1)*V - loggamma(A) - loggamma(B) + loggamma(A + B)",
    "unknowns": {"A": "a", "B": "b"},
}
EFFECT_SIZE = {
    "size": ["m", "n"],
    "parameters": ["delta"],
    "population": [
        {"size": "m", "variables": ["X"], "law": "normal(delta, 1)"},
        {"size": "n", "variables": ["Y"], "law": "normal(0, 1)"},
    ],
    "function": "(mean(X) - mean(Y))/sqrt(((m - 1)*var(X) + (n - 1)*var(Y))/(m + n - 2))",
}


def display(words):
    """A fragment without its comments."""
    return re.sub(r"(?m)^%.*\n", "", output(f"derive {words} --format latex"))


def remainder(latex):
    [found] = re.findall(r"\+ O\((\S+\})\)", latex)
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--order 2", "n^{-3/2}"),
        ("--order 0 --of gamma", r"\alpha^{-1/2}"),
        ("--order 1 --of gamma", r"\alpha^{-1}"),
        ("--order 0 --of student_t", r"\nu^{-1}"),
        ("--order 2 --of student_t", r"\nu^{-2}"),
        ("--order 3 --of student_t", r"\nu^{-2}"),
        ("--order 2 --of student_t --symbol df=n-1", "(n-1)^{-2}"),
        ("--order 2 --of hotelling", "n^{-2}"),
        ("--order 2 --of wilks", "n^{-2}"),  # Hill and Davis (28) has only even powers of n
        ("--order 4 --of wilks --paper-notation", "n^{-4}"),
        ("--order 2 --of f", "n_{1}^{-3/2}"),
        ("--order 2 --of noncentral_chi_square --about gamma", r"\nu^{-3/2}"),
    ],
)
def test_the_remainder_has_its_true_order(words, expected):
    for kind in KINDS:
        assert remainder(display(f"{kind} {words}")) == expected


def test_the_error_of_a_display_falls_as_its_remainder_says():
    latex, errors = display("inverse --order 2 --of student_t"), []
    for df in (200, 400):
        printed = value(relations(latex)["X_p"], {r"\nu": df, "u": stats.norm.ppf(0.95)})
        errors.append(printed - stats.t.ppf(0.95, df))
    assert remainder(latex) == rf"\nu^{{{round(mp.log(errors[1] / errors[0], 2))}}}"


@pytest.mark.parametrize(
    ("cumulants", "expected"),
    [([0, 1, 0, 1, 0], "n^{-2}"), ([0, 1, 0, 1, 1], "n^{-3/2}"), ([0, 1, 0, 1], "n^{-3/2}")],
)
def test_a_gap_is_derived_and_not_assumed(cumulants, expected):
    statistic = cfgen.Statistic(size="n", function="mean(X)", population={"cumulants": cumulants})
    assert remainder(cfgen.inverse(2, of=statistic).latex()) == expected


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "words",
    ["", "--full --basis hermite", "--of binomial", "--of f --form cumulants", "--of wilks"],
)
def test_a_display_is_a_sentence_about_the_statistic(kind, words):
    latex = display(f"{kind} --order 2 {words} --symbol X=T")
    series, _, rest = latex.partition("\n\\end{align}\nwhere ")
    assert series.endswith(",")
    assert re.search(r"\.%?\n(\\end\{align\*\}\n)?\\endgroup", rest)
    assert "dots" not in latex
    assert len(re.findall(r"(?:statistic|variable) \$T\$", rest)) == 1
    assert (r"$F(x) = \Pr(T \le" in rest) == (kind == "distribution")
    assert (r"\Phi" in series, r"\mathit{He}" in series) == (r"\Phi" in rest, "Hermite" in rest)
    assert (r"\lambda" in series) == ("th cumulant of $T$" in rest)


@pytest.mark.parametrize(
    ("words", "left", "meaning"),
    [
        ("--of correlation", "r_p", "$r_{p}$ is the $p$ quantile of the statistic $r$"),
        ("--of binomial", r"X_\alpha", r"rounds to the $\alpha$ quantile"),
        ("--of gamma --symbol X=T_n --symbol p=q", "T_n,q", "$q$ quantile of the statistic $T_n$"),
        (r"--of gamma --symbol 'u=z_\beta'", r"X_\beta", r"$z_\beta$ is the corresponding"),
        ("--of gamma --symbol x=c", "c", "$c$ is a quantile of the statistic $X$"),
    ],
)
def test_the_left_side_is_a_quantile(words, left, meaning):
    latex = display(f"inverse --order 1 {words}")
    assert next(iter(relations(latex))) == left
    assert meaning in latex


@pytest.mark.filterwarnings("ignore:.*discrete")
def test_a_remainder_does_not_claim_to_hold_the_jumps():
    keys = {"size": "n", "function": "n*mean(X)", "population": {"law": "poisson(2)"}}
    for lattice in ({}, {"lattice": 1, "support": [0, "inf"]}):
        latex = cfgen.inverse(1, of=cfgen.Statistic(**keys, **lattice)).latex()
        assert ("jumps" in latex) == (not lattice)


def test_a_populations_cumulants_are_defined():
    assert r"$\kappa_{k}$ is the $k$th cumulant of the underlying" in display(
        "inverse --order 1 --of studentized_mean"
    )


@pytest.mark.slow
@pytest.mark.usefixtures("sixty_digits")
def test_names_follow_one_plan_and_all_are_used():
    expansion = cfgen.inverse(1, of=cfgen.Statistic(**BETA_SHAPE))
    latex = expansion.latex(width=60)
    assert_reads_back(expansion, latex)
    found = {left: re.sub("[{}]", "", right) for left, right in relations(latex).items()}
    trigammas = [left for left, right in found.items() if r"\psi^(1)" in right]
    assert trigammas == [r"\psi_1,1", r"\psi_1,2", r"\psi_1,3"]
    assert "polygamma function" in latex
    used = re.sub(r"\\[a-z]{4,}", "", "".join(found.values()))
    assert all(left in used for left in list(found)[1:])


def test_an_abbreviation_that_is_not_used_is_not_defined():
    for format in ("text", "latex"):
        command = f"derive inverse --order 1 --of binomial --format {format} --let q=1-p"
        assert output(f"{command} --let 'w=exp(p)'") == output(command)


@pytest.mark.slow
@pytest.mark.usefixtures("sixty_digits")
@pytest.mark.parametrize("form", ["terms", "cumulants"])
def test_a_total_size_does_not_displace_its_parts(form):
    expansion = cfgen.inverse(2, of=cfgen.Statistic(**EFFECT_SIZE))
    text = "".join(as_text(expansion._table, form, {"N": "m + n"}))
    assert_text_reads_back(expansion, text)
    assert "2*N**2 + m*n*delta**2" in text
    assert not re.search(r"- \d*\*?[mn]\*\*2|N - [mn]", text)


@pytest.mark.usefixtures("sixty_digits")
def test_an_abbreviation_may_be_made_of_others():
    welch = {**EFFECT_SIZE, "parameters": ["s", "t"], "ranges": dict.fromkeys("st", "(0, inf)")}
    welch["population"] = [
        {"size": "m", "variables": ["X"], "law": "normal(0, s)"},
        {"size": "n", "variables": ["Y"], "law": "normal(0, t)"},
    ]
    welch["function"] = "(mean(X) - mean(Y))/sqrt(var(X)/m + var(Y)/n)"
    expansion = cfgen.inverse(2, of=cfgen.Statistic(**welch))
    latex = expansion.latex(let={"a": "s^2/m", "b": "t^2/n", "v": "a + b"}, form="terms")
    assert_reads_back(expansion, latex)
    assert r"\frac{a^{2}/m + b^{2}/n}{4v^{2}}" in latex


@pytest.mark.usefixtures("sixty_digits")
def test_exponentials_are_multiplied_together():
    statistic = cfgen.Statistic(size="n", parameters=["a", "b"], cumulants="n*exp(a + r^2*b)")
    expansion = cfgen.inverse(1, of=statistic)
    latex = expansion.latex(form="terms")
    assert_reads_back(expansion, latex)
    assert r"\sqrt{n}\,\exp(a/2 + 2b)" in latex


def test_square_brackets_inside_square_brackets_are_smaller():
    statistic = cfgen.Statistic(size=["m", "n"], cumulants="m*log(1 + r) + n*r")
    depths = set()
    for latex in (
        display("density --order 4 --of f --form terms"),
        cfgen.inverse(2, of=statistic).latex(form="terms"),
    ):
        sizes = []
        for size, side in re.findall(r"\\([bB]igg?)([lr])[\[\]]", latex):
            if side == "l":
                assert size not in sizes
                sizes.append(size)
                depths.add(len(sizes))
            else:
                assert sizes.pop() == size
    assert 2 in depths


@pytest.mark.slow
@pytest.mark.parametrize("width", [36, 44, 64])
@pytest.mark.parametrize(
    "words",
    [
        "--order 12 --of wilks --paper-notation",
        "--order 2 --of beta --form terms",
        "--order 4 --of correlation --form terms",
    ],
)
def test_a_denominator_stays_whole_and_never_stands_alone(words, width):
    latex = display(f"inverse {words} --width {width}")
    assert "^{-" not in latex.replace(f"O({remainder(latex)})", "")
    assert not re.search(r"[-+] \\frac\{\d+\}\{.*\} \\notag\\\\\*\n &\\q+uad \\times", latex)


def test_each_column_of_table_1_has_the_variable_of_its_note():
    latex = output("table polynomials --order 1")
    assert r"N_{\pi}(x)" in latex
    assert r"P_{\pi}(u)" in latex
    assert re.search(r"x\^\{2\}.* & \$u\^\{2\}", latex)


@needs_tex
def test_a_long_table_has_its_note_on_its_first_page(tmp_path):
    paper(tmp_path, [output("table polynomials --order 8")], runs=2)
    first, *later = pdftotext(tmp_path).split("\f")[:-1]
    assert later
    assert "For a partition" in first
    assert not any("For a partition" in page for page in later)
