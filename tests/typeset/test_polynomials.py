"""A table of polynomials, read back, is the paper's and the engine's."""

import re
from math import factorial, prod

import pytest
import sympy
from mpmath import mp

import cfgen
from cfgen.papers import hill_davis, withers_nadarajah
from cfgen.papers.ledger import corrected, read
from tests.typeset.reader import hermite, partition, rows, value
from tests.typeset.tools import output, refusal

X = sympy.Rational(13, 8)


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(90):
        yield


def at(expr, **values):
    return mp.mpf(expr.subs({"x": X, "u": X, **values}).evalf(80))


def equal(cell, expected, **names):
    return mp.almosteq(value(cell, {"x": mp.mpf(X), "u": mp.mpf(X), **names}), expected, 1e-60)


def table(words):
    return rows(output(f"table polynomials {words}"))


def test_table_1_is_hill_and_daviss():
    found = table("--order 3 --full --columns lambda,h,normalizing,inverse")
    by_partition = {tuple(partition(row[1])): row[2:] for row in found}
    numbers = {f"l{s}": sympy.Integer(s + 1) for s in range(1, 6)}
    numbers |= {f"h{m}": sympy.hermite_prob(m - 1, X) for m in range(1, 10)} | {"x": X}
    names = {rf"\lambda_{s}": s + 1 for s in range(1, 6)}
    names |= {f"h_{m}": hermite(m - 1, mp.mpf(X)) for m in range(1, 10)}
    for parts, (_, *printed) in hill_davis.TABLE_1.items():
        for cell, item in zip(by_partition[parts], printed, strict=True):
            assert equal(cell, at(read(corrected(item), numbers)), **names), (parts, cell)
    assert [row[0] for row in found if row[0]] == ["$1$", "$2$", "$3$"]
    assert re.sub(r"\\penalty\d+", "", by_partition[3, 4][-1]) == "$-6(u^{4} - 5u^{2} + 2)$"
    assert by_partition[3, 3, 3][3] == "$(x^{2} - 1)^{3}$"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "order", "basis"),
    [("inverse", 12, "monomial"), ("normalizing", 12, "monomial"), ("density", 6, "hermite")],
)
def test_every_row_is_the_engines(kind, order, basis):
    expansion, found = (
        getattr(cfgen, kind)(order),
        table(f"--order {order} --columns {kind} --basis {basis}"),
    )
    assert len(found) == sum(sympy.partition(m) for m in range(1, order + 1))
    for _, parts, cell in found:
        assert equal(cell, at(expansion.polynomial(partition(parts))))


@pytest.mark.slow
def test_columns_that_do_not_fit_side_by_side_are_stacked():
    expansions = {"N": cfgen.normalizing(11), "P": cfgen.inverse(11)}
    found = table("--order 11")
    for first, second in zip(found[::2], found[1::2], strict=True):
        assert second[1:3] == ["", ""]
        for *_, name, cell in (first, second):
            assert equal(cell, at(expansions[name[1]].polynomial(partition(first[1]))))


@pytest.mark.parametrize("basis", ["monomial", "hermite"])
def test_the_compact_layout(basis):
    expansion = cfgen.inverse(7, standardized=False)
    found = table(f"--order 7 --full --layout compact --columns lambda,inverse --basis {basis}")
    function = hermite if basis == "hermite" else lambda k, x: x**k
    assert len(found) == len(sympy.Poly(expansion.as_expr().subs("u", X)).terms()) - 1
    for _, cell, divisor, degree, numbers in found:
        parts = partition(cell)
        assert value(divisor, {}) == prod(map(factorial, [*parts, *map(parts.count, {*parts})]))
        content, listed = re.sub(r"\\penalty\d+|\\;|[{}$)\s]", "", numbers).split("(")
        powers = (function(int(degree.strip("$")) - 2 * j, mp.mpf(X)) for j in range(99))
        total = sum(int(c) * power for c, power in zip(listed.split(","), powers, strict=False))
        factor = int(content + "1" * (content in ("", "-")))
        assert mp.almosteq(factor * total, at(expansion.polynomial(parts)), 1e-60)


def test_about_another_base():
    expansion = cfgen.inverse(3, about="chi_square")
    for _, parts, cell in table("--order 3 --about chi_square --columns inverse"):
        assert equal(cell, at(expansion.polynomial(partition(parts)), df=11), **{r"\nu": 11})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "order", "values"),
    [("wilks", 12, {"n": 9, "p": 2, "q": 5}), ("binomial", 6, {"n": 9, "p": 0.25})],
)
def test_a_statistics_terms(name, order, values):
    expansion, found = cfgen.inverse(order, of=name), table(f"--order {order} --of {name}")
    exact = {key: sympy.Rational(number) for key, number in values.items()}
    names = {key: mp.mpf(number) for key, number in values.items()}
    listed = {int(m.strip("$")): f"({factor})({polynomial})" for m, factor, polynomial in found}
    for m in range(1, order + 1):
        assert equal(listed.get(m, "0"), at(expansion.adjustment(m), **exact), **names)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "printed"), [("fisher_z", withers_nadarajah.K), ("f", withers_nadarajah.A)]
)
def test_the_cumulant_coefficients_are_withers_and_nadarajahs(name, printed):
    found = {
        row[1]: row[2] for row in table(f"--order 8 --of {name} --layout cumulants --symbol k=c")
    }
    for (r, i), item in printed.items():
        expected = read(corrected(item), {"l1": sympy.Integer(3), "l2": sympy.Integer(7)})
        assert equal(found[f"$c_{{{r}{i}}}$"], at(expected), **{r"\lambda_1": 3, r"\lambda_2": 7})
    assert "$c_{10,9}$" in found


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--order 0", "order 0"),
        ("--order 2 --columns invers", "did you mean 'inverse'"),
        ("--order 2 --columns lambda", "needs a polynomial"),
        ("--order 2 --columns h --about gamma", "about the normal"),
        ("--order 2 --columns h --of gamma", "column for a statistic"),
        ("--order 2 --layout cumulants", "add --of"),
        ("--order 2 --layout cumulants --of gamma --basis hermite", "--basis does not go"),
        ("--order 2 --layout compact --of gamma", "any cumulants"),
    ],
)
def test_bad_input(words, cause):
    assert cause in refusal(f"table polynomials {words}")
