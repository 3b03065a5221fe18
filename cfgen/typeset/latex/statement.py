"""What an expansion's series stands for: its two sides, and the symbols that need defining."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy

from cfgen.algebra.tidy.products import Product, added, ordered, power, summands
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.laws.record import VARIABLE
from cfgen.typeset.forms import TermsForm
from cfgen.typeset.latex.lines import Formula, Piece, glued, inline, loosened, summed, text_of
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.symbols import ROLE, Symbols, subscripted

DefiningLine = tuple[str, Formula]  # a symbol, and the rest of the line from its relation sign

_STATISTIC, _BASE = sympy.Symbol(f"{ROLE}X"), sympy.Symbol(f"{ROLE}B")
_ROOM = 22  # for the longest unbroken piece of a formula in a sentence
_SUBSCRIPT = 6  # characters of a base law's parameters that go in a subscript


class Statement:
    """One form of a series, with its symbols."""

    def __init__(self, form: TermsForm, symbols: Mapping[Any, str] | None = None) -> None:
        self.form, self.table = form, form.table
        self.symbols = Symbols(form.table, symbols, [symbol.name for symbol in form.where.entries])
        self._flat = Printer(self.symbols, _ROOM)

    def _arguments(self) -> list[Formula]:
        """The base law's parameters, or the density that a user gave."""
        base = self.table.base
        if len(base.arguments) > len(LAWS[base.name].parameters):
            density = base.arguments[0].xreplace({VARIABLE: sympy.Symbol("x")})
            return [self._flat.expression(density)]
        return [self._flat.alone(self.form.written(argument)) for argument in base.arguments]

    def _law_symbol(self, role: str) -> str:
        """G or g with the base law's parameters, if those say which law it is."""
        symbol, form = self.symbols.role(role), self.form
        if form.is_matched or not LAWS[self.table.base.name].parameters:
            return symbol
        if self.symbols.is_chosen(role) and not form.is_mixture:
            return symbol
        is_short = sum(form.written(a).length for a in self.table.base.arguments) <= _SUBSCRIPT
        index = ",".join(map(text_of, self._arguments()))
        return subscripted(symbol, index) if is_short else symbol

    def sides(
        self, kind: str, printer: Printer, own_scale: bool = False
    ) -> tuple[str, Formula, Formula | None]:
        """The left side, the start of the right side, and the first term inside its bracket.

        The third is None if the adjustments need no bracket, and empty if they are alone in it.
        """
        role, subject = self.symbols.role, self.table.subject
        x, u = role("x"), role("u")
        if kind in ("distribution", "density"):
            density = f"{self._law_symbol('phi')}({x})"
            if kind == "density":
                inside = None if self.form.is_mixture else [Piece("1")]
                return f"{role('f')}({x})", [Piece(density)], inside
            start = [Piece(f"{self._law_symbol('Phi')}({x})")]
            if self.form.is_mixture:
                return f"{role('F')}({x})", start, None
            return f"{role('F')}({x})", summed([start, [Piece(f" + {density}")]]), []
        if kind == "normalizing":
            return u, [Piece(x)], None
        if not (subject and self.form.is_scaled and own_scale):
            return x, [Piece(u)], None
        start = printer.alone(self.form.written(subject.mean)) if subject.mean != 0 else []
        if subject.deviation == 1:
            return role("X"), summed([start, [Piece(f" + {u}")]]), None
        deviation = printer.signed(self.form.written(subject.deviation))
        return role("X"), summed([start, glued(deviation, r"\,")]), [Piece(u)]

    def relations(self, printer: Printer, own_scale: bool = False) -> Iterator[DefiningLine]:
        """The definitions without which the series cannot be read."""
        table, form, role = self.table, self.form, self.symbols.role
        subject = table.subject
        if subject and form.is_scaled and not (own_scale and table.kind == "inverse"):
            step = subject.lattice if subject.lattice and table.kind == "distribution" else 0
            shifts = [form.written(sympy.Rational(1, 2) * step), -form.written(subject.mean)]
            deviation = form.written(subject.deviation)
            yield role("x"), _standardized(printer, _STATISTIC, shifts, deviation)
        if form.is_matched:
            mean, deviation = form.base_scale
            yield role("u"), _standardized(printer, _BASE, [-mean], deviation)
            listed = [part for argument in self._arguments() for part in (", ", argument)]
            law = glued(BASES[table.base.name].symbol, printer.bracketed(glued(*listed[1:])))
            yield role("B"), glued(r"\sim ", law)
        for symbol, meaning in form.where.entries.items():
            yield self.symbols.of(symbol.name), glued("= ", printer.alone(meaning))

    def clauses(self, kinds: list[str], own_scale: bool = False) -> list[str]:
        """Words that define the base law's symbols in series of these kinds."""
        role, form, base = self.symbols.role, self.form, BASES[self.table.base.name]
        if form.is_mixture:
            k = role("k")
            name, what = ("Phi", "distribution function")
            name, what = ("phi", "density") if kinds == ["density"] else (name, what)
            return [f"${subscripted(role(name), k)}$ is the {what} of {base.clause % f'${k}$'}"]
        arguments = tuple(inline(loosened(argument, _ROOM)) for argument in self._arguments())
        law = f"${role('u')}$" if form.is_matched else base.clause % arguments
        law = law.replace("$1$ degrees", "one degree")
        cdf, pdf = self._law_symbol("Phi"), self._law_symbol("phi")
        clauses = []
        if "distribution" in kinds:
            clauses.append(
                f"${cdf}$ and ${pdf}$ are the distribution function and density of {law}"
            )
        elif "density" in kinds or base.derivative:
            clauses.append(f"${pdf}$ is the density of {law}")
        if {"inverse", "normalizing"} & set(kinds):
            x = role("X" if own_scale and form.is_scaled and kinds == ["inverse"] else "x")
            quantile = f"standardized quantile of ${role('B')}$" if form.is_matched else ""
            quantile = quantile or f"quantile of {'that law' if clauses else law}"
            clauses.append(f"${role('u')}$ is the {quantile} at the same probability as ${x}$")
        if base.derivative:
            psi = subscripted(self.symbols.family("psi"), "r")
            clauses.append(f"${psi} = (-1)^{{r-1}}{{{pdf}}}^{{(r-1)}}/{pdf}$")
        return clauses


def _standardized(
    printer: Printer, variable: sympy.Symbol, shifts: list[Product], deviation: Product
) -> Formula:
    others = (
        term if shift.number > 0 else -term
        for shift in shifts
        if shift.number
        for term in summands(shift if shift.number > 0 else -shift)
    )
    difference = added([power(variable), *others])
    return glued("= ", printer.alone(ordered(deviation**-1) * difference))
