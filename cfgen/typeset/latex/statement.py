"""What an expansion's series stands for: its two sides, and the symbols that need defining."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import sympy

from cfgen.laws.base import PARAMETERS, VARIABLE
from cfgen.tables import Table, Term
from cfgen.typeset.latex.grouping import (
    OfVariable,
    Product,
    added,
    arranged,
    check_basis,
    power,
    product_of,
    renamed,
    shortened,
)
from cfgen.typeset.latex.lines import Formula, Piece, glued
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.symbols import ROLE, Symbols

Definitions = Sequence[tuple[sympy.Symbol, sympy.Expr]]
Relation = tuple[str, Formula]  # a symbol, and the rest of the line from its relation sign

_LAWS = {
    "chi_square": r"\chi^{2}",
    "gamma": r"\operatorname{Gamma}",
    "student_t": r"\mathrm{t}",
    "f": r"\mathrm{F}",
    "fisher_z": r"\mathrm{z}",
}
_ARGUMENTS = {"df": "nu", "shape": "alpha", "n1": "nu1", "n2": "nu2"}
_STATISTIC, _BASE = sympy.Symbol(f"{ROLE}X"), sympy.Symbol(f"{ROLE}B")


class Statement:
    """One table with its symbols. Long expressions that recur in its terms get short names."""

    def __init__(
        self,
        table: Table,
        basis: str = "monomial",
        symbols: Mapping[Any, str] | None = None,
        definitions: Definitions = (),
    ) -> None:
        check_basis(table, basis)
        self.table, self.basis, self._definitions = table, basis, list(definitions)
        self._names = [symbol.name for symbol, _ in definitions]
        self._short: dict[sympy.Expr, sympy.Symbol] = {}
        base, subject = table.base, table.subject
        self.is_scaled = bool(subject and (subject.mean != 0 or subject.deviation != 1))
        self.is_matched = base.mean != 0 or base.deviation != 1
        if self.is_matched:
            for label, argument in zip(PARAMETERS[base.name], base.arguments, strict=True):
                if not argument.is_Atom:
                    self._abbreviate(argument, sympy.Symbol, _ARGUMENTS[label])
            for call in self._long_calls():
                self._abbreviate(call, OfVariable, "t")
        self.symbols = Symbols(table, symbols, self._names)

    def _long_calls(self) -> list[sympy.Expr]:
        parts = (p for _, t in self.table.rows() for p in (*t.generators, *dict(t.factors)))
        calls = {call for part in set(parts) for call in part.atoms(sympy.Function)}
        long = (c for c in calls if c.has(self.table.variable) and not c.args[0].is_Atom)
        return sorted(long, key=str)

    def _abbreviate(self, expr: sympy.Expr, kind: type[sympy.Symbol], stem: str) -> None:
        if expr not in self._short:
            taken = {*self._names, *(p.symbol.name for p in self.table.parameters)}
            name = next(n for k in count() if (n := f"{stem}{k or ''}") not in taken)
            self._definitions.append((kind(name), expr.xreplace(self._short)))
            self._names.append(name)
            self._short[expr] = kind(name)

    def arranged(self, term: Term) -> tuple[Product, Product]:
        """A term, without lambda_pi, as a factor and a polynomial."""
        return arranged(renamed(term, self._short), self.table, self.basis)

    def sides(
        self, kind: str, printer: Printer, own_scale: bool = False
    ) -> tuple[str, Formula, str]:
        """The left side, the right side up to the adjustments, and the bracket after them."""
        role, subject = self.symbols.role, self.table.subject
        x, u = role("x"), role("u")
        left, right = (r"\biggl[", r"\biggr]") if printer.display else ("[", "]")
        if kind == "distribution":
            start = [Piece(f"{role('Phi')}({x})"), Piece(f" + {role('phi')}({x}){left}")]
            return f"{role('F')}({x})", start, right
        if kind == "density":
            return f"{role('f')}({x})", [Piece(f"{role('phi')}({x}){left}1")], right
        if kind == "normalizing":
            return u, [Piece(x)], ""
        if not (subject and self.is_scaled and own_scale):
            return x, [Piece(u)], ""
        start = printer.expression(subject.mean) if subject.mean != 0 else []
        if subject.deviation == 1:
            return role("X"), [*start, Piece(f" + {u}")], ""
        term = printer.signed(product_of(subject.deviation))
        if not start:
            term[0] = Piece(term[0].text.removeprefix(" + "))
        return role("X"), start + glued(term, rf"\,{left}{u}"), right

    def relations(self, printer: Printer, own_scale: bool = False) -> Iterator[Relation]:
        """The definitions without which the series cannot be read."""
        table, subject, base, role = (
            self.table,
            self.table.subject,
            self.table.base,
            self.symbols.role,
        )
        if subject and self.is_scaled and not (own_scale and table.kind == "inverse"):
            step = subject.lattice if subject.lattice and table.kind == "distribution" else 0
            shift = sympy.Rational(1, 2) * step - subject.mean
            yield role("x"), _standardized(printer, _STATISTIC, shift, subject.deviation)
        if self.is_matched:
            mean, deviation = (e.xreplace(self._short) for e in (base.mean, base.deviation))
            yield role("u"), _standardized(printer, _BASE, -mean, deviation)
            yield role("B"), glued(r"\sim ", self.law(printer))
        for symbol, meaning in self._definitions:
            yield self.symbols.of(symbol.name), glued("= ", printer.alone(_tidy(meaning)))

    def law(self, printer: Printer) -> Formula:
        """The base law with its parameters, or the density that a user gave."""
        base, flat = self.table.base, replace(printer, display=False)
        if base.name == "density":
            density = base.arguments[0].xreplace({VARIABLE: sympy.Symbol("x")})
            return flat.expression(density)
        return glued(
            _LAWS[base.name], flat.arguments([a.xreplace(self._short) for a in base.arguments])
        )


def _tidy(expr: sympy.Expr) -> Product:
    return product_of(expr) if expr.is_Add else shortened(expr)


def _standardized(
    printer: Printer, variable: sympy.Symbol, shift: sympy.Expr, deviation: sympy.Expr
) -> Formula:
    others = (product_of(term) for term in shift.as_ordered_terms() if term != 0)
    difference = added([power(variable), *others])
    return glued("= ", printer.alone(product_of(deviation, -1) * difference))
