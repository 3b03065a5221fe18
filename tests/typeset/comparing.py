"""A printed series, with its "where" list substituted, against the engine's at a random point."""

import random
import re
from fractions import Fraction

import sympy
from mpmath import mp

from tests.typeset.reader import relations, value

PRINTED = {"df": r"\nu", "nc": r"\lambda", "shape": r"\alpha", "mean": r"\mu"}


def printed(name):
    stem, index = re.fullmatch(r"(\D+)([\d_]*)", name).groups()
    index = index and "_" + index.replace("_", ",")
    return PRINTED.get(name) or "\\" * (len(stem) > 1) + stem + index


def chi_square_cdf(x, *df):
    """It stands in for any base law with parameters, and is the true one in a mixture."""
    return mp.gammainc(_halved(df), 0, x / 2, regularized=True)


def chi_square_pdf(x, *df):
    return (x / 2) ** (_halved(df) - 1) * mp.exp(-x / 2) / (2 * mp.gamma(_halved(df)))


def _halved(df):
    return sum(k * number for k, number in enumerate(df, 1)) / 2


class Point:
    """Random values of an expansion's symbols, and what the engine's series is there."""

    def __init__(self, expansion, seed=0, fixed=()):
        self.expansion, self.table, rng = expansion, expansion._table, random.Random(seed)
        self.total = sympy.Add(*map(expansion.adjustment, range(1, expansion.order + 1)))
        symbols = {expansion.variable, *(p.symbol for p in self.table.parameters)}
        names = sorted(symbol.name for symbol in symbols | self.total.free_symbols)
        self.values = {name: Fraction(rng.randint(100, 900), 997) for name in names} | dict(fixed)

    def at(self, expr):
        exact = {sympy.Symbol(name): sympy.Rational(v) for name, v in self.values.items()}
        return mp.mpf(expr.xreplace(exact).evalf(50))

    def series(self, has_parameters):
        """The right side. Phi and phi are 3 and 7, unless they are printed with parameters."""
        total, x = self.at(self.total), self.at(self.expansion.variable)
        cdf, pdf = 3, 7
        if has_parameters:
            df = list(map(self.at, self.table.base.arguments))
            cdf, pdf = chi_square_cdf(x, *df), chi_square_pdf(x, *df)
        kinds = {"distribution": cdf + pdf * total, "density": pdf * (1 + total)}
        return kinds.get(self.table.kind, x + total)


def assert_reads_back(expansion, latex, seed=0, fixed=(), spelling=printed):
    point = Point(expansion, seed, fixed)
    table, subject = point.table, point.table.subject
    cdf, pdf = (r"\Phi", r"\phi") if table.base.name == "normal" else "Gg"
    names = {cdf: lambda x: 3, pdf: lambda x: 7, r"\pi": +mp.pi}
    names |= {"G_": chi_square_cdf, "g_": chi_square_pdf}
    names |= {spelling(name): mp.convert(number) for name, number in point.values.items()}
    (_, series), *definitions = relations(latex).items()
    for left, right in definitions:
        if left not in ("x", "u", "B"):
            names[left] = value(right, names)
    expected = point.series(has_parameters=bool(re.search(r"\b[Gg]_", series)))
    if subject and table.kind == "inverse":
        expected = point.at(subject.mean) + point.at(subject.deviation) * expected
    assert mp.almosteq(value(series, names), expected, 1e-35)
    if standardized := dict(definitions).get("x"):
        step = subject.lattice if subject.lattice and table.kind == "distribution" else 0
        found = value(standardized, names | {"y": 5})
        expected = point.at((5 + sympy.S(step) / 2 - subject.mean) / subject.deviation)
        assert mp.almosteq(found, expected, 1e-35)


def assert_text_reads_back(expansion, text, seed=0, fixed=()):
    point = Point(expansion, seed, fixed)
    body = "\n".join(line.partition("#")[0] for line in text.splitlines())
    series, _, definitions = body.partition("\nwhere\n")
    is_mixture = bool(re.search(r"\b[Gg]\(", series))
    names = {name: sympy.Rational(number) for name, number in point.values.items()}
    functions = {"G": 3, "Phi": 3, "g": 7, "phi": 7}
    if is_mixture:
        functions = {
            name: lambda df, x, law=law: sympy.Float(law(point.at(x), point.at(df)), 55)
            for name, law in (("G", chi_square_cdf), ("g", chi_square_pdf))
        }
    for line in definitions.splitlines():
        name, formula = line.split(" = ")
        names[name.strip()] = sympy.sympify(formula, dict(names)).evalf(55)
    found = sympy.sympify(" ".join(series.partition("=")[2].split()), functions | names)
    assert mp.almosteq(point.at(found), point.series(is_mixture), 1e-35)
