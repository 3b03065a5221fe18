"""What an expansion's series stands for: its two sides, and the symbols that need defining."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any

import sympy

from cfgen.algebra.tidy.products import Product, added, ordered, power, summands
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.laws.record import VARIABLE
from cfgen.rendering.wording import listed
from cfgen.statistics.populations.reading import cumulant_index
from cfgen.typeset.forms import TermsForm
from cfgen.typeset.grouping import HERMITE
from cfgen.typeset.latex.lines import Formula, Piece, glued, inline, loosened, summed, text_of
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.symbols import ROLE, Symbols, subscripted

DefiningLine = tuple[str, Formula]  # a symbol, and the rest of the line from its relation sign

_POINT, _BASE, _SIZE = (sympy.Symbol(ROLE + role) for role in "yBn")
_ROOM = 22  # for the longest unbroken piece of a formula in a sentence
_SUBSCRIPT = 6  # characters of a base law's parameters that go in a subscript
_LAST_SUBSCRIPT = re.compile(r"(.*)_(?:\{([^{}]*)\}|(\\[A-Za-z]+|\w))")
_SPECIAL = {
    sympy.polygamma: r"$\psi^{{({k})}}$ is the polygamma function of order ${k}$",
    HERMITE: "${he}$ is the Hermite polynomial of degree ${k}$",
    sympy.zeta: r"$\zeta$ is Riemann's zeta function",
    sympy.EulerGamma: r"$\gamma_{{\mathrm{{E}}}}$ is Euler's constant",
}


class Statement:
    """One form of a series, with its symbols. Only what the ``shown`` products need is defined."""

    def __init__(
        self,
        form: TermsForm,
        symbols: Mapping[Any, str] | None = None,
        shown: Iterable[Product] = (),
    ) -> None:
        self.form, self.table = form, form.table
        self.symbols = Symbols(form.table, symbols, [symbol.name for symbol in form.where.entries])
        self._flat = Printer(self.symbols, _ROOM)
        self._entries, self._held = form.needed(shown)
        self._statistic = self.symbols.role("X")  # first, as its customary letter may be F
        self._step = self.table.subject.lattice if self.table.subject else None
        self._is_bare = next(self.table.rows(), None) is None  # the base law, with no terms
        self._sizes = form.where.sizes if self.table.subject else [_SIZE]

    def _quantile(self) -> tuple[str, str]:
        """The symbol of the statistic's quantile, and that of its probability if it is ours."""
        role, is_chosen = self.symbols.role, self.symbols.is_chosen
        if is_chosen("x"):
            return role("x"), ""
        # An author's z_alpha may be of either tail, so its alpha is borrowed and left undefined.
        own = None if is_chosen("p") else _LAST_SUBSCRIPT.fullmatch(role("u"))
        index = own[2] or own[3] if own else role("p")
        if parts := _LAST_SUBSCRIPT.fullmatch(self._statistic):
            return f"{parts[1]}_{{{parts[2] or parts[3]},{index}}}", "" if own else index
        return subscripted(self._statistic, index), "" if own else index

    def remainder(self, m: int) -> str:
        """The order of adjustment m. Several sizes grow together, so the first stands for all."""
        return self._flat.big_o(self._sizes[0], m)

    def growth(self) -> list[str]:
        """Words that say what the order of a remainder refers to."""
        sizes = [f"${self.symbols.of(size.name)}$" for size in self._sizes]
        if self.table.subject:
            return [f"{listed(sizes)} grow in proportion"] if len(sizes) > 1 else []
        table, n, r = self.table, self.symbols.role("n"), self.symbols.role("k")
        if not table.order:
            return [f"${n}$ is the sample size"]
        difference = partial(subscripted, self.symbols.family("lambda"))
        is_plain = table.standardized and table.base.name == "normal"
        orders = [f"${difference(r)} = O({{{n}}}^{{1-{r}/2}})$"]
        if not table.standardized:
            first = [f"${difference(m)} = {self.remainder(m)}$" for m in (1, 2)]
            orders = [*first, f"otherwise {orders[0]}"]
        return [
            f"${difference(r)}$ is the ${r}$th cumulant of ${self._statistic}$"
            f"{'' if is_plain else ' less that of the base law'}",
            f"{listed(orders)} in a sample of size ${n}$",
        ]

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
            if self.form.is_mixture or self._is_bare:
                return f"{role('F')}({x})", start, None
            return f"{role('F')}({x})", summed([start, [Piece(f" + {density}")]]), []
        if kind == "normalizing":
            return u, [Piece(x)], None
        left = self._quantile()[0] if own_scale else x
        if not (subject and self.form.is_scaled and own_scale):
            return left, [Piece(u)], None
        start = printer.alone(self.form.written(subject.mean)) if subject.mean != 0 else []
        if subject.deviation == 1:
            return left, summed([start, [Piece(f" + {u}")]]), None
        deviation = printer.signed(self.form.written(subject.deviation))
        return left, summed([start, glued(deviation, r"\,")]), [Piece(u)]

    def _has_point(self, own_scale: bool) -> bool:
        """Whether x is a function of y, the value of the statistic, and not that value itself."""
        kind = self.table.kind
        is_shifted = self.form.is_scaled or bool(self._step and kind == "distribution")
        return is_shifted and not (own_scale and kind == "inverse")

    def relations(self, printer: Printer, own_scale: bool = False) -> Iterator[DefiningLine]:
        """The formulas without which the series cannot be read."""
        table, form, role = self.table, self.form, self.symbols.role
        subject = table.subject
        if subject and self._has_point(own_scale):
            step = self._step if self._step and table.kind == "distribution" else 0
            shifts = [form.written(sympy.Rational(1, 2) * step), -form.written(subject.mean)]
            deviation = form.written(subject.deviation)
            yield role("x"), _standardized(printer, _POINT, shifts, deviation)
        if form.is_matched:
            mean, deviation = form.base_scale
            yield role("u"), _standardized(printer, _BASE, [-mean], deviation)
            parts = [part for argument in self._arguments() for part in (", ", argument)]
            law = glued(BASES[table.base.name].symbol, printer.bracketed(glued(*parts[1:])))
            yield role("B"), glued(r"\sim ", law)
        for symbol, meaning in self._entries.items():
            yield self.symbols.of(symbol.name), glued("= ", printer.alone(meaning))

    def clauses(self, kinds: list[str], own_scale: bool = False) -> list[str]:
        """Words that define the other symbols in series of these kinds."""
        role, base = self.symbols.role, BASES[self.table.base.name]
        arguments = tuple(inline(loosened(argument, _ROOM)) for argument in self._arguments())
        law = f"${role('u')}$" if self.form.is_matched else base.clause % arguments
        law = law.replace("$1$ degrees", "one degree")
        point = role("y" if self._has_point(own_scale) else "x")
        nouns = chain([self._noun()], repeat(f"${self._statistic}$"))
        functions = self._law_clauses(kinds, law)
        clauses = [*self._function_clauses(kinds, point, nouns), *functions]
        if {"inverse", "normalizing"} & set(kinds):
            quantile, p = self._quantile() if own_scale and kinds == ["inverse"] else (point, "")
            which = f"the ${p}$ quantile" if p else "a quantile"
            same = "that" if p else "the corresponding quantile"
            other = "that law" if functions else law
            if self.form.is_matched:
                other = f"${role('B')}$ once standardized"
            clauses += [
                f"${quantile}$ {'rounds to' if self._step else 'is'} {which} of {next(nouns)}",
                f"${role('u')}$ is {same} of {other}",
            ]
        if base.derivative:
            psi, pdf = subscripted(self.symbols.family("psi"), "r"), self._law_symbol("phi")
            clauses.append(f"${psi} = (-1)^{{r-1}}{{{pdf}}}^{{(r-1)}}/{pdf}$")
        return clauses + self._glossary()

    def _noun(self) -> str:
        """The statistic's symbol, with the words that introduce it."""
        table = self.table
        if table.subject:
            return f"the statistic ${self._statistic}$"
        if table.standardized and table.base.name != "normal":
            return f"a variable ${self._statistic}$ with the base law's mean and variance"
        return f"a {'standardized ' * table.standardized}variable ${self._statistic}$"

    def _function_clauses(self, kinds: list[str], y: str, nouns: Iterator[str]) -> Iterator[str]:
        """What F and f are, at the value y of the statistic."""
        role, statistic = self.symbols.role, self._statistic
        x, where = role("x"), f"at each possible value ${y}$ of" if self._step else "for"
        if "distribution" in kinds:
            yield rf"${role('F')}({x}) = \Pr({statistic} \le {y})$ {where} {next(nouns)}"
        if "density" in kinds:
            density = f"{role('f')}({x})" + rf"\,\mathrm{{d}}{x}/\mathrm{{d}}{y}" * (x != y)
            if not self._step:
                yield f"${density}$ is the density at ${y}$ of {next(nouns)}"
                return
            step = self._flat.alone(self.form.written(self._step))
            factor = "" if self._step == 1 else text_of(self._flat.bracketed(step))
            yield rf"$\Pr({statistic} = {y}) = {factor}{density}$ {where} {next(nouns)}"

    def _law_clauses(self, kinds: list[str], law: str) -> list[str]:
        """What the base law's distribution function and density are."""
        role, base = self.symbols.role, BASES[self.table.base.name]
        if self.form.is_mixture:
            k = role("k")
            name, what = ("Phi", "distribution function")
            name, what = ("phi", "density") if kinds == ["density"] else (name, what)
            return [f"${subscripted(role(name), k)}$ is the {what} of {base.clause % f'${k}$'}"]
        cdf, pdf = self._law_symbol("Phi"), self._law_symbol("phi")
        if kinds == ["distribution"] and self._is_bare:
            return [f"${cdf}$ is the distribution function of {law}"]
        if "distribution" in kinds:
            return [f"${cdf}$ and ${pdf}$ are the distribution function and density of {law}"]
        return [f"${pdf}$ is the density of {law}"] * ("density" in kinds or bool(base.derivative))

    def _glossary(self) -> list[str]:
        """What the special functions and a population's symbolic cumulants are."""
        k, parameters = self.symbols.role("k"), self.table.parameters
        he = subscripted(self.symbols.role("He"), k)
        clauses = [text.format(k=k, he=he) for key, text in _SPECIAL.items() if key in self._held]
        cumulants = (p.symbol for p in parameters if p.first_order and p.symbol in self._held)
        if symbol := next(cumulants, None):
            count = len(cumulant_index(symbol))
            index = ",".join(subscripted(k, j + 1) for j in range(count)) if count > 1 else k
            which = "a joint cumulant" if count > 1 else f"the ${k}$th cumulant"
            kappa = subscripted(self.symbols.family("kappa"), index)
            # For a time series, those draws are the innovations and not the observations.
            clauses.append(f"${kappa}$ is {which} of the underlying independent draws")
        return clauses


def joined(clauses: Sequence[str]) -> str:
    """Clauses as one sentence. They may hold an "and" of their own, so the last follows a comma."""
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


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
