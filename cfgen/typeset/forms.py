"""The two forms of a series, arranged for print but not yet in any language.

``terms`` writes each adjustment out in the statistic's parameters. ``cumulants`` writes one
general formula, and lists its coefficients.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from cfgen.algebra.tidy.products import Product, bracketed, ordered, power, product_of, summands
from cfgen.algebra.tidy.tidying import Tidier
from cfgen.derivation import general
from cfgen.errors import InputError, unknown
from cfgen.laws.catalogue import LAWS
from cfgen.tables import Table, Term
from cfgen.typeset import grouping
from cfgen.typeset.where import Definitions, Let, OfVariable, WhereList

FORMS = ("auto", "terms", "cumulants")
# The base law's distribution function and density, given their degrees of freedom and the point.
CDF, PDF = sympy.Function("G"), sympy.Function("g")

# An adjustment's number, and a term's factor and polynomial.
Arranged = tuple[int, Product, Product]

_SHORT = 5  # characters of a factor that needs no name
_ARGUMENTS = {"df": "nu", "shape": "alpha", "n1": "nu1", "n2": "nu2"}


class TermsForm:
    """A series written out. ``definitions`` are those of a paper's notation, which is kept."""

    is_mixture = False

    def __init__(
        self, table: Table, basis: str = "monomial", let: Let = None, definitions: Definitions = ()
    ) -> None:
        grouping.check_basis(table, basis)
        self.table, self.basis = table, basis
        self.where = WhereList(table, let, definitions)
        self._is_kept = not let and (bool(definitions) or not table.subject)
        self._short: dict[sympy.Expr, sympy.Symbol] = {}
        subject, base = table.subject, table.base
        self.is_scaled = bool(subject and (subject.mean != 0 or subject.deviation != 1))
        self.is_matched = base.mean != 0 or base.deviation != 1
        if self.is_matched:
            for label, argument in zip(LAWS[base.name].parameters, base.arguments, strict=True):
                self._named(argument, _ARGUMENTS.get(label, label))
        self._prepare()

    def _prepare(self) -> None:
        """Name the long functions of the variable that a matched law brings in."""
        rows = self.table.rows() if self.is_matched else ()
        parts = {part for _, t in rows for part in (*t.generators, *dict(t.factors))}
        for call in sorted({call for p in parts for call in p.atoms(sympy.Function)}, key=str):
            if call.has(self.table.variable) and not call.args[0].is_Atom:
                symbol = self.where.new_symbol("t", kind=OfVariable)
                self.where.entries[symbol] = product_of(call.xreplace(self._short))
                self._short[call] = symbol

    def _named(self, expr: sympy.Expr, *stems: str) -> sympy.Expr:
        """A symbol or a number for the expression, which is listed if it is new."""
        if expr not in self._short:
            written = self.written(expr)
            if written.as_expr().is_Atom:
                return written.as_expr()
            self._short[expr] = symbol = self.where.new_symbol(*stems)
            self.where.entries[symbol] = written
            self.where.field.bounds[symbol] = (sympy.S.Zero, sympy.oo)
        return self._short[expr]

    def written(self, expr: sympy.Expr) -> Product:
        """An expression in the parameters, such as the statistic's mean."""
        expr = expr.xreplace(self._short)
        return product_of(expr) if self._is_kept else self.where.written(expr)

    @cached_property
    def base_scale(self) -> tuple[Product, Product]:
        """The mean and deviation of a matched law, in its own parameters if that is shorter."""
        base = self.table.base
        own = {
            self._short[argument]: self.where.field.convert(argument)
            for argument in base.arguments
            if argument in self._short and argument.is_rational_function()
        }
        tidier = self.where.tidier.extended(own)
        mean, deviation = (
            tidier.written(self.where.field.convert(expr.xreplace(self._short)))
            for expr in (base.mean, base.deviation)
        )
        return mean, deviation

    def needed(self, shown: Iterable[Product]) -> tuple[dict[sympy.Symbol, Product], set[Any]]:
        """``WhereList.needed``, for the terms that are shown with the scale and the base law."""
        subject, base = self.table.subject, self.table.base
        constants = [subject.mean, subject.deviation] if subject else []
        constants += base.arguments[: len(LAWS[base.name].parameters)]
        scale = self.base_scale if self.is_matched else ()
        return self.where.needed([*shown, *map(self.written, constants), *scale])

    def arranged(self, term: Term) -> tuple[Product, Product]:
        """A term, without lambda_pi, as a factor and a polynomial."""
        arrange = grouping.arranged if self._is_kept else grouping.tidily_arranged
        term = grouping.renamed(term, self._short)
        return arrange(term, self.table, self.basis, self.where.tidier)

    def row(self, m: int, term: Term) -> Arranged:
        """One term of adjustment m, with lambda_pi in its factor."""
        factor, polynomial = self.arranged(term)
        return m, grouping.lambda_product(term.parts) * factor, polynomial

    def rows(self) -> Iterator[Arranged]:
        """The terms of the series."""
        return (self.row(m, term) for m, term in self.table.rows())


class _General(TermsForm):
    """A general formula. With a single size, the formula shows its powers."""

    def _listed(
        self, values: Mapping[general.Label, sympy.Expr], names: Mapping[general.Label, str]
    ) -> dict[general.Label, sympy.Symbol]:
        where, subject = self.where, self.table.subject
        assert subject
        elements = {
            key: where.field.convert(value.xreplace(self._short) / self._size(key[0]).as_expr())
            for key, value in values.items()
        }
        deviation = subject.deviation.xreplace(self._short)
        where.shorten([*elements.values(), where.field.convert(deviation)], deviation)
        symbols = {key: sympy.Symbol(names[key]) for key in values}
        where.entries |= {symbols[key]: where.tidier.written(e) for key, e in elements.items()}
        return symbols

    def _size(self, m: int) -> Product:
        sizes = self.where.sizes
        return power(sizes[0], Fraction(-m, 2)) if len(sizes) == 1 else Product()

    def _rows_of(self, table: Table) -> Iterator[Arranged]:
        plain = Tidier(self.where.tidier.factorer)
        for m, term in table.rows():
            factor, polynomial = grouping.arranged(term, table, self.basis, plain)
            yield m, ordered(self._size(m) * factor), polynomial


class CumulantForm(_General):
    """The formula in Withers and Nadarajah's A_ri.

    Standardized cumulant r, less the base law's, is the sum of A_ri n**(r/2 - i).
    """

    def _prepare(self) -> None:
        table, where = self.table, self.where
        parts = general.cumulant_parts(table)
        stem = where.new_family("A", "K", "C")
        names = {(m, r): _indexed(stem, r, Fraction(m + r, 2)) for m, r in parts}
        symbols = self._listed({key: part.as_expr() for key, part in parts.items()}, names)
        point = None
        if self.is_matched:
            mean, scale = self.base_scale
            deviation = scale.as_expr()
            if scale.length > _SHORT:
                deviation = where.new_symbol("d", "s")
                where.entries[deviation] = scale
                self.base_scale = mean, scale = mean, power(deviation)
            point = where.new_symbol("t", kind=OfVariable)
            where.entries[point] = bracketed([*summands(mean), scale * power(table.variable)])
            arguments = tuple(self.written(argument).as_expr() for argument in table.base.arguments)
            table = replace(
                table, base=replace(table.base, arguments=arguments, deviation=deviation)
            )
        self._general = general.in_cumulant_parts(table, symbols, point)

    def rows(self) -> Iterator[Arranged]:
        return self._rows_of(self._general)


class MixtureForm(_General):
    """The formula in the weights w_rj of F = G_f + the sum of w_rj (G_(f+2j) - G_f)/n**r."""

    def _prepare(self) -> None:
        table = self.table
        weights = general.mixture_weights(table)
        if weights is None:
            raise InputError(
                "the statistic has its own base law and is no mixture of chi-square laws, so it "
                "has no cumulant form; use the form terms"
            )
        self._df = self._named(table.base.arguments[0], "nu", "f")
        if self._df in self._short.values():
            self.where.abbreviate(self._df, table.base.arguments[0])
        stem = self.where.new_family("w", "c", "W")
        names = {(m, j): _indexed(stem, Fraction(m, 2), j) for m, j in weights}
        self._symbols = self._listed(weights, names)
        self.is_mixture = table.kind in ("distribution", "density")

    def rows(self) -> Iterator[Arranged]:
        table, df = self.table, self._df
        if not self.is_mixture:
            table = replace(table, base=replace(table.base, arguments=(df,)))
            yield from self._rows_of(general.in_mixture_weights(table, self._symbols))
            return
        law = CDF if table.kind == "distribution" else PDF
        for (m, j), weight in self._symbols.items():
            raised, first = (power(law(degrees, table.variable)) for degrees in (df + 2 * j, df))
            yield m, power(weight) * self._size(m), bracketed([raised, -first])


def _indexed(stem: str, first: Fraction | int, second: Fraction | int) -> str:
    """A name such as A32, A10_9 or A2_3over2."""
    indices = [str(index).replace("/", "over") for index in (first, second)]
    return stem + ("_" * (len("".join(indices)) > 2)).join(indices)


def forms_of(
    table: Table, form: str, basis: str = "monomial", let: Let = None, definitions: Definitions = ()
) -> list[TermsForm]:
    """The form that is asked for. For "auto", each form that may turn out the shorter."""
    if form not in FORMS:
        raise unknown("form", form, FORMS)
    if form == "cumulants" and definitions:
        raise InputError("the papers' notation is for the form terms")
    if form == "terms" or definitions or not table.subject:
        return [TermsForm(table, basis, let, definitions)]
    kind = CumulantForm if table.differences else MixtureForm
    if form == "cumulants":
        return [kind(table, basis, let)]
    terms = TermsForm(table, basis, let)
    return [terms, kind(table, basis, let)] if _may_be_shorter(table) else [terms]


def _may_be_shorter(table: Table) -> bool:
    """Whether there is a general formula, with no more products than the series has monomials."""
    monomials = sum(len(term.monomials) for _, term in table.rows())
    parts = table.differences and ((m, r) for m, r, _ in table.differences())
    keys = []
    for key in parts or general.mixture_weights(table) or ():
        keys.append(key)
        if general.product_count(keys, table.order) > monomials:
            return False
    return bool(keys)
